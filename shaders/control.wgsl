// The dispatches that write the clock: the wave-speed reduction, and the start and end of steps.

@group(0) @binding(2) var<storage, read_write> clock: Clock;
// One for each workgroup of each block's survey.
@group(0) @binding(3) var<storage, read_write> partial_surveys: array<Survey>;

var<workgroup> surveys: array<Survey, GROUP>;

// Leaves the merger of all the threads' surveys in `surveys[0]`.
fn merge_workgroup(thread: i32, own: Survey) {
    surveys[thread] = own;
    for (var stride = GROUP / 2; stride > 0; stride /= 2) {
        workgroupBarrier();
        if thread < stride {
            surveys[thread] = merge(surveys[thread], surveys[thread + stride]);
        }
    }
}

@compute @workgroup_size(GROUP)
fn survey_block(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) index: u32) {
    var found = EMPTY_SURVEY;
    for (var cell = i32(group.x) * GROUP + i32(index); cell < job.size.x * job.size.y; cell += job.count * GROUP) {
        found = merge(found, survey_cell(read_input(cell_index(place_of(cell, job.size.x)), VALUE)));
    }
    merge_workgroup(i32(index), found);
    if index == 0u {
        partial_surveys[job.first + i32(group.x)] = surveys[0];
    }
}

@compute @workgroup_size(GROUP)
fn survey_device(@builtin(local_invocation_index) index: u32) {
    var found = Survey(INFLOW_SPEEDS, EMPTY_SURVEY.health);
    for (var entry = i32(index); entry < job.count; entry += GROUP) {
        found = merge(found, partial_surveys[entry]);
    }
    merge_workgroup(i32(index), found);
    if index == 0u && clock.status == RUNNING {
        clock.survey = surveys[0];
    }
}

@compute @workgroup_size(1)
fn begin_step() {
    if clock.status != RUNNING {
        return;
    }
    let dt = clock.caution * cfl_step(clock.survey);
    if clock.steps > 0.0 && clock.elapsed + dt > PAUSE_AT * clock.limit {
        clock.status = PAUSED;
        return;
    }
    clock.dt = min(dt, clock.limit);
    clock.elapsed += clock.dt;
}

// Judges the survey of the stage's result, and logs the step if that stage was its last.
@compute @workgroup_size(1)
fn end_stage() {
    if clock.status != RUNNING {
        return;
    }
    clock.stage = real(job.stage);
    if is_broken(clock.survey) {
        clock.status = BROKEN;
    } else if job.stage + 1 == STAGES {
        clock.log[i32(clock.steps)] = Vec4(clock.dt, -clock.survey.health.xy, 0.0);
        clock.steps += 1.0;
    }
}
