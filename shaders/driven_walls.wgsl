// The heat and the friction that a driven wall gives the cells beside it. The faces' own fluxes of
// those are closed, so that what is counted as the walls' energy is exactly what comes in.
// import state, stage, functions, walls

// What the walls add to the rate of U.
fn wall_rate(place: vec3i) -> Vector {
    let cell = cell_index(place);
    var driven = 0u;
    for (var face = 0; face < 2 * AXES; face++) {
        driven |= u32(is_driven(face_kind(cell, face))) << u32(face);
    }
    var sum = Vec4();
    if driven != 0u {
        var rates = wall_rate_formulas(place);
        for (var face = 0; face < 2 * AXES; face++) {
            if ((driven >> u32(face)) & 1u) == 1u {
                sum += Vec4(rates[4 * face], rates[4 * face + 1], rates[4 * face + 2], rates[4 * face + 3]);
            }
        }
    }
    return Vector(Vec4(0.0, sum.xyz), Vec4(Vec3(), sum.w));
}

@compute @workgroup_size(CELL_GROUP.x, CELL_GROUP.y, CELL_GROUP.z)
fn drive_walls(@builtin(global_invocation_id) id: vec3u) {
    let place = own_place(id);
    if control.status != RUNNING || any(place >= job.end) {
        return;
    }
    let cell = cell_index(place);
    let added = wall_rate(place);
    if read_scalar(work_at(cell, FACE_KINDS)) != 0.0 {
        for (var k = 1; k < 8; k++) {
            let at = work_at(cell, ADDED_RATE + k);
            write_scalar(at, read_scalar(at) + added[k / 4][k % 4]);
        }
    }
    if WALL_ENERGY >= 0 {
        let old = read_scalar(scalar_at(cell, INPUT, WALL_ENERGY));
        finish_scalar(cell, WALL_ENERGY, old, old + added[1].w * euler_dt());
    }
}
