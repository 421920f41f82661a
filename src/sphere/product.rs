//! The coefficients of a product of two functions, exactly, by way of a Gauss–Legendre map that is never stored.

use super::fourier::{Couple, RingFft};
use super::legendre::Stage;
use super::phases::{Band, Phases};
use super::sampling::{Ring, gauss_rings};
use crate::error::Result;
use crate::harmonic::range::Range;
use crate::harmonic::{ZERO, index};
use crate::runtime::{Job, Shared, Workers, carve};
use num_complex::Complex64;

/// Multiplies the part `cone` of a signal by windows, and finds the components in `range`.
pub(crate) struct Product {
    rings: Vec<Ring>,
    fourier: RingFft,
    cone: Range,
    range: Range,
    window_lmax: usize,
    /// The doubles that phases may take.
    room: usize,
}

fn top_order(range: &Range) -> usize {
    range.m_max.max(-range.m_min) as usize
}

impl Product {
    /// Both ranges are tight.
    pub(crate) fn new(cone: Range, window_lmax: usize, range: Range, room: usize) -> Result<Self> {
        let rows = ((cone.l_max + range.l_max) as usize + window_lmax) / 2 + 1;
        let len = 2 * super::smooth((top_order(&cone) + window_lmax + top_order(&range)) / 2 + 1);
        let rings = gauss_rings(rows, len, 0.0)?;
        let fourier = RingFft::common(&rings, top_order(&cone).max(top_order(&range)).max(window_lmax))?;
        Ok(Self { rings, fourier, cone, range, window_lmax, room })
    }

    /// The bands, and the doubles in the phases of the signal and of the window.
    fn layout<const C: usize>(&self) -> (Vec<Band<'_>>, [usize; 2]) {
        let orders = [top_order(&self.cone).max(top_order(&self.range)) + 1, self.window_lmax + 1];
        let each = orders.map(|orders| Phases::<C>::len(1, orders));
        let bands = Band::cut(&self.rings, each[0] + each[1], self.room);
        let couples = bands[0].couples();
        (bands, each.map(|each| each * couples))
    }

    /// The doubles that `run` needs in common, and for each thread.
    pub(crate) fn scratch_len(&self, real: bool) -> (usize, usize) {
        let (bands, [signal, window]) = if real { self.layout::<2>() } else { self.layout::<4>() };
        let lmax = self.window_lmax.max(self.cone.l_max.max(self.range.l_max) as usize);
        (signal + window, self.fourier.scratch_len(2).max(Stage::scratch_len::<4>(bands[0].couples(), lmax)))
    }

    /// Writes the range's components to `out`. `real` says that both functions are.
    pub(crate) fn run(
        &self,
        step: (&Job, f64),
        (signal, window, real): (&[Complex64], &[Complex64], bool),
        out: Shared,
        scratch: (&mut [f64], &mut Workers),
    ) -> Result<()> {
        if real {
            self.multiply::<2>(step, signal, window, out, scratch)
        } else {
            self.multiply::<4>(step, signal, window, out, scratch)
        }
    }

    fn multiply<const C: usize>(
        &self,
        (job, share): (&Job, f64),
        signal: &[Complex64],
        window: &[Complex64],
        out: Shared,
        (mut shared, workers): (&mut [f64], &mut Workers),
    ) -> Result<()> {
        let (bands, lens) = self.layout::<C>();
        let [buffer, window_buffer] = lens.map(|len| Shared::new(carve::<f64>(&mut shared, len)));
        let (Self { cone, range, .. }, level, step) = (self, job.context.simd, (job, share / (4 * bands.len()) as f64));
        for (number, band) in bands.iter().enumerate() {
            let signal_phases = Phases::<C>::new(buffer, band, 0..top_order(cone) + 1);
            let window_phases = Phases::<C>::new(window_buffer, band, 0..self.window_lmax + 1);
            let product_phases = Phases::<C>::new(buffer, band, 0..top_order(range) + 1);
            let coefficient = |l, m| if cone.contains(l, m) { signal[index(l, m)] } else { ZERO };
            Stage::new(level, band, cone.l_max as usize)?.synthesize(step, coefficient, &signal_phases, workers)?;
            Stage::new(level, band, self.window_lmax)?.synthesize(
                step,
                |l, m| window[index(l, m)],
                &window_phases,
                workers,
            )?;
            self.fourier.each_couple(step, band, workers, |couple: &mut Couple<C>, mut scratch| {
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
            Stage::new(level, band, range.l_max as usize)?.analyze(step, (&product_phases, None), deliver, workers)?;
        }
        Ok(())
    }
}
