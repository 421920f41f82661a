//! Doubts about discs and bands, which need no map.

use crate::error::error;
use crate::harmonic::spectrum::Band;
use crate::runtime::warnings::warn;
use crate::simd::Level;
use crate::sphere::samples::{Chunk, Disc, Samples};
use crate::transform::plan::Plan;
use std::f64::consts::PI;

/// About so many places stand for all of them.
const ENOUGH_PLACES: usize = 1000;

/// A small radius in degrees is a valid one in radians.
pub(crate) fn doubt_radius(samples: &Samples, radius: f64) {
    let degrees = radius.to_degrees();
    if radius == 2.0 || radius == 3.0 {
        warn!(RadiusInDegrees, "radius is {radius} radians, which is {degrees:.0}°. For degrees, multiply by pi / 180");
    } else if radius > samples.width() && radius < PI {
        warn!(
            RadiusInDegrees,
            "radius is {radius:.3} radians, which is {degrees:.1}°, and the whole map is about {:.1}° across. For \
             degrees, multiply by pi / 180",
            samples.width().to_degrees()
        );
    }
}

fn doubt_bands(samples: &Samples, bands: &[Band]) {
    let (last, resolved) = (Band::top(bands), (PI / samples.spacing()) as usize);
    if last > resolved {
        warn!(
            AliasedBands,
            "bands reach degree {last}, and samples {:.3}° apart resolve only {resolved}. The bands past that are \
             aliases of lower ones, so end the bands sooner",
            samples.spacing().to_degrees()
        );
    }
}

fn holds_a_sample(samples: &Samples, disc: Disc, chunk: &mut Chunk) -> bool {
    // A failure is the only way to end a search early.
    samples.search(Level::PORTABLE, disc, chunk, &mut |_| Err(error!(Cancelled, "a sample was found"))).is_err()
}

fn doubt_places(samples: &Samples, plan: &Plan, shown: usize) {
    const MEND: &str = "are the places on the map? Check the order and the unit of their angles";
    if shown == 0 {
        warn!(PlacesOffMap, "no place has a sample with a weight above 0, so every bandpower is NaN; {MEND}");
        return;
    }
    if 2 * shown >= plan.grid.len() {
        return;
    }
    let (radius, mut chunk) = (plan.cut().radius, bytemuck::Zeroable::zeroed());
    let tried = (0..plan.grid.len()).step_by(1 + plan.grid.len() / ENOUGH_PLACES).map(|at| plan.grid.rotation(at));
    let discs = tried.map(|[longitude, colatitude, _]| Disc { longitude, colatitude, radius });
    let is_off: Vec<_> = discs.map(|disc| !holds_a_sample(samples, disc, &mut chunk)).collect();
    let share = is_off.iter().filter(|&&is_off| is_off).count() as f64 / is_off.len() as f64;
    if share > 0.5 {
        warn!(PlacesOffMap, "{:.0}% of the discs hold no sample, so their bandpowers are NaN; {MEND}", 100.0 * share);
    }
}

/// `shown` counts the places that have bandpowers.
pub(crate) fn doubt_discs(samples: &Samples, plan: &Plan, bands: &[Band], shown: usize) {
    doubt_radius(samples, plan.cut().radius);
    doubt_bands(samples, bands);
    doubt_places(samples, plan, shown);
}
