//! What a problem adds to ideal MHD, as formulas in the user's units.

use super::amendments::Amendment;
use super::formula::{Formula, Sign};
use super::grid::Side;
use super::state::{FIELD_NAMES, PRESSURE, RHO};
use crate::formula::{Graph, Node, variable_bit};

/// The numbers of the variables that the formulas of [`Physics`] may use.
pub(crate) mod variables {
    /// 0, 1 and 2 are the coordinates.
    pub const TIME: usize = 3;
    /// The eight primitives.
    pub const FIRST_FIELD: usize = 4;
    /// The tracers' concentrations.
    pub const FIRST_TRACER: usize = 12;
    /// The derivatives that the cell carries: those of the eight primitives along each axis in turn.
    pub const FIRST_DERIVATIVE: usize = 20;
    /// The same from the cell and its two neighbours, which only a measure can use.
    pub const FIRST_DIFFERENCE: usize = 44;
    /// ∇·B from the neighbours alone, likewise.
    pub const DIVERGENCE: usize = 68;
    pub const COUNT: usize = 69;
}

pub(crate) const HEATING_KEY: &str = "physics.heating";

/// ν, η, κ and κ∥.
pub(crate) const DIFFUSIVITY_KEYS: [&str; 4] = [
    "physics.viscosity",
    "physics.resistivity",
    "physics.conduction",
    "physics.parallel_conduction",
];

#[derive(Clone, Debug, Default)]
pub(crate) struct Physics {
    /// Holds all the nodes below.
    pub graph: Graph,
    /// Those of `[physics]`. A vector is three of them, with one key.
    pub formulas: Vec<Formula>,
    pub split: Split,
    /// Makes the gas isothermal.
    pub sound_speed: Option<f64>,
    pub tracers: Vec<String>,
    pub driving: Option<Driving>,
    /// Those of `[history]`.
    pub measures: Vec<Measure>,
    /// The fixed sides that change with time.
    pub moving_sides: Vec<SideFormulas>,
    /// One at most for each side.
    pub amendments: Vec<Amendment>,
}

/// The terms that take half a step on their own before each Runge-Kutta step, and half after it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Split {
    pub heating: bool,
    pub diffusion: bool,
}

impl Split {
    pub fn is_on(self) -> bool {
        self.heating || self.diffusion
    }

    fn includes(self, key: &str) -> bool {
        (self.heating && key == HEATING_KEY) || (self.diffusion && DIFFUSIVITY_KEYS.contains(&key))
    }
}

/// A column of the history.
#[derive(Clone, Debug)]
pub(crate) struct Measure {
    pub name: String,
    pub node: Node,
    pub kind: MeasureKind,
}

/// How a formula's values in the cells become one number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum MeasureKind {
    Integral,
    Mean,
    Maximum,
    Minimum,
    /// At this position.
    Probe([f64; 3]),
}

/// The state beyond a side, in position and time.
#[derive(Clone, Debug)]
pub(crate) struct SideFormulas {
    pub side: Side,
    pub fields: [Node; 8],
    pub tracers: Vec<Node>,
}

/// An Ornstein-Uhlenbeck acceleration on a shell of Fourier modes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Driving {
    /// Its root mean square.
    pub acceleration: f64,
    /// The ends of the shell, in waves per box.
    pub wavenumbers: [f64; 2],
    pub correlation_time: f64,
    /// Of the power.
    pub solenoidal_share: f64,
    pub seed: u64,
}

impl Driving {
    /// The shell's waves per box along each axis, one of each opposite pair.
    pub fn modes(&self, cells: [usize; 3]) -> Vec<[i32; 3]> {
        let reach = cells.map(|count| {
            if count > 1 {
                self.wavenumbers[1] as i32
            } else {
                0
            }
        });
        let mut modes = Vec::new();
        for x in 0..=reach[0] {
            for y in -reach[1]..=reach[1] {
                for z in -reach[2]..=reach[2] {
                    let size = f64::from(x * x + y * y + z * z).sqrt();
                    let in_shell = self.wavenumbers[0] <= size && size <= self.wavenumbers[1];
                    if in_shell && [x, y, z] > [0; 3] {
                        modes.push([x, y, z]);
                    }
                }
            }
        }
        modes
    }
}

