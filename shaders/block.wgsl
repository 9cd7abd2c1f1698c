// What every dispatch is told, the buffers of a block, and where its cells lie in them.
// import vector, control, update

// A `Word` holds a number, or packed bits, which might not survive as an f32.
alias Words = vec4<Word>;

@group(0) @binding(JOB_BINDING) var<uniform> job: Job;
@group(0) @binding(INPUT_BINDING) var<storage, read> input: array<Words>;
@group(0) @binding(OUTPUT_BINDING) var<storage, read_write> output: array<Words>;
// Sheets of one word a cell: the work arrays, and then each slot's scalars.
@group(0) @binding(SCALARS_BINDING) var<storage, read_write> scalars: array<Word>;

const INPUT = 0;
const OUTPUT = 1;
const START = 2;
const SAVED = 3;

fn unit(axis: i32) -> vec3i {
    return vec3(i32(axis == 0), i32(axis == 1), i32(axis == 2));
}

// The axis that turns into `direction` as seen along `axis`.
fn turned_axis(direction: i32, axis: i32) -> i32 {
    return select(select(direction, 0, direction == axis), axis, direction == 0);
}

fn is_active(axis: i32) -> bool {
    return dot(GHOSTS, unit(axis)) > 0;
}

// The number of `place` in a box of `size`, with x running fastest.
fn flattened(place: vec3i, size: vec3i) -> i32 {
    if AXES == 2 {
        return place.y * size.x + place.x;
    }
    return (place.z * size.y + place.y) * size.x + place.x;
}

fn place_of(index: i32, size: vec3i) -> vec3i {
    let row = u32(index) / u32(size.x);
    let column = index - i32(row) * size.x;
    if AXES == 2 {
        return vec3(column, i32(row), 0);
    }
    return vec3(column, i32(row % u32(size.y)), i32(row / u32(size.y)));
}

// A place counts from the block's first cell, so a ghost's can be negative.
fn cell_index(place: vec3i) -> i32 {
    return flattened(place + GHOSTS, job.size + 2 * GHOSTS);
}

// From a cell's index to its next neighbour's; zero along a skipped axis.
fn cell_stride(axis: i32) -> i32 {
    return flattened(unit(axis) * (GHOSTS / 2), job.size + 2 * GHOSTS);
}

fn sheet_size() -> i32 {
    let padded = job.size + 2 * GHOSTS;
    return padded.x * padded.y * padded.z;
}

fn read_scalar(at: i32) -> real {
    return to_reals(Words(scalars[at])).x;
}

fn write_scalar(at: i32, value: real) {
    scalars[at] = to_words(Vec4(value)).x;
}

// Where one of a cell's values, from FIRST_SCALAR on, lies in `scalars`. After the last come its
// two words of GUARD_BITS and its SCALES, if it has them.
fn scalar_at(cell: i32, role: i32, value: i32) -> i32 {
    return cell + (job.first_scalars[role] + value - FIRST_SCALAR) * sheet_size();
}

// Where a cell's number in a line of the work arrays lies in `scalars`.
fn work_at(cell: i32, line: i32) -> i32 {
    return cell + line * sheet_size();
}

fn read_work_components(cell: i32, line: i32) -> Vec3 {
    return Vec3(read_scalar(work_at(cell, line)), read_scalar(work_at(cell, line + 1)), read_scalar(work_at(cell, line + 2)));
}

fn read_work_vector(cell: i32, line: i32) -> Vector {
    return Vector(
        Vec4(read_scalar(work_at(cell, line)), read_work_components(cell, line + 1)),
        Vec4(read_work_components(cell, line + 4), read_scalar(work_at(cell, line + 7))),
    );
}

// The time of the state that the dispatch reads.
fn job_time() -> real {
    return control.epoch + (control.since_epoch + job.weights.time * control.dt);
}

fn is_finite(value: real) -> bool {
    return (bitcast<u32>(f32(value)) & job.exponent_mask) != job.exponent_mask;
}

// The cell of a thread of a kernel that runs over a region, in workgroups of CELL_GROUP.
fn own_place(id: vec3u) -> vec3i {
    return job.origin + vec3i(id);
}

// `count`, hidden from the compiler so that it cannot unroll a loop. No stage is negative.
fn rolled(count: i32) -> i32 {
    return count + min(job.stage, 0);
}
