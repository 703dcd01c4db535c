//! Large arrays on huge pages, prefetching, and atomic views of plain arrays.

use std::mem::MaybeUninit;
use std::sync::atomic::{AtomicU32, AtomicU64};

use bytemuck::{Pod, Zeroable};

use super::parallel;
use super::system::HUGE_PAGE;

/// An array of up to this size stays in the second-level cache, and needs no prefetching.
pub(crate) const CACHED_BYTES: usize = 1 << 20;

/// An array of zeros. Random access to it misses the TLB far less on huge pages.
pub(crate) fn zeroed<T: Zeroable>(len: usize) -> Vec<T> {
    // With a larger alignment, the allocator would write the zeros before the array is on huge pages.
    if align_of::<T>() > 16 {
        let mut array = with_capacity(len);
        array.resize_with(len, T::zeroed);
        return array;
    }
    let mut array = bytemuck::zeroed_vec(len);
    prefer_huge_pages(&mut array);
    array
}

/// As [`zeroed`], for an array that will be written all over. Where the allocator would clear a used
/// block on one thread, this is parallel work.
pub(crate) fn zeroed_in_parallel<T: Zeroable + Send>(len: usize) -> Vec<T> {
    tabulate(len, |_| T::zeroed())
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
    tabulate_with_room(len, len, item)
}

/// As [`tabulate`], in an array that can grow to `room` items in place.
pub(crate) fn tabulate_with_room<T: Send>(
    len: usize,
    room: usize,
    item: impl Fn(usize) -> T + Sync + Send,
) -> Vec<T> {
    let mut array = with_capacity(room.max(len));
    let part_len = len.div_ceil(4 * rayon::current_num_threads()).max(1 << 14);
    let parts = array.spare_capacity_mut()[..len].chunks_mut(part_len).zip((0..).step_by(part_len));
    parallel::for_each(parts, |(slots, first)| {
        slots.iter_mut().zip(first..).for_each(|(slot, index)| _ = slot.write(item(index)));
    });
    // SAFETY: the first `len` items have just been written.
    unsafe { array.set_len(len) };
    array
}

/// Has this thread's heap take its first 60M from huge pages, which spares small arrays most of their
/// page faults. The allocator must be set to keep blocks of 30M in its heaps.
#[cfg(feature = "cli")]
pub(crate) fn grow_heap_on_huge_pages() {
    drop(std::hint::black_box([(); 2].map(|()| with_capacity::<u8>(30 << 20))));
}

fn prefer_huge_pages<T>(array: &mut Vec<T>) {
    #[cfg(target_os = "linux")]
    // SAFETY: this advice changes no contents.
    unsafe {
        advise_huge_pages_in(
            array.as_mut_ptr() as usize,
            array.capacity() * size_of::<T>(),
            libc::MADV_HUGEPAGE,
        );
    }
    let _ = array;
}

/// Gives back the memory of items that are not needed again. Any of them may turn to zero.
pub(crate) fn discard<T: Pod>(items: &mut [T]) {
    // SAFETY: the items are borrowed exclusively, and any mix of their bytes and zeros is a value.
    unsafe {
        advise_huge_pages_in(items.as_mut_ptr() as usize, size_of_val(items), libc::MADV_DONTNEED);
    }
}

/// Appends all `parts` to `array`, in parallel.
pub(crate) fn append_all<T: Pod + Send + Sync>(array: &mut Vec<T>, parts: &[&[T]]) {
    let len = parts.iter().map(|part| part.len()).sum();
    array.reserve(len);
    copy_by_pages(parts, array.spare_capacity_mut(), |to, from| {
        to.iter_mut().zip(from).for_each(|(to, &from)| *to = MaybeUninit::new(from));
    });
    // SAFETY: the next `len` items have just been written.
    unsafe { array.set_len(array.len() + len) };
}

