//! The part of a signal that a range reads, or that an inverse writes.

use crate::check;
use crate::error::Result;
use crate::harmonic::range::Range;
use crate::harmonic::{index, mirrored};
use crate::runtime::zeros;
use crate::simd::Shared;
use num_complex::Complex64;

/// Checks the coefficients in a cone, and returns the largest magnitude.
pub(crate) fn largest(name: &str, signal: &[Complex64], cone: Option<Range>) -> Result<f64> {
    cone.iter().flat_map(|cone| cone.degrees().map(|l| (l, cone.orders_at(l)))).try_fold(0f64, |top, (l, orders)| {
        let first = index(l, orders.start);
        Ok(top.max(check::finite_from(name, first, &signal[first..][..orders.len()])?))
    })
}

/// Whether a cone could be part of a real function, exactly.
pub(crate) fn is_real(signal: &[Complex64], cone: Option<Range>) -> bool {
    cone.is_none_or(|cone| {
        let reach = cone.m_max.min(-cone.m_min);
        cone.degrees().all(|l| (0..=reach.min(l)).all(|m| signal[index(l, -m)] == mirrored(signal[index(l, m)], m)))
    })
}

/// A cone of a signal that threads add to, in the cone's order.
#[derive(Clone, Copy)]
pub(crate) struct ConeSums<'a> {
    pub(crate) cone: Range,
    pub(crate) values: Shared<'a>,
}

/// An inverse's result, kept aside so that a failed or cancelled call leaves the caller's signal as it was.
pub(crate) struct Pending {
    cone: Range,
    values: Vec<Complex64>,
}

impl Pending {
    pub(crate) fn new(cone: Range) -> Result<Self> {
        Ok(Self { cone, values: zeros(cone.len())? })
    }

    pub(crate) fn sums(&mut self) -> ConeSums<'_> {
        ConeSums { cone: self.cone, values: Shared::new(&mut self.values) }
    }

    /// Merges the values into the signal, unless the distribution that they came from spoiled them.
    pub(crate) fn commit(
        self,
        distribution: &[Complex64],
        signal: &mut [Complex64],
        merge: impl Fn(&mut Complex64, Complex64),
    ) -> Result<()> {
        if check::finite("the result", &self.values).is_err() {
            check::finite("distribution", distribution)?;
            check::no_overflow("the result", f64::INFINITY)?;
        }
        self.cone.components().zip(self.values).for_each(|((l, m), value)| merge(&mut signal[index(l, m)], value));
        Ok(())
    }
}
