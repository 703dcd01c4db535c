//! Vector loops over a short range (a *run*) of a buffer (a *row*), for whichever instructions the
//! processor has.
//!
//! Lists are a few vectors long, so a scalar tail would cost more than the rest. A row therefore
//! has [`PADDING`] after its last run; whole vectors are read, and the lanes past the run ignored.
//!
//! Everything here is `inline(always)`, as is every function between it and a `dispatch!`: only
//! inlined code is compiled for the chosen instructions.

use std::ops::Range;

use fearless_simd::prelude::*;

/// The lanes of the widest vector.
pub(crate) const PADDING: usize = 16;

#[inline(always)]
pub(crate) fn load<S: Simd>(simd: S, row: &[u32], place: usize) -> S::u32s {
    S::u32s::from_slice(simd, &row[place..place + S::u32s::LEN])
}

#[inline(always)]
pub(crate) fn store<S: Simd>(vector: S::u32s, row: &mut [u32], place: usize) {
    vector.store_slice(&mut row[place..place + S::u32s::LEN]);
}

/// Where each vector of `run` starts.
#[inline(always)]
pub(crate) fn starts<S: Simd>(_: S, run: &Range<usize>) -> impl Iterator<Item = usize> + use<S> {
    let start = run.start;
    (0..run.len().div_ceil(S::u32s::LEN)).map(move |vector| start + vector * S::u32s::LEN)
}

/// The numbers from `first` on.
#[inline(always)]
pub(crate) fn from<S: Simd>(simd: S, first: usize) -> S::u32s {
    S::u32s::from_fn(simd, |lane| lane as u32) + first as u32
}

/// The lanes of the vector at `place` that lie before `end`.
#[inline(always)]
pub(crate) fn before<S: Simd>(simd: S, place: usize, end: usize) -> S::mask32s {
    from(simd, 0).cast_signed().simd_lt((end - place).min(PADDING) as i32)
}

/// Calls `visit` with each place in `run` that passes `test`, which is asked a vector at a time.
#[inline(always)]
pub(crate) fn for_each_where<S: Simd>(
    simd: S,
    run: Range<usize>,
    test: impl Fn(usize) -> S::mask32s,
    mut visit: impl FnMut(usize),
) {
    let mut start = run.start;
    while start < run.end {
        let (end, mut passed) = (run.end.min(start + 64), 0);
        for place in starts(simd, &(start..end)) {
            passed |= test(place).to_bitmask() << (place - start);
        }
        passed &= u64::MAX >> (64 - (end - start));
        while passed != 0 {
            visit(start + passed.trailing_zeros() as usize);
            passed &= passed - 1;
        }
        start = end;
    }
}

/// Copies `run` of `items` to `place` in `row`, and may overwrite the [`PADDING`] that follows.
#[inline(always)]
pub(crate) fn copy(items: &[u32], run: Range<usize>, row: &mut [u32], place: usize) {
    if run.end + PADDING > items.len() {
        return row[place..place + run.len()].copy_from_slice(&items[run]);
    }
    let (mut from, mut to) = (run.start, place);
    loop {
        row[to..to + PADDING].copy_from_slice(&items[from..from + PADDING]);
        (from, to) = (from + PADDING, to + PADDING);
        if from >= run.end {
            return;
        }
    }
}
