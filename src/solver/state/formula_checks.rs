//! Evaluates a case's formulas on the host, to find the values that they must not have.

use crate::blocks::GHOSTS;
use crate::formula::Program;
use crate::problem::{
    Amendment, FIELD_NAMES, Formula, GhostChange, Grid, MOST_TRACERS, Physics, Primitives, Side,
    Sign, variables,
};

/// A formula that must be finite, and of its sign.
pub(crate) struct Check {
    formula: Formula,
    program: Program,
}

/// Where and when a formula is evaluated.
#[derive(Clone, Copy)]
pub(crate) struct Moment<'a> {
    pub grid: &'a Grid,
    pub cell: [isize; 3],
    /// The side of the cell on which it lies, if it is not at the centre.
    pub on_side: Option<Side>,
    pub time: f64,
    pub gas: Option<&'a Primitives>,
}

impl Moment<'_> {
    /// The same in the ghost that lies `depth` cells beyond `side`.
    pub fn beyond(mut self, side: Side, depth: isize) -> Self {
        self.cell[side.axis] += if side.upper { depth } else { -depth };
        self
    }

    fn evaluate(&self, program: &Program) -> f64 {
        let grid = self.grid;
        let mut inputs = [0.0; variables::COUNT];
        (0..3).for_each(|axis| inputs[axis] = grid.centre(axis, self.cell[axis]));
        if let Some(Side { axis, upper }) = self.on_side {
            inputs[axis] = if upper { grid.upper } else { grid.lower }[axis];
        }
        inputs[variables::TIME] = self.time;
        if let Some(gas) = self.gas {
            inputs[variables::FIRST_FIELD..][..8].copy_from_slice(&gas.value);
            inputs[variables::FIRST_DERIVATIVE..variables::FIRST_DIFFERENCE]
                .copy_from_slice(gas.gradient.as_flattened());
            (0..MOST_TRACERS).for_each(|tracer| {
                inputs[variables::FIRST_TRACER + tracer] = gas.tracers[tracer][0]
            });
        }
        let mut value = 0.0;
        program.run(&Vec::from_iter(inputs.chunks(1)), 1, |_, _, values| {
            value = values[0]
        });
        value
    }
}

impl Check {
    pub fn all(physics: &Physics, formulas: Vec<Formula>) -> Vec<Self> {
        let check = |formula: Formula| Self {
            program: Program::new(&physics.graph, &[formula.node]),
            formula,
        };
        formulas.into_iter().map(check).collect()
    }

    pub fn complaint(&self, moment: Moment) -> Option<String> {
        let value = moment.evaluate(&self.program);
        let (least, need) = match self.formula.sign {
            Sign::Any => (f64::MIN, "be finite"),
            Sign::NotNegative => (0.0, "not be negative"),
            Sign::Positive => (f64::MIN_POSITIVE, "be positive"),
        };
        if (least..=f64::MAX).contains(&value) {
            return None;
        }
        let state = moment.gas.map_or(String::new(), |gas| {
            format!(", where {}", state_text(&gas.value))
        });
        let need = if value.is_finite() { need } else { "be finite" };
        Some(format!(
            "{} is {} in cell ({}), at {}, t = {}{state}; it must {need}, so guard the formula with if(condition, a, b)",
            self.formula.key,
            short(value),
            moment.grid.index_text(moment.cell),
            moment.grid.position_text(moment.cell),
            short(moment.time)
        ))
    }
}

/// The formulas of one side's amendment. They take the gas of the cell beside the side for that of
/// its ghosts, which it is but for signs.
pub(crate) struct AmendmentChecks<'a> {
    amendment: &'a Amendment,
    checks: Vec<Check>,
}

impl<'a> AmendmentChecks<'a> {
    pub fn all(physics: &'a Physics) -> Vec<Self> {
        let of_side = |amendment: &'a Amendment| Self {
            amendment,
            checks: Check::all(physics, amendment.formulas(&physics.tracers)),
        };
        physics.amendments.iter().map(of_side).collect()
    }

    pub fn side(&self) -> Side {
        self.amendment.side
    }

    /// `beside` is of a cell that touches the side.
    pub fn complaint(&self, beside: Moment) -> Option<String> {
        let complaint = |moment| self.checks.iter().find_map(|check| check.complaint(moment));
        match self.amendment.change {
            GhostChange::Wall(_) => complaint(Moment {
                on_side: Some(self.side()),
                gas: None,
                ..beside
            }),
            GhostChange::State(_) => {
                (1..=GHOSTS as isize).find_map(|depth| complaint(beside.beyond(self.side(), depth)))
            }
        }
    }

    /// That of the first ghost, if the amendment is a `state`.
    pub fn state(&self, beside: Moment) -> Option<Primitives> {
        let GhostChange::State(given) = &self.amendment.change else {
            return None;
        };
        let mut state = *beside.gas?;
        let listed = (0..given.len()).filter(|&number| given[number].is_some());
        for (number, check) in listed.zip(&self.checks) {
            let value = beside.beyond(self.side(), 1).evaluate(&check.program);
            match number.checked_sub(FIELD_NAMES.len()) {
                Some(tracer) => state.tracers[tracer][0] = value,
                None => state.value[number] = value,
            }
        }
        Some(state)
    }
}

pub(crate) fn state_text(value: &[f64; 8]) -> String {
    let parts: Vec<String> = FIELD_NAMES
        .iter()
        .zip(value)
        .map(|(name, &value)| format!("{name} = {}", short(value)))
        .collect();
    parts.join(", ")
}

/// Six significant digits, in the shorter notation.
pub(crate) fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    std::cmp::min_by_key(rounded.to_string(), format!("{rounded:e}"), String::len)
}
