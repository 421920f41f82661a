//! Moves the caller's data a few cache lines at a time between blocks of arithmetic, so that the two overlap.

use super::cache::prefetch;
use super::lanes::Lanes;
use super::{LINE, Level, Shared, dispatch};

/// A pace is a fixed-point number with so many bits after the point.
const PACE_BITS: u32 = 24;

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

    /// Cache lines for each multiply-add, so that all are moved within `work`.
    fn pace(&self, work: usize) -> usize {
        ((self.count * (self.len / LINE + 1)) << PACE_BITS).div_ceil(work.max(1))
    }
}

/// Where a finished block goes in the caller's buffer, with factors for its real and imaginary parts.
#[derive(Clone, Copy, Default)]
pub(crate) struct Target {
    pub(crate) rows: Rows,
    pub(crate) signs: [f64; 2],
}

/// The caller's buffer.
#[derive(Clone, Copy)]
pub(crate) struct Outlet<'a> {
    pub(crate) out: Shared<'a>,
    /// Whether stores bypass the caches. Then `fence` must follow before the thread's work item ends.
    pub(crate) streaming: bool,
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
    /// The block's rows are `block_stride` apart, and the copying is spread over `work` multiply-adds.
    pub(crate) fn new(
        level: Level,
        block: &'a [f64],
        block_stride: usize,
        outlet: Outlet<'a>,
        targets: &'a [Target],
        work: usize,
    ) -> Self {
        let Outlet { out, streaming } = outlet;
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
                for index in (0..whole * LINE / S::N).map(|vector| at + vector * S::N) {
                    let value = s.mul(s.load(from.add(index)), factor);
                    if self.streaming { s.stream(to.add(index), value) } else { s.store(to.add(index), value) }
                }
                (at, lines) = (at + whole * LINE, lines - whole);
                if lines == 0 {
                    self.column = at;
                    return;
                }
                for index in at..rows.len {
                    put(to.add(index), *from.add(index) * signs[index % 2], self.streaming);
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
        self.copy((work.saturating_mul(self.pace) >> PACE_BITS) + 1);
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
        let mut lines = (work.saturating_mul(self.pace) >> PACE_BITS) + 1;
        while lines > 0 && self.rows.count > 0 {
            let count = lines.min((self.rows.len + LINE - self.column).div_ceil(LINE));
            for line in 0..count {
                prefetch(self.data, self.rows.start + self.column + line * LINE);
            }
            (lines, self.column) = (lines - count, self.column + count * LINE);
            if self.column >= self.rows.len + LINE {
                self.rows = Rows { start: self.rows.start + self.rows.stride, count: self.rows.count - 1, ..self.rows };
                self.column = 0;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::testing::noise;

    #[test]
    fn a_drain_writes_its_targets_with_their_signs_and_nothing_else() {
        let block = noise(0, 3 * 40);
        let rows = |start| Rows { start, count: 3, len: 38, stride: 50 };
        let targets = [Target { rows: rows(2), signs: [1.0; 2] }, Target { rows: rows(161), signs: [-1.0, 1.0] }];
        let mut want = vec![7.0; 320];
        for Target { rows, signs } in targets {
            for (row, column) in (0..3).flat_map(|row| (0..38).map(move |column| (row, column))) {
                want[rows.row(row).start + column] = block[40 * row + column] * signs[column % 2];
            }
        }
        for (level, streaming) in Level::available().flat_map(|level| [(level, false), (level, true)]) {
            let mut out = vec![7.0; 320];
            let outlet = Outlet { out: Shared::new(&mut out), streaming };
            let mut drain = Drain::new(level, &block, 40, outlet, &targets, 100);
            (0..5).for_each(|_| drain.step(9));
            drain.finish();
            fence();
            assert_eq!(out, want);
        }
    }
}
