//! Random cases, each checked for what must hold whatever the answer is.
//!
//! `DFHWENO_FIRST_SEED` and `DFHWENO_SEED_COUNT` choose other seeds than those of CI. A feature joins
//! with a topic in `draw::TOPICS`, and a law with a line in `checks::CHECKS`.

mod checks;
mod dice;
mod draw;
mod likeness;
mod report;
mod sketch;
mod trial;
mod view;

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

use self::checks::{CHECKS, Evidence};
use self::likeness::disagreement;
use self::report::{Report, Subject};
use self::sketch::{Flow, Side};
use self::trial::Trial;
use crate::error::ErrorKind;
use crate::solver::{Backend, Precision};

const STEPS: usize = 30;

#[test]
fn random_cases_keep_every_law_on_the_cpu() {
    try_seeds(Backend::Cpu, 0..250).assert_passed();
}

#[test]
fn random_cases_keep_every_law_on_the_gpu() {
    // Few, as each compiles its own shaders: one in each precision with `tuned`, and one with `paper`.
    try_seeds(Backend::Gpu, 54..57).assert_passed();
}

fn from_environment(name: &str) -> Option<u64> {
    let text = std::env::var(name).ok()?;
    Some(
        text.parse()
            .unwrap_or_else(|_| panic!("{name} must be a whole number, not {text}")),
    )
}

fn try_seeds(backend: Backend, usual: Range<u64>) -> Report {
    let first = from_environment("DFHWENO_FIRST_SEED").unwrap_or(usual.start);
    let count = from_environment("DFHWENO_SEED_COUNT").unwrap_or(usual.end - usual.start);
    let mut report = Report::default();
    for seed in first..first + count {
        let sketch = draw::sketch(seed);
        let subject = Subject {
            seed,
            backend,
            view: draw::first_view(seed, &sketch),
            sketch,
        };
        let outcome = catch_unwind(AssertUnwindSafe(|| try_case(&subject, &mut report)));
        report.note("no panic", outcome.err().map(|_| "see above".to_owned()));
        report.finish_case(&subject);
    }
    report
}

fn try_case(subject: &Subject, report: &mut Report) {
    let backend = subject.backend;
    let sketch = &subject.sketch;
    let view = &subject.view;
    let outcome = Trial::run(sketch, view, backend, STEPS);
    // `paper` promises nothing once rough flow has cost it its pressure.
    let is_excused = !sketch.is_tuned
        && sketch.flow == Flow::Rough
        && match &outcome {
            Ok(trial) => trial.progress.negative_pressure_steps > 0,
            Err(error) => error.kind() == ErrorKind::Breakdown,
        };
    if is_excused {
        return;
    }
    report.note("runs", outcome.as_ref().err().map(ToString::to_string));
    let Ok(trial) = &outcome else {
        return;
    };
    for (name, check) in CHECKS {
        if let Some(measure) = check(&Evidence {
            sketch,
            view,
            trial,
        }) {
            report.judge(name, measure);
        }
    }
    // Each view would need shaders of its own, which take far longer than its steps.
    if backend == Backend::Cpu {
        compare_views(subject, trial, report);
    }
}

fn compare_views(subject: &Subject, trial: &Trial, report: &mut Report) {
    let seed = subject.seed;
    let sketch = &subject.sketch;
    let view = &subject.view;
    let mut others = vec![("other units", draw::in_other_units(seed, sketch, *view))];
    // Other axes round differently, which f32 cannot tell from a fault, and draw other driving.
    // `paper` turns round-off into a faint field, which then chooses the directions of its waves.
    let has_false_dynamo = !sketch.is_tuned && 0.0 < sketch.field && sketch.field < 1e-6;
    // Where two driven walls meet, the ghosts beyond their edge take them in the order of the axes.
    let is_driven = |sides: &&[Side; 2]| sides.iter().any(|side| !side.drive.is_empty());
    let has_driven_edge = sketch.sides.iter().filter(is_driven).count() > 1;
    let depends_on_axes = sketch.has("driving") || has_false_dynamo || has_driven_edge;
    if sketch.precision == Precision::F64 && !depends_on_axes {
        others.push(("other axes", draw::with_other_axes(seed, sketch, *view)));
    }
    for (name, other) in others {
        let has_passed = match disagreement(subject, trial, &other) {
            Ok(measure) => report.judge(name, measure),
            Err(error) => report.note(name, Some(error.to_string())),
        };
        if !has_passed {
            report.add_view(name, other);
        }
    }
}
