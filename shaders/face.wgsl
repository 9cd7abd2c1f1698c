// The fluxes of U and of its normal slope through a face. The nonlinear ones are Lax-Friedrichs
// splitting, then a Hermite WENO reconstruction of each wave from its upwind side.
// import stencil, stage, eigen, reconstruct, linear, wind
//
// The kernel that uses this file defines what is shared by the faces around a cell: `stencil_flux`
// (F(U) or F'(U)s), `stencil_speed` (|vx| + cf) and `stencil_roughness` (to the next cell).

// The fastest wave's α: the largest |vx| + cf on the grid, or in the face's four cells.
fn face_speed(stencil: Stencil) -> real {
    if GLOBAL_DISSIPATION {
        return global_speeds(stencil.axis).fastest;
    }
    let inner = max(stencil_speed(stencil, 1), stencil_speed(stencil, 2));
    return max(inner, max(stencil_speed(stencil, 0), stencil_speed(stencil, 3)));
}

// How far the face's four cells hold a strong jump, from 0 to 1. With P the total pressure, it is
// max(P_max/3P_min, ρ_max/10ρ_min) − 1, where the first counts only as far as P is abrupt.
fn jump_strength(stencil: Stencil) -> real {
    var pressures = Vec4();
    var densities = Vec4();
    for (var cell = 0; cell < 4; cell++) {
        let at = stencil_primitives(stencil, cell);
        pressures = with_entry(pressures, cell, abs(total_pressure(at)));
        densities = with_entry(densities, cell, at.density);
    }
    let of_pressure = ratio_of_extremes(pressures) * (1.0 / STRONG_PRESSURE_RATIO);
    let of_density = ratio_of_extremes(densities) * (1.0 / STRONG_DENSITY_RATIO);
    let third = (pressures.w - pressures.x) - 3.0 * (pressures.z - pressures.y);
    let closing = max(stencil_primitives(stencil, 0).velocity.x - stencil_primitives(stencil, 3).velocity.x, 0.0);
    let ram = largest(densities) * closing * closing;
    let abruptness = max(abs(third), ram) / (largest(pressures) * ABRUPT_SHARE);
    return saturated(max(min(of_pressure, abruptness), of_density) - 1.0);
}

// Each wave's larger |λ| in the face's two cells, but at least α·max(0.2, |ΔP|/ΣP), and with Z
// weights α·(Δρ/Σρ)².
fn wave_speeds(stencil: Stencil, system: Eigensystem, alpha: real) -> Waves {
    let left = stencil_primitives(stencil, 1);
    let right = stencil_primitives(stencil, 2);
    let total = abs(Vec2(total_pressure(left), total_pressure(right)));
    var jump = abs(total.y - total.x) / (total.y + total.x);
    if Z_WEIGHTS {
        let contrast = (right.density - left.density) * (1.0 / (left.density + right.density));
        jump = max(jump, contrast * contrast);
    }
    let least = alpha * max(jump, LEAST_WAVE_SHARE);
    let flow = Vec2(left.velocity.x, right.velocity.x);
    let fast = Vec2(stencil_speed(stencil, 1), stencil_speed(stencil, 2)) - abs(flow);
    let shares = Waves(-1.0, 1.0, -system.alfven_ratio, system.alfven_ratio, -system.slow_ratio, system.slow_ratio, 0.0, 0.0);
    var speeds: Waves;
    for (var wave = 0; wave < NORMAL_WAVE; wave++) {
        // A pair that is not coupled takes the larger of its two speeds.
        let is_apart = wave >= ALFVEN_WAVES && system.coupled == 0.0;
        let own = abs(select(flow + fast * shares[wave], abs(flow) + fast * abs(shares[wave]), is_apart));
        speeds[wave] = max(max(own.x, own.y), least);
    }
    speeds[NORMAL_WAVE] = alpha;
    return speeds;
}

// The inputs are twice the split flux, which makes each β, and so ε, four times as large.
fn flux_epsilon(alpha: real, squared_size: real) -> real {
    return select(4.0 * CLASSIC_EPSILON, alpha * alpha * (4.0 * Z_EPSILON) * squared_size + LEAST_SQUARE, Z_WEIGHTS);
}

// What splits the flux into F ± αU. The usual ½ is applied once, at the end.
struct Splitting {
    // The eigensystem at the face.
    system: Eigensystem,
    speeds: Waves,
    alpha: real,
    jump_strength: real,
}

// The waves in F ± αU, given changes of F and U.
fn split(splitting: Splitting, sense: real, d_flux: Vector, d_state: Vector) -> Waves {
    var waves: Waves;
    if WAVE_DISSIPATION {
        waves = project(splitting.system, d_flux);
        let states = project(splitting.system, d_state);
        for (var wave = 0; wave < 8; wave++) {
            waves[wave] += states[wave] * (splitting.speeds[wave] * sense);
        }
    } else {
        // One α lets one projection serve. The normal field has no flux.
        waves = project(splitting.system, d_flux + d_state * (splitting.speeds[FAST_WAVES] * sense));
        waves[NORMAL_WAVE] = d_state[1].x * (splitting.speeds[NORMAL_WAVE] * sense);
    }
    return waves;
}

