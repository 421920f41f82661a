//! Legendre sums of one order, with a pair of mirror-image rings in each lane.
//!
//! The recurrence is `λ[k+1] = step[k] · cos θ · λ[k] + λ[k−1]`, for k = l − m, and even and odd k are summed apart.
//! With spin, the factor of `λ[k]` has a constant term too.
//! `cos θ` enters as `1 − versine`, which keeps its precision near a pole.
//!
//! A lane whose λ would underflow runs scaled up by a power of `SCALE`. Its true terms are negligible, so until it
//! reaches its own scale a synthesis discards its sums and an analysis gives it no data.

use super::lanes::Lanes;
use super::{Level, dispatch};

/// Ring pairs come in multiples of this.
pub(crate) const BLOCK: usize = 32;
/// 2³⁰⁰
pub(crate) const SCALE: f64 = f64::from_bits((1023 + 300) << 52);
/// 2¹⁵⁰. A scaled value above it is scaled down, so true values below 2⁻¹⁵⁰ count as zero.
pub(crate) const CEILING: f64 = f64::from_bits((1023 + 150) << 52);
/// Degrees between checks of the scale. A value below 2⁻¹⁵⁰ stays below 2⁻⁶⁰ over so many.
const RUN: usize = 32;

/// Brings a value back between 2⁻¹⁵⁰ and 2¹⁵⁰. Zero gains a deficit, and so counts as negligible.
#[inline(always)]
pub(crate) fn normalized(value: f64, deficit: f64) -> (f64, f64) {
    if value.abs() < 1.0 / CEILING {
        (value * SCALE, deficit + 1.0)
    } else if value.abs() > CEILING {
        (value / SCALE, deficit - 1.0)
    } else {
        (value, deficit)
    }
}

/// The factor of `λ[k]` is `at_pole − slope · versine`.
pub(crate) trait Step: Copy {
    fn slope_and_at_pole(self) -> [f64; 2];
}

impl Step for f64 {
    #[inline(always)]
    fn slope_and_at_pole(self) -> [f64; 2] {
        [self; 2]
    }
}

impl Step for [f64; 2] {
    #[inline(always)]
    fn slope_and_at_pole(self) -> [f64; 2] {
        self
    }
}

/// The ring pairs: `λ[0]` is `first · SCALE^(−deficit)`.
pub(crate) struct Start<'a> {
    pub(crate) versine: &'a [f64],
    pub(crate) first: &'a [f64],
    pub(crate) deficit: &'a [f64],
    /// The rings before this one, a multiple of `BLOCK`, are negligible and are left out.
    pub(crate) first_ring: usize,
}

#[derive(Clone, Copy)]
struct Running<S: Lanes, const V: usize> {
    versine: [S::Vector; V],
    even: [S::Vector; V],
    odd: [S::Vector; V],
}

#[inline(always)]
fn load<S: Lanes, const V: usize>(s: S, from: &[f64]) -> [S::Vector; V] {
    let mut vectors = [s.splat(0.0); V];
    for (v, vector) in vectors.iter_mut().enumerate() {
        *vector = s.read(&from[v * S::N..]);
    }
    vectors
}

#[inline(always)]
fn doubles<T: bytemuck::Pod>(vectors: &mut [T]) -> &mut [f64] {
    bytemuck::cast_slice_mut(vectors)
}

impl<S: Lanes, const V: usize> Running<S, V> {
    #[inline(always)]
    fn new(s: S, start: &Start, at: usize) -> Self {
        Self { versine: load(s, &start.versine[at..]), even: load(s, &start.first[at..]), odd: [s.splat(0.0); V] }
    }

    /// Moves one parity on by two degrees. The steps' signs alternate so that this is a plain multiply-add.
    #[inline(always)]
    fn advance<const ODD: bool>(&mut self, s: S, step: impl Step) {
        let [slope, at_pole] = step.slope_and_at_pole();
        for v in 0..V {
            let factor = s.fnma(s.splat(slope), self.versine[v], s.splat(at_pole));
            if ODD {
                self.odd[v] = s.fma(factor, self.even[v], self.odd[v]);
            } else {
                self.even[v] = s.fma(factor, self.odd[v], self.even[v]);
            }
        }
    }

    /// Scales down the lanes that have grown, and counts those that are still scaled.
    #[inline(always)]
    fn rescale(&mut self, s: S, deficit: &mut [S::Vector; V]) -> usize {
        let (mut even, mut factors, mut scaled) = (self.even, [s.splat(1.0); V], 0);
        for ((value, factor), deficit) in doubles(&mut even).iter().zip(doubles(&mut factors)).zip(doubles(deficit)) {
            let grown = value.abs() > CEILING;
            *factor = if grown { 1.0 / SCALE } else { 1.0 };
            *deficit -= if grown { 1.0 } else { 0.0 };
            scaled += usize::from(*deficit > 0.0);
        }
        for (v, factor) in factors.into_iter().enumerate() {
            (self.even[v], self.odd[v]) = (s.mul(self.even[v], factor), s.mul(self.odd[v], factor));
        }
        scaled
    }

