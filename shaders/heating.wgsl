// Split heating: at fixed density, one equation dp/dt = r(p) for each cell. It marches in p, and takes
// r as a straight line between the ends of each stride, which has an exact solution.
// import split, functions

// (eᶻ − 1)/z.
fn mean_growth(z: real) -> real {
    if abs(z) < SERIES_REACH {
        return 1.0 + z * (1.0 / 2.0 + z * (1.0 / 6.0 + z * (1.0 / 24.0)));
    }
    return (formula_exp(max(z, -80.0)) - 1.0) / z;
}

// ln(1 + u)/u.
fn mean_delay(u: real) -> real {
    if abs(u) < SERIES_REACH {
        return 1.0 - u * (1.0 / 2.0 - u * (1.0 / 3.0 - u * (1.0 / 4.0)));
    }
    return formula_log(1.0 + u) / u;
}

// A cell on its way.
struct Heated {
    pressure: real,
    // The sum of the strides, which keeps what the pressure's rounding would lose. It is undefined
    // once the rate has been.
    change: real,
    rate: real,
    // It has arrived when this is zero.
    time_left: real,
    // The longest stride to try next.
    reach: real,
    // To the nearest pressure that is known to lie beyond a zero of the rate.
    gap: real,
    // Of the last stride: its size, and the change of the rate as a share of the present one.
    last_size: real,
    last_rise: real,
}

fn begin_heating(pressure: real, rate: real, duration: real) -> Heated {
    let is_moving = pressure > 0.0 && rate != 0.0 && is_finite(rate);
    return Heated(pressure, only_if(is_finite(rate), 0.0), rate, select(0.0, duration, is_moving), LONGEST_STRIDE * pressure, 1e30, 1e30, 0.0);
}

// The mean rate over a stride, as a share of the straight line's, by the parabola through the last stride.
fn pace(cell: Heated, size: real, rise: real) -> real {
    let longer = size / cell.last_size;
    let curving = (rise - cell.last_rise * longer) * longer / (6.0 * (1.0 + longer));
    return 1.0 - min(max(curving, -MOST_CURVING), MOST_CURVING);
}

// The change of pressure at whose end the rate is wanted next.
fn next_stride(cell: Heated) -> real {
    let size = min(cell.reach, OVERREACH * abs(cell.rate) * cell.time_left);
    return select(size, -size, cell.rate < 0.0);
}

// Given the `rate` at the end of that stride, takes it, or a part of it, or resolves on a shorter one.
fn try_stride(before: Heated, rate: real) -> Heated {
    var cell = before;
    let stride = next_stride(cell);
    let size = abs(stride);
    let finest = max(FINEST_STRIDE, FINEST_ROUNDINGS * ROUND_OFF);
    let is_finest = size <= finest * cell.pressure;
    let ratio = rate / cell.rate;
    if !(is_finite(rate) && is_finite(ratio) && ratio > 0.0) {
        cell.gap = size;
        cell.reach = 0.25 * size;
        if is_finest {
            cell.time_left = 0.0;
            cell.change = only_if(is_finite(rate), cell.change);
        }
        return cell;
    }
    let bend = 1.0 - min(ratio, 1.0 / ratio);
    if size * bend * bend > STRIDE_TOLERANCE * cell.pressure && !is_finest {
        cell.reach = 0.5 * size;
        return cell;
    }
    let first_rate = cell.rate * pace(cell, size, ratio - 1.0);
    let at_first_rate = first_rate * cell.time_left;
    let duration = stride / first_rate * mean_delay(ratio - 1.0);
    var taken = stride;
    if size == 0.0 || duration >= cell.time_left {
        taken = at_first_rate * mean_growth(select((ratio - 1.0) * (at_first_rate / stride), 0.0, size == 0.0));
        cell.time_left = 0.0;
    } else {
        cell.time_left -= duration;
    }
    cell.pressure += taken;
    cell.change += taken;
    cell.rate = rate;
    cell.gap -= size;
    cell.last_size = size;
    cell.last_rise = max(1.0 - 1.0 / ratio, -1.0);
    let is_straight = 8.0 * size * bend * bend <= STRIDE_TOLERANCE * cell.pressure;
    cell.reach = min(min(select(size, 2.0 * size, is_straight), 0.5 * cell.gap), LONGEST_STRIDE * cell.pressure);
    // A zero this near has been reached.
    if cell.gap <= finest * cell.pressure {
        cell.time_left = 0.0;
    }
    return cell;
}

// The rest is the GPU's own: its loads and its loop.

fn pressure_rate(place: vec3i, pressure: real) -> real {
    trial_pressure = pressure;
    let rate = pressure_rate_formulas(place)[0];
    if STEADY_HEATING < 0 {
        return rate;
    }
    return rate - read_scalar(work_at(cell_index(place), STEADY_HEATING));
}

@compute @workgroup_size(CELL_GROUP.x, CELL_GROUP.y, CELL_GROUP.z)
fn heat(@builtin(global_invocation_id) id: vec3u) {
    let place = own_place(id);
    if control.status != RUNNING || any(place >= job.end) {
        return;
    }
    let cell = cell_index(place);
    let state = input_state(cell);
    let at = primitives(state);
    var gas = begin_heating(at.pressure, pressure_rate(place, at.pressure), euler_dt());
    for (var stride = 0; stride < MOST_STRIDES && gas.time_left > 0.0; stride++) {
        gas = try_stride(gas, pressure_rate(place, gas.pressure + next_stride(gas)));
    }
    let moving = 0.5 * (dot(state[0].yzw, at.velocity) + dot(at.field, at.field));
    let heat = gas.pressure * (1.0 / PRESSURE_PER_HEAT);
    let is_deep = at.pressure > 0.0 && gas.pressure < DEEP_COOLING * at.pressure;
    let is_exhausted = is_deep && heat < LEAST_HEAT_ROUNDINGS * ROUND_OFF * moving;
    let gain = only_if(gas.time_left == 0.0 && !is_exhausted, gas.change * (1.0 / PRESSURE_PER_HEAT));
    var result = add_split_change(cell, Vector(Vec4(), Vec4(Vec3(), gain)), gain, 0.0);
    if is_deep && is_finite(gain) {
        result[1].w = moving + heat;
        write_output(cell, 0, result);
    }
    // A side's state may read the tracers, and no copy need have brought them.
    for (var value = FIRST_TRACER; value < VALUES; value += 1 + AXES) {
        scalars[scalar_at(cell, OUTPUT, value)] = scalars[scalar_at(cell, INPUT, value)];
    }
}

@compute @workgroup_size(CELL_GROUP.x, CELL_GROUP.y, CELL_GROUP.z)
fn hold_heating(@builtin(global_invocation_id) id: vec3u) {
    let place = own_place(id);
    if all(place < job.end) {
        trial_pressure = primitives(input_state(cell_index(place))).pressure;
        write_scalar(work_at(cell_index(place), STEADY_HEATING), pressure_rate_formulas(place)[0]);
    }
}
