//! Queues the split terms' two turns. The second mirrors the first, which makes the step second order.

use super::super_steps::SuperSteps;
use crate::backend::{Command, Pass, Stage, Substage};
use crate::kernels::control::{StepControl, demand, stable_step};
use crate::kernels::update::StageWeights;
use crate::physics::SplitPasses;
use crate::solver::integrator::{CURRENT, OTHER, START, Slots};
use crate::solver::simulation::Simulation;

/// Before the Runge-Kutta step, or after it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Turn {
    First,
    Second,
}

/// One pass of a turn, over `length` of the step from `begins` on.
#[derive(Clone, Copy)]
struct Substep {
    pass: &'static Pass,
    substage: Substage,
    begins: f64,
    length: f64,
}

fn substeps(passes: &SplitPasses, plan: SuperSteps, turn: Turn) -> Vec<Substep> {
    let begins = if turn == Turn::First { 0.0 } else { 0.5 };
    let mut all = Vec::new();
    if let Some(pass) = passes.diffusion {
        let length = 0.5 / plan.repeats as f64;
        for repeat in 0..plan.repeats {
            all.extend((1..=plan.stages).map(|number| Substep {
                pass,
                substage: Substage {
                    number,
                    count: plan.stages,
                    opens_split: false,
                },
                begins: begins + repeat as f64 * length,
                length,
            }));
        }
    }
    if let Some(pass) = passes.heating {
        let heating = Substep {
            pass,
            substage: Substage::default(),
            begins,
            length: 0.5,
        };
        // So a step ends with the gas at its equilibrium or its cut-off, and not past it.
        all.insert(if turn == Turn::First { 0 } else { all.len() }, heating);
    }
    all[0].substage.opens_split = true;
    all
}

impl Simulation {
    /// Those of a step that begins now, and may last until `limit`. One that is tried again keeps them,
    /// and so gains in stability as it shrinks.
    pub(super) fn super_steps(&self, limit: f64) -> SuperSteps {
        let constants = &self.kit.constants;
        let dt = stable_step(&self.extrema, constants).min(limit);
        SuperSteps::covering(demand(dt, &self.extrema, constants))
    }

    /// As [`Self::new_control`], for a batch that takes the `plan`.
    pub(super) fn planned_control(
        &self,
        limit: f64,
        step_share: f64,
        plan: SuperSteps,
    ) -> StepControl {
        let [least_demand, most_demand] = plan.demands();
        StepControl {
            least_demand,
            most_demand,
            capacity: plan.capacity(),
            ..self.new_control(limit, step_share)
        }
    }

    /// The state ends in the slot that it began in.
    pub(super) fn queue_turn(
        &mut self,
        passes: &SplitPasses,
        (turn, plan): (Turn, SuperSteps),
        slots: Slots,
    ) {
        let substeps = substeps(passes, plan, turn);
        let index = self.kit.constants.split_stages()[turn as usize];
        let ends = if turn == Turn::First { 0.0 } else { 1.0 };
        let mut stage = Stage {
            index,
            weights: StageWeights::default(),
            output_time: ends,
            input: slots[CURRENT],
            output: slots[OTHER],
            start: slots[START],
            saved: None,
            kept: None,
            substage: Substage::default(),
        };
        if passes.diffusion.is_some() {
            // Its formulas may read all of a cell. With two copies, either can be the first input.
            self.domain.submit(Command::Keep {
                from: stage.input,
                to: stage.output,
            });
            if substeps.len().is_multiple_of(2) {
                std::mem::swap(&mut stage.input, &mut stage.output);
            }
        }
        for Substep {
            pass,
            substage,
            begins,
            length,
        } in substeps
        {
            stage.substage = substage;
            stage.weights = StageWeights {
                fraction: length,
                time: begins + 0.5 * length,
                ..StageWeights::default()
            };
            if Some(pass) == passes.heating {
                self.domain.submit(Command::Run {
                    pass,
                    stage,
                    round: 0,
                    zone: None,
                });
            } else {
                self.queue_passes(&stage, &[pass]);
            }
            std::mem::swap(&mut stage.input, &mut stage.output);
        }
        stage.weights.time = ends;
        self.domain
            .exchange(stage.work_halo(passes.change, 0), |_| None);
        self.queue_passes(&stage, &[passes.finish]);
        self.domain.reduce(stage.output, ends);
        self.domain.submit(Command::EndStage(index));
    }
}
