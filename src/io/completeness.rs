//! Which rows a file has had, to find duplicates and signs that it is cut off.

use super::columns::ValueColumns;
use super::header::Header;
use super::messages::ONE_EPOCH;
use crate::error::{Result, ensure, error};
use crate::runtime::zeros;

/// A row's degree and order. Its order is negative if it holds only an S.
#[derive(Clone, Copy, Default)]
pub(super) struct RowPlace {
    pub(super) line: usize,
    pub(super) l: usize,
    pub(super) m: isize,
}

#[derive(Default)]
pub(super) struct Completeness {
    /// For each degree, a bit for each order from −l.
    seen: Vec<Vec<u64>>,
    last: RowPlace,
}

impl Completeness {
    fn has(&self, l: usize, m: isize) -> bool {
        let bit = l.wrapping_add_signed(m);
        self.seen.get(l).and_then(|bits| bits.get(bit / 64)).is_some_and(|bits| bits >> (bit % 64) & 1 == 1)
    }

    fn has_all(&self, l: usize, mut orders: std::ops::RangeInclusive<isize>) -> bool {
        orders.all(|m| self.has(l, m))
    }

    pub(super) fn mark(&mut self, entry: RowPlace) -> Result<()> {
        let RowPlace { line, l, m } = entry;
        ensure!(
            !self.has(l, m),
            Format,
            "line {line} is a duplicate of an earlier row of degree {l} and order {m}; {ONE_EPOCH}"
        );
        if self.seen.len() <= l {
            self.seen.resize(l + 1, Vec::new());
        }
        if self.seen[l].is_empty() {
            self.seen[l] = zeros(2 * l / 64 + 1)?;
        }
        let bit = l.wrapping_add_signed(m);
        self.seen[l][bit / 64] |= 1 << (bit % 64);
        self.last = entry;
        Ok(())
    }

    /// Whether a full table of C and S stops within a degree, or within an order.
    fn pairs_stop_short(&self, lmax: usize, wanted: usize) -> bool {
        let RowPlace { l, m, .. } = self.last;
        let in_degree = l == lmax
            && (3..=wanted).contains(&l)
            && m < l as isize
            && self.has_all(l - 1, 0..=l as isize - 1)
            && self.has_all(l, 0..=m)
            && !self.has(l, m + 1);
        let full_before = m > 0 && (m.max(2) as usize..=lmax).all(|l| self.has(l, m - 1));
        in_degree || (lmax >= 3 && l < lmax.min(wanted) && full_before && !self.has(l + 1, m) && !self.has(lmax, m))
    }

    /// Whether a full table of one value a row stops within its last degree.
    fn singles_stop_short(&self, lmax: usize, wanted: usize) -> bool {
        let is_full = |l: usize| self.has_all(l, -(l as isize)..=l as isize);
        (2..=wanted).contains(&lmax) && is_full(lmax - 1) && !is_full(lmax)
    }

    /// The highest degree, unless the file stops short of rows that it promises at degrees up to `wanted`.
    pub(super) fn finish(&self, header: &Header, wanted: Option<usize>) -> Result<usize> {
        let lmax = self.seen.len().checked_sub(1).ok_or_else(|| error!(Format, "has a header and no rows"))?;
        let wanted = wanted.unwrap_or(lmax);
        let RowPlace { line, l, m } = self.last;
        let stops_short = match header.columns.values {
            ValueColumns::Pair { .. } => self.pairs_stop_short(lmax, wanted),
            _ => {
                let any = |sign: isize| {
                    (1..=lmax).any(|l| !self.seen[l].is_empty() && (1..=l as isize).any(|m| self.has(l, sign * m)))
                };
                ensure!(
                    any(-1) || !any(1),
                    Format,
                    "has one column of values and no S; expected each S at order -m, or in a row of h"
                );
                self.singles_stop_short(lmax, wanted)
            }
        };
        ensure!(
            !stops_short,
            Format,
            "is cut off after line {line}: the row after degree {l} and order {m} is missing"
        );
        if let Some((declared, at)) = header.lmax {
            ensure!(
                wanted <= lmax || declared <= lmax as i64,
                Format,
                "is cut off after line {line}: line {at} declares degree {declared}, and the rows reach {lmax}"
            );
        }
        Ok(lmax)
    }
}
