//! A first pass over the initial state, which finds its scales and what is wrong with it.

use std::ops::Range;

use super::seeds::Variations;
use crate::backend::loops::Workers;
use crate::blocks::Region;
use crate::error::{Error, Result};
use crate::message::{Hint, Message, Setting, message};
use crate::problem::Units;
use crate::problem::{AXIS_NAMES, BX, Boundary, PRESSURE, Primitives, Problem, RHO, Side, VX};
use crate::solver::options::Precision;
use crate::solver::state::converter::fastest_wave;
use crate::solver::state::initial::in_chunks;
use crate::solver::state::tracer_ranges::TracerRanges;
use crate::world::World;

/// Unscaled densities and speeds outside this range make the paper's ε too large or too small.
const ORDINARY: std::ops::RangeInclusive<f64> = 1e-3..=1e4;

/// A variation under this share of its background is within a few hundred roundings of f32.
const FAINT_IN_F32: f64 = 3e-5;

/// The most cells of a wall that are tested for a field through it.
const WALL_SAMPLES: usize = 4096;

/// All of these merge by taking the maximum.
#[repr(C)]
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
struct Maxima {
    greatest: [f64; 8],
    negated_least: [f64; 8],
    speed: f64,
    /// Of ρ^γ/p, as a logarithm, which no units can take out of range.
    coldness: f64,
    /// Of the total energy over the pressure.
    energy_ratio: f64,
}

/// All of these are sums over the cells.
#[repr(C)]
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
struct FieldSums {
    /// Of |Bx| + |By| + |Bz|.
    size: f64,
    divergence: f64,
    /// Of the sizes of the divergence's terms.
    terms: f64,
    /// Of |ΔB|/Δ between neighbours, for each axis's own component.
    steps: [f64; 3],
}

#[derive(Clone, Copy)]
pub(crate) struct Scan {
    maxima: Maxima,
    sums: FieldSums,
    variations: Variations,
    pub tracer_ranges: TracerRanges,
}

fn squared(components: &[f64]) -> f64 {
    components[..3].iter().map(|part| part * part).sum()
}

/// The initial state `offset` cells along `axis` from `cell`, if the grid goes so far.
fn cell_beside(
    problem: &Problem,
    mut cell: [usize; 3],
    axis: usize,
    offset: isize,
) -> Result<Option<Primitives>> {
    cell[axis] = cell[axis].wrapping_add_signed(offset);
    if cell[axis] >= problem.grid.cells[axis] {
        return Ok(None);
    }
    let mut found = [Primitives::default()];
    problem.conditions.initial_row(cell, &mut found)?;
    Ok(Some(found[0]))
}

impl Scan {
    pub fn new() -> Self {
        Self {
            maxima: bytemuck::cast([f64::MIN; 19]),
            sums: bytemuck::Zeroable::zeroed(),
            variations: Variations::default(),
            tracer_ranges: TracerRanges::EMPTY,
        }
    }

    pub fn include(&mut self, cell: &Primitives, problem: &Problem) {
        let value = &cell.value;
        self.tracer_ranges.include(cell);
        let energy = 0.5 * (value[RHO] * squared(&value[VX..]) + squared(&value[BX..]));
        self.merge_maxima(&Maxima {
            greatest: *value,
            negated_least: value.map(|value| -value),
            speed: fastest_wave(value, problem),
            coldness: problem.gamma * value[RHO].ln() - value[PRESSURE].ln(),
            energy_ratio: energy / value[PRESSURE],
        });
    }

    fn merge_maxima(&mut self, other: &Maxima) {
        let [ours, theirs]: [[f64; 19]; 2] = bytemuck::cast([self.maxima, *other]);
        self.maxima = bytemuck::cast(std::array::from_fn::<f64, 19, _>(|k| {
            ours[k].max(theirs[k])
        }));
    }

