//! The quantities as formulas in one cell's variables, for the devices to evaluate.

use super::registry::Quantity;
use crate::formula::{Binary, Graph, Node, Unary};
use crate::problem::{BX, PRESSURE, RHO, VX, variables};

/// What a formula can see of the grid.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reach {
    /// A curl comes from the derivatives that the cell carries.
    OwnCell,
    /// It comes from the same differences as in a snapshot.
    Neighbours,
}

#[derive(Clone, Copy)]
pub(crate) struct CellView {
    pub dimensions: usize,
    pub adiabatic_index: f64,
    pub reach: Reach,
}

impl CellView {
    /// `None` if the quantity lies beyond its reach.
    pub fn formula(self, quantity: Quantity, graph: &mut Graph) -> Option<Node> {
        use Quantity::*;
        let fields = |first: usize| [0, 1, 2].map(|axis| Field(first + axis));
        Some(match quantity {
            Field(field) => graph.variable(variables::FIRST_FIELD + field),
            Tracer(tracer) => graph.variable(variables::FIRST_TRACER + tracer),
            Derivative { axis, field } => {
                self.along(axis, variables::FIRST_DERIVATIVE, field, graph)
            }
            HermiteDivergence => {
                let terms = [0, 1, 2]
                    .map(|axis| self.along(axis, variables::FIRST_DERIVATIVE, BX + axis, graph));
                graph.sum(terms)
            }
            Temperature => self.ratio([Field(PRESSURE), Field(RHO)], graph)?,
            Beta => self.ratio([Field(PRESSURE), MagneticPressure], graph)?,
            Speed => self.length(fields(VX), graph)?,
            MagneticPressure => {
                let squared = self.squared(fields(BX), graph)?;
                graph.times(squared, 0.5)
            }
            Mach => {
                let temperature = self.formula(Temperature, graph)?;
                let temperature = graph.unary(Unary::Abs, temperature);
                let squared = graph.times(temperature, self.adiabatic_index);
                let sound = graph.unary(Unary::Sqrt, squared);
                let speed = self.formula(Speed, graph)?;
                graph.binary(Binary::Divide, speed, sound)
            }
            Curl { of, axis } => {
                let first = match self.reach {
                    Reach::OwnCell => variables::FIRST_DERIVATIVE,
                    Reach::Neighbours => variables::FIRST_DIFFERENCE,
                };
                let [next, last] = [1, 2].map(|step| (axis + step) % 3);
                let forwards = self.along(next, first, of + last, graph);
                let backwards = self.along(last, first, of + next, graph);
                graph.binary(Binary::Subtract, forwards, backwards)
            }
            CurlSize { of } => self.length([0, 1, 2].map(|axis| Curl { of, axis }), graph)?,
            Divergence if self.reach == Reach::Neighbours => graph.variable(variables::DIVERGENCE),
            Divergence | Potential | Defined(_) => return None,
        })
    }

    /// A field's derivative, among the variables from `first` on.
    fn along(self, axis: usize, first: usize, field: usize, graph: &mut Graph) -> Node {
        if axis < self.dimensions {
            graph.variable(first + 8 * axis + field)
        } else {
            graph.constant(0.0)
        }
    }

    fn ratio(self, [above, below]: [Quantity; 2], graph: &mut Graph) -> Option<Node> {
        let above = self.formula(above, graph)?;
        let below = self.formula(below, graph)?;
        Some(graph.binary(Binary::Divide, above, below))
    }

    fn squared(self, components: [Quantity; 3], graph: &mut Graph) -> Option<Node> {
        let [x, y, z] = components.map(|component| self.formula(component, graph));
        let vector = [x?, y?, z?];
        Some(graph.dot(vector, vector))
    }

    fn length(self, components: [Quantity; 3], graph: &mut Graph) -> Option<Node> {
        let squared = self.squared(components, graph)?;
        Some(graph.unary(Unary::Sqrt, squared))
    }
}
