// For the kernels whose stencils lie in the input alone, and not in the workgroup's memory.
// import stencil

fn stencil_slope(stencil: Stencil, cell: i32) -> Vector {
    return turned(input_slope(stencil_cell(stencil, cell), stencil.axis), stencil.axis);
}
