// Time-step control for a batch of steps. It lives on the device, which never waits for the host.
// import vector, extrema

// The explicit steps that split diffusion would take in half of a step of `dt`.
fn demand(dt: real, extrema: Extrema) -> real {
    if !SPLITS_DIFFUSION {
        return 0.0;
    }
    return 0.5 * dt * DIFFUSIVE_STIFFNESS * extrema.diffusivity * dot(PER_CELL, PER_CELL);
}

// The step that waves and any unsplit diffusion allow.
fn wave_step(extrema: Extrema) -> real {
    if !HAS_CFL {
        return STEP_MARGIN / extrema.cell_rate;
    }
    return 1.0 / dot(extrema.fast + 2.0 * select(extrema.diffusivity, 0.0, SPLITS_DIFFUSION) * PER_CELL, STEP_COST);
}

// The step that waves, diffusion, sources and the case allow.
fn stable_step(extrema: Extrema) -> real {
    var dt = min(wave_step(extrema), MAX_STEP);
    if demand(dt, extrema) > MOST_DEMAND {
        dt = MOST_DEMAND / demand(1.0, extrema);
    }
    let change = SOURCE_CHANGE * real(STAGES);
    return select(dt, change / extrema.source_rate, extrema.source_rate * dt > change);
}

// Σ(α/Δ)/Σ(1/Δ), but no more than the speed of a wave that would set the step itself.
fn cleaning_speed(extrema: Extrema) -> real {
    return min(dot(extrema.fast, PER_CELL) / (PER_CELL.x + PER_CELL.y + PER_CELL.z), extrema.cell_rate / cell_rate(PER_CELL));
}

// Whether the sources' rate has switched on since the step began, or off with the time.
fn sources_switched() -> bool {
    let first = control.first_source_rate * control.dt;
    let now = control.extrema.source_rate * control.dt;
    if ACTS_WITH_TIME {
        return max(now - 2.0 * first, first - 2.0 * now) > SWITCH_IN_TIME;
    }
    return now - 2.0 * first > SWITCH_WITH_THE_GAS;
}

// Whether the step is too long for the split terms, as it stands after `stage`.
fn split_fails(stage: i32) -> bool {
    let is_unstable = demand(control.dt, control.extrema) > control.capacity;
    let outran = stage == STAGES && control.dt > MOST_SPLIT_SPEED_UP * wave_step(control.extrema);
    let is_empty = control.had_pressure == 1.0 && control.extrema.negated_pressure >= 0.0;
    let undershot = stage >= STAGES && is_empty && control.step_share > LEAST_UNDERSHOOTING_SHARE;
    return is_unstable || outran || undershot;
}
