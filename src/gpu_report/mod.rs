//! Checks of the shaders that need no GPU. To print what AMD's compiler makes of them:
//!
//!     cargo test --lib gpu_report -- --nocapture

#[allow(unsafe_code)]
mod compiler;
mod cost;
mod portability;
mod shader;

use self::compiler::{Compiled, Compiler};
use self::cost::{ASSUMPTIONS, CARDS, StageCost};
use self::shader::{PHYSICS, PRESETS, Setting};
use crate::backend::gpu::Branches;
use crate::backend::gpu::Kernel;
use crate::kernels::lanes::Real;
use crate::physics::ideal::SWEEP;

/// A plane and a box, with the most bytes that a cell's stage may move in each.
const GRIDS: [(&[usize], f64); 2] = [(&[2048, 2048], 320.0), (&[256, 256, 256], 550.0)];
const LEAST_WAVES: u64 = 8;

/// In a plane, for a cell's stage of `tuned`: on smooth flow, and where every face is rough.
const MOST_INSTRUCTIONS: [f64; 2] = [2200.0, 8100.0];

/// The share of Orszag-Tang's subgroups of 64 faces that hold a rough one, on 1024² cells at t = 2.
/// It was counted from a snapshot, in tiles of 16 × 15; 3.9 % of the faces were rough. 3D borrows it.
const ROUGH_SUBGROUPS: f64 = 0.11;

/// The share of `rk4`'s stages that keep the start of the step, or add earlier states.
const BRANCHING_STAGES: f64 = 0.3;

const ALL_MET: &str = "Every target is met.";

fn compile<R: Real>(compiler: &Compiler, setting: &Setting, kernel: Kernel) -> Compiled {
    let bindings = Vec::from_iter(kernel.bindings().iter().map(|&binding| binding as u32));
    let compiled = compiler.compile(
        &setting.shader::<R>(kernel).spirv(),
        kernel.entry_point(),
        &bindings,
    );
    compiled.unwrap_or_else(|error| panic!("RADV cannot compile {kernel:?}: {error}"))
}

/// Compiles a run's kernels, and prints a row for each.
fn tabulate<R: Real>(
    compiler: &Compiler,
    preset: &str,
    setting: &Setting,
) -> Vec<(Kernel, Compiled)> {
    let [width, height, depth] = setting.tiling.tile;
    println!(
        "\n{preset}, f{}: tiles of {width}x{height}x{depth} cells, {} threads each",
        8 * size_of::<R>(),
        setting.tiling.threads
    );
    println!(
        "kernel         VGPRs  spills  scratch  LDS bytes  wave  waves/SIMD  arithmetic  memory"
    );
    let row = |kernel: Kernel| {
        let name = kernel.entry_point();
        let compiled = compile::<R>(compiler, setting, kernel);

        let [arithmetic, memory] = compiled.vector_instructions();
        println!(
            "{name:14} {:5} {:7} {:8} {:10} {:5} {:11} {arithmetic:11} {memory:7}",
            compiled.statistic("VGPRs"),
            compiled.spills(),
            compiled.scratch_bytes(),
            compiled.statistic("LDS size"),
            compiled.wave,
            compiled.waves_per_simd(),
        );
        (kernel, compiled)
    };
    setting.kernels().into_iter().map(row).collect()
}

/// The targets that a run's f32 kernels miss.
fn check_registers(compiler: &Compiler, name: &str, setting: &Setting) -> Vec<String> {
    let mut misses = Vec::new();
    for (kernel, compiled) in tabulate::<f32>(compiler, name, setting) {
        misses.extend(
            (compiled.spills() + compiled.scratch_bytes() > 0)
                .then(|| format!("{name}: {kernel:?} spills")),
        );
        let is_crowded = kernel == Kernel::Pass(&SWEEP)
            && PRESETS.iter().any(|preset| name.ends_with(preset))
            && compiled.waves_per_simd() < LEAST_WAVES;
        misses.extend(
            is_crowded.then(|| format!("{name}: the sweep has under {LEAST_WAVES} waves per SIMD")),
        );
    }
    misses
}

