//! The adapters of this machine, and what they can hold.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering};

use super::advice::{SLOW_COMPILER, directx_uses_fxc, what_to_install};
use super::search;
use crate::error::{Error, Result};
use crate::message::{Setting, message};

/// A row of `dfhweno devices`.
#[derive(Clone, Debug, serde::Serialize)]
pub(crate) struct AdapterReport {
    pub index: usize,
    pub name: String,
    pub api: String,
    pub kind: String,
    pub driver: String,
    pub hardware: bool,
    pub f64: bool,
    pub max_binding_bytes: u64,
    /// The index of the first adapter that is this same card.
    pub card: usize,
}

impl std::fmt::Display for AdapterReport {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{} ({}, {})", self.name, self.api, self.kind)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Adapter {
    pub report: AdapterReport,
    pub limits: wgpu::Limits,
    pub(super) info: wgpu::AdapterInfo,
    pub(super) handle: wgpu::Adapter,
}

struct Inventory {
    adapters: Vec<Adapter>,
    too_old: Vec<String>,
}

static FOUND: OnceLock<Inventory> = OnceLock::new();

/// The process that began the search, or zero.
static SEARCHER: AtomicU32 = AtomicU32::new(0);

/// Drivers do not outlive a fork, and a child that calls one hangs. What its parent had found is
/// all that it can use, so this refuses it if it `wants_a_device` or the search was under way.
pub(crate) fn refuse_forked_child(wants_a_device: bool) -> Result<()> {
    let is_forked = ![0, std::process::id()].contains(&SEARCHER.load(Ordering::Relaxed));
    if is_forked && (wants_a_device || FOUND.get().is_none()) {
        return Err(Error::other(message!(
            "this process was forked from one that had loaded the GPU's driver, which does not work after a fork; start it with spawn, as with Python's multiprocessing.get_context(\"spawn\"), or use {}",
            Setting::Backend.to("cpu")
        )));
    }
    Ok(())
}

fn inventory() -> &'static Inventory {
    FOUND.get_or_init(|| {
        SEARCHER.store(std::process::id(), Ordering::Relaxed);
        let search::Found { usable, too_old } = search::search();
        let cards = search::cards(&Vec::from_iter(usable.iter().map(wgpu::Adapter::get_info)));
        let describe = |(index, handle)| Adapter::new(handle, index, cards[index]);
        Inventory {
            adapters: usable.into_iter().enumerate().map(describe).collect(),
            too_old,
        }
    })
}

/// The adapters that can run the shaders, best first.
pub(crate) fn adapters() -> &'static [Adapter] {
    &inventory().adapters
}

/// For a machine on which no hardware GPU was found: what was, and what to install.
pub(crate) fn why_no_hardware() -> String {
    let Inventory { adapters, too_old } = inventory();
    let usable = adapters.iter().map(|adapter| adapter.report.to_string());
    let too_old = too_old
        .iter()
        .map(|name| format!("{name} (too old for these shaders)"));
    let found = match Vec::from_iter(usable.chain(too_old)).join(" and ") {
        none if none.is_empty() => "nor any graphics driver".to_owned(),
        some => format!("only {some}"),
    };
    format!("no hardware GPU was found, {found}; {}", what_to_install())
}

/// The adapter with this index, or the first whose name contains this text.
pub(crate) fn find_adapter(name_or_index: &str) -> Result<&'static Adapter> {
    let wanted = name_or_index.trim().to_lowercase();
    let found = match wanted.parse::<usize>() {
        // A larger number is a model, such as 4090.
        Ok(index) if index < 100 => adapters().get(index),
        _ => adapters().iter().find(|adapter| {
            !wanted.is_empty() && adapter.report.name.to_lowercase().contains(&wanted)
        }),
    };
    found.ok_or_else(|| {
        let choices: Vec<String> = adapters()
            .iter()
            .map(|adapter| format!("{} ({})", adapter.report.index, adapter.report.name))
            .collect();
        let fix = if choices.is_empty() {
            message!(
                "{}; or use {}",
                why_no_hardware(),
                Setting::Backend.to("cpu")
            )
        } else {
            message!("choose from {}", choices.join(", "))
        };
        Error::input(message!("no adapter matches `{name_or_index}`; {}", fix))
    })
}

impl Adapter {
    fn new(handle: wgpu::Adapter, index: usize, card: usize) -> Self {
        let info = handle.get_info();
        let limits = handle.limits();
        let report = AdapterReport {
            index,
            name: info.name.clone(),
            api: format!("{:?}", info.backend),
            kind: search::kind(&info).1.into(),
            driver: format!("{} {}", info.driver, info.driver_info)
                .trim()
                .into(),
            hardware: search::device_type(&info) != wgpu::DeviceType::Cpu,
            f64: handle.features().contains(wgpu::Features::SHADER_F64),
            max_binding_bytes: limits
                .max_storage_buffer_binding_size
                .min(limits.max_buffer_size),
            card,
        };
        Self {
            report,
            limits,
            info,
            handle,
        }
    }

    /// The threads that can compile for it at once. OpenGL has one context, and wgpu takes a long
    /// wait for it to be a deadlock.
    pub(super) fn compiler_threads(&self) -> usize {
        match self.info.backend {
            wgpu::Backend::Gl => 1,
            _ => std::thread::available_parallelism().map_or(1, usize::from),
        }
    }

    /// A warning, if it will take far longer to compile than it need.
    pub fn slow_compiler_warning(&self) -> Option<&'static str> {
        (self.info.backend == wgpu::Backend::Dx12 && directx_uses_fxc()).then_some(SLOW_COMPILER)
    }

    /// Whether its buffers come out of the host's memory, or out of a budget that it does not
    /// enforce. Allocating there succeeds long after the system has begun to page.
    pub fn shares_host_memory(&self) -> bool {
        self.info.device_type != wgpu::DeviceType::DiscreteGpu
            || self.info.backend == wgpu::Backend::Metal
    }
}