/// Has `copy` put all `parts` at the start of `target`, in parallel. If there are enough huge pages
/// to go round, each has one thread, since threads that fault on the same page each clear one.
pub(crate) fn copy_by_pages<T: Sync, U: Send>(
    parts: &[&[T]],
    mut target: &mut [U],
    copy: impl Fn(&mut [U], &[T]) + Sync,
) {
    let bytes: usize = parts.iter().map(|part| size_of_val(*part)).sum();
    let page =
        (bytes / rayon::current_num_threads() / 2).next_power_of_two().clamp(1 << 17, HUGE_PAGE);
    let mut pieces = Vec::new();
    for mut part in parts.iter().copied() {
        while !part.is_empty() {
            let address = target.as_ptr().addr();
            let len = part.len().min((page - address % page).div_ceil(size_of::<U>()));
            let (to, from);
            ((to, target), (from, part)) = (target.split_at_mut(len), part.split_at(len));
            pieces.push((address / page, to, from));
        }
    }
    let pages = pieces.chunk_by_mut(|first, second| first.0 == second.0);
    parallel::for_each(pages, |page| page.iter_mut().for_each(|(_, to, from)| copy(to, from)));
}

/// Gives `advice` about the whole huge pages among `bytes` from `start` on.
///
/// # Safety
///
/// If the advice can change contents, the caller must be free to make that change.
unsafe fn advise_huge_pages_in(start: usize, bytes: usize, advice: libc::c_int) {
    let (start, end) = (start.next_multiple_of(HUGE_PAGE), (start + bytes) / HUGE_PAGE * HUGE_PAGE);
    if start < end {
        // SAFETY: the range lies inside the caller's.
        unsafe { libc::madvise(start as *mut libc::c_void, end - start, advice) };
    }
}

/// Asks for `array[index]` to be brought into the cache. An index past the end is harmless.
#[inline(always)]
pub(crate) fn prefetch<T>(array: &[T], index: usize) {
    hint::<false>(array.as_ptr().wrapping_add(index).cast());
}

/// As [`prefetch`], but on x86-64 into the second-level cache, which allows more misses in flight.
#[inline(always)]
pub(crate) fn prefetch_far<T>(array: &[T], index: usize) {
    hint::<true>(array.as_ptr().wrapping_add(index).cast());
}

#[inline(always)]
fn hint<const FAR: bool>(address: *const i8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, whatever the address, and every x86-64 has it.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _MM_HINT_T1, _mm_prefetch};
        if FAR {
            _mm_prefetch::<_MM_HINT_T1>(address)
        } else {
            _mm_prefetch::<_MM_HINT_T0>(address)
        }
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch never faults, whatever the address.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{0}]", in(reg) address, options(nostack, readonly));
    }
    let _ = address;
}

/// Replaces each index by the item of `array` at that index, overlapping the cache misses.
pub(crate) fn gather(array: &[u32], indices: &mut [u32]) {
    let mut buffer = [0; 2048];
    for indices in indices.chunks_mut(buffer.len()) {
        let items = &mut buffer[..indices.len()];
        gather_into(array, indices, items);
        indices.copy_from_slice(items);
    }
}

/// Fills `items` with those of `array` at `indices`, overlapping the cache misses.
#[inline(never)]
pub(crate) fn gather_into(array: &[u32], indices: &[u32], items: &mut [u32]) {
    const AHEAD: usize = 128;
    let mut done = 0;
    if size_of_val(array) > CACHED_BYTES {
        indices.iter().take(AHEAD).for_each(|&index| prefetch_far(array, index as usize));
        let later = indices.get(AHEAD..).unwrap_or_default();
        for ((item, &index), &later) in items.iter_mut().zip(indices).zip(later) {
            prefetch_far(array, later as usize);
            *item = array[index as usize];
        }
        done = later.len();
    }
    // Eight reads followed by eight writes are quicker than reads and writes in turn.
    let ((blocks, rest), (index_blocks, rest_indices)) =
        (items[done..].as_chunks_mut::<8>(), indices[done..].as_chunks::<8>());
    for (items, indices) in blocks.iter_mut().zip(index_blocks) {
        // `array::map` would be shorter, but the compiler does not inline it here.
        let mut block = [0; 8];
        block.iter_mut().zip(indices).for_each(|(item, &index)| *item = array[index as usize]);
        *items = block;
    }
    rest.iter_mut().zip(rest_indices).for_each(|(item, &index)| *item = array[index as usize]);
}

/// How many places ahead a loop prefetches.
pub(crate) const AHEAD: usize = 32;

/// Prefetches the item of `array` that `indices` names some places after `place`.
#[inline(always)]
pub(crate) fn prefetch_ahead<T>(array: &[T], indices: &[u32], place: usize) {
    if let Some(&index) = indices.get(place + AHEAD) {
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
