//! What to install, when a machine's GPU is missing or slow to start.

use std::fs;
use std::path::Path;

use wgpu::Dx12Compiler;

use super::search;

pub(super) const SLOW_COMPILER: &str = "DirectX is using its old shader compiler, FXC, which can take minutes over these shaders; for DXC, put dxcompiler.dll from https://github.com/microsoft/DirectXShaderCompiler/releases in a folder on PATH, and leave WGPU_DX12_COMPILER unset";

/// By PCI vendor: the maker, and its Vulkan driver on Linux.
const LINUX_DRIVERS: [(&str, &str, &str); 3] = [
    (
        "0x10de",
        "NVIDIA",
        "NVIDIA's own driver, with its Vulkan library (on Debian: nvidia-vulkan-icd and libvulkan1; in a container, set NVIDIA_DRIVER_CAPABILITIES=all)",
    ),
    ("0x1002", "AMD", MESA),
    ("0x8086", "Intel", MESA),
];

const MESA: &str =
    "Mesa's Vulkan driver (on Debian or Ubuntu: mesa-vulkan-drivers), and be in the group `render`";

/// How to make a GPU visible on this machine.
pub(crate) fn what_to_install() -> String {
    if cfg!(windows) {
        "install the latest driver from your GPU's maker".to_owned()
    } else if cfg!(target_os = "macos") {
        "Metal needs no driver, but a virtual machine may hide the GPU".to_owned()
    } else {
        on_linux(Path::new("/"))
    }
}

fn on_linux(root: &Path) -> String {
    if root.join("dev/dxg").exists() {
        return "WSL2 offers the GPU through OpenGL: install its Windows driver and Mesa (on Debian or Ubuntu: libegl1 and libgl1-mesa-dri), and set GALLIUM_DRIVER=d3d12".to_owned();
    }
    let read = |path: &Path| fs::read_to_string(path).unwrap_or_default();
    let devices = fs::read_dir(root.join("sys/bus/pci/devices"))
        .into_iter()
        .flatten()
        .flatten();
    let vendors: Vec<String> = devices
        .filter(|device| read(&device.path().join("class")).starts_with("0x03"))
        .map(|device| read(&device.path().join("vendor")))
        .collect();
    let is_present = |(id, ..): &&(&str, &str, &str)| vendors.iter().any(|each| each.trim() == *id);
    match LINUX_DRIVERS.iter().find(is_present) {
        Some((_, maker, driver)) => format!("this machine has a GPU by {maker}: install {driver}"),
        None => "if this machine has a GPU, install its Vulkan driver: NVIDIA's own, or for AMD and Intel Mesa's (on Debian or Ubuntu: mesa-vulkan-drivers, which has a software one too)".to_owned(),
    }
}

/// wgpu falls back to FXC without a word, so this asks for DXC alone, and sees whether that works.
pub(super) fn directx_uses_fxc() -> bool {
    let mut descriptor = search::descriptor(wgpu::Backends::DX12);
    let compiler = &mut descriptor.backend_options.dx12.shader_compiler;
    match compiler {
        Dx12Compiler::Fxc => true,
        Dx12Compiler::Auto => {
            *compiler = Dx12Compiler::default_dynamic_dxc();
            search::enumerate(descriptor).is_empty()
        }
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_advice_follows_the_card_that_linux_sees() {
        let root = tempfile::tempdir().unwrap();
        let add = |name: &str, class: &str, vendor: &str| {
            let device = root.path().join("sys/bus/pci/devices").join(name);
            fs::create_dir_all(&device).unwrap();
            fs::write(device.join("class"), class).unwrap();
            fs::write(device.join("vendor"), vendor).unwrap();
            on_linux(root.path())
        };
        assert!(add("bridge", "0x060000\n", "0x8086\n").starts_with("if this machine"));
        assert!(add("built-in", "0x030000\n", "0x8086\n").contains("by Intel: install Mesa"));
        assert!(add("card", "0x030200\n", "0x10de\n").contains("by NVIDIA"));
        fs::create_dir_all(root.path().join("dev/dxg")).unwrap();
        assert!(on_linux(root.path()).contains("WSL2"));
    }
}
