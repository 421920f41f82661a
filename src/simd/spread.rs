//! Adds scattered values to a grid by a separable kernel of `W` taps each way, and reads them back by the transpose.
//!
//! The grid is *blocks* of as many rows as a vector has lanes, each as `[column][row]`. So a point adds one whole,
//! aligned vector to each of W columns, in each of the blocks that its rows fall in. Its taps across the rows get to
//! their lanes by an unaligned load and a mask.

use super::interpolate::TAPS;
use super::lanes::Lanes;
use super::{LINE, Level, Real, dispatch};

/// The points that are spread at one time.
pub(crate) const POINTS: usize = 128;
/// The polynomials that give the taps have so many more terms than there are taps.
pub(crate) const EXTRA_TERMS: usize = 2;
/// The runs of neighbouring points that are spread in turns.
const RUNS: usize = 4;
const MOST_WIDTH: usize = 12;
const MOST_LANES: usize = 16;

/// Where some points lie on a grid. Their offsets from row to row must be finite, even for those left out.
#[derive(Clone, Copy, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct Points<T> {
    /// Each point's offset in its cell, from −1 to 1: from column to column, and from row to row.
    pub(crate) offsets: [[T; POINTS]; 2],
    /// Its first column in its first block, and the distance to the next block. Both count vectors.
    pub(crate) starts: [u32; POINTS],
    pub(crate) strides: [u32; POINTS],
    /// The lane after its last row, counted on through its blocks. It is 0 for a point that is left out.
    pub(crate) ends: [u32; POINTS],
    /// Scratch for its taps from column to column.
    taps: [[T; POINTS]; MOST_WIDTH],
    /// Scratch for its taps from row to row, as `[point][tap]`, with a vector's room at each end.
    downs: [T; POINTS * MOST_WIDTH + 2 * MOST_LANES],
}

// SAFETY: every field is an array of `Pod` whose size is a multiple of 64 bytes, so there is no padding.
unsafe impl<T: Real> bytemuck::Pod for Points<T> {}

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
struct Line([f64; LINE]);

/// A symmetric kernel, for one instruction set.
pub(crate) struct Taps<T> {
    level: Level,
    width: usize,
    /// The most blocks that a point's rows fall in.
    blocks: usize,
    /// `[term][tap]`, highest power first.
    terms: Vec<[T; TAPS]>,
    /// `[end − 1][lane]`. It is 1 in the rows of a point that ends at each lane that leaves one of them in a block.
    masks: Vec<Line>,
}

/// Evaluates `$body` with `$w` as the constant width of a kernel.
macro_rules! of_width {
    ($width:expr, $w:ident => $body:expr) => {
        of_width!($width, $w => $body, 4 6 8 10 12)
    };
    ($width:expr, $w:ident => $body:expr, $($each:literal)+) => {
        match $width {
            $($each => {
                const $w: usize = $each;
                $body
            })+
            width => unreachable!("no kernel has {width} taps"),
        }
    };
}

/// Lets a closure that is given a name have an attribute.
#[inline(always)]
fn inlined<F: FnMut(usize, usize)>(closure: F) -> F {
    closure
}

/// One point's part in one block.
struct Footprint<S: Lanes, T: Real, const W: usize> {
    point: usize,
    /// In values. Its W vectors lie within a plane.
    start: usize,
    down: T::Vector<S>,
    along: [T::Vector<S>; W],
}

impl<T: Real> Taps<T> {
    /// `terms` gives the taps as polynomials in the offset, highest power first. The width is even, and from 4 to 12.
    /// No point's rows end past the lane `last_end`.
    pub(crate) fn new(level: Level, terms: &[[f64; TAPS]], last_end: usize) -> Self {
        let (width, lanes) = (terms.len() - EXTRA_TERMS, level.lanes::<T>());
        let len = (lanes + width - 1) * lanes;
        let mut masks = vec![Line([0.0; LINE]); (len * size_of::<T>()).div_ceil(size_of::<Line>())];
        for (at, value) in bytemuck::cast_slice_mut::<_, T>(&mut masks)[..len].iter_mut().enumerate() {
            let (end, lane) = (at / lanes + 1, at % lanes);
            *value = T::rounded(f64::from(lane < end && end <= lane + width));
        }
        let terms = terms.iter().map(|row| row.map(T::rounded)).collect();
        Self { level, width, blocks: last_end.div_ceil(lanes), terms, masks }
    }

