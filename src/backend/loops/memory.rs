//! Arrays that start on a cache line and, where the system allows, lie in huge pages.

use std::ops::{Deref, DerefMut};

use crate::error::{Error, Result};
use crate::kernels::lanes::Real;
use crate::message::{Setting, message};

pub(crate) const CACHE_LINE: usize = 64;

/// Zeroed numbers.
pub(crate) struct Aligned<R> {
    values: Vec<R>,
    first: usize,
}

impl<R: Real> Aligned<R> {
    pub fn new(len: usize) -> Result<Self> {
        let values: Vec<R> = bytemuck::allocation::try_zeroed_vec(len + CACHE_LINE / size_of::<R>())
            .map_err(|()| {
                Error::input(message!(
                    "the grid does not fit in the memory that this process may use; use fewer {}, or raise its limit",
                    Setting::Cells
                ))
            })?;
        #[cfg(target_os = "linux")]
        ask_for_huge_pages(&values);
        let first = values.as_ptr().align_offset(CACHE_LINE);
        Ok(Self { values, first })
    }
}

/// A row of a wide grid has each of its values on another small page, which overflows the
/// processor's table of pages. A refusal only costs speed.
#[cfg(target_os = "linux")]
fn ask_for_huge_pages<R>(values: &[R]) {
    const HUGE_PAGE: usize = 2 << 20;
    let start = values.as_ptr().cast::<u8>();
    let skipped = start.align_offset(HUGE_PAGE);
    let bytes = size_of_val(values).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if bytes > 0 {
        // SAFETY: the range lies within `values`, and this advice changes no contents.
        unsafe {
            libc::madvise(
                start.add(skipped).cast_mut().cast(),
                bytes,
                libc::MADV_HUGEPAGE,
            )
        };
    }
}

impl<R> Deref for Aligned<R> {
    type Target = [R];
    fn deref(&self) -> &[R] {
        &self.values[self.first..]
    }
}

impl<R> DerefMut for Aligned<R> {
    fn deref_mut(&mut self) -> &mut [R] {
        &mut self.values[self.first..]
    }
}
