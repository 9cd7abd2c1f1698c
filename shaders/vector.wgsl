// Vectors of the eight conserved variables.
//
// Each file's `import` line names the files whose definitions it uses. `real`, `control`, the
// `_formulas` functions, and the upper-case constants that no file defines, come from
// src/backend/gpu/prelude.rs, or from the `shared!` block of a file's twin in src/kernels.

alias Vec2 = vec2<real>;
alias Vec3 = vec3<real>;
alias Vec4 = vec4<real>;

// The columns (ρ, ρvx, ρvy, ρvz) and (Bx, By, Bz, E), or a change, slope or flux of them.
alias Vector = mat2x4<real>;

// Along x, y and z. A plane has none along z.
alias Slopes = array<Vector, 3>;

// Exchanges the x component with the one along `axis`.
fn turned_components(components: Vec3, axis: i32) -> Vec3 {
    return select(select(components, components.yxz, axis == 1), components.zyx, axis == 2);
}

// Its own inverse.
fn turned(vector: Vector, axis: i32) -> Vector {
    return Vector(
        Vec4(vector[0].x, turned_components(vector[0].yzw, axis)),
        Vec4(turned_components(vector[1].xyz, axis), vector[1].w),
    );
}

fn along(components: Vec3, axis: i32) -> real {
    return turned_components(components, axis).x;
}

// `components[axis] = value`. For that, FXC would unroll every loop around it, and give up.
fn with_component(components: Vec3, axis: i32, value: real) -> Vec3 {
    return select(components, Vec3(value), vec3i(axis) == vec3i(0, 1, 2));
}

// The same for one of four values.
fn with_entry(values: Vec4, index: i32, value: real) -> Vec4 {
    return select(values, Vec4(value), vec4i(index) == vec4i(0, 1, 2, 3));
}

// `first + dot(a, b)`, in three fused steps rather than four.
fn plus_dot(first: real, a: Vec3, b: Vec3) -> real {
    return first + a.x * b.x + a.y * b.y + a.z * b.z;
}

// `first - dot(a, b)`.
fn less_dot(first: real, a: Vec3, b: Vec3) -> real {
    return first - a.x * b.x - a.y * b.y - a.z * b.z;
}

fn largest(values: Vec4) -> real {
    return max(max(values.x, values.y), max(values.z, values.w));
}

fn least(values: Vec4) -> real {
    return min(min(values.x, values.y), min(values.z, values.w));
}

// The largest of four positive values over the least.
fn ratio_of_extremes(values: Vec4) -> real {
    return largest(values) / least(values);
}

// `value`, within [0, 1].
fn saturated(value: real) -> real {
    return min(max(value, 0.0), 1.0);
}

// The mean of two steps, but at most twice the lesser, and zero if they are opposed.
fn monotonised_central(first: Vec4, second: Vec4) -> Vec4 {
    let mean = (first + second) * 0.5;
    let rising = max(min(min(first, second) * 2.0, mean), Vec4());
    let falling = min(max(max(first, second) * 2.0, mean), Vec4());
    return rising + falling;
}
