//! The files of `cases/`, embedded in the binary.

macro_rules! embed {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../../cases/", $name, ".toml")))),*]
    };
}

/// The name and the text of each built-in case, the paper's eight first.
pub(crate) fn built_in() -> &'static [(&'static str, &'static str)] {
    embed![
        "alfven-wave",
        "orszag-tang",
        "rotor",
        "blast",
        "cloud-shock",
        "kelvin-helmholtz",
        "field-loop",
        "brio-wu",
        "vortex",
        "near-vacuum-vortex",
        "low-beta-blast",
        "jet",
        "current-sheet",
        "linear-wave",
        "mcnally",
        "alfven-wave-3d",
        "field-loop-3d",
        "orszag-tang-3d",
        "blast-3d",
        "rayleigh-taylor",
        "atmosphere-wave",
        "thermal-instability",
        "reconnection",
        "dyed-shear-layer",
        "turbulence",
        "cloud-crushing",
        "magnetoconvection",
        "coronal-loop",
        "mri",
    ]
}
