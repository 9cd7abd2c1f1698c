//! What must hold in one run, whatever the answer is.

use super::sketch::{ACCELERATION, Flow, Sketch, TIME, VELOCITY};
use super::trial::{Moment, Trial};
use super::view::View;
use crate::problem::Boundary;
use crate::solver::Precision;
use crate::solver::tests::{distance, largest, mean};

/// A figure, and the most that it may be.
pub struct Measure {
    pub figure: f64,
    pub bound: f64,
}

pub struct Evidence<'a> {
    pub sketch: &'a Sketch,
    pub view: &'a View,
    pub trial: &'a Trial,
}

/// Gives nothing if it does not apply to the case.
type Check = fn(&Evidence) -> Option<Measure>;

/// A new check joins here.
pub const CHECKS: [(&str, Check); 13] = [
    ("mass", mass),
    ("tracer mass", tracer_mass),
    ("energy less sources", energy_less_sources),
    ("energy plus potential", energy_plus_potential),
    ("momentum", momentum),
    ("silent audit", silent_audit),
    ("one-way sides", one_way_sides),
    ("tracer range", tracer_range),
    ("sum of fractions", sum_of_fractions),
    ("rest", rest),
    ("tracers at rest", tracers_at_rest),
    ("no floor", no_floor),
    ("measures", measures),
];

/// How the audit's warning on the potential begins.
const OF_POTENTIAL: &str = "energy plus potential";

fn is_sealed(kind: Boundary) -> bool {
    !matches!(
        kind,
        Boundary::Outflow | Boundary::OneWayOutflow | Boundary::Fixed
    )
}

/// Zero if the case has no such column.
fn column(now: &Moment, name: &str) -> f64 {
    now.totals.columns.get(name).copied().unwrap_or(0.0)
}

impl Evidence<'_> {
    fn start(&self) -> &Moment {
        &self.trial.moments[0]
    }

    fn is_closed(&self) -> bool {
        self.sketch.every_side(is_sealed)
    }

    /// A mirror's `state` seals it to mass, but may do work.
    fn keeps_its_energy(&self) -> bool {
        let has_state = self.sketch.any_side(|side| !side.state.is_empty());
        self.is_closed() && !has_state && !self.sketch.is_isothermal
    }

    /// The largest size of `figure` at any step.
    fn worst(&self, figure: impl Fn(&Moment) -> f64) -> f64 {
        largest(self.trial.moments.iter().map(figure))
    }

    fn drift(&self, total: impl Fn(&Moment) -> f64) -> f64 {
        self.worst(|now| total(now) - total(self.start()))
    }

    /// A share that a few hundred stages' roundings stay under.
    fn round_off(&self) -> f64 {
        match self.sketch.precision {
            Precision::F32 => 2e-5,
            Precision::F64 => 4e-14,
        }
    }

    fn within_round_off(&self, figure: f64) -> Measure {
        // A repaired cell finds its fluxes anew, and they need not round as its neighbours' did.
        let has_limited = self.trial.progress.limited_cells > 0;
        let factor = match (has_limited, self.sketch.precision) {
            (false, _) => 1.0,
            (true, Precision::F32) => 30.0,
            // There the heat can be a far smaller share of the energy.
            (true, Precision::F64) => 2500.0,
        };
        Measure {
            figure,
            bound: self.round_off() * factor,
        }
    }

    /// For a cell's own errors, which do not average out, and which a limiter may amplify.
    fn within_noise(&self, figure: f64) -> Measure {
        let bound = match self.sketch.precision {
            Precision::F32 => 1e-4,
            Precision::F64 => 1e-10,
        };
        Measure { figure, bound }
    }

    /// Past a ρgΔ/p of 4, the gas has too little heat to lift what the dissipation moves.
    fn is_too_cold_to_lift(&self) -> bool {
        let sketch = self.sketch;
        let gravity = sketch.uniform_gravity.unwrap_or_default();
        let fall = largest(
            (0..3).map(|axis| gravity[axis] * sketch.lengths[axis] / sketch.cells[axis] as f64),
        );
        let coldness = |now: &Moment| {
            fall * largest(now.density.iter().copied())
                * largest(now.pressure.iter().map(|p| p.recip()))
        };
        self.worst(coldness) > 4.0
    }

    /// The drift of an energy, as a share. Rough flow may need the floor, which reports a bound on
    /// what it added; `no_floor` judges the other flows.
    fn energy_drift(&self, total: impl Fn(&Moment) -> f64) -> f64 {
        let floor = 1.001 * self.trial.progress.floor_energy;
        let unexplained = self.worst(|now| {
            let change = total(now) - total(self.start());
            change - change.clamp(0.0, floor)
        });
        unexplained / self.worst(|now| now.totals.energy)
    }
}

