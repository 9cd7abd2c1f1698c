//! Checks of the shaders that need no GPU. To print what AMD's compiler makes of them:
//!
//!     cargo test --lib gpu_report -- --nocapture

mod compiler;
mod cost;
mod portability;
mod shader;

use self::compiler::{Compiled, Compiler};
use self::cost::{ASSUMPTIONS, Cost};
use self::shader::{PRESETS, Setting};
use super::source::Kernel;
use crate::kernels::lanes::Real;
use crate::problem::{Integrator, Scheme};

const CELLS: [usize; 2] = [2048; 2];

/// The kernels that visit every cell of a smooth flow.
const HOT: [Kernel; 2] = [Kernel::Sweep, Kernel::SurveyBlock];
const LEAST_WAVES: u64 = 8;

/// For one cell and one RK3 step.
const MOST_INSTRUCTIONS: f64 = 20_000.0;
const MOST_BYTES: f64 = 1_500.0;

const ALL_MET: &str = "Every target is met.";

/// Compiles a run's kernels, and prints a row for each.
fn tabulate<R: Real>(
    compiler: &Compiler,
    preset: &str,
    setting: &Setting,
) -> Vec<(Kernel, Compiled)> {
    let [width, height] = setting.tiling.tile;
    println!(
        "\n{preset}, f{}: tiles of {width}x{height} cells, {} threads each",
        8 * size_of::<R>(),
        setting.tiling.threads
    );
    println!(
        "kernel         VGPRs  spills  scratch  LDS bytes  wave  waves/SIMD  arithmetic  memory"
    );
    let row = |kernel: Kernel| {
        let name = kernel.entry_point();
        let compiled = compiler
            .compile(
                &setting.shader::<R>(kernel).spirv(),
                name,
                kernel.bindings(),
            )
            .unwrap_or_else(|error| panic!("RADV cannot compile {name}: {error}"));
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
    Kernel::needed(&setting.constants).map(row).collect()
}

/// Prints a preset's f32 figures, and returns the targets that it misses.
fn judge(compiler: &Compiler, preset: &str, scheme: Scheme) -> Vec<String> {
    let mut setting = Setting::new::<f32>(scheme, CELLS);
    let kernels = tabulate::<f32>(compiler, preset, &setting);
    let mut misses = Vec::new();
    let mut require =
        |met: bool, miss: String| misses.extend((!met).then(|| format!("{preset}: {miss}")));
    for (kernel, compiled) in &kernels {
        require(compiled.spills() == 0, format!("{kernel:?} spills"));
        require(
            compiled.scratch_bytes() == 0,
            format!("{kernel:?} uses scratch memory"),
        );
        require(
            !HOT.contains(kernel) || compiled.waves_per_simd() >= LEAST_WAVES,
            format!("{kernel:?} has under {LEAST_WAVES} waves per SIMD"),
        );
    }
    let compiled = |wanted| {
        &kernels
            .iter()
            .find(|(kernel, _)| *kernel == wanted)
            .expect("every run has it")
            .1
    };
    // The sweep is the same for both integrators, which only differ in the jobs that they give it.
    for integrator in [Integrator::Rk3, Integrator::Rk4] {
        setting.constants.scheme.integrator = integrator;
        let cost = Cost::of_step(&setting, compiled);
        println!(
            "a cell's {integrator:?} step ({} stages): {:.0} vector instructions, {:.0} bytes; an estimate of {:.0} million cell-steps/s",
            integrator.stage_count(),
            cost.instructions,
            cost.bytes,
            cost.estimated_rate() / 1e6,
        );
        if integrator == Integrator::Rk3 {
            require(
                cost.instructions <= MOST_INSTRUCTIONS,
                format!("a step takes over {MOST_INSTRUCTIONS} instructions"),
            );
            require(
                cost.bytes <= MOST_BYTES,
                format!("a step moves over {MOST_BYTES} bytes"),
            );
        }
    }
    misses
}

fn report() {
    let compiler = Compiler::open();
    println!(
        "{}; {}x{} cells. Nothing here ran on a GPU.",
        compiler.driver, CELLS[0], CELLS[1]
    );
    println!("Waves per SIMD are counted in waves of 32 threads: a wave of 64 counts as two.");
    println!("{ASSUMPTIONS}");
    let mut misses = Vec::new();
    for (preset, scheme) in PRESETS {
        misses.extend(judge(&compiler, preset, scheme));
    }
    for (preset, scheme) in PRESETS {
        tabulate::<f64>(&compiler, preset, &Setting::new::<f64>(scheme, CELLS));
    }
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
