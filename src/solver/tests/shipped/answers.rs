//! What is known of each shipped case without solving it. Each function gives a trial's error.
//!
//! The numbers here are the cases' parameters and what theory makes of them; none was recorded from
//! the solver.

use std::f64::consts::{PI, SQRT_2, TAU};

use super::super::{largest, mean};
use super::trial::{Cell, State, Trial, dot};

const GAMMA: f64 = 5.0 / 3.0;

fn relative_error(found: f64, known: f64) -> f64 {
    (found / known - 1.0).abs()
}

/// The integrals of `density` times the cosine and the sine of k·x.
fn fourier_mode(state: &State, k: [f64; 3], density: impl Fn(&Cell) -> f64) -> [f64; 2] {
    [f64::cos, f64::sin]
        .map(|wave| state.integral(|cell| density(cell) * wave(dot(k, cell.position))))
}

// Exact solutions.

/// The mean error of Bx, given the exact one at a place and a time.
fn field_error(trial: &Trial, exact: impl Fn([f64; 3], f64) -> f64) -> f64 {
    let error = |cell: &Cell| cell.b[0] - exact(cell.position, trial.time());
    mean(trial.last.cells.iter().map(error))
}

/// A circularly polarised wave of any size moves at the Alfvén speed, here 1, and keeps its shape.
pub fn alfven_wave(trial: &Trial) -> f64 {
    field_error(trial, |[x, y, _], t| {
        let phase = TAU * ((x + y) / SQRT_2 + t);
        (1.0 - 0.1 * phase.sin()) / SQRT_2
    })
}

/// The same wave, along (1, 2, 2)/3.
pub fn alfven_wave_3d(trial: &Trial) -> f64 {
    field_error(trial, |[x, y, z], t| {
        let phase = TAU * ((x + 2.0 * y + 2.0 * z) / 3.0 + t);
        1.0 / 3.0 - 0.2 * (phase.sin() + phase.cos() / 3.0) / 5f64.sqrt()
    })
}

/// With a sound speed of 1 and B = (1, √2, ½) in the wave's frame, the fast speed is c = 2, and the
/// field across the wave grows by c²/(c² − 1) of the compression.
pub fn fast_wave(trial: &Trial) -> f64 {
    field_error(trial, |[x, y, _], t| {
        let compression = 1e-6 * (TAU * ((x + 2.0 * y) / 5f64.sqrt() - 2.0 * t)).sin();
        let across = SQRT_2 * (1.0 + 4.0 / 3.0 * compression);
        (1.0 - 2.0 * across) / 5f64.sqrt()
    })
}

/// A vortex in equilibrium is only carried along, at (1, 1).
fn carried_vortex(trial: &Trial, strength: f64) -> f64 {
    field_error(trial, |[x, y, _], t| {
        let radius = (x - t).hypot(y - t);
        -(y - t) * strength * ((1.0 - radius * radius) / 2.0).exp() / TAU
    })
}

pub fn vortex(trial: &Trial) -> f64 {
    carried_vortex(trial, 1.0)
}

pub fn near_vacuum_vortex(trial: &Trial) -> f64 {
    carried_vortex(trial, 5.389489439)
}

/// Inside the rotor p and B are uniform, so until a wave comes in from the rim no force acts, and the
/// gas flies straight on. Areas then grow by 1 + (Ωt)², with Ω = 10, and the frozen-in field turns.
pub fn rotor_core(trial: &Trial) -> f64 {
    let turn = 10.0 * trial.time();
    let expansion = 1.0 + turn * turn;
    let field = 2.5 / (4.0 * PI).sqrt() / expansion;
    let is_central = |cell: &&Cell| (cell.position[0] - 0.5).hypot(cell.position[1] - 0.5) < 0.03;
    let errors = |cell: &Cell| {
        [
            relative_error(cell.rho, 10.0 / expansion),
            relative_error(cell.p, 0.5 / expansion.powf(GAMMA)),
            relative_error(cell.b[0], field),
            relative_error(cell.b[1], field * turn),
        ]
    };
    largest(trial.last.cells.iter().filter(is_central).flat_map(errors))
}

