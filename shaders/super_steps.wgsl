// Split diffusion, in the super time steps of RKL2. With δⱼ the change after stage j of a super step τ,
// and Lⱼ the rate there: δⱼ = μⱼ δⱼ₋₁ + νⱼ δⱼ₋₂ + τ (μ̃ⱼ Lⱼ₋₁ + γ̃ⱼ L₀).
// import split, two_point, driven_walls

fn legendre_weight(stage: real) -> real {
    if stage < 2.0 {
        return 1.0 / 3.0;
    }
    return (stage * stage + stage - 2.0) / (2.0 * stage * (stage + 1.0));
}

// The factors on δⱼ₋₁, δⱼ₋₂, Lⱼ₋₁ and L₀ in stage `number`, from 1, among `count` in a super step of this `length`.
fn super_weights(number: i32, count: i32, length: real) -> Vec4 {
    let j = real(number);
    let s = real(count);
    let euler = 4.0 * length / (s * s + s - 2.0);
    if number == 1 {
        return Vec4(0.0, 0.0, euler / 3.0, 0.0);
    }
    let mu = (2.0 * j - 1.0) / j * legendre_weight(j) / legendre_weight(j - 1.0);
    let nu = (1.0 - j) / j * legendre_weight(j) / legendre_weight(j - 2.0);
    return Vec4(mu, nu, mu * euler, (legendre_weight(j - 1.0) - 1.0) * mu * euler);
}

// δⱼ₋₁, δⱼ₋₂ and L₀ for the next stage, from those of this one and its `rate`.
fn after_super_stage(memory: Vec3, rate: real, weights: Vec4) -> Vec3 {
    return Vec3(dot(Vec4(memory.xy, rate, memory.z), weights), memory.xz);
}

// The rest is the GPU's own: its loads.

// What the stage adds to the value whose memory begins `offset` lines into the array at `line`.
fn super_increment(cell: i32, line: i32, offset: i32, rate: real, weights: Vec4) -> real {
    if line < 0 {
        return 0.0;
    }
    var memory = Vec3(0.0, 0.0, rate);
    if job.substage > 1 {
        memory = read_work_components(cell, line + offset);
    }
    let next = after_super_stage(memory, rate, weights);
    for (var k = 0; k < 3; k++) {
        write_scalar(work_at(cell, line + offset + k), next[k]);
    }
    return next.x - next.y;
}

fn super_increments(cell: i32, line: i32, rates: Vec3, weights: Vec4) -> Vec3 {
    return Vec3(
        super_increment(cell, line, 0, rates.x, weights),
        super_increment(cell, line, 3, rates.y, weights),
        super_increment(cell, line, 6, rates.z, weights),
    );
}

@compute @workgroup_size(CELL_GROUP.x, CELL_GROUP.y, CELL_GROUP.z)
fn super_stage(@builtin(global_invocation_id) id: vec3u) {
    let place = own_place(id);
    if control.status != RUNNING || any(place >= job.end) {
        return;
    }
    let cell = cell_index(place);
    var from_walls = Vector();
    if HAS_AMENDMENTS {
        from_walls = wall_rate(place);
    }
    var rates = plain_rate(place) + from_walls;
    var added: real = 0.0;
    if STEADY_DIFFUSION >= 0 {
        let steady = read_work_vector(cell, STEADY_DIFFUSION);
        rates -= steady;
        added = select(0.0, -steady[1].w * euler_dt(), job.substage == 1);
    }
    let weights = super_weights(job.substage, job.substages, euler_dt());
    let change = Vector(
        Vec4(0.0, super_increments(cell, MOMENTUM_MEMORY, rates[0].yzw, weights)),
        Vec4(super_increments(cell, FIELD_MEMORY, rates[1].xyz, weights), super_increment(cell, ENERGY_MEMORY, 0, rates[1].w, weights)),
    );
    add_split_change(cell, change, added, super_increment(cell, WALL_MEMORY, 0, from_walls[1].w, weights));
}

@compute @workgroup_size(CELL_GROUP.x, CELL_GROUP.y, CELL_GROUP.z)
fn hold_diffusion(@builtin(global_invocation_id) id: vec3u) {
    let place = own_place(id);
    if all(place < job.end) {
        var rates = as_stored(plain_rate(place) + wall_rate(place));
        for (var k = 0; k < 8; k++) {
            write_scalar(work_at(cell_index(place), STEADY_DIFFUSION + k), rates[k / 4][k % 4]);
        }
    }
}
