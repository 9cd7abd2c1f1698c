//! What each shipped case is run on, and judged by.

use super::answers;
use super::laws::Law;
use super::trial::Trial;

pub struct Check {
    pub name: &'static str,
    pub cells: &'static str,
    pub answer: Answer,
    pub kept: Option<Kept>,
}

/// Something that is known of the case at `time`.
pub struct Answer {
    pub error: fn(&Trial) -> f64,
    pub time: f64,
    pub tolerance: f64,
}

/// A law that still holds when the same run has gone on to `time`.
pub struct Kept {
    pub law: Law,
    pub time: f64,
    pub tolerance: f64,
}

pub fn all() -> impl Iterator<Item = &'static Check> {
    [PAPER, IDEAL, BOXES, WITH_TERMS].into_iter().flatten()
}

/// The paper's eight.
pub const PAPER: &[Check] = &[
    Check {
        name: "alfven-wave",
        cells: "20",
        answer: Answer {
            error: answers::alfven_wave,
            // After a whole period, a frozen wave would be right.
            time: 0.75,
            tolerance: 2e-4,
        },
        kept: Some(Kept {
            law: Law::ExactTable,
            time: 1.0,
            tolerance: 2e-4,
        }),
    },
    Check {
        name: "orszag-tang",
        cells: "46x38",
        answer: Answer {
            error: answers::orszag_tang,
            time: 0.002,
            tolerance: 0.01,
        },
        kept: Some(Kept {
            law: Law::HalfTurnSymmetry,
            time: 2.0,
            tolerance: 1e-9,
        }),
    },
    Check {
        name: "rotor",
        cells: "50",
        answer: Answer {
            error: answers::rotor_core,
            time: 0.08,
            tolerance: 0.03,
        },
        kept: Some(Kept {
            law: Law::HalfTurnSymmetry,
            time: 0.295,
            tolerance: 1e-9,
        }),
    },
    Check {
        name: "blast",
        cells: "32",
        answer: Answer {
            error: answers::virial_2d,
            time: 0.004,
            tolerance: 0.03,
        },
        kept: Some(Kept {
            law: Law::HalfTurnSymmetry,
            time: 0.01,
            tolerance: 1e-9,
        }),
    },
    Check {
        name: "cloud-shock",
        cells: "32",
        answer: Answer {
            error: answers::shock_speed,
            time: 0.03,
            tolerance: 0.05,
        },
        kept: Some(Kept {
            law: Law::MirrorSymmetry,
            time: 0.03,
            tolerance: 1e-9,
        }),
    },
    Check {
        name: "kelvin-helmholtz",
        cells: "10x150",
        answer: Answer {
            error: answers::seeded_shear_layers,
            time: 1e-4,
            tolerance: 0.03,
        },
        kept: Some(Kept {
            law: Law::Energy { gamma: 1.4 },
            time: 0.1,
            tolerance: 1e-13,
        }),
    },
    Check {
        name: "field-loop",
        cells: "40",
        answer: Answer {
            error: answers::loop_drift,
            time: 0.2,
            tolerance: 0.03,
        },
        kept: Some(Kept {
            law: Law::MagneticEnergy,
            time: 1.0,
            tolerance: 0.15,
        }),
    },
    Check {
        name: "brio-wu",
        cells: "200",
        answer: Answer {
            error: answers::rarefaction_fan,
            time: 0.05,
            tolerance: 0.03,
        },
        kept: Some(Kept {
            law: Law::NormalField,
            time: 0.05,
            tolerance: 5e-4,
        }),
    },
];

/// The other planes without sources or diffusion.
pub const IDEAL: &[Check] = &[
    Check {
        name: "vortex",
        cells: "40",
        answer: Answer {
            error: answers::vortex,
            time: 1.0,
            tolerance: 1e-4,
        },
        kept: Some(Kept {
            law: Law::ExactTable,
            time: 1.0,
            tolerance: 1e-4,
        }),
    },
    Check {
        name: "near-vacuum-vortex",
        cells: "60",
        answer: Answer {
            error: answers::near_vacuum_vortex,
            time: 0.05,
            tolerance: 1e-4,
        },
        kept: Some(Kept {
            law: Law::ExactTable,
            time: 0.05,
            tolerance: 1e-4,
        }),
    },
    Check {
        name: "linear-wave",
        cells: "32",
        answer: Answer {
            error: answers::fast_wave,
            time: 0.2,
            // A thousandth of the wave's amplitude.
            tolerance: 1e-9,
        },
        kept: Some(Kept {
            law: Law::ExactTable,
            time: 0.25,
            tolerance: 1e-9,
        }),
    },
    Check {
        name: "low-beta-blast",
        cells: "24",
        answer: Answer {
            error: answers::virial_2d,
            time: 0.0005,
            tolerance: 0.03,
        },
        kept: Some(Kept {
            law: Law::Mass,
            time: 0.0005,
            tolerance: 1e-13,
        }),
    },
    Check {
        name: "jet",
        cells: "20",
        answer: Answer {
            error: answers::beam_speed,
            time: 0.001,
            tolerance: 0.05,
        },
        kept: None,
    },
    Check {
        name: "current-sheet",
        cells: "60x18",
        answer: Answer {
            error: answers::standing_alfven_wave,
            time: 0.5,
            tolerance: 0.1,
        },
        kept: Some(Kept {
            law: Law::Energy { gamma: 5.0 / 3.0 },
            time: 1.0,
            tolerance: 1e-13,
        }),
    },
    Check {
        name: "mcnally",
        cells: "18x64",
        answer: Answer {
            error: answers::mcnally_amplitude,
            time: 1.5,
            tolerance: 0.1,
        },
        kept: Some(Kept {
            law: Law::Energy { gamma: 5.0 / 3.0 },
            time: 1.5,
            tolerance: 1e-13,
        }),
    },
];

