//! Sums the modes of the driving acceleration, and of its slopes, into a block's work planes.

use std::f64::consts::TAU;

use super::block::{Block, place_of};
use super::workers::Workers;
use crate::blocks::Region;
use crate::kernels::constants::Constants;
use crate::kernels::lanes::Real;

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

    /// Along the row of `cell`, each plane is a short series in x. These are its coefficients, by
    /// wave number, then plane, for the cosine and the sine.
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

pub(super) fn drive_block<R: Real>(
    block: &mut Block<R>,
    modes: &Modes,
    constants: &Constants,
    workers: &Workers,
) {
    let (region, first) = (
        block.shape.region,
        constants.planes.driving.expect("driving has its planes"),
    );
    let most = modes
        .numbers
        .iter()
        .map(|number| number[0])
        .max()
        .unwrap_or(0);
    let table = |wave: fn(f64) -> f64, number: i32| -> Vec<R> {
        region
            .range(0)
            .map(|i| R::round_from(wave(modes.phase(number, 0, i))))
            .collect()
    };
    let waves: Vec<_> = (0..=most)
        .map(|number| [table(f64::cos, number), table(f64::sin, number)])
        .collect();
    let planes = block.planes.share();
    workers.collect(workers.bands(0..region.row_count(), 8), |rows| {
        for row in rows {
            let series = modes.along_row(region.row_start(row), waves.len());
            let place = place_of(Region::whole(region.size).row_start(row));
            for plane in 0..3 * constants.shape.vectors() {
                // SAFETY: each row is in one band.
                let line = unsafe { planes.lines_mut(place, first + plane, 1, region.size[0]) };
                line.fill(R::zeroed());
                for (terms, [cos, sin]) in series.iter().zip(&waves) {
                    let [even, odd] = terms[plane].map(R::round_from);
                    for (value, (&cos, &sin)) in line.iter_mut().zip(cos.iter().zip(sin)) {
                        *value += even * cos + odd * sin;
                    }
                }
            }
        }
    });
}
