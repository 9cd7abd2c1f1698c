//! Checks of the maths against formulas that share no code with it.

use std::array::from_fn;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::compact::{pack_remainders, pack_slopes, unpack_remainders, unpack_slope};
use super::counts::Repairs;
use super::eigen::{eigensystem, project, unproject};
use super::lanes::Scalar;
use super::limiter::limit;
use super::mhd::{Gas, fastest_speed, flux, flux_derivative, primitives};
use super::mhd::{flux_divergence, primitive_slope};
use super::positivity::choose_theta;
use super::reconstruct::{AtFace, reconstruct};
use super::vector::Vector;
use crate::problem::Compaction;

const GAMMA: f64 = 5.0 / 3.0;
const GAS: Gas = Gas {
    gamma: GAMMA,
    isothermal: None,
};

type Eight = [f64; 8];

fn vector(values: Eight) -> Vector<Scalar<f64>> {
    Vector(values.map(Scalar))
}

fn plain(values: [Scalar<f64>; 8]) -> Eight {
    values.map(Scalar::get)
}

fn conserved([rho, vx, vy, vz, bx, by, bz, p]: Eight) -> Eight {
    let energy = p / (GAMMA - 1.0)
        + 0.5 * (rho * (vx * vx + vy * vy + vz * vz) + bx * bx + by * by + bz * bz);
    [rho, rho * vx, rho * vy, rho * vz, bx, by, bz, energy]
}

fn pressure([rho, mx, my, mz, bx, by, bz, energy]: Eight) -> f64 {
    (GAMMA - 1.0)
        * (energy - 0.5 * ((mx * mx + my * my + mz * mz) / rho + bx * bx + by * by + bz * bz))
}

fn textbook_flux(state: Eight) -> Eight {
    let [rho, mx, my, mz, bx, by, bz, energy] = state;
    let vx = mx / rho;
    let vy = my / rho;
    let vz = mz / rho;
    let total = pressure(state) + 0.5 * (bx * bx + by * by + bz * bz);
    let energy_flux = (energy + total) * vx - bx * (vx * bx + vy * by + vz * bz);
    [
        mx,
        mx * vx + total - bx * bx,
        mx * vy - bx * by,
        mx * vz - bx * bz,
        0.0,
        vx * by - vy * bx,
        vx * bz - vz * bx,
        energy_flux,
    ]
}

fn difference_quotient(state: Eight, change: Eight) -> Eight {
    let step = 1e-6 / size(change);
    let [ahead, behind] =
        [step, -step].map(|step| textbook_flux(from_fn(|k| state[k] + step * change[k])));
    from_fn(|k| (ahead[k] - behind[k]) / (2.0 * step))
}

/// Of the eight waves, in the kernels' order.
fn textbook_speeds([rho, vx, _, _, bx, by, bz, p]: Eight) -> Eight {
    let sound = GAMMA * p / rho;
    let alfven = bx * bx / rho;
    let sum = sound + (bx * bx + by * by + bz * bz) / rho;
    let root = (sum * sum - 4.0 * sound * alfven).max(0.0).sqrt();
    let [fast, alfven, slow] =
        [0.5 * (sum + root), alfven, 0.5 * (sum - root)].map(|square| square.max(0.0).sqrt());
    [-fast, fast, -alfven, alfven, -slow, slow, 0.0, 0.0].map(|speed| vx + speed)
}

fn size(values: Eight) -> f64 {
    values.iter().map(|value| value * value).sum::<f64>().sqrt()
}

fn distance(a: Eight, b: Eight) -> f64 {
    size(from_fn(|k| a[k] - b[k]))
}

fn changes() -> impl Strategy<Value = Eight> {
    prop::array::uniform8(-1.0..1.0)
}

