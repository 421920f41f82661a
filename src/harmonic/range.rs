//! A rectangle of components (l, m), in order of rising l and then rising m, with orders clipped to |m| ≤ l.

use crate::check::{MAX_SIGNAL_LMAX, MAX_WINDOW_LMAX};
use crate::error::{Result, ensure};
use std::ops::RangeInclusive;

/// Degrees and orders, each inclusive. Orders are clipped to |m| ≤ l, so a range may hold no component.
#[derive(Clone, Copy, Debug, PartialEq, Eq, bytemuck::Zeroable)]
pub struct Range {
    pub(crate) l_min: isize,
    pub(crate) l_max: isize,
    pub(crate) m_min: isize,
    pub(crate) m_max: isize,
}

const MAX_DEGREE: isize = (MAX_SIGNAL_LMAX + MAX_WINDOW_LMAX) as isize;

impl Range {
    /// Fails for reversed bounds and for degrees that no plan can have.
    pub fn new(degrees: RangeInclusive<i32>, orders: RangeInclusive<i32>) -> Result<Self> {
        let [l_min, l_max, m_min, m_max] =
            [degrees.start(), degrees.end(), orders.start(), orders.end()].map(|&bound| bound as isize);
        ensure!(l_min <= l_max, Argument, "range has degrees {l_min} to {l_max}; expected l_min <= l_max");
        ensure!(m_min <= m_max, Argument, "range has orders {m_min} to {m_max}; expected m_min <= m_max");
        ensure!(
            l_min >= 0 && l_max <= MAX_DEGREE,
            Argument,
            "range has degrees {l_min} to {l_max}; expected them from 0 to the signal's lmax plus the window's"
        );
        Ok(Self { l_min, l_max, m_min, m_max })
    }

    /// The number of components.
    pub fn len(&self) -> usize {
        self.count_below(self.l_max + 1)
    }

    /// Whether the range holds no component.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub(crate) fn all(lmax: usize) -> Self {
        let lmax = lmax as isize;
        Self { l_min: 0, l_max: lmax, m_min: -lmax, m_max: lmax }
    }

    /// A caller's optional range, checked against the highest degree of a distribution.
    pub(crate) fn within(range: Option<Self>, lmax: usize) -> Result<Self> {
        let range = range.unwrap_or(Self::all(lmax));
        ensure!(
            range.l_max <= lmax as isize,
            Argument,
            "range has degrees {} to {}; expected at most {lmax}, the signal's lmax plus the window's",
            range.l_min,
            range.l_max
        );
        Ok(range)
    }

    /// The smallest rectangle with the same components, if there are any.
    pub(crate) fn tight(&self) -> Option<Self> {
        let (m_min, m_max) = (self.m_min.max(-self.l_max), self.m_max.min(self.l_max));
        let l_min = self.l_min.max(m_min).max(-m_max);
        (m_min <= m_max && l_min <= self.l_max).then_some(Self { l_min, l_max: self.l_max, m_min, m_max })
    }

    pub(crate) fn degrees(&self) -> std::ops::Range<isize> {
        self.l_min..self.l_max + 1
    }

    pub(crate) fn orders(&self) -> std::ops::Range<isize> {
        self.m_min..self.m_max + 1
    }

    pub(crate) fn orders_at(&self, l: isize) -> std::ops::Range<isize> {
        self.m_min.max(-l)..self.m_max.min(l) + 1
    }

    pub(crate) fn components(self) -> impl Iterator<Item = (isize, isize)> {
        self.degrees().flat_map(move |l| self.orders_at(l).map(move |m| (l, m)))
    }

    #[inline]
    pub(crate) fn contains(&self, l: isize, m: isize) -> bool {
        self.degrees().contains(&l) && self.orders_at(l).contains(&m)
    }

    /// The index of a component that the range contains.
    #[inline]
    pub(crate) fn position(&self, l: isize, m: isize) -> usize {
        self.count_below(l) + (m - self.m_min.max(-l)) as usize
    }

    #[inline]
    fn count_below(&self, degree: isize) -> usize {
        // Σ over l < end of the orders up to `top`: l + 1 + min(l, top) of them, or none.
        let up_to = |top: isize, end: isize| {
            let past = (end - top.abs()).max(0);
            if top >= 0 { end * end - past * (past - 1) / 2 } else { past * (past + 1) / 2 }
        };
        let before = |end| up_to(self.m_max, end) - up_to(self.m_min - 1, end);
        (before(degree) - before(self.l_min)) as usize
    }

    /// The coefficients of a signal that these components read through a window.
    pub(crate) fn cone(&self, signal_lmax: usize, window_lmax: usize) -> Option<Self> {
        let (Self { l_min, l_max, m_min, m_max }, reach) = (self.tight()?, window_lmax as isize);
        let (l_min, l_max) = ((l_min - reach).max(0), (l_max + reach).min(signal_lmax as isize));
        Self { l_min, l_max, m_min: m_min - reach, m_max: m_max + reach }.tight()
    }

    /// One of `parts` rectangles that tile this one and hold nearly equal numbers of components.
    pub(crate) fn split(self, parts: usize, part: usize) -> Self {
        if parts == 1 {
            return self;
        }
        let nothing = Self { l_max: self.l_min, m_min: self.l_min + 1, m_max: self.l_min + 1, ..self };
        let Some(range) = self.tight().filter(|range| range.len() > 1) else {
            return if part == 0 { self } else { nothing };
        };
        let (first_parts, [first, second]) = range.bisect(parts);
        if part < first_parts {
            first.split(first_parts, part)
        } else {
            second.split(parts - first_parts, part - first_parts)
        }
    }

    /// Cuts across the longer side, which keeps the ladder's margins small, and shares out the parts.
    fn bisect(self, parts: usize) -> (usize, [Self; 2]) {
        let by_degree = self.degrees().len() >= self.orders().len();
        let halves = |cut| match by_degree {
            true => [Self { l_max: cut - 1, ..self }, Self { l_min: cut, ..self }],
            false => [Self { m_max: cut - 1, ..self }, Self { m_min: cut, ..self }],
        };
        let cuts = if by_degree { self.degrees() } else { self.orders() }.skip(1);
        // Among the cuts near the middle, take the one whose heavier side has the least for each part.
        let choices = cuts.map(|cut| {
            let (total, first) = (self.len() as f64, halves(cut)[0].len() as f64);
            let share = ((first / total * parts as f64).round() as usize).clamp(1, parts - 1);
            let load = (first / share as f64).max((total - first) / (parts - share) as f64);
            (load * (1.0 + 0.05 * (first / total - 0.5).abs()), share, cut)
        });
        let (_, share, cut) = choices.min_by(|a, b| a.0.total_cmp(&b.0)).expect("two components make a cut");
        (share, halves(cut))
    }
}
