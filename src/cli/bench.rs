//! `dfhweno bench`: the speed of each backend, precision, preset and size on this machine.

use std::num::NonZeroUsize;
use std::time::Duration;

use super::console;
use super::flags::LayoutFlags;
use crate::case::{Case, Overrides};
use crate::error::Result;
use crate::solver::{Backend, Benchmark, Options, Precision, adapters, benchmark, named_adapter};

/// Long enough for a GPU's clock to settle.
const REPEAT_TIME: Duration = Duration::from_millis(250);

#[derive(clap::Args)]
pub(super) struct Args {
    /// The backends to time; the default is gpu, if there is an adapter, and cpu
    #[arg(long, value_delimiter = ',')]
    backend: Vec<Backend>,
    /// The default is both, where the device has them
    #[arg(long, value_delimiter = ',')]
    precision: Vec<Precision>,
    #[arg(long, value_delimiter = ',', default_value = "paper,tuned", value_parser = ["paper", "tuned"])]
    preset: Vec<String>,
    /// The flows to time: Orszag-Tang while it is smooth, and at t = 2, when it is full of shocks
    #[arg(long, value_delimiter = ',', default_value = "smooth,shocks")]
    flow: Vec<Flow>,
    /// Time cubes in place of squares
    #[arg(long)]
    three_d: bool,
    /// The sides of the grids; the default suits the device
    #[arg(long, value_name = "N", value_delimiter = ',')]
    cells: Vec<NonZeroUsize>,
    /// The timed runs of each
    #[arg(long, value_name = "N", default_value = "5")]
    repeats: NonZeroUsize,
    /// Print one JSON object in place of the table
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    layout: LayoutFlags,
}

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum, serde::Serialize)]
#[serde(rename_all = "lowercase")]
enum Flow {
    Smooth,
    Shocks,
}

/// The vortex first forms shocks near t = 0.6.
const SHOCKED_TIME: f64 = 2.0;

#[derive(serde::Serialize)]
struct BenchRow<'a> {
    flow: Flow,
    dimensions: usize,
    backend: Backend,
    precision: Precision,
    preset: &'a str,
    cells: usize,
    #[serde(flatten)]
    measured: Benchmark,
}

const HEADS: &str = "backend    precision preset flow    cells  Mcell-steps/s  spread  bytes/cell  of peak flops  of peak memory  host";

pub(super) fn execute(args: &Args) -> Result<()> {
    let mut rows = Vec::new();
    let configurations = configurations(args);
    let with_flows = configurations
        .iter()
        .flat_map(|each| args.flow.iter().map(move |&flow| (each.clone(), flow)));
    for ((options, preset, cells), flow) in with_flows {
        let (name, dimensions) = if args.three_d {
            ("orszag-tang-3d", 3)
        } else {
            ("orszag-tang", 2)
        };
        let overrides = Overrides::default()
            .cells(&cells.to_string())
            .set("scheme.preset", preset);
        let case = Case::load_with(name, &overrides)?;
        let from = if flow == Flow::Shocks {
            SHOCKED_TIME
        } else {
            0.0
        };
        let measured = benchmark(
            &case.problem,
            &options,
            from,
            args.repeats.get(),
            REPEAT_TIME,
        )?;
        let row = BenchRow {
            flow,
            dimensions,
            backend: options.backend,
            precision: options.precision,
            preset,
            cells,
            measured,
        };
        if rows
            .last()
            .is_none_or(|last: &BenchRow| last.measured.adapter != row.measured.adapter)
        {
            let caveat = if row.measured.software {
                "; these are not the speeds of a GPU"
            } else {
                ""
            };
            show(
                args,
                &format!(
                    "{}{} on {}{caveat}\n{HEADS}",
                    if rows.is_empty() { "" } else { "\n" },
                    row.backend,
                    row.measured.adapter
                ),
            )?;
        }
        show(args, &describe(&row))?;
        rows.push(row);
    }
    if args.json {
        let system = format!("{} {}", std::env::consts::OS, std::env::consts::ARCH);
        console::json(
            &serde_json::json!({ "format": 1, "version": env!("CARGO_PKG_VERSION"), "system": system, "results": rows }),
        )?;
    }
    Ok(())
}