/// Primitives, two thirds of them degenerate: B = 0, Bx = 0, By = Bz = 0, or cf = cs.
fn states() -> impl Strategy<Value = Eight> {
    (changes(), 0..6).prop_map(|(random, kind)| {
        let mut state = random.map(|value| 2.0 * value);
        state[0] = 4f64.powf(random[0]);
        state[7] = 4f64.powf(random[7]);
        match kind {
            0 => state[4..7].fill(0.0),
            1 => state[4] = 0.0,
            2 => state[5..7].fill(0.0),
            3 => {
                (state[4], state[5], state[6]) =
                    ((GAMMA * state[7]).sqrt().copysign(random[4]), 0.0, 0.0)
            }
            _ => (),
        }
        state
    })
}

/// The mean over the unit cell at `x` of a polynomial, and that mean's derivative.
fn cell_mean(coefficients: &[f64], x: f64) -> (f64, f64) {
    let terms = || coefficients.iter().zip(0..);
    let across = |power: i32| (x + 0.5).powi(power) - (x - 0.5).powi(power);
    (
        terms()
            .map(|(c, n)| c * across(n + 1) / f64::from(n + 1))
            .sum(),
        terms().map(|(c, n)| c * across(n)).sum(),
    )
}

/// The errors in the value and the slope at x = 0, from the cells at −3/2, −1/2 and 1/2.
fn reconstruction_errors<const Z: bool>(coefficients: &[f64]) -> [f64; 2] {
    let cells = [-1.5, -0.5, 0.5].map(|x| cell_mean(coefficients, x));
    let steps = [cells[1].0 - cells[0].0, cells[2].0 - cells[1].0];
    let AtFace { offset, slope } = reconstruct::<_, Z>(
        steps.map(Scalar),
        cells.map(|cell| Scalar(cell.1)),
        Scalar(1e-12),
    );
    [
        (0.5 * (cells[1].0 + cells[2].0) + offset.0 - coefficients[0]).abs(),
        (slope.0 - coefficients[1]).abs(),
    ]
}

