//! The kernels: each one's entry point, the buffers that it binds, and its source.

use crate::backend::subdomain::CellFormulas;
use crate::kernels::SHADERS;
use crate::kernels::constants::Constants;
use crate::kernels::shared::wgsl_constant;
use crate::kernels::work::{ACCELERATION, ADDED_RATE, MARKS};

macro_rules! bindings {
    ($($variant:ident $name:ident,)*) => {
        /// The buffers, by their `@binding` numbers. All but the job are storage.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(super) enum Binding {
            $($variant,)*
        }

        pub(super) fn binding_constants() -> String {
            [$(wgsl_constant(stringify!($name), Binding::$variant as u32)),*].concat()
        }
    };
}
bindings! {
    Job JOB_BINDING,
    Input INPUT_BINDING,
    Control CONTROL_BINDING,
    Output OUTPUT_BINDING,
    Scalars SCALARS_BINDING,
    Counts COUNTS_BINDING,
    Start START_BINDING,
    Saved SAVED_BINDING,
    PartialExtrema PARTIAL_EXTREMA_BINDING,
    Ghosts GHOSTS_BINDING,
    HaloBuffer HALO_BUFFER_BINDING,
    Runs RUNS_BINDING,
    Modes MODES_BINDING,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kernel {
    Sweep,
    Repair,
    ApplyFloor,
    ExchangeCells,
    ExchangeWork,
    EvaluateSide,
    ReduceBlock,
    ReduceSide,
    ReduceDevice,
    BeginStep,
    EndStage,
    Totals,
    Diffuse,
    GuardTracers,
    CarryTracers,
    Drive,
}

impl Kernel {
    pub fn needed(constants: &Constants, formulas: &CellFormulas) -> Vec<Self> {
        let has = |array| constants.work.has(array);
        let always = [
            Self::Sweep,
            Self::ExchangeCells,
            Self::ReduceBlock,
            Self::ReduceDevice,
            Self::BeginStep,
            Self::EndStage,
            Self::Totals,
        ];
        let optional = [
            (Self::Repair, has(&MARKS)),
            (Self::ApplyFloor, has(&MARKS)),
            (
                Self::ExchangeWork,
                has(&MARKS) || has(&ADDED_RATE) || constants.shape.tracers > 0,
            ),
            (Self::EvaluateSide, !formulas.sides.is_empty()),
            (Self::ReduceSide, constants.has_given_sides),
            (Self::Diffuse, has(&ADDED_RATE)),
            (Self::GuardTracers, constants.shape.tracers > 0),
            (Self::CarryTracers, constants.shape.tracers > 0),
            (Self::Drive, has(&ACCELERATION)),
        ];
        let optional = optional
            .into_iter()
            .filter_map(|(kernel, needed)| needed.then_some(kernel));
        always.into_iter().chain(optional).collect()
    }

    /// Its file, and its entry point there.
    fn home(self) -> (&'static str, &'static str) {
        match self {
            Self::Sweep => ("sweep", "sweep"),
            Self::Repair => ("repair", "repair"),
            Self::ApplyFloor => ("repair", "apply_floor"),
            Self::ExchangeCells => ("ghosts", "exchange_cells"),
            Self::ExchangeWork => ("ghosts", "exchange_work"),
            Self::EvaluateSide => ("ghosts", "evaluate_side"),
            Self::ReduceBlock => ("reduce", "reduce_block"),
            Self::ReduceSide => ("reduce", "reduce_side"),
            Self::ReduceDevice => ("reduce", "reduce_device"),
            Self::BeginStep => ("reduce", "begin_step"),
            Self::EndStage => ("reduce", "end_stage"),
            Self::Totals => ("totals", "totals"),
            Self::Diffuse => ("diffusion", "diffuse"),
            Self::GuardTracers => ("tracer", "guard_tracers"),
            Self::CarryTracers => ("tracer", "carry_tracers"),
            Self::Drive => ("driving", "drive"),
        }
    }

    pub fn entry_point(self) -> &'static str {
        self.home().1
    }

    /// The storage buffers that the entry point may use.
    pub fn bindings(self) -> &'static [Binding] {
        use Binding::*;
        match self {
            Self::Sweep | Self::Repair => &[Input, Control, Output, Scalars, Counts, Start, Saved],
            Self::ApplyFloor => &[Input, Control, Output, Scalars, Counts],
            Self::ExchangeCells => &[Control, Output, Scalars, Counts, Ghosts, HaloBuffer],
            Self::ExchangeWork => &[Control, Scalars, Counts, Ghosts, HaloBuffer],
            Self::EvaluateSide => &[Control, Ghosts, HaloBuffer],
            Self::ReduceBlock => &[Input, Control, Scalars, PartialExtrema],
            Self::ReduceSide => &[Input, Control, Scalars, PartialExtrema, Ghosts],
            Self::ReduceDevice => &[Control, Counts, PartialExtrema],
            Self::BeginStep => &[Control, Counts],
            Self::EndStage => &[Control],
            Self::Totals => &[Input, Control, Scalars, Runs],
            Self::Diffuse | Self::GuardTracers | Self::CarryTracers => &[Input, Control, Scalars],
            Self::Drive => &[Scalars, Modes],
        }
    }

    /// The others see the step control as constant, and so may leave before a barrier.
    fn writes_control(self) -> bool {
        matches!(self.home().0, "ghosts" | "reduce")
    }

    pub fn only_reads(self, binding: Binding) -> bool {
        match binding {
            Binding::Input | Binding::Saved | Binding::Ghosts | Binding::Modes => true,
            Binding::Control => !self.writes_control(),
            _ => false,
        }
    }

    /// The prelude, the kernel's file, and all the files that `// import` lines lead to from there.
    pub fn source(self, prelude: &str) -> String {
        let access = if self.writes_control() {
            "read_write"
        } else {
            "read"
        };
        let mut source = format!(
            "{prelude}@group(0) @binding(CONTROL_BINDING) var<storage, {access}> control: StepControl;\n"
        );
        // The prelude's formulas call these functions.
        let mut names = vec![self.home().0, "functions"];
        let mut next = 0;
        while let Some(&name) = names.get(next) {
            let shader = SHADERS
                .iter()
                .find(|shader| shader.name == name)
                .expect("an import names a shader");

            let imports = shader
                .text
                .lines()
                .filter_map(|line| line.strip_prefix("// import "));
            for import in imports.flat_map(|line| line.split(", ")) {
                if !names.contains(&import) {
                    names.push(import);
                }
            }
            source += &(shader.shared_constants)();
            source += shader.text;
            next += 1;
        }
        source
    }
}