    /// Checks every cell of `region`.
    pub fn include_block(
        &mut self,
        problem: &Problem,
        region: Region,
        workers: &Workers,
    ) -> Result<()> {
        in_chunks(
            region,
            workers,
            |rows| Self::of_rows(problem, region, rows),
            |_, scans| {
                for scan in scans {
                    self.merge_maxima(&scan.maxima);
                    self.variations.merge(&scan.variations);
                    self.tracer_ranges.merge(&scan.tracer_ranges);
                    let [ours, theirs]: [[f64; 6]; 2] = bytemuck::cast([self.sums, scan.sums]);
                    self.sums =
                        bytemuck::cast(std::array::from_fn::<f64, 6, _>(|k| ours[k] + theirs[k]));
                }
            },
        )
    }

    fn of_rows(problem: &Problem, region: Region, rows: Range<usize>) -> Result<Self> {
        let per_spacing = [0, 1, 2].map(|axis| problem.grid.spacing(axis).recip());
        // From one cell earlier, for the differences.
        let skipped = region.start[0].min(1);
        let [mut row, mut below, mut behind] =
            [(); 3].map(|()| vec![Primitives::default(); skipped + region.size[0]]);
        let mut scan = Self::new();
        let mut last_read = None;
        for [i, j, k] in rows.map(|row| region.row_start(row)) {
            let read = |j, k, out: &mut [Primitives]| {
                problem.conditions.initial_row([i - skipped, j, k], out)
            };
            std::mem::swap(&mut row, &mut below);
            read(j, k, &mut row)?;
            if j > 0 && last_read != Some([j - 1, k]) {
                read(j - 1, k, &mut below)?;
            }
            if k > 0 {
                read(j, k - 1, &mut behind)?;
            }
            last_read = Some([j, k]);
            for (column, cell) in row.iter().enumerate().skip(skipped) {
                let Primitives {
                    value, gradient, ..
                } = cell;
                scan.include(cell, problem);
                let earlier = [
                    &row[column.saturating_sub(1)],
                    if j > 0 { &below[column] } else { &row[column] },
                    if k > 0 { &behind[column] } else { &row[column] },
                ];
                let sums = &mut scan.sums;
                let mut divergence = 0.0;
                for axis in 0..problem.grid.dimensions {
                    let place = [i + column - skipped, j, k];
                    let outer = |side: usize| cell_beside(problem, place, axis, [-2, 1][side]);
                    let along = (axis, problem.grid.spacing(axis));
                    scan.tracer_ranges
                        .include_between([earlier[axis], cell], along, outer)?;
                    scan.variations
                        .include(axis, [earlier[axis], cell], problem.gamma);
                    sums.size += value[BX + axis].abs();
                    divergence += gradient[axis][BX + axis];
                    sums.terms += gradient[axis][BX + axis].abs();
                    sums.steps[axis] += (value[BX + axis] - earlier[axis].value[BX + axis]).abs()
                        * per_spacing[axis];
                }
                sums.divergence += divergence.abs();
            }
        }
        Ok(scan)
    }

    pub fn share(&mut self, world: &World) {
        self.tracer_ranges.share(world);
        world.maxima(self.variations.numbers());
        world.maxima(bytemuck::cast_slice_mut(std::slice::from_mut(
            &mut self.maxima,
        )));
        let sums: [f64; 6] = bytemuck::cast(self.sums);
        let mut largest = sums.map(|sum| sum.max(f64::MIN_POSITIVE));
        world.maxima(&mut largest);
        let mut shares: [i64; 6] = std::array::from_fn(|k| (sums[k] / largest[k] * 1e13) as i64);
        world.sums(&mut shares);
        self.sums = bytemuck::cast(std::array::from_fn::<f64, 6, _>(|k| {
            shares[k] as f64 * 1e-13 * largest[k]
        }));
    }

    /// The least p/ρ^γ, in `units`.
    pub fn least_entropy(&self, gamma: f64, units: &Units) -> f64 {
        (gamma * units.density.ln() - units.pressure().ln() - self.maxima.coldness)
            .exp()
            .min(1e30)
    }

