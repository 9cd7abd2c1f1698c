// Moves ghost cells between blocks and their links' mailboxes, a thread for each.

// How a ghost cell differs from the cell that it copies: one bit for each of its 24 values.
struct Reflection {
    negated: u32,
    zeroed: u32,
}

struct Ghost {
    source: vec2i,
    place: vec2i,
    reflection: Reflection,
}

@group(0) @binding(2) var<storage, read> clock: Clock;
@group(0) @binding(3) var<storage, read_write> output: array<Vec4>;
@group(0) @binding(4) var<storage, read_write> marks: array<real>;
@group(0) @binding(6) var<storage, read> ghosts: array<Ghost>;
@group(0) @binding(7) var<storage, read_write> mailbox: array<Vec4>;
@group(0) @binding(8) var<storage, read_write> mark_mailbox: array<real>;

// The ghost's values from number 4·`plane` on, given its source's.
fn reflect_values(reflection: Reflection, plane: i32, values: Vec4) -> Vec4 {
    let bits = vec4(1u, 2u, 4u, 8u) << vec4(u32(4 * plane));
    let signed = select(values, -values, (vec4(reflection.negated) & bits) != vec4(0u));
    return select(signed, Vec4(), (vec4(reflection.zeroed) & bits) != vec4(0u));
}

@compute @workgroup_size(GROUP)
fn pack(@builtin(global_invocation_id) id: vec3u) {
    let ghost = i32(id.x);
    if ghost < job.count {
        let cell = cell_index(ghosts[ghost].source);
        for (var plane = 0; plane < 6; plane++) {
            mailbox[6 * ghost + plane] = input[columns(cell, plane / 2)[plane % 2]];
        }
    }
}

@compute @workgroup_size(GROUP)
fn unpack(@builtin(global_invocation_id) id: vec3u) {
    let ghost = i32(id.x);
    if ghost < job.count {
        let cell = cell_index(ghosts[ghost].place);
        let reflection = ghosts[ghost].reflection;
        for (var plane = 0; plane < 6; plane++) {
            output[columns(cell, plane / 2)[plane % 2]] = reflect_values(reflection, plane, mailbox[6 * ghost + plane]);
        }
    }
}

@compute @workgroup_size(GROUP)
fn pack_marks(@builtin(global_invocation_id) id: vec3u) {
    if i32(id.x) < job.count {
        mark_mailbox[id.x] = marks[cell_index(ghosts[id.x].source)];
    }
}

@compute @workgroup_size(GROUP)
fn unpack_marks(@builtin(global_invocation_id) id: vec3u) {
    if i32(id.x) < job.count {
        let mark = mark_mailbox[id.x];
        marks[cell_index(ghosts[id.x].place)] = mark;
        // A choice made on another device makes work here too.
        if pass_of(mark) == job.repair_pass {
            ask_for_another_pass(job.repair_pass);
        }
    }
}