/// Before the sheets tear, the shaking is a standing Alfvén wave of speed 1 on either side of them,
/// to first order in its size of 0.1. The error is a share of that size.
pub fn standing_alfven_wave(trial: &Trial) -> f64 {
    largest([&trial.halfway, &trial.last].map(|state| {
        let [_, sin] = fourier_mode(state, [0.0, TAU, 0.0], |cell| cell.v[0]);
        2.0 * sin / 0.1 - (TAU * state.time).cos()
    }))
}

/// The shake climbs each field line at the Alfvén speed 0.4 exp(y/2). Its wavelength is short beside
/// the scale height, so by WKB theory it grows as ρ^(−1/4). The error is a share of the wave.
pub fn climbing_alfven_wave(trial: &Trial) -> f64 {
    let wave = |cell: &Cell| {
        let [x, y, _] = cell.position;
        let travel_time = 5.0 * (1.0 - (-y / 2.0).exp());
        let t = (trial.time() - travel_time).max(0.0);
        let shake = 0.01 * (8.0 * t).sin() * (2.0 * t).tanh().powi(2) * (-4.0 * x * x).exp();
        shake * (y / 4.0).exp()
    };
    let error = trial.last.integral(|cell| (cell.v[2] - wave(cell)).abs());
    error / trial.last.integral(|cell| wave(cell).abs())
}

// Things that are carried along.

/// A weak field goes with the flow. In a periodic box, the phase of a long Fourier mode of its
/// energy stands for the centroid, and must turn by k·v t.
fn drift_error(trial: &Trial, velocity: [f64; 3], wavevectors: [[f64; 3]; 2]) -> f64 {
    largest(wavevectors.map(|k| {
        let phase = |state: &State| {
            let [cos, sin] = fourier_mode(state, k, |cell| dot(cell.b, cell.b));
            sin.atan2(cos)
        };
        let turn = phase(&trial.last) - phase(&trial.first);
        relative_error(turn, dot(k, velocity) * trial.time())
    }))
}

pub fn loop_drift(trial: &Trial) -> f64 {
    drift_error(trial, [2.0, 1.0, 1.0], [[PI, 0.0, 0.0], [0.0, TAU, 0.0]])
}

pub fn tube_drift(trial: &Trial) -> f64 {
    drift_error(trial, [1.0, 1.0, 2.0], [[TAU, 0.0, PI], [0.0, TAU, 0.0]])
}

/// Nothing can reach back into a supersonic beam, so on its axis it keeps its speed of 800.
pub fn beam_speed(trial: &Trial) -> f64 {
    let axis = trial.last.cells.iter().step_by(trial.last.row_length);
    largest(axis.take(8).map(|cell| relative_error(cell.v[1], 800.0)))
}

// Shocks and rarefactions.

/// By the jump condition for mass, the shock moves at ρv/(ρ − 1) of the gas behind it. The cloud's
/// echo has not yet reached the lowest row.
pub fn shock_speed(trial: &Trial) -> f64 {
    let behind = 3.86859;
    let middle = (behind + 1.0) / 2.0;
    let place = |state: &State| {
        let row = state.lowest_row();
        let last_shocked = row.iter().rposition(|cell| cell.rho > middle).unwrap();
        let left = row[last_shocked];
        let right = row[last_shocked + 1];
        let share = (left.rho - middle) / (left.rho - right.rho);
        left.position[0] + share * (right.position[0] - left.position[0])
    };
    let speed = (place(&trial.last) - place(&trial.first)) / trial.time();
    relative_error(speed, behind * 11.2536 / (behind - 1.0))
}

/// The part of a vector along the Brio-Wu tube.
pub fn along_tube(vector: [f64; 3]) -> f64 {
    (2.0 * vector[0] + vector[1]) / 5f64.sqrt()
}