/// Those in three dimensions.
pub const BOXES: &[Check] = &[
    Check {
        name: "alfven-wave-3d",
        cells: "16",
        answer: Answer {
            error: answers::alfven_wave_3d,
            time: 0.2,
            tolerance: 2e-4,
        },
        kept: Some(Kept {
            law: Law::ExactTable,
            time: 0.2,
            tolerance: 2e-4,
        }),
    },
    Check {
        name: "field-loop-3d",
        cells: "12",
        answer: Answer {
            error: answers::tube_drift,
            time: 0.1,
            tolerance: 0.02,
        },
        kept: Some(Kept {
            law: Law::MagneticEnergy,
            time: 0.1,
            tolerance: 0.3,
        }),
    },
    Check {
        name: "orszag-tang-3d",
        cells: "18x12x10",
        answer: Answer {
            error: answers::orszag_tang_3d,
            time: 0.01,
            tolerance: 0.04,
        },
        kept: Some(Kept {
            law: Law::Energy { gamma: 5.0 / 3.0 },
            time: 0.5,
            tolerance: 1e-13,
        }),
    },
    Check {
        name: "blast-3d",
        cells: "12",
        answer: Answer {
            error: answers::virial_3d,
            time: 0.01,
            tolerance: 0.01,
        },
        kept: Some(Kept {
            law: Law::Energy { gamma: 5.0 / 3.0 },
            time: 0.01,
            tolerance: 1e-13,
        }),
    },
    Check {
        name: "turbulence",
        cells: "10",
        answer: Answer {
            error: answers::driven_speed,
            time: 0.01,
            // About three standard deviations.
            tolerance: 0.15,
        },
        kept: Some(Kept {
            law: Law::Mass,
            time: 0.1,
            tolerance: 1e-13,
        }),
    },
];

/// The planes with sources or diffusion.
pub const WITH_TERMS: &[Check] = &[
    Check {
        name: "rayleigh-taylor",
        cells: "10x90",
        answer: Answer {
            error: answers::rayleigh_taylor_rate,
            time: 1.5,
            tolerance: 0.05,
        },
        kept: Some(Kept {
            law: Law::Mass,
            time: 1.5,
            tolerance: 1e-13,
        }),
    },
    Check {
        name: "atmosphere-wave",
        cells: "10x150",
        answer: Answer {
            error: answers::climbing_alfven_wave,
            time: 1.0,
            tolerance: 0.1,
        },
        kept: Some(Kept {
            law: Law::Mass,
            time: 1.0,
            tolerance: 1e-5,
        }),
    },
    Check {
        name: "thermal-instability",
        cells: "22x18",
        answer: Answer {
            error: answers::condensation_rate,
            time: 4.0,
            tolerance: 0.05,
        },
        kept: Some(Kept {
            law: Law::Mass,
            time: 4.0,
            tolerance: 1e-13,
        }),
    },
    Check {
        name: "reconnection",
        cells: "14x90",
        answer: Answer {
            error: answers::ohmic_heating,
            time: 0.5,
            tolerance: 0.02,
        },
        kept: Some(Kept {
            law: Law::Energy { gamma: 5.0 / 3.0 },
            time: 2.0,
            tolerance: 1e-13,
        }),
    },
    Check {
        name: "dyed-shear-layer",
        cells: "10x150",
        answer: Answer {
            error: answers::viscous_heating_and_dye,
            time: 0.005,
            tolerance: 0.03,
        },
        kept: Some(Kept {
            law: Law::Energy { gamma: 5.0 / 3.0 },
            time: 0.05,
            tolerance: 1e-13,
        }),
    },
    Check {
        name: "cloud-crushing",
        cells: "72x15",
        answer: Answer {
            error: answers::radiating_cloud,
            time: 0.002,
            tolerance: 0.02,
        },
        kept: None,
    },
    Check {
        name: "magnetoconvection",
        cells: "12x20",
        answer: Answer {
            error: answers::stirred_layer,
            time: 0.005,
            tolerance: 0.03,
        },
        kept: Some(Kept {
            law: Law::Mass,
            time: 0.005,
            tolerance: 1e-13,
        }),
    },
    Check {
        name: "coronal-loop",
        cells: "48x10",
        answer: Answer {
            error: answers::heated_strand,
            time: 0.5,
            tolerance: 0.01,
        },
        kept: Some(Kept {
            law: Law::Mass,
            time: 0.5,
            tolerance: 1e-13,
        }),
    },
    Check {
        name: "mri",
        cells: "20x14",
        answer: Answer {
            error: answers::sheared_channel,
            time: 0.002,
            tolerance: 0.02,
        },
        kept: Some(Kept {
            law: Law::Mass,
            time: 0.002,
            tolerance: 1e-13,
        }),
    },
];
