//! The covariance of the admittance `z = Σ S_gh / Σ S_hh` of bands, where g is z h plus noise that h knows nothing of.
//!
//! The error of z is the noise's cross-spectrum with h, over `Σ S_hh`. So each degree's amplitude is
//!
//! ```text
//! γ √(N_l S_hh) / Σ S_hh        N = S_gg − 2 z S_gh + z² S_hh
//! ```
//!
//! Fitting z takes one of the band's ν modes out of N, and so N is scaled by ν / (ν − 1). The variance itself gives ν,
//! since it is `Σ N / (ν Σ S_hh)`.

use super::kernel::{self, Amplitudes, KernelTerm};
use super::steepness;
use super::tables::{CORRELATION_SLACK, WindowTables};
use crate::check;
use crate::error::{Result, ensure};
use crate::harmonic::spectrum::Band;
use crate::runtime::{Poll, Scratch};
use crate::simd::Shared;
use crate::transform::plan::Plan;

/// A band with fewer modes than this has, up to rounding, only the one that z takes.
const LEAST_MODES: f64 = 1.0 + 1e-6;

/// The three local spectra behind an admittance, each as `[l][rotation]` for l up to the signal's lmax plus the window's.
#[derive(Clone, Copy, Debug)]
pub struct AdmittanceSpectra<'a> {
    /// The real cross-spectrum.
    pub cross: &'a [f64],
    /// The first signal's power, such as gravity's.
    pub signal_power: &'a [f64],
    /// The second signal's power, such as topography's.
    pub other_power: &'a [f64],
}

/// The spectra at one place.
#[derive(Clone, Copy)]
struct PlaceSpectra<'a> {
    spectra: AdmittanceSpectra<'a>,
    place: usize,
    places: usize,
}

/// What is known of one band at one place.
#[derive(Clone, Copy, bytemuck::Zeroable, bytemuck::Pod)]
#[repr(C)]
struct Fit {
    admittance: f64,
    /// `Σ S_hh`
    other_power: f64,
    /// `√(ν / (ν − 1))`, or NaN if the band has no error.
    correction: f64,
}

impl PlaceSpectra<'_> {
    fn cross(self, degree: usize) -> f64 {
        self.spectra.cross[degree * self.places + self.place]
    }

    fn signal_power(self, degree: usize) -> f64 {
        self.spectra.signal_power[degree * self.places + self.place]
    }

    fn other_power(self, degree: usize) -> f64 {
        self.spectra.other_power[degree * self.places + self.place]
    }

    fn fit(self, band: Band) -> Fit {
        let other_power: f64 = band.degrees().map(|l| self.other_power(l)).sum();
        let cross: f64 = band.degrees().map(|l| self.cross(l)).sum();
        Fit { admittance: cross / other_power, other_power, correction: 1.0 }
    }

    /// `N_l / Σ S_hh`. It is never less than its own rounding, so that a perfect fit still has a count of modes.
    fn noise(self, fit: Fit, degree: usize) -> f64 {
        if fit.other_power == 0.0 {
            return 0.0;
        }
        let [signal, cross, other] =
            [self.signal_power(degree), self.cross(degree), self.other_power(degree)].map(|s| s / fit.other_power);
        (signal - fit.admittance * (2.0 * cross - fit.admittance * other)).max(f64::EPSILON * signal)
    }

    fn check(self, bands: &[Band], degrees: &[usize]) -> Result<()> {
        for &degree in degrees {
            let (cross, bound) =
                (self.cross(degree), self.signal_power(degree).sqrt() * self.other_power(degree).sqrt());
            ensure!(
                cross.abs() <= (1.0 + CORRELATION_SLACK) * bound,
                Argument,
                "cross is {cross:e} at degree {degree} and rotation {}; expected at most the root of signal_power times \
                 other_power, {bound:e}. Are the three in the right order?",
                self.place
            );
        }
        for &band in bands {
            let signal_power: f64 = band.degrees().map(|l| self.signal_power(l)).sum();
            let other_power = self.fit(band).other_power;
            if other_power > 0.0 {
                check::no_overflow("signal_power over other_power", signal_power / other_power)?;
            }
        }
        Ok(())
    }
}

/// One thread's buffers.
struct Buffers<'a> {
    kernel: kernel::Buffers<'a>,
    steepness: steepness::Buffers<'a>,
    fits: &'a mut [Fit],
    /// A local power, and the noise's and the other signal's own powers.
    local: &'a mut [f64],
    own: [&'a mut [f64]; 2],
    /// γ at each degree of the plan.
    factors: &'a mut [f64],
}

/// What every place shares.
struct AdmittanceTask<'a> {
    tables: WindowTables,
    bands: &'a [Band],
    /// Those that lie in some band.
    degrees: &'a [usize],
    out: Shared<'a>,
}

