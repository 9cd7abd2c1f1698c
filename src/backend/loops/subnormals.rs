//! Flushes subnormal numbers to zero, as GPUs do. The tail of every wave decays through them, and
//! many processors take a hundred times longer on each.

/// `work` must be the kernels' arithmetic, in which no unsafe code relies on a number's value.
pub(crate) fn flushing_subnormals<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    // SAFETY: not by the language's rules, under which any other floating-point mode than the default
    // is undefined behaviour. What can come of it is that the compiler folds a subnormal that the
    // processor would have flushed, so that one number has two values. Memory stays safe, as no
    // unchecked index depends on a float, and the mode is restored when `work` ends.
    return unsafe { no_denormals::no_denormals(work) };
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    work()
}
