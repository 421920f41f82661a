//! The Fourier coefficients of real rings that lie side by side in the lanes, and their transpose.
//!
//! RustFFT fills its vectors from one signal. Here each lane is a ring of its own, so no value ever changes its lane,
//! and the coefficients of one order come out as a vector over the rings.
//!
//! A ring's N real values are transformed in place as N / 2 complex ones, Z, by decimation in frequency (Gentleman and
//! Sande 1966). That leaves Z in digit-reversed order, from which `Z[m]` and `conj Z[−m]` give order m.

use super::lanes::Lanes;
use super::{Level, Real, dispatch};
use num_complex::{Complex, Complex64};
use std::f64::consts::{FRAC_PI_2, TAU};

/// Transforms of up to so many complex vectors run all their passes within the first cache.
const CACHED: usize = 192;

/// One round of butterflies, within each run of `span` complex values.
struct Pass<T> {
    radix: usize,
    span: usize,
    /// `[butterfly][output]`, for all but the first output.
    twiddles: Vec<Complex<T>>,
}

/// What gives one order from Z.
#[derive(Clone, Copy)]
struct Order<T> {
    /// Where `Z[m]` and `Z[−m]` are.
    positions: [u32; 2],
    /// The factors of the first and of the second's conjugate.
    factors: [Complex<T>; 2],
}

pub(crate) struct RingFft<T> {
    level: Level,
    /// The real values on a ring.
    pub(crate) len: usize,
    passes: Vec<Pass<T>>,
    /// Up to a quarter of the length.
    orders: Vec<Order<T>>,
}

/// Where the coefficients of some rings are: each part of order m is the vector at `origins[m] + first`.
#[derive(Clone, Copy)]
pub(crate) struct Coefficients<'a> {
    pub(crate) origins: &'a [usize],
    pub(crate) first: usize,
}

type Pair<S, T> = [<T as Real>::Vector<S>; 2];

fn rounded<T: Real>(value: Complex64) -> Complex<T> {
    Complex::new(T::rounded(value.re), T::rounded(value.im))
}

#[inline(always)]
fn plus<S: Lanes, T: Real>(s: S, a: Pair<S, T>, b: Pair<S, T>) -> Pair<S, T> {
    [T::plus(s, a[0], b[0]), T::plus(s, a[1], b[1])]
}

#[inline(always)]
fn minus<S: Lanes, T: Real>(s: S, a: Pair<S, T>, b: Pair<S, T>) -> Pair<S, T> {
    [T::minus(s, a[0], b[0]), T::minus(s, a[1], b[1])]
}

/// `a − ib` and `a + ib`, or the other way round for the transpose.
#[inline(always)]
fn turned<S: Lanes, T: Real, const BACK: bool>(s: S, a: Pair<S, T>, b: Pair<S, T>) -> [Pair<S, T>; 2] {
    let both = [[T::plus(s, a[0], b[1]), T::minus(s, a[1], b[0])], [T::minus(s, a[0], b[1]), T::plus(s, a[1], b[0])]];
    if BACK { [both[1], both[0]] } else { both }
}

/// The product with a factor, or for the transpose with its conjugate.
#[inline(always)]
fn times<S: Lanes, T: Real, const BACK: bool>(s: S, [a, b]: Pair<S, T>, factor: Complex<T>) -> Pair<S, T> {
    let (re, im) = (T::splat(s, factor.re), T::splat(s, factor.im));
    match BACK {
        false => [T::fnma(s, b, im, T::times(s, a, re)), T::fma(s, a, im, T::times(s, b, re))],
        true => [T::fma(s, b, im, T::times(s, a, re)), T::fnma(s, a, im, T::times(s, b, re))],
    }
}

#[inline(always)]
fn butterfly<S: Lanes, T: Real, const RADIX: usize, const BACK: bool>(s: S, x: &mut [Pair<S, T>; 4]) {
    const { assert!(RADIX >= 2 && RADIX <= 4) };
    if RADIX == 2 {
        (x[0], x[1]) = (plus::<S, T>(s, x[0], x[1]), minus::<S, T>(s, x[0], x[1]));
    } else if RADIX == 3 {
        let (sum, difference) = (plus::<S, T>(s, x[1], x[2]), minus::<S, T>(s, x[1], x[2]));
        let (half, sine) = (T::splat(s, T::rounded(0.5)), T::splat(s, T::rounded(0.75f64.sqrt())));
        let middle = [T::fnma(s, half, sum[0], x[0][0]), T::fnma(s, half, sum[1], x[0][1])];
        [x[1], x[2]] =
            turned::<S, T, BACK>(s, middle, [T::times(s, sine, difference[0]), T::times(s, sine, difference[1])]);
        x[0] = plus::<S, T>(s, x[0], sum);
    } else {
        let (even, odd) = (plus::<S, T>(s, x[0], x[2]), plus::<S, T>(s, x[1], x[3]));
        [x[1], x[3]] = turned::<S, T, BACK>(s, minus::<S, T>(s, x[0], x[2]), minus::<S, T>(s, x[1], x[3]));
        (x[0], x[2]) = (plus::<S, T>(s, even, odd), minus::<S, T>(s, even, odd));
    }
}

