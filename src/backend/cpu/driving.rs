//! Sums the modes of the driving acceleration, and of its slopes, into a work array.

use std::f64::consts::TAU;

use super::stage::Tile;
use crate::kernels::lanes::{Real, Scalar};
use crate::kernels::work::ACCELERATION;

pub(super) struct Modes<'a> {
    /// In waves per box; none has a negative x.
    pub numbers: &'a [[i32; 3]],
    /// The three components of each one's cosine, and then of its sine.
    pub amplitudes: &'a [[f64; 6]],
    pub mean: [f64; 3],
    pub grid_cells: [usize; 3],
}

impl Modes<'_> {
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
        for (number, amplitude) in self.numbers.iter().zip(self.amplitudes) {
            let (sin, cos) =
                (self.phase(number[1], 1, cell[1]) + self.phase(number[2], 2, cell[2])).sin_cos();
            let terms = &mut series[number[0] as usize];
            for k in 0..3 {
                let even = amplitude[k] * cos + amplitude[3 + k] * sin;
                let odd = amplitude[3 + k] * cos - amplitude[k] * sin;
                terms[k] = [terms[k][0] + even, terms[k][1] + odd];
                for axis in 0..3 {
                    let (turn, slope) = (
                        self.turn(number[axis], axis),
                        &mut terms[3 * (1 + axis) + k],
                    );
                    *slope = [slope[0] + turn * odd, slope[1] - turn * even];
                }
            }
        }
        (0..3).for_each(|k| series[0][k][0] -= self.mean[k]);
        series
    }
}

pub(super) fn drive_tile<R: Real>(tile: &mut Tile<R>, modes: &Modes) {
    let region = tile.region;
    let lines = (ACCELERATION.lines)(tile.setting().constants.shape);
    let most = modes
        .numbers
        .iter()
        .map(|number| number[0])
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
