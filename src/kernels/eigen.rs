//! The eight-wave eigensystem along x, with the Roe-Balsara scaling, applied without matrices.

use super::lanes::{Lanes, Real, fma};
use super::mhd::{Gas, PrimitiveState, heat_change};
use super::shared::shared;
use super::vector::{Vector, dot, each};

/// Amplitudes: fast ∓, Alfvén ∓, slow ∓, entropy, and the normal field. A pair that is not
/// [`Eigensystem::coupled`] holds its velocity term and then its field term instead.
pub(crate) type Waves<L> = [L; 8];

shared! {
    pub(crate) const FAST_WAVES: usize = 0;
    pub(crate) const ALFVEN_WAVES: usize = 2;
    pub(crate) const SLOW_WAVES: usize = 4;
    pub(crate) const ENTROPY_WAVE: usize = 6;
    pub(crate) const NORMAL_WAVE: usize = 7;

    /// The projections are singular as p → 0, so they see at least this share of |B|²/2.
    const LEAST_BETA: f64 = 1e-3;

    /// The square of the relative size below which round-off would choose a direction.
    const NEGLIGIBLE_IN_F32: f64 = 1e-12;
    const NEGLIGIBLE_IN_F64: f64 = 1e-20;

    /// Where the Alfvén speed is under this share of |vx| + cf, the two Alfvén waves travel together,
    /// and so do the two slow ones. A blend of the two bases would not be the same in a mirror.
    const WEAK_ALFVEN_SHARE: f64 = 0.07;

    /// Added to squares that vanish with the field. It is within the range of f32.
    pub(crate) const LEAST_SQUARE: f64 = 1e-36;
}

/// What one pair of magnetosonic waves takes from each part of a change.
#[derive(Clone, Copy)]
struct Coupling<L> {
    heat: L,
    field: L,
    normal: L,
    tangent: L,
}

#[derive(Clone, Copy)]
pub(crate) struct Eigensystem<L> {
    density: L,
    velocity: [L; 3],
    field: [L; 3],
    /// |v|²/2.
    kinetic: L,
    /// The unit vector along (By, Bz).
    direction: [L; 2],
    fast: Coupling<L>,
    slow: Coupling<L>,
    /// 1/2ρ and sign(Bx)/2√ρ.
    alfven: [L; 2],
    /// The same pair's inverse: ρ and sign(Bx)·√ρ.
    alfven_inverse: [L; 2],
    /// The Alfvén and the slow speed, over the fast one.
    pub alfven_ratio: L,
    pub slow_ratio: L,
    /// (γ−1)/a².
    density_per_heat: L,
    /// 2ρa².
    stiffness: L,
    /// 1 where the Alfvén and the slow pair are waves, and 0 where each is a velocity and a field
    /// apart. Unequal weights on waves that travel together would turn the flow's errors into field.
    pub coupled: L,
    /// The square of each amplitude's natural size, which its ε follows.
    pub squared_sizes: Waves<L>,
}