    /// Runs on while every lane is negligible. Returns the next k and the count of scaled lanes.
    #[inline(always)]
    fn skip(&mut self, s: S, steps: &[impl Step], deficit: &mut [S::Vector; V]) -> (usize, usize) {
        let (mut k, mut scaled) = (0, self.rescale(s, deficit));
        while scaled == V * S::N && k < steps.len() {
            let end = steps.len().min(k + RUN);
            for steps in steps[k..end].as_chunks::<2>().0 {
                self.advance::<true>(s, steps[0]);
                self.advance::<false>(s, steps[1]);
            }
            (k, scaled) = (end, self.rescale(s, deficit));
        }
        (k, scaled)
    }
}

/// Zeroes the lanes that are still scaled.
#[inline(always)]
fn mask<S: Lanes, const V: usize>(mut values: [S::Vector; V], mut deficit: [S::Vector; V]) -> [S::Vector; V] {
    for (value, deficit) in doubles(&mut values).iter_mut().zip(doubles(&mut deficit)) {
        *value = if *deficit > 0.0 { 0.0 } else { *value };
    }
    values
}

#[inline(always)]
fn add_terms<S: Lanes, const V: usize, const C: usize>(
    s: S,
    terms: [f64; C],
    values: [S::Vector; V],
    sums: &mut [[S::Vector; V]; C],
) {
    for c in 0..C {
        for v in 0..V {
            sums[c][v] = s.fma(s.splat(terms[c]), values[v], sums[c][v]);
        }
    }
}

/// `sums[parity][channel][ring] = Σ_k coefficients[k][channel] · λ[k]`. `steps` has even length.
///
/// `P` is 2 to sum even and odd k apart, and 1 to sum them together.
pub(crate) fn synthesize<const C: usize, const P: usize>(
    level: Level,
    steps: &[impl Step],
    coefficients: &[[f64; C]],
    start: &Start,
    sums: &mut [f64],
) {
    dispatch!(level, s => match (s.is_roomy(), C * P) {
        (true, 4) => synthesize_with::<_, 4, C, P>(s, steps, coefficients, start, sums),
        (true, _) | (false, 4) => synthesize_with::<_, 2, C, P>(s, steps, coefficients, start, sums),
        _ => synthesize_with::<_, 1, C, P>(s, steps, coefficients, start, sums),
    })
}

#[inline(always)]
fn synthesize_with<S: Lanes, const V: usize, const C: usize, const P: usize>(
    s: S,
    steps: &[impl Step],
    coefficients: &[[f64; C]],
    start: &Start,
    out: &mut [f64],
) {
    let rings = start.versine.len();
    for at in (start.first_ring..rings).step_by(V * S::N) {
        let (mut lambda, mut deficit) = (Running::<S, V>::new(s, start, at), load(s, &start.deficit[at..]));
        let mut sums = [[[s.splat(0.0); V]; C]; P];
        let (mut k, mut scaled) = lambda.skip(s, steps, &mut deficit);
        while k < steps.len() {
            let end = if scaled > 0 { steps.len().min(k + RUN) } else { steps.len() };
            for (steps, terms) in steps[k..end].as_chunks::<2>().0.iter().zip(coefficients[k..end].as_chunks::<2>().0) {
                lambda.advance::<true>(s, steps[0]);
                add_terms(s, terms[0], lambda.even, &mut sums[0]);
                lambda.advance::<false>(s, steps[1]);
                add_terms(s, terms[1], lambda.odd, &mut sums[P - 1]);
            }
            k = end;
            if scaled > 0 {
                for sum in sums.as_flattened_mut() {
                    *sum = mask::<S, V>(*sum, deficit);
                }
                scaled = lambda.rescale(s, &mut deficit);
            }
        }
        for (row, sum) in sums.as_flattened().iter().enumerate() {
            for (v, &vector) in sum.iter().enumerate() {
                s.write(&mut out[row * rings + at + v * S::N..], vector);
            }
        }
    }
}

/// A group of rings, between two tiles of degrees.
#[derive(Clone, Copy)]
struct Paused<S: Lanes, const V: usize> {
    lambda: Running<S, V>,
    deficit: [S::Vector; V],
    /// The next k, and the count of lanes that are still scaled.
    k: usize,
    scaled: usize,
}

