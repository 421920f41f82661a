//! Pseudo-Cl decoupling at each place: the amplitudes a_b, where `C_l = a_b · shape_l` within band b, that solve
//!
//! ```text
//! Σ_b′ a_b′ Σ_(l in b) Σ_(l′ in b′) K_ll′ (2l′+1) shape_l′ = the local spectrum summed over b
//! ```
//!
//! For two fields with spin, the [terms](Signals::terms) of each Wigner function pick out a sum or a difference, such
//! as EE + BB or EB − BE, that only this function couples. So each function's matrix is inverted alone, and the same
//! terms then take the local spectra to bandpowers.

use super::decoupling::{Decoupling, Masked, Model};
use super::visibility::Visibility;
use crate::check;
use crate::error::{Result, ensure, error};
use crate::harmonic::field::Fields;
use crate::harmonic::range::Range;
use crate::harmonic::recurrence::Family;
use crate::harmonic::spectrum::{Band, Spectrum};
use crate::harmonic::{ensure_real, norm};
use crate::list::index_in;
use crate::pseudo_cl::matrix::Matrix;
use crate::pseudo_cl::pair::Pair;
use crate::pseudo_cl::spins::{Signals, Term, Transfer, Wigner};
use crate::runtime::{Job, Share, zeros};
use crate::simd::Shared;
use crate::spectra::recipe::Recipe;
use crate::spectra::request::{Exactness, Request};
use crate::spectra::results::Results;
use crate::spectra::selection::{Checked, Selection};
use crate::transform::plan::Plan;
use num_complex::Complex64;

/// Places in a work item.
const ITEM_PLACES: usize = 20;

/// What [`Plan::bandpowers`] knows of the data, besides the signals.
#[derive(Clone, Copy, Debug, Default)]
pub struct Assumptions<'a> {
    /// The real signal by which the signals have already been multiplied. None means 1.
    pub mask: Option<&'a [Complex64]>,
    /// For each degree of a signal, the shape that C_l has within a band. None means 1.
    pub shape: Option<&'a [f64]>,
}

/// A local spectrum's share in a right-hand side.
struct Summand {
    /// Its index in `PairSystems::spectra`.
    spectrum: usize,
    factor: f64,
}

/// One system that a result needs.
struct Solve {
    /// Its index in `PairSystems::families`.
    family: usize,
    right_side: Vec<Summand>,
}

/// The spectra to find, and how each pair's bandpowers follow from them.
#[derive(Default)]
struct PairSystems {
    spectra: Vec<Spectrum>,
    families: Vec<Family>,
    pairs: Vec<Vec<Solve>>,
}

impl PairSystems {
    fn new(checked: &Checked) -> Self {
        let (mut systems, signals) = (Self::default(), Signals::plain(&checked.fields));
        for &Spectrum { left, right, .. } in &checked.spectra {
            let terms = signals.terms(Pair::new(left, right), Transfer::Power);
            let mut solves = Vec::new();
            for wigner in Wigner::coupling(signals.member(left).spin, signals.member(right).spin) {
                let summand = |&Term { source, factor, .. }: &Term| Summand {
                    spectrum: index_in(&mut systems.spectra, Spectrum::real(source.low, source.high)),
                    factor,
                };
                let right_side = terms.iter().filter(|term| term.rows == wigner).map(summand).collect();
                solves.push(Solve { family: index_in(&mut systems.families, wigner.family()), right_side });
            }
            systems.pairs.push(solves);
        }
        systems
    }
}

fn check_model(bands: &[Band], shape: Option<&[f64]>, lmax: usize, spin: usize) -> Result<()> {
    let mut sorted: Vec<_> = bands.iter().enumerate().collect();
    sorted.sort_by_key(|(_, band)| band.first);
    for pair in sorted.windows(2) {
        let [(i, low), (j, high)] = [pair[0], pair[1]];
        ensure!(
            low.last < high.first,
            Argument,
            "bands {i} and {j} overlap at degree {}; expected each degree in one band at most",
            high.first
        );
    }
    if let Some(shape) = shape {
        check::exact_len("shape", shape.len(), lmax + 1, "signal_lmax + 1")?;
        check::finite("shape", shape)?;
    }
    for (number, band) in bands.iter().enumerate() {
        ensure!(
            band.last >= spin,
            Argument,
            "bands has band {number} below degree {spin}, where a field of that spin has no power"
        );
        let is_zero =
            shape.is_some_and(|shape| shape[band.first.max(spin)..=band.last].iter().all(|&value| value == 0.0));
        ensure!(
            !is_zero,
            Argument,
            "shape is zero across band {number}, degrees {} to {}; expected some power in each band",
            band.first,
            band.last
        );
    }
    Ok(())
}

/// One run of places, and their local spectra.
struct LocalSpectra<'a> {
    /// The number of its first rotation, and the count of them.
    first: usize,
    len: usize,
    /// `[spectrum][band][place]`, and the mask's power as `[p][place]`.
    spectra: &'a [f64],
    mask_power: &'a [f64],
}

