//! A plan's windows as real tapers, and the power by degree of their products.

use crate::error::Result;
use crate::harmonic::{harmonics, norm, real_part, times_i};
use crate::runtime::{Job, Reservation, collect, zeros};
use crate::signals::window_power::power_of;
use crate::transform::cut::{Cut, Profile, RingRule};
use crate::transform::plan::Plan;
use num_complex::Complex64;
use std::f64::consts::{PI, SQRT_2};

/// A taper below this share of the windows' size is rounding.
const NEGLIGIBLE: f64 = 1e-12;

/// Some tapers on the rings of a quadrature.
struct OnRings {
    rings: RingRule,
    profiles: Vec<Profile>,
    _memory: Vec<Reservation>,
}

/// Real tapers, whose energies sum to 1 after the cut.
pub(super) struct Tapers {
    coefficients: Vec<Vec<Complex64>>,
    lmax: usize,
    cut: Cut,
}

impl Tapers {
    /// On real signals, a complex window gives the same spectra as its real and its imaginary part do together.
    pub(super) fn of(plan: &Plan) -> Result<Self> {
        let (lmax, size) = (plan.window_lmax(), norm(&plan.windows));
        // A patch plan's windows have their energy inside the cut fixed already.
        let unit = if plan.cut() == Cut::NONE { size } else { 1.0 };
        let mut coefficients = Vec::new();
        for window in (0..plan.window_count()).map(|number| plan.window(number)) {
            let turned = collect(window.iter().map(|&value| times_i(value)))?;
            for whole in [window, &turned] {
                let mut part = zeros::<Complex64>(whole.len())?;
                part.iter_mut().zip(harmonics(lmax)).for_each(|(out, (p, q))| *out = real_part(whole, p, q) / unit);
                if norm(&part) > NEGLIGIBLE * (size / unit) {
                    coefficients.push(part);
                }
            }
        }
        Ok(Self { coefficients, lmax, cut: plan.cut() })
    }

    pub(super) fn count(&self) -> usize {
        self.coefficients.len()
    }

    /// How far a taper blurs a degree. A cut blurs without end, and this then holds the main lobe and a few more.
    pub(super) fn reach(&self) -> usize {
        self.lmax + if self.cut == Cut::NONE { 0 } else { (4.0 * PI / self.cut.radius) as usize }
    }

    /// The tapers' power, up to a degree.
    pub(super) fn power(&self, job: Job, lmax: usize) -> Result<Vec<f64>> {
        let OnRings { rings, profiles, _memory } = self.on_rings(job, lmax)?;
        power_of(job, &profiles, &rings, lmax)
    }

    /// The power of the sum of the tapers' squares, up to a degree.
    pub(super) fn envelope_power(&self, job: Job, lmax: usize) -> Result<Vec<f64>> {
        let OnRings { rings, profiles, _memory } = self.on_rings(job, lmax)?;
        let mut envelope = Profile { harmonics: Vec::new() };
        for profile in &profiles {
            job.poll()?;
            for harmonic in profile.times(profile)?.harmonics {
                match envelope.harmonics.binary_search_by_key(&harmonic.order, |known| known.order) {
                    Ok(at) => {
                        let totals = &mut envelope.harmonics[at].values;
                        totals.iter_mut().zip(harmonic.values).for_each(|(total, value)| *total += value);
                    }
                    Err(at) => envelope.harmonics.insert(at, harmonic),
                }
            }
        }
        power_of(job, &[envelope], &rings, lmax)
    }

    /// The power of the product of two tapers, summed over all ordered pairs, up to a degree or to its own band-limit.
    pub(super) fn product_power(&self, job: Job, lmax: usize) -> Result<Vec<f64>> {
        /// So many products exist at a time.
        const BATCH: usize = 8;
        let lmax = if self.cut == Cut::NONE { lmax.min(2 * self.lmax) } else { lmax };
        let OnRings { rings, profiles, _memory } = self.on_rings(job, lmax)?;
        let pairs: Vec<_> =
            (0..self.count()).flat_map(|first| (0..=first).map(move |second| [first, second])).collect();
        let product = |&[first, second]: &[usize; 2]| {
            let mut product = profiles[first].times(&profiles[second])?;
            if first != second {
                // It stands for the pair in the other order too.
                product
                    .harmonics
                    .iter_mut()
                    .flat_map(|harmonic| &mut harmonic.values)
                    .for_each(|value| *value *= SQRT_2);
            }
            Ok(product)
        };
        let mut total = zeros::<f64>(lmax + 1)?;
        for batch in pairs.chunks(BATCH) {
            let products = batch.iter().map(product).collect::<Result<Vec<_>>>()?;
            let power = power_of(job.one_of(pairs.len().div_ceil(BATCH)), &products, &rings, lmax)?;
            total.iter_mut().zip(power).for_each(|(total, power)| *total += power);
        }
        Ok(total)
    }

    /// Rings that integrate two tapers times a harmonic up to this degree, and the tapers on them.
    fn on_rings(&self, job: Job, lmax: usize) -> Result<OnRings> {
        let rings = self.cut.rings(2 * self.lmax + lmax, 2)?;
        let (mut profiles, mut memory) = (Vec::new(), Vec::new());
        for taper in &self.coefficients {
            let profile = self.cut.profile(taper, &rings.colatitudes)?;
            let doubles = 2 * (taper.len() + profile.harmonics.len() * rings.weights.len());
            memory.push(job.reserve(doubles, "the products of these windows")?);
            job.poll()?;
            profiles.push(profile);
        }
        Ok(OnRings { rings, profiles, _memory: memory })
    }
}
