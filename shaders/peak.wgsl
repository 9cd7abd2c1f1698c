// The simplest loops, which measure the most arithmetic and memory traffic that a device manages.

@group(0) @binding(0) var<storage, read> source: array<vec4<real>>;
@group(0) @binding(1) var<storage, read_write> copied: array<vec4<real>>;

// ROUNDS × 16 fused multiply-adds a thread, in independent chains.
@compute @workgroup_size(THREADS)
fn multiply(@builtin(global_invocation_id) id: vec3u) {
    let factor = source[id.x];
    var chains = array(factor, factor + 1.0, factor + 2.0, factor + 3.0);
    for (var turn = 0; turn < ROUNDS / 8; turn++) {
        for (var k = 0; k < 32; k++) {
            chains[k % 4] = chains[k % 4] * factor + 0.5;
        }
    }
    copied[id.x] = chains[0] + chains[1] + chains[2] + chains[3];
}

@compute @workgroup_size(THREADS)
fn copy(@builtin(global_invocation_id) id: vec3u) {
    copied[id.x] = source[id.x];
}
