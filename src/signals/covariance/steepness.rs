//! The factor γ by which a steep spectrum scatters more, under several tapers, than a flat one of the same local power.
//!
//! Several tapers blur the signal's degrees L over a wide span, but tie together only those that are close. So their
//! spectrum averages nearly independent degrees, and if a few of those hold most of the power, it has fewer modes than
//! the narrow-kernel approximation counts. With K the coupling and s, t two signals' own power by degree, the
//! variance at degree l is taken to go as
//!
//! ```text
//! V_l(s, t) = Σ_LL′ K_lL s_L · c_LL′ · K_lL′ t_L′        c_LL′ = Ξ_LL′ / Σ_l K_lL K_lL′
//! ```
//!
//! Ξ is the coupling of the sum of the tapers' squares, which gives the exact variance of the power in all degrees, and
//! c shares that out among the degrees that L and L′ both reach. Then γ² is `V / (Ks · Kt)`, over the same for a flat
//! spectrum. One taper ties together all that it blurs, and needs no such factor.
//!
//! The caller has only the blurred Ks, and so s comes from a deconvolution. γ hardly depends on that one's detail.

use super::tapers::Tapers;
use crate::error::Result;
use crate::runtime::{Job, Poll, Reservation, Scratch, Workers, collect, workspace_memory, zeros};
use crate::simd::Level;
use crate::simd::pointwise::{add_multiple, dot};
use crate::transform::plan::Plan;
use std::ops::Range;

/// Rounds of the deconvolution. More change γ by under 2% above the tapers' band-limit.
const ROUNDS: usize = 30;
/// Powers are raised to this share of the largest, so that no ratio of them overflows.
const FLOOR: f64 = 1e-60;
const TOO_WIDE: &str = "the covariance of these tapers";

/// A matrix that is 0 further than `reach` from its diagonal.
struct Banded {
    reach: usize,
    columns: usize,
    /// The columns that each row has, at the start of `width` values.
    values: Vec<f64>,
}

impl Banded {
    fn width(reach: usize, columns: usize) -> usize {
        columns.min(2 * reach + 1)
    }

    fn new(
        job: Job,
        [rows, columns]: [usize; 2],
        reach: usize,
        workers: &mut Workers,
        entry: impl Fn(usize, usize) -> f64 + Sync,
    ) -> Result<Self> {
        let (shape, width) = (Self { reach, columns, values: Vec::new() }, Self::width(reach, columns));
        let mut values = zeros::<f64>(rows * width)?;
        job.each_of(values.chunks_exact_mut(width).collect(), workers, |row, out, _| {
            out.iter_mut().zip(shape.span(row)).for_each(|(out, column)| *out = entry(row, column));
            Ok(())
        })?;
        Ok(Self { values, ..shape })
    }

    fn span(&self, row: usize) -> Range<usize> {
        row.saturating_sub(self.reach)..self.columns.min(row + self.reach + 1)
    }

    /// Some columns of a row, which must lie in its span.
    fn part(&self, row: usize, columns: Range<usize>) -> &[f64] {
        let start = row * Self::width(self.reach, self.columns) + columns.start - self.span(row).start;
        &self.values[start..start + columns.len()]
    }

    fn row(&self, row: usize) -> &[f64] {
        self.part(row, self.span(row))
    }
}

/// Squares of the 3j symbols whose orders are 0, from a table of (2n)! / (2ⁿ n!)².
struct ThreeJ(Vec<f64>);

impl ThreeJ {
    fn new(lmax: usize) -> Result<Self> {
        let mut ratios = zeros::<f64>(2 * lmax + 1)?;
        ratios[0] = 1.0;
        for n in 1..ratios.len() {
            ratios[n] = ratios[n - 1] * (1.0 - 0.5 / n as f64);
        }
        Ok(Self(ratios))
    }

    /// `Σ_p power_p (a b p; 0 0 0)²`
    fn coupling(&self, power: &[f64], a: usize, b: usize) -> f64 {
        let term = |p: usize| {
            let half = (a + b + p) / 2;
            power[p] * self.0[half - a] * self.0[half - b] * self.0[half - p] / (self.0[half] * (2 * half + 1) as f64)
        };
        (a.abs_diff(b)..power.len().min(a + b + 1)).step_by(2).map(term).sum()
    }
}

/// K, as `[l][L]`, and c.
struct Matrices {
    level: Level,
    blur: Banded,
    coherence: Banded,
    _memory: Reservation,
}

pub(super) struct Steepness {
    /// None for one taper.
    matrices: Option<Matrices>,
    /// The relative variance of a flat spectrum, at each degree up to the bands' last.
    flat: Vec<f64>,
    signal_lmax: usize,
}

/// One thread's buffers, each with a value for each degree of the signals.
pub(super) struct Buffers<'a> {
    first: &'a mut [f64],
    second: &'a mut [f64],
}

impl Matrices {
    /// `V_l(s, t) / (Ks · Kt)`
    fn relative_variance(&self, degree: usize, [s, t]: [&[f64]; 2], work: &mut Buffers) -> f64 {
        let span = self.blur.span(degree);
        let (left, right) = (&mut work.first[span.clone()], &mut work.second[span.clone()]);
        for (shares, power) in [(&mut *left, s), (&mut *right, t)] {
            let (row, power) = (self.blur.row(degree), &power[span.clone()]);
            let total = dot(self.level, row, power);
            shares.iter_mut().zip(row.iter().zip(power)).for_each(|(share, (k, s))| *share = k * s / total);
        }
        let term = |(row, share): (usize, &f64)| share * dot(self.level, self.coherence.part(row, span.clone()), right);
        span.clone().zip(&*left).map(term).sum()
    }
}

