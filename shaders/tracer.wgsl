// Passive tracers. A cell holds ρc and the slopes of the concentration c.
//
// The flux of ρc is c̄ times the scheme's own mass flux, plus a Hermite WENO flux of ρ(c − c̄), with
// c̄ the mean of the face's two cells. So a uniform c stays uniform whatever the mass flux was,
// and a smooth one is carried at fifth order. tracer_bounds.wgsl then blends it towards the
// upwind flux. All tracers share one set of weights and one blend, so that their sums are kept.
// import stage, mhd, limiter, reconstruct, stencil_loads, tracer_bounds, walls, weights

// For each tracer: ρc and the slopes of c, or their rates.
alias TracerValues = array<Vec4, TRACERS>;
// From the left, then from the right.
alias BothWinds = array<Vec3, 2>;

// Of the three cells upwind of a face, from the left (`wind` 0) or the right (1), times `scale`.
// Steps and slopes both stay along +x, so from the right a value comes out negated.
fn upwind_cubics(cells: Profile, wind: i32, scale: real) -> Cubics {
    let steps = cells.values.yzw - cells.values.xyz;
    return cubics(select(steps.xy, steps.zy, wind == 1) * scale, select(cells.slopes.xyz, cells.slopes.wzy, wind == 1) * scale);
}

// The high-order flux of ρc, less the upwind one.
fn excess_flux(tracer: Profile, gas: FaceGas, factors: BothWinds) -> real {
    let mean = 0.5 * (tracer.values.y + tracer.values.z);
    let excess = tracer.values - mean;
    var sum: real = 0.0;
    for (var wind = 0; wind < 2; wind++) {
        let carried = gas.split_fluxes[wind];
        let product = Profile(carried.values * excess, carried.values * tracer.slopes + carried.slopes * excess);
        let offset = face_offset(upwind_cubics(product, wind, 1.0), factors[wind]);
        sum += 0.5 * (product.values.y + product.values.z) + offset * real(1 - 2 * wind);
    }
    return gas.mass_flux * (mean - upwind(gas.mass_flux, tracer)) + 0.5 * sum;
}

// What a face gives a tracer.
struct FaceTracer {
    // Of ρc.
    flux: real,
    // As reconstructed from upwind of the cell.
    slope: real,
    // That of its indicators.
    scale: real,
}

alias FaceTracers = array<FaceTracer, TRACERS>;

// Through the lower (`side` 0) or the upper face of `cell`.
fn carry_through(cell: i32, axis: i32, side: i32) -> FaceTracers {
    let before = cell + (side - 1) * cell_stride(axis);
    let face = 2 * axis + side;
    let mass_flux = carrying_mass_flux(cell, face);
    let guards = array(guard_of(before), guard_of(before + cell_stride(axis)));
    let closed = is_closed(face_kind(cell, face));
    let gas = face_gas(gas_profile(before, axis, 0), gas_profile(before, axis, 1 + axis), mass_flux, closed, guards, rate(axis));
    var carried = FaceTracers();
    var indicators = BothWinds(Vec3(TRACER_EPSILON), Vec3(TRACER_EPSILON));
    for (var number = 0; number < TRACERS; number++) {
        let cells = tracer_profile(before, axis, number);
        carried[number].scale = tracer_bounds(cells, control.tracer_ranges[number]).scale;
        for (var wind = 0; wind < 2; wind++) {
            indicators[wind] += value_indicators(upwind_cubics(cells, wind, carried[number].scale), 0.0, 1.0);
        }
    }
    let factors = BothWinds(weight_factors(indicators[0], 1.0, true), weight_factors(indicators[1], 1.0, true));
    var share = gas.most_share;
    for (var number = 0; number < TRACERS; number++) {
        let cells = tracer_profile(before, axis, number);
        carried[number].flux = excess_flux(cells, gas, factors);
        share = min(share, safe_share(cells, control.tracer_ranges[number], gas, carried[number].flux));
    }
    let flows_back = input_state(cell)[0][1 + axis] < 0.0;
    for (var number = 0; number < TRACERS; number++) {
        let cells = tracer_profile(before, axis, number);
        let offset = read_scalar(work_at(select(before, before + cell_stride(axis), mass_flux < 0.0), TRACER_GUARDS + 2 + number));
        carried[number].flux = carried[number].flux * share + mass_flux * (upwind(mass_flux, cells) + offset);
        carried[number].slope = face_slope(upwind_cubics(cells, i32(flows_back), 1.0), select(factors[0], factors[1], flows_back));
    }
    return carried;
}

