// The states that a Runge-Kutta stage adds up, which the sweep, the repair and the tracers share.
// import block

// The limited state at the start of the step, which stage 0 writes.
@group(0) @binding(START_BINDING) var<storage, read_write> start: array<Vec4>;
@group(0) @binding(SAVED_BINDING) var<storage, read> saved: array<Vec4>;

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

// An isothermal gas keeps no energy.
fn as_stored(vector: Vector) -> Vector {
    return Vector(vector[0], Vec4(vector[1].xyz, select(vector[1].w, 0.0, ISOTHERMAL)));
}

fn keep_as_start(cell: i32, part: i32, vector: Vector) {
    if MAY_MIX_STATES && job.stage == 0 {
        let at = columns(cell, part);
        start[at.x] = vector[0];
        start[at.y] = as_stored(vector)[1];
    }
}

// One vector of the stage's result, given that vector of the Euler step.
fn stage_sum(euler: Vector, cell: i32, part: i32) -> Vector {
    var sum = euler;
    if MAY_MIX_STATES && job.weights.euler != 1.0 {
        let at = columns(cell, part);
        let first = Vector(start[at.x], start[at.y]);
        sum = first + (euler - first) * job.weights.euler;
        if job.weights.saved != 0.0 {
            sum += (Vector(saved[at.x], saved[at.y]) - first) * job.weights.saved;
        }
    }
    return as_stored(sum);
}

// Writes the stage's result for a scalar that goes from `old` to `euler` in the Euler step.
fn finish_scalar(cell: i32, value: i32, old: real, euler: real) {
    var sum = euler;
    if MAY_MIX_STATES && job.stage == 0 {
        scalars[scalar_at(cell, START, value)] = old;
    } else if MAY_MIX_STATES && job.weights.euler != 1.0 {
        let first = scalars[scalar_at(cell, START, value)];
        sum = first + (euler - first) * job.weights.euler;
        if job.weights.saved != 0.0 {
            sum += (scalars[scalar_at(cell, SAVED, value)] - first) * job.weights.saved;
        }
    }
    scalars[scalar_at(cell, OUTPUT, value)] = sum;
}
