//! A sketch as a case file, with its axes in some order and in some units.

use std::array::from_fn;

use super::sketch::{
    COORDINATES, CURRENT, DENSITY, Dimension, LENGTH, PRESSURE, Setting, Side, Sketch, TIME,
    VELOCITIES, VELOCITY, Value,
};
use crate::problem::{AXIS_NAMES, Boundary, MOST_TRACERS, SIDE_NAMES};

#[derive(Clone, Copy, Debug)]
pub struct View {
    /// The grid's axis for each of a, b and c.
    pub axes: [usize; 3],
    /// The numbers that stand for the sketch's density, velocity and length of 1.
    pub units: [f64; 3],
    pub tracer_units: [f64; MOST_TRACERS],
}

fn type_word(kind: Boundary) -> &'static str {
    match kind {
        Boundary::Periodic { .. } => "periodic",
        Boundary::Outflow | Boundary::OneWayOutflow => "outflow",
        Boundary::Reflect { .. } => "reflect",
        Boundary::Symmetry { .. } => "symmetry",
        Boundary::Fixed => "fixed",
    }
}

impl View {
    pub fn unit(&self, dimension: Dimension) -> f64 {
        (0..3).map(|k| self.units[k].powf(dimension[k])).product()
    }

    /// What the sketch has for a, b and c, in the order of x, y and z.
    fn along_grid<T: Clone>(&self, parts: [T; 3]) -> [T; 3] {
        from_fn(|axis| parts[self.axes.iter().position(|&own| own == axis).unwrap()].clone())
    }

    pub fn toml(&self, sketch: &Sketch) -> String {
        let cells = self.along_grid(sketch.cells);
        let lengths = self.along_grid(sketch.lengths);
        let preset = if sketch.is_tuned { "tuned" } else { "paper" };
        let mut lines = vec![
            format!("title = '{:?}'", sketch.flow),
            format!("scheme.preset = '{preset}'"),
            // The steps end a trial long before this.
            format!("time.end = {:?}", 1e3 * self.unit(TIME)),
            format!("grid.cells = {:?}", &cells[..sketch.dimensions]),
        ];
        for (name, length) in AXIS_NAMES.iter().zip(&lengths[..sketch.dimensions]) {
            lines.push(format!(
                "grid.{name} = [0, {:?}]",
                length * self.unit(LENGTH)
            ));
        }
        for axis in 0..sketch.active() {
            for (name, side) in SIDE_NAMES[self.axes[axis]].iter().zip(&sketch.sides[axis]) {
                lines.push(format!("boundary.{name} = {}", self.side(sketch, side)));
            }
        }
        for setting in &sketch.settings {
            lines.extend(self.assignments(sketch, setting));
        }
        lines.join("\n")
    }

    fn side(&self, sketch: &Sketch, side: &Side) -> String {
        let mut keys = vec![format!("type = '{}'", type_word(side.kind))];
        match side.kind {
            Boundary::Periodic { shift } if shift != 0 => keys.push(format!("shift = {shift}")),
            Boundary::OneWayOutflow => keys.push("inflow = false".to_owned()),
            Boundary::Reflect { slip: false } | Boundary::Symmetry { slip: false } => {
                keys.push("slip = false".to_owned());
            }
            _ => {}
        }
        if let Some((condition, elsewhere)) = &side.part {
            keys.push(format!("where = {}", self.formula(sketch, condition, 1.0)));
            keys.push(format!("elsewhere = '{}'", type_word(*elsewhere)));
        }
        keys.extend(
            side.drive
                .iter()
                .flat_map(|own| self.assignments(sketch, own)),
        );
        if !side.state.is_empty() {
            let state = side
                .state
                .iter()
                .flat_map(|own| self.assignments(sketch, own));
            keys.push(format!(
                "state = {{ {} }}",
                Vec::from_iter(state).join(", ")
            ));
        }
        format!("{{ {} }}", keys.join(", "))
    }

    fn assignments(&self, sketch: &Sketch, setting: &Setting) -> Vec<String> {
        let key = &setting.key;
        let unit = self.unit(setting.dimension);
        let text = |formula: &String| self.formula(sketch, formula, unit);
        match &setting.value {
            Value::Scalar(formula) => vec![format!("{key} = {}", text(formula))],
            Value::List(parts) => {
                let parts = self.along_grid(parts.each_ref().map(text));
                vec![format!("{key} = [{}]", parts.join(", "))]
            }
            Value::Components(parts) => (0..3)
                .filter(|&k| parts[k] != "0")
                .map(|k| format!("{key}{} = {}", AXIS_NAMES[self.axes[k]], text(&parts[k])))
                .collect(),
            Value::Axial(formula) => {
                let is_mirrored = self.axes[1] != (self.axes[0] + 1) % 3;
                let part = self.formula(sketch, formula, if is_mirrored { -unit } else { unit });
                vec![format!("{key}{} = {part}", AXIS_NAMES[self.axes[2]])]
            }
            Value::Tracer(number, formula) => {
                let unit = self.tracer_units[*number];
                vec![format!("{key} = {}", self.formula(sketch, formula, unit))]
            }
            Value::Verbatim(toml) => vec![format!("{key} = {toml}")],
        }
    }

    /// `formula` times `unit`, in the case's own variables, as a TOML value.
    fn formula(&self, sketch: &Sketch, formula: &str, unit: f64) -> String {
        if let Ok(constant) = formula.parse::<f64>() {
            return format!("{:?}", constant * unit);
        }
        let mut text = formula.to_owned();
        let mut replace = |token: &str, name: &str, unit: f64| {
            text = match unit {
                1.0 => text.replace(token, name),
                _ => text.replace(token, &format!("({name}/{unit:?})")),
            };
        };
        for (k, name) in self.axes.map(|axis| AXIS_NAMES[axis]).iter().enumerate() {
            replace(COORDINATES[k], name, sketch.lengths[k] * self.unit(LENGTH));
            replace(VELOCITIES[k], &format!("v{name}"), self.unit(VELOCITY));
        }
        // Before `$t`, with which it begins.
        if let Some(tracer) = sketch.tracers.first() {
            replace("$tracer", &tracer.name, self.tracer_units[0]);
        }
        replace("$t", "t", self.unit(TIME));
        replace("$J", "abs(current)", self.unit(CURRENT));
        replace("$rho", "rho", self.unit(DENSITY));
        replace("$p", "p", self.unit(PRESSURE));
        match unit {
            1.0 => format!("'{text}'"),
            _ => format!("'{unit:?}*({text})'"),
        }
    }
}