struct BandpowerTask<'a> {
    plan: &'a Plan,
    systems: PairSystems,
    bands: usize,
    decoupling: Decoupling,
    visibility: Visibility,
    out: Shared<'a>,
    coverage: Shared<'a>,
}

impl BandpowerTask<'_> {
    /// Writes one place's bandpowers, or NaN if it has no inverses.
    fn write(&self, found: &LocalSpectra, place: usize, inverses: Option<&[Matrix]>) {
        for (pair, solves) in self.systems.pairs.iter().enumerate() {
            let mut amplitudes = vec![if inverses.is_some() { 0.0 } else { f64::NAN }; self.bands];
            for (Solve { right_side, .. }, inverse) in
                solves.iter().filter_map(|solve| Some((solve, &inverses?[solve.family])))
            {
                for band in 0..self.bands {
                    let term = |&Summand { spectrum, factor }: &Summand| {
                        factor * found.spectra[(spectrum * self.bands + band) * found.len + place]
                    };
                    let local: f64 = right_side.iter().map(term).sum();
                    amplitudes
                        .iter_mut()
                        .zip(inverse.rows())
                        .for_each(|(amplitude, row)| *amplitude += row[band] * local);
                }
            }
            for (band, amplitude) in amplitudes.into_iter().enumerate() {
                let amplitude = if amplitude.is_finite() { amplitude } else { f64::NAN };
                self.out.set((pair * self.bands + band) * self.plan.grid.len() + found.first + place, amplitude);
            }
        }
    }

    fn solve_masked(&self, masked: &Masked, found: &LocalSpectra, places: std::ops::Range<usize>) -> Result<()> {
        let mut changes = Matrix::zeros(places.len(), self.plan.top_degree() + 1)?;
        let mut shown = Vec::new();
        for (place, power) in places.clone().zip(changes.rows_mut()) {
            power
                .iter_mut()
                .zip(found.mask_power[place..].iter().step_by(found.len))
                .for_each(|(power, &value)| *power = value);
            let coverage = masked.coverage(power);
            self.coverage.set(found.first + place, coverage);
            shown.push(self.visibility.shows(coverage, power, &masked.power));
            masked.subtract_unmasked(coverage, power);
        }
        let weights = masked.weights(self.plan.context.simd, &changes)?;
        for ((place, is_shown), weights) in places.zip(shown).zip(weights.rows()) {
            let coverage = self.coverage.get(found.first + place);
            let inverses = if is_shown { self.decoupling.masked_inverses(coverage, weights)? } else { None };
            self.write(found, place, inverses.as_deref());
        }
        Ok(())
    }

    fn run(&self, job: Job, request: Request, mask: Option<&[Complex64]>, unmasked: &[Matrix]) -> Result<()> {
        let plan = self.plan;
        let rotations = plan.grid.len();
        let all = Range::all(plan.top_degree());
        let each_degree = if mask.is_some() { Band::each_degree(&all) } else { Vec::new() };
        let rows = request.spectra.len() * self.bands;
        let place_len = rows + each_degree.len();
        let most = (job.spare().share(Share::HeldSpectra) / place_len).max(1);
        let size = rotations.div_ceil(rotations.div_ceil(most));
        let _spectra = job.reserve(size * place_len, "this request")?;
        // A recipe is chosen before it has a job, and so it is told the limit that is left.
        let beside = plan.beside(job.reserved())?;
        let (mut spectra, mut mask_power) = (zeros::<f64>(size * rows)?, zeros::<f64>(size * each_degree.len())?);

        for first in (0..rotations).step_by(size) {
            let len = size.min(rotations - first);
            let job = job.part(len as f64 / rotations as f64);
            let local = if len == rotations {
                beside.clone()
            } else {
                beside.on_grid(&plan.grid.subset(first..first + len)?)?
            };
            let step = job.part(0.9).one_of(1 + mask.iter().len());
            Recipe::for_part(&local, request)?.run(
                step,
                &local,
                request,
                &Results::dense(&mut spectra, request.spectra.len(), self.bands, len),
            )?;
            if let Some(mask) = mask {
                let (fields, own) = (Fields::singles(&[mask]), [Spectrum::real(0, 0)]);
                let request =
                    Request { exactness: Exactness::Overall, ..Request::plain(&fields, &own, &each_degree, all) };
                Recipe::for_part(&local, request)?.run(
                    step,
                    &local,
                    request,
                    &Results::dense(&mut mask_power, 1, each_degree.len(), len),
                )?;
            }
            let found = LocalSpectra { first, len, spectra: &spectra, mask_power: &mask_power };
            let each = self.decoupling.solving_memory(ITEM_PLACES);
            job.part(0.1).map_within(len.div_ceil(ITEM_PLACES), each, "the bandpowers", |item| {
                let places = item * ITEM_PLACES..len.min((item + 1) * ITEM_PLACES);
                if let Some(masked) = self.decoupling.masked() {
                    return self.solve_masked(masked, &found, places);
                }
                for place in places {
                    self.coverage.set(first + place, 1.0);
                    self.write(&found, place, Some(unmasked));
                }
                Ok(())
            })?;
        }
        Ok(())
    }
}

