// The buffers of a Runge-Kutta stage, which the sweep and the repair share.

@group(0) @binding(2) var<storage, read> clock: Clock;
@group(0) @binding(3) var<storage, read_write> output: array<Vec4>;
@group(0) @binding(4) var<storage, read_write> marks: array<real>;
// The limited state at the start of the step, which stage 0 writes.
@group(0) @binding(6) var<storage, read_write> start: array<Vec4>;
@group(0) @binding(7) var<storage, read> saved: array<Vec4>;

// The grid's largest |v| + cf and largest |v| along `axis`.
fn global_speeds(axis: i32) -> Vec2 {
    return select(clock.survey.speeds.xz, clock.survey.speeds.yw, axis == 1);
}

// The Euler step's Δt over the cell size along `axis`.
fn rate(axis: i32) -> real {
    return job.weights.fraction * clock.dt * select(PER_CELL.x, PER_CELL.y, axis == 1);
}

// One part of the stage's result, given that part of the Euler step.
fn stage_sum(euler: Vector, cell: i32, part: i32) -> Vector {
    if job.weights.euler == 1.0 {
        return euler;
    }
    let at = columns(cell, part);
    let first = Vector(start[at.x], start[at.y]);
    let sum = add_term(first, job.weights.euler, euler, first);
    if job.weights.saved == 0.0 {
        return sum;
    }
    return add_term(sum, job.weights.saved, Vector(saved[at.x], saved[at.y]), first);
}

fn write_output(cell: i32, part: i32, vector: Vector) {
    let at = columns(cell, part);
    output[at.x] = vector[0];
    output[at.y] = vector[1];
}
