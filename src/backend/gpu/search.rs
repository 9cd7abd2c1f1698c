//! Asks each graphics API for its adapters, and puts them in order.

use wgpu::{AdapterInfo, Backends, DeviceType};

/// The storage buffers that the sweep binds.
const STORAGE_BUFFERS: u32 = 7;

/// OpenGL does not tell, and wgpu knows only some of them by name.
const SOFTWARE_RENDERERS: [&str; 4] = ["softpipe", "swrast", "basic render driver", "gdi generic"];

pub(super) struct Found {
    /// Best first.
    pub usable: Vec<wgpu::Adapter>,
    /// The names of those that cannot run the shaders.
    pub too_old: Vec<String>,
}

/// `WGPU_BACKEND` chooses the APIs to search.
pub(super) fn search() -> Found {
    let asked = Backends::from_env();
    let first_choice = asked.unwrap_or(Backends::PRIMARY);
    let mut all = enumerate(descriptor(first_choice - Backends::DX12));
    all.extend(enumerate(guarded_directx(first_choice)));
    let is_hardware = |adapter: &wgpu::Adapter| device_type(&adapter.get_info()) != DeviceType::Cpu;
    // OpenGL mostly repeats the newer APIs, but WSL2 offers its GPU there alone.
    if asked.is_none() && !all.iter().filter(|each| is_usable(each)).any(is_hardware) {
        let has_software = all.iter().any(is_usable);
        let mut of_opengl = enumerate(descriptor(Backends::GL));
        of_opengl.retain(|adapter| is_hardware(adapter) || !has_software);
        all.extend(of_opengl);
    }
    let (mut usable, too_old): (Vec<_>, Vec<_>) = all.into_iter().partition(is_usable);
    usable.sort_by_key(|adapter| kind(&adapter.get_info()).0);
    Found {
        usable,
        too_old: too_old.iter().map(|each| each.get_info().name).collect(),
    }
}

/// With the settings of wgpu's own environment variables.
pub(super) fn descriptor(backends: Backends) -> wgpu::InstanceDescriptor {
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
    descriptor.flags = wgpu::InstanceFlags::empty();
    wgpu::InstanceDescriptor {
        backends,
        ..descriptor.with_env()
    }
}

/// On this, an allocation past the driver's budget fails rather than pages. Vulkan has `budget.rs`.
fn guarded_directx(among: Backends) -> wgpu::InstanceDescriptor {
    // Reading the environment resets the thresholds, so it comes first.
    let mut descriptor = descriptor(among & Backends::DX12);
    descriptor.memory_budget_thresholds.for_resource_creation = Some(99);
    descriptor
}

pub(super) fn enumerate(descriptor: wgpu::InstanceDescriptor) -> Vec<wgpu::Adapter> {
    let backends = descriptor.backends;
    pollster::block_on(wgpu::Instance::new(descriptor).enumerate_adapters(backends))
}

fn is_usable(adapter: &wgpu::Adapter) -> bool {
    let flags = adapter.get_downlevel_capabilities().flags;
    flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS)
        && adapter.limits().max_storage_buffers_per_shader_stage >= STORAGE_BUFFERS
}

pub(super) fn device_type(info: &AdapterInfo) -> DeviceType {
    let name = info.name.to_lowercase();
    if SOFTWARE_RENDERERS.iter().any(|word| name.contains(word)) {
        DeviceType::Cpu
    } else {
        info.device_type
    }
}

/// The rank and the name of a kind of device.
pub(super) fn kind(info: &AdapterInfo) -> (u8, &'static str) {
    match device_type(info) {
        DeviceType::DiscreteGpu => (0, "discrete GPU"),
        DeviceType::IntegratedGpu => (1, "integrated GPU"),
        DeviceType::VirtualGpu => (2, "virtual GPU"),
        DeviceType::Other => (3, "GPU"),
        DeviceType::Cpu => (4, "software"),
    }
}

/// For each adapter, the first that is the same card: itself, or that card under another API or
/// another driver.
pub(super) fn cards(all: &[AdapterInfo]) -> Vec<usize> {
    let mut cards: Vec<usize> = Vec::new();
    for (index, own) in all.iter().enumerate() {
        let earlier = || all[..index].iter().enumerate();
        let is_same_card = |(other_index, other): &(usize, &AdapterInfo)| {
            if own.vendor == 0 || (other.vendor, other.device) != (own.vendor, own.device) {
                false
            } else if other.backend == own.backend {
                // DirectX gives like cards the same address.
                own.backend == wgpu::Backend::Vulkan
                    && !own.device_pci_bus_id.is_empty()
                    && other.device_pci_bus_id == own.device_pci_bus_id
            } else {
                // Like cards pair off in their order.
                !earlier().any(|(third, info)| {
                    info.backend == own.backend && cards[third] == cards[*other_index]
                })
            }
        };
        let first = earlier().find(is_same_card).map(|(other, _)| cards[other]);
        cards.push(first.unwrap_or(index));
    }
    cards
}

#[cfg(test)]
mod tests {
    use wgpu::Backend::{Dx12, Gl, Metal, Vulkan};

    use super::*;

    fn cards_of(listed: &[(wgpu::Backend, u32, &str)]) -> Vec<usize> {
        let info = |&(backend, device, address): &(_, u32, &str)| AdapterInfo {
            vendor: device >> 8,
            device,
            device_pci_bus_id: address.to_owned(),
            ..AdapterInfo::new(DeviceType::DiscreteGpu, backend)
        };
        cards(&Vec::from_iter(listed.iter().map(info)))
    }

    #[test]
    fn a_card_is_known_again_under_another_api_or_driver_and_told_from_its_like() {
        let laptop = [
            (Vulkan, 300, ""),
            (Dx12, 300, "1"),
            (Vulkan, 600, ""),
            (Dx12, 600, "2"),
        ];
        assert_eq!(cards_of(&laptop), [0, 0, 2, 2]);
        let twins = [
            (Vulkan, 300, "1"),
            (Vulkan, 300, "2"),
            (Dx12, 300, "1"),
            (Dx12, 300, "1"),
        ];
        assert_eq!(cards_of(&twins), [0, 1, 0, 1]);
        let two_drivers = [(Vulkan, 300, "1"), (Vulkan, 300, "1"), (Vulkan, 300, "")];
        assert_eq!(cards_of(&two_drivers), [0, 0, 2]);
        assert_eq!(cards_of(&[(Metal, 0, ""), (Metal, 0, "")]), [0, 1]);
    }

    #[test]
    fn directx_has_its_guard_on_memory() {
        let thresholds = guarded_directx(Backends::all()).memory_budget_thresholds;
        assert!(thresholds.for_resource_creation.is_some());
    }

    #[test]
    fn the_renderer_that_wsl_offers_without_a_gpu_is_software() {
        let named = |name: &str| AdapterInfo {
            name: name.to_owned(),
            ..AdapterInfo::new(DeviceType::Other, Gl)
        };
        assert_eq!(
            kind(&named("D3D12 (Microsoft Basic Render Driver)")).1,
            "software"
        );
        assert_eq!(kind(&named("D3D12 (NVIDIA GeForce RTX 3070)")).1, "GPU");
    }
}
