// The scheme with its linear weights, and the detector that says where that is enough.
// import stencil

// The nonlinear path's share between `cell` and the next, from 0 to 1.
//
// The residual U₁ − U₀ − (s₀ + s₁)/2 vanishes on parabolas. As primitive increments, with the
// two cells' least ρ and p, its size is r² = (dρ/ρ)² + (dp/p)² + (ρ|dv|² + |dB|²)/p.
fn roughness(stencil: Stencil, cell: i32) -> real {
    let slopes = stencil_state(stencil, cell, SLOPE) + stencil_state(stencil, cell + 1, SLOPE);
    let residual = stencil_state(stencil, cell + 1, VALUE) - stencil_state(stencil, cell, VALUE) - slopes * real(0.5);
    let left = stencil_primitives(stencil, cell);
    let right = stencil_primitives(stencil, cell + 1);
    let mean = mean_primitives(left, right);
    let pressure = min(left.pressure, right.pressure);
    let per_density = 1.0 / min(left.density, right.density);
    let per_pressure = 1.0 / pressure;

    let push = residual[0].yzw - mean.velocity * residual[0].x;
    let heat = heat_change(mean.velocity, mean.field, 0.5 * dot(mean.velocity, mean.velocity), residual);
    let squeeze = residual[0].x * per_density;
    let heating = heat * per_pressure * PRESSURE_PER_HEAT;
    let waves = dot(push, push) * per_density + dot(residual[1].xyz, residual[1].xyz);
    let size = squeeze * squeeze + heating * heating + waves * per_pressure;
    let share = size * (1.0 / (3.0 * SMOOTH_RESIDUAL * SMOOTH_RESIDUAL)) - 1.0 / 3.0;
    // A NaN, or a pressure that is not positive, counts as rough.
    return select(real(1.0), max(share, 0.0), pressure > 0.0 && share < 1.0);
}

// A face is as rough as the roughest of itself and its two neighbours.
fn face_roughness(stencil: Stencil) -> real {
    return max(max(stencil_roughness(stencil, 0), stencil_roughness(stencil, 2)), stencil_roughness(stencil, 1));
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
// Each is scaled by `weight` and added to `sum`, a pair of cells at a time to spare registers.
fn linear_fluxes(stencil: Stencil, alpha: real, weight: real, sum: ptr<function, FaceFluxes>) {
    let damping = -alpha * weight;
    add_pair(flux_pair(stencil, 1, VALUE), Vec2(49.0 / 120.0, 45.0 / 24.0) * weight, false, sum);
    add_pair(flux_pair(stencil, 0, VALUE), Vec2(11.0 / 120.0, -3.0 / 24.0) * weight, false, sum);
    add_pair(flux_pair(stencil, 1, SLOPE), Vec2(-33.0 / 120.0, -7.0 / 24.0) * weight, true, sum);
    add_pair(flux_pair(stencil, 0, SLOPE), Vec2(-3.0 / 120.0, 1.0 / 24.0) * weight, true, sum);
    let inner = state_pair(stencil, 1, VALUE);
    let outer = state_pair(stencil, 0, VALUE);
    // The sums are subtracted first, so that a uniform state gives exactly nothing.
    add_pair(Pair(inner.sum - outer.sum, inner.step), Vec2(27.0 / 120.0, 3.0 / 24.0) * damping, true, sum);
    (*sum).value += outer.step * (11.0 / 120.0 * damping);
    add_pair(state_pair(stencil, 1, SLOPE), Vec2(-27.0 / 120.0, 3.0 / 24.0) * damping, false, sum);
    add_pair(state_pair(stencil, 0, SLOPE), Vec2(-3.0 / 120.0, 1.0 / 24.0) * damping, false, sum);
}

// The flux of a transverse slope W is (−h₀ + 7h₁ + 7h₂ − h₃)/12, with h = F'(U)W. This is `weight`
// times that through a cell's lower face, less that through its upper one. `around` starts two
// cells before it, and holds h as its flux `part`.
fn transverse_inflow(around: Stencil, part: i32, weight: real) -> Vector {
    let near = stencil_flux(around, 1, part) - stencil_flux(around, 3, part);
    let far = stencil_flux(around, 0, part) - stencil_flux(around, 4, part);
    return near * (8.0 / 12.0 * weight) - far * (1.0 / 12.0 * weight);
}

// The limiter's slope for cell 1 of three: ¾(U₂ − U₀) − ¼(s₀ + s₂).
fn linear_slope(stencil: Stencil) -> Vector {
    let outer = stencil_state(stencil, 0, SLOPE) + stencil_state(stencil, 2, SLOPE);
    return (stencil_state(stencil, 2, VALUE) - stencil_state(stencil, 0, VALUE)) * real(0.75) - outer * real(0.25);
}

// The rest is the GPU's own: how `linear_fluxes` spares registers.

// The sum and the difference, right less left, of the inner or the outer two cells.
struct Pair {
    sum: Vector,
    step: Vector,
}

fn state_pair(stencil: Stencil, left: i32, order: i32) -> Pair {
    let first = stencil_state(stencil, left, order);
    let second = stencil_state(stencil, 3 - left, order);
    return Pair(first + second, second - first);
}

fn flux_pair(stencil: Stencil, left: i32, order: i32) -> Pair {
    let first = stencil_flux(stencil, left, order);
    let second = stencil_flux(stencil, 3 - left, order);
    return Pair(first + second, second - first);
}

// The pair's sum goes to the value and its step to the slope, or if `crossed` the other way round.
fn add_pair(pair: Pair, weights: Vec2, crossed: bool, sum: ptr<function, FaceFluxes>) {
    if crossed {
        (*sum).value += pair.step * weights.x;
        (*sum).slope += pair.sum * weights.y;
    } else {
        (*sum).value += pair.sum * weights.x;
        (*sum).slope += pair.step * weights.y;
    }
}
