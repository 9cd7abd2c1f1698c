//! Checks of the shaders that need no GPU. To print what AMD's compiler makes of them:
//!
//!     cargo test --lib gpu_report -- --nocapture

#[allow(unsafe_code)]
mod compiler;
mod cost;
mod portability;
mod roughness;
mod shader;
mod traffic;

use self::compiler::{Compiled, Compiler};
use self::cost::{ASSUMPTIONS, CARDS, SHARES_OF_PEAK, StageCost};
use self::shader::{DIFFUSION, HEAT, PHYSICS, PRESETS, Setting};
use self::traffic::stage_bytes;
use crate::backend::Grouping;
use crate::backend::gpu::Branches;
use crate::backend::gpu::Kernel;
use crate::kernels::lanes::Real;
use crate::physics::ideal::SWEEP;

/// A grid to report on, with its budgets for a cell's stage of `tuned`.
#[derive(Clone, Copy)]
struct Budget {
    cells: &'static [usize],
    /// On smooth flow.
    instructions: f64,
    bytes: f64,
    /// The share of the subgroups that hold a rough face in Orszag-Tang at t = 2, and the grid that
    /// `roughness.rs` counted them on. A finer grid has fewer.
    rough_subgroups: f64,
    counted_on: &'static [usize],
}

const GRIDS: [Budget; 2] = [
    Budget {
        cells: &[2048, 2048],
        instructions: 2400.0,
        bytes: 220.0,
        rough_subgroups: 0.14,
        counted_on: &[512, 512],
    },
    Budget {
        cells: &[256, 256, 256],
        instructions: 4800.0,
        bytes: 310.0,
        rough_subgroups: 0.43,
        counted_on: &[128, 128, 128],
    },
];
const MOST_REGISTERS: u64 = 168;

/// What diffusion may add to the instructions on smooth flow, as a share of them.
const MOST_FOR_DIFFUSION: f64 = 0.4;

/// The share of a lean step's stages that add earlier states.
const MIXING_STAGES: f64 = 0.2;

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
            && compiled.statistic("VGPRs") > MOST_REGISTERS;
        misses.extend(
            is_crowded.then(|| format!("{name}: the sweep takes over {MOST_REGISTERS} registers")),
        );
    }
    misses
}

/// A cell's instructions in the passes of a stage of `tuned`, with or without the `rough` path.
fn pass_instructions(
    compiler: &Compiler,
    cells: &[usize],
    changes: &[(&str, &str)],
    rough: bool,
) -> f64 {
    let count = |mixing: bool| {
        let setting = Setting {
            branches: Branches { rough, mixing },
            ..Setting::new::<f32>("tuned", cells, changes)
        };
        let tiled = setting
            .kernels()
            .into_iter()
            .filter(|kernel| kernel.has_grouping(Grouping::Tiles));
        let of_pass = |kernel: Kernel| {
            let is_sweep = kernel == Kernel::Pass(&SWEEP);
            let compiled = compile::<f32>(compiler, &setting, kernel);
            StageCost { setting: &setting }.of_tiles(&compiled, is_sweep && rough, is_sweep)
        };
        tiled.map(of_pass).sum::<f64>()
    };
    MIXING_STAGES * count(true) + (1.0 - MIXING_STAGES) * count(false)
}

/// Prints the costs of `tuned`, and gives the targets that they miss.
fn check_costs(compiler: &Compiler, budget: Budget) -> Vec<String> {
    let cells = budget.cells;
    let setting = Setting::new::<f32>("tuned", cells, &[]);
    let [exchange, reduction, keep] = [Kernel::ExchangeCells, Kernel::ReduceBlock, Kernel::Keep]
        .map(|kernel| compile::<f32>(compiler, &setting, kernel));
    let housekeeping = StageCost { setting: &setting }.housekeeping(&exchange, &reduction, &keep);
    let count = |changes, rough| housekeeping + pass_instructions(compiler, cells, changes, rough);
    let smooth = count(&[], false);
    let mixed = count(&[], true);
    let diffusion = count(&DIFFUSION, false) / smooth - 1.0;
    let bytes = stage_bytes(&setting);
    let dimensions = cells.len();
    println!(
        "\n{dimensions}D tuned, a cell's stage: {smooth:.0} instructions if smooth, {mixed:.0} if every subgroup has both paths; {bytes:.0} bytes"
    );
    println!("Diffusion adds {:.1} % to the first.", 100.0 * diffusion);
    let typical = smooth + budget.rough_subgroups * (mixed - smooth);
    let [of_instructions, of_bytes] = SHARES_OF_PEAK;
    println!(
        "Estimates, with {} of the subgroups rough, at {of_instructions} of the peak instruction rate and {of_bytes} of the bandwidth:",
        budget.rough_subgroups
    );
    for (card, instruction_rate, byte_rate) in CARDS {
        let arithmetic = of_instructions * instruction_rate / typical / 1e6;
        let memory = of_bytes * byte_rate / bytes / 1e6;
        println!(
            "  {card}: about {:.0} million cell-stages/s (arithmetic {arithmetic:.0}, memory {memory:.0})",
            arithmetic.min(memory)
        );
    }
    let figures = [
        ("instructions", smooth, budget.instructions),
        ("bytes", bytes, budget.bytes),
        ("share for diffusion", diffusion, MOST_FOR_DIFFUSION),
    ];
    let missed = figures
        .into_iter()
        .filter(|(_, figure, most)| figure > most);
    missed
        .map(|(what, figure, most)| format!("{dimensions}D: {what}: {figure} is over {most}"))
        .collect()
}

fn report() {
    let compiler = Compiler::open();
    println!("{}. Nothing here ran on a GPU.", compiler.driver);
    println!(
        "Waves per SIMD are counted in waves of 32 threads: a wave of 64 counts as two.\n{ASSUMPTIONS}"
    );
    let mut misses = Vec::new();
    for budget in GRIDS {
        let cells = budget.cells;
        for (name, preset, changes) in [
            ("paper", "paper", &[][..]),
            ("tuned", "tuned", &[]),
            ("with all the physics", "tuned", &PHYSICS),
            ("with split terms and driven walls", "tuned", &HEAT),
        ] {
            misses.extend(check_registers(
                &compiler,
                &format!("{}D {name}", cells.len()),
                &Setting::new::<f32>(preset, cells, changes),
            ));
        }
        misses.extend(check_costs(&compiler, budget));
    }
    tabulate::<f64>(
        &compiler,
        "2D tuned",
        &Setting::new::<f64>("tuned", GRIDS[0].cells, &[]),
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