impl<T: Real> Pass<T> {
    #[inline(always)]
    fn run_with<S: Lanes, const RADIX: usize, const BACK: bool>(&self, s: S, values: &mut [T]) {
        let (lanes, count) = (T::lanes(s), self.span / RADIX);
        assert!(self.radix == RADIX && self.twiddles.len() == count * (RADIX - 1));
        for run in values.chunks_exact_mut(2 * lanes * self.span) {
            for (at, twiddles) in self.twiddles.chunks_exact(RADIX - 1).enumerate() {
                let (mut x, first) = ([[T::splat(s, T::zero()); 2]; 4], run.as_mut_ptr());
                // SAFETY: `at` is below `count`, so each complex vector's index is below the span, which the run holds.
                unsafe {
                    for (leg, x) in x[..RADIX].iter_mut().enumerate() {
                        let from = first.add(2 * lanes * (at + leg * count));
                        *x = [T::load(s, from), T::load(s, from.add(lanes))];
                        if BACK && leg > 0 && at > 0 {
                            *x = times::<S, T, true>(s, *x, twiddles[leg - 1]);
                        }
                    }
                    butterfly::<S, T, RADIX, BACK>(s, &mut x);
                    for (leg, &x) in x[..RADIX].iter().enumerate() {
                        let to = first.add(2 * lanes * (at + leg * count));
                        let [re, im] =
                            if !BACK && leg > 0 && at > 0 { times::<S, T, false>(s, x, twiddles[leg - 1]) } else { x };
                        T::store(s, to, re);
                        T::store(s, to.add(lanes), im);
                    }
                }
            }
        }
    }

    fn run<const BACK: bool>(&self, level: Level, values: &mut [T]) {
        dispatch!(level, s => match self.radix {
            2 => self.run_with::<_, 2, BACK>(s, values),
            3 => self.run_with::<_, 3, BACK>(s, values),
            _ => self.run_with::<_, 4, BACK>(s, values),
        })
    }
}

impl<T: Real> RingFft<T> {
    /// The doubles that one takes, for each value on a ring.
    pub(crate) const MEMORY: usize = 4;

    /// For rings of an even length with no prime factor above 3. Order m is multiplied by `factor(m)`.
    pub(crate) fn new(level: Level, len: usize, factor: impl Fn(usize) -> Complex64) -> Self {
        let (mut passes, half) = (Vec::new(), len / 2);
        let mut span = half;
        while span > 1 {
            // The last pass has no twiddles, so it is best a wide one.
            let radix = if span.is_multiple_of(3) {
                3
            } else if span.trailing_zeros() % 2 == 1 {
                2
            } else {
                4
            };
            assert!(span.is_multiple_of(radix), "a ring of {len} values has no FFT");
            let twiddle = |at: usize| {
                rounded(Complex64::cis(-TAU * (at / (radix - 1) * (at % (radix - 1) + 1)) as f64 / span as f64))
            };
            passes.push(Pass { radix, span, twiddles: (0..span / radix * (radix - 1)).map(twiddle).collect() });
            span /= radix;
        }
        let position = |mut index: usize| {
            let mut position = 0;
            for Pass { radix, span, .. } in &passes {
                (position, index) = (position + index % radix * (span / radix), index / radix);
            }
            position as u32
        };
        let order = |m: usize| {
            let even = factor(m) / 2.0;
            let odd = even * Complex64::cis(-TAU * m as f64 / len as f64 - FRAC_PI_2);
            Order {
                positions: [position(m), position((half - m) % half)],
                factors: [even + odd, even - odd].map(rounded),
            }
        };
        Self { level, len, orders: (0..half).map(order).collect(), passes }
    }

    /// The passes over the whole ring, and those that then run within each of its parts.
    fn wide_and_narrow(&self) -> (&[Pass<T>], &[Pass<T>]) {
        self.passes.split_at(self.passes.partition_point(|pass| pass.span > CACHED))
    }

