//! The pass that takes the tracers through a stage, once its mass fluxes are final.

use super::block::load;
use super::finish::sum_line;
use super::stage::{StageSetting, Strip, StripTargets};
use super::sweep::Tile;
use crate::kernels::lanes::{Lanes, fma};
use crate::kernels::mhd::{primitives, velocity_change};
use crate::kernels::tracer::{
    Carrier, limited_tracer_slope, normal_slope_step, slope_step, tracer_flux,
};
use crate::kernels::vector::{DENSITY, NORMAL_MOMENTUM, each};

pub(super) fn carry_tile<L: Lanes>(token: L::Token, setting: StageSetting, tile: &Tile<L::Real>) {
    let shape = setting.constants.shape;
    for row in 0..tile.region.row_count() {
        let [_, j, k] = tile.region.row_start(row);
        let mut strip = tile.strip::<L>(token, setting, tile.region, [j, k]);
        for tracer in 0..shape.tracers {
            carry_strip(&mut strip, shape.tracer(tracer));
        }
    }
}

#[inline(always)]
fn carrier<L: Lanes>(
    token: L::Token,
    cells: &[L::Real],
    pitch: usize,
    axis: usize,
    first: usize,
) -> Carrier<L> {
    let density =
        each!(2, order => L::load(token, &cells[(order * 8 * (1 + axis) + DENSITY) * pitch..]));
    Carrier {
        density,
        momentum: each!(2, order => L::load(token, &cells[(order * 8 * (1 + axis) + NORMAL_MOMENTUM + axis) * pitch..])),
        concentration: [
            L::load(token, &cells[first * pitch..]) / density[0],
            L::load(token, &cells[(first + 1 + axis) * pitch..]),
        ],
    }
}

/// `first` is the place of the tracer's ρc among a cell's values.
#[inline(never)]
fn carry_strip<L: Lanes>(strip: &mut Strip<L>, first: usize) {
    let StageSetting {
        constants, stage, ..
    } = strip.setting;
    let (token, count, pitch, dt) = (strip.token, strip.count, strip.pitch(), strip.setting.dt());
    let (axes, planes) = (constants.shape.axes, constants.planes);
    let around = [0, 1, 2].map(|axis| {
        [-2, -1, 0, 1, 2]
            .map(|offset| strip.input(axis, offset * isize::from(constants.active[axis])))
    });
    let mass_fluxes = strip.planes(
        planes.mass_fluxes.expect("tracers have their planes"),
        2 * axes,
        0,
        0,
    );
    let steady = planes
        .steady_rate
        .map(|plane| strip.planes(plane + DENSITY, 1, 0, 0));
    let (input, saved) = (strip.input(0, 0), strip.saved());
    let StripTargets { output, start } = strip.targets();
    L::specialised(
        token,
        #[inline(always)]
        || {
            let zero = L::splat(token, 0.0);
            for column in (0..count).step_by(L::WIDTH) {
                let at = primitives(load::<L>(token, &input[column..], pitch, 0), constants.gas);
                let mut limited = [
                    L::load(token, &input[first * pitch + column..]),
                    zero,
                    zero,
                    zero,
                ];
                let mut rates = [zero; 4];
                if let Some(steady) = steady {
                    rates[0] = -L::load(token, &steady[column..]) * limited[0] / at.density;
                }
                for axis in constants.active_axes() {
                    let (per_cell, lines) = (constants.per_cell[axis], &around[axis]);
                    let cells =
                        each!(5, k => carrier::<L>(token, &lines[k][column..], pitch, axis, first));
                    limited[1 + axis] = limited_tracer_slope(each!(3, k => cells[1 + k]));
                    for (side, inwards) in [per_cell, -per_cell].into_iter().enumerate() {
                        let mass_flux =
                            L::load(token, &mass_fluxes[(2 * axis + side) * pitch + column..]);
                        rates[0] = fma(
                            tracer_flux(each!(4, k => cells[side + k]), mass_flux),
                            inwards,
                            rates[0],
                        );
                    }
                    for part in 1..=axes {
                        let step = if part == 1 + axis {
                            normal_slope_step(cells)
                        } else {
                            slope_step(
                                each!(5, k => L::load(token, &lines[k][(first + part) * pitch + column..])),
                            )
                        };
                        let strain =
                            velocity_change(&at, load(token, &input[column..], pitch, part))[axis];
                        let carried =
                            fma(at.velocity[axis], step, cells[2].concentration[1] * strain);
                        rates[part] = fma(carried, -per_cell, rates[part]);
                    }
                }
                for part in 0..=axes {
                    let at = (first + part) * pitch + column;
                    if stage.index == 0 {
                        limited[part].store(&mut start[at..]);
                    }
                    fma(rates[part], dt, limited[part]).store(&mut output[at..]);
                }
            }
            for value in first..=first + axes {
                sum_line::<L>(
                    token,
                    stage.weights,
                    value * pitch..value * pitch + count,
                    [start, saved],
                    output,
                );
            }
        },
    );
}