impl Steepness {
    /// For bands up to `lmax`.
    pub(super) fn new(job: Job, plan: &Plan, tapers: &Tapers, lmax: usize) -> Result<Self> {
        let signal_lmax = plan.signal_lmax;
        let mut steepness = Self { matrices: None, flat: Vec::new(), signal_lmax };
        if tapers.count() == 1 {
            return job.finish().map(|()| steepness);
        }
        let (degrees, all_degrees) = (signal_lmax + 1, plan.top_degree() + 1);
        let reach = tapers.reach().min(plan.top_degree() + signal_lmax);
        let power = tapers.power(job.part(0.1), reach)?;
        let envelope = tapers.envelope_power(job.part(0.1), 2 * reach.min(signal_lmax))?;

        let kept = all_degrees * Banded::width(reach, degrees) + degrees * Banded::width(2 * reach, degrees);
        let brief = degrees * Banded::width(reach, all_degrees);
        let each = Scratch::measure(|scratch| steepness.work(scratch));
        job.foresee(kept + brief + workspace_memory(each));
        let (memory, _transposed) = (job.reserve(kept, TOO_WIDE)?, job.reserve(brief, TOO_WIDE)?);
        let mut workspace = job.workspace(each, TOO_WIDE)?;
        let (level, three_j, workers) = (plan.context.simd, ThreeJ::new(all_degrees)?, &mut workspace.split().1);
        let coupling = |l: usize, own: usize| (2 * l + 1) as f64 * three_j.coupling(&power, l, own);
        let blur = Banded::new(job.part(0.15), [all_degrees, degrees], reach, workers, coupling)?;
        let transposed =
            Banded::new(job.part(0.15), [degrees, all_degrees], reach, workers, |own, l| coupling(l, own))?;
        let coherence = Banded::new(job.part(0.3), [degrees; 2], 2 * reach, workers, |a, b| {
            let shared = transposed.span(a.max(b)).start..transposed.span(a.min(b)).end;
            let overlap = dot(level, transposed.part(a, shared.clone()), transposed.part(b, shared));
            if overlap > f64::MIN_POSITIVE { three_j.coupling(&envelope, a, b) / overlap } else { 0.0 }
        })?;

        let matrices = Matrices { level, blur, coherence, _memory: memory };
        let white = collect((0..degrees).map(|l| (2 * l + 1) as f64))?;
        let mut flat = zeros::<f64>(lmax + 1)?;
        job.part(0.2).each_of(flat.iter_mut().collect(), workers, |degree, out, scratch| {
            **out = matrices.relative_variance(degree, [&white; 2], &mut steepness.work(&mut Scratch::new(scratch)));
            Ok(())
        })?;
        (steepness.matrices, steepness.flat) = (Some(matrices), flat);
        Ok(steepness)
    }

    /// The length of a signal's own power.
    pub(super) fn degrees(&self) -> usize {
        self.signal_lmax + 1
    }

    pub(super) fn work<'a>(&self, scratch: &mut Scratch<'a>) -> Buffers<'a> {
        Buffers { first: scratch.take(self.degrees()), second: scratch.take(self.degrees()) }
    }

    /// Finds a signal's own power, on any scale, from its local power up to the signals' band-limit.
    ///
    /// This is Richardson and Lucy's iteration, with weights that make the misfit relative at each degree. Their own
    /// weights would fit only the strongest degrees of a steep spectrum.
    pub(super) fn deconvolve(&self, local: &[f64], own: &mut [f64], work: &mut Buffers, poll: Poll) -> Result<()> {
        let Some(Matrices { level, blur, .. }) = &self.matrices else { return Ok(()) };
        let local = &local[..self.degrees()];
        let largest = local.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let wanted = |degree: usize| (local[degree] / largest).max(FLOOR);
        own.iter_mut().enumerate().for_each(|(degree, own)| *own = wanted(degree));
        for _ in 0..ROUNDS {
            poll()?;
            let (ratios, weights) = (&mut *work.first, &mut *work.second);
            ratios.fill(0.0);
            weights.fill(0.0);
            for degree in 0..self.degrees() {
                let (span, row) = (blur.span(degree), blur.row(degree));
                let blurred = dot(*level, row, &own[span.clone()]).max(FLOOR);
                let weight = (2 * degree + 1) as f64 / blurred;
                add_multiple(*level, weight * wanted(degree) / blurred, row, &mut ratios[span.clone()]);
                add_multiple(*level, weight, row, &mut weights[span]);
            }
            for (own, (ratio, weight)) in own.iter_mut().zip(ratios.iter().zip(&*weights)) {
                *own = (*own * ratio / weight).max(FLOOR);
            }
        }
        Ok(())
    }

    /// γ at a degree, for the spectrum of two signals with these powers from `deconvolve`.
    pub(super) fn factor(&self, degree: usize, own: [&[f64]; 2], work: &mut Buffers) -> f64 {
        let Some(matrices) = &self.matrices else { return 1.0 };
        let ratio = matrices.relative_variance(degree, own, work) / self.flat[degree];
        // Tapers that lack some degrees may take nothing at all to this one.
        if ratio.is_finite() { ratio.sqrt() } else { 1.0 }
    }
}
