//! `dfhweno devices`: list the adapters that the `gpu` backend can use.

use super::console;
use crate::error::Result;
use crate::solver;
use crate::words;

#[derive(clap::Args)]
pub(super) struct Args {
    /// Print the list as one JSON object
    #[arg(long)]
    json: bool,
}

pub(super) fn execute(args: &Args) -> Result<()> {
    let adapters = solver::adapters();
    let threads = std::thread::available_parallelism().map_or(1, usize::from);
    let has_hardware = adapters.iter().any(|adapter| adapter.hardware);
    if !has_hardware {
        console::note(format_args!("note: {}", solver::why_no_hardware()));
    }
    if args.json {
        return console::json(&serde_json::json!({ "adapters": adapters, "cpu_threads": threads }));
    }
    for adapter in &adapters {
        console::result(format_args!(
            "{:<4} {}\n     {}, {}, {}, {} per buffer, {}",
            adapter.index,
            adapter.name,
            adapter.api,
            adapter.kind,
            if adapter.f64 {
                "f32 and f64"
            } else {
                "f32 only"
            },
            words::bytes(adapter.max_binding_bytes as f64),
            adapter.driver,
        ))?;
        if adapter.card != adapter.index {
            console::result(format_args!("     the same card as {}", adapter.card))?;
        }
    }
    let threads = words::counted(threads as u64, "thread");
    console::result(format_args!("cpu  {threads}, f32 and f64"))?;
    console::result(match has_hardware {
        true => "--backend auto takes a hardware GPU.",
        false => "--backend auto takes the cpu backend, as there is no hardware GPU.",
    })
}
