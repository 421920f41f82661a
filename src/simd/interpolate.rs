//! Values between the samples of a grid, by a separable kernel of `W` taps each way.

use super::cache::prefetch;
use super::lanes::Lanes;
use super::{Level, dispatch};

/// The most taps, which is also the count of columns that may be read from a point's first one.
pub(crate) const TAPS: usize = 16;
/// The polynomials that give the taps have so many terms.
pub(crate) const TERMS: usize = 16;

/// A kernel of this width uses only the last so many.
pub(crate) const fn terms_for(width: usize) -> usize {
    if width + 4 < TERMS { width + 4 } else { TERMS }
}

/// The grid is asked for so many points ahead, which is a few rows.
const LOOK_AHEAD: usize = 96;

/// A kernel's taps, as polynomials in a point's offset from −1 to 1 within its cell. The highest power comes first.
pub(crate) struct Taps {
    /// 8, 12 or 16.
    pub(crate) width: usize,
    /// Boxed, since each frame that moves a plan's patches would copy them, and a host's stack may be small.
    pub(crate) terms: Box<[[f64; TAPS]; TERMS]>,
}

/// Where a point's taps start: a row, and a column that is still to be shifted and wrapped.
#[derive(Clone, Copy, bytemuck::Zeroable, bytemuck::Pod)]
#[repr(C)]
pub(crate) struct FirstTap {
    row: u32,
    column: u32,
    /// The point's index among those that were given.
    point: u32,
    _padding: u32,
}

/// For each point, its corner and its weights: first along the row, and then across the rows.
///
/// The points are sorted by row, so that the grid is read once from top to bottom.
pub(crate) struct Stencils<'a> {
    pub(crate) corners: &'a mut [FirstTap],
    pub(crate) weights: &'a mut [f64],
}

/// A plane's rows are circles of `columns` samples, each followed by its first `TAPS` again.
#[derive(Clone, Copy)]
pub(crate) struct PlaneLayout {
    pub(crate) columns: usize,
    pub(crate) stride: usize,
}

/// Gives each corner a point, by rising row.
fn sort(rows: &[f64], corners: &mut [FirstTap]) {
    let [top, bottom] =
        rows.iter().fold([u32::MAX, 0], |[top, bottom], &row| [top.min(row as u32), bottom.max(row as u32)]);
    let mut next = vec![0; bottom.saturating_sub(top) as usize + 2];
    rows.iter().for_each(|&row| next[(row as u32 - top) as usize + 1] += 1);
    (1..next.len()).for_each(|row| next[row] += next[row - 1]);
    for (point, &row) in (0..).zip(rows) {
        let free = &mut next[(row as u32 - top) as usize];
        corners[*free].point = point;
        *free += 1;
    }
}

/// Fills a stencil for each point, given as a row and a column that are at least half of the kernel's width.
pub(crate) fn weigh(level: Level, taps: &Taps, [rows, columns]: [&[f64]; 2], stencils: &mut Stencils) {
    #[inline(always)]
    fn run<S: Lanes, const W: usize>(s: S, taps: &Taps, [rows, columns]: [&[f64]; 2], stencils: &mut Stencils) {
        let vectors = W.div_ceil(S::N);
        let weights = stencils.weights.chunks_exact_mut(2 * vectors * S::N);
        for (corner, weights) in stencils.corners[..rows.len()].iter_mut().zip(weights) {
            let [row, column] = [rows, columns].map(|all| all[corner.point as usize]);
            let cells = [column as u32, row as u32];
            let offsets = [2.0 * (column - f64::from(cells[0])) - 1.0, 2.0 * (row - f64::from(cells[1])) - 1.0];
            *corner = FirstTap { row: cells[1] + 1 - W as u32 / 2, column: cells[0] + 1 - W as u32 / 2, ..*corner };
            let mut sums = [[s.splat(0.0); TAPS / 2]; 2];
            for terms in &taps.terms[TERMS - terms_for(W)..] {
                for (sums, offset) in sums.iter_mut().zip(offsets) {
                    for v in 0..vectors {
                        sums[v] = s.fma(sums[v], s.splat(offset), s.read(&terms[v * S::N..]));
                    }
                }
            }
            for (axis, sums) in sums.iter().enumerate() {
                for v in 0..vectors {
                    s.write(&mut weights[(axis * vectors + v) * S::N..], sums[v]);
                }
            }
        }
    }
    sort(rows, stencils.corners);
    dispatch!(level, s => match taps.width {
            8 => run::<_, 8>(s, taps, [rows, columns], stencils),
            12 => run::<_, 12>(s, taps, [rows, columns], stencils),
            TAPS => run::<_, TAPS>(s, taps, [rows, columns], stencils),
    width => unreachable!("no kernel is {width} wide"),
        })
}

/// One plane, and the pairs that take its value at each point.
pub(crate) struct Channel<'a> {
    pub(crate) plane: &'a [f64],
    pub(crate) pairs: &'a mut [[f64; 2]],
}

/// One use of the stencils.
#[derive(Clone, Copy)]
pub(crate) struct Reading<'a> {
    pub(crate) stencils: &'a Stencils<'a>,
    pub(crate) width: usize,
    pub(crate) layout: PlaneLayout,
    /// The columns by which the stencils are moved along the rows.
    pub(crate) shift: usize,
    /// Whether a value goes to the first or the second double of its pair.
    pub(crate) part: usize,
}

