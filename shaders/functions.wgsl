// The functions of the formula language, with the values of src/formula/operation.rs.
// import block
//
// Shaders have no exp, log or trigonometry in f64, and their f32 sines are only good near zero, so
// these are series. Where a function is undefined they give NaN, which WGSL's own do not promise.

const PI: real = 3.141592653589793;
const LN_2: real = 0.6931471805599453;
const LN_10: real = 2.302585092994046;

// Enough for the series below, on their reduced ranges.
const TERMS = select(12, 6, SINGLE);

fn undefined() -> real {
    return real(bitcast<f32>(job.exponent_mask | 0x400000u));
}

fn is_undefined(a: real) -> bool {
    return (bitcast<u32>(f32(a)) & 0x7fffffffu) > job.exponent_mask;
}

fn only_if(defined: bool, value: real) -> real {
    return select(undefined(), value, defined);
}

// `value`, unless `a` or `b` is undefined.
fn given(a: real, b: real, value: real) -> real {
    return only_if(!is_undefined(a) && !is_undefined(b), value);
}

fn truth(holds: bool) -> real {
    return select(real(0.0), real(1.0), holds);
}

// a/b, but whole where a is a multiple of b. A GPU's division may fall just short of that.
fn quotient_to_round(a: real, b: real) -> real {
    let nearest = floor(a / b + 0.5);
    return select(a / b, nearest, abs(a - nearest * b) <= 0.25 * ROUND_OFF * abs(a));
}

fn formula_if(condition: real, then: real, otherwise: real) -> real {
    return given(condition, condition, select(otherwise, then, condition != 0.0));
}

fn formula_not(a: real) -> real { return given(a, a, truth(a == 0.0)); }
fn formula_sign(a: real) -> real { return given(a, a, truth(a > 0.0) - truth(a < 0.0)); }
fn formula_floor(a: real) -> real { return floor(a); }
fn formula_ceil(a: real) -> real { return -floor(-a); }
fn formula_round(a: real) -> real { return formula_sign(a) * floor(abs(a) + 0.5); }
fn formula_sqrt(a: real) -> real { return only_if(a >= 0.0, sqrt(a)); }
fn formula_cbrt(a: real) -> real { return formula_sign(a) * formula_power(abs(a), 1.0 / 3.0); }
fn formula_less(a: real, b: real) -> real { return given(a, b, truth(a < b)); }
fn formula_lessorequal(a: real, b: real) -> real { return given(a, b, truth(a <= b)); }
fn formula_equal(a: real, b: real) -> real { return given(a, b, truth(a == b)); }
fn formula_and(a: real, b: real) -> real { return select(given(a, b, 1.0), 0.0, a == 0.0 || b == 0.0); }
fn formula_or(a: real, b: real) -> real { return select(given(a, b, 0.0), 1.0, abs(a) > 0.0 || abs(b) > 0.0); }
fn formula_min(a: real, b: real) -> real { return given(a, b, min(a, b)); }
fn formula_max(a: real, b: real) -> real { return given(a, b, max(a, b)); }
fn formula_mod(a: real, b: real) -> real { return a - b * floor(quotient_to_round(a, b)); }
fn formula_hypot(a: real, b: real) -> real { return sqrt(a * a + b * b); }

// A product of the chain rule, which is zero where it is undefined.
fn formula_chain(a: real, b: real) -> real {
    return select(0.0, a * b, is_finite(a * b));
}

// The value and the slope of the curve whose numbers begin at `first`, as src/formula/curve.rs lays them out.
fn formula_curve(first: i32, segments: i32, a: real) -> Vec2 {
    let points = first + segments + 1;
    let ends = Vec2(control.curves[points], control.curves[points + 3 * segments]);
    let within = clamp(select(a, ends.x, is_undefined(a)), ends.x, ends.y);
    let bucket = clamp(i32((within - ends.x) / (ends.y - ends.x) * real(segments)), 0, segments - 1);
    var lowest = i32(control.curves[first + bucket]);
    var highest = i32(control.curves[first + bucket + 1]);
    while lowest < highest {
        let middle = (lowest + highest + 1) / 2;
        let is_passed = control.curves[points + 3 * middle] <= within;
        lowest = select(lowest, middle, is_passed);
        highest = select(middle - 1, highest, is_passed);
    }
    let point = points + 3 * lowest;
    let rise = control.curves[point + 4] - control.curves[point + 1];
    let per_width = control.curves[point + 2];
    let share = clamp((within - control.curves[point]) * per_width, 0.0, 1.0);
    let slope = select(0.0, rise * per_width, ends.x < a && a < ends.y);
    return Vec2(given(a, a, control.curves[point + 1] + rise * share), given(a, a, slope));
}

// a·2^exponent, in steps that an f32 can hold.
fn times_power_of_two(a: real, exponent: i32) -> real {
    var product = a;
    for (var left = exponent; left != 0;) {
        let step = clamp(left, -120, 120);
        product *= real(bitcast<f32>(u32(step + 127) << 23u));
        left -= step;
    }
    return product;
}

fn formula_exp(a: real) -> real {
    if SINGLE {
        return real(exp(f32(a)));
    }
    let bounded = clamp(select(a, 0.0, is_undefined(a)), -750.0, 750.0);
    let doublings = floor(bounded * (1.0 / LN_2) + 0.5);
    let rest = bounded - doublings * LN_2;
    var sum: real = 1.0;
    for (var n = TERMS + 1; n > 0; n--) {
        sum = 1.0 + sum * rest * (1.0 / real(n));
    }
    return given(a, a, times_power_of_two(sum, i32(doublings)));
}

