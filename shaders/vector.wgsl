// Vectors of the eight conserved variables, and the three of them that make a cell.
// `real` and the upper-case constants that no file defines come from src/backend/gpu/source.rs.

alias Vec2 = vec2<real>;
alias Vec3 = vec3<real>;
alias Vec4 = vec4<real>;

// The columns (ρ, ρvx, ρvy, ρvz) and (Bx, By, Bz, E), or a change, slope or flux of them.
alias Vector = mat2x4<real>;

// U and its slopes along x and y.
alias Cell = array<Vector, 3>;

// The parts of a cell, and of its fluxes, as seen along an axis.
const VALUE = 0;
const NORMAL = 1;
const TRANSVERSE = 2;

// Exchanges the x and y components if `axis` is y; its own inverse.
fn turned(vector: Vector, axis: i32) -> Vector {
    return Vector(select(vector[0], vector[0].xzyw, axis == 1), select(vector[1], vector[1].yxzw, axis == 1));
}

// `first - dot(a, b)`, in three fused steps rather than four.
fn less_dot(first: real, a: Vec3, b: Vec3) -> real {
    return first - a.x * b.x - a.y * b.y - a.z * b.z;
}
