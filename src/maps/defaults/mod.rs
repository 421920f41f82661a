//! The choices that are made for a caller who gives only a survey and a radius.
//!
//! | choice | file |
//! | --- | --- |
//! | the highest degree and the bands | [`degrees`] |
//! | the places | [`places`], on a [`lattice`] of parallels and meridians, a [`curved`] grid, or [`scattered`] points |
//! | all of them, with the trends and the shapes | `maps::from_maps` |

mod curved;
mod degrees;
mod lattice;
mod places;
mod scattered;
mod spacing;

pub(crate) use degrees::MOST_BANDS;
pub use spacing::Purpose;

use super::doubts::discs::doubt_radius;
use super::survey::Survey;
use crate::error::{Result, ensure};
use crate::harmonic::spectrum::Band;
use crate::transform::cut::Cut;
use crate::transform::grid::Grid;

/// A disc that is so many times as wide as the whole map comes from a slip in the units.
const MOST_WIDTHS: f64 = 4.0;

/// The default edge, places, bands and highest degree for discs of one radius on a survey.
///
/// ```
/// use slsht::{Band, Defaults, PixelOrder, Purpose, Samples, Survey, SurveyField};
///
/// let mut survey = Survey::new(&Samples::healpix(PixelOrder::Ring, 64)?);
/// survey.add_field(SurveyField::default())?;
/// let defaults = Defaults::new(&survey, 20f64.to_radians(), Purpose::Estimator)?;
/// assert_eq!(defaults.bands(None)?[0], Band { first: 2, last: 19 });
/// assert_eq!(defaults.places()?.rotations().len(), 192);
/// # Ok::<(), slsht::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Defaults<'a> {
    survey: &'a Survey,
    radius: f64,
    purpose: Purpose,
}

impl<'a> Defaults<'a> {
    /// Refuses a radius that does not suit the survey's samples. It is in radians.
    pub fn new(survey: &'a Survey, radius: f64, purpose: Purpose) -> Result<Self> {
        let (radius, width) = (Cut::new(radius, 0.0)?.radius, survey.samples().width());
        ensure!(
            radius <= MOST_WIDTHS * width,
            Argument,
            "the discs have a radius of {:.1}°, and the whole map is about {:.2}° across. Are its coordinates in \
             degrees, and the radius in radians?",
            radius.to_degrees(),
            width.to_degrees()
        );
        doubt_radius(survey.samples(), radius);
        Ok(Self { survey, radius, purpose })
    }

    /// The width over which a disc falls to 0, in radians.
    pub fn edge(&self) -> f64 {
        match self.purpose {
            Purpose::Estimator => self.radius / 2.0,
            Purpose::Filterbank => self.radius,
        }
    }

    /// The discs' centres. They have rows and columns wherever the samples do.
    pub fn places(&self) -> Result<Grid> {
        places::places(self.survey.samples(), self.radius, self.purpose)
    }

    /// Even bands that end at `lmax`, or else at the highest degree that can be trusted.
    pub fn bands(&self, lmax: Option<usize>) -> Result<Vec<Band>> {
        degrees::bands(self.survey, self.radius, self.purpose, lmax)
    }
}

impl Survey {
    /// The highest degree that the sky is taken to hold by default: all that the samples resolve and the beams reach,
    /// and at least the last of `bands`.
    pub fn default_signal_lmax(&self, bands: &[Band]) -> usize {
        degrees::reach(self).max(Band::top(bands))
    }
}
