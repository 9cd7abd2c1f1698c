// Time-step control for a batch of steps. It lives on the device, which never waits for the host.
// import vector, extrema

// The values of `StepControl.status`. Once it leaves RUNNING, no kernel changes the cells.
const RUNNING: real = 0.0;
const PAUSED: real = 1.0;
const BROKEN: real = 2.0;
const NEEDS_REPAIR: real = 3.0;
const TOO_LONG: real = 4.0;

// The device's sum of steps is too coarse to land on a time, so it pauses this close to the
// limit. Only a batch's first step is ever shortened, with the limit straight from the host.
const PAUSE_AT: real = 0.999;

// The share of the stable step that is taken when no CFL number is given.
const STEP_MARGIN: real = 0.95;

// The share by which sources may change a cell in a step, for each of the integrator's stages.
const SOURCE_CHANGE: real = 0.025;

// Isothermal gas has no pressure to lose when a step goes unstable. So a step in which the waves
// speed up by more than this counts as broken, and is taken again. So is one in which a side or a
// diffusivity switches on.
const MOST_SPEED_UP: real = 1.5;

// Other gas survives such a step, as at any shock's first. But past this, the limiter would only keep
// an unstable step positive.
const MOST_LIMITED_SPEED_UP: real = 3.0;

// A step is too long if the sources' rate times Δt grows to twice what it was, and by this more.
// Gas at a cut-off switches its sources in most steps, so a switch in time is followed more closely.
const SWITCH_WITH_THE_GAS: real = 0.25;
const SWITCH_IN_TIME: real = 0.01;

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
