// The scheme with its linear weights, and the detector that says where that is enough.
// import stencil

// The square of a `change` of U against the gas that it happens to. As primitive increments, it is
// (dρ/ρ)² + (dp/p)² + (ρ|dv|² + |dB|²)/p.
fn squared_size(at: PrimitiveState, change: Vector) -> real {
    let per_density = 1.0 / at.density;
    let per_pressure = 1.0 / at.pressure;
    let push = change[0].yzw - at.velocity * change[0].x;
    let heat = heat_change(at.velocity, at.field, 0.5 * dot(at.velocity, at.velocity), change);
    let squeeze = change[0].x * per_density;
    let heating = heat * per_pressure * PRESSURE_PER_HEAT;
    let waves = dot(push, push) * per_density + dot(change[1].xyz, change[1].xyz);
    return squeeze * squeeze + heating * heating + waves * per_pressure;
}

// The nonlinear path's share between `cell` and the next along `axis`, from 0 to 1.
//
// The residual U₁ − U₀ − (s₀ + s₁)/2 vanishes on parabolas. It counts against the two cells' least ρ and p.
fn roughness(cell: i32, axis: i32) -> real {
    let next = cell + cell_stride(axis);
    let slopes = input_slope(cell, axis) + input_slope(next, axis);
    let residual = turned(input_state(next) - input_state(cell) - slopes * real(0.5), axis);
    let left = primitives(turned(input_state(cell), axis));
    let right = primitives(turned(input_state(next), axis));
    let mean = mean_primitives(left, right);
    let pressure = min(left.pressure, right.pressure);
    let size = squared_size(PrimitiveState(min(left.density, right.density), mean.velocity, mean.field, pressure), residual);
    let share = size * (1.0 / (3.0 * SMOOTH_RESIDUAL * SMOOTH_RESIDUAL)) - 1.0 / 3.0;
    // A NaN, or a pressure that is not positive, counts as rough.
    return select(real(1.0), max(share, 0.0), pressure > 0.0 && share < 1.0);
}

// How much a cell of this `roughness` keeps of what the earlier states add to its slope. That is a
// central difference, so it reaches two cells ahead of a shock, and may dwarf the gas there. Its
// `doubt` is how far it is from the difference of second order.
fn trusted_share(at: PrimitiveState, doubt: Vector, roughness: real) -> real {
    let kept = 1.0 / (1.0 + squared_size(at, doubt) * (1.0 / (HALF_TRUSTED_SIZE * HALF_TRUSTED_SIZE)));
    return 1.0 + (select(real(0.0), kept, at.pressure > 0.0 && kept > 0.0) - 1.0) * roughness;
}

// A face is as rough as the roughest of itself and its two neighbours.
fn face_roughness(stencil: Stencil) -> real {
    return max(max(stencil_roughness(stencil, 0), stencil_roughness(stencil, 2)), stencil_roughness(stencil, 1));
}

// Cell 1 is as rough as the rougher of its two faces' own pairs.
fn cell_roughness(stencil: Stencil) -> real {
    return max(stencil_roughness(stencil, 0), stencil_roughness(stencil, 1));
}

// Exactly `nonlinear` where `share` is 1, whatever the other has overflowed to.
fn mix_paths(linear: Vector, nonlinear: Vector, share: real) -> Vector {
    let mixed = linear + (nonlinear - linear) * share;
    return Vector(select(nonlinear[0], mixed[0], share < 1.0), select(nonlinear[1], mixed[1], share < 1.0));
}

// The fluxes of U and of its normal slope.
struct FaceFluxes {
    value: Vector,
    slope: Vector,
}