/// The fast rarefaction that runs left is a centred fan, in which v − c_f = x/t. Its head moves at
/// the left state's fast speed of 1.7; this looks a little behind that.
pub fn rarefaction_fan(trial: &Trial) -> f64 {
    // A row's cells lie on either side of the jump, which is midway between two of them.
    let row = trial.first.lowest_row();
    let first_right = row.iter().position(|cell| cell.rho < 0.5).unwrap();
    let jump =
        (along_tube(row[first_right - 1].position) + along_tube(row[first_right].position)) / 2.0;
    let ray = |cell: &Cell| (along_tube(cell.position) - jump) / trial.time();
    let error = |cell: &Cell| {
        let sound = GAMMA * cell.p / cell.rho;
        let sum = sound + dot(cell.b, cell.b) / cell.rho;
        let alfven = along_tube(cell.b).powi(2) / cell.rho;
        let fast = ((sum + (sum * sum - 4.0 * sound * alfven).sqrt()) / 2.0).sqrt();
        relative_error(along_tube(cell.v) - fast, ray(cell))
    };
    let is_in_fan = |cell: &&Cell| (-1.4..-1.1).contains(&ray(cell));
    largest(trial.last.lowest_row().iter().filter(is_in_fan).map(error))
}

/// The virial theorem: until a wave leaves the box, ∫ρ v·x grows at the integral of the trace of the
/// stress, less that of the gas outside. Of the axes, only the first `axes` count.
fn virial_error(trial: &Trial, axes: usize) -> f64 {
    let trace = |cell: &Cell| {
        let pressure = cell.p + dot(cell.b, cell.b) / 2.0;
        let stress =
            |axis: usize| pressure + cell.rho * cell.v[axis].powi(2) - cell.b[axis].powi(2);
        (0..axes).map(stress).sum::<f64>()
    };
    let outside = trace(&trial.first.cells[0]);
    relative_error(
        trial.gain(|cell| cell.rho * dot(cell.v, cell.position)),
        trial.integral(|cell| trace(cell) - outside),
    )
}

pub fn virial_2d(trial: &Trial) -> f64 {
    virial_error(trial, 2)
}

pub fn virial_3d(trial: &Trial) -> f64 {
    virial_error(trial, 3)
}

// The first moments, by putting the initial state into the equations.

/// How far the change of `quantity` is from `rate` times the time, as a share of that. The next
/// term of the Taylor series makes this grow in proportion to the time.
fn rate_error(trial: &Trial, quantity: fn(&Cell) -> f64, rate: impl Fn([f64; 3]) -> f64) -> f64 {
    let pairs = trial.first.cells.iter().zip(&trial.last.cells);
    let errors = pairs.map(|(first, last)| {
        (quantity(last) - quantity(first)) / trial.time() - rate(first.position)
    });
    mean(errors) / mean(trial.first.cells.iter().map(|cell| rate(cell.position)))
}

/// ∂Bx/∂t from ∇×(v×B), and ∂vx/∂t from −v·∇v + J×B/ρ. In 3D, the flow in the plane is
/// 1 + `ripple` sin z times as fast, and vz = `ripple` sin z squeezes the gas.
fn orszag_tang_error(trial: &Trial, ripple: f64) -> f64 {
    let induction = |[x, y, z]: [f64; 3]| {
        let speed = 1.0 + ripple * z.sin();
        speed * y.cos() * (x.sin() - (2.0 * x).sin()) + ripple * z.cos() * y.sin()
    };
    let acceleration = |[x, y, z]: [f64; 3]| {
        let speed = 1.0 + ripple * z.sin();
        let current = 2.0 * (2.0 * x).cos() + y.cos();
        let inertia =
            speed * speed * x.sin() * y.cos() + ripple * ripple * z.sin() * z.cos() * y.sin();
        inertia - current * (2.0 * x).sin() / (GAMMA * GAMMA)
    };
    largest([
        rate_error(trial, |cell| cell.b[0], induction),
        rate_error(trial, |cell| cell.v[0], acceleration),
    ])
}

pub fn orszag_tang(trial: &Trial) -> f64 {
    orszag_tang_error(trial, 0.0)
}

pub fn orszag_tang_3d(trial: &Trial) -> f64 {
    orszag_tang_error(trial, 0.2)
}

/// The seed bends the field, ∂By/∂t = Bx ∂vy/∂x, and squeezes the gas, ∂p/∂t = −γp ∂vy/∂y.
pub fn seeded_shear_layers(trial: &Trial) -> f64 {
    let bump = |y: f64| 0.25 * (-100.0 * y * y).exp();
    let slope = |y: f64| -200.0 * y * bump(y);
    let bending = |[x, y, _]: [f64; 3]| TAU * (TAU * x).cos() * (bump(y + 0.5) - bump(y - 0.5));
    let squeezing =
        |[x, y, _]: [f64; 3]| -1.4 * 50.0 * (TAU * x).sin() * (slope(y + 0.5) - slope(y - 0.5));
    largest([
        rate_error(trial, |cell| cell.b[1], bending),
        rate_error(trial, |cell| cell.p, squeezing),
    ])
}

