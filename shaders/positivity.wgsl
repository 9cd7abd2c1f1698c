// The positivity limiter's maths: which updates are unsafe, and how far to trust their fluxes.
//
// The sweep takes the unlimited step and marks the cells that it leaves unsafe. Each marked cell
// chooses a share θ of the high-order flux, the rest being first-order Lax-Friedrichs, that keeps
// it safe whatever its neighbours choose. A face uses the smaller θ of its two cells, which
// conserves. That can make a neighbour unsafe in turn, so the repair runs in passes.

// An Euler step is unsafe if it leaves less than this share of the density or the pressure.
const SAFE_SHARE: real = 0.1;

// A repaired cell keeps this share of the first-order step's density and pressure.
const KEPT_SHARE: real = 0.1;

// A cell's mark is SAFE, UNSAFE, or twice the pass that chose its θ, plus θ.
const SAFE: real = 0.0;
const UNSAFE: real = -1.0;

// The pass that chose the θ in `mark`; 0 if none has.
fn pass_of(mark: real) -> i32 {
    return i32(mark * 0.5);
}

// The θ in force during `repair_pass`. Choices made in that same pass do not count yet, so the
// order in which cells are visited does not matter.
fn theta_of(mark: real, repair_pass: i32) -> real {
    let chosen = pass_of(mark);
    return select(mark - real(2 * chosen), 1.0, chosen == 0 || chosen >= repair_pass);
}

// The pressure below which rounding E could change its sign.
fn rounding_pressure(state: Vector) -> real {
    return abs(state[1].w) * (4.0 * ROUND_OFF * (GAMMA - 1.0));
}

// The mark of a cell whose `euler` step from `old` gave the stage's `result`.
fn safety_mark(old: Vector, euler: Vector, result: Vector) -> real {
    let before = fluid(old);
    let after = fluid(euler);
    let safe = before.density * SAFE_SHARE < after.density
        && before.pressure * SAFE_SHARE < after.pressure
        && rounding_pressure(result) < fluid(result).pressure;
    return select(UNSAFE, SAFE, safe);
}

// The first-order Lax-Friedrichs flux along x.
fn low_order_flux(left: Vector, right: Vector) -> Vector {
    let at_left = fluid(left);
    let at_right = fluid(right);
    let alpha = max(fastest_speed(at_left), fastest_speed(at_right));
    return (flux(left, at_left) + flux(right, at_right) + (left - right) * alpha) * real(0.5);
}

// How far a quantity can go from `first` towards `last`.
fn safe_share(first: real, last: real) -> real {
    let allowed = (1.0 - KEPT_SHARE) * first;
    return select(max(allowed / (first - last), 0.0), 1.0, first - last <= allowed);
}

// A θ for which `low` plus any share up to θ of each face's `corrections` is safe.
//
// Density is linear and pressure concave, so it is enough to check the corners of that box, and
// to interpolate towards those that fail.
fn choose_theta(low: Vector, corrections: array<Vector, 4>) -> real {
    let at = fluid(low);
    if !(at.density > 0.0 && at.pressure > 0.0) {
        return 0.0;
    }
    var theta: real = 1.0;
    for (var corner = 1u; corner < 16u; corner++) {
        var change = Vector();
        for (var face = 0u; face < 4u; face++) {
            change += corrections[face] * real((corner >> face) & 1u);
        }
        let dense = safe_share(at.density, at.density + change[0].x);
        theta = min(theta, dense * safe_share(at.pressure, fluid(low + change * dense).pressure));
    }
    return theta;
}

// The last resort: the energy to add to `result` if its pressure is still lost, else zero.
fn floor_energy(old: Vector, result: Vector) -> real {
    let pressure = fluid(result).pressure;
    let least = rounding_pressure(result);
    let raised = max(2.0 * least, fluid(old).pressure * SAFE_SHARE);
    return select((raised - pressure) * (1.0 / (GAMMA - 1.0)), 0.0, least < pressure);
}