/// With `isotropic`, the Alfvén amplitudes are measured in the sound speed. Where the tangential
/// field vanishes they are then on a par with the others, and its stand-in direction does not matter.
///
/// Only the `Z` weights treat a weak field apart, and give the amplitudes sizes of their own.
#[inline(always)]
pub(crate) fn eigensystem<L: Lanes, const Z: bool>(
    at: &PrimitiveState<L>,
    gas: Gas,
    isotropic: bool,
) -> Eigensystem<L> {
    let negligible = if L::Real::SINGLE {
        NEGLIGIBLE_IN_F32
    } else {
        NEGLIGIBLE_IN_F64
    };
    let density = at.density.abs();
    let b = at.field;
    let zero = density.constant(0.0);
    let one = density.constant(1.0);

    // Squared speeds, times ρ.
    let tangential = fma(b[1], b[1], b[2] * b[2]);
    let magnetic = fma(b[0], b[0], tangential);
    let sound = at.pressure.abs().larger(magnetic * (0.5 * LEAST_BETA)) * gas.gamma;
    let excess = sound - magnetic;
    let coupling = sound * tangential * 2.0;
    let root_squared = fma(excess, excess, coupling + coupling);
    let root = root_squared.sqrt();
    let fast_squared = (sound + magnetic + root) * 0.5;

    // The textbook (a² − cs²)/(cf² − cs²) cancels; this form of the smaller share does not.
    let share = coupling / (root * (root + excess.abs()));
    let degenerate = fast_squared * fast_squared * negligible;
    let share = degenerate.if_below(root_squared, share, one * 0.5);
    let minor = share.sqrt();
    let major = (one - share).sqrt();
    let fast_share = excess.if_below(zero, minor, major);
    let slow_share = excess.if_below(zero, major, minor);

    let volume = density.reciprocal();
    let root_volume = volume.sqrt();
    let root_sound = sound.sqrt();
    let root_fast = fast_squared.sqrt();
    let per_fast = root_fast.reciprocal();
    let mut coupled = one;
    let mut squared_sizes = [one; 8];
    let mut aligned = fast_squared * negligible;
    if Z {
        let fastest = fma(at.velocity[0].abs() * density, root_volume, root_fast);
        let weak = fastest * WEAK_ALFVEN_SHARE;
        coupled = weak.if_below(b[0].abs(), one, zero);
        let field_share = (magnetic * per_fast * per_fast).larger(coupled);
        aligned = fma(aligned, field_share, LEAST_SQUARE);
        let speed = if isotropic {
            one
        } else {
            fast_squared * volume
        };
        squared_sizes[ALFVEN_WAVES] = speed;
        squared_sizes[ALFVEN_WAVES + 1] = speed * field_share;
        squared_sizes[SLOW_WAVES + 1] = field_share;
        squared_sizes[ENTROPY_WAVE] = density * density;
        squared_sizes[NORMAL_WAVE] = magnetic;
    }

    // (1, 0) rather than the customary diagonal, which leaks vz and Bz into planar problems.
    let per_tangential = tangential.sqrt().reciprocal();
    let direction = [
        aligned.if_below(tangential, b[1] * per_tangential, one),
        aligned.if_below(tangential, b[2] * per_tangential, zero),
    ];

    let sign = b[0].if_below(zero, -one, one);
    let per_stiffness = one * 0.5 / sound;
    let heat = per_stiffness * gas.pressure_per_heat();
    let field = per_stiffness * root_sound;
    let fast_speed = per_stiffness * root_volume * root_fast;
    let alfven_ratio = b[0].abs() * per_fast;
    let slow_speed = field * root_volume * alfven_ratio;
    let mut alfven = [volume * 0.5, root_volume * sign * 0.5];
    let mut alfven_inverse = [density, alfven[1] * density * 2.0];
    if isotropic {
        let sound_speed = root_sound * root_volume;
        let per_sound_speed = field * root_volume * density * 2.0;
        alfven = each!(2, k => alfven[k] * per_sound_speed);
        alfven_inverse = each!(2, k => alfven_inverse[k] * sound_speed);
    }
    let fast_normal = fast_share * fast_speed;
    let slow_normal = slow_share * slow_speed;
    Eigensystem {
        density,
        velocity: at.velocity,
        field: b,
        kinetic: dot(at.velocity, at.velocity) * 0.5,
        direction,
        fast: Coupling {
            heat: fast_share * heat,
            field: slow_share * field,
            normal: fast_normal,
            tangent: -slow_normal * sign,
        },
        slow: Coupling {
            heat: slow_share * heat,
            field: -fast_share * field,
            normal: slow_normal,
            tangent: fast_normal * sign,
        },
        alfven,
        alfven_inverse,
        alfven_ratio,
        slow_ratio: alfven_ratio * root_sound * per_fast,
        density_per_heat: heat * density * 2.0,
        stiffness: sound * 2.0,
        coupled,
        squared_sizes,
    }
}

/// Turns (y, z) components into those along and across `direction`.
#[inline(always)]
fn rotate<L: Lanes>(direction: [L; 2], y: L, z: L) -> [L; 2] {
    let [cos, sin] = direction;
    [fma(cos, y, sin * z), fma(cos, z, -sin * y)]
}