// Σ x^(2n+1)/(2n+1), with signs that alternate if `sense` is −1: atanh x, or atan x.
fn odd_series(x: real, sense: real) -> real {
    var sum: real = 0.0;
    for (var n = TERMS; n >= 0; n--) {
        sum = 1.0 / real(2 * n + 1) + sum * (sense * x * x);
    }
    return sum * x;
}

fn formula_log(a: real) -> real {
    if !(a > 0.0) {
        return only_if(a == 0.0, -real(bitcast<f32>(job.exponent_mask)));
    }
    if SINGLE {
        return real(log(f32(a)));
    }
    // Each round takes out as much of the exponent as an f32 can show.
    var rest = a;
    var exponent = 0;
    for (var turn = 0; turn < 12 && !(rest > 0.7 && rest < 1.43); turn++) {
        let step = i32(floor(log2(f32(clamp(rest, 1e-30, 1e30))) + 0.5));
        rest = times_power_of_two(rest, -step);
        exponent += step;
    }
    return 2.0 * odd_series((rest - 1.0) / (rest + 1.0), 1.0) + real(exponent) * LN_2;
}

fn formula_log10(a: real) -> real { return formula_log(a) * (1.0 / LN_10); }
fn formula_log2(a: real) -> real { return formula_log(a) * (1.0 / LN_2); }

fn formula_power(a: real, b: real) -> real {
    if b == 0.0 {
        return given(a, a, 1.0);
    }
    let size = select(formula_exp(b * formula_log(abs(a))), 0.0, a == 0.0 && b > 0.0);
    let is_odd = floor(0.5 * b) != 0.5 * b;
    return only_if(a >= 0.0 || floor(b) == b, select(size, -size, a < 0.0 && is_odd));
}

fn cosine_and_sine(a: real) -> Vec2 {
    let quarters = floor(a * (2.0 / PI) + 0.5);
    let rest = a - quarters * (0.5 * PI);
    var sums = Vec2(1.0);
    for (var n = 2 * TERMS / 3 + 1; n > 0; n--) {
        sums = 1.0 - sums * (rest * rest) * (1.0 / Vec2(real((2 * n - 1) * 2 * n), real(2 * n * (2 * n + 1))));
    }
    let near = sums * Vec2(1.0, rest);
    let quadrant = quarters - 4.0 * floor(0.25 * quarters);
    let swapped = select(near, Vec2(-near.y, near.x), quadrant == 1.0 || quadrant == 3.0);
    return select(swapped, -swapped, quadrant >= 2.0);
}

fn formula_cos(a: real) -> real { return cosine_and_sine(a).x; }
fn formula_sin(a: real) -> real { return cosine_and_sine(a).y; }
fn formula_tan(a: real) -> real { return formula_sin(a) / formula_cos(a); }

fn formula_atan2(a: real, b: real) -> real {
    let sides = abs(Vec2(a, b));
    var ratio = select(min(sides.x, sides.y) / max(sides.x, sides.y), 0.0, a == 0.0 && b == 0.0);
    for (var halving = 0; halving < 2; halving++) {
        ratio /= 1.0 + sqrt(1.0 + ratio * ratio);
    }
    var angle = 4.0 * odd_series(ratio, -1.0);
    angle = select(angle, 0.5 * PI - angle, sides.x > sides.y);
    angle = select(angle, PI - angle, b < 0.0);
    return given(a, b, select(angle, -angle, a < 0.0));
}

fn formula_atan(a: real) -> real { return formula_atan2(a, 1.0); }
fn formula_asin(a: real) -> real { return formula_atan2(a, formula_sqrt((1.0 - a) * (1.0 + a))); }
fn formula_acos(a: real) -> real { return formula_atan2(formula_sqrt((1.0 - a) * (1.0 + a)), a); }
fn formula_cosh(a: real) -> real { return 0.5 * (formula_exp(a) + formula_exp(-a)); }

// The difference of the exponentials would cancel near zero.
fn formula_sinh(a: real) -> real {
    var sum: real = 1.0;
    for (var n = TERMS; n > 0; n--) {
        sum = 1.0 + sum * (a * a) * (1.0 / real(2 * n * (2 * n + 1)));
    }
    return select(0.5 * (formula_exp(a) - formula_exp(-a)), a * sum, abs(a) < 1.0);
}

fn formula_tanh(a: real) -> real {
    let bounded = clamp(a, -20.0, 20.0);
    return given(a, a, formula_sinh(bounded) / formula_cosh(bounded));
}

fn formula_sech(a: real) -> real {
    let decay = formula_exp(-abs(a));
    return 2.0 * decay / (1.0 + decay * decay);
}

fn formula_atanh(a: real) -> real {
    return select(0.5 * formula_log((1.0 + a) / (1.0 - a)), odd_series(a, 1.0), abs(a) < 0.2);
}

fn formula_asinh(a: real) -> real {
    let root = sqrt(1.0 + a * a);
    return select(formula_sign(a) * formula_log(abs(a) + root), odd_series(a / root, 1.0), abs(a) < 0.2);
}

fn formula_acosh(a: real) -> real {
    return only_if(a >= 1.0, formula_log(a + sqrt((a - 1.0) * (a + 1.0))));
}

// (2/√π) exp(−x²) Σ 2ⁿ x^(2n+1)/(1·3·…·(2n+1)), whose terms do not cancel.
fn formula_erf(a: real) -> real {
    let x = clamp(a, -6.0, 6.0);
    var term = x;
    var sum = x;
    for (var n = 1; n < 110 && abs(term) > ROUND_OFF * 0.1 * abs(sum); n++) {
        term *= 2.0 * x * x / real(2 * n + 1);
        sum += term;
    }
    return given(a, a, 1.1283791670955126 * formula_exp(-x * x) * sum);
}
