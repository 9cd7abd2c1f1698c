// The eight-wave eigensystem along x, with the Roe-Balsara scaling, applied without matrices.
// import mhd

// Amplitudes: fast ∓, Alfvén ∓, slow ∓, entropy, and the normal field. A pair that is not `coupled`
// holds its velocity term and then its field term instead.
alias Waves = array<real, 8>;

// What one pair of magnetosonic waves takes from each part of a change.
struct Coupling {
    heat: real,
    field: real,
    normal: real,
    tangent: real,
}

struct Eigensystem {
    density: real,
    velocity: Vec3,
    field: Vec3,
    // |v|²/2.
    kinetic: real,
    // The unit vector along (By, Bz).
    direction: Vec2,
    fast: Coupling,
    slow: Coupling,
    // 1/2ρ and sign(Bx)/2√ρ.
    alfven: Vec2,
    // The Alfvén and the slow speed, over the fast one.
    alfven_ratio: real,
    slow_ratio: real,
    // (γ−1)/a².
    density_per_heat: real,
    // 1 where the Alfvén and the slow pair are waves, and 0 where each is a velocity and a field
    // apart. Unequal weights on waves that travel together would turn the flow's errors into field.
    coupled: real,
    // The square of each amplitude's natural size, which its ε follows.
    squared_sizes: Waves,
}

// Only the Z weights treat a weak field apart, and give the amplitudes sizes of their own.
fn eigensystem(at: PrimitiveState) -> Eigensystem {
    let negligible = select(NEGLIGIBLE_IN_F64, NEGLIGIBLE_IN_F32, SINGLE);
    let density = abs(at.density);
    let b = at.field;

    // Squared speeds, times ρ.
    let tangential = dot(b.yz, b.yz);
    let magnetic = b.x * b.x + tangential;
    let sound = max(abs(at.pressure), magnetic * (0.5 * LEAST_BETA)) * GAMMA;
    let excess = sound - magnetic;
    let coupling = 2.0 * sound * tangential;
    let root_squared = excess * excess + 2.0 * coupling;
    let root = sqrt(root_squared);
    let fast_squared = 0.5 * (sound + magnetic + root);

    // The textbook (a² − cs²)/(cf² − cs²) cancels; this form of the smaller share does not.
    let distinct = fast_squared * fast_squared * negligible < root_squared;
    let share = select(0.5, coupling / (root * (root + abs(excess))), distinct);
    let minor = sqrt(share);
    let major = sqrt(1.0 - share);
    let fast_share = select(major, minor, excess < 0.0);
    let slow_share = select(minor, major, excess < 0.0);

    let volume = 1.0 / density;
    let root_volume = sqrt(volume);
    let root_fast = sqrt(fast_squared);
    let per_fast = 1.0 / root_fast;
    var coupled: real = 1.0;
    var squared_sizes = Waves(1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0);
    var aligned = fast_squared * negligible;
    if Z_WEIGHTS {
        let fastest = abs(at.velocity.x) * density * root_volume + root_fast;
        coupled = select(real(0.0), real(1.0), fastest * WEAK_ALFVEN_SHARE < abs(b.x));
        let field_share = max(magnetic * per_fast * per_fast, coupled);
        aligned = aligned * field_share + LEAST_SQUARE;
        let speed = select(fast_squared * volume, 1.0, AXES == 3);
        squared_sizes = Waves(1.0, 1.0, speed, speed * field_share, 1.0, field_share, density * density, magnetic);
    }

    // (1, 0) rather than the customary diagonal, which leaks vz and Bz into planar problems.
    let oblique = aligned < tangential;
    let direction = select(Vec2(1.0, 0.0), b.yz * (1.0 / sqrt(tangential)), oblique);

    let sense = select(real(1.0), real(-1.0), b.x < 0.0);
    let per_stiffness = 0.5 / sound;
    let heat = per_stiffness * PRESSURE_PER_HEAT;
    let root_sound = sqrt(sound);
    let field = per_stiffness * root_sound;
    let fast_normal = fast_share * per_stiffness * root_volume * root_fast;
    let alfven_ratio = abs(b.x) * per_fast;
    let slow_normal = slow_share * field * root_volume * alfven_ratio;
    var alfven = 0.5 * Vec2(volume, root_volume * sense);
    // In 3D the Alfvén amplitudes are measured in the sound speed. Where the tangential field
    // vanishes they are then on a par with the others, and its stand-in direction does not matter.
    if AXES == 3 {
        alfven *= 2.0 * field * root_volume * density;
    }
    return Eigensystem(
        density,
        at.velocity,
        b,
        0.5 * dot(at.velocity, at.velocity),
        direction,
        Coupling(fast_share * heat, slow_share * field, fast_normal, -slow_normal * sense),
        Coupling(slow_share * heat, -fast_share * field, slow_normal, fast_normal * sense),
        alfven,
        alfven_ratio,
        alfven_ratio * (root_sound * per_fast),
        2.0 * heat * density,
        coupled,
        squared_sizes,
    );
}

