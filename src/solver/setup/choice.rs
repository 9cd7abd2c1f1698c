//! Which adapters a run takes, and why.

use crate::backend::gpu::{self, Adapter, AdapterReport};
use crate::error::{Error, Result};
use crate::message::{Message, Setting, message};
use crate::solver::options::{Backend, Options, Precision};
use crate::world::World;

/// The adapters that the `gpu` backend can use, best first.
pub(crate) fn adapters() -> Vec<AdapterReport> {
    gpu::adapters()
        .iter()
        .map(|adapter| adapter.report.clone())
        .collect()
}

/// The adapter that a name or an index stands for; without one, the best.
pub(crate) fn named_adapter(name: Option<&String>) -> Option<AdapterReport> {
    let adapter = gpu::find_adapter(name.map_or("0", String::as_str));
    adapter.ok().map(|adapter| adapter.report.clone())
}

/// Where the choice is automatic, an adapter that `open` finds unusable gives way to the next, and
/// the last to the CPU.
pub(crate) fn trying_each_adapter<T>(
    options: &Options,
    open: impl Fn(&Options) -> Result<T>,
) -> Result<T> {
    let mut options = options.clone();
    loop {
        match open(&options) {
            Err(error)
                if error.blames_adapter()
                    && options.backend == Backend::Auto
                    && options.adapters.is_empty() =>
            {
                options.failed_adapters.push(error.cause().clone());
            }
            outcome => return outcome,
        }
    }
}

pub(crate) struct Choice {
    /// This process's; none for the CPU.
    pub adapters: Vec<&'static Adapter>,
    pub reason: String,
    pub warnings: Vec<Message>,
}

impl Choice {
    pub fn new(options: &Options, world: &World) -> Result<Self> {
        match options.backend {
            Backend::Cpu | Backend::Reference
                if options.adapters.is_empty() && options.tile.is_none() =>
            {
                Ok(Self::of(Vec::new(), "as asked"))
            }
            Backend::Cpu | Backend::Reference => Err(Error::input(message!(
                "{} and {} are for the GPU, but the backend is {}; leave them out, or use {}",
                Setting::Adapter,
                Setting::Tile,
                options.backend.to_string(),
                Setting::Backend.to(Backend::Gpu)
            ))),
            Backend::Auto | Backend::Gpu => {
                gpu::refuse_forked_child(false)?;
                let choice = if options.adapters.is_empty() {
                    Self::best(options, world)?
                } else {
                    Self::named(options, world)?
                };
                gpu::refuse_forked_child(!choice.adapters.is_empty()).map(|()| choice)
            }
        }
    }

    fn of(adapters: Vec<&'static Adapter>, reason: impl Into<String>) -> Self {
        Self {
            adapters,
            reason: reason.into(),
            warnings: Vec::new(),
        }
    }

    fn named(options: &Options, world: &World) -> Result<Self> {
        let mut choice = Self::of(Vec::new(), "as asked");
        for name in &options.adapters {
            let adapter = gpu::find_adapter(name)?;
            if !is_precise_enough(adapter, options) {
                return Err(lacks_f64(adapter));
            }
            let own = &adapter.report;
            let mut taken = choice.adapters.iter().map(|each| &each.report);
            match taken.find(|other| other.card == own.card && other.index != own.index) {
                Some(other) => choice.warnings.push(format!(
                    "adapters {} and {} are the same card, so only the first is used; `dfhweno devices` tells them apart",
                    other.index, own.index
                ).into()),
                None => choice.adapters.push(adapter),
            }
        }
        if world.size() > 1 {
            choice.adapters = own_share(&choice.adapters, world);
        }
        Ok(choice)
    }

    fn best(options: &Options, world: &World) -> Result<Self> {
        let automatic = options.backend == Backend::Auto;
        let mut all = Vec::from_iter(gpu::adapters());
        all.retain(|adapter| adapter.report.hardware || !automatic);
        let mut best = all.clone();
        best.retain(|adapter| is_precise_enough(adapter, options));
        best.drain(..options.failed_adapters.len().min(best.len()));
        if let Some(last) = &options.last_adapter {
            let is_last =
                |report: &AdapterReport| report.hardware && last.ends_with(&report.to_string());
            best.sort_by_key(|adapter| !is_last(&adapter.report));
        }
        let mut choice = match (best.first().map(|adapter| &adapter.report), all.first()) {
            (Some(first), _) => {
                best.retain(|each| {
                    (&each.report.kind, &each.report.api) == (&first.kind, &first.api)
                });
                let mut cards = std::collections::HashSet::new();
                best.retain(|adapter| cards.insert(adapter.report.card));
                let reason = if automatic {
                    "the best hardware GPU found"
                } else {
                    "as asked"
                };
                Self::of(own_share(&best, world), reason)
            }
            (None, Some(adapter)) if automatic => {
                Self::of(Vec::new(), format!("{} has no f64", adapter.report.name))
            }
            (None, None) if automatic => Self::of(Vec::new(), gpu::why_no_hardware()),
            (None, Some(adapter)) => return Err(lacks_f64(adapter)),
            (None, None) => {
                return Err(Error::input(message!(
                    "{}; or use {}",
                    gpu::why_no_hardware(),
                    Setting::Backend.to(Backend::Cpu)
                )));
            }
        };
        for failure in &options.failed_adapters {
            choice.reason = "the next choice".to_owned();
            choice
                .warnings
                .push(message!("a GPU was passed over, as {}", failure));
        }
        Ok(choice)
    }
}

/// Each rank drives one GPU; the ranks on a machine take turns through the candidates.
fn own_share(candidates: &[&'static Adapter], world: &World) -> Vec<&'static Adapter> {
    vec![candidates[world.rank_on_machine() % candidates.len()]]
}

fn is_precise_enough(adapter: &Adapter, options: &Options) -> bool {
    options.precision == Precision::F32 || adapter.report.f64
}

fn lacks_f64(adapter: &Adapter) -> Error {
    Error::input(message!(
        "{} ({}) has no f64; use {}, or {}",
        &adapter.report.name,
        &adapter.report.api,
        Setting::Precision.to(Precision::F32),
        Setting::Backend.to(Backend::Cpu)
    ))
}