    /// Adds the first few coefficients of a block of rings to their real and imaginary `parts`. It spoils the block,
    /// which is `[value][lane]`.
    pub(crate) fn add_coefficients(&self, block: &mut [T], layout: Coefficients, parts: [&mut [T]; 2]) {
        let ((wide, narrow), lanes, [re, im]) = (self.wide_and_narrow(), self.level.lanes::<T>(), parts);
        let block = &mut block[..self.len * lanes];
        wide.iter().for_each(|pass| pass.run::<false>(self.level, block));
        for part in block.chunks_exact_mut(2 * lanes * narrow[0].span) {
            narrow.iter().for_each(|pass| pass.run::<false>(self.level, part));
        }
        dispatch!(self.level, s => for (Order { positions, factors }, origin) in
            self.orders[..layout.origins.len()].iter().zip(layout.origins)
        {
            let (ahead, back) = (&block[2 * lanes * positions[0] as usize..], &block[2 * lanes * positions[1] as usize..]);
            let ahead = times::<_, T, false>(s, [T::read(s, ahead), T::read(s, &ahead[lanes..])], factors[0]);
            let back = times::<_, T, true>(s, [T::read(s, back), T::read(s, &back[lanes..])], factors[1]);
            let (re, im) = (&mut re[origin + layout.first..], &mut im[origin + layout.first..]);
            let sums = [T::plus(s, T::read(s, re), T::plus(s, ahead[0], back[0])), T::plus(s, T::read(s, im), T::minus(s, ahead[1], back[1]))];
            T::write(s, re, sums[0]);
            T::write(s, im, sums[1]);
        })
    }

    /// The transpose of `add_coefficients`: writes a block of rings from their first few coefficients.
    pub(crate) fn write_rings(&self, [re, im]: [&[T]; 2], layout: Coefficients, block: &mut [T]) {
        let ((wide, narrow), lanes) = (self.wide_and_narrow(), self.level.lanes::<T>());
        let block = &mut block[..self.len * lanes];
        block.fill(T::zero());
        dispatch!(self.level, s => for (Order { positions, factors }, origin) in
            self.orders[..layout.origins.len()].iter().zip(layout.origins)
        {
            let (re, im) = (T::read(s, &re[origin + layout.first..]), T::read(s, &im[origin + layout.first..]));
            let conjugate = [re, T::minus(s, T::splat(s, T::zero()), im)];
            let values = [times::<_, T, true>(s, [re, im], factors[0]), times::<_, T, false>(s, conjugate, factors[1])];
            for (position, value) in positions.iter().zip(values) {
                for (part, value) in block[2 * lanes * *position as usize..].chunks_exact_mut(lanes).zip(value) {
                    let sum = T::plus(s, T::read(s, part), value);
                    T::write(s, part, sum);
                }
            }
        });
        for part in block.chunks_exact_mut(2 * lanes * narrow[0].span) {
            narrow.iter().rev().for_each(|pass| pass.run::<true>(self.level, part));
        }
        wide.iter().rev().for_each(|pass| pass.run::<true>(self.level, block));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::testing::{assert_close, noise};

    fn check<T: Real>(level: Level, len: usize, tolerance: f64) {
        let (lanes, orders, factor) =
            (level.lanes::<T>(), (len / 2).min(40), |m: usize| Complex64::new(1.0, 0.01 * m as f64));
        let (fft, origins): (_, Vec<_>) =
            (RingFft::<T>::new(level, len, factor), (0..orders).map(|m| m * lanes).collect());
        let (rings, layout) = (noise(0, len * lanes), Coefficients { origins: &origins, first: 0 });
        let term = |m: usize, at: usize| factor(m) * Complex64::cis(-TAU * (m * at) as f64 / len as f64);
        let narrowed = |values: &[f64]| values.iter().copied().map(T::rounded).collect::<Vec<_>>();
        let [mut re, mut im] = [0; 2].map(|_| vec![T::zero(); orders * lanes]);
        fft.add_coefficients(&mut narrowed(&rings), layout, [&mut re, &mut im]);
        for (at, (re, im)) in re.iter().zip(&im).enumerate().step_by(3) {
            let want: Complex64 =
                (0..len).map(|value| term(at / lanes, value) * rings[value * lanes + at % lanes]).sum();
            assert_close(&[re.widened(), im.widened()], &[want.re, want.im], tolerance);
        }

        let ([re, im], mut back) = ([1, 2].map(|seed| noise(seed, orders * lanes)), narrowed(&rings));
        fft.write_rings([&narrowed(&re), &narrowed(&im)], layout, &mut back);
        for (at, got) in back.iter().enumerate().step_by(7) {
            let given = |m: usize| Complex64::new(re[m * lanes + at % lanes], im[m * lanes + at % lanes]);
            assert_close(
                &[got.widened()],
                &[(0..orders).map(|m| (term(m, at / lanes).conj() * given(m)).re).sum()],
                tolerance,
            );
        }
    }

    #[test]
    fn each_lane_has_its_rings_fourier_sums_and_the_way_back_is_their_transpose() {
        for (level, len) in Level::available().flat_map(|level| [16, 48, 432, 1024].map(|len| (level, len))) {
            check::<f64>(level, len, 1e-11);
            check::<f32>(level, len, 1e-4);
        }
    }
}
