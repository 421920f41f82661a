//! The coefficients of a product of two functions, exactly, by way of a Gauss–Legendre map that is never stored.

use super::fourier::{Couple, RingFft};
use super::legendre::Stage;
use super::phases::{Phases, Zone};
use super::ring::{Ring, gauss_rings};
use crate::error::Result;
use crate::harmonic::range::Range;
use crate::harmonic::{ZERO, index};
use crate::runtime::{Job, Workers, carve};
use crate::simd::Shared;
use num_complex::Complex64;

/// Whether both functions are real, which halves the work.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Realness {
    Real,
    /// The signal and the product are in harmonics of this spin.
    Complex {
        spin: isize,
    },
}

#[derive(Clone, Copy)]
pub(crate) struct Factors<'a> {
    pub(crate) signal: &'a [Complex64],
    pub(crate) window: &'a [Complex64],
}

/// Multiplies the part `cone` of a signal by windows, and finds the components in `range`.
pub(crate) struct WindowProduct {
    rings: Vec<Ring>,
    fourier: RingFft,
    cone: Range,
    range: Range,
    window_lmax: usize,
    values: Realness,
    /// The doubles that phases may take.
    room: usize,
}

fn top_order(range: &Range) -> usize {
    range.m_max.max(-range.m_min) as usize
}

impl WindowProduct {
    /// Both ranges are tight.
    pub(crate) fn new(cone: Range, window_lmax: usize, range: Range, values: Realness, room: usize) -> Result<Self> {
        let rows = ((cone.l_max + range.l_max) as usize + window_lmax) / 2 + 1;
        let len = 2 * super::fourier::smooth((top_order(&cone) + window_lmax + top_order(&range)) / 2 + 1);
        let rings = gauss_rings(rows, len, 0.0)?;
        let fourier = RingFft::common(&rings, top_order(&cone).max(top_order(&range)).max(window_lmax))?;
        Ok(Self { rings, fourier, cone, range, window_lmax, values, room })
    }

    /// The zones, and the doubles in the phases of the signal and of the window.
    fn layout<const C: usize>(&self) -> (Vec<Zone<'_>>, [usize; 2]) {
        let orders = [top_order(&self.cone).max(top_order(&self.range)) + 1, self.window_lmax + 1];
        let each = orders.map(|orders| Phases::<C>::len(1, orders));
        let zones = Zone::cut(&self.rings, each[0] + each[1], self.room);
        let couples = zones[0].couples();
        (zones, each.map(|each| each * couples))
    }

    fn own_layout(&self) -> (Vec<Zone<'_>>, [usize; 2]) {
        if self.values == Realness::Real { self.layout::<2>() } else { self.layout::<4>() }
    }

    /// The doubles that the threads of `run` share.
    pub(crate) fn shared_len(&self) -> usize {
        self.own_layout().1.iter().sum()
    }

    /// The doubles for each thread.
    pub(crate) fn thread_len(&self) -> usize {
        let lmax = self.window_lmax.max(self.cone.l_max.max(self.range.l_max) as usize);
        self.fourier.scratch_len(2).max(Stage::scratch_len::<4>(self.own_layout().0[0].couples(), lmax))
    }

    /// Writes the range's components to `out`.
    pub(crate) fn run(
        &self,
        job: Job,
        factors: Factors,
        out: Shared,
        shared: &mut [f64],
        workers: &mut Workers,
    ) -> Result<()> {
        match self.values {
            Realness::Real => self.multiply::<2>(job, factors, out, shared, workers),
            Realness::Complex { .. } => self.multiply::<4>(job, factors, out, shared, workers),
        }
    }

    fn multiply<const C: usize>(
        &self,
        job: Job,
        Factors { signal, window }: Factors,
        out: Shared,
        mut shared: &mut [f64],
        workers: &mut Workers,
    ) -> Result<()> {
        let (zones, lens) = self.layout::<C>();
        let [buffer, window_buffer] = lens.map(|len| Shared::new(carve::<f64>(&mut shared, len)));
        let Self { cone, range, .. } = self;
        let level = job.context.simd;
        let step = job.one_of(4 * zones.len());
        let spin = if let Realness::Complex { spin } = self.values { spin } else { 0 };
        for (number, zone) in zones.iter().enumerate() {
            let signal_phases = Phases::<C>::new(buffer, zone, 0..top_order(cone) + 1);
            let window_phases = Phases::<C>::new(window_buffer, zone, 0..self.window_lmax + 1);
            let product_phases = Phases::<C>::new(buffer, zone, 0..top_order(range) + 1);
            let coefficient = |l, m| if cone.contains(l, m) { signal[index(l, m)] } else { ZERO };
            Stage::new(level, zone, cone.l_max as usize)?.with_spin(spin)?.synthesize(
                step,
                coefficient,
                &signal_phases,
                workers,
            )?;
            Stage::new(level, zone, self.window_lmax)?.synthesize(
                step,
                |l, m| window[index(l, m)],
                &window_phases,
                workers,
            )?;
            self.fourier.each_couple(step, zone, workers, |couple: &mut Couple<C>, mut scratch| {
                let (samples, factors) = (couple.samples(&mut scratch), couple.samples(&mut scratch));
                couple.synthesize(&signal_phases, samples);
                couple.synthesize(&window_phases, factors);
                for (a, b) in samples.iter_mut().zip(&*factors) {
                    *a = if C == 2 { Complex64::new(a.re * b.re, a.im * b.im) } else { *a * b };
                }
                couple.analyze(samples, &product_phases);
            })?;
            let deliver = |l, m, value| match (range.contains(l, m), number) {
                (false, _) => {}
                (true, 0) => out.set_complex(range.position(l, m), value),
                (true, _) => out.add_complex(range.position(l, m), value),
            };
            Stage::new(level, zone, range.l_max as usize)?.with_spin(spin)?.analyze(
                step,
                &product_phases,
                None,
                deliver,
                workers,
            )?;
        }
        Ok(())
    }
}
