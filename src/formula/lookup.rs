//! The terms that a call of a table stands for.

use super::curve::{Lookup, Tabulated};
use super::graph::{Graph, Node};
use super::operation::{Binary, Unary};

impl Tabulated {
    pub(super) fn call(&self, graph: &mut Graph, argument: Node) -> Node {
        let [argument_unit, value_unit] = self.units;
        let lookup = Lookup {
            curve: graph.number_of_curve(&self.curve),
            is_slope: false,
        };
        let scaled = graph.times(argument, argument_unit.recip());
        let value = if self.is_logarithmic {
            // It holds its first value down to zero, and below.
            let least = graph.constant(0.5 * self.first_argument / argument_unit);
            let positive = graph.binary(Binary::Max, scaled, least);
            let logarithm = graph.unary(Unary::Log, positive);
            let found = graph.look_up(lookup, logarithm);
            graph.unary(Unary::Exp, found)
        } else {
            graph.look_up(lookup, scaled)
        };
        graph.times(value, value_unit)
    }
}
