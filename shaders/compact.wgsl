// How an f32 state is packed: its slopes in 16 bits each, and 8 guard bits for each value of U.
// import vector

// The slopes of the primitives. Each axis has four words of two integers: the slopes of ρ and p, and
// then of each component of v and B. Those of ρ, of v, of B and of p each count in one power of
// two, whose exponent is a byte of `scales`.
struct PackedSlopes {
    x: vec4u,
    y: vec4u,
    z: vec4u,
    scales: u32,
}

// The largest power of two that is no larger in size.
fn power_of_two(values: vec4f) -> vec4f {
    return bitcast<vec4f>(bitcast<vec4u>(values) & vec4u(EXPONENT_BITS));
}

// Twice the inverse of that, by flipping its exponent.
fn inverse_power(values: vec4f) -> vec4f {
    return bitcast<vec4f>(~bitcast<vec4u>(values) & vec4u(EXPONENT_BITS));
}

// Its low bits are those of the nearest integer.
fn rounded(values: vec4f) -> vec4u {
    return bitcast<vec4u>(values + ROUNDER);
}

// The divergence takes the place of one of its terms. Once corrected it rounds to zero, and that
// term then follows from the others.
fn pack_slopes(slopes: Slopes) -> PackedSlopes {
    var stored = slopes;
    stored[DERIVED_AXIS][1][DERIVED_AXIS] = dot(Vec3(slopes[0][1].x, slopes[1][1].y, slopes[2][1].z), DIVERGENCE_WEIGHTS);
    var gas = abs(stored[0][0]);
    var rest = abs(stored[0][1]);
    for (var axis = 1; axis < AXES; axis++) {
        gas = max(gas, abs(stored[axis][0]));
        rest = max(rest, abs(stored[axis][1]));
    }
    let sizes = Vec4(gas.x, largest(gas.yzww), largest(rest.xyzz), rest.w);
    let quanta = power_of_two(vec4f(sizes * QUANTUM_SHARE + LEAST_QUANTUM));
    let per_quantum = 0.5 * inverse_power(quanta);
    var words = array<vec4u, 3>();
    for (var axis = 0; axis < AXES; axis++) {
        let low = rounded(vec4f(stored[axis][0]) * per_quantum.xyyy);
        let high = rounded(vec4f(stored[axis][1].wxyz) * per_quantum.wzzz);
        words[axis] = (low & vec4u(0xffffu)) | (high << vec4u(16u));
    }
    return PackedSlopes(words[0], words[1], words[2], joined_bytes(bitcast<vec4u>(quanta) >> vec4u(23u)));
}

// Along `axis`, with the divergence still in its place.
fn stored_slope(packed: PackedSlopes, axis: i32) -> Vector {
    let quanta = bitcast<vec4f>(((vec4u(packed.scales) >> BYTE_SHIFTS) & vec4u(0xffu)) << vec4u(23u));
    let words = bitcast<vec4i>(select(select(packed.x, packed.y, axis == 1), packed.z, axis == 2));
    let low = vec4f((words << vec4u(16u)) >> vec4u(16u));
    let high = vec4f(words >> vec4u(16u));
    return Vector(Vec4(low * quanta.xyyy), Vec4(high.yzwx * quanta.zzzw));
}

fn unpack_slope(packed: PackedSlopes, axis: i32) -> Vector {
    var slope = stored_slope(packed, axis);
    var derived = slope[1][DERIVED_AXIS];
    for (var other = 0; other < AXES; other++) {
        if other != DERIVED_AXIS {
            derived -= along(stored_slope(packed, other)[1].xyz, other) * along(DIVERGENCE_WEIGHTS, other);
        }
    }
    slope[1][DERIVED_AXIS] = select(slope[1][DERIVED_AXIS], derived, axis == DERIVED_AXIS);
    return slope;
}

// What rounding has left out of four `values`, as a signed byte for each.
fn pack_remainders(values: Vec4, remainders: Vec4) -> u32 {
    return joined_bytes(rounded(vec4f(remainders) * inverse_power(vec4f(values)) * (0.5 * GUARD_STEPS)) & vec4u(0xffu));
}

fn unpack_remainders(values: Vec4, word: u32) -> Vec4 {
    let steps = bitcast<vec4i>(vec4u(word) << BYTE_SHIFTS.wzyx) >> vec4u(24u);
    return Vec4(vec4f(steps) * power_of_two(vec4f(values)) * (1.0 / GUARD_STEPS));
}

const BYTE_SHIFTS = vec4u(0u, 8u, 16u, 24u);

fn joined_bytes(bytes: vec4u) -> u32 {
    let shifted = bytes << BYTE_SHIFTS;
    return shifted.x | shifted.y | shifted.z | shifted.w;
}
