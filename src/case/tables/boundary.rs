//! The `[boundary]` table.

use super::amendments::{WALL_KEYS, check_wall, read_state, read_wall, uses_the_gas};
use super::initial::RecipeReader;
use crate::case::text::{Entry, Part, Table, schema};
use crate::case::values::{Recipe, Scope, State, StateSetting};
use crate::error::Result;
use crate::formula::Program;
use crate::problem::{
    AXIS_NAMES, Amendment, Boundary, GhostChange, Grid, Physics, SIDE_NAMES, Side,
};

const PERIODIC: Boundary = Boundary::Periodic { shift: 0 };
/// Periodic comes first: it alone cannot cover part of a side.
const KINDS: [(&str, Boundary); 5] = [
    ("periodic", PERIODIC),
    ("outflow", Boundary::Outflow),
    ("reflect", Boundary::Reflect { slip: true }),
    ("symmetry", Boundary::Symmetry { slip: true }),
    ("fixed", Boundary::Fixed),
];

/// The rules of the sides, by axis, the lower side first.
#[derive(Debug)]
pub(crate) struct Boundaries {
    grid: Grid,
    rules: [[Rule; 2]; 3],
    /// The states of fixed sides that give their own.
    states: [[Option<State>; 2]; 3],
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

    fn is_shifted(&self) -> bool {
        matches!(self.kind, Boundary::Periodic { shift } if shift != 0)
    }
}

/// What a side gives its ghost cells, beyond what its type does.
enum Given<'a> {
    Nothing,
    /// A fixed side's whole state, and the entry that gave it.
    Recipe(Box<Recipe>, Entry<'a>),
    Change(GhostChange),
}

impl Boundaries {
    /// Also gives a [`Physics`] that holds the sound speed and the sides' formulas.
    pub fn read<'a>(
        table: &Table<'a>,
        grid: &Grid,
        sound_speed: Option<f64>,
        initial: &Recipe,
        reader: &mut RecipeReader<'a, '_>,
    ) -> Result<(Self, Physics)> {
        let mut boundaries = Self {
            grid: *grid,
            rules: [(); 3].map(|()| [(); 2].map(|()| Rule::whole(PERIODIC))),
            states: Default::default(),
        };
        let mut recipes = Vec::new();
        let mut physics = Physics {
            sound_speed,
            ..Physics::default()
        };
        for axis in 0..3 {
            let Some(entries) = side_entries(table, axis, grid, initial, reader)? else {
                continue;
            };
            for (side, entry) in Side::both(axis).into_iter().zip(&entries) {
                let (rule, given) = read_side(entry, side, grid, initial, reader)?;
                if rule
                    .partial
                    .as_ref()
                    .is_some_and(|(covered, _)| !covered.contains(&true))
                {
                    reader.warnings.push(format!(
                        "{}.where holds at no cell of the {} side",
                        entry.name(),
                        side.name()
                    ));
                }
                boundaries.rules[axis][usize::from(side.upper)] = rule;
                match given {
                    Given::Nothing => {}
                    Given::Recipe(recipe, entry) => recipes.push((side, *recipe, entry)),
                    Given::Change(change) => physics.amendments.push(Amendment { side, change }),
                }
            }
            boundaries
                .check_periodic_pair(axis, &entries[usize::from(!entries[0].is_overridden())])?;
        }
        let setting = boundaries.state_setting(sound_speed);
        for (side, recipe, entry) in recipes {
            let state = State::new(recipe, setting, reader.scope);
            physics.moving_sides.extend(
                state
                    .as_moving(side, reader.scope)
                    .transpose()
                    .map_err(|complaint| entry.error(complaint))?,
            );
            boundaries.states[side.axis][usize::from(side.upper)] = Some(state);
        }
        Ok((boundaries, physics))
    }

    fn check_periodic_pair(&self, axis: usize, culprit: &Entry) -> Result<()> {
        let [lower, upper] = self.rules[axis].each_ref().map(|rule| rule.kind);
        if lower != upper
            && [lower, upper]
                .iter()
                .any(|kind| matches!(kind, Boundary::Periodic { .. }))
        {
            let [first, second] = SIDE_NAMES[axis];
            let message = format!(
                "{first} and {second} must both be periodic, with one shift, or neither; set boundary.{} for both",
                AXIS_NAMES[axis]
            );
            return Err(culprit.error_in(Part::Value, &message));
        }
        if self.rules[..2].iter().all(|[rule, _]| rule.is_shifted()) {
            return Err(culprit.error("has a shift, but so has x; only one direction may have one"));
        }
        Ok(())
    }

    /// The rule beyond `cell`, if it is the one for elsewhere.
    pub fn exception(&self, side: Side, cell: [usize; 3]) -> Option<Boundary> {
        let (covered, elsewhere) = self.rules[side.axis][usize::from(side.upper)]
            .partial
            .as_ref()?;
        let [first, second] = side.tangents();
        (!covered[cell[second] * self.grid.cells[first] + cell[first]]).then_some(*elsewhere)
    }

    pub fn rule(&self, side: Side, cell: [usize; 3]) -> Boundary {
        self.exception(side, cell)
            .unwrap_or(self.rules[side.axis][usize::from(side.upper)].kind)
    }

    /// The side's own state, if it has one that holds beyond `cell`.
    pub fn state(&self, side: Side, cell: [usize; 3]) -> Option<&State> {
        let state = self.states[side.axis][usize::from(side.upper)].as_ref();
        state.filter(|_| self.exception(side, cell).is_none())
    }

    pub fn state_setting(&self, sound_speed: Option<f64>) -> StateSetting {
        StateSetting {
            grid: self.grid,
            wraps: self.rules.each_ref().map(|[rule, _]| rule.kind == PERIODIC),
            sound_speed,
        }
    }
}

