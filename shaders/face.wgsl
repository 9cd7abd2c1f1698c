// The fluxes of U and of its two slopes through a face, from the two cells on each side.
//
// The kernel that uses this file defines `Stencil`, the four cells around a face, in order, turned
// so that the face's normal is x; and `stencil_state` and `stencil_fluxes`, which read them.

// F(U), F'(U)V and F'(U)W, which four faces share.
//
// Bx has no flux, so its place in F'(U)V carries the cell's fastest speed. (Read from F(U), the
// speed would bring its neighbours along, and they would wait in registers for the final sum.)
fn cell_fluxes(cell: Cell) -> Cell {
    let state = cell[VALUE];
    let at = fluid(state);
    var normal = flux_derivative(state, at, cell[NORMAL]);
    if LOCAL_DISSIPATION {
        normal[1].x = fastest_speed(at);
    }
    return Cell(flux(state, at), normal, flux_derivative(state, at, cell[TRANSVERSE]));
}

fn flux_of(stencil: Stencil, cell: i32, part: i32) -> Vector {
    let fluxes = stencil_fluxes(stencil, cell, part);
    return Vector(fluxes[0], Vec4(0.0, fluxes[1].yzw));
}

fn speed_of(stencil: Stencil, cell: i32) -> real {
    return stencil_fluxes(stencil, cell, NORMAL)[1].x;
}

// What splits the flux into F ± αU. The usual ½ is applied once, at the end.
struct Splitting {
    // The eigensystem at the face.
    system: Eigensystem,
    alpha: real,
    // The normal field's own α, over `alpha`.
    normal_share: real,
}

// The waves in F ± αU, given changes of F and U.
fn split(splitting: Splitting, sense: real, d_flux: Vector, d_state: Vector) -> Waves {
    var waves = project(splitting.system, d_flux + d_state * (splitting.alpha * sense));
    waves[NORMAL_WAVE] *= splitting.normal_share;
    return waves;
}

fn split_step(stencil: Stencil, splitting: Splitting, sense: real, first: i32) -> Waves {
    let d_flux = flux_of(stencil, first + 1, VALUE) - flux_of(stencil, first, VALUE);
    let d_state = stencil_state(stencil, first + 1, VALUE) - stencil_state(stencil, first, VALUE);
    return split(splitting, sense, d_flux, d_state);
}

fn split_slope(stencil: Stencil, splitting: Splitting, sense: real, cell: i32) -> Waves {
    return split(splitting, sense, flux_of(stencil, cell, NORMAL), stencil_state(stencil, cell, NORMAL));
}

// Adds the value and slope of each wave that reaches the face from the left (`side` 0) or the
// right (1) to `sum`.
fn upwind(stencil: Stencil, splitting: Splitting, side: i32, sum: ptr<function, array<Waves, 2>>) {
    // These run towards the face.
    let cells = vec3(3 * side, 1 + side, 2 - side);
    let sense = real(1 - 2 * side);
    // Steps and slopes both stay along +x, so from the right the values come out negated.
    let behind = split_step(stencil, splitting, sense, min(cells.x, cells.y));
    let ahead = split_step(stencil, splitting, sense, min(cells.y, cells.z));
    let far = split_slope(stencil, splitting, sense, cells.x);
    let near = split_slope(stencil, splitting, sense, cells.y);
    let beyond = split_slope(stencil, splitting, sense, cells.z);
    for (var wave = 0; wave < 8; wave++) {
        let at_face = reconstruct(Vec2(behind[wave], ahead[wave]), Vec3(far[wave], near[wave], beyond[wave]));
        (*sum)[0][wave] += at_face.x * sense;
        (*sum)[1][wave] += at_face.y;
    }
}

fn mean_fluid(left: Fluid, right: Fluid) -> Fluid {
    return Fluid(
        0.5 * (left.density + right.density),
        0.5 * (left.velocity + right.velocity),
        0.5 * (left.field + right.field),
        0.5 * (left.pressure + right.pressure),
    );
}

// The fluxes through the face. `global` holds the grid's largest |vx| + cf and largest |vx|.
fn face_fluxes(stencil: Stencil, global: Vec2) -> Cell {
    let left = fluid(stencil_state(stencil, 1, VALUE));
    let right = fluid(stencil_state(stencil, 2, VALUE));
    var splitting = Splitting(eigensystem(mean_fluid(left, right)), global.x, global.y / global.x);
    if LOCAL_DISSIPATION {
        let inner = max(speed_of(stencil, 1), speed_of(stencil, 2));
        splitting.alpha = max(inner, max(speed_of(stencil, 0), speed_of(stencil, 3)));
        splitting.normal_share = 1.0;
    }
    var sum = array<Waves, 2>();
    // Written out, the sides share their loads, which takes 50 more registers.
    if SAVE_REGISTERS {
        for (var side = 0; side < rolled(2); side++) {
            upwind(stencil, splitting, side, &sum);
        }
    } else {
        upwind(stencil, splitting, 0, &sum);
        upwind(stencil, splitting, 1, &sum);
    }

    let offset = unproject(splitting.system, sum[0]);
    let slope = unproject(splitting.system, sum[1]);
    let inner = flux_of(stencil, 1, TRANSVERSE) + flux_of(stencil, 2, TRANSVERSE);
    let outer = flux_of(stencil, 0, TRANSVERSE) + flux_of(stencil, 3, TRANSVERSE);
    return Cell(
        (flux_of(stencil, 1, VALUE) + flux_of(stencil, 2, VALUE) + offset) * real(0.5),
        slope * real(0.5),
        inner * real(7.0 / 12.0) - outer * real(1.0 / 12.0),
    );
}
