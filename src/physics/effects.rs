//! What the terms together do to a cell, in the solver's units. Each adds its own part.

use super::cell::Cell;
use crate::formula::{Graph, Node};
use crate::problem::VX;

pub(crate) struct Effects {
    /// On a volume of gas. The sweep adds it, its work and their slopes, and the step allows for it.
    pub force: [Node; 3],
    /// The same for the energy that a volume gains in a time.
    pub heating: Node,
    /// The part of gravity that needs no formula, and so is not in `force`.
    pub uniform_gravity: [f64; 3],
    /// The rest of it, whose weight is; and the same at half the cell's indices.
    pub varying_gravity: [Node; 3],
    pub side_gravity: [Node; 3],
    /// The axes along which gravity's work follows the mass fluxes.
    pub lifts: [bool; 3],

    // What passes do, for the step to allow for.
    /// The largest. Where it is undefined, the run ends.
    pub diffusivity: Node,
    /// The root mean square of the [`ACCELERATION`](crate::kernels::work::ACCELERATION) array.
    pub typical_acceleration: f64,
    /// The inverse of any other time that a step must resolve.
    pub rate: Node,

    /// Results for the terms' own kernels, each by the name of its function in the shaders.
    pub programs: Vec<(&'static str, Vec<Node>)>,
    /// All the values of each moving side's ghost cells.
    pub sides: Vec<Vec<Node>>,
    /// The same after each amendment.
    pub amendments: Vec<Vec<Node>>,
}

impl Effects {
    pub fn none(graph: &mut Graph) -> Self {
        let zero = graph.constant(0.0);
        Self {
            force: [zero; 3],
            heating: zero,
            uniform_gravity: [0.0; 3],
            varying_gravity: [zero; 3],
            side_gravity: [zero; 3],
            lifts: [false; 3],
            diffusivity: zero,
            typical_acceleration: 0.0,
            rate: zero,
            programs: Vec::new(),
            sides: Vec::new(),
            amendments: Vec::new(),
        }
    }

    pub fn add_force(&mut self, graph: &mut Graph, force: [Node; 3]) {
        self.force = [0, 1, 2].map(|axis| graph.sum([self.force[axis], force[axis]]));
    }

    pub fn add_heating(&mut self, graph: &mut Graph, heating: Node) {
        self.heating = graph.sum([self.heating, heating]);
    }

    /// The results of [`CellFormulas::sources`](crate::backend::CellFormulas::sources).
    pub fn source_rates(&self, cell: &mut Cell) -> Vec<Node> {
        let velocity = [0, 1, 2].map(|axis| cell.primitives[VX + axis]);
        let work = cell.graph.dot(self.force, velocity);
        let power = match cell.constants.gas.isothermal {
            Some(_) => self.heating,
            None => cell.graph.sum([self.heating, work]),
        };
        let [x, y, z] = self.force;
        let values = [x, y, z, power];
        let mut rates = values.to_vec();
        for axis in 0..cell.constants.shape.axes {
            rates.extend(values.map(|value| cell.slope(value, axis)));
        }
        rates.extend(self.varying_gravity);
        rates
    }
}