/// The transpose of `synthesize` with both parities together. `partial` is as for `analyze`.
pub(crate) fn analyze_together<const C: usize>(
    level: Level,
    steps: &[impl Step],
    data: &[f64],
    start: &Start,
    partial: &mut [f64],
    coefficients: &mut [[f64; C]],
) {
    dispatch!(level, s => if s.is_roomy() {
        analyze_in_tiles::<_, 4, C>(s, steps, data, start, partial, coefficients)
    } else {
        analyze_in_tiles::<_, 2, C>(s, steps, data, start, partial, coefficients)
    })
}

/// The rings' data stay in registers, and a tile's partial sums in the first cache.
#[inline(always)]
fn analyze_in_tiles<S: Lanes, const V: usize, const C: usize>(
    s: S,
    steps: &[impl Step],
    data: &[f64],
    start: &Start,
    partial: &mut [f64],
    coefficients: &mut [[f64; C]],
) {
    const TILE: usize = 4 * RUN;
    let (rings, row) = (start.versine.len(), C * S::N);
    let mut groups = Vec::with_capacity(rings / (V * S::N));
    for at in (start.first_ring..rings).step_by(V * S::N) {
        let (mut lambda, mut deficit) = (Running::<S, V>::new(s, start, at), load(s, &start.deficit[at..]));
        let (k, scaled) = lambda.skip(s, steps, &mut deficit);
        groups.push(Paused { lambda, deficit, k, scaled });
    }
    for first in (0..steps.len()).step_by(TILE) {
        let tile_end = steps.len().min(first + TILE);
        let partial = &mut partial[..(tile_end - first) * row];
        partial.fill(0.0);
        for (group, at) in groups.iter_mut().zip((start.first_ring..).step_by(V * S::N)) {
            while group.k < tile_end {
                let (k, mut lambda) = (group.k, group.lambda);
                let end = if group.scaled > 0 { tile_end.min(k + RUN) } else { tile_end };
                let mut held = [[s.splat(0.0); V]; C];
                for (row, held) in held.iter_mut().enumerate() {
                    *held = load(s, &data[row * rings + at..]);
                    if group.scaled > 0 {
                        *held = mask::<S, V>(*held, group.deficit);
                    }
                }
                let sums = partial[(k - first) * row..(end - first) * row].chunks_exact_mut(2 * row);
                for (steps, sums) in steps[k..end].as_chunks::<2>().0.iter().zip(sums) {
                    lambda.advance::<true>(s, steps[0]);
                    add_products(s, &held, lambda.even, sums);
                    lambda.advance::<false>(s, steps[1]);
                    add_products(s, &held, lambda.odd, &mut sums[row..]);
                }
                (group.k, group.lambda) = (end, lambda);
                if group.scaled > 0 {
                    group.scaled = group.lambda.rescale(s, &mut group.deficit);
                }
            }
        }
        for (total, lanes) in coefficients[first..].as_flattened_mut().iter_mut().zip(partial.chunks_exact(S::N)) {
            *total = lanes.iter().sum();
        }
    }
}

/// Adds each channel's data times λ to that channel's vector of partial sums.
#[inline(always)]
fn add_products<S: Lanes, const V: usize, const C: usize>(
    s: S,
    data: &[[S::Vector; V]; C],
    values: [S::Vector; V],
    sums: &mut [f64],
) {
    for (c, data) in data.iter().enumerate() {
        let mut sum = s.read(&sums[c * S::N..]);
        for v in 0..V {
            sum = s.fma(data[v], values[v], sum);
        }
        s.write(&mut sums[c * S::N..], sum);
    }
}

/// A value to keep: `λ[step] · factor`.
#[derive(Clone, Copy, bytemuck::Zeroable, bytemuck::Pod)]
#[repr(C)]
pub(crate) struct KeptValue {
    pub(crate) step: u64,
    pub(crate) factor: f64,
}

