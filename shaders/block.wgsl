// What every dispatch is told, and where a block's cells lie.
//
// A state is six planes of Vec4, so that neighbouring threads read neighbouring addresses.

struct Job {
    weights: StageWeights,
    // The block's cells, without its ghosts.
    size: vec2i,
    // The first cell of the region to sweep.
    origin: vec2i,
    stage: i32,
    repair_pass: i32,
    // Which entries of a list the dispatch handles.
    first: i32,
    count: i32,
}

@group(0) @binding(0) var<uniform> job: Job;
@group(0) @binding(1) var<storage, read> input: array<Vec4>;

fn unit(axis: i32) -> vec2i {
    return vec2(1 - axis, axis);
}

// A place counts from the block's first cell, so a ghost's can be negative.
fn cell_index(place: vec2i) -> i32 {
    return (place.y + GHOSTS.y) * (job.size.x + 2 * GHOSTS.x) + place.x + GHOSTS.x;
}

// Where the two columns of a part of a cell lie.
fn columns(cell: i32, part: i32) -> vec2i {
    let padded = job.size + 2 * GHOSTS;
    return cell + vec2(2 * part, 2 * part + 1) * (padded.x * padded.y);
}

fn read_input(cell: i32, part: i32) -> Vector {
    let at = columns(cell, part);
    return Vector(input[at.x], input[at.y]);
}

// The VALUE, NORMAL or TRANSVERSE part of the cell `offset` further along `axis`, as seen along it.
fn read_beside(cell: i32, offset: i32, part: i32, axis: i32) -> Vector {
    let stride = select(1, job.size.x + 2 * GHOSTS.x, axis == 1);
    return turned(read_input(cell + offset * stride, select(part, 3 - part, axis == 1 && part != VALUE)), axis);
}

fn read_along(place: vec2i, part: i32, axis: i32) -> Vector {
    return read_beside(cell_index(place), 0, part, axis);
}

fn read_cell_along(place: vec2i, axis: i32) -> Cell {
    return Cell(read_along(place, VALUE, axis), read_along(place, NORMAL, axis), read_along(place, TRANSVERSE, axis));
}

// Entry `index` of a row-by-row list that is `width` wide.
fn place_of(index: i32, width: i32) -> vec2i {
    return vec2i(vec2(u32(index) % u32(width), u32(index) / u32(width)));
}

// `count`, hidden from the compiler so that it cannot unroll a loop. No stage is negative.
fn rolled(count: i32) -> i32 {
    return count + min(job.stage, 0);
}