/// The error in the limited slope at x = 0, from point values.
fn limiter_error<const Z: bool>(coefficients: &[f64]) -> f64 {
    let terms = || coefficients.iter().zip(0..);
    let value = |x: f64| terms().map(|(c, n)| c * x.powi(n)).sum::<f64>();
    let slope = |x: f64| {
        terms()
            .map(|(c, n)| c * f64::from(n) * x.powi(n - 1))
            .sum::<f64>()
    };
    let steps = [value(0.0) - value(-1.0), value(1.0) - value(0.0)];
    (limit::<_, Z>(
        steps.map(Scalar),
        [slope(-1.0), slope(1.0)].map(Scalar),
        Scalar(1e-6),
        None,
    )
    .0 - coefficients[1])
        .abs()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(7), ..ProptestConfig::default() })]

    #[test]
    fn the_flux_and_the_fastest_speed_are_the_textbook_ones(values in states()) {
        let state = conserved(values);
        let at = primitives(vector(state), GAS);
        prop_assert!(distance(plain(flux(vector(state), &at).0), textbook_flux(state)) <= 1e-12);
        let fastest = textbook_speeds(values).into_iter().map(f64::abs).fold(0.0, f64::max);
        prop_assert!((fastest_speed(&at, GAS).0 - fastest).abs() <= 1e-7);
    }

    #[test]
    fn the_flux_divergence_is_the_sum_of_each_axis_difference_quotient(values in states(), slopes in prop::array::uniform3(changes())) {
        let state = vector(conserved(values));
        let at = primitives(state, GAS);
        let weights = [1.0, 0.3, 2.5];
        let along = |axis: usize| {
            let [state, slope] = [state, vector(slopes[axis])].map(|each| plain(each.turned(axis).0));
            vector(difference_quotient(state, slope)).turned(axis) * weights[axis]
        };
        let expected = plain((along(0) + along(1) + along(2)).0);
        let found = flux_divergence(&at, slopes.map(|slope| primitive_slope(&at, vector(slope), GAS)), weights.map(Some), GAS);
        prop_assert!(distance(plain(found.0), expected) <= 1e-6 * size(expected));
    }

    #[test]
    fn packed_slopes_are_within_a_quantum_and_keep_a_divergence_of_zero(slopes in prop::array::uniform3(changes()), exponent in -60..60) {
        let compaction = Compaction::new([1.0, 7.3, 0.4]);
        let weights = compaction.weights;
        let mut slopes = slopes.map(|slope| slope.map(|value| value * 2_f64.powi(exponent)));
        slopes[1][5] = -(slopes[0][4] * weights[0] + slopes[2][6] * weights[2]);
        let packed = pack_slopes(slopes.map(|slope| Vector(slope.map(Scalar::<f32>::new))), 3, compaction);
        let found = [0, 1, 2].map(|axis| unpack_slope(&packed, axis, 3, compaction).0.map(Scalar::get));
        for group in [0..1, 1..4, 4..7, 7..8] {
            let entries = || (0..3).flat_map(|axis| group.clone().map(move |k| (axis, k)));
            let most = entries().map(|(axis, k)| slopes[axis][k].abs()).fold(0.0, f64::max);
            prop_assert!(entries().all(|(axis, k)| (found[axis][k] - slopes[axis][k]).abs() <= 3.1e-5 * most));
        }
        let terms = [0, 1, 2].map(|axis| found[axis][4 + axis] * weights[axis]);
        prop_assert!(terms.iter().sum::<f64>().abs() <= 2e-7 * terms.map(f64::abs).iter().sum::<f64>());
    }

    #[test]
    fn guard_bits_keep_what_rounding_loses_to_a_500th_of_the_last_bit(exact in prop::array::uniform4(-1e6..1e6_f64)) {
        let values = exact.map(Scalar::<f32>::new);
        let lost = [0, 1, 2, 3].map(|k| Scalar::new(exact[k] - values[k].get()));
        let kept = unpack_remainders(values, pack_remainders(values, lost));
        for k in 0..4 {
            prop_assert!((values[k].get() + kept[k].get() - exact[k]).abs() <= exact[k].abs() * f64::from(f32::EPSILON) / 500.0);
        }
    }

    #[test]
    fn the_flux_derivative_matches_a_difference_quotient(values in states(), change in changes()) {
        let state = conserved(values);
        let at = primitives(vector(state), GAS);
        let derivative = flux_derivative(vector(state), &at, primitive_slope(&at, vector(change), GAS), vector(change));
        let expected = difference_quotient(state, change);
        prop_assert!(distance(plain(derivative.0), expected) <= 1e-7 * size(expected));
    }

    #[test]
    fn the_projections_invert_each_other(isotropic in any::<bool>(), values in states(), change in changes()) {
        let at = primitives(vector(conserved(values)), GAS);
        for system in [eigensystem::<_, false>(&at, GAS, isotropic), eigensystem::<_, true>(&at, GAS, isotropic)] {
            prop_assert!(distance(plain(unproject(&system, project(&system, vector(change), GAS), GAS).0), change) <= 1e-11);
            prop_assert!(distance(plain(project(&system, unproject(&system, change.map(Scalar), GAS), GAS)), change) <= 1e-11);
        }
    }

    #[test]
    fn each_wave_is_an_eigenvector_of_the_eight_wave_jacobian(isotropic in any::<bool>(), values in states()) {
        let state = conserved(values);
        let system = eigensystem::<_, false>(&primitives(vector(state), GAS), GAS, isotropic);
        let [_, vx, vy, vz, bx, by, bz, _] = values;
        let powell = [0.0, bx, by, bz, vx, vy, vz, vx * bx + vy * by + vz * bz];
        for (wave, speed) in textbook_speeds(values).into_iter().enumerate() {
            let shape = plain(unproject(&system, from_fn(|k| Scalar(f64::from(k == wave))), GAS).0);
            let derivative = difference_quotient(state, shape);
            let image = from_fn(|k| derivative[k] + powell[k] * shape[4]);
            prop_assert!(distance(image, shape.map(|part| speed * part)) <= 1e-6 * size(shape), "wave {wave}");
        }
    }

    #[test]
    fn any_weights_reconstruct_cubics_and_limit_parabolas_exactly(coefficients in changes()) {
        for error in [reconstruction_errors::<false>(&coefficients[..4]), reconstruction_errors::<true>(&coefficients[..4])].as_flattened() {
            prop_assert!(*error <= 1e-13);
        }
        prop_assert!(limiter_error::<false>(&coefficients[..3]) <= 1e-14);
        prop_assert!(limiter_error::<true>(&coefficients[..3]) <= 1e-14);
    }

    /// Far below √ε, the weights are the linear ones.
    #[test]
    fn the_linear_weights_reconstruct_quintics_and_limit_quartics_exactly(coefficients in changes()) {
        let tiny = coefficients.map(|coefficient| 1e-15 * coefficient);
        for error in [reconstruction_errors::<false>(&tiny[..6]), reconstruction_errors::<true>(&tiny[..6])].as_flattened() {
            prop_assert!(*error <= 1e-27);
        }
        prop_assert!(limiter_error::<false>(&tiny[..5]) <= 1e-27);
        prop_assert!(limiter_error::<true>(&tiny[..5]) <= 1e-27);
    }

    #[test]
    fn a_chosen_theta_is_safe_whatever_the_neighbours_choose(
        values in states(),
        corrections in prop::array::uniform4(changes()),
        neighbours in prop::array::uniform4(0.0..1.5),
    ) {
        let low = conserved(values);
        let theta = choose_theta(vector(low), &corrections.map(vector), [0.1 * low[0], 0.1 * pressure(low)], GAS);
        let state: Eight = from_fn(|k| low[k] + (0..4).map(|face| theta.min(neighbours[face]) * corrections[face][k]).sum::<f64>());
        prop_assert!(theta > 0.0 && theta <= 1.0);
        prop_assert!(state[0] >= 0.0999 * low[0] && pressure(state) >= 0.0999 * pressure(low));
    }
}