    /// Finds every point's taps along an axis. A tap and its mirror image share their even and odd parts.
    #[inline(always)]
    fn weigh<S: Lanes, const W: usize>(&self, s: S, offsets: &[T; POINTS], taps: &mut [[T; POINTS]; MOST_WIDTH]) {
        const { assert!(W <= MOST_WIDTH && W.is_multiple_of(2) && EXTRA_TERMS.is_multiple_of(2)) };
        let terms = self.terms[..W + EXTRA_TERMS].as_chunks::<2>().0;
        for first in (0..POINTS).step_by(T::lanes(s)) {
            let offsets = T::read(s, &offsets[first..]);
            let squares = T::times(s, offsets, offsets);
            for tap in 0..W / 2 {
                let (mut odd, mut even) = (T::splat(s, terms[0][0][tap]), T::splat(s, terms[0][1][tap]));
                for [of_odd, of_even] in &terms[1..] {
                    odd = T::fma(s, odd, squares, T::splat(s, of_odd[tap]));
                    even = T::fma(s, even, squares, T::splat(s, of_even[tap]));
                }
                T::write(s, &mut taps[tap][first..], T::fma(s, odd, offsets, even));
                T::write(s, &mut taps[W - 1 - tap][first..], T::fnma(s, odd, offsets, even));
            }
        }
    }

    /// Calls `visit` for each point in each of its blocks.
    #[inline(always)]
    fn each_footprint<S: Lanes, const W: usize>(
        &self,
        s: S,
        points: &mut Points<T>,
        plane_len: usize,
        mut visit: impl FnMut(&Footprint<S, T, W>),
    ) {
        let (lanes, masks) = (T::lanes(s), bytemuck::cast_slice::<_, T>(&self.masks));
        let masks = &masks[..(lanes + W - 1) * lanes];
        self.weigh::<S, W>(s, &points.offsets[1], &mut points.taps);
        for point in 0..POINTS {
            for tap in 0..W {
                points.downs[MOST_LANES + point * W + tap] = points.taps[tap][point];
            }
        }
        // A mask multiplies, so what a load finds beside a point's taps must be finite.
        points.downs[..MOST_LANES].fill(T::zero());
        points.downs[MOST_LANES + POINTS * W..][..MOST_LANES].fill(T::zero());
        self.weigh::<S, W>(s, &points.offsets[0], &mut points.taps);
        let points = &*points;
        let mut visit_in = inlined(
            #[inline(always)]
            |point: usize, block: usize| {
                let start = (points.starts[point] as usize + block * points.strides[point] as usize) * lanes;
                let end = points.ends[point] as usize - block * lanes;
                assert!(start + W * lanes <= plane_len && (1..lanes + W).contains(&end));
                let shifted = T::read(s, &points.downs[MOST_LANES + (point + 1) * W - end..]);
                let down = T::times(s, shifted, T::read(s, &masks[(end - 1) * lanes..]));
                let mut along = [down; W];
                for (along, taps) in along.iter_mut().zip(&points.taps) {
                    *along = T::splat(s, taps[point]);
                }
                visit(&Footprint { point, start, down, along });
            },
        );
        // Neighbours overlap on the grid, and each would wait for the one before. So a few runs go in turns.
        for first in 0..POINTS / RUNS {
            for point in (first..POINTS).step_by(POINTS / RUNS) {
                if points.ends[point] > 0 {
                    visit_in(point, 0);
                }
            }
        }
        // Whether a point reaches a later block follows no pattern, so those are listed with no branch.
        for block in 1..self.blocks {
            let (mut reaching, mut count) = ([0u8; POINTS], 0);
            for (point, &end) in points.ends.iter().enumerate() {
                reaching[count % POINTS] = point as u8;
                count += usize::from(end as usize > block * lanes);
            }
            for &point in &reaching[..count] {
                visit_in(usize::from(point) % POINTS, block);
            }
        }
    }

    #[inline(always)]
    fn add<S: Lanes, const W: usize>(&self, s: S, points: &mut Points<T>, values: &[[T; POINTS]], planes: &mut [T]) {
        let (plane_len, first) = (planes.len() / values.len(), planes.as_mut_ptr());
        self.each_footprint::<S, W>(
            s,
            points,
            plane_len,
            #[inline(always)]
            |footprint| {
                for (plane, values) in values.iter().enumerate() {
                    let down = T::times(s, footprint.down, T::splat(s, values[footprint.point]));
                    for (column, &along) in footprint.along.iter().enumerate() {
                        // SAFETY: a footprint lies within a plane, and there is a plane for each of the values.
                        unsafe {
                            let cells = first.add(plane * plane_len + footprint.start + column * T::lanes(s));
                            T::store(s, cells, T::fma(s, down, along, T::load(s, cells)));
                        }
                    }
                }
            },
        )
    }

