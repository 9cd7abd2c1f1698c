//! The `dfhweno` command.

#![deny(unsafe_code)]

use std::env;

#[allow(unsafe_code)]
fn main() -> std::process::ExitCode {
    // Outside a desktop session, Mesa's layer for choosing a device prints a false "error" about
    // XDG_RUNTIME_DIR. It stays on for anyone who uses it to choose.
    let needs_layer = ["XDG_RUNTIME_DIR", "MESA_VK_DEVICE_SELECT", "DRI_PRIME"];
    if needs_layer.iter().all(|name| env::var_os(name).is_none()) {
        // SAFETY: nothing may use the environment meanwhile. This is the first thing that the
        // program does, so it has started no thread and loaded no driver.
        unsafe { env::set_var("NODEVICE_SELECT", "1") };
    }
    dfhweno::cli::main()
}
