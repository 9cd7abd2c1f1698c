// What may not pass through a side. These fluxes are set, rather than left to the ghosts'
// symmetry: neither a no-slip mirror nor one under gravity is a symmetry of the equations.
// import state, mhd

fn is_closed(kind: u32) -> bool {
    return kind != OPEN_FACE;
}

fn is_wall(kind: u32) -> bool {
    return (kind & WALL) != 0u;
}

fn is_driven(kind: u32) -> bool {
    return (kind & DRIVEN) != 0u;
}

// What is left of a flux of U, as seen along its axis, through a `face` of `cell`.
//
// A one-way side counts the mass flux from `held`, which holding an equilibrium will take off it.
fn closed_flux(given: Vector, cell: i32, face: i32, held: real) -> Vector {
    let kind = face_kind(cell, face);
    let mass = given[0].x - held;
    if is_wall(kind) {
        // Under gravity the face's gas slides, and the forbidden mass would bring that motion in.
        let outer = cell + (2 * (face % 2) - 1) * cell_stride(face / 2);
        let both = turned(input_state(cell) + input_state(outer), face / 2)[0];
        let stress = select(given[0].zw - both.zw / both.x * given[0].x, Vec2(), (kind & SLIPS) != 0u);
        let induction = select(given[1].yz, Vec2(), (kind & CONDUCTS) != 0u);
        return Vector(Vec4(0.0, given[0].y, stress), Vec4(given[1].x, induction, 0.0));
    }
    let inwards = real(1 - 2 * (face % 2));
    if (HAS_AMENDMENTS && kind == SEALED_FACE) || (kind == ONE_WAY_FACE && mass * inwards > 0.0) {
        // What the forbidden mass would have carried stays out with it. The mass by which a
        // contact spreads carries no heat.
        let inner = turned(input_state(cell), face / 2);
        let at = primitives(inner);
        let flowing = min(max(inner[0].y * inwards, 0.0), abs(mass)) * inwards;
        let enthalpy = at.pressure / at.density * (GAMMA / PRESSURE_PER_HEAT);
        let energy = 0.5 * dot(at.velocity, at.velocity) * mass + select(0.0, enthalpy * flowing, kind == ONE_WAY_FACE);
        return Vector(Vec4(held, given[0].y, given[0].zw - at.velocity.yz * mass), Vec4(given[1].xyz, given[1].w - energy));
    }
    return given;
}

// The rest is the GPU's own: its loads.

// A cell's number in FACE_KINDS holds the kinds of all its faces, KIND_BITS for each. Faces count
// the lower and then the upper one along each axis.
fn face_kind(cell: i32, face: i32) -> u32 {
    if FACE_KINDS < 0 {
        return OPEN_FACE;
    }
    return (u32(read_scalar(work_at(cell, FACE_KINDS))) >> u32(KIND_BITS * face)) % (1u << u32(KIND_BITS));
}

// The part of a face's mass flux that only stands for the scheme's error on a held equilibrium.
fn steady_mass_flux(cell: i32, face: i32) -> real {
    if STEADY_MASS_FLUXES < 0 {
        return 0.0;
    }
    return read_scalar(work_at(cell, STEADY_MASS_FLUXES + face));
}
