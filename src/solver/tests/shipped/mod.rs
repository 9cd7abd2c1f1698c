//! Every shipped case, small and on both backends, against something known about its answer.

mod answers;
mod checks;
mod laws;
mod trial;

use super::*;
use crate::case::built_in;
use crate::problem::BX;
use checks::Check;
use laws::Law;
use trial::{State, Trial};

/// Prints what was measured, and gives what failed.
fn failures(check: &Check, backend: Backend) -> crate::Result<Vec<String>> {
    let case = shipped(check.name, check.cells, &[]);
    let mut simulation = start(&case, &on(backend, Precision::F64));
    let mut failures = Vec::new();
    let mut judge = |what: &str, error: f64, tolerance: f64| {
        let line = format!(
            "{}, {what}: {error:.2e} (at most {tolerance:e})",
            check.name
        );
        println!("{line}");
        let passes = error <= tolerance;
        if !passes {
            failures.push(line);
        }
    };

    let answer = &check.answer;
    let trial = Trial::run(&case, &mut simulation, answer.time)?;
    judge("known answer", (answer.error)(&trial), answer.tolerance);

    if let Some(kept) = &check.kept {
        simulation.advance_to(kept.time)?;
        let error = kept.law.error(&case, &trial.first, &mut simulation);
        judge(&format!("{:?}", kept.law), error, kept.tolerance);
    }

    // The fields would not show a pressure that was negative only at an earlier step.
    let stayed_positive = simulation.progress().min_pressure > 0.0;
    if case.problem.scheme.positivity && !stayed_positive {
        failures.push(format!("{} lost its pressure", check.name));
    }
    Ok(failures)
}

fn assert_all_pass(checks: impl IntoIterator<Item = &'static Check>, backend: Backend) {
    let mut all = Vec::new();
    for check in checks {
        match failures(check, backend) {
            Ok(failures) => all.extend(failures),
            Err(error) => all.push(format!("{}: {error}", check.name)),
        }
    }
    assert!(all.is_empty(), "{all:#?}");
}

#[test]
fn every_shipped_case_has_one_check() {
    let mut checked = Vec::from_iter(checks::all().map(|check| check.name));
    let mut names = Vec::from_iter(built_in().iter().map(|(name, _)| *name));
    checked.sort_unstable();
    names.sort_unstable();
    assert_eq!(checked, names);
}

#[test]
fn a_frozen_state_is_far_from_every_known_answer() {
    for check in checks::all() {
        let case = shipped(check.name, check.cells, &[]);
        let mut simulation = start(&case, &on(Backend::Cpu, Precision::F64));
        let trial = Trial::frozen(State::of(&case, &mut simulation), check.answer.time);
        let error = (check.answer.error)(&trial);
        println!("{}, frozen: {error:.2e}", check.name);
        assert!(error >= 5.0 * check.answer.tolerance, "{}", check.name);
    }
}

#[test]
fn every_shipped_case_gives_its_known_answer_on_the_cpu() {
    assert_all_pass(checks::all(), Backend::Cpu);
}

// Each case's shaders take seconds to compile, so the GPU has a test for each group.

#[test]
fn the_papers_cases_give_their_known_answers_on_the_gpu() {
    assert_all_pass(checks::PAPER, Backend::Gpu);
}

#[test]
fn the_other_ideal_planes_give_their_known_answers_on_the_gpu() {
    assert_all_pass(checks::IDEAL, Backend::Gpu);
}

#[test]
fn the_boxes_give_their_known_answers_on_the_gpu() {
    assert_all_pass(checks::BOXES, Backend::Gpu);
}

#[test]
fn the_planes_with_sources_or_diffusion_give_their_known_answers_on_the_gpu() {
    assert_all_pass(checks::WITH_TERMS, Backend::Gpu);
}

#[test]
fn the_brio_wu_check_fails_without_the_divergence_correction() {
    let check = checks::all().find(|check| check.name == "brio-wu").unwrap();
    let kept = check.kept.as_ref().unwrap();
    let settings = [("scheme.divergence_correction", "false")];
    let case = shipped(check.name, check.cells, &settings);
    for backend in BOTH {
        let mut simulation = start(&case, &on(backend, Precision::F64));
        let first = State::of(&case, &mut simulation);
        simulation.advance_to(kept.time).unwrap();
        let error = Law::NormalField.error(&case, &first, &mut simulation);
        assert!(error > kept.tolerance, "{error:e}");
    }
}

#[test]
fn the_paper_preset_matches_the_papers_alfven_error_and_tuned_beats_it() {
    let error = |cells: &str, setting: (&str, &str)| {
        let settings = [
            setting,
            ("grid.y", "[0, 'sqrt(2)/nx']"),
            ("boundary.y", "{ type = 'periodic', shift = 1 }"),
        ];
        let case = shipped("alfven-wave", cells, &settings);
        mean_errors(&case, &mut solved(&case))[BX]
    };
    assert!((error("40x1", ("time.step_exponent", "5/3")) / 3.6291e-6 - 1.0).abs() <= 0.07);
    let [coarse, fine] = ["40x1", "80x1"].map(|cells| error(cells, ("scheme.preset", "tuned")));
    assert!(
        coarse <= 6e-7 && (coarse / fine).log2() >= 4.0,
        "{coarse:e} {fine:e}"
    );
}
