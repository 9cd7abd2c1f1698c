//! One device's part of the problem: its blocks, their links, and the formulas to compile.

use std::sync::Arc;

use super::stage::Halo;
use crate::blocks::{Ghost, Region, Zone};
use crate::formula::Program;
use crate::kernels::constants::Constants;
use crate::kernels::totals::TOTALS;
use crate::kernels::work::WorkArray;
use crate::problem::CellLayout;

pub(crate) struct Subdomain {
    pub constants: Constants,
    pub formulas: Arc<CellFormulas>,
    /// Of each slot. Its widths must be those of the device's precision.
    pub slots: Vec<CellLayout>,
    pub blocks: Vec<BlockShape>,
    pub links: Vec<LocalLink>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct BlockShape {
    /// Its place in the grid.
    pub region: Region,
    /// Whether each axis's lower and upper side gets ghost cells from another device.
    pub waiting: [[bool; 2]; 3],
}

impl BlockShape {
    /// The parts of the block that are in `zone`, or without one the whole, cut at multiples of `grain`.
    pub fn regions(&self, zone: Option<Zone>, grain: [usize; 3]) -> Vec<Region> {
        match zone {
            Some(zone) => Region::of_zone(self.region.size, self.waiting, zone, grain),
            None => vec![Region::whole(self.region.size)],
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LinkSource {
    /// By the device's own numbers.
    Block(usize),
    /// Another device, by way of the link's halo buffer.
    Remote,
    /// The halo buffer, which is written once.
    Fixed,
    /// This one of [`CellFormulas::sides`].
    Moving(usize),
}

pub(crate) struct LocalLink {
    pub source: LinkSource,
    /// `None` if it is on another device.
    pub target: Option<usize>,
    pub ghosts: Vec<Ghost>,
    /// Whether a side's `state` amends them.
    pub is_restated: bool,
}

impl LocalLink {
    /// The block that this link fills, if it does so with a side's own state.
    pub fn given_to(&self) -> Option<usize> {
        let is_given = matches!(self.source, LinkSource::Fixed | LinkSource::Moving(_));
        self.target.filter(|_| is_given)
    }

    /// The block that it fills, if its ghosts may be faster than any cell. Those that are restated
    /// copy cells, so an exchange must have filled them before a reduction.
    pub fn limits_the_step_of(&self) -> Option<usize> {
        self.given_to().or(self.target.filter(|_| self.is_restated))
    }

    /// The block that this link fills with `halo` before `zone` is swept, if any.
    pub fn fills(&self, halo: Halo, zone: Zone) -> Option<usize> {
        let carries = self.given_to().is_none() || matches!(halo, Halo::Cells { .. });
        let remote = self.source == LinkSource::Remote;
        self.target
            .filter(|_| carries && remote == (zone == Zone::Rim))
    }
}

/// The numbers of the variables of [`CellFormulas`].
pub(crate) mod inputs {
    /// 0, 1 and 2 are the cell's indices in the grid.
    pub const TIME: usize = 3;
    /// The cell's values, and after them [`CellFormulas::further_inputs`](super::CellFormulas::further_inputs).
    pub const FIRST_VALUE: usize = 4;
}

/// A number that a formula takes from elsewhere than its cell's values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum FurtherInput {
    /// A line of a work array. Only an integrand may use it.
    Work(&'static WorkArray, usize),
    /// The value at `place` in the next cell along `axis`, likewise.
    Beside {
        axis: usize,
        upper: bool,
        place: usize,
    },
    /// The pressure at which split heating wants its rate.
    TrialPressure,
}

/// A case's formulas as functions of one cell, in the solver's variables and units.
#[derive(Default)]
pub(crate) struct CellFormulas {
    /// The rates of the three momenta and the energy, then of their slopes along each axis; and
    /// last the part of gravity that varies.
    pub sources: Option<Program>,
    /// The part of gravity that varies, at half the indices that it is given.
    pub side_gravity: Option<Program>,
    /// The terms' own, each with the name of its function in their shaders.
    pub named: Vec<(&'static str, Program)>,
    /// The largest diffusivity, the rate at which sources change the cell, and what lasts of that.
    pub step_limits: Option<Program>,
    /// Further terms of the totals.
    pub integrands: Option<Program>,
    /// For each of those, whether its largest is kept in place of its sum.
    pub keeps_largest: Vec<bool>,
    pub further_inputs: Vec<FurtherInput>,
    /// Each moving side's ghost cells: all their values.
    pub sides: Vec<Program>,
    /// All the values of a ghost after each amendment, given those that it had before.
    pub amendments: Vec<Program>,
    /// The numbers of the tables that all these look up.
    pub curves: Vec<f64>,
}

impl CellFormulas {
    pub fn program(&self, name: &str) -> &Program {
        let found = self.named.iter().find(|(own, _)| *own == name);
        &found.expect("the term has compiled it").1
    }

    pub fn has_gravity(&self, constants: &Constants) -> bool {
        constants.gravity != [0.0; 3] || self.side_gravity.is_some()
    }

    pub fn total_count(&self) -> usize {
        TOTALS + self.integrands.as_ref().map_or(0, Program::result_count)
    }
}
