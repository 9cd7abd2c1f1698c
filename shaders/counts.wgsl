// The positivity limiter's counters for a batch of steps.
// import block

@group(0) @binding(COUNTS_BINDING) var<storage, read_write> counts: RepairCounts;

// The sweep counts as round 0.
fn ask_for_another_round(after: i32) {
    atomicMax(&counts.rounds_needed[job.stage], u32(after + 1));
    atomicMax(&counts.marked_stage, u32(job.stage + 1));
}

fn left_work(after: i32) -> bool {
    return control.status == RUNNING && atomicLoad(&counts.rounds_needed[job.stage]) > u32(after);
}

fn add_to_count(counter: i32, amount: u32) {
    let count = &counts.repairs[i32(control.steps)][counter];
    if atomicAdd(&(*count)[0], amount) > ~amount {
        atomicAdd(&(*count)[1], 1u);
    }
}

fn count_limited() {
    add_to_count(LIMITED_COUNT, 1u);
}

// Bin b counts units of 2^(8b − 150), so that the order of adding does not matter.
fn count_floor(energy: f32) {
    let bits = bitcast<u32>(energy);
    let exponent = (bits >> 23u) & 0xffu;
    add_to_count(FLOORED_COUNT, 1u);
    add_to_count(FIRST_ENERGY_COUNT + i32(exponent / 8u), ((bits & 0x7fffffu) | 0x800000u) << (exponent % 8u));
}