/// Prints the costs of `tuned`, and gives the targets that they miss.
fn check_costs(compiler: &Compiler, cells: &[usize], most_bytes: f64) -> Vec<String> {
    let setting = Setting::new::<f32>("tuned", cells, &[]);
    let [exchange, reduction, whole] = [
        Kernel::ExchangeCells,
        Kernel::ReduceBlock,
        Kernel::Pass(&SWEEP),
    ]
    .map(|kernel| compile::<f32>(compiler, &setting, kernel));
    let cost = StageCost {
        setting: &setting,
        exchange: &exchange,
        reduction: &reduction,
    };
    let count = |rough: bool, mixing: bool| {
        let one_path = Setting {
            branches: Branches {
                smooth: !rough,
                rough,
                mixing,
            },
            ..Setting::new::<f32>("tuned", cells, &[])
        };
        cost.instructions(&compile::<f32>(compiler, &one_path, Kernel::Pass(&SWEEP)))
    };
    let paths = [false, true].map(|rough| {
        BRANCHING_STAGES * count(rough, true) + (1.0 - BRANCHING_STAGES) * count(rough, false)
    });
    let [smooth, rough] = paths;
    let mixed = cost.instructions(&whole);
    let bytes = cost.bytes();
    println!(
        "\n{}D tuned, a cell's stage: {smooth:.0} instructions if smooth, {rough:.0} if rough, {mixed:.0} in a subgroup with both; {bytes:.0} bytes",
        cells.len()
    );
    let typical = smooth + ROUGH_SUBGROUPS * (mixed - smooth);
    for (card, instruction_rate, byte_rate) in CARDS {
        let [arithmetic, memory] = [instruction_rate / typical / 1e6, byte_rate / bytes / 1e6];
        println!(
            "{card}, with {ROUGH_SUBGROUPS} of the subgroups mixed: at most {:.0} million cell-stages/s (arithmetic {arithmetic:.0}, memory {memory:.0})",
            arithmetic.min(memory)
        );
    }
    let mut misses = Vec::from_iter(
        (bytes > most_bytes).then(|| format!("a stage moves over {most_bytes} bytes")),
    );
    for (count, most) in paths
        .into_iter()
        .zip(MOST_INSTRUCTIONS)
        .filter(|_| cells.len() == 2)
    {
        misses.extend((count > most).then(|| format!("a stage takes over {most} instructions")));
    }
    misses
}

fn report() {
    let compiler = Compiler::open();
    println!("{}. Nothing here ran on a GPU.", compiler.driver);
    println!(
        "Waves per SIMD are counted in waves of 32 threads: a wave of 64 counts as two.\n{ASSUMPTIONS}"
    );
    let mut misses = Vec::new();
    for (cells, most_bytes) in GRIDS {
        for (name, preset, changes) in [
            ("paper", "paper", &[][..]),
            ("tuned", "tuned", &[]),
            ("with all the physics", "tuned", &PHYSICS),
        ] {
            misses.extend(check_registers(
                &compiler,
                &format!("{}D {name}", cells.len()),
                &Setting::new::<f32>(preset, cells, changes),
            ));
        }
        misses.extend(check_costs(&compiler, cells, most_bytes));
    }
    tabulate::<f64>(
        &compiler,
        "2D tuned",
        &Setting::new::<f64>("tuned", GRIDS[0].0, &[]),
    );
    assert!(misses.is_empty(), "{misses:#?}");
    println!("\n{ALL_MET}");
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "RADV exists only on Linux")]
fn gpu_report_finds_the_f32_kernels_within_their_budgets() {
    if compiler::is_pretending() {
        return report();
    }
    let output = compiler::pretending_process()
        .args(["gpu_report_finds", "--nocapture", "--quiet"])
        .output()
        .expect("the test binary starts");
    let printed = String::from_utf8_lossy(&output.stdout);
    println!("{printed}");
    assert!(
        output.status.success() && printed.contains(ALL_MET),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
}