fn mass(run: &Evidence) -> Option<Measure> {
    let drift = run.drift(|now| now.totals.mass) / run.start().totals.mass;
    run.is_closed().then(|| run.within_round_off(drift))
}

fn tracer_mass(run: &Evidence) -> Option<Measure> {
    if !run.is_closed() || run.sketch.tracers.is_empty() {
        return None;
    }
    let drifts = run.sketch.tracers.iter().enumerate().map(|(k, tracer)| {
        let terms = |now: &Moment| -> Vec<f64> {
            now.density
                .iter()
                .zip(&now.tracers[k])
                .map(|(rho, c)| rho * c)
                .collect()
        };
        let size: f64 = terms(run.start()).into_iter().map(f64::abs).sum();
        // A region may hold no cell's centre.
        let least_size = largest(tracer.range) * 1e-6;
        run.drift(|now| terms(now).into_iter().sum()) / size.max(least_size)
    });
    Some(run.within_round_off(largest(drifts)))
}

fn energy_less_sources(run: &Evidence) -> Option<Measure> {
    let added = |now: &Moment| column(now, "source_energy") + column(now, "wall_energy");
    run.keeps_its_energy()
        .then(|| run.within_round_off(run.energy_drift(|now| now.totals.energy - added(now))))
}

fn energy_plus_potential(run: &Evidence) -> Option<Measure> {
    let sketch = run.sketch;
    let gravity = run.sketch.uniform_gravity?;
    let has_potential = (0..3).all(|axis| gravity[axis] == 0.0 || !sketch.is_periodic(axis));
    let other_sources = ["physics.force", "physics.heating", "driving", "equilibrium"];
    let applies = run.keeps_its_energy()
        && has_potential
        && !other_sources.iter().any(|key| sketch.has(key))
        && sketch.precision == Precision::F64;
    let total = |now: &Moment| {
        now.totals.energy + now.totals.columns["potential"] - column(now, "wall_energy")
    };
    if !applies {
        return None;
    }
    let warnings = &run.trial.audit_warnings;
    let figure = if !run.is_too_cold_to_lift() {
        run.energy_drift(total)
    } else if warnings.iter().any(|text| text.starts_with(OF_POTENTIAL)) {
        return None;
    } else {
        // The audit looks at the last state alone.
        let last = run.trial.moments.last()?;
        (total(last) - total(run.start())).abs() / last.totals.energy
    };
    Some(Measure {
        figure,
        bound: 1e-6,
    })
}

/// In a periodic box, only a uniform gravity's weight changes it.
fn momentum(run: &Evidence) -> Option<Measure> {
    let sketch = run.sketch;
    let view = run.view;
    let gravity = match sketch.has("physics.gravity") {
        true => sketch.uniform_gravity?,
        false => [0.0; 3],
    };
    let is_periodic = (0..3).all(|axis| sketch.is_periodic(axis));
    if !is_periodic || sketch.has("physics.force") || sketch.has("driving") {
        return None;
    }
    let mass = run.start().totals.mass;
    let drifts = (0..3).map(|k| {
        let weight = mass * gravity[k] * view.unit(ACCELERATION) * view.unit(TIME);
        run.drift(|now| now.totals.momentum[view.axes[k]] - weight * now.time)
    });
    let speed = run.worst(|now| now.wave_speed() + largest(now.velocity.concat()));
    Some(run.within_round_off(largest(drifts) / (mass * speed * view.unit(VELOCITY))))
}

