//! Amends ghost cells, many at a time, as a formula is slow to evaluate for one.

use crate::backend::loops::block::Place;
use crate::backend::subdomain::inputs::{FIRST_VALUE, TIME};
use crate::formula::Program;
use crate::kernels::ghosts::{GhostAmendment, GhostAmendments};
use crate::kernels::lanes::Real;
use crate::problem::VECTOR;

/// Ghosts whose rules have been applied, and that wait for their amendments.
pub(super) struct AmendedGhosts<R> {
    /// Each one's place in its block, and what it waits for.
    ghosts: Vec<(Place, GhostAmendments)>,
    /// Those of each ghost in turn.
    values: Vec<R>,
    values_each: usize,
}

impl<R: Real> AmendedGhosts<R> {
    pub fn new(values_each: usize) -> Self {
        Self {
            ghosts: Vec::new(),
            values: Vec::new(),
            values_each,
        }
    }

    pub fn push(&mut self, place: Place, amendments: GhostAmendments, values: &[R]) {
        self.ghosts.push((place, amendments));
        self.values.extend_from_slice(values);
    }

    /// `corner` is their block's first cell in the grid.
    pub fn amend(&mut self, programs: &[Program], corner: Place, time: f64) {
        for turn in 0..2 {
            for (number, program) in (1..).zip(programs) {
                let all = self.ghosts.iter().map(|(_, each)| each.0[turn]).enumerate();
                let chosen = Vec::from_iter(all.filter(|(_, own)| own.number == number));
                if !chosen.is_empty() {
                    self.apply(program, &chosen, corner, time);
                }
            }
        }
    }

    fn apply(
        &mut self,
        program: &Program,
        chosen: &[(usize, GhostAmendment)],
        corner: Place,
        time: f64,
    ) {
        let sign = |own: GhostAmendment, value: usize| {
            if value < VECTOR && own.odd >> value & 1 == 1 {
                -1.0
            } else {
                1.0
            }
        };
        let mut columns = vec![Vec::new(); FIRST_VALUE + self.values_each];
        for input in program.inputs() {
            let of_ghost =
                |&(ghost, own): &(usize, GhostAmendment)| match input.checked_sub(FIRST_VALUE) {
                    Some(value) => {
                        self.values[ghost * self.values_each + value].into() * sign(own, value)
                    }
                    None => (corner[input] + self.ghosts[ghost].0[input]) as f64,
                };
            columns[input] = match input {
                TIME => vec![time],
                _ => chosen.iter().map(of_ghost).collect(),
            };
        }
        let columns = Vec::from_iter(columns.iter().map(Vec::as_slice));
        program.run(&columns, chosen.len(), |value, first, results| {
            for (&(ghost, own), &result) in chosen[first..].iter().zip(results) {
                self.values[ghost * self.values_each + value] =
                    R::round_from(result * sign(own, value));
            }
        });
    }

    pub fn each(&self) -> impl Iterator<Item = (Place, &[R])> {
        let places = self.ghosts.iter().map(|&(place, _)| place);
        places.zip(self.values.chunks_exact(self.values_each))
    }
}
