//! The systems that turn local spectra into bandpowers, for one set of bands.
//!
//! Under a mask, the correlation ξ of the windows times the mask differs by place. It is known from the mask's local
//! power only up to the plan's top degree, and a cut window's power goes on past that. So the system is the unmasked
//! one, which is exact, times the coverage, plus the integral of what the mask changes in ξ.

use super::binned::Binned;
use super::window_power::whole_sphere;
use crate::error::Result;
use crate::harmonic::recurrence::Family;
use crate::harmonic::spectrum::Band;
use crate::pseudo_cl::correlation::{ZONAL, each_block, legendre_factor};
use crate::pseudo_cl::integral::{IntegralSize, Integrator};
use crate::pseudo_cl::matrix::Matrix;
use crate::pseudo_cl::resolution::{Resolving, ensure_resolved};
use crate::pseudo_cl::solve::{Conditioning, inverse, inverse_len};
use crate::runtime::{Job, Reservation};
use crate::simd::Level;
use crate::transform::cut::{Cut, RingRule};
use crate::transform::plan::Plan;
use std::f64::consts::PI;

/// A system whose condition number is above this cannot tell its bands apart: it would make noise a hundred times
/// larger.
const MOST_CONDITION: f64 = 1e4;
const TOO_MANY_BANDS: &str = "the coupling of so many bands";

/// What every place's systems are made from.
pub(super) struct Decoupling {
    level: Level,
    bands: usize,
    /// For each family, the system with no mask.
    unmasked: Vec<Matrix>,
    masked: Option<Masked>,
    _memory: Reservation,
}

/// What the systems under a mask need besides.
pub(super) struct Masked {
    /// The windows' own power, up to the plan's top degree.
    pub(super) power: Vec<f64>,
    /// `[p][ring]`: P_p times each ring's share of the sphere.
    legendre: Matrix,
    binned: Vec<Binned>,
    _memory: Reservation,
}

/// The bands, and the families of harmonics that couple them.
#[derive(Clone, Copy)]
pub(super) struct Model<'a> {
    pub(super) bands: &'a [Band],
    pub(super) shape: Option<&'a [f64]>,
    pub(super) families: &'a [Family],
}

/// Refuses bands that the unmasked windows blur into each other, for a flat shape.
fn check_bands(job: Job, family: Family, bands: &[Band], sphere: &RingRule) -> Result<()> {
    let is_within = |bands: &[Band], condition: f64| -> Result<bool> {
        job.ensure_fits(inverse_len(bands.len()), TOO_MANY_BANDS)?;
        let system =
            Binned::new(job, family, bands, None, &sphere.colatitudes)?.system(job.context.simd, &sphere.weights)?;
        Ok(inverse(&system, Conditioning::by_columns(condition))?.is_some())
    };
    // The advice leaves room for a mask, which makes the blur wider.
    let are_apart = |bands: &[Band]| is_within(bands, MOST_CONDITION / 100.0);
    ensure_resolved(bands, Resolving::ByTrial(&are_apart), || is_within(bands, MOST_CONDITION))
}

impl Decoupling {
    pub(super) fn new(job: Job, plan: &Plan, model: Model, is_masked: bool) -> Result<Self> {
        let Model { bands, shape, families } = model;
        let level = plan.context.simd;
        let top = Band::top(bands);
        let power = plan.window_power(job.part(0.2), (2 * top).max(plan.top_degree()))?;
        let sphere = whole_sphere(job.part(0.2), &power[..power.len().min(2 * top + 1)], top)?;
        let memory = job.reserve(families.len() * Matrix::memory(bands.len(), bands.len()), TOO_MANY_BANDS)?;
        let mut unmasked = Vec::new();
        for &family in families {
            check_bands(job.part(0.0), family, bands, &sphere)?;
            unmasked.push(
                Binned::new(job.part(0.2).one_of(families.len()), family, bands, shape, &sphere.colatitudes)?
                    .system(level, &sphere.weights)?,
            );
        }

        let masked = is_masked.then(|| Masked::new(job.part(0.4), plan, model, power)).transpose()?;
        Ok(Self { level, bands: bands.len(), unmasked, masked, _memory: memory })
    }

    /// The doubles that one thread takes for so many places, which it solves in turn.
    pub(super) fn solving_memory(&self, places: usize) -> usize {
        let of_mask = |Masked { legendre, .. }: &Masked| {
            let size = IntegralSize { rings: legendre.width(), left_bands: self.bands, right_bands: self.bands };
            Integrator::memory(size) + Matrix::memory(places, legendre.height()) + Matrix::memory(places, size.rings)
        };
        (1 + self.unmasked.len()) * inverse_len(self.bands) + self.masked.as_ref().map_or(0, of_mask)
    }

