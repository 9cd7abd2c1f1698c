//! How many super steps a turn of split diffusion takes, and of how many stages.

/// A super step is not monotone. With 11 stages it undershoots a jump by under 0.1 %, and with 21 by 5 %,
/// so a longer turn repeats it. An even count would leave the finest ripple undamped.
const STAGE_COUNTS: [usize; 6] = [2, 3, 5, 7, 9, 11];

/// A super step only halves a stiff mode, such as the heat that has just been put in beside a cold wall.
/// So a turn repeats a short one this often before it takes a longer one.
const DAMPING_REPEATS: usize = 3;

/// The diffusivity may grow by this factor within a step, before that has to be taken again.
const MARGIN: f64 = 1.25;

/// A device finds the demand in its own precision. This near to where the plan changes, it leaves the
/// choice to the host, so that the batches make no difference.
const DOUBT: f64 = 1e-4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SuperSteps {
    pub stages: usize,
    pub repeats: usize,
}

/// The explicit steps that one super step can stand for.
fn reach(stages: usize) -> f64 {
    (stages * stages + stages - 2) as f64 / 4.0
}

impl SuperSteps {
    /// Those that stand for `demand` explicit steps.
    pub fn covering(demand: f64) -> Self {
        let [_, short, .., most] = STAGE_COUNTS;
        let repeats_of = |stages: usize| (MARGIN * demand / reach(stages)).ceil();
        let repeats = repeats_of(most).max(repeats_of(short).clamp(1.0, DAMPING_REPEATS as f64));
        let suffices = |&stages: &usize| repeats * reach(stages) >= MARGIN * demand;
        Self {
            stages: STAGE_COUNTS.into_iter().find(suffices).unwrap_or(most),
            repeats: repeats as usize,
        }
    }

    pub fn capacity(self) -> f64 {
        self.repeats as f64 * reach(self.stages)
    }

    /// The demands for which [`Self::covering`] surely gives these.
    pub fn demands(self) -> [f64; 2] {
        let [_, short, .., most] = STAGE_COUNTS;
        let fewer = STAGE_COUNTS
            .into_iter()
            .filter(|&stages| stages < self.stages);
        let with_fewer_stages = self.repeats as f64 * fewer.max().map_or(0.0, reach);
        let longest = if self.repeats > DAMPING_REPEATS {
            most
        } else {
            short
        };
        let with_fewer_repeats = (self.repeats - 1) as f64 * reach(longest);
        [
            with_fewer_stages.max(with_fewer_repeats) * (1.0 + DOUBT) / MARGIN,
            self.capacity() * (1.0 - DOUBT) / MARGIN,
        ]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::lanes::Scalar;
    use crate::kernels::super_steps::{after_super_stage, super_weights};

    #[test]
    fn every_demand_is_covered_and_its_range_leads_to_the_same_plan() {
        for demand in (0..800).map(|number| 0.01 * 1.015_f64.powi(number)) {
            let plan = SuperSteps::covering(demand);
            assert!(plan.capacity() >= 1.2 * demand, "{plan:?} for {demand}");
            for end in plan.demands() {
                assert_eq!(SuperSteps::covering(end), plan, "at {end}");
            }
        }
    }

    /// What is left of a mode that decays at a rate of 1, after a super step of this `length`.
    fn left_after(stages: usize, length: f64) -> f64 {
        let mut memory = [0.0, 0.0, -1.0].map(Scalar);
        for number in 1..=stages {
            let rate = Scalar(-1.0 - memory[0].0);
            memory = after_super_stage(memory, rate, super_weights(number, stages, length));
        }
        1.0 + memory[0].0
    }

    #[test]
    fn a_super_step_is_second_order_and_stable_as_far_as_its_reach() {
        for stages in STAGE_COUNTS {
            let error = |length: f64| (left_after(stages, length) - (-length).exp()).abs();
            assert!(error(0.01) / error(0.005) >= 7.9, "{stages}");
            // An explicit step is stable up to a length of 2.
            let limit = 2.0 * reach(stages);
            for length in (1..=1000).map(|share| limit * f64::from(share) / 1000.0) {
                assert!(
                    left_after(stages, length).abs() <= 1.0 + 1e-12,
                    "{stages}, {length}"
                );
            }
            assert!(left_after(stages, 1.5 * limit).abs() > 1.0, "{stages}");
        }
    }
}
