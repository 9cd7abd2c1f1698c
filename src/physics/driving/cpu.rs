//! Sums the modes of the driving acceleration, and of its slopes, into a work array.

use std::f64::consts::TAU;

use crate::backend::loops::Task;
use crate::backend::loops::tile::Tile;
use crate::kernels::lanes::{Real, Scalar};
use crate::kernels::work::ACCELERATION;

struct Mode {
    /// In waves per box; none has a negative x.
    numbers: [i32; 3],
    cosine: [f64; 3],
    sine: [f64; 3],
}

struct Modes {
    modes: Vec<Mode>,
    mean: [f64; 3],
    grid_cells: [usize; 3],
}

impl Modes {
    fn new(parameters: &[[f64; 3]], grid_cells: [usize; 3]) -> Self {
        let mode = |&[waves_per_cell, cosine, sine]: &[[f64; 3]; 3]| Mode {
            numbers: [0, 1, 2]
                .map(|axis| (waves_per_cell[axis] * grid_cells[axis] as f64).round() as i32),
            cosine,
            sine,
        };
        Self {
            modes: parameters[1..].as_chunks().0.iter().map(mode).collect(),
            mean: parameters[0],
            grid_cells,
        }
    }

    /// The change of the phase over one cell.
    fn turn(&self, number: i32, axis: usize) -> f64 {
        TAU * f64::from(number) / self.grid_cells[axis] as f64
    }

    fn phase(&self, number: i32, axis: usize, index: usize) -> f64 {
        self.turn(number, axis) * (index as f64 + 0.5)
    }

    /// Along the row of `cell`, each line is a short series in x. These are its coefficients, by
    /// wave number, then line, for the cosine and the sine.
    fn along_row(&self, cell: [usize; 3], series_len: usize) -> Vec<[[f64; 2]; 12]> {
        let mut series = vec![[[0.0; 2]; 12]; series_len];
        for Mode {
            numbers,
            cosine,
            sine,
        } in &self.modes
        {
            let (sin, cos) =
                (self.phase(numbers[1], 1, cell[1]) + self.phase(numbers[2], 2, cell[2])).sin_cos();
            let terms = &mut series[numbers[0] as usize];
            for k in 0..3 {
                let even = cosine[k] * cos + sine[k] * sin;
                let odd = sine[k] * cos - cosine[k] * sin;
                terms[k] = [terms[k][0] + even, terms[k][1] + odd];
                for axis in 0..3 {
                    let turn = self.turn(numbers[axis], axis);
                    let slope = &mut terms[3 * (1 + axis) + k];
                    *slope = [slope[0] + turn * odd, slope[1] - turn * even];
                }
            }
        }
        (0..3).for_each(|k| series[0][k][0] -= self.mean[k]);
        series
    }
}

pub(super) fn drive<R: Real>(task: Task<R>) {
    let modes = Modes::new(task.setting.parameters, task.setting.constants.cells);
    task.on_tiles(&|tile, _| drive_tile(tile, &modes));
}

fn drive_tile<R: Real>(tile: &mut Tile<R>, modes: &Modes) {
    let region = tile.region;
    let lines = (ACCELERATION.lines)(tile.setting().constants.shape);
    let most = modes
        .modes
        .iter()
        .map(|mode| mode.numbers[0])
        .max()
        .unwrap_or(0);
    let first = tile.corner()[0];
    let table = |wave: fn(f64) -> f64, number: i32| -> Vec<R> {
        region
            .range(0)
            .map(|i| R::round_from(wave(modes.phase(number, 0, first + i))))
            .collect()
    };
    let waves: Vec<_> = (0..=most)
        .map(|number| [table(f64::cos, number), table(f64::sin, number)])
        .collect();
    for row in 0..region.row_count() {
        let [_, j, k] = region.row_start(row);
        let (strip, mut targets) = tile.strip::<Scalar<R>>((), region, [j, k]);
        let series = modes.along_row(
            strip.first_in_grid().map(|index| index as usize),
            waves.len(),
        );
        for number in 0..lines {
            let line = targets
                .work
                .line(&ACCELERATION, number)
                .expect("driving asks for it");
            line.fill(R::zeroed());
            for (terms, [cos, sin]) in series.iter().zip(&waves) {
                let [even, odd] = terms[number].map(R::round_from);
                for (value, (&cos, &sin)) in line.iter_mut().zip(cos.iter().zip(sin)) {
                    *value += even * cos + odd * sin;
                }
            }
        }
    }
}
