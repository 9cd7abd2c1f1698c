//! What a problem adds to ideal MHD, as formulas in the user's units.

use super::grid::Side;
use crate::formula::{Graph, Node, variable_bit};

/// The numbers of the variables that the formulas of [`Physics`] may use.
pub(crate) mod variables {
    /// 0, 1 and 2 are the coordinates.
    pub const TIME: usize = 3;
    /// The eight primitives.
    pub const FIRST_FIELD: usize = 4;
    /// The tracers' concentrations.
    pub const FIRST_TRACER: usize = 12;
    pub const COUNT: usize = 20;
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Physics {
    /// Holds all the nodes below.
    pub graph: Graph,
    pub gravity: Option<[Node; 3]>,
    pub force: Option<[Node; 3]>,
    pub heating: Option<Node>,
    /// ν, η and κ.
    pub diffusivities: [Option<Node>; 3],
    /// Makes the gas isothermal.
    pub sound_speed: Option<f64>,
    pub tracers: Vec<String>,
    pub driving: Option<Driving>,
    /// Named densities to integrate over the volume.
    pub integrals: Vec<(String, Node)>,
    /// The fixed sides that change with time.
    pub moving_sides: Vec<SideFormulas>,
}

/// The state beyond a side, in position and time.
#[derive(Clone, Debug)]
pub(crate) struct SideFormulas {
    pub side: Side,
    pub fields: [Node; 8],
    pub tracers: Vec<Node>,
}

/// An Ornstein-Uhlenbeck acceleration on a band of Fourier modes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Driving {
    /// Its root mean square.
    pub acceleration: f64,
    /// The ends of the band, in waves per box.
    pub wavenumbers: [f64; 2],
    pub correlation_time: f64,
    /// Of the power.
    pub solenoidal_share: f64,
    pub seed: u64,
}

impl Driving {
    /// The band's waves per box along each axis, one of each opposite pair.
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
                    let in_band = self.wavenumbers[0] <= size && size <= self.wavenumbers[1];
                    if in_band && [x, y, z] > [0; 3] {
                        modes.push([x, y, z]);
                    }
                }
            }
        }
        modes
    }
}

impl Physics {
    pub const DIFFUSIVITY_NAMES: [&str; 3] = ["viscosity", "resistivity", "conduction"];

    pub fn has_sources(&self) -> bool {
        self.gravity.is_some()
            || self.force.is_some()
            || self.heating.is_some()
            || self.driving.is_some()
    }

    pub fn is_viscous(&self) -> bool {
        self.diffusivities[0].is_some()
    }

    pub fn has_diffusion(&self) -> bool {
        self.diffusivities.iter().any(Option::is_some)
    }

    /// Every formula that acts on the grid's own cells, with its key.
    pub fn keyed_formulas(&self) -> Vec<(String, Node)> {
        let mut formulas = Vec::new();
        let mut add = |key: &str, node: Node| formulas.push((format!("physics.{key}"), node));
        self.gravity
            .into_iter()
            .flatten()
            .for_each(|node| add("gravity", node));
        self.force
            .into_iter()
            .flatten()
            .for_each(|node| add("force", node));
        self.heating
            .into_iter()
            .for_each(|node| add("heating", node));
        for (key, node) in Self::DIFFUSIVITY_NAMES.into_iter().zip(self.diffusivities) {
            node.into_iter().for_each(|node| add(key, node));
        }
        formulas
    }

    fn uses_time(&self, formulas: &[(String, Node)]) -> bool {
        let mut nodes = formulas.iter();
        nodes.any(|(_, node)| self.graph.depends_on(*node, variables::TIME))
    }

    /// Whether what acts on the gas changes with time.
    pub fn acts_with_time(&self) -> bool {
        !self.moving_sides.is_empty() || self.uses_time(&self.keyed_formulas())
    }

    /// Whether the device needs to know the time.
    pub fn depends_on_time(&self) -> bool {
        self.acts_with_time() || self.uses_time(&self.integrals)
    }

    /// Whether what acts on a cell can jump as its gas changes.
    pub fn jumps_with_the_gas(&self) -> bool {
        let gas = !(variable_bit(variables::FIRST_FIELD) - 1);
        let formulas = self.keyed_formulas();
        formulas
            .iter()
            .any(|(_, node)| self.graph.jumps_with(*node, gas))
    }
}
