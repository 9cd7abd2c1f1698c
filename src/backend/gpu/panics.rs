//! wgpu panics if the device is lost while it submits or waits. This turns that into a value.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local! {
    static EXPECTED: Cell<bool> = const { Cell::new(false) };
}

/// The result of `work`, or the message of its panic, which is not printed.
pub(crate) fn caught<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    static QUIET_HOOK: Once = Once::new();
    QUIET_HOOK.call_once(|| {
        let earlier = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !EXPECTED.get() {
                earlier(panic);
            }
        }));
    });
    let was_expected = EXPECTED.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    EXPECTED.set(was_expected);
    outcome.map_err(|panic| {
        let text = panic
            .downcast_ref::<String>()
            .map_or("no reason given", String::as_str);
        text.lines()
            .rfind(|line| !line.trim().is_empty())
            .unwrap_or(text)
            .trim()
            .to_owned()
    })
}
