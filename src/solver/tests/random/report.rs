//! Prints each failing case as it is found, and counts the failures of each check.

use std::collections::BTreeMap;

use super::STEPS;
use super::checks::Measure;
use super::likeness::compared_steps;
use super::sketch::Sketch;
use super::view::View;
use crate::solver::Backend;

pub struct Subject {
    pub seed: u64,
    pub backend: Backend,
    pub sketch: Sketch,
    pub view: View,
}

#[derive(Default)]
struct Tally {
    applied: usize,
    failing_seeds: Vec<u64>,
    /// The largest share of its bound that a passing figure reached.
    closest_pass: f64,
}

#[derive(Default)]
pub struct Report {
    tallies: BTreeMap<&'static str, Tally>,
    // Of the case in hand.
    failures: Vec<(&'static str, String)>,
    other_views: Vec<(&'static str, View)>,
}

impl Report {
    /// Gives whether the check passed.
    pub fn note(&mut self, check: &'static str, failure: Option<String>) -> bool {
        self.tallies.entry(check).or_default().applied += 1;
        let has_passed = failure.is_none();
        self.failures.extend(failure.map(|text| (check, text)));
        has_passed
    }

    /// Gives whether the check passed. A figure that is not a number fails.
    pub fn judge(&mut self, check: &'static str, Measure { figure, bound }: Measure) -> bool {
        if figure <= bound {
            let tally = self.tallies.entry(check).or_default();
            tally.closest_pass = tally.closest_pass.max(figure / bound);
            return self.note(check, None);
        }
        self.note(check, Some(format!("{figure:.3e} is over {bound:.1e}")))
    }

    /// A view that `check` found to disagree with the case in hand.
    pub fn add_view(&mut self, check: &'static str, view: View) {
        self.other_views.push((check, view));
    }

    pub fn finish_case(&mut self, subject: &Subject) {
        if self.failures.is_empty() {
            return;
        }
        let Subject { seed, sketch, .. } = subject;
        for (check, failure) in self.failures.drain(..) {
            println!(
                "# seed {seed} fails `{check}`: {}",
                failure.replace('\n', "\n# ")
            );
            self.tallies
                .entry(check)
                .or_default()
                .failing_seeds
                .push(*seed);
        }
        let command = format!(
            "dfhweno run seed-{seed}.toml --backend {} --precision {}",
            subject.backend, sketch.precision
        );
        println!(
            "# {command} --steps {STEPS}\n{}\n",
            subject.view.toml(sketch)
        );
        for (check, view) in self.other_views.drain(..) {
            let toml = view.toml(sketch);
            let steps = compared_steps(sketch);
            println!("# seed {seed} with {check}, compared at --steps {steps}\n{toml}\n");
        }
    }

    pub fn assert_passed(&self) {
        println!("check                   applied  failed  closest pass  first failing seeds");
        for (check, tally) in &self.tallies {
            let seeds = &tally.failing_seeds;
            println!(
                "{check:<22} {:>8} {:>7} {:>13.1e}  {:?}",
                tally.applied,
                seeds.len(),
                tally.closest_pass,
                &seeds[..seeds.len().min(8)]
            );
        }
        let failures: usize = self
            .tallies
            .values()
            .map(|tally| tally.failing_seeds.len())
            .sum();
        assert_eq!(failures, 0, "checks failed; the cases are printed above");
    }
}
