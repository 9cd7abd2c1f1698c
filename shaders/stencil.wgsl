// Consecutive cells, turned so that they lie along x. A face lies between cells 1 and 2 of four.
// import state
//
// The kernel that uses this file defines `stencil_slope`.

struct Stencil {
    // The first cell's index in the block, and in the workgroup's memory.
    first: i32,
    slot: i32,
    axis: i32,
}

// The order of U or F(U). That of the slope s or F'(U)s is SLOPE.
const VALUE = 0;

// The same cells, by indices that the compiler cannot match with others. Otherwise it holds all
// their values in registers from one use to the next. `never_negative` must differ between uses.
fn afresh(stencil: Stencil, never_negative: i32) -> Stencil {
    let zero = select(0, min(never_negative, 0), MAY_BE_ROUGH && SAVE_REGISTERS);
    return Stencil(stencil.first + zero, stencil.slot + zero, stencil.axis);
}

fn stencil_cell(stencil: Stencil, cell: i32) -> i32 {
    return stencil.first + cell * cell_stride(stencil.axis);
}

fn stencil_state(stencil: Stencil, cell: i32) -> Vector {
    return turned(input_state(stencil_cell(stencil, cell)), stencil.axis);
}

fn stencil_part(stencil: Stencil, cell: i32, order: i32) -> Vector {
    if order == SLOPE {
        return stencil_slope(stencil, cell);
    }
    return stencil_state(stencil, cell);
}

fn stencil_primitives(stencil: Stencil, cell: i32) -> PrimitiveState {
    return primitives(stencil_state(stencil, cell));
}

// Of the U of the face's two cells.
fn inner_sum(stencil: Stencil) -> Vector {
    return stencil_state(stencil, 1) + stencil_state(stencil, 2);
}

// The arithmetic mean of two cells' primitives.
fn mean_primitives(left: PrimitiveState, right: PrimitiveState) -> PrimitiveState {
    return PrimitiveState(
        0.5 * (left.density + right.density),
        0.5 * (left.velocity + right.velocity),
        0.5 * (left.field + right.field),
        0.5 * (left.pressure + right.pressure),
    );
}

// The harmonic mean of ρ and the mass-weighted mean of v. At the arithmetic ones, a dense cell's
// inertia would set the dissipation that its thin neighbour receives.
fn contact_mean(stencil: Stencil) -> PrimitiveState {
    let left = stencil_primitives(stencil, 1);
    let right = stencil_primitives(stencil, 2);
    let sum = inner_sum(stencil)[0];
    let per_mass = 1.0 / sum.x;
    let mean = mean_primitives(left, right);
    return PrimitiveState(left.density * right.density * per_mass * 2.0, sum.yzw * per_mass, mean.field, mean.pressure);
}
