//! Puts a [`Case`] together from its tables.

use std::sync::Arc;

use super::boundaries::Boundaries;
use super::entry::{Entry, Table};
use super::schema::{self, FORMAT};
use super::scope::Scope;
use super::source::Source;
use super::state::{Recipe, State};
use super::{Case, OutputPlan, Picture, settings};
use crate::Result;

pub(super) fn read(source: Source) -> Result<Case> {
    let source = Arc::new(source);
    let root = source.root();
    let (top, mut scope, gamma) = begin(Entry::root(&source, &root))?;
    let mut warnings = Vec::new();

    let grid = settings::grid(&top.section("grid", schema::GRID)?, &mut scope)?;
    let scheme = settings::scheme(&top.section("scheme", schema::SCHEME)?)?;
    let time = top.section("time", schema::TIME)?;
    let end = time.require("end", "1")?;
    let end_time = scope.above(end, 0.0)?;
    let cfl = settings::cfl(&time, scheme.integrator, &mut scope, &mut warnings)?;
    let step_exponent = time.read("step_exponent", |entry| scope.above(entry, 0.0))?;

    let initial = top.section("initial", schema::INITIAL)?;
    let initial = Recipe::initial(&initial, &grid, &mut scope, &mut warnings)?;
    let exact = top.read("exact", |entry| Recipe::exact(entry, &mut scope))?;
    let sides = top.section("boundary", schema::BOUNDARY)?;
    let boundaries = Boundaries::read(&sides, &grid, &initial, &mut scope, &mut warnings)?;
    let mut compile = |recipe| Arc::new(State::new(recipe, &grid, boundaries.wraps(), &mut scope));
    let (initial, exact) = (compile(initial), exact.map(&mut compile));

    let output = top.section("output", schema::OUTPUT)?;
    let output = OutputPlan::read(
        &output,
        (end, end_time),
        scheme.integrator,
        &mut scope,
        &mut warnings,
    )?;
    let pictures = top.read("plot", Entry::list)?.unwrap_or_default();
    let pictures = pictures
        .iter()
        .map(|entry| Picture::read(entry, &mut scope))
        .collect::<Result<_>>()?;
    warnings.extend(scope.unused_definitions()?);

    Ok(Case {
        title: top
            .read("title", Entry::text)?
            .unwrap_or(&source.name)
            .to_owned(),
        gamma,
        grid,
        scheme,
        end_time,
        cfl,
        step_exponent: step_exponent.unwrap_or(1.0),
        output,
        pictures,
        source: Arc::clone(&source),
        initial,
        exact,
        boundaries: Arc::new(boundaries),
        warnings,
    })
}

/// The numbers of cells alone, for `--cells` to scale.
pub(super) fn cells(source: &Source) -> Result<[usize; 2]> {
    let root = source.root();
    let (top, mut scope, _) = begin(Entry::root(source, &root))?;
    settings::cells(&top.section("grid", schema::GRID)?, &mut scope)
}

/// The top table, the definitions and gamma, which all else may use.
fn begin(root: Entry<'_>) -> Result<(Table<'_>, Scope<'_>, f64)> {
    // The version comes first: a newer file may have keys that are unknown here.
    let members = root.members()?;
    if let Some((_, entry)) = members
        .iter()
        .find(|(key, _)| key.eq_ignore_ascii_case("format"))
    {
        let version = Scope::new(None)?.whole(entry, 1..=i32::MAX.into())?;
        if version > FORMAT {
            return Err(entry.error(&format!(
                "{version} is newer than this program, which reads format {FORMAT}; upgrade dfhweno"
            )));
        }
    }
    let top = root.table(schema::TOP)?;
    let mut scope = Scope::new(top.get("define"))?;
    let gamma = top
        .read("gamma", |entry| scope.above(entry, 1.0))?
        .unwrap_or(5.0 / 3.0);
    scope.learn("gamma", gamma);
    Ok((top, scope, gamma))
}