impl Physics {
    fn parts(&self, key: &str) -> impl Iterator<Item = Node> {
        let own = self
            .formulas
            .iter()
            .filter(move |formula| formula.key == key);
        own.map(|formula| formula.node)
    }

    pub fn scalar(&self, key: &str) -> Option<Node> {
        self.parts(key).next()
    }

    pub fn vector(&self, key: &str) -> Option<[Node; 3]> {
        Vec::from_iter(self.parts(key)).try_into().ok()
    }

    /// The fields of one of the moving sides, and then its tracers.
    pub fn side_formulas(&self, side: &SideFormulas) -> Vec<Formula> {
        let names = FIELD_NAMES
            .into_iter()
            .chain(self.tracers.iter().map(String::as_str));
        let formula = |(number, (name, &node)): (usize, (&str, &Node))| Formula {
            key: format!("boundary.{}.state.{name}", side.side.name()),
            node,
            sign: if [RHO, PRESSURE].contains(&number) {
                Sign::Positive
            } else {
                Sign::Any
            },
        };
        let nodes = side.fields.iter().chain(&side.tracers);
        names.zip(nodes).enumerate().map(formula).collect()
    }

    /// Those of `[physics]`, and then those of the sides.
    pub fn acting_formulas(&self) -> Vec<Formula> {
        let of_sides = self
            .moving_sides
            .iter()
            .flat_map(|side| self.side_formulas(side));
        let own = self.formulas.iter().cloned();
        own.chain(of_sides)
            .chain(self.amending_formulas())
            .collect()
    }

    fn amending_formulas(&self) -> impl Iterator<Item = Formula> {
        let all = self.amendments.iter();
        all.flat_map(|amendment| amendment.formulas(&self.tracers))
    }

    pub fn has_amended_states(&self) -> bool {
        self.amendments.iter().any(|each| each.wall().is_none())
    }

    pub fn has_driven_walls(&self) -> bool {
        self.amendments.iter().any(|each| each.wall().is_some())
    }

    /// Whether any ghost cell changes with time by itself.
    pub fn has_moving_ghosts(&self) -> bool {
        let uses_time = |formula: Formula| self.graph.depends_on(formula.node, variables::TIME);
        !self.moving_sides.is_empty() || self.amending_formulas().any(uses_time)
    }

    /// Whether what acts on the gas changes with time.
    pub fn acts_with_time(&self) -> bool {
        let uses_time = |formula: &Formula| self.graph.depends_on(formula.node, variables::TIME);
        self.has_moving_ghosts() || self.formulas.iter().any(uses_time)
    }

    /// Whether the device needs to know the time.
    pub fn depends_on_time(&self) -> bool {
        let uses_time = |measure: &Measure| self.graph.depends_on(measure.node, variables::TIME);
        self.acts_with_time() || self.measures.iter().any(uses_time)
    }

    /// Whether what acts within the Runge-Kutta step changes with time, or can jump as a cell's gas changes.
    pub fn can_switch_within_a_step(&self) -> bool {
        let gas = !(variable_bit(variables::FIRST_FIELD) - 1);
        let can_switch = |formula: &Formula| {
            self.graph.depends_on(formula.node, variables::TIME)
                || self.graph.jumps_with(formula.node, gas)
        };
        let mut unsplit = self
            .formulas
            .iter()
            .filter(|formula| !self.split.includes(&formula.key));
        self.has_moving_ghosts() || unsplit.any(can_switch)
    }

    pub fn has_diffusion(&self) -> bool {
        DIFFUSIVITY_KEYS
            .iter()
            .any(|key| self.scalar(key).is_some())
    }
}
