//! Finds adapters, and describes what they can hold.

use std::sync::OnceLock;

use crate::error::{Error, Result};

pub(crate) const INSTALL_HINT: &str = "install your GPU's Vulkan driver, or a software one (on Debian or Ubuntu: apt-get install mesa-vulkan-drivers), or use `backend = cpu`";

/// The storage buffers that the sweep binds.
const STORAGE_BUFFERS: u32 = 7;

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
}

#[derive(Clone, Debug)]
pub(crate) struct Adapter {
    pub report: AdapterReport,
    pub limits: wgpu::Limits,
    pub(super) handle: wgpu::Adapter,
}

/// The adapters that can run the shaders, best first. `WGPU_BACKEND` chooses the APIs to search.
pub(crate) fn adapters() -> &'static [Adapter] {
    static FOUND: OnceLock<Vec<Adapter>> = OnceLock::new();
    FOUND.get_or_init(|| {
        let mut found = search(wgpu::Backends::from_env().unwrap_or(wgpu::Backends::PRIMARY));
        // OpenGL only repeats what the newer APIs offer, so it is the last resort.
        if found.is_empty() && wgpu::Backends::from_env().is_none() {
            found = search(wgpu::Backends::GL);
        }
        found.sort_by_key(|adapter| kind(adapter.get_info().device_type).0);
        found.into_iter().enumerate().map(describe).collect()
    })
}

fn search(backends: wgpu::Backends) -> Vec<wgpu::Adapter> {
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
    descriptor.flags = wgpu::InstanceFlags::empty();
    // Fail at once rather than let the driver page a grid that does not fit.
    descriptor.memory_budget_thresholds.for_resource_creation = Some(99);
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor {
        backends,
        ..descriptor.with_env()
    });
    let mut found = pollster::block_on(instance.enumerate_adapters(backends));
    found.retain(|adapter| {
        let computes = adapter
            .get_downlevel_capabilities()
            .flags
            .contains(wgpu::DownlevelFlags::COMPUTE_SHADERS);
        computes && adapter.limits().max_storage_buffers_per_shader_stage >= STORAGE_BUFFERS
    });
    found
}

/// The rank and the name of a kind of device.
fn kind(device: wgpu::DeviceType) -> (u8, &'static str) {
    match device {
        wgpu::DeviceType::DiscreteGpu => (0, "discrete GPU"),
        wgpu::DeviceType::IntegratedGpu => (1, "integrated GPU"),
        wgpu::DeviceType::VirtualGpu => (2, "virtual GPU"),
        wgpu::DeviceType::Other => (3, "GPU"),
        wgpu::DeviceType::Cpu => (4, "software"),
    }
}

fn describe((index, handle): (usize, wgpu::Adapter)) -> Adapter {
    let (info, limits) = (handle.get_info(), handle.limits());
    let report = AdapterReport {
        index,
        name: info.name,
        api: format!("{:?}", info.backend),
        kind: kind(info.device_type).1.into(),
        driver: format!("{} {}", info.driver, info.driver_info)
            .trim()
            .into(),
        hardware: info.device_type != wgpu::DeviceType::Cpu,
        f64: handle.features().contains(wgpu::Features::SHADER_F64),
        max_binding_bytes: limits
            .max_storage_buffer_binding_size
            .min(limits.max_buffer_size),
    };
    Adapter {
        report,
        limits,
        handle,
    }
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
            INSTALL_HINT.into()
        } else {
            format!("choose from {}", choices.join(", "))
        };
        Error::input(format!("no adapter matches `{name_or_index}`; {fix}"))
    })
}

impl Adapter {
    /// The threads that can compile for it at once. OpenGL has one context, and wgpu takes a long
    /// wait for it to be a deadlock.
    pub(super) fn compiler_threads(&self) -> usize {
        match self.handle.get_info().backend {
            wgpu::Backend::Gl => 1,
            _ => std::thread::available_parallelism().map_or(1, usize::from),
        }
    }

    /// Whether its buffers come out of the host's memory, or out of a budget that it does not
    /// enforce. Allocating there succeeds long after the system has begun to page.
    pub fn shares_host_memory(&self) -> bool {
        let info = self.handle.get_info();
        info.device_type != wgpu::DeviceType::DiscreteGpu || info.backend == wgpu::Backend::Metal
    }
}
