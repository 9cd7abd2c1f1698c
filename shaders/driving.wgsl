// Sums the modes of the driving acceleration, and of its slopes, into a work array.
// import state, functions, parameters

// The parameters are the mean to subtract, and then for each mode its waves per cell, the amplitudes
// of its cosine, and those of its sine.
@compute @workgroup_size(CELL_GROUP.x, CELL_GROUP.y, CELL_GROUP.z)
fn drive(@builtin(global_invocation_id) id: vec3u) {
    let place = own_place(id);
    if any(place >= job.end) {
        return;
    }
    var sums = array<Vec3, 1 + AXES>();
    sums[0] = -parameters[0].xyz;
    for (var mode = 0; mode < job.count / 3; mode++) {
        let turn = parameters[1 + 3 * mode].xyz * (2.0 * PI);
        let wave = cosine_and_sine(dot(turn, Vec3(job.corner + place) + 0.5));
        let even = parameters[2 + 3 * mode].xyz;
        let odd = parameters[3 + 3 * mode].xyz;
        sums[0] += even * wave.x + odd * wave.y;
        for (var axis = 0; axis < AXES; axis++) {
            sums[1 + axis] += (odd * wave.x - even * wave.y) * turn[axis];
        }
    }
    for (var line = 0; line < 3 * (1 + AXES); line++) {
        write_scalar(work_at(cell_index(place), ACCELERATION + line), sums[line / 3][line % 3]);
    }
}