impl Plan {
    /// Writes `out[pair][band][rotation]`, the bandpowers with the blur of the windows and the mask undone, and each
    /// rotation's `coverage`. A place that the mask hides, or whose system is singular, gives NaN.
    pub fn bandpowers(
        &self,
        selection: Selection,
        assumptions: Assumptions,
        out: &mut [f64],
        coverage: &mut [f64],
    ) -> Result<()> {
        let Assumptions { mask, shape } = assumptions;
        let checked = selection.check(self, self.signal_lmax)?;
        let systems = PairSystems::new(&checked);
        let bands = selection.bands;
        check_model(
            bands,
            shape,
            self.signal_lmax,
            systems.families.iter().map(|family| family.first_degree()).max().unwrap_or(0),
        )?;
        self.check_rows("out", out.len(), check::size("the result", &[systems.pairs.len(), bands.len()])?)?;
        self.check_rows("coverage", coverage.len(), 1)?;

        if let Some(mask) = mask {
            ensure_real("mask", mask, self.signal_lmax)?;
            check::no_overflow("the mask's power", (self.check_product(norm(mask))?).powi(2))?;
        }
        let visibility = mask.map_or(Ok(Visibility::default()), |mask| Visibility::new(self, mask))?;
        self.run(|job| {
            let model = Model { bands, shape, families: &systems.families };
            let decoupling = Decoupling::new(job.part(0.05), self, model, mask.is_some())?;
            let unmasked = decoupling.unmasked_inverses()?.ok_or_else(|| {
                error!(Unsupported, "shape cancels itself within a band, which leaves no system to solve")
            })?;
            let (out, coverage) = (Shared::new(out), Shared::new(coverage));
            let task = BandpowerTask { plan: self, systems, bands: bands.len(), decoupling, visibility, out, coverage };
            task.run(job.part(0.95), checked.request(&task.systems.spectra), mask, &unmasked)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::harmonic::{count, harmonics, index, mirrored};
    use crate::{Context, Cut, Grid};
    use std::f64::consts::FRAC_1_SQRT_2;

    const LMAX: usize = 6;
    const BANDS: [Band; 2] = [Band { first: 2, last: 4 }, Band { first: 5, last: 6 }];
    const AMPLITUDES: [f64; 2] = [3.0, 0.5];

    /// A sky is a sum of real harmonics with independent amplitudes, so the mean of a bandpower over skies is its sum
    /// over those harmonics. `skies` says how much of each harmonic goes into each signal.
    fn mean_bandpowers(spins: &[usize], skies: &[f64], pairs: &[[usize; 2]]) -> Vec<f64> {
        let place = Grid::from_points(&[[0.3, 1.1, 0.7]]).unwrap();
        let cut = Cut::new(1.3, 0.0).unwrap();
        let plan = Plan::patch(&Context::new(1).unwrap(), LMAX, 0, &[Complex64::ONE], &[1.0], cut, Some(&place));
        let plan = plan.unwrap();
        let shape: Vec<_> = (0..=LMAX).map(|l| (1.0 + l as f64).powi(-4)).collect();
        let mut mean = vec![0.0; pairs.len() * BANDS.len()];
        for (l, m) in harmonics(LMAX).filter(|&(l, _)| l >= 2) {
            let size = (AMPLITUDES[usize::from(l > 4)] * shape[l as usize]).sqrt();
            let unit = [Complex64::I * FRAC_1_SQRT_2, Complex64::ONE, FRAC_1_SQRT_2.into()][(m.signum() + 1) as usize];
            let mut signals = vec![Complex64::ZERO; spins.len() * count(LMAX)];
            for (signal, share) in signals.chunks_mut(count(LMAX)).zip(skies) {
                signal[index(l, m)] = share * size * unit;
                signal[index(l, -m)] = mirrored(share * size * unit, m);
            }
            let selection = Selection { signals: &signals, spins, pairs, bands: &BANDS };
            let mut found = vec![0.0; mean.len()];
            plan.bandpowers(selection, Assumptions { mask: None, shape: Some(&shape) }, &mut found, &mut [0.0])
                .unwrap();
            mean.iter_mut().zip(found).for_each(|(mean, found)| *mean += found);
        }
        mean
    }

    #[test]
    fn the_mean_over_skies_is_the_model_for_every_pair_of_t_e_and_b() {
        let skies = [1.0, -2.0, 0.5];
        let pairs = [[0, 0], [0, 1], [2, 0], [1, 1], [2, 2], [1, 2], [2, 1]];
        for ([left, right], found) in pairs.into_iter().zip(mean_bandpowers(&[0, 2, 2], &skies, &pairs).chunks(2)) {
            for (found, amplitude) in found.iter().zip(AMPLITUDES) {
                let want = skies[left] * skies[right] * amplitude;
                assert!((found - want).abs() < 1e-8, "signals {left} and {right} give {found}, not {want}");
            }
        }
    }
}