// Turns (y, z) components into those along and across `direction`.
fn rotate(direction: Vec2, yz: Vec2) -> Vec2 {
    return Vec2(direction.x * yz.x + direction.y * yz.y, direction.x * yz.y - direction.y * yz.x);
}

// The wave amplitudes in a change of the conserved variables.
fn project(system: Eigensystem, change: Vector) -> Waves {
    let dm = change[0].yzw;
    let db = change[1].xyz;
    // ρ·dv, and dp/(γ−1).
    let push = dm - system.velocity * change[0].x;
    let heat = heat_change(system.velocity, system.field, system.kinetic, change);
    let push_turned = rotate(system.direction, push.yz);
    let field_turned = rotate(system.direction, db.yz);

    let fast_even = system.fast.heat * heat + system.fast.field * field_turned.x;
    let fast_odd = system.fast.normal * push.x + system.fast.tangent * push_turned.x;
    let slow_even = system.slow.heat * heat + system.slow.field * field_turned.x;
    let slow_odd = system.slow.normal * push.x + system.slow.tangent * push_turned.x;
    let alfven_even = system.alfven.x * push_turned.y;
    let alfven_odd = system.alfven.y * field_turned.y;
    return Waves(
        fast_even - fast_odd,
        fast_even + fast_odd,
        alfven_odd * system.coupled + alfven_even,
        alfven_even * system.coupled - alfven_odd,
        slow_even * system.coupled - slow_odd,
        slow_odd * system.coupled + slow_even,
        change[0].x - system.density_per_heat * heat,
        db.x,
    );
}

// Of a pair of waves. If they are not `coupled`, it is what the same two terms would give.
fn sum_and_difference(first: real, second: real, coupled: real) -> Vec2 {
    return Vec2(second * coupled + first, first * coupled - second) * (2.0 - coupled);
}

// The change of the conserved variables that these waves carry: the inverse of `project`.
fn unproject(system: Eigensystem, waves: Waves) -> Vector {
    let fast = system.fast;
    let slow = system.slow;
    let slow_pair = sum_and_difference(waves[SLOW_WAVES + 1], waves[SLOW_WAVES], system.coupled);
    let sums = Vec2(waves[FAST_WAVES + 1] + waves[FAST_WAVES], slow_pair.x);
    let differences = Vec2(waves[FAST_WAVES + 1] - waves[FAST_WAVES], slow_pair.y);
    // 2ρa². Finding it again, like the Alfvén pair's inverse, spares the sweep a register.
    let stiffness = 2.0 * PRESSURE_PER_HEAT * system.density / system.density_per_heat;
    let heat_scale = stiffness * stiffness * (0.5 / (PRESSURE_PER_HEAT * PRESSURE_PER_HEAT));
    let heat = dot(Vec2(fast.heat, slow.heat), sums) * heat_scale;
    let inertia = stiffness * system.density;
    let push_normal = dot(Vec2(fast.normal, slow.normal), differences) * inertia;
    let push_along = dot(Vec2(fast.tangent, slow.tangent), differences) * inertia;
    let field_along = dot(Vec2(fast.field, slow.field), sums) * stiffness;
    let across = sum_and_difference(waves[ALFVEN_WAVES], waves[ALFVEN_WAVES + 1], system.coupled) * (0.5 / system.alfven);

    let back = Vec2(system.direction.x, -system.direction.y);
    let push = Vec3(push_normal, rotate(back, Vec2(push_along, across.x)));
    let db = Vec3(waves[NORMAL_WAVE], rotate(back, Vec2(field_along, across.y)));
    let d_density = waves[ENTROPY_WAVE] + system.density_per_heat * heat;
    let energy = heat + system.kinetic * d_density + dot(system.velocity, push) + dot(system.field, db);
    return Vector(Vec4(d_density, push + system.velocity * d_density), Vec4(db, energy));
}