fn split_step(stencil: Stencil, splitting: Splitting, sense: real, first: i32) -> Waves {
    let d_flux = stencil_flux(stencil, first + 1, VALUE) - stencil_flux(stencil, first, VALUE);
    let d_state = stencil_state(stencil, first + 1) - stencil_state(stencil, first);
    return split(splitting, sense, d_flux, d_state);
}

fn split_slope(stencil: Stencil, splitting: Splitting, sense: real, cell: i32) -> Waves {
    return split(splitting, sense, stencil_flux(stencil, cell, SLOPE), stencil_slope(stencil, cell));
}

// Adds the offset and slope of each wave that reaches the face from the left (`side` 0) or the
// right (1) to `offsets` and `slopes`. FXC could not write to them in a struct.
fn upwind(stencil: Stencil, splitting: Splitting, side: i32, offsets: ptr<function, Waves>, slopes: ptr<function, Waves>) {
    // These run towards the face.
    let cells = vec3(3 * side, 1 + side, 2 - side);
    let sense = real(1 - 2 * side);
    // Steps and slopes both stay along +x, so from the right the offsets come out negated.
    let behind = split_step(stencil, splitting, sense, min(cells.x, cells.y));
    let ahead = split_step(stencil, splitting, sense, min(cells.y, cells.z));
    let far = split_slope(stencil, splitting, sense, cells.x);
    let near = split_slope(stencil, splitting, sense, cells.y);
    let beyond = split_slope(stencil, splitting, sense, cells.z);
    for (var wave = 0; wave < 8; wave++) {
        // Each side finds these anew, as the sweep has no register to hold them in.
        let speed = splitting.alpha * sense;
        var epsilon = flux_epsilon(speed, splitting.system.squared_sizes[wave]);
        if wave == ENTROPY_WAVE {
            epsilon = flux_epsilon(speed * splitting.system.density, 1.0);
        }
        let steps = Vec2(behind[wave], ahead[wave]);
        var at_face = reconstruct(steps, Vec3(far[wave], near[wave], beyond[wave]), epsilon);
        if Z_WEIGHTS {
            at_face.offset = bounded_offset(at_face.offset, steps, splitting.jump_strength);
        }
        (*offsets)[wave] += at_face.offset * sense;
        (*slopes)[wave] += at_face.slope;
    }
}

// The flux of U, (F₁ + F₂ + the offsets of F ± αU)/2, and that of its normal slope.
fn nonlinear_fluxes(stencil: Stencil) -> FaceFluxes {
    let alpha = face_speed(stencil);
    var mean = mean_primitives(stencil_primitives(stencil, 1), stencil_primitives(stencil, 2));
    if Z_WEIGHTS {
        mean = contact_mean(stencil);
    }
    let system = eigensystem(mean);
    var splitting = Splitting(system, Waves(alpha, alpha, alpha, alpha, alpha, alpha, alpha, alpha), alpha, jump_strength(stencil));
    if GLOBAL_DISSIPATION {
        let least = max(global_speeds(stencil.axis).flow, LEAST_NORMAL_SHARE * alpha);
        // Past α, `damp_wind` takes over.
        splitting.speeds[NORMAL_WAVE] = max(min(wind_speed(inner_sum(stencil)), alpha), least);
    } else if WAVE_DISSIPATION {
        splitting.speeds = wave_speeds(stencil, system, alpha);
    }
    var offsets = Waves();
    var slopes = Waves();
    // Written out, the sides share their loads, which takes 50 more registers.
    if SAVE_REGISTERS {
        for (var side = 0; side < rolled(2); side++) {
            upwind(stencil, splitting, side, &offsets, &slopes);
        }
    } else {
        upwind(stencil, splitting, 0, &offsets, &slopes);
        upwind(stencil, splitting, 1, &offsets, &slopes);
    }
    let central = stencil_flux(stencil, 1, VALUE) + stencil_flux(stencil, 2, VALUE);
    var slope_flux = unproject(system, slopes) * real(0.5);
    if LEAN {
        slope_flux -= central_flux(stencil);
    }
    return FaceFluxes((central + unproject(system, offsets)) * real(0.5), slope_flux);
}

// A subgroup that is all smooth skips the nonlinear path. Few are all rough, so the linear one needs no branch.
fn face_fluxes(given: Stencil) -> FaceFluxes {
    var share: real = 1.0;
    if LINEAR_PATH {
        share = face_roughness(given);
    }
    let is_rough = MAY_BE_ROUGH && share > 0.0;
    var fluxes = FaceFluxes();
    if is_rough {
        fluxes = nonlinear_fluxes(given);
    }
    let stencil = afresh(given, job.count);
    let alpha = face_speed(stencil);
    if LINEAR_PATH {
        let nonlinear = fluxes;
        fluxes = linear_fluxes(stencil, alpha);
        if is_rough {
            fluxes = FaceFluxes(mix_paths(fluxes.value, nonlinear.value, share), mix_paths(fluxes.slope, nonlinear.slope, share));
        }
    }
    let sum = inner_sum(stencil);
    return FaceFluxes(damp_wind(sum, alpha, fluxes.value), damp_wind(sum, alpha, fluxes.slope));
}
