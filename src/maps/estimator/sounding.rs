//! A look at one field in a few well covered places, from which its shapes and its trend are chosen.

use super::tally::MaskSource;
use crate::error::Result;
use crate::harmonic::spectrum::Band;
use crate::list::scrambled;
use crate::maps::discs::map_source::MapSource;
use crate::maps::discs::pseudo::Pseudo;
use crate::maps::discs::reading::Reading;
use crate::maps::discs::weights::Coverage;
use crate::maps::given::GivenMaps;
use crate::maps::results::PerPlace;
use crate::patch::from_samples::products::Moments;
use crate::patch::tolerance::Tolerance;
use crate::pseudo_cl::pair::Pair;
use crate::runtime::Job;
use crate::simd::ring_sums::SERIES;

/// The places that are used, if there are so many.
pub(super) const PLACES: usize = 32;
/// The search for them ends once so many have this coverage.
const GOOD_COVERAGE: f64 = 0.6;
/// Beside the best place, one with less than this share of its coverage adds more leak than it adds modes.
const LEAST_SHARE: f64 = 0.4;
/// The doubles that a thread allocates to find one coverage: a chunk, its frame and its weights.
const TALLYING: usize = 1 << 12;

struct Covered {
    rotation: usize,
    share: f64,
}

/// Some well covered rotations of the one field that is read, spread over the plan's and rising.
pub(super) fn best_rotations(job: Job, reading: &Reading) -> Result<Vec<usize>> {
    let (count, field) = (reading.discs.count(), reading.fields[0]);
    let mut order = scrambled(count);
    let mut covered = Vec::<Covered>::new();
    while covered.iter().filter(|place| place.share >= GOOD_COVERAGE).count() < PLACES {
        let round: Vec<_> = order.by_ref().take(2 * PLACES).collect();
        if round.is_empty() {
            break;
        }
        let job = job.part(round.len() as f64 / count as f64);
        let coverages: Vec<Coverage> = job.map_within(round.len(), TALLYING, "the coverage", |at| {
            let walk = reading.discs.walk(round[at], Tolerance::ROUGH, &|| Ok(()));
            Ok(MaskSource::tally(reading, round[at], walk)?[field].coverage)
        })?;
        let shown = round.into_iter().zip(coverages).filter(|(_, coverage)| coverage.is_shown());
        covered.extend(shown.map(|(rotation, coverage)| Covered { rotation, share: coverage.share() }));
    }
    // All the good places count as equal, so that they stay spread out.
    covered.sort_by(|a, b| b.share.min(GOOD_COVERAGE).total_cmp(&a.share.min(GOOD_COVERAGE)));
    let least = LEAST_SHARE * covered.first().map_or(0.0, |best| best.share);
    let mut best: Vec<_> =
        covered.iter().take(PLACES).filter(|place| place.share >= least).map(|place| place.rotation).collect();
    best.sort_unstable();
    Ok(best)
}

/// The sums that give the pseudo-spectra of the one field that is read.
pub(super) struct Sounding<'a> {
    reading: &'a Reading,
    bands: &'a [Band],
    pseudo: Pseudo,
}

impl<'a> Sounding<'a> {
    /// For some rising bands.
    pub(super) fn new(reading: &'a Reading, bands: &'a [Band], tolerance: Tolerance) -> Result<Self> {
        let span = Band { first: bands[0].first, last: Band::top(bands) };
        Ok(Self { reading, bands, pseudo: Pseudo::new(reading, &[Pair::own(reading.fields[0])], span, tolerance)? })
    }

    fn place_len(&self) -> usize {
        self.reading.read_signals().count() * self.bands.len()
    }

    pub(super) fn least_memory(&self) -> usize {
        PerPlace::memory(PLACES, self.place_len())
            + self.pseudo.least_memory(Moments::Power, self.reading.fitter_memory())
    }

    /// Each signal's own pseudo-spectrum at some rising rotations, as `[signal][band]`.
    pub(super) fn run(mut self, job: Job, maps: GivenMaps, rotations: &[usize]) -> Result<PerPlace> {
        job.ensure_fits(self.least_memory(), crate::patch::from_samples::TOO_LARGE)?;
        let mut spectra = PerPlace::new(job, rotations, self.place_len(), "the spectra at a few places")?;
        self.pseudo
            .fill(job.part(0.5), self.pseudo.sweep_memory(Moments::Power, SERIES, self.reading.fitter_memory()))?;
        let (Self { reading, bands, ref pseudo }, out) = (self, spectra.shared());
        let means = pseudo.means(bands);
        pseudo.sweep(reading, rotations).run(
            job.part(0.5),
            |rotations| MapSource::new(reading, maps, rotations),
            |summed| {
                for (&rotation, disc) in summed.rotations.iter().zip(&summed.discs) {
                    let values =
                        reading.read_signals().flat_map(|signal| means.of(pseudo.power(disc, Pair::own(signal))));
                    out.write(rotation, 0, &values.collect::<Vec<_>>());
                }
                Ok(Vec::new())
            },
        )?;
        Ok(spectra)
    }
}
