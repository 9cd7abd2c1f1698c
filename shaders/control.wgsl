// Time-step control for a batch of steps. It lives on the device, which never waits for the host.
// import vector, extrema

// Its twin describes the members.
struct StepControl {
    extrema: Extrema,
    status: real,
    stops_for_repair: real,
    dt: real,
    elapsed: real,
    limit: real,
    step_share: real,
    steps: real,
    stage: real,
    cleaning_speed: real,
    epoch: real,
    since_epoch: real,
    least_entropy: real,
    speed_limit: real,
    first_source_rate: real,
    spare: Vec2,
    tracer_ranges: array<Vec2, MOST_TRACERS>,
    log: array<Vec4, BATCH_STEPS>,
}

// The step that waves and diffusion allow.
fn wave_step(extrema: Extrema) -> real {
    if !HAS_CFL {
        return STEP_MARGIN / extrema.fast.w;
    }
    return 1.0 / dot(extrema.fast.xyz + 2.0 * extrema.flow.w * PER_CELL, STEP_COST);
}

// The step that waves, diffusion, sources and the case allow.
fn stable_step(extrema: Extrema) -> real {
    let dt = min(wave_step(extrema), MAX_STEP);
    let change = SOURCE_CHANGE * real(STAGES);
    return select(dt, change / extrema.health.w, extrema.health.w * dt > change);
}

// Σ(α/Δ)/Σ(1/Δ), but no more than the speed of a wave that would set the step itself.
fn cleaning_speed(extrema: Extrema) -> real {
    return min(dot(extrema.fast.xyz, PER_CELL) / (PER_CELL.x + PER_CELL.y + PER_CELL.z), extrema.fast.w / cell_rate(PER_CELL));
}

// Whether the sources' rate has switched on since the step began, or off with the time.
fn sources_switched() -> bool {
    let first = control.first_source_rate * control.dt;
    let now = control.extrema.health.w * control.dt;
    if ACTS_WITH_TIME {
        return max(now - 2.0 * first, first - 2.0 * now) > SWITCH_IN_TIME;
    }
    return now - 2.0 * first > SWITCH_WITH_THE_GAS;
}
