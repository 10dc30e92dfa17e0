//! A hint to the processor, for sweeps over records that lie far apart. Without it each record
//! costs a wait for memory, and with it those waits overlap.

/// Starts to bring `items[index]` into the cache. Any index is allowed.
#[doc(hidden)]
#[inline(always)]
pub fn prefetch<T>(items: &[T], index: usize) {
    let first = items.as_ptr().wrapping_add(index).cast::<i8>();
    let lines = if size_of::<T>() > align_of::<T>().min(64) {
        size_of::<T>().div_ceil(64) + usize::from(align_of::<T>() < 64)
    } else {
        1
    };
    for line in 0..lines {
        fetch_line(first.wrapping_add((64 * line).min(size_of::<T>().saturating_sub(1))));
    }
}

#[inline(always)]
fn fetch_line(_address: *const i8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing and cannot fault, whatever the address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_address);
    }
}
