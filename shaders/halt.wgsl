// Stops a batch at a stage that needs the repair, if the repair was left out of the queue.
// import counts

// One thread does this between any two sweeps.
fn stop_for_repair() {
    let pending = atomicLoad(&counts.pending);
    if control.status == RUNNING && control.stops_for_repair > 0.0 && pending > 0u {
        control.status = NEEDS_REPAIR;
        control.stage = real((pending - 1u) / 16u % 16u);
    }
}