/// The table is the result, or with `--json` only a sign of progress.
fn show(args: &Args, text: &str) -> Result<()> {
    if args.json {
        console::note(text);
        return Ok(());
    }
    console::result(text)
}

fn or_default<T: Clone>(given: &[T], default: impl FnOnce() -> Vec<T>) -> Vec<T> {
    if given.is_empty() {
        default()
    } else {
        given.to_vec()
    }
}

fn configurations(args: &Args) -> Vec<(Options, &str, usize)> {
    let backends = or_default(&args.backend, || {
        if adapters().is_empty() {
            vec![Backend::Cpu]
        } else {
            vec![Backend::Gpu, Backend::Cpu]
        }
    });
    let mut configurations = Vec::new();
    for &backend in &backends {
        let mut options = Options {
            backend,
            ..args.layout.options()
        };
        let shaders = matches!(backend, Backend::Gpu | Backend::Auto);
        if !shaders && backends.contains(&Backend::Gpu) {
            options.adapters = Vec::new();
            options.tile = None;
        }
        let adapter = shaders
            .then(|| named_adapter(options.adapters.first()))
            .flatten();
        let lacks_f64 = adapter.as_ref().is_some_and(|adapter| !adapter.f64);
        let precisions = or_default(&args.precision, || {
            if lacks_f64 {
                vec![Precision::F32]
            } else {
                vec![Precision::F32, Precision::F64]
            }
        });
        let sizes = or_default(
            &args.cells.iter().map(|side| side.get()).collect::<Vec<_>>(),
            || match (adapter, backend) {
                (Some(adapter), _) if adapter.hardware && args.three_d => vec![128],
                _ if args.three_d => vec![32],
                (Some(adapter), _) if adapter.hardware => vec![512, 1536],
                (Some(_), _) | (None, Backend::Reference) => vec![128],
                (None, _) => vec![128, 256],
            },
        );
        for precision in precisions {
            for preset in &args.preset {
                configurations.extend(sizes.iter().map(|&cells| {
                    (
                        Options {
                            precision,
                            ..options.clone()
                        },
                        preset.as_str(),
                        cells,
                    )
                }));
            }
        }
    }
    configurations
}

fn describe(row: &BenchRow) -> String {
    let BenchRow {
        flow,
        backend,
        precision,
        preset,
        cells,
        measured,
        ..
    } = row;
    let flow = format!("{flow:?}").to_lowercase();
    let percent = |share: f64| format!("{:.1} %", 100.0 * share);
    let mut text = format!(
        "{backend:<10} {precision:<9} {preset:<6} {flow:<6} {cells:>6} {:>14.3} {:>7} {:>11.0} {:>14} {:>15}  {}",
        measured.cell_steps_per_second / 1e6,
        percent((measured.fastest - measured.slowest) / measured.cell_steps_per_second),
        measured.bytes_per_cell,
        percent(measured.arithmetic_share),
        percent(measured.memory_share),
        measured.host_share.map_or("-".into(), percent),
    );
    let mut kernels: Vec<_> = measured.kernel_seconds_per_step.iter().collect();
    kernels.sort_by(|a, b| b.1.total_cmp(a.1));
    for (index, line) in kernels.chunks(6).enumerate() {
        let times: Vec<String> = line
            .iter()
            .map(|(kernel, seconds)| format!("{kernel} {:.3}", 1e3 * *seconds))
            .collect();
        text += &format!(
            "\n{:>14} {}",
            if index == 0 { "ms a step:" } else { "" },
            times.join(", ")
        );
    }
    text
}
