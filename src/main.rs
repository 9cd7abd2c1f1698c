//! The `dfhweno` command.

use std::env;

fn main() -> std::process::ExitCode {
    // Outside a desktop session, Mesa's layer for choosing a device prints a false "error" about
    // XDG_RUNTIME_DIR. It stays on for anyone who uses it to choose.
    let needs_layer = ["XDG_RUNTIME_DIR", "MESA_VK_DEVICE_SELECT", "DRI_PRIME"];
    if needs_layer.iter().all(|name| env::var_os(name).is_none()) {
        // SAFETY: no other thread exists yet.
        unsafe { env::set_var("NODEVICE_SELECT", "1") };
    }
    dfhweno::cli::main()
}
