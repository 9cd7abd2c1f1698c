//! The `[boundary]` table.

use super::entry::{Entry, Table};
use super::schema::{self, AXES, SIDES};
use super::scope::{POSITION, Scope};
use super::source::Part;
use super::state::{Recipe, State};
use crate::Result;
use crate::formula::Program;
use crate::problem::{Boundary, Grid, Side};

const PERIODIC: Boundary = Boundary::Periodic { shift: 0 };
/// Periodic comes first: it alone cannot cover part of a side.
const KINDS: [(&str, Boundary); 5] = [
    ("periodic", PERIODIC),
    ("outflow", Boundary::Outflow),
    ("reflect", Boundary::Reflect),
    ("symmetry", Boundary::Symmetry),
    ("fixed", Boundary::Fixed),
];

/// The rules of the four sides, by axis, the lower side first.
#[derive(Debug)]
pub(super) struct Boundaries {
    sides: [[Rule; 2]; 2],
    /// The states of fixed sides that give their own.
    states: [[Option<State>; 2]; 2],
}

#[derive(Clone, Debug)]
struct Rule {
    kind: Boundary,
    /// Where `kind` holds, for each boundary cell, and what holds elsewhere.
    partial: Option<(Vec<bool>, Boundary)>,
}

impl Rule {
    fn whole(kind: Boundary) -> Self {
        Self {
            kind,
            partial: None,
        }
    }

    /// The rule at `along`, if it is the one for elsewhere.
    fn exception(&self, along: usize) -> Option<Boundary> {
        let (covered, elsewhere) = self.partial.as_ref()?;
        (!covered[along.min(covered.len() - 1)]).then_some(*elsewhere)
    }

    fn is_shifted(&self) -> bool {
        matches!(self.kind, Boundary::Periodic { shift } if shift != 0)
    }
}

impl Boundaries {
    pub fn read<'a>(
        table: &Table<'a>,
        grid: &Grid,
        initial: &Recipe,
        scope: &mut Scope<'a>,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let mut sides = [(); 2].map(|()| [(); 2].map(|()| Rule::whole(PERIODIC)));
        let mut recipes = [[None, None], [None, None]];
        for axis in 0..2 {
            let both = table.get(AXES[axis]);
            let entries = SIDES[axis].map(|name| table.get(name).or(both));
            let entries = match entries {
                [Some(lower), Some(upper)] => [lower, upper],
                [None, None] if grid.cells[axis] == 1 => continue,
                [None, None] => return Err(table.missing(AXES[axis], "\"periodic\"")),
                [lower, _] => {
                    return Err(
                        table.missing(SIDES[axis][usize::from(lower.is_some())], "\"outflow\"")
                    );
                }
            };
            if let Some(hidden) =
                both.filter(|both| entries.iter().all(|entry| entry.path != both.path))
            {
                // It is still checked, so that a misspelling cannot hide in it.
                read_side(hidden, Side { axis, upper: false }, grid, initial, scope)?;
                if entries.iter().all(|entry| !entry.is_overridden()) {
                    return Err(
                        hidden.error("has no effect, as both of its sides are given; remove it")
                    );
                }
            }
            for (end, entry) in entries.iter().enumerate() {
                let side = Side {
                    axis,
                    upper: end == 1,
                };
                (sides[axis][end], recipes[axis][end]) =
                    read_side(entry, side, grid, initial, scope)?;
                if sides[axis][end]
                    .partial
                    .as_ref()
                    .is_some_and(|(covered, _)| !covered.contains(&true))
                {
                    warnings.push(format!(
                        "{}.where holds at no cell of the {} side",
                        entry.name(),
                        SIDES[axis][end]
                    ));
                }
            }
            let [lower, upper] = sides[axis].each_ref().map(|rule| rule.kind);
            let culprit = entries[usize::from(!entries[0].is_overridden())];
            if lower != upper
                && [lower, upper]
                    .iter()
                    .any(|kind| matches!(kind, Boundary::Periodic { .. }))
            {
                let [first, second] = SIDES[axis];
                let message = format!(
                    "{first} and {second} must both be periodic, with one shift, or neither; set boundary.{} for both",
                    AXES[axis]
                );
                return Err(culprit.error_in(Part::Value, &message));
            }
            if sides.iter().all(|[rule, _]| rule.is_shifted()) {
                return Err(
                    culprit.error("has a shift, but so has x; only one direction may have one")
                );
            }
        }
        let mut boundaries = Self {
            sides,
            states: Default::default(),
        };
        let wraps = boundaries.wraps();
        boundaries.states =
            recipes.map(|pair| pair.map(|recipe| Some(State::new(recipe?, grid, wraps, scope))));
        Ok(boundaries)
    }

    pub fn rule(&self, side: Side, along: usize) -> Boundary {
        let rule = &self.sides[side.axis][usize::from(side.upper)];
        rule.exception(along).unwrap_or(rule.kind)
    }

    /// The side's own state, if it has one that holds at `along`.
    pub fn state(&self, side: Side, along: usize) -> Option<&State> {
        let end = usize::from(side.upper);
        let covered = self.sides[side.axis][end].exception(along).is_none();
        self.states[side.axis][end].as_ref().filter(|_| covered)
    }

    /// Whether each axis is periodic with no shift.
    pub fn wraps(&self) -> [bool; 2] {
        self.sides.each_ref().map(|[rule, _]| rule.kind == PERIODIC)
    }
}

