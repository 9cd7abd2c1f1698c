// Ends every submission, so that the host can tell when a driver has dropped one.

@group(0) @binding(0) var<storage, read_write> submissions: u32;

@compute @workgroup_size(1)
fn heartbeat() {
    submissions += 1u;
}
