//! Queues a stage: its passes, the halos between them, and its reduction.

use crate::backend::{Command, Halo, Pass, Stage};
use crate::kernels::positivity::ROUNDS;
use crate::kernels::work::MARKS;
use crate::physics::ideal::{APPLY_FLOOR, REPAIR, SWEEP};
use crate::problem::Dissipation;
use crate::solver::simulation::Simulation;

impl Simulation {
    pub(crate) fn queue_stage(&mut self, stage: &Stage) {
        self.queue_passes(stage, &self.kit.stage_passes());
        let scheme = self.kit.constants.scheme;
        if scheme.dissipation == Dissipation::Global
            || self.kit.constants.watches_stages
            || stage.index + 1 == scheme.integrator.stage_count()
        {
            self.domain.reduce(stage.output, stage.output_time);
            self.domain.submit(Command::EndStage(stage.index));
        }
    }

    /// The first waits for the halo of the stage's input, and each other for the one that the pass
    /// before it shares, unless it only adds to that array in its own cells.
    pub(crate) fn queue_passes(&mut self, stage: &Stage, passes: &[&'static Pass]) {
        let mut awaited = Some(stage.halo());
        for &pass in passes {
            if *pass == REPAIR {
                self.queue_repair(stage);
                continue;
            }
            let run = |zone| Command::Run {
                pass,
                stage: *stage,
                round: 0,
                zone,
            };
            let adds_to = |array| pass.writes.contains(&array);
            awaited.take_if(|halo| matches!(*halo, Halo::Work { array, .. } if adds_to(array)));
            match awaited {
                Some(halo) => self.domain.exchange(halo, |zone| Some(run(Some(zone)))),
                None => self.domain.submit(run(None)),
            }
            if let Some(to) = stage.kept.filter(|_| *pass == SWEEP) {
                self.domain.submit(Command::Keep {
                    from: stage.input,
                    to,
                });
            }
            awaited = pass.shares.map(|array| stage.work_halo(array, 0));
        }
    }

    fn queue_repair(&mut self, stage: &Stage) {
        let run = |pass, round| Command::Run {
            pass,
            stage: *stage,
            round,
            zone: None,
        };
        let mut rounds = 0;
        while rounds < ROUNDS && self.needs_repair(stage, rounds) {
            if rounds > 0 {
                self.domain
                    .exchange(stage.work_halo(&MARKS, rounds), |_| None);
            }
            rounds += 1;
            self.domain.submit(run(&REPAIR, rounds));
        }
        if rounds > 0 {
            self.domain.submit(run(&APPLY_FLOOR, rounds));
        }
    }

    fn needs_repair(&mut self, stage: &Stage, round: usize) -> bool {
        let mut is_needed = false;
        self.domain
            .each(|device| is_needed |= device.needs_repair(stage, round));
        self.domain.world.max(is_needed.into()) > 0
    }
}