/// The wave amplitudes in a change of the conserved variables.
#[inline(always)]
pub(crate) fn project<L: Lanes>(system: &Eigensystem<L>, change: Vector<L>, gas: Gas) -> Waves<L> {
    let Eigensystem {
        fast,
        slow,
        velocity,
        coupled,
        ..
    } = *system;
    let dm = change.momentum();
    let db = change.field();
    // ρ·dv, and dp/(γ−1).
    let push = each!(3, k => fma(-velocity[k], change.density(), dm[k]));
    let heat = heat_change(velocity, system.field, system.kinetic, change, gas);
    let [push_along, push_across] = rotate(system.direction, push[1], push[2]);
    let [field_along, field_across] = rotate(system.direction, db[1], db[2]);

    let fast_even = fma(fast.heat, heat, fast.field * field_along);
    let fast_odd = fma(fast.normal, push[0], fast.tangent * push_along);
    let slow_even = fma(slow.heat, heat, slow.field * field_along);
    let slow_odd = fma(slow.normal, push[0], slow.tangent * push_along);
    let alfven_even = system.alfven[0] * push_across;
    [
        fast_even - fast_odd,
        fast_even + fast_odd,
        fma(system.alfven[1] * coupled, field_across, alfven_even),
        fma(-system.alfven[1], field_across, alfven_even * coupled),
        fma(slow_even, coupled, -slow_odd),
        fma(slow_odd, coupled, slow_even),
        fma(-system.density_per_heat, heat, change.density()),
        db[0],
    ]
}

/// The waves that need a blend. Where vz = Bz = 0, as in most problems in a plane, no step or slope
/// holds an Alfvén wave. Their blends would be zero, and the sweep drops the sign of a zero.
#[inline(always)]
pub(crate) fn present<L: Lanes>(steps: &[Waves<L>], slopes: &[Waves<L>]) -> [bool; 8] {
    let mut size = steps[0][0].constant(0.0);
    for changes in [steps, slopes] {
        for waves in changes {
            size = size + (waves[ALFVEN_WAVES].abs() + waves[ALFVEN_WAVES + 1].abs());
        }
    }
    let alfven = !size.is_zero();
    [true, true, alfven, alfven, true, true, true, true]
}

/// Of a pair of waves. If they are not `coupled`, it is what the same two terms would give.
#[inline(always)]
fn sum_and_difference<L: Lanes>(first: L, second: L, coupled: L) -> [L; 2] {
    let factor = -coupled + 2.0;
    [
        fma(second, coupled, first) * factor,
        fma(first, coupled, -second) * factor,
    ]
}

/// The change of the conserved variables that these waves carry: the inverse of [`project`].
#[inline(always)]
pub(crate) fn unproject<L: Lanes>(system: &Eigensystem<L>, waves: Waves<L>, gas: Gas) -> Vector<L> {
    let Eigensystem {
        fast,
        slow,
        velocity,
        density,
        stiffness,
        ..
    } = *system;
    let left = waves[FAST_WAVES];
    let right = waves[FAST_WAVES + 1];
    let fast_sum = right + left;
    let fast_difference = right - left;
    let [slow_sum, slow_difference] =
        sum_and_difference(waves[SLOW_WAVES + 1], waves[SLOW_WAVES], system.coupled);
    let [alfven_sum, alfven_difference] =
        sum_and_difference(waves[ALFVEN_WAVES], waves[ALFVEN_WAVES + 1], system.coupled);
    let heat_scale =
        stiffness * stiffness * (0.5 / (gas.pressure_per_heat() * gas.pressure_per_heat()));
    let heat = fma(fast.heat, fast_sum, slow.heat * slow_sum) * heat_scale;
    let inertia = stiffness * density;
    let push_normal = fma(fast.normal, fast_difference, slow.normal * slow_difference) * inertia;
    let push_along = fma(
        fast.tangent,
        fast_difference,
        slow.tangent * slow_difference,
    ) * inertia;
    let field_along = fma(fast.field, fast_sum, slow.field * slow_sum) * stiffness;
    let push_across = alfven_sum * system.alfven_inverse[0];
    let field_across = alfven_difference * system.alfven_inverse[1];

    let back = [system.direction[0], -system.direction[1]];
    let [push_y, push_z] = rotate(back, push_along, push_across);
    let [field_y, field_z] = rotate(back, field_along, field_across);
    let push = [push_normal, push_y, push_z];
    let db = [waves[NORMAL_WAVE], field_y, field_z];
    let d_density = fma(system.density_per_heat, heat, waves[ENTROPY_WAVE]);
    let energy = fma(system.kinetic, d_density, heat) + dot(velocity, push) + dot(system.field, db);
    Vector::new(
        d_density,
        each!(3, k => fma(velocity[k], d_density, push[k])),
        db,
        energy,
    )
}
