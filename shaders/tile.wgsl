// A workgroup's tile of cells, and the memory through which its threads share them.
// import block

// Sheets of four numbers. A sheet holds the tile's span along one axis, or has an entry for each face.
var<workgroup> shared_columns: array<Vec4, SHARED_COLUMNS>;
var<workgroup> shared_numbers: array<real, 2 * SHARED_CELLS>;

// The tiles of one BRICK are launched together, so that they find each other's cells in the cache.
fn tile_corner(group: vec3u) -> vec3i {
    let bricks = (job.end - job.origin + BRICK * TILE - 1) / (BRICK * TILE);
    let within = vec3i(vec3(group.x, group.y % u32(BRICK.y), group.y / u32(BRICK.y)));
    return job.origin + (place_of(i32(group.z), bricks) * BRICK + within) * TILE;
}

fn volume(size: vec3i) -> i32 {
    return size.x * size.y * size.z;
}

// The tile with its halo along `axis`.
fn span_along(axis: i32) -> vec3i {
    return TILE + 4 * unit(axis);
}

fn span_stride(axis: i32) -> i32 {
    return flattened(unit(axis), span_along(axis));
}

// The place in the block of a `slot` of that span. Slots past the block's ghosts repeat the last.
fn place_in_span(corner: vec3i, slot: i32, axis: i32) -> vec3i {
    return min(corner + place_of(slot, span_along(axis)) - 2 * unit(axis), job.size - 1 + 2 * unit(axis));
}

// A face is counted as the cell above it.
fn faces_along(axis: i32) -> vec3i {
    return TILE + unit(axis);
}

// Faces past the tile or the block repeat the last, which costs less than leaving them out.
fn place_of_face(corner: vec3i, face: i32, axis: i32) -> vec3i {
    return min(place_of(face, faces_along(axis)), min(TILE, job.size - corner) + unit(axis) - 1);
}

// The lower and the upper face of the cell `within` the tile.
fn faces_of(within: vec3i, axis: i32) -> vec2i {
    return flattened(within, faces_along(axis)) + vec2(0, flattened(unit(axis), faces_along(axis)));
}

fn read_shared(entry: i32, sheet: i32, entries: i32) -> Vector {
    return Vector(shared_columns[entry + sheet * entries], shared_columns[entry + (sheet + 1) * entries]);
}

fn write_shared(entry: i32, sheet: i32, entries: i32, vector: Vector) {
    shared_columns[entry + sheet * entries] = vector[0];
    shared_columns[entry + (sheet + 1) * entries] = vector[1];
}

fn read_face(face: i32, part: i32) -> Vector {
    return read_shared(face, 2 * part, THREADS);
}

fn write_face(face: i32, part: i32, vector: Vector) {
    write_shared(face, 2 * part, THREADS, vector);
}

// The thread's own cell. One that has none repeats another's work, and must write nothing.
struct OwnCell {
    within: vec3i,
    place: vec3i,
    exists: bool,
}

fn own_cell(corner: vec3i, thread: i32) -> OwnCell {
    let own = place_of(thread, TILE);
    let within = min(own, min(TILE, job.size - corner) - 1);
    return OwnCell(within, corner + within, all(own == within));
}
