//! The buffer between the Fourier and the Legendre stage, and the zones of rings that it holds at a time.

use super::ring::Ring;
use crate::simd::Shared;
use num_complex::Complex64;
use std::ops::Range;

/// Orders that one work item takes, and that lie together in memory.
pub(super) const CHUNK: usize = 8;

/// Some *couples* of a map's rings. Couple c is ring c with the ring as far from the other end, in seats 2c and 2c + 1.
#[derive(Clone)]
pub(super) struct Zone<'a> {
    rings: &'a [Ring],
    couples: Range<usize>,
}

impl<'a> Zone<'a> {
    /// Cuts a map into equal zones that take at most `room` doubles, if one couple's `each` allows.
    pub(super) fn cut(rings: &'a [Ring], each: usize, room: usize) -> Vec<Self> {
        let couples = rings.len().div_ceil(2);
        let size = couples.div_ceil(couples.div_ceil((room / each).max(1)));
        (0..couples).step_by(size).map(|first| Self { rings, couples: first..couples.min(first + size) }).collect()
    }

    pub(super) fn whole(rings: &'a [Ring]) -> Self {
        Self { rings, couples: 0..rings.len().div_ceil(2) }
    }

    pub(super) fn couples(&self) -> usize {
        self.couples.len()
    }

    /// The middle ring of a map leaves its second seat empty.
    pub(super) fn ring(&self, seat: usize) -> Option<&'a Ring> {
        let first = self.couples.start + seat / 2;
        let second = self.rings.len() - 1 - first;
        if seat.is_multiple_of(2) { Some(&self.rings[first]) } else { (second != first).then(|| &self.rings[second]) }
    }
}

/// The seat of a row in a whole zone of `rows` rings.
pub(super) fn seat_of(row: usize, rows: usize) -> usize {
    if 2 * row < rows { 2 * row } else { 2 * (rows - 1 - row) + 1 }
}

/// For each seat and each order m, `C` doubles: the phase of m and, unless the map is real, that of −m.
#[derive(Clone)]
pub(super) struct Phases<'a, const C: usize> {
    data: Shared<'a>,
    seats: usize,
    pub(super) orders: Range<usize>,
}

impl<'a, const C: usize> Phases<'a, C> {
    pub(super) fn len(couples: usize, orders: usize) -> usize {
        2 * couples * orders.next_multiple_of(CHUNK) * C
    }

    pub(super) fn new(data: Shared<'a>, zone: &Zone, orders: Range<usize>) -> Self {
        Self { data, seats: 2 * zone.couples(), orders }
    }

    pub(super) fn chunks(&self) -> usize {
        self.orders.len().div_ceil(CHUNK)
    }

    pub(super) fn chunk(&self, chunk: usize) -> Range<usize> {
        let first = self.orders.start + chunk * CHUNK;
        first..self.orders.end.min(first + CHUNK)
    }

    #[inline(always)]
    fn cells(&self, seat: usize, m: usize) -> Shared<'a> {
        let m = m - self.orders.start;
        self.data.part(((m / CHUNK * self.seats + seat) * CHUNK + m % CHUNK) * C, C)
    }

    #[inline(always)]
    pub(super) fn get(&self, seat: usize, m: usize) -> [f64; C] {
        let cells = self.cells(seat, m);
        std::array::from_fn(|channel| cells.get(channel))
    }

    #[inline(always)]
    pub(super) fn get_channel(&self, seat: usize, m: usize, channel: usize) -> f64 {
        self.cells(seat, m).get(channel)
    }

    #[inline(always)]
    pub(super) fn set_channel(&self, seat: usize, m: usize, channel: usize, value: f64) {
        self.cells(seat, m).set(channel, value);
    }

    #[inline(always)]
    pub(super) fn set(&self, seat: usize, m: usize, values: [f64; C]) {
        let cells = self.cells(seat, m);
        values.into_iter().enumerate().for_each(|(channel, value)| cells.set(channel, value));
    }
}

/// The values of orders m and −m. A real map has only the first, and its second is the conjugate.
#[inline(always)]
pub(super) fn unpack<const C: usize>(channels: [f64; C]) -> [Complex64; 2] {
    let plus = Complex64::new(channels[0], channels[1]);
    [plus, if C == 2 { plus.conj() } else { Complex64::new(channels[C - 2], channels[C - 1]) }]
}

#[inline(always)]
pub(super) fn pack<const C: usize>([plus, minus]: [Complex64; 2]) -> [f64; C] {
    std::array::from_fn(|channel| [plus.re, plus.im, minus.re, minus.im][channel])
}
