//! The rates that do not come from the ideal fluxes: those of formulas and of work arrays.

use crate::backend::loops::lines::pitch;
use crate::backend::loops::registers::{load, store};
use crate::backend::loops::states::StateLines;
use crate::backend::loops::tile::{StageSetting, Strip, Targets};
use crate::kernels::diffusion::rate_slope;
use crate::kernels::lanes::{Lanes, fma};
use crate::kernels::lifting::{Column, Lifting, lifting, lifting_work};
use crate::kernels::mhd::primitives;
use crate::kernels::update::{FORCED, acceleration_rate};
use crate::kernels::vector::{DENSITY, ENERGY, Vector, each};
use crate::kernels::walls::FaceKind;
use crate::kernels::work::{ACCELERATION, ADDED_RATE, FACE_KINDS, MASS_FLUXES, STEADY_RATE};
use crate::physics::walls::cpu::faces_where;
use crate::problem::StateShape;

/// Adds the rates, for the length of the Euler step, to the strip's `sums`.
pub(super) fn add_forcing<L: Lanes>(
    strip: &Strip<L>,
    targets: &Targets<L::Real>,
    sums: &mut [L::Real],
    sources: &mut [L::Real],
) {
    let Some(forcing) = Forcing::new(strip, sources) else {
        return;
    };
    let mass_fluxes = targets.work.read(&MASS_FLUXES).unwrap_or_default();
    forcing.add_to(sums, mass_fluxes);
}