#[test]
fn the_weights_ignore_a_stencil_that_crosses_a_jump_of_any_size_in_f32() {
    for jump in [1.0_f32, 1e6, 1e13] {
        let steps = [Scalar(0.0), Scalar(jump)];
        let slopes = [Scalar(0.0); 3];
        for AtFace { offset, slope } in [
            reconstruct::<_, false>(steps, slopes, Scalar(1e-6)),
            reconstruct::<_, true>(steps, slopes, Scalar(1e-12)),
        ] {
            assert!(
                (offset.0 / jump + 0.5).abs() <= 1e-6 && (slope.0 / jump).abs() <= 1e-6,
                "{jump}"
            );
        }
    }
}

/// Otherwise a result's bytes would depend on which cells share a register.
#[test]
fn an_absent_wave_blends_to_the_zero_that_skipping_it_leaves() {
    for signs in 0..32 {
        let [a, b, c, d, e] = from_fn(|k| Scalar([0.0_f32, -0.0][signs >> k & 1]));
        let classic = reconstruct::<_, false>([a, b], [c, d, e], Scalar(1e-6));
        let z = reconstruct::<_, true>([a, b], [c, d, e], Scalar(1e-36));
        for blend in [
            classic.offset,
            classic.slope,
            z.offset,
            z.slope,
            limit::<_, false>([a, b], [c, d], Scalar(1e-6), None),
            limit::<_, true>([a, b], [c, d], Scalar(1e-36), None),
        ] {
            assert_eq!(blend.0, 0.0, "{signs:05b}");
        }
    }
}

#[test]
fn floor_energies_of_any_size_add_up() {
    let mut repairs: Repairs = bytemuck::Zeroable::zeroed();
    [0.75, 3.0, 1024.0, 2f32.powi(-20)]
        .into_iter()
        .for_each(|energy| repairs.count_floor(energy));
    assert_eq!(
        (repairs.floored_cells, repairs.energy()),
        (4, 1027.75 + 2f64.powi(-20))
    );
}

#[test]
fn a_drained_cell_that_receives_nothing_gives_its_own_concentration() {
    let offset = |receives: [f64; 2]| {
        super::tracer_bounds::passing_offset(receives.map(Scalar), Scalar(2.0)).get()
    };
    assert_eq!([offset([0.0, 0.0]), offset([4.0, 1.0])], [0.0, 0.125]);
}