/// The entries of the two sides of `axis`; none for an axis of one cell that is left out.
fn side_entries<'a>(
    table: &Table<'a>,
    axis: usize,
    grid: &Grid,
    initial: &Recipe,
    reader: &mut RecipeReader<'a, '_>,
) -> Result<Option<[Entry<'a>; 2]>> {
    let both = table.get(AXIS_NAMES[axis]);
    let entries = match SIDE_NAMES[axis].map(|name| table.get(name).or(both)) {
        [Some(given), _] | [_, Some(given)] if axis >= grid.dimensions => {
            return Err(given.error(
                "is for a third dimension; remove it, or give grid.z and three grid.cells",
            ));
        }
        [Some(lower), Some(upper)] => [lower, upper],
        [None, None] if grid.cells[axis] == 1 => return Ok(None),
        [None, None] => return Err(table.missing(AXIS_NAMES[axis], "\"periodic\"")),
        [lower, _] => {
            return Err(table.missing(
                SIDE_NAMES[axis][usize::from(lower.is_some())],
                "\"outflow\"",
            ));
        }
    };
    if let Some(hidden) = both.filter(|both| entries.iter().all(|entry| entry.path != both.path)) {
        // It is still checked, so that a misspelling cannot hide in it.
        read_side(hidden, Side { axis, upper: false }, grid, initial, reader)?;
        if entries.iter().all(|entry| !entry.is_overridden()) {
            return Err(hidden.error("has no effect, as both of its sides are given; remove it"));
        }
    }
    Ok(Some(entries.map(Entry::clone)))
}

/// Refuses the keys of a side's table that do not go with its `kind`.
fn check_side_keys(table: &Table, kind: Boundary, grid: &Grid) -> Result<()> {
    let is_wall = matches!(kind, Boundary::Reflect { .. } | Boundary::Symmetry { .. });
    let conditions = [
        ("shift", kind == PERIODIC, "type = \"periodic\""),
        ("shift", grid.dimensions == 2, "a grid that has no z"),
        ("state", kind != PERIODIC, "a type other than periodic"),
        ("inflow", kind == Boundary::Outflow, "type = \"outflow\""),
        ("slip", is_wall, "type = \"reflect\" or \"symmetry\""),
        ("where", kind != PERIODIC, "a type other than periodic"),
        (
            "elsewhere",
            table.get("where").is_some(),
            "a `where` condition",
        ),
    ];
    let of_walls = WALL_KEYS.into_iter().flat_map(|key| {
        [
            (key, is_wall, "type = \"reflect\" or \"symmetry\""),
            (
                key,
                table.get("state").is_none(),
                "a wall that has no `state`",
            ),
        ]
    });
    let slips = table.read("slip", Entry::flag)? == Some(true);
    let sliding = [("velocity", !slips, "slip = false")];
    for (key, allowed, need) in conditions.into_iter().chain(of_walls).chain(sliding) {
        if let Some(entry) = table.get(key).filter(|_| !allowed) {
            return Err(entry.error(&format!("goes only with {need}")));
        }
    }
    Ok(())
}