/// The seed bends the field, and the Coriolis force turns it, less what the shear gives back.
pub fn sheared_channel(trial: &Trial) -> f64 {
    let size = |x: f64| 1e-3 * (PI * x / 4.0).cos();
    let bending = |[x, y, _]: [f64; 3]| (15.0 / 16f64).sqrt() * size(x) * (TAU * y).cos();
    let turning = |[x, y, _]: [f64; 3]| -0.5 * size(x) * (TAU * y).sin();
    largest([
        rate_error(trial, |cell| cell.b[0], bending),
        rate_error(trial, |cell| cell.v[2], turning),
    ])
}

/// The walls keep the conducted heat flowing, so only the seed changes the temperature, by lifting
/// the gas and by squeezing it: ∂T/∂t = −vy ∂T/∂y − (γ − 1) T ∂vy/∂y.
pub fn stirred_layer(trial: &Trial) -> f64 {
    let temperature = |cell: &Cell| cell.p / cell.rho;
    let along_seed = |cell: &Cell| {
        let [x, y, _] = cell.position;
        temperature(cell) * (TAU * x / 3.0).cos() * (PI * y).sin()
    };
    let warming = 1e-3 * 1.5 * (2.0 - (GAMMA - 1.0)) * trial.time();
    // An insulating top would keep a flux of 0.2, in gas of density 1.
    let unheld = (GAMMA - 1.0) * 0.2 * 3.0 * trial.time();
    largest([
        relative_error(trial.gain(along_seed), warming),
        trial.gain(temperature) / unheld,
    ])
}

/// The driving's RMS acceleration is 12, and at first nothing resists it. One draw of its 61 modes,
/// each with four random numbers, has an RMS with a standard deviation of 1/√(2·244) = 4.5 %.
pub fn driven_speed(trial: &Trial) -> f64 {
    let mean_square = trial.last.integral(|cell| dot(cell.v, cell.v));
    relative_error(mean_square.sqrt(), 12.0 * trial.time())
}

// Dissipation. Smooth ideal flow makes no entropy, so all of it is the heat over the temperature.

fn entropy_error(trial: &Trial, heating: f64, temperature: f64) -> f64 {
    let entropy = |cell: &Cell| cell.rho * (cell.p / cell.rho.powf(GAMMA)).ln() / (GAMMA - 1.0);
    relative_error(trial.gain(entropy), heating / temperature * trial.time())
}

/// The integral of the square of the slope of tanh(y/width).
fn squared_slope(width: f64) -> f64 {
    4.0 / (3.0 * width)
}

/// Two layers of unit length are heated by ρν(∂vx/∂y)², and the seed begins to lift the dye c:
/// ∂c/∂t = −vy ∂c/∂y.
pub fn viscous_heating_and_dye(trial: &Trial) -> f64 {
    let lifting = |[x, y, _]: [f64; 3]| {
        let bump = |centre: f64| (-((y - centre) / 0.2).powi(2)).exp();
        let slope = |centre: f64| 10.0 / ((y - centre) / 0.05).cosh().powi(2);
        0.01 * (TAU * x).sin() * (bump(0.5) + bump(1.5)) * (slope(0.5) - slope(1.5))
    };
    largest([
        entropy_error(trial, 2.0 * 1e-4 * squared_slope(0.05), 10.0),
        rate_error(trial, |cell| cell.dye, lifting),
    ])
}

/// A sheet of length 25.6 is heated by ηJ².
pub fn ohmic_heating(trial: &Trial) -> f64 {
    entropy_error(trial, 25.6 * 2e-3 * squared_slope(0.5), 0.5)
}

// Budgets. Until a wave reaches an open side, the energy changes by the heating alone.

fn energy(cell: &Cell) -> f64 {
    cell.p / (GAMMA - 1.0) + (cell.rho * dot(cell.v, cell.v) + dot(cell.b, cell.b)) / 2.0
}