    /// The inverse of each family's system with no mask, unless one is singular.
    pub(super) fn unmasked_inverses(&self) -> Result<Option<Vec<Matrix>>> {
        // The bands were found fit with a flat shape, so only a shape that cancels itself can fail here.
        self.unmasked.iter().map(|system| inverse(system, Conditioning::by_columns(100.0 * MOST_CONDITION))).collect()
    }

    /// None if there is no mask.
    pub(super) fn masked(&self) -> Option<&Masked> {
        self.masked.as_ref()
    }

    /// The inverse of each family's system at one place, unless one is singular.
    pub(super) fn masked_inverses(&self, coverage: f64, weights: &[f64]) -> Result<Option<Vec<Matrix>>> {
        let of_family = |(binned, unmasked): (&Binned, &Matrix)| {
            let mut system = binned.system(self.level, weights)?;
            system.add_block(0, 0, coverage, unmasked);
            inverse(&system, Conditioning::by_columns(MOST_CONDITION))
        };
        self.masked.iter().flat_map(|masked| &masked.binned).zip(&self.unmasked).map(of_family).collect()
    }
}

impl Masked {
    fn new(job: Job, plan: &Plan, model: Model, mut power: Vec<f64>) -> Result<Self> {
        let lmax = plan.top_degree();
        let top = Band::top(model.bands);
        power.truncate(lmax + 1);
        // Two points of a patch are at most twice its radius apart. Past a hemisphere, the whole sphere's rule is
        // smaller.
        let radius = plan.cut().radius;
        let support = if radius < PI / 3.0 { Cut { radius: 2.0 * radius, edge: 0.0 } } else { Cut::NONE };
        let rule = support.rings(lmax + 2 * top, 0)?;
        let rings = rule.weights.len();
        let memory = job.reserve(Matrix::memory(lmax + 1, rings), "the coupling under a mask")?;
        let mut legendre = Matrix::zeros(lmax + 1, rings)?;
        let cells = legendre.shared();
        each_block(job.part(0.5), ZONAL, lmax, &rule.colatitudes, |block, table| {
            for (p, row) in table.iter().enumerate() {
                let factor = legendre_factor(p) / (4.0 * PI);
                block
                    .clone()
                    .zip(row)
                    .for_each(|(ring, value)| cells.set(p, ring, factor * value * rule.weights[ring]));
            }
        })?;
        let binned = |&family| {
            Binned::new(job.part(0.5).one_of(model.families.len()), family, model.bands, model.shape, &rule.colatitudes)
        };
        let binned = model.families.iter().map(binned).collect::<Result<_>>()?;
        Ok(Self { power, legendre, binned, _memory: memory })
    }

    /// The coverage of a place whose mask has this local power, by degree.
    pub(super) fn coverage(&self, power: &[f64]) -> f64 {
        power.iter().sum::<f64>() / self.power.iter().sum::<f64>()
    }

    /// Leaves in a mask's local power only how it differs from that of a constant mask of the same coverage.
    pub(super) fn subtract_unmasked(&self, coverage: f64, power: &mut [f64]) {
        power.iter_mut().zip(&self.power).for_each(|(power, own)| *power -= coverage * own);
    }

    /// Takes changes of power, as `[place][p]`, to changes of the systems' weights, as `[place][ring]`.
    pub(super) fn weights(&self, level: Level, changes: &Matrix) -> Result<Matrix> {
        changes.times(level, &self.legendre)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Complex64, Context};

    #[test]
    fn bands_are_refused_from_a_condition_number_of_ten_thousand() {
        // Powers of 1 and w at degrees 0 and 1 give the degrees 0 and 1 the system [[1, w], [w, 3]], over 4π. With
        // columns of unit sum, its inverse has the norm (3 + 6w + w²) / (3 − w²).
        let bands = [Band { first: 0, last: 0 }, Band { first: 1, last: 1 }];
        let context = Context::new(1).unwrap();
        for (condition, is_taken) in [(9_900.0f64, true), (10_100.0, false)] {
            let w = ((6.0 + 3.0 * condition.powi(2)).sqrt() - 3.0) / (1.0 + condition);
            let plan = Plan::new(&context, 1, 1, &[1.0, 0.0, w.sqrt(), 0.0].map(Complex64::from), None).unwrap();
            let model = Model { bands: &bands, shape: None, families: &[ZONAL] };
            assert_eq!(Job::run(&context, |job| Decoupling::new(job, &plan, model, false)).is_ok(), is_taken);
        }
    }
}
