//! Two solutions side by side: one case on two devices, or the folders of two runs.

use std::path::PathBuf;

use super::difference::{Difference, Tally, differences};
use super::restriction::Restriction;
use super::unsaved::solve_unsaved;
use crate::case::Case;
use crate::error::{Error, Result};
use crate::message::{Setting, message};
use crate::observer::Observer;
use crate::output::{RunFolder, RunRecord, SnapshotInfo};
use crate::problem::Grid;
use crate::quantity::QuantityRows;
use crate::quantity::Registry;
use crate::solver::{BandRows, Options, Simulation};

/// After equally many steps, two runs' times differ by the round-off in their time steps.
const SAME_STEP_TIME_GAP: f64 = 1e-4;
const SAME_TIME_GAP: f64 = 1e-12;

/// How far apart two solutions are at one time.
#[non_exhaustive]
pub struct Comparison {
    /// The time at which they were compared.
    pub time: f64,
    /// Each field's name and difference.
    pub fields: Vec<(String, Difference)>,
    /// What makes the comparison other than expected.
    pub warnings: Vec<String>,
    /// The folder, if there is one, and the record of each side.
    pub(crate) sides: [(Option<PathBuf>, RunRecord); 2],
}

/// Takes the steps that a run would take, on each side, and saves nothing.
pub(crate) fn compare_in_memory(
    case: &Case,
    sides: &[Options; 2],
    steps: Option<u64>,
    observer: &mut dyn Observer,
) -> Result<Comparison> {
    let mut solve = |options: &Options| {
        let mut simulation = Simulation::new(case, options)?;
        let seconds = solve_unsaved(&mut simulation, &case.output.times, steps, observer)?;
        let mut record = RunRecord::new(case, options, None);
        record.update(&simulation, seconds);
        Ok::<_, Error>((simulation, record))
    };
    let (mut first, first_record) = solve(&sides[0])?;
    let (mut second, second_record) = solve(&sides[1])?;
    let registry = Registry::new(&case.problem);
    let names = registry.primary_names();
    let quantities = registry.all_named(&names);
    let mut tallies: Vec<_> = names
        .into_iter()
        .map(|name| (name, Tally::default()))
        .collect();
    for rows in first.bands() {
        let bands = first.read(rows.clone())?.zip(second.read(rows.clone())?);
        let (a, b) = bands.ok_or_else(|| Error::other("the solver gave no rows to compare"))?;
        for ((_, tally), &quantity) in tallies.iter_mut().zip(&quantities) {
            for row in rows.clone() {
                let pairs = BandRows(vec![&a])
                    .row(quantity, row)?
                    .into_iter()
                    .zip(BandRows(vec![&b]).row(quantity, row)?);
                pairs.for_each(|(a, b)| tally.add(a, b));
            }
        }
    }
    Ok(Comparison {
        time: first.time(),
        fields: differences(&tallies),
        warnings: case.warnings().to_vec(),
        sides: [(None, first_record), (None, second_record)],
    })
}

/// Compares two runs of one box at the last time that both saved. Where their grids differ, the
/// finer is interpolated to the centres of the coarser.
///
/// ```
/// use dfhweno::{Case, Overrides, Run, RunFolder, compare};
///
/// let dir = tempfile::tempdir().unwrap();
/// let run = |cells: &str| {
///     let case = Case::load_with("alfven-wave", &Overrides::default().cells(cells).end_time("0.1"))?;
///     let out = dir.path().join(cells);
///     Run::create(&case, &out, &Default::default(), &Default::default())?.drive(&mut ()).into_result()?;
///     RunFolder::open(out)
/// };
/// let comparison = compare(&run("16")?, &run("24")?)?;
/// assert!(comparison.fields.iter().all(|(_, difference)| difference.relative <= 1e-3));
/// # Ok::<(), dfhweno::Error>(())
/// ```
pub fn compare(first: &RunFolder, second: &RunFolder) -> Result<Comparison> {
    let runs = [first, second];
    let both = format!("{} and {}", first.dir.display(), second.dir.display());
    let common = common_grid(runs, &both)?;
    let moments = last_common_moment(runs).ok_or_else(|| {
        Error::input(message!(
            "{both} have no snapshot of the same time after the start: run them to one {}",
            Setting::EndTime
        ))
    })?;
    let mut warnings = [first.warnings(), second.warnings()].concat();
    if (0..2).any(|side| runs[side].states.last() != Some(&moments[side])) {
        warnings.push(format!(
            "the runs end at different times, so this compares t = {}, the last that both saved",
            moments[0].time
        ));
    }
    let [mut a, mut b] = [
        first.snapshot(moments[0].index)?,
        second.snapshot(moments[1].index)?,
    ];
    let mut names = a.saved_names().to_vec();
    names.retain(|name| b.saved_names().contains(name));
    if names.is_empty() {
        return Err(Error::input(format!("{both} saved no field in common")));
    }
    // Derived quantities follow from the fields, and some, such as div_B, are all round-off.
    let primary = Registry::new(&first.case.problem).primary_names();
    if names.iter().any(|name| primary.contains(name)) {
        names.retain(|name| primary.contains(name));
    }
    let [to_a, to_b] = runs.map(|run| {
        let problem = &run.case.problem;
        Restriction::new(
            problem.grid,
            common,
            problem.periodic_shifts().map(|shift| shift == Some(0)),
        )
    });
    let mut tallies = Vec::new();
    for name in names {
        let mut tally = Tally::default();
        for row in 0..common.row_count() {
            let pairs = to_a
                .row(row, |row| a.row(&name, row))?
                .into_iter()
                .zip(to_b.row(row, |row| b.row(&name, row))?);
            pairs.for_each(|(a, b)| tally.add(a, b));
        }
        tallies.push((name, tally));
    }
    Ok(Comparison {
        time: moments[0].time,
        fields: differences(&tallies),
        warnings,
        sides: runs.map(|run| (Some(run.dir.clone()), run.record.clone())),
    })
}

/// The runs' box, with the fewer of their cells along each axis.
fn common_grid(runs: [&RunFolder; 2], both: &str) -> Result<Grid> {
    let [first, second] = runs.map(|run| run.case.problem.grid);
    if (Grid {
        cells: first.cells,
        ..second
    }) == first
    {
        return Ok(Grid {
            cells: [0, 1, 2].map(|axis| first.cells[axis].min(second.cells[axis])),
            ..first
        });
    }
    let [a, b] = runs.map(|run| {
        Vec::from_iter(
            run.case
                .bounds()
                .iter()
                .map(|[lower, upper]| format!("[{lower}, {upper}]")),
        )
        .join(" × ")
    });
    Err(Error::input(format!(
        "{both} have different boxes ({a}; {b}): compare runs of one box, or plot these side by side"
    )))
}

/// The start counts only if neither run has more: agreeing there says nothing of the solver.
fn last_common_moment([first, second]: [&RunFolder; 2]) -> Option<[SnapshotInfo; 2]> {
    let stepped = first
        .states
        .iter()
        .chain(&second.states)
        .any(|info| info.step > 0);
    let mut candidates = first
        .states
        .iter()
        .rev()
        .filter(|info| info.step > 0 || !stepped);
    candidates.find_map(|&a| {
        let same = |b: &&SnapshotInfo| {
            let gap = if a.step == b.step {
                SAME_STEP_TIME_GAP
            } else {
                SAME_TIME_GAP
            };
            (a.time - b.time).abs() <= gap * a.time
        };
        second.states.iter().rfind(same).map(|&b| [a, b])
    })
}