/// Writes a row of the rings for each of the rising `wanted`.
pub(crate) fn tabulate(level: Level, steps: &[[f64; 2]], start: &Start, wanted: &[KeptValue], out: &mut [f64]) {
    #[inline(always)]
    fn run<S: Lanes, const V: usize>(s: S, steps: &[[f64; 2]], start: &Start, wanted: &[KeptValue], out: &mut [f64]) {
        let rings = start.versine.len();
        for at in (0..rings).step_by(V * S::N) {
            let mut lambda = Running::<S, V>::new(s, start, at);
            let mut deficit = load(s, &start.deficit[at..]);
            let mut scaled = lambda.rescale(s, &mut deficit);
            let mut live = mask::<S, V>([s.splat(1.0); V], deficit);
            let mut k = 0;
            for (wanted, row) in wanted.iter().zip(out.chunks_exact_mut(rings)) {
                while k < wanted.step as usize {
                    lambda.advance::<true>(s, steps[k]);
                    lambda.advance::<false>(s, steps[k + 1]);
                    k += 2;
                    if scaled > 0 && k.is_multiple_of(RUN) {
                        scaled = lambda.rescale(s, &mut deficit);
                        live = mask::<S, V>([s.splat(1.0); V], deficit);
                    }
                }
                let values = if k == wanted.step as usize { lambda.even } else { lambda.odd };
                for v in 0..V {
                    s.write(&mut row[at + v * S::N..], s.mul(values[v], s.mul(live[v], s.splat(wanted.factor))));
                }
            }
        }
    }
    dispatch!(level, s => run::<_, 4>(s, steps, start, wanted, out))
}

/// The transpose of `synthesize`. `partial` is scratch of `8 · C` doubles a step.
pub(crate) fn analyze<const C: usize>(
    level: Level,
    steps: &[impl Step],
    data: &[f64],
    start: &Start,
    partial: &mut [f64],
    coefficients: &mut [[f64; C]],
) {
    // Each step loads and stores its partial sums. Four vectors of rings share that, which is worth more than keeping
    // their data in registers.
    dispatch!(level, s => analyze_with::<_, 4, C>(s, steps, data, start, partial, coefficients))
}

#[inline(always)]
fn analyze_with<S: Lanes, const V: usize, const C: usize>(
    s: S,
    steps: &[impl Step],
    data: &[f64],
    start: &Start,
    partial: &mut [f64],
    coefficients: &mut [[f64; C]],
) {
    let (rings, row) = (start.versine.len(), C * S::N);
    let partial = &mut partial[..steps.len() * row];
    partial.fill(0.0);
    for at in (start.first_ring..rings).step_by(V * S::N) {
        let (mut lambda, mut deficit) = (Running::<S, V>::new(s, start, at), load(s, &start.deficit[at..]));
        let (mut k, mut scaled) = lambda.skip(s, steps, &mut deficit);
        while k < steps.len() {
            let end = if scaled > 0 { steps.len().min(k + RUN) } else { steps.len() };
            let mut held = [[[s.splat(0.0); V]; C]; 2];
            for (row, held) in held.as_flattened_mut().iter_mut().enumerate() {
                *held = mask::<S, V>(load(s, &data[row * rings + at..]), deficit);
            }
            let sums = partial[k * row..end * row].chunks_exact_mut(2 * row);
            for (steps, sums) in steps[k..end].as_chunks::<2>().0.iter().zip(sums) {
                lambda.advance::<true>(s, steps[0]);
                add_products(s, &held[0], lambda.even, sums);
                add_products(s, &held[1], lambda.odd, &mut sums[row..]);
                lambda.advance::<false>(s, steps[1]);
            }
            k = end;
            if scaled > 0 {
                scaled = lambda.rescale(s, &mut deficit);
            }
        }
    }
    for (coefficient, lanes) in coefficients.as_flattened_mut().iter_mut().zip(partial.chunks_exact(S::N)) {
        *coefficient = lanes.iter().sum();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::testing::{assert_close, noise};

    #[test]
    fn both_sums_follow_the_recurrence() {
        let steps = noise(0, 6);
        let [versine, first] = [1, 2].map(|seed| noise(seed, BLOCK));
        let start = Start { versine: &versine, first: &first, deficit: &[0.0; BLOCK], first_ring: 0 };
        let terms = noise(3, 12);
        let data = noise(4, 4 * BLOCK);
        let mut want_sums = [0.0; 4 * BLOCK];
        let mut want_terms = [0.0; 12];
        for ring in 0..BLOCK {
            let (mut before, mut value) = (0.0, first[ring]);
            for (k, step) in steps.iter().enumerate() {
                for channel in 0..2 {
                    let at = (2 * (k % 2) + channel) * BLOCK + ring;
                    want_sums[at] += terms[2 * k + channel] * value;
                    want_terms[2 * k + channel] += data[at] * value;
                }
                (before, value) = (value, step * (1.0 - versine[ring]) * value + before);
            }
        }
        for level in Level::available() {
            let mut sums = [0.0; 4 * BLOCK];
            synthesize::<2, 2>(level, &steps, terms.as_chunks().0, &start, &mut sums);
            assert_close(&sums, &want_sums, 1e-13);
            let mut got = [[0.0; 2]; 6];
            analyze(level, &steps, &data, &start, &mut [0.0; 96], &mut got);
            assert_close(got.as_flattened(), &want_terms, 1e-12);
        }
    }
}
