// Copies the input to an earlier state, ghost cells and all: `job.lines` of its sheets of four
// words, and `job.count` of its scalars.
// import state

@compute @workgroup_size(GROUP)
fn keep(@builtin(global_invocation_id) id: vec3u) {
    let cell = i32(id.x);
    if control.status != RUNNING || cell >= sheet_size() {
        return;
    }
    for (var sheet = 0; sheet < job.lines; sheet++) {
        output[cell + sheet * sheet_size()] = input[cell + sheet * sheet_size()];
    }
    for (var value = FIRST_SCALAR; value < FIRST_SCALAR + job.count; value++) {
        scalars[scalar_at(cell, OUTPUT, value)] = scalars[scalar_at(cell, INPUT, value)];
    }
}
