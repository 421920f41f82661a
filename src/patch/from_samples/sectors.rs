//! Power by sector of direction, and gains by sector, from all the orders of g at each sampled degree.
//!
//! For a real field, `G(ψ) = Σ_m g_m e^(imψ)` has the even orders in its real part and the odd ones in its imaginary
//! part, and is its own conjugate half a turn on. So `H = Re G + Im G` holds all of it, and one complex FFT takes the H
//! of two degrees. `H H′` at ψ and at ψ + π add up to `2 Re G conj G′`.

use super::coefficients::{Coefficients, Signal};
use super::grid::quick_len;
use super::stages::Stages;
use crate::error::Result;
use crate::patch::sectors::sector_weights;
use crate::runtime::{Job, Poll, Reservation, Scratch, collect, forward_fft_in, inverse_fft_in, reserve_headroom};
use crate::simd::{Real, dispatch};
use num_complex::Complex;
use rustfft::Fft;
use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2};
use std::ops::Range;
use std::sync::Arc;

/// The rows that are transformed together. It divides every block of the table.
const GROUP: usize = 4;
/// The groups between two polls.
const POLL_GROUPS: usize = 64;

/// The directions at which some degrees' H is found.
struct Circle<T> {
    len: usize,
    to_directions: Arc<dyn Fft<T>>,
    to_orders: Arc<dyn Fft<T>>,
    /// `[sector][direction]`, for half of the circle.
    weights: Vec<T>,
}

/// Some neighbouring rows.
#[derive(Clone, Copy)]
struct Group {
    first_row: usize,
    /// The orders that are not negligible there.
    orders: usize,
    circle: usize,
}

pub(crate) struct SectorRule<'a, T> {
    stages: &'a Stages<T>,
    sectors: usize,
    groups: Vec<Group>,
    circles: Vec<Circle<T>>,
    _memory: Reservation,
}

/// One thread's buffers.
pub(crate) struct Directions<'a, T> {
    /// `[signal][pair of rows][direction]`, with the second row's H as the imaginary part.
    signals: &'a mut [Complex<T>],
    /// The same for one output.
    mixed: &'a mut [Complex<T>],
    /// Two rows' values on half of the circle.
    halves: &'a mut [T],
    spare: &'a mut [Complex<T>],
}

/// One set of gains from an input signal to an output signal.
pub(crate) struct SectorGains<T> {
    pub(crate) output: usize,
    pub(crate) input: usize,
    /// `[row][sector]`
    pub(crate) values: Vec<T>,
}

#[inline(always)]
fn dot<T: Real>(a: &[T], b: &[T]) -> f64 {
    const LANES: usize = 16;
    let ((a_lines, a_rest), (b_lines, b_rest), mut sums) =
        (a.as_chunks::<LANES>(), b.as_chunks::<LANES>(), [T::zero(); LANES]);
    for (a, b) in a_lines.iter().zip(b_lines) {
        (0..LANES).for_each(|at| sums[at] += a[at] * b[at]);
    }
    let rest = a_rest.iter().zip(b_rest).fold(T::zero(), |sum, (&a, &b)| sum + a * b);
    let quarters: [T; 4] = std::array::from_fn(|at| (sums[at] + sums[at + 8]) + (sums[at + 4] + sums[at + 12]));
    ((quarters[0] + quarters[2]) + (quarters[1] + quarters[3]) + rest).widened()
}

impl<'a, T: Real> SectorRule<'a, T> {
    fn groups(stages: &Stages<T>) -> Vec<Group> {
        let (degrees, widest) = (&stages.resolution.degrees.degrees, stages.resolution.radius.min(FRAC_PI_2));
        let group = |(number, degrees): (usize, &[usize])| {
            let stored =
                (0..stages.orders()).take_while(|&order| stages.rows_of(order).start <= number * GROUP).count();
            let orders = stored.min(stages.grid.top_order(degrees[degrees.len() - 1], widest) + 1);
            Group { first_row: number * GROUP, orders, circle: quick_len(4 * orders) }
        };
        degrees.chunks(GROUP).enumerate().map(group).collect()
    }