    #[inline(always)]
    fn read<S: Lanes, const W: usize>(&self, s: S, points: &mut Points<T>, planes: &[T], values: &mut [[T; POINTS]]) {
        let plane_len = planes.len() / values.len();
        self.each_footprint::<S, W>(
            s,
            points,
            plane_len,
            #[inline(always)]
            |footprint| {
                for (plane, values) in values.iter_mut().enumerate() {
                    let mut sums = [T::splat(s, T::zero()); 2];
                    for (column, &along) in footprint.along.iter().enumerate() {
                        // SAFETY: a footprint lies within a plane, and there is a plane for each of the values.
                        let cells = unsafe {
                            T::load(s, planes.as_ptr().add(plane * plane_len + footprint.start + column * T::lanes(s)))
                        };
                        sums[column % 2] = T::fma(s, cells, along, sums[column % 2]);
                    }
                    values[footprint.point] += T::total(s, T::times(s, T::plus(s, sums[0], sums[1]), footprint.down));
                }
            },
        )
    }

    /// Adds each point's values to their planes.
    pub(crate) fn spread(&self, points: &mut Points<T>, values: &[[T; POINTS]], planes: &mut [T]) {
        of_width!(self.width, W => dispatch!(self.level, s => self.add::<_, W>(s, points, values, planes)))
    }

    /// The transpose of `spread`: writes each point's values from the planes, which must be finite everywhere.
    pub(crate) fn interpolate(&self, points: &mut Points<T>, planes: &[T], values: &mut [[T; POINTS]]) {
        values.fill([T::zero(); POINTS]);
        of_width!(self.width, W => dispatch!(self.level, s => self.read::<_, W>(s, points, planes, values)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::testing::{assert_close, noise};

    const COLUMNS: usize = 20;
    const ROWS: usize = 48;
    const PLANE: usize = COLUMNS * ROWS;

    fn check<T: Real>(level: Level, width: usize, tolerance: f64) {
        let (lanes, count, half) = (level.lanes::<T>(), width + EXTRA_TERMS, noise(1, (width + EXTRA_TERMS) * TAPS));
        // The mirror image of a tap has the opposite odd terms.
        let term = |term: usize, tap: usize| match tap < width / 2 {
            true => half[term * TAPS + tap],
            false => {
                half[term * TAPS + width.saturating_sub(tap + 1)] * if term.is_multiple_of(2) { -1.0 } else { 1.0 }
            }
        };
        let terms: Vec<[f64; TAPS]> = (0..count).map(|row| std::array::from_fn(|tap| term(row, tap))).collect();
        let tap = |tap: usize, x: f64| terms.iter().fold(0.0, |sum, row| sum * x + row[tap]);

        let (offsets, given) = ([2, 3].map(|seed| noise(seed, POINTS)), [4, 5].map(|seed| noise(seed, POINTS)));
        let (mut points, mut want): (Points<T>, _) = (bytemuck::Zeroable::zeroed(), vec![0.0; 2 * PLANE]);
        for point in (0..POINTS).step_by(5) {
            let (row, column) = (point % 31, point % 7);
            (points.starts[point], points.strides[point]) = ((row / lanes * COLUMNS + column) as u32, COLUMNS as u32);
            points.ends[point] = (row % lanes + width) as u32;
            (0..2).for_each(|axis| points.offsets[axis][point] = T::rounded(offsets[axis][point]));
            for (plane, down, along) in (0..2 * width * width).map(|at| (at % 2, at / 2 % width, at / 2 / width)) {
                let cell = ((row + down) / lanes * COLUMNS + column + along) * lanes + (row + down) % lanes;
                want[plane * PLANE + cell] +=
                    given[plane][point] * tap(along, offsets[0][point]) * tap(down, offsets[1][point]);
            }
        }
        let (taps, mut planes) = (Taps::<T>::new(level, &terms, lanes - 1 + width), vec![T::zero(); 2 * PLANE]);
        let values = given.map(|given| std::array::from_fn(|point| T::rounded(given[point])));
        taps.spread(&mut points, &values, &mut planes);
        assert_close(&planes.into_iter().map(T::widened).collect::<Vec<_>>(), &want, tolerance);

        let (grids, mut back): (Vec<_>, _) = (noise(6, 2 * PLANE).into_iter().map(T::rounded).collect(), values);
        taps.interpolate(&mut points, &grids, &mut back);
        let forward: f64 = grids.iter().zip(want).map(|(cell, want)| cell.widened() * want).sum();
        let products = values.as_flattened().iter().zip(back.as_flattened()).map(|(a, b)| (*a * *b).widened());
        assert_close(&[products.sum()], &[forward], 30.0 * tolerance);
    }

    #[test]
    fn each_point_adds_the_product_of_its_taps_and_is_read_by_the_transpose() {
        for (level, width) in Level::available().flat_map(|level| [4, 6, 8, 10, 12].map(|width| (level, width))) {
            check::<f64>(level, width, 1e-13);
            check::<f32>(level, width, 1e-5);
        }
    }
}
