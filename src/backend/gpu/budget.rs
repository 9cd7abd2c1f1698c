//! Asks a Vulkan driver how much of its card this process may use.
//!
//! wgpu has a guard of its own for that, but it also holds every upload to the budget of the small
//! heap that the host can see. Other programs may have filled that one, and then no device opens.

use ash::vk;

use super::adapter::Adapter;

/// The share of a card's free memory that a grid may take, less the reserve. The rest is for its
/// halos and transfers, and what the allocator wastes.
const GRID_PERCENT: u64 = 98;
const RESERVE_BYTES: u64 = 32 << 20;

/// `None` under any other API.
pub(super) fn room_for_a_grid(adapter: &Adapter) -> Option<u64> {
    Some((free_bytes(adapter)? / 100 * GRID_PERCENT).saturating_sub(RESERVE_BYTES))
}

/// What is left before the driver would page.
fn free_bytes(adapter: &Adapter) -> Option<u64> {
    // SAFETY: nothing is done to the adapter but to ask for its properties.
    let adapter = unsafe { adapter.handle.as_hal::<wgpu::hal::api::Vulkan>() }?;
    let instance = adapter.shared_instance();
    if instance.instance_api_version() < vk::API_VERSION_1_1 {
        return None;
    }
    let capabilities = adapter.physical_device_capabilities();
    let has_budget = capabilities.supports_extension(ash::ext::memory_budget::NAME);
    let mut budget = vk::PhysicalDeviceMemoryBudgetPropertiesEXT::default();
    let mut answer = vk::PhysicalDeviceMemoryProperties2::default();
    if has_budget {
        answer = answer.push_next(&mut budget);
    }
    // SAFETY: the instance has this function, and the device is its own and has the extension.
    unsafe {
        let device = adapter.raw_physical_device();
        instance
            .raw_instance()
            .get_physical_device_memory_properties2(device, &mut answer);
    }
    // Buffers go into the first type that is on the card.
    let memory = answer.memory_properties;
    let mut types = memory.memory_types_as_slice().iter();
    let on_card = types.find(|each| {
        each.property_flags
            .contains(vk::MemoryPropertyFlags::DEVICE_LOCAL)
    })?;
    let heap = on_card.heap_index as usize;
    Some(if has_budget {
        budget.heap_budget[heap].saturating_sub(budget.heap_usage[heap])
    } else {
        memory.memory_heaps[heap].size
    })
}
