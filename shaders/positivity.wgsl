// The positivity limiter's maths: which updates are unsafe, and how far to trust their fluxes.
//
// The sweep takes the unlimited step and marks the cells that may be unsafe. Each that really is
// chooses a share θ of the high-order flux, the rest being first-order Lax-Friedrichs, that keeps
// it safe whatever its neighbours choose. A face uses the smaller θ of its two cells, which
// conserves. That can make a neighbour unsafe in turn, so the repair runs in rounds.
// import mhd, functions

// What the high-order flux through each face adds to the first-order step.
alias Corrections = array<Vector, 2 * AXES>;

// The `positives` of a cell, and then of its neighbours.
alias PositivesAround = array<Vec2, 1 + 2 * AXES>;

// The share of the high-order flux that a cell chose, and when. `round` is 0 if it has not chosen.
struct Choice {
    round: i32,
    theta: real,
}

fn mark_of_choice(choice: Choice) -> real {
    return real(2 * choice.round) + choice.theta;
}

fn choice_in(mark: real) -> Choice {
    let chosen = i32(mark * 0.5);
    return Choice(chosen, mark - real(2 * chosen));
}

// The θ in force during round `now`. Choices made in that same round do not count yet, so the
// order in which cells are visited does not matter.
fn theta_of(mark: real, now: i32) -> real {
    let choice = choice_in(mark);
    return select(choice.theta, 1.0, choice.round == 0 || choice.round >= now);
}

// The pressure below which rounding E could change its sign.
fn rounding_pressure(state: Vector) -> real {
    return abs(state[1].w) * (4.0 * ROUND_OFF * PRESSURE_PER_HEAT);
}

// The density and the pressure. An isothermal pressure would add nothing, and nothing would then
// keep thin gas from running away; so there it is 1/√(c² + v² + B²/ρ), the slowness of the signals.
fn positives(state: Vector) -> Vec2 {
    let at = primitives(state);
    if ISOTHERMAL {
        return Vec2(at.density, 1.0 / sqrt(dot(at.velocity, at.velocity) + dot(at.field, at.field) / abs(at.density) + TEMPERATURE));
    }
    return Vec2(at.density, at.pressure);
}

// The mark of a cell whose `euler` step gave the stage's `result`, given the `least` `positives`
// around it before. The sweep uses the cell's own, which can only mark too many.
fn safety_mark(least: Vec2, euler: Vector, result: Vector) -> real {
    let safe = all(least * SAFE_SHARE < positives(euler)) && rounding_pressure(result) < primitives(result).pressure;
    return select(UNSAFE, SAFE, safe);
}

// The first-order Lax-Friedrichs flux along x.
fn low_order_flux(left: Vector, right: Vector) -> Vector {
    let at_left = primitives(left);
    let at_right = primitives(right);
    let alpha = max(fastest_speed(at_left), fastest_speed(at_right));
    return (flux(left, at_left) + flux(right, at_right) + (left - right) * alpha) * real(0.5);
}

// How far a quantity can go from `first` towards `last`.
fn safe_share(first: real, last: real, least: real) -> real {
    let allowed = first - max(min(least, KEPT_SHARE * first), 0.0);
    return select(max(allowed / (first - last), 0.0), 1.0, first - last <= allowed);
}

// A θ for which `low` plus any share up to θ of each face's `corrections` is safe.
//
// Density is linear and pressure concave, so it is enough to check the corners of that box, and
// to interpolate towards those that fail.
fn choose_theta(low: Vector, corrections: Corrections, least: Vec2) -> real {
    let at = positives(low);
    if !(at.x > 0.0 && at.y > 0.0) {
        return 0.0;
    }
    var theta: real = 1.0;
    for (var corner = 1u; corner < 1u << u32(2 * AXES); corner++) {
        var change = Vector();
        for (var face = 0u; face < u32(2 * AXES); face++) {
            change += corrections[face] * real((corner >> face) & 1u);
        }
        let dense = safe_share(at.x, at.x + change[0].x, least.x);
        let reached = positives(low + change * dense).y;
        var share = safe_share(at.y, reached, least.y);
        if ISOTHERMAL && share < 1.0 {
            // It is the speed, not the slowness, that is near to linear.
            share *= reached / min(least.y, KEPT_SHARE * at.y);
        }
        theta = min(theta, dense * share);
    }
    return floor(theta * THETA_STEPS) / THETA_STEPS;
}

// The last resort: the energy to add to `result` if its pressure is still lost, else zero.
fn floor_energy(before: PositivesAround, result: Vector) -> real {
    let now = positives(result);
    let least = rounding_pressure(result);
    if least < now.y || ISOTHERMAL {
        return 0.0;
    }
    var raised = before[0].y * SAFE_SHARE;
    if ENTROPY_FLOOR {
        raised = 3e38;
        for (var k = 0; k <= 2 * AXES; k++) {
            raised = min(raised, before[k].y * formula_power(now.x / before[k].x, GAMMA));
        }
        raised = max(raised, control.least_entropy * formula_power(now.x, GAMMA));
    }
    return (max(raised, 2.0 * least) - now.y) * (1.0 / PRESSURE_PER_HEAT);
}
