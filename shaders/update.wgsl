// The pointwise parts of a stage: acceleration, the Runge-Kutta sum, and the divergence-free
// correction.
// import vector

// The rate of U under an acceleration g: (0, ρg, 0, m·g).
fn acceleration_rate(state: Vector, g: Vec3) -> Vector {
    return Vector(Vec4(0.0, state[0].x * g), Vec4(Vec3(), dot(state[0].yzw, g)));
}

// ∇·B times Δx, from the change of each axis's own component of B over one cell.
fn divergence(slopes: Vec3) -> real {
    return dot(slopes, PER_CELL);
}

// The slopes of Bx, By and Bz along their own axes, each less an equal share of the divergence.
fn correct_divergence(slopes: Vec3) -> Vec3 {
    let varies = GHOSTS > vec3i();
    let ratio = select(Vec3(1.0), PER_CELL, varies);
    if AXES == 2 {
        // In this form the two terms cancel exactly. A skipped axis takes its half too.
        let kept = 0.5 * (slopes.x * ratio.x - slopes.y * ratio.y);
        return Vec3(kept, -kept, slopes.z) * (1.0 / ratio);
    }
    let excess = divergence(slopes) * (2.0 / real(GHOSTS.x + GHOSTS.y + GHOSTS.z));
    return select(slopes, slopes - excess * (1.0 / ratio), varies);
}

fn without_divergence(given: Slopes) -> Slopes {
    var slopes = given;
    if DIVERGENCE_CORRECTION {
        let corrected = correct_divergence(Vec3(slopes[0][1].x, slopes[1][1].y, slopes[2][1].z));
        slopes[0][1].x = corrected.x;
        slopes[1][1].y = corrected.y;
        slopes[2][1].z = corrected.z;
    }
    return slopes;
}
