//! Makes a whole state of an earlier one, which holds no slopes. It is seldom needed, so it goes a
//! cell at a time.

use crate::backend::loops::Task;
use crate::backend::loops::registers::store;
use crate::backend::loops::tile::Strip;
use crate::kernels::lanes::{Real, Scalar};
use crate::kernels::limiter::rebuilt_slopes;
use crate::kernels::mhd::{conserved_slope, primitives};
use crate::kernels::update::without_divergence;
use crate::kernels::vector::Vector;

pub(super) fn rewind<R: Real>(task: Task<R>) {
    task.on_tiles(&|tile, _| {
        for row in 0..tile.region.row_count() {
            let [_, j, k] = tile.region.row_start(row);
            let (strip, targets) = tile.strip::<Scalar<R>>((), tile.region, [j, k]);
            rewind_strip(&strip, targets.output);
        }
    });
}

fn rebuilt_along<R: Real>(
    strip: &Strip<Scalar<R>>,
    column: usize,
    axis: usize,
) -> Vector<Scalar<R>> {
    let constants = strip.setting.constants;
    if !constants.active[axis] {
        return Vector::splat(Scalar::new(0.0));
    }
    let lines = strip.state_lines(0);
    let cells = [-2, -1, 0, 1, 2].map(|offset| {
        primitives(
            lines.state(&strip.input(axis, offset)[column..]),
            constants.gas,
        )
    });
    let values = cells.map(|at| Vector::new(at.density, at.velocity, at.field, at.pressure));
    conserved_slope(&cells[2], rebuilt_slopes(values), constants.gas)
}

fn rewind_strip<R: Real>(strip: &Strip<Scalar<R>>, output: &mut [R]) {
    let constants = strip.setting.constants;
    let layout = constants.layout;
    let lines = strip.state_lines(0);
    let pitch = strip.pitch();
    for column in 0..strip.count {
        let state = lines.state(&strip.input(0, 0)[column..]);
        let slopes = [0, 1, 2].map(|axis| rebuilt_along(strip, column, axis));
        store(state, &mut output[column..], pitch, 0);
        lines.store_slopes(
            &mut output[column..],
            state,
            without_divergence(slopes, constants),
        );
    }
    let [scalars, ..] = strip.summands_scalars();
    for (number, line) in (layout.first_scalar()..layout.scales_line()).enumerate() {
        output[line * pitch..][..strip.count]
            .copy_from_slice(&scalars[number * pitch..][..strip.count]);
    }
}