fn read_side<'a>(
    entry: &Entry<'a>,
    side: Side,
    grid: &Grid,
    initial: &Recipe,
    reader: &mut RecipeReader<'a, '_>,
) -> Result<(Rule, Given<'a>)> {
    if !entry.value.is_inline_table() {
        return Ok((Rule::whole(entry.choice(&KINDS)?), Given::Nothing));
    }
    let table = entry.table(schema::SIDE)?;
    let kind = table.require("type", "\"fixed\"")?.choice(&KINDS)?;
    check_side_keys(&table, kind, grid)?;
    let length = grid.cells[side.tangents()[0]] as i64;
    let shift = table.read("shift", |entry| reader.scope.whole(entry, -length..=length))?;
    let slip = table
        .read("slip", Entry::flag)?
        .unwrap_or(table.get("velocity").is_none());
    let mut rule = Rule::whole(match kind {
        Boundary::Periodic { .. } => Boundary::Periodic {
            shift: shift.unwrap_or(0) as isize,
        },
        Boundary::Outflow if table.read("inflow", Entry::flag)? == Some(false) => {
            Boundary::OneWayOutflow
        }
        Boundary::Reflect { .. } => Boundary::Reflect { slip },
        Boundary::Symmetry { .. } => Boundary::Symmetry { slip },
        other => other,
    });
    if let Some(condition) = table.get("where") {
        let elsewhere = table
            .require("elsewhere", "\"outflow\"")?
            .choice(&KINDS[1..])?;
        rule.partial = Some((
            covered_cells(condition, side, grid, reader.scope)?,
            elsewhere,
        ));
    }
    let given = match table.get("state") {
        Some(state) if kind == Boundary::Fixed && !uses_the_gas(state, reader.scope)? => {
            Given::Recipe(reader.amended(initial, state)?.into(), state.clone())
        }
        Some(state) => Given::Change(read_state(state, reader.isothermal, reader.scope)?),
        None => read_wall(&table, side, grid, reader.scope)?.map_or(Given::Nothing, Given::Change),
    };
    Ok((rule, given))
}

/// Refuses a wall that `physics` gives no way to act.
pub(crate) fn check_walls(table: &Table, physics: &Physics) -> Result<()> {
    physics.amendments.iter().try_for_each(|amendment| {
        let side = amendment.side;
        let entry = table.get(side.name()).or(table.get(AXIS_NAMES[side.axis]));
        check_wall(amendment, entry.unwrap_or(&table.entry), physics)
    })
}

/// Tests `condition` on the side itself, at the middle of each cell's face.
fn covered_cells<'a>(
    condition: &Entry<'a>,
    side: Side,
    grid: &Grid,
    scope: &mut Scope<'a>,
) -> Result<Vec<bool>> {
    let node = scope.formula(condition, scope.position)?;
    let mut columns = scope.known.columns();
    columns[side.axis] = vec![if side.upper { grid.upper } else { grid.lower }[side.axis]];
    for axis in side.tangents() {
        columns[axis] = grid
            .cells_on(side)
            .map(|cell| grid.centre(axis, cell[axis] as isize))
            .collect();
    }
    let columns = Vec::from_iter(columns.iter().map(Vec::as_slice));
    let mut values = Vec::new();
    Program::new(&scope.graph, &[node]).run(
        &columns,
        grid.cell_count() / grid.cells[side.axis],
        |_, _, found| values.extend_from_slice(found),
    );
    let Some(undefined) = values.iter().position(|value| value.is_nan()) else {
        return Ok(values.iter().map(|&value| value != 0.0).collect());
    };
    let along = side
        .tangents()
        .into_iter()
        .filter(|&axis| axis < grid.dimensions);
    let place: Vec<_> = along
        .map(|axis| format!("{} = {:?}", AXIS_NAMES[axis], columns[axis][undefined]))
        .collect();
    Err(condition.error(&format!("is undefined at {}", place.join(", "))))
}