    /// The units to work in, and a warning if the scheme will not suit them.
    pub fn units(
        &self,
        problem: &Problem,
        precision: Precision,
    ) -> Result<(Units, Option<Message>)> {
        let density = self.maxima.greatest[RHO];
        let speed = self.maxima.speed;
        let scales =
            format!("the largest density is {density:.1e} and the fastest wave speed {speed:.1e}");
        if !(speed > 0.0 && (density * speed * speed).is_normal()) {
            return Err(Error::input(format!(
                "{scales}, which not even f64 can hold; choose other units"
            )));
        }
        if problem.scheme.rescale {
            return Ok((
                Units {
                    density,
                    velocity: speed,
                    initial_speed: 1.0,
                    tracers: self.tracer_ranges.units(),
                },
                None,
            ));
        }
        let fix = message!(
            "choose units near 1, or use {}",
            Hint::set("scheme.rescale", true)
        );
        let units = Units {
            density: 1.0,
            velocity: 1.0,
            initial_speed: speed,
            tracers: self.tracer_ranges.units(),
        };
        if !self.fits(&units, precision) {
            return Err(Error::input(message!(
                "{scales}, too far from 1 to use as typed in {precision}; {}",
                fix
            )));
        }
        let warning = (!self.is_ordinary_in(&units)).then(|| {
            message!(
                "{scales}: far from 1, and this scheme's ε assumes numbers near 1; {}",
                fix
            )
        });
        Ok((units, warning))
    }

    pub fn fastest_wave(&self) -> f64 {
        self.maxima.speed
    }

    /// The largest density and the fastest wave, in `units`.
    fn scales_in(&self, units: &Units) -> [f64; 2] {
        [
            self.maxima.greatest[RHO] / units.density,
            self.maxima.speed / units.velocity,
        ]
    }

    /// Whether the arithmetic stays within the range of the precision.
    pub fn fits(&self, units: &Units, precision: Precision) -> bool {
        // The eigensystem squares pressures, and the smoothness indicators square fluxes.
        let most = if precision == Precision::F32 {
            1e14
        } else {
            1e36
        };
        let [density, speed] = self.scales_in(units);
        [
            density,
            density * speed * speed,
            density * speed,
            speed * speed,
        ]
        .iter()
        .all(|value| (1.0 / most..most).contains(value))
    }

    pub fn is_ordinary_in(&self, units: &Units) -> bool {
        self.scales_in(units)
            .iter()
            .all(|scale| ORDINARY.contains(scale))
    }

    fn strongest_field(&self) -> f64 {
        (BX..BX + 3)
            .map(|k| self.maxima.greatest[k].max(self.maxima.negated_least[k]))
            .fold(f64::MIN_POSITIVE, f64::max)
    }

    /// Among the primitives that it `counts`.
    pub fn has_faint_seed(&self, counts: impl Fn(usize) -> bool) -> bool {
        self.variations
            .has_faint_seed(self.strongest_field(), counts)
    }

    /// What changes with time may drive faint waves into any background.
    pub fn suits_compact_slopes(&self, problem: &Problem) -> bool {
        let is_driven =
            problem.physics.acts_with_time() && !self.variations.is_uniform(self.strongest_field());
        !(is_driven || self.has_faint_seed(|_| true))
    }

    /// Whether all that happens in the case would be lost in the rounding of f32. The warning says
    /// `which` state it means.
    pub fn single_precision_warning(&self, problem: &Problem, which: &str) -> Option<Message> {
        let Maxima {
            greatest,
            negated_least,
            speed,
            energy_ratio,
            ..
        } = self.maxima;
        let field = self.strongest_field();
        let background = [
            greatest[RHO],
            speed,
            speed,
            speed,
            field,
            field,
            field,
            greatest[PRESSURE],
        ];
        let variation = (0..8)
            .map(|k| (greatest[k] + negated_least[k]) / background[k])
            .fold(0.0, f64::max);
        let cause = if (1e-14..FAINT_IN_F32).contains(&variation) {
            format!("the {which} state varies by only {variation:.0e} of its size")
        } else if problem.physics.sound_speed.is_none()
            && energy_ratio * f64::from(f32::EPSILON) > 0.1
        {
            format!(
                "the {which} pressure is as little as {:.0e} of the energy",
                energy_ratio.recip()
            )
        } else {
            return None;
        };
        Some(message!(
            "{cause}, which the rounding of f32 will swamp; use {}",
            Setting::Precision.to(Precision::F64)
        ))
    }

