//! What a caller asks for, once it has been checked.

use crate::harmonic::field::{Coefficients, Fields};
use crate::harmonic::range::Range;
use crate::harmonic::spectrum::{Band, Part, Spectrum};
use crate::transform::cone;
use crate::transform::plan::Plan;
use crate::transform::schedule::mirror::Mirror;

/// How exact small values must be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Exactness {
    /// Each power keeps several digits of its own.
    EachValue,
    /// Errors may be relative to the largest power, which is enough for a mask's, or for values that will be interpolated.
    Overall,
}

#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub(crate) fields: &'a Fields<Coefficients<'a>>,
    /// Whether the standard errors over the windows are wanted too.
    pub(crate) errors: bool,
    pub(crate) exactness: Exactness,
    pub(crate) spectra: &'a [Spectrum],
    pub(crate) bands: &'a [Band],
    /// The orders that are summed. Its degrees hold every band.
    pub(crate) range: Range,
}

/// The bands that one sweep covers.
pub(crate) struct Pass {
    /// Indices into the request's bands. If there are several, they are single degrees in a row.
    pub(crate) bands: std::ops::Range<usize>,
    first_degree: usize,
    /// The components to compute, and which of them count twice. None if the bands hold no component.
    pub(crate) mirror: Option<Mirror>,
}

impl Pass {
    pub(crate) fn is_by_degree(&self) -> bool {
        self.bands.len() > 1
    }

    /// The band that a degree adds to.
    pub(crate) fn band(&self, l: isize) -> usize {
        self.bands.start + if self.is_by_degree() { l as usize - self.first_degree } else { 0 }
    }

    /// The components to compute.
    pub(crate) fn len(&self) -> usize {
        self.mirror.map_or(0, |mirror| mirror.computed.len())
    }
}

impl<'a> Request<'a> {
    /// A request for exact values, without standard errors.
    pub(crate) fn plain(
        fields: &'a Fields<Coefficients<'a>>,
        spectra: &'a [Spectrum],
        bands: &'a [Band],
        range: Range,
    ) -> Self {
        Self { fields, errors: false, exactness: Exactness::EachValue, spectra, bands, range }
    }

    pub(crate) fn has_all_orders(&self) -> bool {
        self.range.m_max.min(-self.range.m_min) >= self.hull().last as isize
    }

    /// The components of some degrees.
    pub(crate) fn range_of(&self, band: Band) -> Range {
        Range { l_min: band.first as isize, l_max: band.last as isize, ..self.range }
    }

    /// The narrowest band that holds them all.
    pub(crate) fn hull(&self) -> Band {
        let join = |a: Band, b: &Band| Band { first: a.first.min(b.first), last: a.last.max(b.last) };
        self.bands.iter().fold(self.bands[0], join)
    }

    /// Whether the windows are real, and the signals too as far as a range reads them.
    pub(crate) fn is_real(&self, plan: &Plan, range: &Range) -> bool {
        plan.keeps_real() && self.fields.signals().all(|signal| cone::is_real(signal, plan.cone(range)))
    }

    pub(crate) fn passes(&self, plan: &Plan) -> Vec<Pass> {
        // The orders m and −m of real signals give equal real parts, and opposite imaginary ones.
        let only_real_parts = self.spectra.iter().all(|spectrum| spectrum.part == Part::Real);
        let real = only_real_parts && self.is_real(plan, &self.range_of(self.hull()));
        let in_a_row = |a: &Band, b: &Band| a.first == a.last && b.first == b.last && b.first == a.last + 1;
        let mut next = 0;
        let pass = |run: &[Band]| {
            next += run.len();
            let range = self.range_of(Band { first: run[0].first, last: run[run.len() - 1].last });
            let mirror = range.tight().map(|range| Mirror::new(range, || real));
            Pass { bands: next - run.len()..next, first_degree: run[0].first, mirror }
        };
        self.bands.chunk_by(in_a_row).map(pass).collect()
    }
}