// With g = F'(U)s, and the face between cells 1 and 2:
//
//   U: [49(F₁ + F₂) + 11(F₀ + F₃) + 33(g₁ − g₂) + 3(g₀ − g₃)]/120
//      − α [27(U₂ − U₁) + 11(U₃ − U₀) − 27(s₁ + s₂) − 3(s₀ + s₃)]/120
//   s: [45(F₂ − F₁) − 3(F₃ − F₀) − 7(g₁ + g₂) + g₀ + g₃]/24
//      − α [3(U₁ + U₂ − U₀ − U₃) + 3(s₂ − s₁) + s₃ − s₀]/24
//
// The gradient form takes the `central_flux` of g off the second.
fn linear_fluxes(stencil: Stencil, alpha: real) -> FaceFluxes {
    let inner_f = flux_pair(stencil, 1, VALUE);
    let outer_f = flux_pair(stencil, 0, VALUE);
    var value = inner_f.sum * real(49.0 / 120.0) + outer_f.sum * real(11.0 / 120.0);
    var slope = inner_f.step * real(45.0 / 24.0) - outer_f.step * real(3.0 / 24.0);

    let inner_g = flux_pair(stencil, 1, SLOPE);
    let outer_g = flux_pair(stencil, 0, SLOPE);
    let of_g = select(real(1.0 / 24.0), real(3.0 / 24.0), LEAN);
    value = value - inner_g.step * real(33.0 / 120.0) - outer_g.step * real(3.0 / 120.0);
    slope = slope - inner_g.sum * (7.0 * of_g) + outer_g.sum * of_g;

    let inner_u = state_pair(stencil, 1, VALUE);
    let outer_u = state_pair(stencil, 0, VALUE);
    let inner_s = state_pair(stencil, 1, SLOPE);
    let outer_s = state_pair(stencil, 0, SLOPE);
    let jump = (inner_u.step - inner_s.sum) + outer_u.step * real(11.0 / 27.0) - outer_s.sum * real(3.0 / 27.0);
    // The sums are subtracted first, so that a uniform state gives exactly nothing.
    let kink = (inner_u.sum - outer_u.sum) + inner_s.step + outer_s.step * real(1.0 / 3.0);
    return FaceFluxes(value - jump * (27.0 / 120.0 * alpha), slope - kink * (3.0 / 24.0 * alpha));
}

// (−g₀ + 7g₁ + 7g₂ − g₃)/12. The gradient form adds that flux for all the axes together, so a face
// takes its own axis's off the flux of its slope.
fn central_flux(stencil: Stencil) -> Vector {
    return flux_pair(stencil, 1, SLOPE).sum * real(7.0 / 12.0) - flux_pair(stencil, 0, SLOPE).sum * real(1.0 / 12.0);
}

// `weight` times such a flux of any h through a cell's lower face, less that through its upper one.
// `near` is h₋₁ − h₊₁, and `far` is h₋₂ − h₊₂.
fn transverse_inflow(near: Vector, far: Vector, weight: real) -> Vector {
    return near * (8.0 / 12.0 * weight) - far * (1.0 / 12.0 * weight);
}

// The limiter's slope for cell 1 of three: ¾(U₂ − U₀) − ¼(s₀ + s₂).
fn linear_slope(stencil: Stencil) -> Vector {
    let outer = stencil_slope(stencil, 0) + stencil_slope(stencil, 2);
    return (stencil_state(stencil, 2) - stencil_state(stencil, 0)) * real(0.75) - outer * real(0.25);
}

// The rest is the GPU's own, as it takes whole vectors.

// The sum and the difference, right less left, of the inner or the outer two cells.
struct Pair {
    sum: Vector,
    step: Vector,
}

fn state_pair(stencil: Stencil, left: i32, order: i32) -> Pair {
    let first = stencil_part(stencil, left, order);
    let second = stencil_part(stencil, 3 - left, order);
    return Pair(first + second, second - first);
}

fn flux_pair(stencil: Stencil, left: i32, order: i32) -> Pair {
    let first = stencil_flux(stencil, left, order);
    let second = stencil_flux(stencil, 3 - left, order);
    return Pair(first + second, second - first);
}
