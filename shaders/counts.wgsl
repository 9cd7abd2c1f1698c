// The positivity limiter's counters for a batch of steps.
// import block

struct RepairCounts {
    // The `moment` of the last sweep or pass that left work for another pass.
    pending: atomic<u32>,
    spare: u32,
    // Each step's `Repairs`: 64-bit counts, low word first.
    repairs: array<array<array<atomic<u32>, 2>, 34>, BATCH_STEPS>,
}

@group(0) @binding(5) var<storage, read_write> counts: RepairCounts;

// Grows through a batch. Pass 0 is the sweep.
fn moment(repair_pass: i32) -> u32 {
    return u32((i32(control.steps) * 16 + job.stage) * 16 + repair_pass + 1);
}

fn ask_for_another_pass(repair_pass: i32) {
    atomicMax(&counts.pending, moment(repair_pass));
}

fn left_work(repair_pass: i32) -> bool {
    return control.status == RUNNING && atomicLoad(&counts.pending) >= moment(repair_pass);
}

fn add_to_count(counter: u32, amount: u32) {
    let count = &counts.repairs[i32(control.steps)][counter];
    if atomicAdd(&(*count)[0], amount) > ~amount {
        atomicAdd(&(*count)[1], 1u);
    }
}

fn count_limited() {
    add_to_count(0u, 1u);
}

// Bin b counts units of 2^(8b − 150), so that the order of adding does not matter.
fn count_floor(energy: f32) {
    let bits = bitcast<u32>(energy);
    let exponent = (bits >> 23u) & 0xffu;
    add_to_count(1u, 1u);
    add_to_count(2u + exponent / 8u, ((bits & 0x7fffffu) | 0x800000u) << (exponent % 8u));
}