fn silent_audit(run: &Evidence) -> Option<Measure> {
    let has_floored = run.trial.progress.floored_cells > 0;
    let is_due = |warning: &&String| {
        (has_floored && warning.starts_with("energy"))
            || (warning.starts_with(OF_POTENTIAL) && run.is_too_cold_to_lift())
    };
    let undue = run
        .trial
        .audit_warnings
        .iter()
        .filter(|warning| !is_due(warning));
    Some(Measure {
        figure: undue.count() as f64,
        bound: 0.0,
    })
}

fn one_way_sides(run: &Evidence) -> Option<Measure> {
    let lets_nothing_in = |kind| is_sealed(kind) || kind == Boundary::OneWayOutflow;
    let rises = run.trial.moments.windows(2).map(|pair| {
        let [before, after] = [0, 1].map(|k| pair[k].totals.mass);
        (after / before - 1.0).max(0.0)
    });
    (!run.is_closed() && run.sketch.every_side(lets_nothing_in))
        .then(|| run.within_round_off(largest(rises)))
}

fn tracer_range(run: &Evidence) -> Option<Measure> {
    let excesses = run.sketch.tracers.iter().enumerate().map(|(k, tracer)| {
        let [least, most] = tracer.range;
        let outside = |c: &f64| c - c.clamp(least, most);
        // A uniform tracer has no range, but still has round-off.
        let scale = (most - least).max(1e4 * run.round_off() * largest(tracer.range));
        run.worst(|now| largest(now.tracers[k].iter().map(outside))) / scale
    });
    (!run.sketch.tracers.is_empty()).then(|| Measure {
        figure: largest(excesses),
        bound: 1e-4,
    })
}

fn sum_of_fractions(run: &Evidence) -> Option<Measure> {
    let tracers = &run.sketch.tracers;
    let fractions = Vec::from_iter((0..tracers.len()).filter(|&k| tracers[k].is_fraction));
    let error = |now: &Moment| {
        let sum = |cell: usize| fractions.iter().map(|&k| now.tracers[k][cell]).sum::<f64>();
        largest((0..now.density.len()).map(|cell| sum(cell) - 1.0))
    };
    (!fractions.is_empty()).then(|| run.within_noise(run.worst(error)))
}

fn rest(run: &Evidence) -> Option<Measure> {
    let speed = run.worst(|now| largest(now.velocity.concat())) / run.start().wave_speed();
    run.sketch
        .flow
        .is_at_rest()
        .then(|| run.within_noise(speed))
}

/// A contact spreads, and its tracers with it.
fn tracers_at_rest(run: &Evidence) -> Option<Measure> {
    let is_still = matches!(run.sketch.flow, Flow::UniformAtRest | Flow::HeldAtRest);
    let change = |now: &Moment| distance(&now.tracers.concat(), &run.start().tracers.concat());
    (is_still && !run.sketch.tracers.is_empty()).then(|| Measure {
        figure: run.worst(change),
        bound: 1e-4,
    })
}

fn no_floor(run: &Evidence) -> Option<Measure> {
    (run.sketch.is_tuned && run.sketch.flow != Flow::Rough).then_some(Measure {
        figure: run.trial.progress.floored_cells as f64,
        bound: 0.0,
    })
}

fn measures(run: &Evidence) -> Option<Measure> {
    let error = |now: &Moment| {
        let least = now.density.iter().copied().fold(f64::INFINITY, f64::min);
        let densities = || now.density.iter().copied();
        let known = [least, largest(densities()), mean(densities())];
        let names = ["rho_min", "rho_max", "rho_mean"];
        largest((0..3).map(|k| column(now, names[k]) / known[k] - 1.0))
    };
    run.sketch
        .has("history.rho")
        .then(|| run.within_round_off(run.worst(error)))
}
