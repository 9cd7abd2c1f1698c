// The states that a Runge-Kutta stage adds up, which the sweep, the repair and the tracers share.
// import state

// The state at the start of the step. Unless the stage is LEAN, stage 0 writes it, with limited slopes.
@group(0) @binding(START_BINDING) var<storage, read_write> start: array<Words>;
@group(0) @binding(SAVED_BINDING) var<storage, read> saved: array<Words>;

// What the faces along one axis share in a stage.
struct AxisSpeeds {
    // The grid's largest |vx| + cf.
    fastest: real,
    // The grid's largest |vx|.
    flow: real,
}

fn global_speeds(axis: i32) -> AxisSpeeds {
    return AxisSpeeds(along(control.extrema.fast, axis), along(control.extrema.flow, axis));
}

// The length of the stage's Euler step.
fn euler_dt() -> real {
    return job.weights.fraction * control.dt;
}

// That over the cell size along `axis`.
fn rate(axis: i32) -> real {
    return euler_dt() * along(PER_CELL, axis);
}

// The weight that a slope's Euler change has from the first. A lean stage takes no sum of slopes later.
fn slope_weight() -> real {
    return select(real(1.0), job.weights.euler, LEAN && MAY_MIX_STATES);
}

fn mixes_states() -> bool {
    return MAY_MIX_STATES && job.weights.euler != 1.0;
}

fn keep_as_start(cell: i32, part: i32, vector: Vector) {
    if !LEAN && MAY_MIX_STATES && job.stage == 0 {
        let at = columns(cell, part);
        start[at.x] = to_words(vector[0]);
        start[at.y] = to_words(as_stored(vector)[1]);
    }
}

fn read_start(cell: i32, part: i32) -> Vector {
    let at = columns(cell, part);
    return to_vector(start[at.x], start[at.y]);
}

fn read_saved(cell: i32, part: i32) -> Vector {
    let at = columns(cell, part);
    return to_vector(saved[at.x], saved[at.y]);
}

// One vector of the stage's result, given that vector of the Euler step.
fn stage_sum(euler: Vector, cell: i32, part: i32) -> Vector {
    var sum = euler;
    if mixes_states() {
        let first = read_start(cell, part);
        sum = first + (euler - first) * job.weights.euler;
        if job.weights.saved != 0.0 {
            sum += (read_saved(cell, part) - first) * job.weights.saved;
        }
    }
    return as_stored(sum);
}

// `first + sign * second`, which fast math cannot cancel against another sum or take in another order.
fn rounded_sum(first: Vector, second: Vector, sign: real) -> Vector {
    let factor = Vec4(real(job.exponent_mask / EXPONENT_BITS) * sign);
    return Vector(fma(second[0], factor, first[0]), fma(second[1], factor, first[1]));
}

// What the earlier states add to the input's U.
fn mixed_in(cell: i32) -> Vector {
    let first = read_start(cell, 0);
    var sum = rounded_sum(first, input_state(cell), -1.0) * (1.0 - job.weights.euler);
    if job.weights.saved != 0.0 {
        sum += rounded_sum(read_saved(cell, 0), first, -1.0) * job.weights.saved;
    }
    return sum;
}

// What the guard bits add to the `state` that has this `role`.
fn read_remainders(cell: i32, role: i32, state: Vector) -> Vector {
    return Vector(
        unpack_remainders(state[0], u32(scalars[scalar_at(cell, role, GUARD_BITS)])),
        unpack_remainders(state[1], u32(scalars[scalar_at(cell, role, GUARD_BITS + 1)])),
    );
}

// Writes and gives the stage's U, from its `change` in the Euler step.
fn finish_state(cell: i32, change: Vector) -> Vector {
    let old = input_state(cell);
    if !LEAN {
        let result = stage_sum(as_stored(old + change), cell, 0);
        write_output(cell, 0, result);
        return result;
    }
    var gain = change;
    if GUARD_BITS >= 0 {
        gain += read_remainders(cell, INPUT, old);
    }
    if mixes_states() {
        gain = gain * job.weights.euler + mixed_in(cell);
        if GUARD_BITS >= 0 {
            gain += read_remainders(cell, START, read_start(cell, 0)) * (1.0 - job.weights.euler - job.weights.saved);
            if job.weights.saved != 0.0 {
                gain += read_remainders(cell, SAVED, read_saved(cell, 0)) * job.weights.saved;
            }
        }
    }
    return write_sum(cell, old, gain);
}

// Writes and gives `old + change`, and keeps what rounding leaves out of that in the guard bits.
fn write_sum(cell: i32, old: Vector, change: Vector) -> Vector {
    let gain = as_stored(change);
    let result = rounded_sum(old, gain, 1.0);
    write_output(cell, 0, result);
    if GUARD_BITS >= 0 {
        let lost = rounded_sum(gain, rounded_sum(result, old, -1.0), -1.0);
        scalars[scalar_at(cell, OUTPUT, GUARD_BITS)] = Word(pack_remainders(result[0], lost[0]));
        scalars[scalar_at(cell, OUTPUT, GUARD_BITS + 1)] = Word(pack_remainders(result[1], lost[1]));
    }
    return result;
}

// Writes the stage's result for a scalar that goes from `old` to `euler` in the Euler step.
fn finish_scalar(cell: i32, value: i32, old: real, euler: real) {
    var sum = euler;
    if MAY_MIX_STATES && job.stage == 0 {
        write_scalar(scalar_at(cell, START, value), old);
    } else if mixes_states() {
        let first = read_scalar(scalar_at(cell, START, value));
        sum = first + (euler - first) * job.weights.euler;
        if job.weights.saved != 0.0 {
            sum += (read_scalar(scalar_at(cell, SAVED, value)) - first) * job.weights.saved;
        }
    }
    write_scalar(scalar_at(cell, OUTPUT, value), sum);
}
