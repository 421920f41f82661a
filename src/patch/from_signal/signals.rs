//! Signals as the functions that go on the oversampled grid.

use crate::harmonic::field::{Coefficients, Field, Fields};
use crate::harmonic::range::Range;
use crate::harmonic::spectrum::Band;
use crate::harmonic::{ZERO, index, mirrored, real_part, times_i};
use crate::patch::channels::{Channels, Content};
use crate::patch::tolerance::{Tolerance, modes_in_disc};
use crate::sphere::spreading::KernelWidth;
use crate::transform::cone;
use crate::transform::kind::PlanKind;
use crate::transform::plan::Plan;
use num_complex::Complex64;

/// With the usual precision of 1e-11, a degree that has this share of the power keeps six digits.
const LEAST_SHARE: f64 = 1e-9;

/// What is put on the grid at one time: one channel, or with spin the two in a row.
#[derive(Clone, Copy)]
pub(super) enum Function<'a> {
    RealPart(Coefficients<'a>),
    ImaginaryPart(Coefficients<'a>),
    /// `a + ib`, or `a` alone if that holds both.
    Spin {
        spin: isize,
        a: Coefficients<'a>,
        b: Option<Coefficients<'a>>,
    },
}

impl Function<'_> {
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

pub(crate) struct Signals<'a> {
    pub(crate) channels: Channels,
    /// In the order of their channels.
    pub(super) functions: Vec<Function<'a>>,
    /// The degrees that are read.
    cone: Range,
}

impl<'a> Signals<'a> {
    /// `range` has all orders of the degrees that are wanted.
    pub(crate) fn new(plan: &Plan, fields: &Fields<Coefficients<'a>>, range: &Range) -> Self {
        let cone = plan.cone(range).unwrap_or(Range::all(0));
        let has_values = |&l: &isize| {
            fields.signals().any(|signal| signal[index(l, -l)..=index(l, l)].iter().any(|&value| value != ZERO))
        };
        let l_max = cone.degrees().rev().find(has_values).unwrap_or(cone.l_min);
        let cone = Range { l_min: cone.l_min, ..Range::all(l_max as usize) };
        let mut contents = Vec::new();
        let mut functions = Vec::new();
        for field in fields.iter() {
            match field {
                Field::Spin { spin, e, b } => {
                    contents.push(Content::EAndB { spin });
                    functions.push(Function::Spin { spin: spin as isize, a: e, b: Some(b) });
                }
                Field::Single(signal) if plan.spin != 0 => {
                    contents.push(Content::Complex { spin: plan.spin });
                    functions.push(Function::Spin { spin: plan.spin, a: signal, b: None });
                }
                Field::Single(signal) if cone::is_real(signal, Some(cone)) => {
                    contents.push(Content::Real);
                    functions.push(Function::RealPart(signal));
                }
                Field::Single(signal) => {
                    contents.push(Content::Complex { spin: 0 });
                    functions.extend([Function::RealPart(signal), Function::ImaginaryPart(signal)]);
                }
            }
        }
        Self { channels: Channels::new(contents), functions, cone }
    }

    /// The highest degree that is read and has a value.
    pub(crate) fn lmax(&self) -> usize {
        self.cone.l_max as usize
    }

    pub(super) fn coefficient(&self, function: Function, l: isize, m: isize) -> Complex64 {
        if l < self.cone.l_min { ZERO } else { function.coefficient(l, m) }
    }

    /// The precision that leaves six digits at a degree. It is full if some function has far less power near there
    /// than in all, so that rounding of the whole would show.
    pub(crate) fn precision_at(&self, degree: usize) -> KernelWidth {
        let degree = degree.min(self.lmax()) as isize;
        let is_steep = |&function: &Function| {
            let power = |l: isize| (0..=l).map(|m| self.coefficient(function, l, m).norm_sqr()).sum::<f64>();
            let near = degree - degree / 10..degree + 1;
            near.clone().map(power).sum::<f64>()
                < LEAST_SHARE * near.len() as f64 * self.cone.degrees().map(power).sum::<f64>()
        };
        if self.functions.iter().any(is_steep) { KernelWidth::Full } else { KernelWidth::Usual }
    }
}

/// The tolerance to work to, so that every band of every signal keeps the context's.
///
/// The interpolation errs as white noise does, in proportion to a whole field. So a band whose C_l is
/// far below its field's mean needs more digits.
pub(crate) fn tolerance_for(plan: &Plan, fields: &Fields<Coefficients>, bands: &[Band]) -> Tolerance {
    let (asked, lmax) = (Tolerance::of(&plan.context), plan.signal_lmax);
    if !asked.is_loose() || !matches!(plan.kind, PlanKind::Patch(_)) {
        return Tolerance::DEFAULT;
    }
    let by_degree = |signal: Coefficients| {
        let power = |l: usize| signal[l * l..(l + 1) * (l + 1)].iter().map(Complex64::norm_sqr).sum::<f64>();
        (0..=lmax).map(power).collect::<Vec<_>>()
    };
    let level = |powers: &[f64], band: Band| powers[band.degrees()].iter().sum::<f64>() / band.modes();
    // The window blurs each degree over about so many on each side.
    let blur = (1.0 / plan.cut().radius) as usize;
    let mut contrast = 1f64;
    for field in fields.iter() {
        let signals: Vec<_> = field.signals().map(by_degree).collect();
        let whole: f64 = signals.iter().map(|powers| level(powers, Band { first: 0, last: lmax })).sum();
        for (powers, band) in signals.iter().flat_map(|powers| bands.iter().map(move |band| (powers, band))) {
            let first = band.first.saturating_sub(blur);
            let own = if first > lmax { 0.0 } else { level(powers, Band { first, last: lmax.min(band.last + blur) }) };
            // Noise of relative size e changes the band by 2e √(whole / own / modes) through its product with the
            // field, and by e² whole / own through its own power. Each must stay below the tolerance.
            let modes = modes_in_disc(*band, plan.cut().radius);
            contrast = contrast.max(whole / own / modes).max(whole / own * asked.value());
        }
    }
    asked.tightened(contrast.sqrt() / 2.0)
}
