//! Moves the caller's data a few cache lines at a time between blocks of arithmetic, so that the two overlap.

use super::lanes::Lanes;
use super::{Level, dispatch};
use crate::runtime::Shared;

const LINE: usize = 8;

pub(crate) trait Traffic {
    /// Moves the share of the data that goes with `work` multiply-adds.
    fn step(&mut self, work: usize);
}

/// Nothing to move.
impl Traffic for () {
    fn step(&mut self, _: usize) {}
}

/// `count` rows of `len` doubles, `stride` apart from `start`.
#[derive(Clone, Copy, Default)]
pub(crate) struct Rows {
    pub(crate) start: usize,
    pub(crate) count: usize,
    pub(crate) len: usize,
    pub(crate) stride: usize,
}

impl Rows {
    pub(crate) fn row(&self, row: usize) -> std::ops::Range<usize> {
        let start = self.start + row * self.stride;
        start..start + self.len
    }

    /// Cache lines for each multiply-add, in units of 2⁻²⁴, so that all are moved within `work`.
    fn pace(&self, work: usize) -> usize {
        ((self.count * (self.len / LINE + 1)) << 24).div_ceil(work.max(1))
    }
}

/// A place for a finished block in the caller's buffer, with factors for its real and imaginary parts.
#[derive(Clone, Copy, Default)]
pub(crate) struct Target {
    pub(crate) rows: Rows,
    pub(crate) signs: [f64; 2],
}

/// Copies a finished block to its targets, which no other thread writes.
pub(crate) struct Drain<'a> {
    level: Level,
    block: &'a [f64],
    block_stride: usize,
    out: Shared<'a>,
    targets: &'a [Target],
    streaming: bool,
    pace: usize,
    row: usize,
    column: usize,
}

impl<'a> Drain<'a> {
    /// `streaming` bypasses the caches; `fence` must follow before the thread's work item ends.
    pub(crate) fn new(
        level: Level,
        (block, block_stride): (&'a [f64], usize),
        (out, streaming): (Shared<'a>, bool),
        targets: &'a [Target],
        work: usize,
    ) -> Self {
        let pace = targets.iter().map(|target| target.rows.pace(work)).sum();
        Self { level, block, block_stride, out, targets, streaming, pace, row: 0, column: 0 }
    }

    pub(crate) fn finish(mut self) {
        self.copy(usize::MAX / LINE);
    }

    fn copy(&mut self, lines: usize) {
        if !self.targets.is_empty() {
            dispatch!(self.level, s => self.copy_with(s, lines))
        }
    }

    #[inline(always)]
    fn copy_with<S: Lanes>(&mut self, s: S, mut lines: usize) {
        while let Some(&Target { rows, signs }) = self.targets.first() {
            let from = self.block[self.row * self.block_stride..][..rows.len].as_ptr();
            let to = self.out.part(rows.row(self.row).start, rows.len).cells().as_ptr().cast::<f64>().cast_mut();
            let mut at = self.column;
            // SAFETY: both rows were just sliced to `rows.len`, and `at` stays below it. Atomics permit writes through
            // a shared reference, and this thread alone writes the target. Whole lines are aligned by the first loop.
            unsafe {
                while at < rows.len && !to.add(at).addr().is_multiple_of(LINE * size_of::<f64>()) {
                    put(to.add(at), *from.add(at) * signs[at % 2], self.streaming);
                    at += 1;
                }
                let factor = s.splat_pair([signs[at % 2], signs[1 - at % 2]]);
                let whole = lines.min((rows.len - at) / LINE);
                for place in (0..whole * LINE / S::N).map(|vector| at + vector * S::N) {
                    let value = s.mul(s.load(from.add(place)), factor);
                    if self.streaming { s.stream(to.add(place), value) } else { s.store(to.add(place), value) }
                }
                (at, lines) = (at + whole * LINE, lines - whole);
                if lines == 0 {
                    self.column = at;
                    return;
                }
                for place in at..rows.len {
                    put(to.add(place), *from.add(place) * signs[place % 2], self.streaming);
                }
            }
            (self.row, self.column, lines) = (self.row + 1, 0, lines - 1);
            if self.row == rows.count {
                (self.row, self.targets) = (0, &self.targets[1..]);
            }
        }
    }
}

/// # Safety
/// As `Lanes::stream`, for one double.
#[inline(always)]
unsafe fn put(to: *mut f64, value: f64, _streaming: bool) {
    #[cfg(target_arch = "x86_64")]
    if _streaming {
        // SAFETY: the caller's promise.
        return unsafe { std::arch::x86_64::_mm_stream_si64(to.cast(), value.to_bits() as i64) };
    }
    // SAFETY: the caller's promise.
    unsafe { to.write(value) }
}

impl Traffic for Drain<'_> {
    fn step(&mut self, work: usize) {
        self.copy((work.saturating_mul(self.pace) >> 24) + 1);
    }
}

/// Makes streamed stores visible to other threads.
pub(crate) fn fence() {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 CPU has the instruction.
    unsafe {
        std::arch::x86_64::_mm_sfence()
    }
}

/// Asks for rows of the caller's buffer before they are read.
pub(crate) struct Prefetch<'a> {
    data: &'a [f64],
    rows: Rows,
    pace: usize,
    column: usize,
}

impl<'a> Prefetch<'a> {
    pub(crate) fn new(data: &'a [f64], rows: Rows, work: usize) -> Self {
        Self { data, rows, pace: rows.pace(work), column: 0 }
    }
}

impl Traffic for Prefetch<'_> {
    fn step(&mut self, work: usize) {
        let mut lines = (work.saturating_mul(self.pace) >> 24) + 1;
        while lines > 0 && self.rows.count > 0 {
            let count = lines.min((self.rows.len + LINE - self.column).div_ceil(LINE));
            for line in 0..count {
                let _place = self.data.as_ptr().wrapping_add(self.rows.start + self.column + line * LINE);
                #[cfg(target_arch = "x86_64")]
                // SAFETY: a prefetch of any address is harmless.
                unsafe {
                    std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(_place.cast())
                }
            }
            (lines, self.column) = (lines - count, self.column + count * LINE);
            if self.column >= self.rows.len + LINE {
                self.rows = Rows { start: self.rows.start + self.rows.stride, count: self.rows.count - 1, ..self.rows };
                self.column = 0;
            }
        }
    }
}
