//! The stages of split diffusion on the CPU.

use super::arrays::{
    ENERGY_MEMORY, FIELD_MEMORY, MEMORY, MOMENTUM_MEMORY, STEADY_DIFFUSION, WALL_MEMORY,
};
use super::changes::{FROM_SOURCES, FROM_WALLS, add_split_change};
use crate::backend::loops::lines::{Scratch, columns, line, line_mut, pitch};
use crate::backend::loops::tile::{Strip, Targets, Tile};
use crate::kernels::lanes::{Lanes, Real};
use crate::kernels::super_steps::{after_super_stage, super_weights};
use crate::kernels::update::FORCED;
use crate::kernels::vector::{ENERGY, NORMAL_FIELD, NORMAL_MOMENTUM, each};
use crate::kernels::work::WorkArray;
use crate::physics::diffusion::{wall_lines, with_plain_rates};
use crate::problem::VECTOR;

pub(super) fn super_stage_tile<L: Lanes>(
    token: L::Token,
    tile: &mut Tile<L::Real>,
    scratch: &mut Scratch<L::Real>,
) {
    with_plain_rates::<L>(token, tile, scratch, |strip, mut targets, scratch| {
        add_walls(strip, scratch);
        take_off_steady_rates(strip, &mut scratch.sums);
        let memories = [
            (&MOMENTUM_MEMORY, NORMAL_MOMENTUM..NORMAL_FIELD),
            (&FIELD_MEMORY, NORMAL_FIELD..ENERGY),
            (&ENERGY_MEMORY, ENERGY..VECTOR),
            (&WALL_MEMORY, FROM_WALLS..FROM_WALLS + 1),
        ];
        for (array, values) in memories {
            for (number, value) in values.enumerate() {
                let rates = line_mut::<L>(&mut scratch.sums, value);
                into_increments(
                    strip,
                    &mut targets,
                    (array, MEMORY * number),
                    rates,
                    &mut scratch.spare,
                );
            }
        }
        add_split_change(strip, &mut targets, &scratch.sums);
    });
}

pub(super) fn hold_diffusion_tile<L: Lanes>(
    token: L::Token,
    tile: &mut Tile<L::Real>,
    scratch: &mut Scratch<L::Real>,
) {
    with_plain_rates::<L>(token, tile, scratch, |strip, mut targets, scratch| {
        add_walls(strip, scratch);
        let has_energy = strip.setting.constants.gas.isothermal.is_none();
        for value in (0..VECTOR).filter(|&value| value != ENERGY || has_energy) {
            targets
                .work
                .write(&STEADY_DIFFUSION, value, line::<L>(&scratch.sums, value));
        }
    });
}

/// Adds the walls' rates to the scratch's `sums`, and gives their power its own line there.
fn add_walls<L: Lanes>(strip: &Strip<L>, scratch: &mut Scratch<L::Real>) {
    let count = strip.count;
    if strip.setting.formulas.amendments.is_empty() {
        return;
    }
    if wall_lines(strip, &mut scratch.spare) {
        for value in FORCED {
            let rates = line_mut::<L>(&mut scratch.sums, value)[..count].iter_mut();
            rates
                .zip(line::<L>(&scratch.spare, value))
                .for_each(|(rate, &added)| *rate += added);
        }
    }
    line_mut::<L>(&mut scratch.sums, FROM_WALLS).copy_from_slice(line::<L>(&scratch.spare, ENERGY));
}

/// The energy that this takes in a whole super step counts as a source's, in its first stage.
fn take_off_steady_rates<L: Lanes>(strip: &Strip<L>, rates: &mut [L::Real]) {
    let count = strip.count;
    line_mut::<L>(rates, FROM_SOURCES)[..count].fill(L::Real::round_from(0.0));
    let Some(steady) = strip.work(&STEADY_DIFFUSION) else {
        return;
    };
    let steady = |value: usize| &steady[value * strip.pitch()..][..count];
    for value in 0..VECTOR {
        let rates = line_mut::<L>(rates, value).iter_mut();
        rates
            .zip(steady(value))
            .for_each(|(rate, &steady)| *rate -= steady);
    }
    if strip.setting.stage.substage.number == 1 {
        let duration = L::Real::round_from(-strip.setting.dt());
        let added = line_mut::<L>(rates, FROM_SOURCES).iter_mut();
        added
            .zip(steady(ENERGY))
            .for_each(|(added, &steady)| *added = steady * duration);
    }
}

/// Turns one value's `rates` into what the stage adds to it. Its memory begins at line `first` of `array`;
/// without that array, the value does not change.
#[inline(never)]
fn into_increments<L: Lanes>(
    strip: &Strip<L>,
    targets: &mut Targets<L::Real>,
    (array, first): (&WorkArray, usize),
    rates: &mut [L::Real],
    spare: &mut [L::Real],
) {
    let Some(kept) = targets.work.read(array) else {
        return rates.fill(L::Real::round_from(0.0));
    };
    let token = strip.token;
    let substage = strip.setting.stage.substage;
    let weights = super_weights(substage.number, substage.count, strip.setting.dt());
    let kept = each!(3, k => &kept[(first + k) * strip.pitch()..]);
    L::specialised(
        token,
        #[inline(always)]
        || {
            for column in columns::<L>(strip.count) {
                let rate = L::load(token, &rates[column..]);
                let mut memory = [rate.constant(0.0), rate.constant(0.0), rate];
                if substage.number > 1 {
                    memory = each!(3, k => L::load(token, &kept[k][column..]));
                }
                let next = after_super_stage(memory, rate, weights);
                each!(3, k => next[k].store(&mut spare[k * pitch::<L::Real>() + column..]));
                (next[0] - next[1]).store(&mut rates[column..]);
            }
        },
    );
    for k in 0..MEMORY {
        targets.work.write(array, first + k, line::<L>(spare, k));
    }
}
