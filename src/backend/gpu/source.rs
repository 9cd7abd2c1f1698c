//! Joins the WGSL files into one module for each kernel, under the constants of a run.

use std::fmt::Write;

use super::tile::Tiling;
use crate::blocks::ghost_depths;
use crate::kernels::Constants;
use crate::kernels::clock::BATCH_STEPS;
use crate::kernels::lanes::Real;
use crate::kernels::positivity::PASSES;
use crate::kernels::totals::RUN_LENGTH;
use crate::problem::{Dissipation, Weights};

/// The side of the square of cells that a workgroup repairs, and its threads.
pub(super) const PATCH: usize = 32;
const PATCH_THREADS: usize = 64;

macro_rules! files {
    ($($name:literal),*) => {
        concat!($(include_str!(concat!("../../../shaders/", $name, ".wgsl"))),*)
    };
}

/// The files that declare no entry point and need nothing from the kernel that uses them.
pub(super) const LIBRARY: &str = files!(
    "vector",
    "mhd",
    "eigen",
    "weights",
    "reconstruct",
    "limiter",
    "update",
    "positivity",
    "survey",
    "clock",
    "block"
);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kernel {
    Sweep,
    Repair,
    Settle,
    Pack,
    Unpack,
    PackMarks,
    UnpackMarks,
    SurveyBlock,
    SurveyDevice,
    BeginStep,
    EndStage,
    Totals,
}

impl Kernel {
    const ALWAYS: [Self; 8] = [
        Self::Sweep,
        Self::Pack,
        Self::Unpack,
        Self::SurveyBlock,
        Self::SurveyDevice,
        Self::BeginStep,
        Self::EndStage,
        Self::Totals,
    ];
    const POSITIVITY: [Self; 4] = [
        Self::Repair,
        Self::Settle,
        Self::PackMarks,
        Self::UnpackMarks,
    ];

    pub fn needed(constants: &Constants) -> impl Iterator<Item = Self> {
        let positivity = constants.scheme.positivity;
        Self::ALWAYS
            .into_iter()
            .chain(Self::POSITIVITY.into_iter().filter(move |_| positivity))
    }

    pub fn entry_point(self) -> &'static str {
        match self {
            Self::Sweep => "sweep",
            Self::Repair => "repair",
            Self::Settle => "settle",
            Self::Pack => "pack",
            Self::Unpack => "unpack",
            Self::PackMarks => "pack_marks",
            Self::UnpackMarks => "unpack_marks",
            Self::SurveyBlock => "survey_block",
            Self::SurveyDevice => "survey_device",
            Self::BeginStep => "begin_step",
            Self::EndStage => "end_stage",
            Self::Totals => "totals",
        }
    }

    /// The numbers of the bindings that the entry point uses, but for the job at 0.
    pub fn bindings(self) -> &'static [u32] {
        match self {
            Self::Sweep | Self::Repair => &[1, 2, 3, 4, 5, 6, 7],
            Self::Settle => &[1, 2, 3, 4, 5],
            Self::Pack => &[1, 6, 7],
            Self::Unpack => &[3, 6, 7],
            Self::PackMarks => &[4, 6, 8],
            Self::UnpackMarks => &[2, 4, 5, 6, 8],
            Self::SurveyBlock | Self::Totals => &[1, 3],
            Self::SurveyDevice => &[2, 3],
            Self::BeginStep | Self::EndStage => &[2],
        }
    }

    pub fn source(self, prelude: &str) -> String {
        let own = match self {
            Self::Sweep => files!("face", "stage", "tally", "sweep"),
            Self::Repair | Self::Settle => files!("face", "stage", "tally", "repair"),
            Self::Pack | Self::Unpack | Self::PackMarks | Self::UnpackMarks => {
                files!("tally", "ghosts")
            }
            Self::SurveyBlock | Self::SurveyDevice | Self::BeginStep | Self::EndStage => {
                files!("control")
            }
            Self::Totals => files!("totals"),
        };
        [prelude, LIBRARY, own].concat()
    }
}

pub(super) fn define_real<R: Real>() -> &'static str {
    if R::SINGLE {
        "alias real = f32;\n"
    } else {
        "enable wgpu_f64;\nalias real = f64;\n"
    }
}

/// The definition of `real`, and the constants.
pub(super) fn prelude<R: Real>(constants: &Constants, tiling: Tiling) -> String {
    let scheme = constants.scheme;
    let reals = |values: &[f64]| {
        let written: Vec<String> = values.iter().map(|value| format!("{value:e}")).collect();
        let kind = if values.len() == 1 {
            "real".into()
        } else {
            format!("Vec{}", values.len())
        };
        format!("{kind}({})", written.join(", "))
    };
    let pair = |[x, y]: [usize; 2]| format!("vec2i({x}, {y})");
    let definitions = [
        ("SINGLE", R::SINGLE.to_string()),
        ("ROUND_OFF", reals(&[R::EPSILON])),
        ("GAMMA", reals(&[constants.gamma])),
        ("PER_CELL", reals(&constants.per_cell)),
        ("STEP_COST", reals(&constants.step_cost)),
        ("INFLOW_SPEEDS", reals(&constants.inflow_speeds)),
        ("SPEED_LIMIT", reals(&[constants.speed_limit])),
        ("Z_WEIGHTS", (scheme.weights == Weights::Z).to_string()),
        (
            "LOCAL_DISSIPATION",
            (scheme.dissipation == Dissipation::Local).to_string(),
        ),
        (
            "DIVERGENCE_CORRECTION",
            scheme.divergence_correction.to_string(),
        ),
        ("POSITIVITY", scheme.positivity.to_string()),
        ("STAGES", scheme.integrator.stage_count().to_string()),
        ("PASSES", PASSES.to_string()),
        ("BATCH_STEPS", BATCH_STEPS.to_string()),
        ("RUN_LENGTH", RUN_LENGTH.to_string()),
        ("GHOSTS", pair(ghost_depths(constants.active))),
        ("TILE", pair(tiling.tile)),
        ("THREADS", tiling.threads.to_string()),
        ("BOARD_CELLS", tiling.board_cells.to_string()),
        ("GROUP", tiling.group.to_string()),
        ("SAVE_REGISTERS", tiling.save_registers.to_string()),
        ("PATCH", PATCH.to_string()),
        ("PATCH_THREADS", PATCH_THREADS.to_string()),
    ];
    let mut text = String::from(define_real::<R>());
    for (name, value) in definitions {
        writeln!(text, "const {name} = {value};").expect("a string takes any text");
    }
    text
}
