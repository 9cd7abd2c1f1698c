//! Tiny runs through every pass of the CPU backend, on threads and blocks.
//!
//! `.ci/run` repeats them with debug assertions, under which the standard library checks the
//! preconditions of unsafe code, and with overflow checks. Both are too slow for the other tests.

use std::fs;
use std::hint::black_box;
use std::panic::catch_unwind;

use dfhweno::{Backend, Case, Options, Precision, Simulation};

use crate::folder::Desk;

/// A blast that needs repairs, in a field and a flow with every component. No lane's width divides
/// its rows.
const BLAST: &str = "
format = 1
gamma = 1.4
[time]
end = 1
[initial]
rho = 'if(x < 0.2, 2, 1)'
vz = 0.5
Bx = 20
By = 11
p = 'if(hypot(x - 0.7, y - 0.05) < 0.21, 1000, 0.05)'
";

const PLANE: &str = "
[grid]
x = [-1, 1]
y = [-0.3, 0.3]
cells = [37, 13]
";

const BOX: &str = "
[grid]
x = [0, 1]
y = [-0.3, 0.3]
z = [0, 0.5]
cells = [9, 7, 5]
";

const DIFFUSION_AND_TRACERS: &str = "
[physics]
viscosity = 1e-3
resistivity = '1e-3*(2 + x)'
conduction = '1e-3*rho'
[tracers]
dye = 'if(y > 0, 1, 0)'
smooth = 'x'
";

/// Runs a case whole on one thread, and then cut up on three, which must change no bit. The case is
/// the sum of `tables`.
fn run_whole_and_cut(tables: &[&str], flags: &str, blocks: &str) -> Desk {
    let desk = Desk::new();
    fs::write(desk.path("case.toml"), tables.concat()).unwrap();
    let line = format!("run case.toml --backend cpu --steps 1 {flags}");
    desk.call(&format!("{line} --threads 1 --out whole"))
        .exits(0);
    desk.call(&format!("{line} --threads 3 --blocks {blocks} --out cut"))
        .exits(0);
    desk.assert_same_runs("whole", "cut");
    desk
}

#[track_caller]
fn assert_repaired(desk: &Desk) {
    let record = desk.json("cut/run.json");
    assert!(record["limited_cells"].as_u64().unwrap() > 0);
}

#[test]
#[ignore = "Cargo.toml turns the checks off, and .ci/run turns them on"]
fn the_checks_are_on() {
    // One profile serves the package's library, its binary and this test.
    assert!(catch_unwind(|| debug_assert!(black_box(false))).is_err());
    assert!(catch_unwind(|| black_box(u8::MAX) + 1).is_err());
}

#[test]
fn walls_diffusion_tracers_and_repairs_in_a_plane() {
    let sides = "
[boundary]
left = { type = 'outflow', inflow = false }
right = { type = 'symmetry', slip = false }
bottom = 'symmetry'
top = { type = 'fixed', where = 'x < 0.6', elsewhere = 'outflow' }
";
    for precision in ["--precision f32", "--precision f64"] {
        let tables = [BLAST, PLANE, sides, DIFFUSION_AND_TRACERS];
        assert_repaired(&run_whole_and_cut(&tables, precision, "2x2"));
    }
}

#[test]
fn walls_diffusion_tracers_and_repairs_in_a_box() {
    let sides = "
[boundary]
left = 'fixed'
right = 'symmetry'
y = 'periodic'
back = 'reflect'
front = 'outflow'
";
    let tables = [BLAST, BOX, sides, DIFFUSION_AND_TRACERS];
    assert_repaired(&run_whole_and_cut(&tables, "", "1x2x2"));
}

/// A test's thread has the 2 MB of stack that any thread of a user's debug build would have.
#[test]
fn the_library_steps_on_a_plain_thread() {
    let sides = "
[boundary]
x = 'periodic'
y = 'periodic'
z = 'periodic'
";
    let case = Case::from_toml(&[BLAST, BOX, sides, DIFFUSION_AND_TRACERS].concat()).unwrap();
    for precision in [Precision::F32, Precision::F64] {
        let mut options = Options::default();
        options.backend = Backend::Cpu;
        options.precision = precision;
        options.threads = Some(1);
        let mut simulation = Simulation::new(&case, &options).unwrap();
        simulation.step().unwrap();
        assert!(simulation.time() > 0.0);
    }
}

#[test]
fn driving_in_a_box() {
    let driven = "
[boundary]
x = 'periodic'
y = 'periodic'
z = 'periodic'
[driving]
acceleration = 5
wavenumbers = [1, 2]
correlation_time = 0.1
";
    run_whole_and_cut(&[BLAST, BOX, driven], "--precision f64", "1x1x2");
}

#[test]
fn sources_an_equilibrium_and_a_moving_side() {
    let atmosphere = "
format = 1
[time]
end = 1
[boundary]
x = 'periodic'
bottom = { type = 'fixed', state = { vz = '0.1*sin(8*t)' } }
top = 'reflect'
[physics]
gravity = [0, -1]
force = ['-rho*vx', 0]
heating = '-0.1*rho^2*sqrt(p/rho)'
[equilibrium]
rho = 'exp(-y)'
p = 'exp(-y)'
[initial]
rho = 'exp(-y)'
vx = '0.1*sin(pi*x)'
p = 'exp(-y)'
[history]
height = 'rho*y'
";
    run_whole_and_cut(&[atmosphere, PLANE], "", "2x3");
}

#[test]
fn the_papers_scheme_on_shifted_sides_and_on_a_line() {
    let shifted = "
[boundary]
x = 'fixed'
y = { type = 'periodic', shift = 7 }
";
    let paper = "--set scheme.preset=paper";
    run_whole_and_cut(&[BLAST, PLANE, shifted], paper, "2x13");

    let line = "
[grid]
x = [-1, 1]
cells = [71, 1]
[boundary]
x = 'outflow'
";
    run_whole_and_cut(&[BLAST, line], paper, "3x1");
}

const HEAT: &str = "
[boundary]
left = { type = 'outflow', state = { vx = 'min(vx, 0)' } }
right = { type = 'symmetry', heat_flux = 0.1 }
y = { type = 'symmetry', slip = false, temperature = 1, velocity = [0.1, 0, 0] }
[define]
loss = { table = [[0.01, 1], [1, 3], [4, 2]], log = true }
[physics]
heating = '-rho*p*loss(temperature)'
viscosity = 0.1
resistivity = '1e-3*abs(current)'
parallel_conduction = 1
[history]
spin = { max = 'vorticity' }
";

#[test]
fn tables_driven_walls_and_parallel_conduction_split_or_not() {
    let split = "--set time.split=['heating','diffusion']";
    run_whole_and_cut(&[BLAST, PLANE, HEAT], split, "2x2");
    for flags in [split, ""] {
        let flags = format!("{flags} --set boundary.z=periodic");
        run_whole_and_cut(&[BLAST, BOX, HEAT], &flags, "1x2x2");
    }
}
