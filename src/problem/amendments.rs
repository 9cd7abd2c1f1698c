//! What a side's further keys do to the ghost cells that its type has filled.

use super::formula::{Formula, Sign};
use super::grid::Side;
use super::state::{FIELD_NAMES, PRESSURE, RHO, VX};
use crate::formula::Node;

/// It holds where the side's `type` does.
#[derive(Clone, Debug)]
pub(crate) struct Amendment {
    pub side: Side,
    pub change: GhostChange,
}

#[derive(Clone, Debug)]
pub(crate) enum GhostChange {
    /// The fields and then the tracers that are overridden, as formulas in the ghost's own.
    State(Vec<Option<Node>>),
    Wall(DrivenWall),
}

/// What holds on a wall itself, as formulas in position and time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DrivenWall {
    pub heat: Option<WallHeat>,
    /// Its normal component is zero.
    pub velocity: Option<[Node; 3]>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum WallHeat {
    /// p/ρ.
    Temperature(Node),
    /// Into the box.
    Flux(Node),
}

impl Amendment {
    pub fn wall(&self) -> Option<DrivenWall> {
        match self.change {
            GhostChange::Wall(wall) => Some(wall),
            GhostChange::State(_) => None,
        }
    }

    /// Whether it is a state that lists the `field`.
    pub fn overrides(&self, field: usize) -> bool {
        matches!(&self.change, GhostChange::State(given) if given[field].is_some())
    }

    /// Whether it opens a mirror to mass.
    pub fn gives_the_flow(&self) -> bool {
        self.overrides(VX + self.side.axis)
    }

    pub fn formulas(&self, tracers: &[String]) -> Vec<Formula> {
        let formula = |key: &str, node: Node, is_positive: bool| Formula {
            key: format!("boundary.{}.{key}", self.side.name()),
            node,
            sign: if is_positive {
                Sign::Positive
            } else {
                Sign::Any
            },
        };
        match &self.change {
            GhostChange::State(given) => {
                let names = FIELD_NAMES
                    .into_iter()
                    .chain(tracers.iter().map(String::as_str));
                let listed = names
                    .zip(given)
                    .enumerate()
                    .filter_map(|(number, (name, node))| {
                        let is_positive = [RHO, PRESSURE].contains(&number);
                        Some(formula(&format!("state.{name}"), (*node)?, is_positive))
                    });
                listed.collect()
            }
            GhostChange::Wall(DrivenWall { heat, velocity }) => {
                let heat = heat.map(|heat| match heat {
                    WallHeat::Temperature(node) => formula("temperature", node, true),
                    WallHeat::Flux(node) => formula("heat_flux", node, false),
                });
                let components = velocity.iter().flatten();
                let velocity = components.map(|&node| formula("velocity", node, false));
                heat.into_iter().chain(velocity).collect()
            }
        }
    }
}
