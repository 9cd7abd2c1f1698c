// The wave speeds and the health of a state, in a form that merges by taking maxima.

struct Survey {
    // The largest |v| + cf along x and y, then the largest |v| along x and y.
    speeds: Vec4,
    // Minus the least density, minus the least pressure, 1 if a cell is broken, and a spare.
    health: Vec4,
}

// What merging leaves unchanged.
const EMPTY_SURVEY = Survey(Vec4(), Vec4(-3e38, -3e38, 0.0, 0.0));

fn merge(a: Survey, b: Survey) -> Survey {
    return Survey(max(a.speeds, b.speeds), max(a.health, b.health));
}

// Whether a cell is not finite, has no positive density, or is faster than SPEED_LIMIT.
fn is_broken(survey: Survey) -> bool {
    return survey.health.z > 0.0 || max(survey.speeds.x, survey.speeds.y) > SPEED_LIMIT;
}

fn survey_cell(state: Vector) -> Survey {
    let at = fluid(state);
    let turned_at = Fluid(at.density, at.velocity.yxz, at.field.yxz, at.pressure);
    let fastest = Vec2(fastest_speed(at), fastest_speed(turned_at));
    // Every variable enters the speeds, so a NaN or an infinity anywhere shows in their sum.
    // Compilers may assume that comparisons never meet either, so this tests the exponent.
    let not_finite = (bitcast<u32>(f32(fastest.x + fastest.y + at.density)) & 0x7f800000u) == 0x7f800000u;
    let broken = select(real(0.0), real(1.0), not_finite || at.density <= 0.0);
    return Survey(Vec4(fastest, abs(at.velocity.xy)), Vec4(-at.density, -at.pressure, broken, 0.0));
}