    pub(crate) fn new(job: Job, stages: &'a Stages<T>, sectors: usize) -> Result<Self> {
        /// The doubles of two FFTs' plans, for each direction.
        const PLANS: usize = 8;
        let mut groups = Self::groups(stages);
        let mut lens: Vec<_> = groups.iter().map(|group| group.circle).collect();
        lens.dedup();
        let memory = job.reserve(lens.iter().map(|len| len * (sectors + PLANS)).sum(), "so many sectors")?;
        groups.iter_mut().for_each(|group| group.circle = lens.partition_point(|&len| len < group.circle));
        let circle = |&len: &usize| {
            job.poll()?;
            reserve_headroom(32 * len * size_of::<f64>())?;
            let weights = collect(sector_weights(len, (len - 1) / 4, sectors)?.into_iter().map(T::rounded))?;
            Ok(Circle { len, to_directions: inverse_fft_in(len), to_orders: forward_fft_in(len), weights })
        };
        Ok(Self { stages, sectors, groups, circles: lens.iter().map(circle).collect::<Result<_>>()?, _memory: memory })
    }

    pub(crate) fn buffers<'s>(&self, signals: usize, scratch: &mut Scratch<'s>) -> Directions<'s, T> {
        let longest = self.circles.last().map_or(0, |circle| circle.len);
        let spare = |circle: &Circle<T>| {
            circle.to_directions.get_inplace_scratch_len().max(circle.to_orders.get_inplace_scratch_len())
        };
        Directions {
            signals: scratch.take(signals * GROUP / 2 * longest),
            mixed: scratch.take(GROUP / 2 * longest),
            halves: scratch.take(longest),
            spare: scratch.take(self.circles.iter().map(spare).max().unwrap_or(0)),
        }
    }

    /// Writes the H of one signal at a group's rows.
    fn to_directions(&self, group: Group, g: Signal<T>, out: &mut [Complex<T>], spare: &mut [Complex<T>]) {
        let (circle, zero) = (&self.circles[group.circle], T::zero());
        for out in out.chunks_exact_mut(circle.len) {
            out[group.orders..=circle.len - group.orders].fill(Complex::new(zero, zero));
        }
        for order in 0..group.orders {
            let first = group.first_row - self.stages.rows_of(order).start;
            let [re, im] = g.order(order).map(|part| &part[first..][..GROUP]);
            let root = T::rounded(FRAC_1_SQRT_2);
            for (pair, out) in out.chunks_exact_mut(circle.len).enumerate() {
                let h = |row: usize| match order {
                    0 => Complex::new(re[row], zero),
                    _ if order % 2 == 0 => Complex::new(root * re[row], root * im[row]),
                    _ => Complex::new(root * im[row], -root * re[row]),
                };
                let (a, b) = (h(2 * pair), h(2 * pair + 1));
                out[if order == 0 { 0 } else { circle.len - order }] = Complex::new(a.re + b.im, b.re - a.im);
                out[order] = Complex::new(a.re - b.im, b.re + a.im);
            }
        }
        circle.to_directions.process_with_scratch(out, spare);
    }

    /// The transpose of `to_directions`, which spoils its input.
    fn to_orders(
        &self,
        group: Group,
        values: &mut [Complex<T>],
        spare: &mut [Complex<T>],
        g: &mut Coefficients<T>,
        signal: usize,
    ) {
        let circle = &self.circles[group.circle];
        circle.to_orders.process_with_scratch(values, spare);
        for order in 0..group.orders {
            let first = group.first_row - self.stages.rows_of(order).start;
            let [re, im] = g.order_mut(signal, order).map(|part| &mut part[first..][..GROUP]);
            let factor = T::rounded(if order == 0 { 0.5 } else { FRAC_1_SQRT_2 });
            for (pair, values) in values.chunks_exact(circle.len).enumerate() {
                let (ahead, back) = (values[order], values[if order == 0 { 0 } else { circle.len - order }].conj());
                let (sum, difference) = (ahead + back, ahead - back);
                for (row, h) in (2 * pair..).zip([sum, Complex::new(difference.im, -difference.re)]) {
                    (re[row], im[row]) =
                        if order % 2 == 0 { (factor * h.re, factor * h.im) } else { (-factor * h.im, factor * h.re) };
                }
            }
        }
    }

    /// Calls `visit(group, circle, buffers)` for each group, once the buffers have the H of some signals.
    fn each_group(
        &self,
        signals: &[Signal<T>],
        buffers: &mut Directions<T>,
        poll: Poll,
        mut visit: impl FnMut(Group, &Circle<T>, &mut Directions<T>),
    ) -> Result<()> {
        for (number, &group) in self.groups.iter().enumerate() {
            if number % POLL_GROUPS == POLL_GROUPS - 1 {
                poll()?;
            }
            let circle = &self.circles[group.circle];
            for (&signal, out) in signals.iter().zip(buffers.signals.chunks_exact_mut(GROUP / 2 * circle.len)) {
                self.to_directions(group, signal, out, buffers.spare);
            }
            visit(group, circle, buffers);
        }
        Ok(())
    }

    /// Writes each sector's share of `Σ_m g conj g′` as `[pair][sector][row]`.
    pub(crate) fn powers(
        &self,
        signals: &[Signal<T>],
        pairs: &[[usize; 2]],
        buffers: &mut Directions<T>,
        out: &mut [f64],
        poll: Poll,
    ) -> Result<()> {
        let rows = self.stages.rows;
        self.each_group(signals, buffers, poll, |group, circle, buffers| {
            let half = circle.len / 2;
            let (first, second) = buffers.halves[..circle.len].split_at_mut(half);
            dispatch!(self.stages.level(), _s => for (pair, out) in pairs.iter().zip(out.chunks_exact_mut(self.sectors * rows)) {
                for both in 0..GROUP / 2 {
                    let of = |signal: usize| buffers.signals[(signal * GROUP / 2 + both) * circle.len..].split_at(half);
                    let ((a, a_opposite), (b, b_opposite)) = (of(pair[0]), of(pair[1]));
                    let (a_opposite, b, b_opposite, second) = (&a_opposite[..half], &b[..half], &b_opposite[..half], &mut second[..half]);
                    for at in 0..half {
                        first[at] = a[at].re * b[at].re + a_opposite[at].re * b_opposite[at].re;
                        second[at] = a[at].im * b[at].im + a_opposite[at].im * b_opposite[at].im;
                    }
                    for (weights, out) in circle.weights.chunks_exact(half).zip(out.chunks_exact_mut(rows)) {
                        out[group.first_row + 2 * both] = dot(weights, first);
                        out[group.first_row + 2 * both + 1] = dot(weights, second);
                    }
                }
            })
        })
    }

    /// Writes some signals of `out` as sums of the gains times the inputs. The gains' outputs count from the first.
    pub(crate) fn filter(
        &self,
        inputs: &[Signal<T>],
        gains: &[SectorGains<T>],
        out: &mut Coefficients<T>,
        outputs: Range<usize>,
        buffers: &mut Directions<T>,
        poll: Poll,
    ) -> Result<()> {
        outputs.clone().for_each(|signal| out.clear(signal));
        self.each_group(inputs, buffers, poll, |group, circle, buffers| {
            for output in (0..outputs.len()).filter(|&output| gains.iter().any(|gains| gains.output == output)) {
                let mixed = &mut buffers.mixed[..GROUP / 2 * circle.len];
                mixed.fill(Complex::new(T::zero(), T::zero()));
                for gains in gains.iter().filter(|gains| gains.output == output) {
                    let given = buffers.signals[gains.input * mixed.len()..].chunks_exact(circle.len);
                    let of_rows = gains.values[group.first_row * self.sectors..].chunks_exact(2 * self.sectors);
                    dispatch!(self.stages.level(), _s => for ((mixed, given), of_rows) in
                        mixed.chunks_exact_mut(circle.len).zip(given).zip(of_rows)
                    {
                        add_gained(circle, of_rows, given, buffers.halves, mixed);
                    });
                }
                self.to_orders(group, mixed, buffers.spare, out, outputs.start + output);
            }
        })
    }
}

/// Adds two rows' H, times their gains as `[row][sector]`, to `mixed`. `halves` is scratch.
#[inline(always)]
fn add_gained<T: Real>(
    circle: &Circle<T>,
    gains: &[T],
    given: &[Complex<T>],
    halves: &mut [T],
    mixed: &mut [Complex<T>],
) {
    let half = circle.len / 2;
    let (first, second) = halves[..2 * half].split_at_mut(half);
    for (profile, gains) in [&mut *first, &mut *second].into_iter().zip(gains.chunks_exact(gains.len() / 2)) {
        profile.fill(T::zero());
        for (weights, &gain) in circle.weights.chunks_exact(half).zip(gains) {
            profile.iter_mut().zip(weights).for_each(|(value, &weight)| *value += gain * weight);
        }
    }
    for (mixed, given) in mixed.chunks_exact_mut(half).zip(given.chunks_exact(half)) {
        for (((mixed, given), &first), &second) in mixed.iter_mut().zip(given).zip(&*first).zip(&*second) {
            *mixed = Complex::new(mixed.re + first * given.re, mixed.im + second * given.im);
        }
    }
}