// About cell 1 of `cells`, times `scale`.
fn own_parabolas(cells: Profile, scale: real) -> Parabolas {
    return parabolas((cells.values.yz - cells.values.xy) * scale, cells.slopes.xz * scale);
}

fn limit_slopes(cell: i32, axis: i32, steps: FaceTracers, limited: ptr<function, TracerValues>) {
    var indicators = Vec3(LIMITER_EPSILON);
    for (var number = 0; number < TRACERS; number++) {
        indicators += limiter_indicators(own_parabolas(tracer_profile(cell, axis, number), steps[number].scale), 0.0, 1.0);
    }
    let factors = weight_factors(indicators, 1.0, true);
    for (var number = 0; number < TRACERS; number++) {
        (*limited)[number][1 + axis] = blended_slope(own_parabolas(tracer_profile(cell, axis, number), 1.0), factors);
    }
}

fn carry_along(cell: i32, axis: i32, limited: ptr<function, TracerValues>, rates: ptr<function, TracerValues>) {
    if !is_active(axis) {
        return;
    }
    // The upper face's flux and slope less the lower one's, and the larger scale.
    var steps = FaceTracers();
    // One loop, so that both cells of a face find its flux by the same instructions.
    for (var side = 0; side < rolled(2); side++) {
        let carried = carry_through(cell, axis, side);
        for (var number = 0; number < TRACERS; number++) {
            steps[number].flux = carried[number].flux - steps[number].flux;
            steps[number].slope = carried[number].slope - steps[number].slope;
            steps[number].scale = max(steps[number].scale, carried[number].scale);
        }
    }
    limit_slopes(cell, axis, steps, limited);
    let at = primitives(input_state(cell));
    let per_cell = along(PER_CELL, axis);
    for (var number = 0; number < TRACERS; number++) {
        (*rates)[number].x -= steps[number].flux * per_cell;
        let own_slope = read_scalar(scalar_at(cell, INPUT, tracer_place(number) + 1 + axis));
        for (var part = 1; part <= AXES; part++) {
            let step = select(slope_step(cell, axis, tracer_place(number) + part), steps[number].slope, part == 1 + axis);
            let strain = along(velocity_change(at, read_input(cell, part)), axis);
            (*rates)[number][part] -= (along(at.velocity, axis) * step + own_slope * strain) * per_cell;
        }
    }
}

// The change over one cell along `axis` of another slope that is `value`, at fourth order. A slope w
// along axis j obeys w_t = −Σ (v_i ∂_i w + w_i ∂_j v_i).
fn slope_step(cell: i32, axis: i32, value: i32) -> real {
    let at = scalar_at(cell, INPUT, value);
    let stride = cell_stride(axis);
    return (read_scalar(at + stride) - read_scalar(at - stride)) * (8.0 / 12.0) - (read_scalar(at + 2 * stride) - read_scalar(at - 2 * stride)) * (1.0 / 12.0);
}

// The rest is the GPU's own: its loads and its two passes.

// The place of a tracer's ρc among a cell's values.
fn tracer_place(number: i32) -> i32 {
    return FIRST_TRACER + number * (1 + AXES);
}

// Of the cells around the face after the cell `before`. `component` is 0 for ρ, else of the momentum.
fn gas_profile(before: i32, axis: i32, component: i32) -> Profile {
    var cells = Profile();
    for (var k = 0; k < 4; k++) {
        let cell = before + (k - 1) * cell_stride(axis);
        cells.values[k] = input_state(cell)[0][component];
        cells.slopes[k] = input_slope(cell, axis)[0][component];
    }
    return cells;
}

