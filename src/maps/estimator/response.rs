//! How the bandpowers answer to the sky's spectra: their mean on a model, their windows, and their leak.

use super::mode_coupling::{CouplingTerm, ModeCoupling, PlaceCoupling, Sides, SkyBasis, row_sums, terms_of};
use super::places::{Noise, Place};
use super::results::deliver;
use super::setup::Pair;
use super::state::Estimator;
use super::systems::Inverse;
use crate::check;
use crate::error::Result;
use crate::harmonic::recurrence::Colatitudes;
use crate::harmonic::spectrum::Band;
use crate::maps::sky::SkyModel;
use crate::pseudo_cl::correlation::{BandSums, Blocks};
use crate::runtime::{Job, Needs, Scratch, zeros};
use crate::simd::legendre::BLOCK;
use crate::simd::product::{self, Output, Product};
use crate::simd::{Shared, padded};

impl Estimator {
    /// The coupling from a model to some pseudo-spectra, on the estimator's own bands.
    fn coupling_of(&self, job: Job, model: &SkyModel, targets: &[Pair]) -> Result<ModeCoupling> {
        self.coupling_on(job, self.held(), model, targets, &self.systems.bands)
    }

    /// `coupling_of` on any rising bands, beside so many doubles.
    pub(super) fn coupling_on(
        &self,
        job: Job,
        held: usize,
        model: &SkyModel,
        targets: &[Pair],
        rows: &[Band],
    ) -> Result<ModeCoupling> {
        let bands = &[Band { first: 0, last: self.setup.lmax() }];
        let columns = SkyBasis { bands, spectrum: &|source, degree| model.spectrum(source.low, source.high)[degree] };
        ModeCoupling::new(job, held, &self.setup, Sides { targets, rows, columns, rings: &self.places.colatitudes })
    }

    /// Writes `values(place, blurred, spectra, inverse)` for each system at each place where it can be solved.
    fn each_solved(
        &self,
        job: Job,
        coupling: &ModeCoupling,
        out: &mut [f64],
        values: impl Fn(Place, &PlaceCoupling, &[Pair], &Inverse) -> Vec<f64> + Sync,
    ) -> Result<()> {
        let mut results = self.blank_results()?;
        let cells = Shared::new(&mut results);
        let each = self.inverting_len() + coupling.place_len();
        let needs = Needs { held: self.held() + coupling.held, each, what: "the coupling of so many bands" };
        job.map(self.shown.len(), needs, |number| {
            let rotation = self.shown[number];
            let (place, inverses) = (self.places.get(rotation), self.inverses(rotation)?);
            let coupled = coupling.at(place)?;
            for (system, (spectra, inverse)) in self.systems.systems.iter().zip(inverses.iter()).enumerate() {
                if let Some(inverse) = inverse {
                    let values = values(place, &coupled, spectra, inverse);
                    check::no_overflow("a bandpower", values.iter().map(|value| value.abs()).sum())?;
                    self.store(cells, rotation, system, &values);
                }
            }
            Ok(())
        })?;
        deliver(&results, out);
        Ok(())
    }

    /// Writes the mean of [`Estimator::estimate`] on skies of a model, which is their C_l as `[signal][signal][l]`.
    pub fn expected(&self, model: &[f64], out: &mut [f64]) -> Result<()> {
        let model = self.model(model)?;
        self.check_results("out", out)?;
        Job::run(&self.setup.plan.context, |job| {
            let coupling = self.coupling_of(job.part(0.2), &model, &self.systems.spectra())?;
            self.each_solved(job.part(0.8), &coupling, out, |_, coupled, spectra, inverse| {
                inverse.solve(&spectra.iter().flat_map(|&spectrum| coupled.total(spectrum)).collect::<Vec<_>>())
            })
        })
    }

    /// Writes how much the solve takes from other bands and from the partner spectrum, over a band's own power under the
    /// window, on skies of a model. It is `[pair][band][rotation]`, and about 0.3 for a flat spectrum.
    ///
    /// Where it is above 0.6, the band is mostly leak: its error is only an upper bound, and it leans on the shapes.
    pub fn leak(&self, model: &[f64], out: &mut [f64]) -> Result<()> {
        let model = self.model(model)?;
        self.check_results("out", out)?;
        let Self { setup, systems, .. } = self;
        let signals = setup.read_signals();
        let (targets, noise): (Vec<_>, _) = (signals.map(Pair::own).collect(), Noise::new(setup, &systems.bands));
        // A cross-spectrum's size is the geometric mean of its two powers.
        let sizes = |place: Place, coupled: &PlaceCoupling, spectrum: Pair| {
            let [left, right] = spectrum.both().map(|signal| {
                let bands = coupled.total(Pair::own(signal)).into_iter().enumerate();
                bands
                    .map(|(band, sky)| (sky + noise.at(setup, place, Pair::own(signal), band)).abs().sqrt())
                    .collect::<Vec<_>>()
            });
            left.into_iter().zip(right).map(|(left, right)| left * right)
        };
        Job::run(&setup.plan.context, |job| {
            let coupling = self.coupling_of(job.part(0.2), &model, &targets)?;
            self.each_solved(job.part(0.8), &coupling, out, |place, coupled, spectra, inverse| {
                let sizes: Vec<_> = spectra.iter().flat_map(|&spectrum| sizes(place, coupled, spectrum)).collect();
                let leak = |row: usize| {
                    let taken = |column: usize| inverse.row(row)[column].abs() * sizes[column];
                    let others: f64 = (0..inverse.size).filter(|&column| column != row).map(taken).sum();
                    if taken(row) > 0.0 { others / taken(row) } else { 0.0 }
                };
                (0..inverse.size).map(leak).collect()
            })
        })
    }

