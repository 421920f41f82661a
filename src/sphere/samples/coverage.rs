//! A check that the areas which come with some points are those that their spacing implies.
//!
//! The scale of the areas cancels in a bandpower, so a wrong one is no cause to refuse. But it misleads whatever follows
//! the spacing, and it is the one sign of coordinates in the wrong unit.

use super::cells::find_areas;
use super::chunk::Sample;
use crate::error::{ErrorKind, Result};
use crate::runtime::warnings::warn;
use crate::runtime::{collect, zeros};
use crate::sphere::vector::{Vector, squared_chord, unit_vector};

/// The areas are compared with those of the Voronoi cells in so many patches, of so many points each.
const PATCHES: usize = 5;
const PATCH_POINTS: usize = 2048;
/// Fewer points have too few cells away from their border.
const LEAST_POINTS: usize = 64;
/// Areas may be this factor off either way. Overlapping grids, and cells that are partly land, stay within it.
const SLACK: f64 = 3.0;
/// The same for areas that add up to 1, as shares do.
const SLACK_OF_SHARES: f64 = 1.25;

/// A patch's given areas over those that are found, unless none can be found.
fn patch_coverage(patch: &mut [Sample]) -> Result<Option<f64>> {
    let total = |patch: &[Sample]| patch.iter().map(|sample| sample.area).sum::<f64>();
    let given = total(patch);
    match find_areas(patch) {
        Ok(()) => Ok(Some(given / total(patch))),
        Err(error) if error.kind() == ErrorKind::Argument => Ok(None),
        Err(error) => Err(error),
    }
}

/// How many times over the cells cover the ground that their points lie on, in the median patch.
fn coverage(samples: &[Sample]) -> Result<Option<f64>> {
    let with_area = || samples.iter().filter(|sample| sample.area > 0.0);
    let mut points = zeros::<(Vector, usize)>(with_area().count())?;
    if points.len() < LEAST_POINTS {
        return Ok(None);
    }
    for (point, sample) in points.iter_mut().zip(with_area()) {
        *point = (unit_vector(sample.colatitude, sample.longitude), sample.index);
    }
    let patch_len = points.len().min(PATCH_POINTS);
    let patches = if patch_len == points.len() { 1 } else { PATCHES };
    let centres: Vec<_> = (0..patches).map(|patch| points[(2 * patch + 1) * points.len() / (2 * patches)].0).collect();
    let mut coverages = Vec::new();
    for centre in centres {
        let distance = |point: &(Vector, usize)| squared_chord(point.0, centre);
        points.select_nth_unstable_by(patch_len - 1, |a, b| distance(a).total_cmp(&distance(b)));
        coverages.extend(patch_coverage(&mut collect(points[..patch_len].iter().map(|point| samples[point.1]))?)?);
    }
    coverages.sort_unstable_by(f64::total_cmp);
    Ok(coverages.get(coverages.len() / 2).copied().filter(|_| 2 * coverages.len() > patches))
}

/// Warns of areas that are far from those of the points' cells. The samples are in the order of their indices.
pub(super) fn warn_of_wrong_areas(samples: &[Sample]) -> Result<()> {
    let Some(coverage) = coverage(samples)? else { return Ok(()) };
    let total: f64 = samples.iter().map(|sample| sample.area).sum();
    let factor = coverage.max(coverage.recip());
    if (total - 1.0).abs() < 1e-4 && factor > SLACK_OF_SHARES {
        warn!(
            WrongAreas,
            "the areas add up to 1, and the points' own cells to about {:.3} steradians, so the spacing and the coverage \
             will be wrong. Give the areas in steradians and not as shares, or leave them out to have them found",
            total / coverage
        );
    } else if coverage > SLACK {
        warn!(
            WrongAreas,
            "the areas are {coverage:.0} times those that the points' spacing implies, so the cells overlap. Were \
             coordinates in radians given as degrees? If not, give the areas in steradians, or leave them out to have \
             them found"
        );
    } else if factor > SLACK {
        warn!(
            WrongAreas,
            "the areas are {coverage:.1e} of those that the points' spacing implies, so the spacing and the coverage will \
             be too small. Give the areas in steradians, or leave them out to have them found"
        );
    }
    Ok(())
}
