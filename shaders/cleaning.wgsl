// Hyperbolic cleaning of the divergence of B itself (Dedner et al. 2002):
//
//     ψ_t + c² ∇·B = −0.2 c ψ/Δ,    B_t + ∇ψ = 0
// import stencil, reconstruct

fn normal_fields(stencil: Stencil, order: i32) -> Vec4 {
    return Vec4(
        stencil_part(stencil, 0, order)[1].x,
        stencil_part(stencil, 1, order)[1].x,
        stencil_part(stencil, 2, order)[1].x,
        stencil_part(stencil, 3, order)[1].x,
    );
}

// Adds the mean ψ to the flux of Bx, and Bx times that to the flux of E. Gives the flux of ψ:
// c²Bx − 0.15 c (ψ₂ − ψ₁).
fn clean_face(stencil: Stencil, state_flux: ptr<function, Vector>) -> real {
    let speed = control.cleaning_speed;
    let field = central_value(normal_fields(stencil, VALUE), normal_fields(stencil, SLOPE));
    let left = read_scalar(scalar_at(stencil_cell(stencil, 1), INPUT, PSI));
    let right = read_scalar(scalar_at(stencil_cell(stencil, 2), INPUT, PSI));
    let mean = 0.5 * (left + right);
    (*state_flux)[1] += Vec4(mean, 0.0, 0.0, mean * field);
    return field * (speed * speed) - (right - left) * (CLEANING_DISSIPATION * speed);
}

// The rate at which ψ decays. Δ is the largest cell size.
fn cleaning_decay() -> real {
    let per_cell = select(Vec3(1e30), PER_CELL, GHOSTS > vec3i());
    return CLEANING_DAMPING * control.cleaning_speed * min(min(per_cell.x, per_cell.y), per_cell.z);
}