    /// What each degree of a term's source adds to each band of its pseudo-spectrum, as `[l][band]` in padded rows.
    fn term_windows(&self, term: CouplingTerm, rows: &BandSums, place: Place) -> Result<Vec<f64>> {
        let (level, lmax, stride) = (self.setup.plan.context.simd, self.setup.lmax(), padded(rows.bands));
        let angles = Colatitudes::new(&self.places.colatitudes)?;
        let mut memory = zeros(Scratch::measure(|scratch| Blocks::take(level, lmax, scratch)))?;
        let mut blocks = Blocks::take(level, lmax, &mut Scratch::new(&mut memory));
        let (mut total, mut part) = (zeros::<f64>((lmax + 1) * stride)?, zeros::<f64>((lmax + 1) * stride)?);
        let weights = place.correlation(self.setup.weightings_of(term.source));
        for (block, (sums, weights)) in rows.values.chunks(BLOCK * stride).zip(weights.chunks(BLOCK)).enumerate() {
            let weighted: Vec<_> = sums.iter().enumerate().map(|(at, sum)| sum * weights[at / stride]).collect();
            let table = blocks.table(term.kernel.family, &angles, block * BLOCK).as_flattened();
            let product =
                Product { a: table, a_row: BLOCK, a_step: 1, b: &weighted, b_step: stride, depth: weights.len() };
            product::plain(level, product, lmax + 1, Output::packed(&mut part, rows.bands));
            total.iter_mut().zip(&part).for_each(|(total, part)| *total += part);
        }
        for (l, row) in total.chunks_exact_mut(stride).enumerate() {
            let factor =
                term.factor * ((2 * l + 1) as f64).sqrt() * term.kernel.column_gain(&self.setup, term.source, l);
            row.iter_mut().for_each(|value| *value *= factor);
        }
        Ok(total)
    }

    /// Adds one pseudo-spectrum's part to the windows of the pairs in its system.
    fn add_windows(&self, job: Job, rotation: usize, target: Pair, inverse: &Inverse, out: &mut [f64]) -> Result<()> {
        let Self { setup, systems, .. } = self;
        let (bands, signals, degrees) = (systems.bands.len(), setup.signals.signal_count(), setup.lmax() + 1);
        let (terms, rings, place) = (terms_of(setup, target), &self.places.colatitudes, self.places.get(rotation));
        let each = 2 * degrees * (padded(bands) + BLOCK);
        let held = self.held() + terms.len() * (BandSums::len(bands, rings.len()) + degrees * padded(bands));
        let rows =
            |term: &CouplingTerm| row_sums(job.part(0.3).one_of(terms.len()), held, term.kernel, &systems.bands, rings);
        let rows = terms.iter().map(rows).collect::<Result<Vec<_>>>()?;
        let needs = Needs { held, each, what: "the bandpower windows" };
        let parts = job.part(0.7).map(terms.len(), needs, |at| self.term_windows(terms[at], &rows[at], place))?;

        for (position, out) in systems.positions.iter().zip(out.chunks_exact_mut(bands * signals * signals * degrees)) {
            let Some(number) = systems.systems[position.system].iter().position(|&known| known == target) else {
                continue;
            };
            for (band, out) in out.chunks_exact_mut(signals * signals * degrees).enumerate() {
                let weights = &inverse.row(position.row + band)[number * bands..][..bands];
                for (CouplingTerm { source, .. }, part) in terms.iter().zip(&parts) {
                    for (l, row) in part.chunks_exact(padded(bands)).enumerate() {
                        let half = weights.iter().zip(row).map(|(weight, value)| weight * value).sum::<f64>() / 2.0;
                        out[(source.low * signals + source.high) * degrees + l] += half;
                        out[(source.high * signals + source.low) * degrees + l] += half;
                    }
                }
            }
        }
        Ok(())
    }

    /// Writes one rotation's bandpower windows, as `[pair][band][signal][signal][l]`. Their product with a model is
    /// [`Estimator::expected`]. They are symmetric in the two signals.
    pub fn windows(&self, rotation: usize, out: &mut [f64]) -> Result<()> {
        let Self { setup, systems, .. } = self;
        self.check_rotation(rotation)?;
        let signals = setup.signals.signal_count();
        let len =
            check::size("out", &[systems.positions.len(), systems.bands.len(), signals, signals, setup.lmax() + 1])?;
        check::min_len("out", out.len(), len, "as [pair][band][signal][signal][l]")?;
        let inverses = self.inverses(rotation)?;
        let mut windows = zeros::<f64>(len)?;
        Job::run(&setup.plan.context, |job| {
            for (spectra, inverse) in systems.systems.iter().zip(inverses.iter()) {
                let job = job.one_of(systems.systems.len()).one_of(spectra.len());
                let Some(inverse) = inverse else { continue };
                spectra
                    .iter()
                    .try_for_each(|&target| self.add_windows(job, rotation, target, inverse, &mut windows))?;
            }
            for (position, windows) in
                systems.positions.iter().zip(windows.chunks_exact_mut(len / systems.positions.len()))
            {
                if inverses[position.system].is_none() {
                    windows.fill(f64::NAN);
                }
            }
            deliver(&windows, out);
            Ok(())
        })
    }
}