fn read_side<'a>(
    entry: &Entry<'a>,
    side: Side,
    grid: &Grid,
    initial: &Recipe,
    scope: &mut Scope<'a>,
) -> Result<(Rule, Option<Recipe>)> {
    if !entry.value.is_inline_table() {
        return Ok((Rule::whole(entry.choice(&KINDS)?), None));
    }
    let table = entry.table(schema::SIDE)?;
    let mut rule = Rule::whole(table.require("type", "\"fixed\"")?.choice(&KINDS)?);
    let periodic = rule.kind == PERIODIC;
    let conditions = [
        ("shift", periodic, "type = \"periodic\""),
        ("state", rule.kind == Boundary::Fixed, "type = \"fixed\""),
        ("where", !periodic, "a type other than periodic"),
        (
            "elsewhere",
            table.get("where").is_some(),
            "a `where` condition",
        ),
    ];
    for (key, allowed, need) in conditions {
        if let Some(entry) = table.get(key).filter(|_| !allowed) {
            return Err(entry.error(&format!("goes only with {need}")));
        }
    }
    let length = grid.cells[1 - side.axis] as i64;
    if let Some(shift) = table.read("shift", |entry| scope.whole(entry, -length..=length))? {
        rule.kind = Boundary::Periodic {
            shift: shift as isize,
        };
    }
    if let Some(condition) = table.get("where") {
        let elsewhere = table
            .require("elsewhere", "\"outflow\"")?
            .choice(&KINDS[1..])?;
        rule.partial = Some((covered_cells(condition, side, grid, scope)?, elsewhere));
    }
    Ok((
        rule,
        table.read("state", |entry| initial.amended(entry, scope))?,
    ))
}

/// Tests `condition` on the side itself, at the middle of each cell's face.
fn covered_cells<'a>(
    condition: &Entry<'a>,
    side: Side,
    grid: &Grid,
    scope: &mut Scope<'a>,
) -> Result<Vec<bool>> {
    let node = scope.formula(condition, POSITION)?;
    let along = 1 - side.axis;
    let wall = [if side.upper { grid.upper } else { grid.lower }[side.axis]];
    let mut columns: [&[f64]; 3] = [&wall, &wall, &[]];
    let centres: Vec<f64> = (0..grid.cells[along])
        .map(|index| grid.centre(along, index as isize))
        .collect();
    columns[along] = &centres;
    let (mut covered, mut undefined) = (Vec::new(), None);
    Program::new(&scope.graph, &[node]).run(
        &scope.constants.columns(columns),
        centres.len(),
        |_, start, values| {
            covered.extend(values.iter().map(|&value| value != 0.0));
            undefined = undefined.or(values
                .iter()
                .position(|value| value.is_nan())
                .map(|index| centres[start + index]));
        },
    );
    match undefined {
        Some(position) => {
            Err(condition.error(&format!("is undefined at {} = {position:?}", AXES[along])))
        }
        None => Ok(covered),
    }
}