    /// The exact derivatives show a smooth divergence. They miss a jump in the normal field, but
    /// that makes one component vary along its axis by more than the others can make up for.
    pub fn has_divergence(&self, problem: &Problem, active: [bool; 3]) -> bool {
        let grid = problem.grid;
        let sums = self.sums;
        let negligible = 1e-6 * sums.size
            / (0..grid.dimensions)
                .map(|axis| grid.length(axis))
                .fold(0.0, f64::max);
        let smooth = sums.divergence > 0.02 * sums.terms + negligible;
        // There is one difference fewer than there are cells.
        let steps = [0, 1, 2].map(|axis| {
            sums.steps[axis] * grid.cells[axis] as f64 / (grid.cells[axis] - 1).max(1) as f64
        });
        let largest = steps.into_iter().fold(0.0, f64::max);
        let comparable = (0..3).all(|axis| grid.cells[axis] > 1 || !active[axis]);
        let jump = comparable && 1.5 * largest - steps.iter().sum::<f64>() > negligible;
        smooth || jump
    }

    pub fn divergence_warning(&self, problem: &Problem, active: [bool; 3]) -> Option<Message> {
        (self.has_divergence(problem, active) && !problem.conditions.field_is_a_snapshot()).then(|| {
            let potential = if problem.grid.dimensions == 3 { "Ax, Ay and Az" } else { "Az" };
            message!("the initial magnetic field has a non-zero divergence; check its components, or give the field as {potential}")
        })
    }
}

/// Refuses a field through a conducting wall, which would put a sheet of divergence on it.
pub(crate) fn check_walls(problem: &Problem) -> Result<()> {
    let grid = &problem.grid;
    for side in (0..3).flat_map(Side::both) {
        let axis = side.axis;
        let field = BX + side.axis;
        let is_wall = |cell: &[usize; 3]| {
            matches!(
                problem.conditions.boundary(side, *cell),
                Boundary::Reflect { .. }
            )
        };
        let stride = (grid.cell_count() / grid.cells[axis] / WALL_SAMPLES) | 1;
        let mut through = 0.0;
        let mut allowed = 0.0;
        for cell in grid.cells_on(side).step_by(stride).filter(is_wall) {
            let mut inner = cell;
            let mut pair = [[Primitives::default()]; 2];
            inner[axis] = if side.upper {
                cell[axis].saturating_sub(1)
            } else {
                1.min(grid.cells[axis] - 1)
            };
            problem.conditions.initial_row(cell, &mut pair[0])?;
            problem.conditions.initial_row(inner, &mut pair[1])?;
            let inwards = if side.upper { -1.0 } else { 1.0 } * grid.spacing(axis);
            let [near, far] = pair.map(|[cell]| cell.value[field]);
            let [near_slope, far_slope] = pair.map(|[cell]| cell.gradient[axis][field] * inwards);
            // The cubic through the two cells, at the wall.
            let at_wall = far - 1.125 * near_slope - 0.375 * far_slope;
            let scale =
                (squared(&pair[0][0].value[BX..]) + 1e-12 * pair[0][0].value[PRESSURE]).sqrt();
            through += at_wall.abs().min(near.abs());
            allowed +=
                0.25 * (near_slope.abs() + far_slope.abs() + (far - near).abs()) + 1e-6 * scale;
        }
        if through > allowed {
            return Err(Error::input(format!(
                "B{} passes through the {} side, but `reflect` is a conducting wall, which no field can cross; make that side `symmetry`, or the field parallel to it",
                AXIS_NAMES[axis],
                side.name()
            )));
        }
    }
    Ok(())
}