/// At first, each cell cools at its own density.
pub fn radiating_cloud(trial: &Trial) -> f64 {
    let temperatures = [1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 128.0];
    let losses = [0.0312, 0.123, 0.444, 1.0, 0.889, 0.492, 0.125];
    let loss = |temperature: f64| {
        if !(1.0..60.0).contains(&temperature) {
            return 0.0;
        }
        let k = temperatures.partition_point(|&own| own <= temperature) - 1;
        let power = f64::log(
            losses[k + 1] / losses[k],
            temperatures[k + 1] / temperatures[k],
        );
        losses[k] * (temperature / temperatures[k]).powf(power)
    };
    let gain = |cell: &Cell| {
        let share = (GAMMA - 1.0) * 0.05 * cell.rho.powi(2) * trial.time() / 1000.0;
        let cool = |p: f64, _| p - share * loss(p / cell.rho / 0.006);
        ((0..1000).fold(cell.p, cool) - cell.p) / (GAMMA - 1.0)
    };
    relative_error(trial.gain(energy), trial.first.integral(gain))
}

pub fn heated_strand(trial: &Trial) -> f64 {
    let heating = |cell: &Cell| {
        let protons = cell.rho / 1.6726e-24;
        let share = cell.p / (2.0 * protons * 1.3807e-16) / 1.5e5;
        let loss = 1e-21 / (share.powi(-2) + share.powf(0.7));
        let strand = 2e-3 * (-(cell.position[1] / 1e8).powi(2)).exp();
        1e-4 + strand - f64::from(share > 0.2) * protons * protons * loss
    };
    relative_error(trial.gain(energy), trial.integral(heating))
}

// Instabilities.

/// McNally, Lyra and Passy's amplitude of the mode at t = 1.5, as the case file quotes it.
pub fn mcnally_amplitude(trial: &Trial) -> f64 {
    let weight = |cell: &Cell| {
        let from_interface = ((cell.position[1] - 0.5).abs() - 0.25).abs();
        (-4.0 * PI * from_interface).exp()
    };
    let k = [4.0 * PI, 0.0, 0.0];
    let [cos, sin] = fourier_mode(&trial.last, k, |cell| weight(cell) * cell.v[1]);
    relative_error(2.0 * cos.hypot(sin) / trial.last.integral(weight), 0.1479)
}

/// Linear theory's rate is √(gk/3) = 0.724 for a sharp interface, and the case file's 0.681 for its
/// smooth one. The seed displaces nothing, so its part along the growing mode goes as cosh(σt).
pub fn rayleigh_taylor_rate(trial: &Trial) -> f64 {
    let k = TAU / 0.4;
    let along_mode = |cell: &Cell| {
        let [x, y, _] = cell.position;
        let overlap = cell.v[0] * y.signum() * (k * x).sin() + cell.v[1] * (k * x).cos();
        cell.rho * overlap * (-k * y.abs()).exp()
    };
    let growth = trial.last.integral(along_mode) / trial.first.integral(along_mode);
    relative_error(growth.acosh() / trial.time(), 0.681)
}

/// Sound is quick, so the longest modes of the noise grow at constant pressure. There the heating
/// ρ − ρ²√T falls by half of δρ, and conduction gives back κk² of it; the heat capacity is γ/(γ − 1).
pub fn condensation_rate(trial: &Trial) -> f64 {
    let k = TAU / 4.0;
    let rate = (0.5 - 2e-3 * k * k) * (GAMMA - 1.0) / GAMMA;
    // Sound waves, which the first cooling sets off, carry no entropy.
    let entropy = |cell: &Cell| (cell.p / cell.rho.powf(GAMMA)).ln();
    let size = |state: &State| {
        let modes = [[k, 0.0, 0.0], [0.0, k, 0.0]].map(|k| fourier_mode(state, k, entropy));
        let squares = modes.as_flattened().iter().map(|part| part * part);
        squares.sum::<f64>().sqrt()
    };
    // The first half is left for the pressure to settle.
    let growth = size(&trial.last) / size(&trial.halfway);
    relative_error(growth.ln() / (trial.time() / 2.0), rate)
}
