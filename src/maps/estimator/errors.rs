//! The errors and the covariance of bandpowers: those of the pseudo-spectra, through the inverses on both sides.

use super::places::Noise;
use super::pseudo_covariance::{CovarianceWanted, PlaceCovariance, PseudoCovariance};
use super::setup::Pair;
use super::state::Estimator;
use super::systems::Inverse;
use crate::check;
use crate::error::Result;
use crate::runtime::{Job, zeros};
use crate::simd::product::{self, Output, Product};
use crate::simd::{Level, padded, pointwise};

/// A system at one place.
#[derive(Clone, Copy)]
pub(super) struct Solved<'a> {
    pub(super) spectra: &'a [Pair],
    pub(super) inverse: &'a Inverse,
}

impl Solved<'_> {
    /// The unit in which its bandpowers' covariance is found.
    fn unit(self, covariance: &PlaceCovariance) -> f64 {
        self.spectra.iter().map(|&spectrum| covariance.unit(spectrum)).fold(0.0, f64::max)
    }

    /// The covariance of this system's pseudo-spectra with another's, in padded rows.
    fn raw(self, other: Self, covariance: &PlaceCovariance) -> Result<Vec<f64>> {
        let (bands, stride) = (self.inverse.size / self.spectra.len(), padded(other.inverse.size));
        let mut raw = zeros::<f64>(self.inverse.size * stride)?;
        for (&one, rows) in self.spectra.iter().zip(raw.chunks_exact_mut(bands * stride)) {
            for (number, &two) in other.spectra.iter().enumerate() {
                let scale =
                    covariance.unit(one) / self.unit(covariance) * (covariance.unit(two) / other.unit(covariance));
                for (row, values) in rows.chunks_exact_mut(stride).zip(covariance.covariance(one, two)?.chunks(bands)) {
                    row[number * bands..].iter_mut().zip(values).for_each(|(out, value)| *out = scale * value);
                }
            }
        }
        Ok(raw)
    }

    /// The inverse times a matrix of so many columns, in padded rows.
    fn times(self, level: Level, raw: &[f64], columns: usize) -> Result<Vec<f64>> {
        let Inverse { size, values, .. } = self.inverse;
        let mut out = zeros::<f64>(raw.len())?;
        let product =
            Product { a: values, a_row: padded(*size), a_step: 1, b: raw, b_step: padded(columns), depth: *size };
        product::plain(level, product, *size, Output::packed(&mut out, columns));
        Ok(out)
    }

    /// The error of each bandpower.
    pub(super) fn errors(self, level: Level, covariance: &PlaceCovariance) -> Result<Vec<f64>> {
        let (size, raw) = (self.inverse.size, self.raw(self, covariance)?);
        let half = self.times(level, &raw, size)?;
        let error = |(row, half): (usize, &[f64])| {
            let weights = self.inverse.row(row);
            let variance = pointwise::dot(level, &half[..size], weights);
            // The formula for a cross-spectrum need not be positive. Its diagonal alone is then the safer guess.
            let diagonal = || (0..size).map(|at| weights[at].powi(2) * raw[at * padded(size) + at].abs()).sum();
            self.unit(covariance) * f64::sqrt(if variance > 0.0 { variance } else { diagonal() })
        };
        Ok(half.chunks_exact(padded(size)).enumerate().map(error).collect())
    }
}

impl Estimator {
    /// Writes the covariance of one rotation's bandpowers on skies of a model, as `[pair][band][pair][band]`.
    ///
    /// `model` is the sky's C_l as `[signal][signal][l]`. The survey's noise is added to it.
    pub fn covariance(&self, rotation: usize, model: &[f64], out: &mut [f64]) -> Result<()> {
        let Self { setup, systems, .. } = self;
        self.check_rotation(rotation)?;
        let model = self.model(model)?;
        let (bands, side) = (systems.bands.len(), systems.positions.len() * systems.bands.len());
        let len = check::size("out", &[side, side])?;
        check::min_len("out", out.len(), len, "as [pair][band][pair][band]")?;
        let (place, inverses) = (self.places.get(rotation), self.inverses(rotation)?);
        let signals: Vec<_> = setup.read_signals().collect();
        let mut spectra: Vec<_> = Pair::all(signals.len()).map(|pair| pair.map(|at| signals[at])).collect();
        spectra.sort_unstable();

        Job::run(&setup.plan.context, |job| {
            let wanted =
                CovarianceWanted { bands: &systems.bands, groups: &[systems.spectra()], rotations: &[rotation] };
            let covariance = PseudoCovariance::new(job.part(0.5), self.held(), setup, wanted)?;
            let held = self.held() + covariance.held() + covariance.place_len(spectra.len());
            let coupling = self.coupling_on(job.part(0.4), held, &model, &spectra, &covariance.pieces)?;
            let (coupled, noise) = (coupling.at(place)?, Noise::new(setup, &covariance.pieces));
            let local = covariance.at(setup, 0, &spectra, |spectrum| {
                let noise = &noise;
                let pieces = coupled.total(spectrum).into_iter().enumerate();
                pieces.map(move |(piece, sky)| sky + noise.at(setup, place, spectrum, piece))
            })?;

            let mut covariance = zeros::<f64>(len)?;
            covariance.fill(f64::NAN);
            let solved =
                |system: usize| Some(Solved { spectra: &systems.systems[system], inverse: inverses[system].as_ref()? });
            for pair in Pair::all(systems.positions.len()) {
                job.part(0.0).finish()?;
                let [one, two] = pair.both().map(|at| systems.positions[at]);
                let Some((left, right)) = solved(one.system).zip(solved(two.system)) else { continue };
                let (level, size) = (job.context.simd, right.inverse.size);
                let half = left.times(level, &left.raw(right, &local)?, size)?;
                for (row, column) in (0..bands).flat_map(|row| (0..bands).map(move |column| (row, column))) {
                    let half = &half[(one.row + row) * padded(size)..][..size];
                    let value = pointwise::dot(level, half, right.inverse.row(two.row + column));
                    let value = value * left.unit(&local) * right.unit(&local);
                    check::no_overflow("the covariance", value.abs())?;
                    let (row, column) = (pair.low * bands + row, pair.high * bands + column);
                    (covariance[row * side + column], covariance[column * side + row]) = (value, value);
                }
            }
            out[..len].copy_from_slice(&covariance);
            Ok(())
        })
    }
}
