//! Large arrays on huge pages, prefetching, and atomic views of plain arrays.

use std::sync::atomic::{AtomicU32, AtomicU64};

use bytemuck::Zeroable;

pub(crate) const HUGE_PAGE: usize = 2 << 20;

/// An array of zeros. Random access to it misses the TLB far less on huge pages.
pub(crate) fn zeroed<T: Zeroable>(len: usize) -> Vec<T> {
    let mut array = bytemuck::zeroed_vec(len);
    prefer_huge_pages(&mut array);
    array
}

/// An empty array with room for `capacity` items, on huge pages.
pub(crate) fn with_capacity<T>(capacity: usize) -> Vec<T> {
    let mut array = Vec::with_capacity(capacity);
    prefer_huge_pages(&mut array);
    array
}

/// The first `len` items of a reusable buffer, with whatever they held; it grows if it must.
pub(crate) fn at_least<T: Zeroable>(buffer: &mut Vec<T>, len: usize) -> &mut [T] {
    if buffer.len() < len {
        *buffer = Vec::new();
        *buffer = zeroed(len + len / 8);
    }
    &mut buffer[..len]
}

/// An array whose item `index` is `item(index)`, filled in parallel.
pub(crate) fn tabulate<T: Send>(len: usize, item: impl Fn(usize) -> T + Sync + Send) -> Vec<T> {
    use rayon::prelude::*;
    let mut array = with_capacity(len);
    (0..len).into_par_iter().with_min_len(1 << 14).map(item).collect_into_vec(&mut array);
    array
}

fn prefer_huge_pages<T>(array: &mut Vec<T>) {
    let start = array.as_mut_ptr() as usize;
    let end = (start + array.capacity() * size_of::<T>()) / HUGE_PAGE * HUGE_PAGE;
    let start = start.next_multiple_of(HUGE_PAGE);
    if start < end {
        #[cfg(target_os = "linux")]
        // SAFETY: the range lies inside the allocation, and this advice changes no contents.
        unsafe {
            libc::madvise(start as *mut libc::c_void, end - start, libc::MADV_HUGEPAGE);
        }
    }
}

/// Asks for `array[index]` to be brought into the cache. An index past the end is harmless.
#[inline(always)]
pub(crate) fn prefetch<T>(array: &[T], index: usize) {
    let address = array.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, whatever the address, and every x86-64 has it.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch never faults, whatever the address.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{0}]", in(reg) address, options(nostack, readonly));
    }
    let _ = address;
}

/// Replaces each index by the item of `array` at that index, overlapping the cache misses.
#[inline]
pub(crate) fn gather(array: &[u32], indices: &mut [u32]) {
    const AHEAD: usize = 48;
    let mut done = 0;
    if size_of_val(array) > 1 << 20 {
        indices.iter().take(AHEAD).for_each(|&index| prefetch(array, index as usize));
        while done + AHEAD < indices.len() {
            prefetch(array, indices[done + AHEAD] as usize);
            indices[done] = array[indices[done] as usize];
            done += 1;
        }
    }
    indices[done..].iter_mut().for_each(|index| *index = array[*index as usize]);
}

/// Prefetches the item of `array` that `indices` names some places after `place`.
#[inline(always)]
pub(crate) fn prefetch_ahead<T>(array: &[T], indices: &[u32], place: usize) {
    if let Some(&index) = indices.get(place + 32) {
        prefetch(array, index as usize);
    }
}

/// Lets several threads write to `array`.
pub(crate) fn atomic_u32(array: &mut [u32]) -> &[AtomicU32] {
    // SAFETY: the two types have one size and alignment, and the borrow is exclusive.
    unsafe { &*(std::ptr::from_mut(array) as *const [AtomicU32]) }
}

/// Lets several threads write to `array`.
pub(crate) fn atomic_u64(array: &mut [u64]) -> &[AtomicU64] {
    const { assert!(align_of::<u64>() == align_of::<AtomicU64>()) };
    // SAFETY: the two types have one size and alignment, and the borrow is exclusive.
    unsafe { &*(std::ptr::from_mut(array) as *const [AtomicU64]) }
}