/// Writes each channel's value at each point. Up to three channels share each load of a weight.
pub(crate) fn gather(level: Level, reading: Reading, channels: &mut [Channel]) {
    fn of_width<const W: usize>(level: Level, reading: Reading, group: &mut [Channel]) {
        dispatch!(level, s => match group.len() {
            1 => gather_group::<_, W, 1>(s, reading, group),
            2 => gather_group::<_, W, 2>(s, reading, group),
            _ => gather_group::<_, W, 3>(s, reading, group),
        })
    }
    for group in channels.chunks_mut(3) {
        match reading.width {
            8 => of_width::<8>(level, reading, group),
            12 => of_width::<12>(level, reading, group),
            TAPS => of_width::<TAPS>(level, reading, group),
            width => unreachable!("no kernel is {width} wide"),
        }
    }
}

#[inline(always)]
fn gather_group<S: Lanes, const W: usize, const C: usize>(s: S, reading: Reading, channels: &mut [Channel]) {
    let Reading { stencils, layout: PlaneLayout { columns, stride }, shift, part, .. } = reading;
    let vectors = W.div_ceil(S::N);
    let planes: [&[f64]; C] = std::array::from_fn(|channel| channels[channel].plane);
    let plane_len = planes.iter().map(|plane| plane.len()).min().unwrap_or(0);
    let mut outputs: [&mut [[f64; 2]]; C] = std::array::from_fn(|channel| std::mem::take(&mut channels[channel].pairs));
    let corners = &stencils.corners[..outputs[0].len()];
    // A corner's column is below two turns, and the shift at most one.
    let wrapped = |column: usize| column.min(column.wrapping_sub(columns));
    let start = |corner: &FirstTap| corner.row as usize * stride + wrapped(wrapped(corner.column as usize + shift));
    for (at, (corner, weights)) in corners.iter().zip(stencils.weights.chunks_exact(2 * vectors * S::N)).enumerate() {
        let later = start(&corners[(at + LOOK_AHEAD).min(corners.len() - 1)]) + (W - 1) * stride;
        for plane in planes {
            prefetch(plane, later);
            prefetch(plane, later + W - 1);
        }
        let first = start(corner);
        assert!(first + (W - 1) * stride + TAPS <= plane_len);
        let mut sums = [[s.splat(0.0); TAPS / 2]; C];
        for (row, &weight) in weights[vectors * S::N..][..W].iter().enumerate() {
            for (sums, plane) in sums.iter_mut().zip(planes) {
                for (v, sum) in sums[..vectors].iter_mut().enumerate() {
                    // SAFETY: the assertion covers `TAPS` columns of each of the `W` rows.
                    let values = unsafe { s.load(plane.as_ptr().add(first + row * stride + v * S::N)) };
                    *sum = s.fma(s.splat(weight), values, *sum);
                }
            }
        }
        let mut totals = [s.splat(-0.0); C];
        for v in 0..vectors {
            for channel in 0..C {
                totals[channel] = s.fma(sums[channel][v], s.read(&weights[v * S::N..]), totals[channel]);
            }
        }
        for (total, pairs) in totals.into_iter().zip(&mut outputs) {
            let lanes: &[[f64; 2]] = bytemuck::cast_slice(std::slice::from_ref(&total));
            let [even, odd] = lanes[1..].iter().fold(lanes[0], |sum, lane| [sum[0] + lane[0], sum[1] + lane[1]]);
            pairs[corner.point as usize][part & 1] = even + odd;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::testing::{assert_close, noise};

    #[test]
    fn a_value_is_the_sum_over_the_taps_both_ways() {
        let (columns, stride) = (20, 20 + TAPS);
        let circle = noise(0, 30 * columns);
        let values: Vec<_> = (0..30 * stride).map(|at| circle[at / stride * columns + at % stride % columns]).collect();
        let points = [[9.25, 20.5], [8.0, 39.75]];
        for (level, width) in Level::available().flat_map(|level| [(level, 12), (level, 16)]) {
            let terms = std::array::from_fn(|term| {
                std::array::from_fn(|tap| if tap < width { noise(term, TAPS)[tap] } else { 0.0 })
            });
            let taps = Taps { width, terms: Box::new(terms) };
            let tap = |at: f64, tap: usize| {
                taps.terms.iter().fold(0.0, |sum, terms| sum * (2.0 * at.fract() - 1.0) + terms[tap])
            };
            let want = [0, 1].map(|point| {
                let [row, column] = [points[0][point], points[1][point]];
                let [top, left] = [row, column].map(|at| at as usize + 1 - width / 2);
                let term = |i: usize, j: usize| {
                    tap(row, i) * tap(column, j) * circle[(top + i) * columns + (left + j + 7) % columns]
                };
                (0..width * width).map(|at| term(at / width, at % width)).sum::<f64>()
            });
            let mut stencils =
                Stencils { corners: &mut [bytemuck::Zeroable::zeroed(); 2], weights: &mut [0.0; 4 * TAPS] };
            weigh(level, &taps, [&points[0], &points[1]], &mut stencils);
            let reading =
                Reading { stencils: &stencils, width, layout: PlaneLayout { columns, stride }, shift: 7, part: 1 };
            // Five channels make a group of three and a group of two.
            for count in [1, 5] {
                let scaled = |factor| values.iter().map(|value| f64::from(factor) * value).collect::<Vec<_>>();
                let planes: Vec<_> = (1..=count).map(scaled).collect();
                let mut found = vec![[[0.0; 2]; 2]; planes.len()];
                let mut channels: Vec<_> =
                    planes.iter().zip(&mut found).map(|(plane, pairs)| Channel { plane, pairs }).collect();
                gather(level, reading, &mut channels);
                for (factor, pairs) in (1..).map(f64::from).zip(found) {
                    assert_close(pairs.as_flattened(), &[0.0, factor * want[0], 0.0, factor * want[1]], 1e-11);
                }
            }
        }
    }
}
