// Stops a batch at a stage that needs the repair, if the repair was left out of the queue.
// import counts

// One thread does this between any two sweeps.
fn stop_for_repair() {
    if control.status != RUNNING || control.stops_for_repair == 0.0 {
        return;
    }
    let marked = atomicLoad(&counts.marked_stage);
    if marked > 0u {
        control.status = NEEDS_REPAIR;
        control.stage = real(marked - 1u);
    }
}

// Between two steps, unless the first has stopped and will go on.
fn forget_rounds() {
    if control.status == NEEDS_REPAIR {
        return;
    }
    for (var stage = 0; stage < rolled(STAGES); stage++) {
        atomicStore(&counts.rounds_needed[stage], 0u);
    }
}