fn tracer_profile(before: i32, axis: i32, number: i32) -> Profile {
    var cells = Profile();
    for (var k = 0; k < 4; k++) {
        let cell = before + (k - 1) * cell_stride(axis);
        cells.values[k] = read_scalar(scalar_at(cell, INPUT, tracer_place(number))) / input_state(cell)[0].x;
        cells.slopes[k] = read_scalar(scalar_at(cell, INPUT, tracer_place(number) + 1 + axis));
    }
    return cells;
}

fn carrying_mass_flux(cell: i32, face: i32) -> real {
    return read_scalar(work_at(cell, MASS_FLUXES + face)) - steady_mass_flux(cell, face);
}

fn guard_of(cell: i32) -> Guard {
    return Guard(read_scalar(work_at(cell, TRACER_GUARDS)), read_scalar(work_at(cell, TRACER_GUARDS + 1)));
}

@compute @workgroup_size(CELL_GROUP.x, CELL_GROUP.y, CELL_GROUP.z)
fn guard_tracers(@builtin(global_invocation_id) id: vec3u) {
    let place = own_place(id);
    if control.status != RUNNING || any(place >= job.end) {
        return;
    }
    let cell = cell_index(place);
    var leaving: real = 0.0;
    for (var axis = 0; axis < AXES; axis++) {
        leaving += (max(carrying_mass_flux(cell, 2 * axis + 1), 0.0) - min(carrying_mass_flux(cell, 2 * axis), 0.0)) * rate(axis);
    }
    let outflow = leaving / input_state(cell)[0].x;
    var roughness: real = 0.0;
    for (var number = 0; number < rolled(TRACERS); number++) {
        var unevenness = Unevenness();
        var received = Received();
        for (var face = 0; face < 2 * AXES; face++) {
            // Along a skipped axis the cell is its own neighbour, so nothing varies.
            let cells = tracer_profile(cell + (face % 2 - 1) * cell_stride(face / 2), face / 2, number);
            unevenness = add_unevenness(unevenness, cells, control.tracer_ranges[number]);
            let entering = max(carrying_mass_flux(cell, face) * real(1 - 2 * (face % 2)), 0.0) * along(PER_CELL, face / 2);
            received.mass += entering;
            received.tracer += (cells.values[1 + face % 2] - cells.values[2 - face % 2]) * entering;
        }
        write_scalar(work_at(cell, TRACER_GUARDS + 2 + number), passing_offset(received, outflow));
        roughness = max(roughness, tracer_roughness(unevenness));
    }
    write_scalar(work_at(cell, TRACER_GUARDS), outflow);
    write_scalar(work_at(cell, TRACER_GUARDS + 1), roughness);
}

// The rate of ρ that holding an equilibrium adds, beyond its share of the mass fluxes, over ρ.
fn held_growth(cell: i32) -> real {
    if STEADY_RATE < 0 {
        return 0.0;
    }
    var growth = -read_scalar(work_at(cell, STEADY_RATE));
    for (var axis = 0; axis < AXES; axis++) {
        growth += (steady_mass_flux(cell, 2 * axis) - steady_mass_flux(cell, 2 * axis + 1)) * along(PER_CELL, axis);
    }
    return growth / input_state(cell)[0].x;
}

@compute @workgroup_size(CELL_GROUP.x, CELL_GROUP.y, CELL_GROUP.z)
fn carry_tracers(@builtin(global_invocation_id) id: vec3u) {
    let place = own_place(id);
    if control.status != RUNNING || any(place >= job.end) {
        return;
    }
    let cell = cell_index(place);
    var limited = TracerValues();
    var rates = TracerValues();
    for (var number = 0; number < TRACERS; number++) {
        limited[number].x = read_scalar(scalar_at(cell, INPUT, tracer_place(number)));
        rates[number].x = limited[number].x * held_growth(cell);
    }
    carry_along(cell, 0, &limited, &rates);
    carry_along(cell, 1, &limited, &rates);
    carry_along(cell, 2, &limited, &rates);
    for (var number = 0; number < TRACERS; number++) {
        for (var part = 0; part <= AXES; part++) {
            let old = limited[number][part];
            finish_scalar(cell, tracer_place(number) + part, old, old + rates[number][part] * euler_dt());
        }
    }
}
