// The bookkeeping of a batch of steps. It lives on the device, which never waits for the host.

// The values of `Clock.status`. Once it leaves RUNNING, no kernel changes the cells.
const RUNNING: real = 0.0;
const PAUSED: real = 1.0;
const BROKEN: real = 2.0;

// The device's sum of steps is too coarse to land on a time, so it pauses this close to the
// limit. Only a batch's first step is ever shortened, with the limit straight from the host.
const PAUSE_AT: real = 0.999;

struct Clock {
    // Of the state that was last surveyed.
    survey: Survey,
    dt: real,
    elapsed: real,
    // The time left to the next output.
    limit: real,
    // The share of the CFL step to take: below 1 when a step is tried again.
    caution: real,
    // How many steps of the batch are done.
    steps: real,
    status: real,
    // The stage whose result was last surveyed.
    stage: real,
    spare: real,
    // For each step done: Δt, the least density, the least pressure, and a spare.
    log: array<Vec4, BATCH_STEPS>,
}

// The step that the CFL condition allows.
fn cfl_step(survey: Survey) -> real {
    return 1.0 / dot(survey.speeds.xy, STEP_COST);
}
