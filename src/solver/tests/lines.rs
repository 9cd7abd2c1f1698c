//! One problem in a line, laid along each axis of a line, a plane and a box.

use super::*;
use crate::problem::{AXIS_NAMES, SIDE_NAMES};

/// The axis that a line lies along, and where it runs.
#[derive(Clone, Copy, Debug)]
pub struct Setup {
    pub axis: usize,
    pub backend: Backend,
    pub precision: Precision,
}

const fn setup(axis: usize, backend: Backend, precision: Precision) -> Setup {
    Setup {
        axis,
        backend,
        precision,
    }
}

pub const ON_THE_CPU: [Setup; 4] = [
    setup(0, Backend::Cpu, Precision::F64),
    setup(1, Backend::Cpu, Precision::F64),
    setup(2, Backend::Cpu, Precision::F64),
    setup(0, Backend::Cpu, Precision::F32),
];

/// Only one is on the GPU, where each case compiles shaders of its own.
pub const EVERYWHERE: [Setup; 5] = [
    ON_THE_CPU[0],
    ON_THE_CPU[1],
    ON_THE_CPU[2],
    ON_THE_CPU[3],
    setup(1, Backend::Gpu, Precision::F32),
];

impl Setup {
    /// `cells` on [0, `length`], and two periodic ones along each earlier axis. In `text`, `$x`
    /// stands for the line's axis, `$y` for the next, and `$lower` and `$upper` for its sides. It
    /// begins in `[boundary]`, and `$along(g)` is a vector along the line.
    pub fn line(self, length: f64, cells: usize, end: f64, text: &str) -> Case {
        let name = AXIS_NAMES[self.axis];
        let mut counts = vec![2; self.axis];
        let mut grid = format!("{name} = [0, {length}]\n");
        let mut sides = String::new();
        for across in &AXIS_NAMES[..self.axis] {
            grid += &format!("{across} = [0, {length}]\n");
            sides += &format!("{across} = 'periodic'\n");
        }
        counts.push(cells);
        counts.resize(counts.len().max(2), 1);
        let mut text = text
            .replace("$x", name)
            .replace("$y", AXIS_NAMES[(self.axis + 1) % 3])
            .replace("$lower", SIDE_NAMES[self.axis][0])
            .replace("$upper", SIDE_NAMES[self.axis][1]);
        if let Some((before, rest)) = text.split_once("$along(") {
            let (size, after) = rest.split_once(")\n").expect("the vector ends its line");
            let mut vector = ["0"; 3];
            vector[self.axis] = size;
            text = format!("{before}[{}]\n{after}", vector.join(", "));
        }
        read(&format!(
            "[grid]\n{grid}cells = {counts:?}\n[time]\nend = {end}\n[boundary]\n{sides}{text}"
        ))
    }

    pub fn start(self, case: &Case) -> Simulation {
        start(case, &on(self.backend, self.precision))
    }

    pub fn solved(self, case: &Case) -> Simulation {
        solved_on(case, self.backend, self.precision)
    }

    /// `figure` must be within the first of the `bounds` in f64, and the second in f32.
    #[track_caller]
    pub fn assert_within(self, figure: f64, bounds: [f64; 2], what: &str) {
        let bound = bounds[usize::from(self.precision == Precision::F32)];
        assert_at_most(figure.abs(), bound, &format!("{what}, {self:?}"));
    }
}

pub fn temperatures(simulation: &mut Simulation) -> Vec<f64> {
    let [rho, .., p] = fields(simulation);
    p.iter().zip(rho).map(|(p, rho)| p / rho).collect()
}

pub fn least(values: Vec<f64>) -> f64 {
    values.into_iter().min_by(f64::total_cmp).unwrap()
}

/// The largest `figure` at `count` even times up to the case's end.
pub fn worst_over_time(
    case: &Case,
    simulation: &mut Simulation,
    count: usize,
    mut figure: impl FnMut(&mut Simulation) -> f64,
) -> f64 {
    largest((1..=count).map(|moment| {
        simulation
            .advance_to(case.end_time * moment as f64 / count as f64)
            .unwrap();
        figure(simulation)
    }))
}
