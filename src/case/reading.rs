//! Puts a [`Case`] together from its tables.

use std::sync::Arc;

use super::conditions::CaseConditions;
use super::definition::Case;
use super::tables::{
    Boundaries, OutputPlan, Picture, RecipeReader, check_walls, grid, physics, scheme, time,
    tracers,
};
use super::text::schema::{self, FORMAT};
use super::text::{CaseText, Entry, Table};
use super::values::{Scope, State, hold_tables};
use crate::error::Result;
use crate::problem::Problem;

pub(super) fn read(source: CaseText) -> Result<Case> {
    let mut case = assemble(Arc::new(source))?;
    hold_tables(Arc::make_mut(&mut case.source));
    Ok(case)
}

fn assemble(source: Arc<CaseText>) -> Result<Case> {
    let root = source.root();
    let (top, mut scope, gamma) = begin(Entry::root(&source, &root))?;
    let mut warnings = Vec::new();
    let (problem, exact) = read_problem(&source, &top, gamma, &mut scope, &mut warnings)?;

    let time = top.section("time", schema::TIME)?;
    let end = time.require("end", "1")?;
    let end_time = scope.above(end, 0.0)?;
    let output = OutputPlan::read(
        &top.section("output", schema::OUTPUT)?,
        (end, end_time),
        &problem,
        &mut scope,
        &mut warnings,
    )?;
    let pictures = top.read("plot", Entry::list)?.unwrap_or_default();
    let pictures = pictures
        .iter()
        .map(|entry| Picture::read(entry, &problem, &mut scope, &mut warnings))
        .collect::<Result<_>>()?;
    warnings.extend(scope.unused_definitions()?);

    Ok(Case {
        title: top
            .read("title", Entry::text)?
            .unwrap_or(&source.name)
            .to_owned(),
        problem,
        end_time,
        output,
        pictures,
        source: Arc::clone(&source),
        exact: exact.map(Arc::new),
        warnings,
    })
}

/// The problem, and its exact solution if the case has one.
fn read_problem<'a>(
    source: &Arc<CaseText>,
    top: &Table<'a>,
    gamma: f64,
    scope: &mut Scope<'a>,
    warnings: &mut Vec<String>,
) -> Result<(Problem, Option<State>)> {
    let grid = grid::read(&top.section("grid", schema::GRID)?, scope)?;
    let scheme = scheme::read(&top.section("scheme", schema::SCHEME)?)?;
    let step = time::read(&top.section("time", schema::TIME)?, scope)?;
    let physics_table = top.section("physics", schema::PHYSICS)?;
    let sound_speed = physics::sound_speed(&physics_table, scope)?;

    scope.adiabatic_index = if sound_speed.is_some() { 1.0 } else { gamma };

    let mut reader = RecipeReader {
        scope,
        isothermal: sound_speed.is_some(),
        warnings,
    };
    let tracers = tracers::read(top)?;
    let equilibrium = top.read("equilibrium", |entry| reader.equilibrium(entry))?;
    let initial = reader.initial(
        &top.section("initial", schema::INITIAL)?,
        &tracers,
        equilibrium.as_ref(),
    )?;
    let exact = top.read("exact", |entry| reader.exact(entry))?;
    let sides = top.section("boundary", schema::BOUNDARY)?;
    let (boundaries, physics) =
        Boundaries::read(&sides, &grid, sound_speed, &initial, &mut reader)?;

    let setting = boundaries.state_setting(sound_speed);
    let mut physics = physics::read(top, &physics_table, (&grid, setting.wraps), physics, scope)?;
    physics.split = time::split(&top.section("time", schema::TIME)?, &physics, warnings)?;
    check_walls(&sides, &physics)?;
    let definitions = Arc::new(scope.all_definitions());
    let mut compile = |recipe| State::new(recipe, setting, scope);
    let conditions = CaseConditions {
        source: Arc::clone(source),
        grid,
        initial: compile(initial),
        equilibrium: equilibrium.map(&mut compile),
        boundaries,
    };
    let problem = Problem {
        gamma,
        grid,
        scheme,
        cfl: step.cfl,
        max_step: step.max_step,
        step_exponent: step.step_exponent,
        physics: Arc::new(physics),
        definitions,
        conditions: Arc::new(conditions),
        allows_pierced_walls: false,
    };
    Ok((problem, exact.map(compile)))
}

/// The numbers of cells alone, for one number of cells to scale.
pub(super) fn cells(source: &CaseText) -> Result<Vec<usize>> {
    let root = source.root();
    let (top, mut scope, _) = begin(Entry::root(source, &root))?;
    grid::cells(&top.section("grid", schema::GRID)?, &mut scope)
}

/// The top table, the definitions and gamma, which all else may use.
fn begin(root: Entry<'_>) -> Result<(Table<'_>, Scope<'_>, f64)> {
    // The version comes first: a newer file may have keys that are unknown here.
    let members = root.members()?;
    if let Some((_, entry)) = members
        .iter()
        .find(|(key, _)| key.eq_ignore_ascii_case("format"))
    {
        let version = Scope::new(None, Vec::new())?.whole(entry, 1..=i32::MAX.into())?;
        if version > FORMAT {
            return Err(entry.error(&format!(
                "{version} is newer than this program, which reads format {FORMAT}; upgrade dfhweno"
            )));
        }
    }
    let top = root.table(schema::TOP)?;
    let mut scope = Scope::new(
        top.get("define"),
        tracers::read(&top)?
            .into_iter()
            .map(|(name, _)| name)
            .collect(),
    )?;
    let gamma = top
        .read("gamma", |entry| scope.above(entry, 1.0))?
        .unwrap_or(5.0 / 3.0);
    scope.learn("gamma", gamma);
    Ok((top, scope, gamma))
}
