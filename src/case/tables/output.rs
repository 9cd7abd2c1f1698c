//! The `[output]` table.

use super::shown::check_definitions;
use crate::Result;
use crate::case::text::{Entry, Table};
use crate::case::values::Scope;
use crate::problem::Problem;
use crate::quantity::Registry;

const MAX_SNAPSHOTS: usize = 100_000;
/// Times closer than this, relative to their size, are one time.
const SAME_TIME: f64 = 1e-12;
const STAGES_PER_HISTORY_ROW: usize = 30;

/// What a run writes, and when.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct OutputPlan {
    /// The snapshots after the start: rising, distinct, and ending with the end time.
    pub times: Vec<f64>,
    pub fields: Vec<String>,
    pub npy: bool,
    pub vti: bool,
    /// Steps between rows of the history.
    pub history_every: u64,
    /// Wall seconds between checkpoints.
    pub checkpoint_every: f64,
}

impl OutputPlan {
    pub(crate) fn read<'a>(
        table: &Table<'a>,
        end: (&Entry, f64),
        problem: &Problem,
        scope: &mut Scope<'a>,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let registry = Registry::new(problem);
        let fields = table.read("fields", |entry| fields(entry, problem, scope, warnings))?;
        let formats = table.read("formats", |entry| words(entry, &["npy", "vti"]))?;
        let has = |format: &str| {
            formats
                .as_ref()
                .map(|formats| formats.iter().any(|given| given == format))
        };
        let history_every = table.read("history_every", |entry| {
            scope.whole(entry, 1..=1_000_000_000)
        })?;
        let checkpoint_every = table.read("checkpoint_every", |entry| scope.above(entry, 0.0))?;
        Ok(Self {
            times: times(table, end, scope, warnings)?,
            fields: fields.unwrap_or_else(|| registry.primary_names()),
            npy: has("npy").unwrap_or(true),
            vti: has("vti").unwrap_or(false),
            history_every: history_every.map_or(
                (STAGES_PER_HISTORY_ROW / problem.scheme.integrator.stage_count()) as u64,
                |steps| steps as u64,
            ),
            checkpoint_every: checkpoint_every.unwrap_or(300.0),
        })
    }
}

/// The names of the quantities and the definitions to save, each once.
fn fields<'a>(
    entry: &Entry<'a>,
    problem: &Problem,
    scope: &mut Scope<'a>,
    warnings: &mut Vec<String>,
) -> Result<Vec<String>> {
    let registry = Registry::new(problem);
    let listed = registry.names();
    let options = Vec::from_iter(listed.iter().map(|name| (name.as_str(), name.as_str())));
    let built_in = Registry::of(problem.grid.dimensions, &problem.physics.tracers).names();
    let mut fields: Vec<String> = Vec::new();
    for item in entry.list()? {
        let word = item.value.as_str().unwrap_or_default().trim();
        let spelt_otherwise = built_in.iter().find(|own| own.eq_ignore_ascii_case(word));
        let name = match (spelt_otherwise, registry.named(word)) {
            (Some(own), Some(_)) if own != word => {
                warnings.push(format!(
                    "in {}, `{word}` is the built-in `{own}`, and not define.{word}; rename the definition to tell them apart",
                    item.name()
                ));
                own
            }
            (_, Some(_)) => word,
            (_, None) => item.choice(&options)?,
        };
        check_definitions(&item, problem, scope, warnings)?;
        match fields.iter().find(|own| own.eq_ignore_ascii_case(name)) {
            Some(own) if own != name => {
                return Err(item.error(&format!(
                    "names `{name}` beside `{own}`, which some file systems take for one file; rename one"
                )));
            }
            Some(_) => {}
            None => fields.push(name.to_owned()),
        }
    }
    if fields.is_empty() {
        return Err(entry.error("is empty; name at least one, or leave the key out"));
    }
    Ok(fields)
}

/// The words of a list, spelt as in `known`, each once.
fn words(entry: &Entry, known: &[impl AsRef<str>]) -> Result<Vec<String>> {
    let options: Vec<_> = known
        .iter()
        .map(|name| (name.as_ref(), name.as_ref()))
        .collect();
    let mut words = Vec::new();
    for item in entry.list()? {
        let word = item.choice(&options)?.to_owned();
        if !words.contains(&word) {
            words.push(word);
        }
    }
    if words.is_empty() {
        return Err(entry.error("is empty; name at least one, or leave the key out"));
    }
    Ok(words)
}

fn times<'a>(
    table: &Table<'a>,
    (end_entry, end): (&Entry, f64),
    scope: &mut Scope<'a>,
    warnings: &mut Vec<String>,
) -> Result<Vec<f64>> {
    let too_many = |entry: &Entry| {
        entry.error(&format!(
            "asks for more than the limit of {MAX_SNAPSHOTS} snapshots; save less often"
        ))
    };
    let mut times = Vec::new();
    if let Some(entry) = table.get("times") {
        let items = entry.list()?;
        if items.len() > MAX_SNAPSHOTS {
            return Err(too_many(entry));
        }
        for item in items {
            match scope.number(&item)? {
                time if time < 0.0 => {
                    return Err(item.error("is before the start; times count from 0"));
                }
                time => times.push(time),
            }
        }
        // Whoever shortens a run from the command line expects to lose its later snapshots.
        let late = times.iter().find(|&&time| time > end * (1.0 + SAME_TIME));
        if let Some(time) = late.filter(|_| entry.is_overridden() || !end_entry.is_overridden()) {
            warnings.push(format!(
                "output.times has {time:?}, which is after the end at {end:?} and is not saved"
            ));
        }
    }
    if let Some(entry) = table.get("every") {
        let every = scope.above(entry, 0.0)?;
        let count = (end / every) as usize;
        if count > MAX_SNAPSHOTS - times.len() {
            return Err(too_many(entry));
        }
        // The third multiple of 0.1 is meant to be 0.3, not 0.30000000000000004.
        let decimal = |time: f64| format!("{time:.14e}").parse().unwrap_or(time);
        let is_decimal = decimal(every) == every;
        times.extend(
            (1..=count)
                .map(|k| k as f64 * every)
                .map(|time| if is_decimal { decimal(time) } else { time }),
        );
    }
    times.retain(|&time| 0.0 < time && time < end * (1.0 - SAME_TIME));
    times.sort_by(f64::total_cmp);
    times.dedup_by(|later, earlier| *later - *earlier <= SAME_TIME * *later);
    times.push(end);
    Ok(times)
}
