// Keeps tracers within their bounds, by limiting each face's concentration towards the upwind one.
//
// The cell that receives is safe if the face's concentration is within the bounds. The one that
// gives is safe if what stays behind is too: so the face may differ from it by its room on the
// other side, times the mass that stays over the mass that leaves (Zhang and Shu 2010).
//
// A thin cell between dense ones can pass on more mass than it holds. It then gives all its own,
// and for the rest the mean of what it receives, which must therefore be the plain upwind flux.
//
// An Euler step overshoots a smooth peak, and the later stages take that back. So where the gas and
// the tracers are smooth, nothing is limited. They must be so along every axis: a profile that is
// clipped along one can dip past the bounds between the cell centres of another.
// import vector, reconstruct

// A quantity in the four cells around a face, and its slopes along the axis.
struct Profile {
    values: Vec4,
    slopes: Vec4,
}

// What a cell tells its neighbours before any flux of a tracer is found. Zeros suit a side's own state.
struct Guard {
    // The share of its mass that leaves in the Euler step.
    outflow: real,
    // Of its roughest tracer, from 0 to 1.
    roughness: real,
}

// The gas at a face.
struct FaceGas {
    mass_flux: real,
    // ρ(v ± α) where the gas is smooth. Where it is not, they are the mass flux's own two parts,
    // or a dense cell's error would swamp its thin neighbour.
    split_fluxes: array<Profile, 2>,
    // In the cell that gives: the mass that stays over the mass that leaves.
    reserve: real,
    // The least ρ times α where the gas and the tracers are smooth, and zero where they are not.
    smooth_flux: real,
    // The most of the high-order flux that the cell that receives can take.
    most_share: real,
}

// What a cell receives by the upwind flux.
struct Received {
    mass: real,
    // In that mass, beyond the cell's own concentration.
    tracer: real,
}

// How far the concentration that leaves a cell lies from its own.
fn passing_offset(received: Received, outflow: real) -> real {
    return select(0.0, received.tracer / (received.mass + TINY) * (1.0 - 1.0 / outflow), outflow > 1.0);
}

fn upwind(mass_flux: real, cells: Profile) -> real {
    return select(cells.values.y, cells.values.z, mass_flux < 0.0);
}

// The largest size of u₁ − u₀ − (s₀ + s₁)/2, which vanishes on parabolas.
fn largest_residual(cells: Profile) -> real {
    let sizes = abs(cells.values.yzw - cells.values.xyz - 0.5 * (cells.slopes.xyz + cells.slopes.yzw));
    return largest(sizes.xyzz);
}

// 1 for a `residual` under this `share` of `size`, and 0 for one over twice that.
fn smoothness(residual: real, share: real, size: real) -> real {
    return saturated(2.0 - residual / (size * share + TINY));
}

// `guards` are those of the face's two cells, and `step_rate` is the Euler step over the cell size.
fn face_gas(density: Profile, momentum: Profile, mass_flux: real, closed: bool, guards: array<Guard, 2>, step_rate: real) -> FaceGas {
    let thinnest = least(density.values);
    let alpha = largest(abs(momentum.values / density.values));
    let dissipated = abs(mass_flux - central_value(momentum.values, momentum.slopes));
    let residual = max(max(largest_residual(density) * alpha, largest_residual(momentum)), dissipated);
    let evenness = select(smoothness(residual, SMOOTH_SHARE, thinnest * alpha), 0.0, closed);
    let unlimited = evenness * smoothness(residual * step_rate, MISPLACED_SHARE, thinnest);
    var split_fluxes: array<Profile, 2>;
    for (var wind = 0; wind < 2; wind++) {
        let sense = real(1 - 2 * wind);
        let plain = (mass_flux + abs(mass_flux) * sense) * (1.0 - evenness);
        split_fluxes[wind] = Profile(
            (momentum.values + density.values * (alpha * sense)) * evenness + plain,
            (momentum.slopes + density.slopes * (alpha * sense)) * evenness,
        );
    }
    // A side's own state has no outflow but this face's.
    let own_outflow = abs(mass_flux) * step_rate / upwind(mass_flux, density);
    let outflow = select(guards[0].outflow, guards[1].outflow, mass_flux < 0.0);
    let reserve = max(1.0 / (max(outflow, own_outflow) + TINY) - 1.0, 0.0);
    let smooth_flux = thinnest * alpha * unlimited * (1.0 - max(guards[0].roughness, guards[1].roughness));
    let next_outflow = select(guards[1].outflow, guards[0].outflow, mass_flux < 0.0);
    return FaceGas(mass_flux, split_fluxes, reserve, smooth_flux, saturated((1.0 - next_outflow) * (1.0 / (1.0 - CROWDED_OUTFLOW))));
}

// A tracer's bounds around a face.
struct TracerBounds {
    least: real,
    most: real,
    // The largest of its steps and slopes.
    variation: real,
    rounding: real,
    // The inverse of its range, or zero if it is quiet here.
    scale: real,
}

// Its `range` widens to the cells' own values, which a side may have brought in since.
fn tracer_bounds(cells: Profile, range: Vec2) -> TracerBounds {
    let lowest = min(least(cells.values), range.x);
    let highest = max(largest(cells.values), range.y);
    let steps = abs(cells.values.yzw - cells.values.xyz);
    let variation = max(largest(steps.xyzz), largest(abs(cells.slopes)));
    let rounding = largest(abs(cells.values)) * ROUND_OFF + TINY;
    let width = max(highest - lowest, variation);
    let quiet = max(width * QUIET_SHARE, rounding * QUIET_ROUNDINGS);
    return TracerBounds(lowest, highest, variation, rounding, select(0.0, 1.0 / width, quiet < variation));
}

// Of a tracer around a cell.
struct Unevenness {
    // The largest, beyond round-off.
    residual: real,
    variation: real,
}

// Adds the `cells` around one more face. A quiet tracer adds nothing.
fn add_unevenness(so_far: Unevenness, cells: Profile, range: Vec2) -> Unevenness {
    let bounds = tracer_bounds(cells, range);
    let residual = largest_residual(cells) - RESIDUAL_ROUNDINGS * bounds.rounding;
    return Unevenness(
        select(so_far.residual, max(so_far.residual, residual), bounds.scale > 0.0),
        select(so_far.variation, max(so_far.variation, bounds.variation), bounds.scale > 0.0),
    );
}

// From 0 to 1, given what `add_unevenness` found around all of a cell's faces.
fn tracer_roughness(unevenness: Unevenness) -> real {
    return 1.0 - smoothness(unevenness.residual, SMOOTH_SHARE, unevenness.variation);
}

// The share of a tracer's `excess` over the upwind flux that keeps both cells within its bounds.
fn safe_share(cells: Profile, range: Vec2, gas: FaceGas, excess: real) -> real {
    let bounds = tracer_bounds(cells, range);
    let above = bounds.most - upwind(gas.mass_flux, cells);
    let below = upwind(gas.mass_flux, cells) - bounds.least;
    let rise = select(excess, -excess, gas.mass_flux < 0.0);
    let room = select(min(above, below * gas.reserve), min(below, above * gas.reserve), rise < 0.0);
    let leeway = gas.smooth_flux * bounds.variation;
    let allowed = abs(gas.mass_flux) * room + leeway;
    return select(1.0, allowed / abs(excess), bounds.scale > 0.0 && allowed < abs(excess));
}