impl AdmittanceTask<'_> {
    fn work<'a>(&self, scratch: &mut Scratch<'a>) -> Buffers<'a> {
        let WindowTables { kernel, steepness } = &self.tables;
        Buffers {
            kernel: kernel.work(self.bands.len(), scratch),
            steepness: steepness.work(scratch),
            fits: scratch.take(self.bands.len()),
            local: scratch.take(steepness.degrees()),
            own: [scratch.take(steepness.degrees()), scratch.take(steepness.degrees())],
            factors: scratch.take(self.degrees.last().map_or(0, |last| last + 1)),
        }
    }

    fn find_factors(&self, place: PlaceSpectra, work: &mut Buffers, poll: Poll) -> Result<()> {
        // Only the noise's shape matters here, and so each degree may have its own admittance.
        let noise = |degree: usize| {
            let (cross, other) = (place.cross(degree), place.other_power(degree));
            (place.signal_power(degree) - if other > 0.0 { (cross / other.sqrt()).powi(2) } else { 0.0 }).max(0.0)
        };
        let powers: [&dyn Fn(usize) -> f64; 2] = [&noise, &|degree| place.other_power(degree)];
        for (power, own) in powers.into_iter().zip(&mut work.own) {
            work.local.iter_mut().enumerate().for_each(|(degree, local)| *local = power(degree));
            self.tables.steepness.deconvolve(work.local, own, &mut work.steepness, poll)?;
        }
        for &degree in self.degrees {
            poll()?;
            work.factors[degree] =
                self.tables.steepness.factor(degree, [work.own[0], work.own[1]], &mut work.steepness);
        }
        Ok(())
    }

    fn run(&self, place: PlaceSpectra, work: &mut Buffers, poll: Poll) -> Result<()> {
        self.find_factors(place, work, poll)?;
        work.fits.iter_mut().zip(self.bands).for_each(|(fit, &band)| *fit = place.fit(band));
        let amplitude = |KernelTerm { band, degree, .. }: KernelTerm| {
            let fit = work.fits[band];
            let share = if fit.other_power > 0.0 { place.other_power(degree) / fit.other_power } else { 0.0 };
            work.factors[degree] * (place.noise(fit, degree) * share).sqrt()
        };
        let amplitudes = Amplitudes { components: 1, left: &amplitude, right: None };
        let matrix = self.tables.kernel.integrate(self.bands, amplitudes, &mut work.kernel, poll)?;

        for (number, (fit, band)) in work.fits.iter_mut().zip(self.bands).enumerate() {
            let (noise, variance) =
                (band.degrees().map(|l| place.noise(*fit, l)).sum::<f64>(), matrix.get(number, number));
            if fit.other_power == 0.0 {
                fit.correction = f64::NAN;
            } else if variance > 0.0 {
                let modes = noise / variance;
                fit.correction = if modes > LEAST_MODES { (1.0 - 1.0 / modes).sqrt().recip() } else { f64::NAN };
            }
        }
        for (row, first) in work.fits.iter().enumerate() {
            for (column, second) in work.fits.iter().enumerate() {
                let value = matrix.get(row, column) * (first.correction * second.correction);
                self.out.set((row * self.bands.len() + column) * place.places + place.place, value);
            }
        }
        Ok(())
    }
}

impl Plan {
    /// Writes `out[band][band][rotation]`, the covariance of the bands' admittances, `Σ cross / Σ other_power`.
    ///
    /// The first signal is taken to be the admittance times the second, plus independent Gaussian noise. A band's row and
    /// column are NaN where it has no `other_power`, or too few modes to tell the noise from the admittance.
    pub fn admittance_covariance(&self, spectra: AdmittanceSpectra, bands: &[Band], out: &mut [f64]) -> Result<()> {
        WindowTables::check(self, bands)?;
        let places = self.grid.len();
        let len = check::size("each spectrum", &[self.top_degree() + 1, places])?;
        let why = "for degrees 0 to signal_lmax + window_lmax at each rotation";
        check::exact_len("cross", spectra.cross.len(), len, why)?;
        check::finite("cross", spectra.cross)?;
        for (name, power) in [("signal_power", spectra.signal_power), ("other_power", spectra.other_power)] {
            check::exact_len(name, power.len(), len, why)?;
            check::finite(name, power)?;
            check::non_negative(name, power)?;
        }
        self.check_rows("out", out.len(), check::size("the covariance", &[bands.len(); 2])?)?;
        let degrees = WindowTables::degrees(bands);
        let at = |place: usize| PlaceSpectra { spectra, place, places };
        (0..places).try_for_each(|place| at(place).check(bands, &degrees))?;

        self.run(|job| {
            let tables = WindowTables::new(job.part(0.1), self, bands)?;
            let task = AdmittanceTask { tables, bands, degrees: &degrees, out: Shared::new(out) };
            let each = Scratch::measure(|scratch| task.work(scratch));
            let mut workspace = job.workspace(each, "the covariance of so many bands")?;
            job.part(0.9).each_polled(places, &mut workspace.split().1, &|place, scratch, poll| {
                task.run(at(place), &mut task.work(&mut Scratch::new(scratch)), poll)
            })
        })
    }
}
