//! A step as the parts that its control judges: the Runge-Kutta stages, and any split terms' turns.

use super::split::Turn;
use super::super_steps::SuperSteps;
use crate::backend::{Command, Slot, Stage};
use crate::solver::integrator::{CURRENT, Slots, UNSPLIT, after_step, stages};
use crate::solver::simulation::Simulation;

#[derive(Clone, Copy)]
pub(super) enum Part {
    Stage(Stage),
    /// With the slots' roles at that point.
    Split(Turn, Slots),
}

impl Part {
    /// Where it leaves its result, and the time of that, from the start of the step, in Δt.
    pub fn output(self) -> (Slot, f64) {
        match self {
            Self::Stage(stage) => (stage.output, stage.output_time),
            Self::Split(Turn::First, slots) => (slots[CURRENT], 0.0),
            Self::Split(Turn::Second, slots) => (slots[CURRENT], 1.0),
        }
    }
}

impl Simulation {
    /// In their order, for a step that begins with these `slots`.
    pub(super) fn parts_of_step(&self, slots: Slots) -> Vec<Part> {
        let scheme = self.kit.constants.scheme;
        let mut parts = Vec::from_iter(stages(scheme, slots).map(Part::Stage));
        if self.kit.needs.split.is_some() {
            parts.insert(0, Part::Split(Turn::First, slots));
            parts.push(Part::Split(Turn::Second, after_step(scheme, slots)));
        }
        parts
    }

    /// The one of the next step that the control knows by this number.
    pub(super) fn part_numbered(&self, number: usize) -> Part {
        let has_number = |part: &Part| match part {
            Part::Stage(stage) => stage.index == number,
            Part::Split(turn, _) => self.kit.constants.split_stages()[*turn as usize] == number,
        };
        let found = self.parts_of_step(self.slots).into_iter().find(has_number);
        found.expect("the control names a part of the step")
    }

    pub(super) fn queue_part(&mut self, part: Part, plan: SuperSteps) {
        match (part, self.kit.needs.split) {
            (Part::Stage(stage), _) => self.queue_stage(&stage),
            (Part::Split(turn, slots), Some(passes)) => {
                if turn == Turn::First {
                    self.domain.submit(Command::Keep {
                        from: slots[CURRENT],
                        to: slots[UNSPLIT],
                    });
                }
                self.queue_turn(&passes, (turn, plan), slots);
            }
            (Part::Split(..), None) => unreachable!("only a split step has turns"),
        }
    }
}