/// The lines that the rates of a strip are made from.
pub(super) struct Forcing<'a, L: Lanes> {
    token: L::Token,
    setting: StageSetting<'a>,
    count: usize,
    pitch: usize,
    lines: StateLines<L>,
    input: &'a [L::Real],
    sources: Option<&'a [L::Real]>,
    acceleration: Option<&'a [L::Real]>,
    steady: Option<&'a [L::Real]>,
    /// Along each axis, the added rates from two cells before to two after.
    added: Option<[[&'a [L::Real]; 5]; 3]>,
    /// Along each axis on which gravity lifts the gas, the input from one cell before to one after.
    columns: [Option<[&'a [L::Real]; 3]>; 3],
    face_kinds: Option<&'a [L::Real]>,
}

impl<'a, L: Lanes> Forcing<'a, L> {
    /// Evaluates the formulas into `sources`. `None` if there is no forcing.
    pub fn new<'s: 'a>(strip: &Strip<'s, L>, sources: &'a mut [L::Real]) -> Option<Self> {
        let StageSetting {
            constants,
            formulas,
            ..
        } = strip.setting;
        let steady = strip.work(&STEADY_RATE);
        let added = strip.work_around(&ADDED_RATE, [-2, -1, 0, 1, 2]);
        let acts =
            constants.accelerates() || formulas.sources.is_some() || constants.shape.source_energy;
        if !acts && added.is_none() && steady.is_none() {
            return None;
        }
        if let Some(program) = &formulas.sources {
            strip.evaluate(program, (0, 0), strip.count, sources, pitch::<L::Real>());
        }
        Some(Self {
            token: strip.token,
            setting: strip.setting,
            count: strip.count,
            pitch: strip.pitch(),
            lines: strip.state_lines(0),
            input: strip.input(0, 0),
            sources: formulas.sources.is_some().then_some(sources),
            acceleration: strip.work(&ACCELERATION),
            steady,
            added,
            columns: [0, 1, 2].map(|axis| {
                constants.lifts[axis].then(|| [-1, 0, 1].map(|offset| strip.input(axis, offset)))
            }),
            face_kinds: strip.work(&FACE_KINDS),
        })
    }

    /// `None` unless gravity lifts the gas along `axis`.
    #[inline(always)]
    pub fn lifting(&self, column: usize, axis: usize) -> Option<Lifting<L>> {
        let token = self.token;
        let pitch = self.pitch;
        let constants = self.setting.constants;
        let cells = self.columns[axis]?;
        let mut gravity = L::splat(token, constants.gravity[axis]);
        if let Some(sources) = self.sources {
            let line = FORCED.len() * constants.shape.vectors() + axis;
            gravity =
                gravity + L::load(token, &sources[line * self::pitch::<L::Real>() + column..]);
        }
        let state = load::<L>(token, &self.input[column..], pitch, 0);
        let kinds = self.face_kinds.map(|kinds| &kinds[column..]);
        let around = Column {
            densities: each!(3, k => L::load(token, &cells[k][DENSITY * pitch + column..])),
            momentum_slopes: each!(3, k => self.lines.conserved_slope(&cells[k][column..], axis).momentum()[axis]),
            momentum: state.momentum()[axis],
            pressure: primitives(state, constants.gas).pressure,
            walls: each!(2, side => faces_where(token, kinds, 2 * axis + side, FaceKind::is_wall)),
        };
        Some(lifting(&around, gravity, constants.per_cell[axis]))
    }

    #[inline(always)]
    pub fn lifting_work(&self, column: usize, mass_fluxes: &[L::Real]) -> L {
        let mut work = L::splat(self.token, 0.0);
        for axis in 0..3 {
            if let Some(lifting) = self.lifting(column, axis) {
                let fluxes = each!(2, side => L::load(self.token, &mass_fluxes[(2 * axis + side) * self.pitch + column..]));
                work = work + lifting_work(lifting, fluxes);
            }
        }
        work
    }

    /// The rate of vector `part` from the sources and the equilibrium.
    #[inline(always)]
    fn source_rate(&self, column: usize, part: usize) -> Vector<L> {
        let token = self.token;
        let constants = self.setting.constants;
        let mut rate = Vector::splat(L::splat(token, 0.0));
        if constants.accelerates() {
            let mut g = each!(3, k => L::splat(token, constants.gravity[k]));
            if let Some(acceleration) = self.acceleration {
                g = each!(3, k => g[k] + L::load(token, &acceleration[k * self.pitch + column..]));
            }
            let cells = &self.input[column..];
            let vector = match part.checked_sub(1) {
                Some(axis) => self.lines.conserved_slope(cells, axis),
                None => self.lines.state(cells),
            };
            rate = acceleration_rate(vector, g);
            if let Some(acceleration) = self.acceleration.filter(|_| part > 0) {
                let slope = each!(3, k => L::load(token, &acceleration[(3 * part + k) * self.pitch + column..]));
                rate = rate
                    + acceleration_rate(load(token, &self.input[column..], self.pitch, 0), slope);
            }
        }
        if let Some(sources) = self.sources {
            each!(4, k => {
                let index = FORCED[k];
                rate.0[index] = rate.0[index] + L::load(token, &sources[(FORCED.len() * part + k) * pitch::<L::Real>() + column..]);
            });
        }
        match self.steady {
            Some(steady) => rate - load(token, &steady[column..], self.pitch, part),
            None => rate,
        }
    }

    /// The rate of vector `part` from all but [`Self::lifting_work`], and the sources' share of its energy.
    #[inline(always)]
    pub fn rate(&self, column: usize, part: usize) -> (Vector<L>, L) {
        let rate = self.source_rate(column, part);
        // The gradient form has given the slopes their added rate.
        let has_added = part == 0 || !self.setting.constants.scheme.is_lean();
        let Some(added) = self.added.as_ref().filter(|_| has_added) else {
            return (rate, rate.energy());
        };
        let added_rate = if part == 0 {
            load(self.token, &added[0][2][column..], self.pitch, 0)
        } else {
            let around = each!(4, k => load::<L>(self.token, &added[part - 1][[1, 0, 3, 4][k]][column..], self.pitch, 0));
            rate_slope([around[0], around[1]], [around[2], around[3]])
        };
        (rate + added_rate, rate.energy())
    }

    #[inline(never)]
    fn add_to(&self, sums: &mut [L::Real], mass_fluxes: &[L::Real]) {
        let dt = self.setting.dt();
        let token = self.token;
        let pitch = pitch::<L::Real>();
        let constants = self.setting.constants;
        let shape = constants.shape;
        let has_sources =
            constants.accelerates() || self.sources.is_some() || self.steady.is_some();
        let parts = if has_sources || !constants.scheme.is_lean() {
            shape.vectors()
        } else {
            1
        };
        L::specialised(
            token,
            #[inline(always)]
            || {
                for part in 0..parts {
                    let duration = if part == 0 {
                        dt
                    } else {
                        dt * self.setting.slope_weight()
                    };
                    for column in (0..self.count).step_by(L::WIDTH) {
                        let (mut rate, mut added) = self.rate(column, part);
                        if part == 0 {
                            let work = self.lifting_work(column, mass_fluxes);
                            rate.0[ENERGY] = rate.energy() + work;
                            added = added + work;
                        }
                        let sums = &mut sums[column..];
                        let sum = rate.fma(duration, load(token, sums, pitch, part));
                        if self.steady.is_some() || self.added.is_some() {
                            store(sum, sums, pitch, part);
                        } else {
                            each!(4, k => sum.0[FORCED[k]].store(&mut sums[StateShape::in_vector(part, FORCED[k]) * pitch..]));
                        }
                        if let Some(value) = shape.added_energy().filter(|_| part == 0) {
                            (added * dt).store(&mut sums[value * pitch..]);
                        }
                    }
                }
                if let (Some(steady), Some(psi)) = (self.steady, shape.psi()) {
                    for column in (0..self.count).step_by(L::WIDTH) {
                        let sum = &mut sums[psi * pitch + column..];
                        let held = L::load(token, &steady[psi * self.pitch + column..]);
                        fma(held, -dt, L::load(token, sum)).store(sum);
                    }
                }
            },
        );
    }
}
