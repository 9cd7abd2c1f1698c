//! The `[initial]` table, and those with its keys: `[equilibrium]`, `[exact]` and a side's `state`.

use super::tracers;
use crate::case::text::schema::{self, POTENTIALS};
use crate::case::text::{Entry, Table};
use crate::case::values::{ArrayFile, Given, Recipe, SLOTS, Scope, TIME, Term, is_array};
use crate::error::Result;
use crate::formula::VariableSet;
use crate::problem::{BX, FIELD_NAMES, PRESSURE, RHO, variables};

/// Reads the tables of one case.
pub(crate) struct RecipeReader<'a, 'b> {
    pub scope: &'b mut Scope<'a>,
    pub isothermal: bool,
    pub warnings: &'b mut Vec<String>,
}

impl<'a> RecipeReader<'a, '_> {
    /// `t` is 0 here, so that `[initial]` and `[exact]` can share definitions. What `[initial]`
    /// leaves out comes from the `equilibrium`, if there is one.
    pub fn initial(
        &mut self,
        table: &Table<'a>,
        tracers: &[(&'a str, Entry<'a>)],
        equilibrium: Option<&Recipe>,
    ) -> Result<Recipe> {
        let mut recipe = self.with_files(table)?;
        let snapshot = table.get("snapshot");
        for (slot, (_, entry)) in recipe.fields[8..].iter_mut().zip(tracers) {
            *slot = self.given(entry, true)?;
            if let Some((Term::Array(file), _)) = slot {
                file.mark_as_tracer(snapshot.is_some());
            }
        }
        if let Some(snapshot) = snapshot {
            self.warnings
                .extend(tracers::snapshot_warnings(snapshot, tracers)?);
        }
        if let Some(equilibrium) = equilibrium {
            let own = recipe
                .fields
                .iter_mut()
                .chain(recipe.potentials.as_flattened_mut());
            for (slot, steady) in own.zip(
                equilibrium
                    .fields
                    .iter()
                    .chain(equilibrium.potentials.as_flattened()),
            ) {
                *slot = slot.take().or_else(|| steady.clone());
            }
        }
        self.complete(recipe, table)
    }

    pub fn equilibrium(&mut self, entry: &Entry<'a>) -> Result<Recipe> {
        let table = entry.table(schema::INITIAL)?;
        let recipe = self.with_files(&table)?;
        self.complete(recipe, &table)
    }

    pub fn exact(&mut self, entry: &Entry<'a>) -> Result<Recipe> {
        let (table, recipe) = self.formulas(entry)?;
        self.complete(recipe, &table)
    }

    /// The `initial` state at t = 0, with the fields of a side's `state` in place of its own.
    pub fn amended(&mut self, initial: &Recipe, entry: &Entry<'a>) -> Result<Recipe> {
        let (_, mut own) = self.formulas(entry)?;
        let mut at_start = |given: &Given| match given {
            Some((Term::Formula(node), path)) => Some((
                Term::Formula(
                    self.scope
                        .graph
                        .substitute(*node, &[(variables::TIME, 0.0)]),
                ),
                path.clone(),
            )),
            other => other.clone(),
        };
        for field in 0..SLOTS {
            let component = field.checked_sub(BX).filter(|&axis| axis < 3);
            if own.fields[field].is_none()
                && component.is_none_or(|axis| own.potentials[axis].iter().all(Option::is_none))
            {
                own.fields[field] = at_start(&initial.fields[field]);
                if let Some(axis) = component {
                    own.potentials[axis] = initial.potentials[axis].each_ref().map(&mut at_start);
                }
            }
        }
        Ok(own)
    }

    fn with_files(&mut self, table: &Table<'a>) -> Result<Recipe> {
        let mut recipe = self.read(table, true)?;
        let Some(snapshot) = table.get("snapshot") else {
            return Ok(recipe);
        };
        // Whoever adds a snapshot to a copy of a case may have meant to delete its formulas.
        let is_written = |key: &&str| table.get(key).is_some_and(|entry| !entry.is_overridden());
        let own: Vec<_> = schema::STATE.iter().copied().filter(is_written).collect();
        if !own.is_empty() {
            self.warnings.push(format!(
                "[{}] changes the snapshot's state with its own {}",
                table.entry.name(),
                own.join(", ")
            ));
        }
        for (field, name) in FIELD_NAMES.into_iter().enumerate() {
            if recipe.fields[field].is_none() && !(self.isothermal && field == PRESSURE) {
                recipe.fields[field] = Some((
                    Term::Array(ArrayFile::in_snapshot(snapshot, name)?),
                    snapshot.path.clone(),
                ));
            }
        }
        Ok(recipe)
    }

    /// A table of formulas, which may give the tracers too.
    fn formulas(&mut self, entry: &Entry<'a>) -> Result<(Table<'a>, Recipe)> {
        let tracers = self.scope.tracers.clone();
        let table = entry.table(&[schema::STATE, &tracers].concat())?;
        let mut recipe = self.read(&table, false)?;
        for (slot, name) in recipe.fields[8..].iter_mut().zip(tracers) {
            *slot = table
                .read(name, |entry| self.given(entry, false))?
                .flatten();
        }
        Ok((table, recipe))
    }

    fn read(&mut self, table: &Table<'a>, takes_files: bool) -> Result<Recipe> {
        if let Some(entry) = table.get("p").filter(|_| self.isothermal) {
            return Err(entry.error(
                "cannot be given, as physics.sound_speed makes it sound_speed^2*rho; remove it",
            ));
        }
        let mut recipe = Recipe::default();
        for (slot, name) in recipe.fields.iter_mut().zip(FIELD_NAMES) {
            *slot = table
                .read(name, |entry| self.given(entry, takes_files))?
                .flatten();
        }
        for (axis, name) in POTENTIALS.into_iter().enumerate() {
            let Some(entry) = table.get(name) else {
                continue;
            };
            let given = self.given(entry, takes_files)?;
            if matches!(given, Some((Term::Formula(node), _)) if self.scope.graph.variables(node) & self.scope.sampled() != 0)
            {
                return Err(entry.error("cannot use arrays or noise, whose curl a formula cannot take; give it as a file of its own"));
            }
            for component in (0..3).filter(|&component| component != axis) {
                recipe.potentials[component][axis] = given.clone();
            }
        }
        Ok(recipe)
    }

    fn given(&mut self, entry: &Entry<'a>, takes_files: bool) -> Result<Given> {
        let allowed: VariableSet = self.scope.position | TIME | self.scope.sampled();
        let term = match (is_array(entry), takes_files) {
            (true, true) => Term::Array(ArrayFile::read(entry)?),
            (true, false) => return Err(entry.error("must be a formula; only [initial] can read files, but a formula may use one that [define] names")),
            (false, _) => Term::Formula(self.scope.formula(entry, allowed)?),
        };
        Ok(Some((term, entry.path.clone())))
    }

    fn complete(&self, recipe: Recipe, table: &Table) -> Result<Recipe> {
        let needed = [RHO, PRESSURE]
            .into_iter()
            .filter(|&field| field == RHO || !self.isothermal);
        match needed
            .into_iter()
            .find(|&field| recipe.fields[field].is_none())
        {
            Some(field) => Err(table.missing(FIELD_NAMES[field], "1")),
            None => Ok(recipe),
        }
    }
}
