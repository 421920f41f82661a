//! A request's signals as real fields.
//!
//! Any coefficients are `a + ib`, where a and b are those of real functions. With spin, a and b are the field's E and
//! B up to a sign. So every spectrum is a sum of products of real channels, and needs only the orders from 0 up.

use crate::harmonic::field::{self, Coefficients, Fields};
use crate::harmonic::range::Range;
use crate::harmonic::{ZERO, index, mirrored, real_part, times_i};
use crate::spectra::request::{Part, Spectrum};
use crate::transform::cone;
use crate::transform::plan::Plan;
use num_complex::Complex64;

/// What is put on the grid: one channel, or with spin the two in a row.
#[derive(Clone, Copy)]
pub(super) enum Field<'a> {
    RealPart(&'a [Complex64]),
    ImaginaryPart(&'a [Complex64]),
    /// `a + ib`, or `a` alone if that holds both.
    Spin {
        spin: isize,
        a: &'a [Complex64],
        b: Option<&'a [Complex64]>,
    },
}

impl Field<'_> {
    pub(super) fn spin(self) -> isize {
        if let Self::Spin { spin, .. } = self { spin } else { 0 }
    }

    pub(super) fn channels(self) -> usize {
        if self.spin() == 0 { 1 } else { 2 }
    }

    #[inline]
    fn coefficient(self, l: isize, m: isize) -> Complex64 {
        match self {
            Self::RealPart(signal) => real_part(signal, l, m),
            Self::ImaginaryPart(signal) => times_i(mirrored(signal[index(l, -m)], m) - signal[index(l, m)]) / 2.0,
            Self::Spin { a, b, .. } => a[index(l, m)] + b.map_or(ZERO, |b| times_i(b[index(l, m)])),
        }
    }
}

/// A product of two channels, and its sign in a spectrum.
#[derive(Clone, Copy)]
pub(super) struct Term {
    pub(super) channels: [usize; 2],
    pub(super) sign: f64,
}

pub(super) struct Channels<'a> {
    pub(super) fields: Vec<Field<'a>>,
    /// The degrees that are read.
    pub(super) cone: Range,
    /// For each signal, the channel of its real part and of any imaginary part.
    parts: Vec<[Option<usize>; 2]>,
}

impl<'a> Channels<'a> {
    /// `range` has all orders of the degrees that are wanted.
    pub(super) fn new(plan: &Plan, given: &Fields<Coefficients<'a>>, range: &Range) -> Self {
        let cone = plan.cone(range).unwrap_or(Range::all(0));
        let has_values = |&l: &isize| {
            given.signals().any(|signal| signal[index(l, -l)..=index(l, l)].iter().any(|&value| value != ZERO))
        };
        let l_max = cone.degrees().rev().find(has_values).unwrap_or(cone.l_min);
        let cone = Range { l_min: cone.l_min, ..Range::all(l_max as usize) };
        let mut channels = Self { fields: Vec::new(), cone, parts: Vec::new() };
        for given in given.iter() {
            let [first, second] = [0, 1].map(|at| Some(channels.len() + at));
            let (fields, parts) = match given {
                field::Field::Spin { spin, e, b } => {
                    (vec![Field::Spin { spin: spin as isize, a: e, b: Some(b) }], vec![[first, None], [second, None]])
                }
                field::Field::Single(a) if plan.spin != 0 => {
                    (vec![Field::Spin { spin: plan.spin, a, b: None }], vec![[first, second]])
                }
                field::Field::Single(a) if cone::is_real(a, Some(cone)) => {
                    (vec![Field::RealPart(a)], vec![[first, None]])
                }
                field::Field::Single(a) => (vec![Field::RealPart(a), Field::ImaginaryPart(a)], vec![[first, second]]),
            };
            channels.fields.extend(fields);
            channels.parts.extend(parts);
        }
        channels
    }

    pub(super) fn len(&self) -> usize {
        self.fields.iter().map(|field| field.channels()).sum()
    }

    pub(super) fn lmax(&self) -> usize {
        self.cone.l_max as usize
    }

    pub(super) fn top_spin(&self) -> usize {
        self.fields.iter().map(|field| field.spin().unsigned_abs()).max().unwrap_or(0)
    }

    /// Each field with its first channel.
    pub(super) fn placed(&self) -> impl Iterator<Item = (usize, Field<'a>)> {
        self.fields.iter().scan(0, |next, &field| Some((std::mem::replace(next, *next + field.channels()), field)))
    }

    pub(super) fn coefficient(&self, field: Field, l: isize, m: isize) -> Complex64 {
        if l < self.cone.l_min { ZERO } else { field.coefficient(l, m) }
    }

    /// The products that a spectrum sums.
    pub(super) fn terms(&self, spectrum: Spectrum) -> Vec<Term> {
        let ([a, b], [c, d]) = (self.parts[spectrum.left], self.parts[spectrum.right]);
        let term = |left: Option<usize>, right: Option<usize>, sign| Some(Term { channels: [left?, right?], sign });
        let terms = match spectrum.part {
            Part::Real => [term(a, c, 1.0), term(b, d, 1.0)],
            Part::Imaginary => [term(b, c, 1.0), term(a, d, -1.0)],
        };
        terms.into_iter().flatten().collect()
    }

    /// Whether some field has far less power near a degree than in all, so that rounding of the whole would show there.
    pub(super) fn is_steep(&self, degree: usize) -> bool {
        /// With the usual precision of 1e-11, a degree that has this share of the power keeps six digits.
        const LEAST_SHARE: f64 = 1e-9;
        let degree = degree.min(self.lmax()) as isize;
        self.fields.iter().any(|&field| {
            let power = |l: isize| (0..=l).map(|m| self.coefficient(field, l, m).norm_sqr()).sum::<f64>();
            let near = degree - degree / 10..degree + 1;
            near.clone().map(power).sum::<f64>()
                < LEAST_SHARE * near.len() as f64 * self.cone.degrees().map(power).sum::<f64>()
        })
    }
}
