//! The reducer that keeps g whole, for what needs all the orders of a degree at once, and for the way back.

use super::orders::{Emitter, Order, Parts, Reducer};
use super::products::{Moments, add_power, add_quadrupole};
use super::stages::Stages;
use crate::runtime::Scratch;
use crate::simd::{Real, dispatch};

/// The g of some signals, as `[signal][order][part][row]`, with only the rows that each order has.
pub(crate) struct Coefficients<'a, T> {
    stages: &'a Stages<T>,
    /// Where each order starts within a signal, and then the length of a signal.
    starts: Vec<usize>,
    values: &'a mut [T],
}

/// One of the signals of some coefficients.
#[derive(Clone, Copy)]
pub(crate) struct Signal<'a, T> {
    stages: &'a Stages<T>,
    starts: &'a [usize],
    values: &'a [T],
}

/// Some of the signals of some coefficients, which stand for the slots of a stack in turn.
pub(crate) struct Slots<'s, 'a, T> {
    coefficients: &'s mut Coefficients<'a, T>,
    first: usize,
}

impl<'a, T: Real> Coefficients<'a, T> {
    pub(crate) fn take(stages: &'a Stages<T>, signals: usize, scratch: &mut Scratch<'a>) -> Self {
        let mut starts = vec![0];
        (0..stages.orders()).for_each(|order| starts.push(starts[order] + 2 * stages.rows_of(order).len()));
        Self { stages, values: scratch.take(signals * starts[stages.orders()]), starts }
    }

    pub(crate) fn signal(&self, signal: usize) -> Signal<'_, T> {
        let len = self.starts[self.stages.orders()];
        Signal { stages: self.stages, starts: &self.starts, values: &self.values[signal * len..][..len] }
    }

    /// The signals of one slot, for a stack that has so many.
    pub(crate) fn signals_of(&self, slot: usize, signals: usize) -> Vec<Signal<'_, T>> {
        (slot * signals..(slot + 1) * signals).map(|signal| self.signal(signal)).collect()
    }

    pub(super) fn clear(&mut self, signal: usize) {
        let len = self.starts[self.stages.orders()];
        self.values[signal * len..][..len].fill(T::zero());
    }

    /// The real and the imaginary parts of one order of a signal.
    #[inline(always)]
    pub(super) fn order_mut(&mut self, signal: usize, order: usize) -> [&mut [T]; 2] {
        let own =
            &mut self.values[signal * self.starts[self.stages.orders()]..][self.starts[order]..self.starts[order + 1]];
        own.split_at_mut(own.len() / 2).into()
    }

    /// The reducer, and the emitter, whose first slot's first signal is this one.
    pub(crate) fn slots_from(&mut self, first: usize) -> Slots<'_, 'a, T> {
        Slots { coefficients: self, first }
    }
}

impl<'a, T: Real> Signal<'a, T> {
    #[inline(always)]
    pub(crate) fn order(self, order: usize) -> Parts<'a, T> {
        let own = &self.values[self.starts[order]..self.starts[order + 1]];
        own.split_at(own.len() / 2).into()
    }

    /// Writes `(2l + 1)` times the moments of this signal with another, as `[part][row]`.
    pub(crate) fn moments(self, other: Self, moments: Moments, totals: &mut [T]) {
        let totals = &mut totals[..moments.parts() * self.stages.rows];
        totals.fill(T::zero());
        let (power, quadrupole) = totals.split_at_mut(self.stages.rows);
        dispatch!(self.stages.level(), s => for order in 0..self.stages.orders() {
            let own = [self.order(order), other.order(order)];
            add_power(s, own, power);
            if moments == Moments::PowerAndQuadrupole {
                let earlier = order.saturating_sub(2);
                add_quadrupole(s, order, own, [self.order(earlier), other.order(earlier)], quadrupole);
            }
        })
    }
}

impl<T: Real> Reducer<T> for Slots<'_, '_, T> {
    fn read(&mut self, slot: usize, g: &Order<T>) {
        let signals = g.values.len() / (2 * g.rows.len());
        for signal in 0..signals {
            let kept = self.coefficients.order_mut(self.first + slot * signals + signal, g.number);
            kept.into_iter().zip(g.signal(signal)).for_each(|(kept, part)| kept.copy_from_slice(part));
        }
    }
}

impl<T: Real> Emitter<T> for Slots<'_, '_, T> {
    fn write(&self, slot: usize, g: &mut Order<T>) {
        let signals = g.values.len() / (2 * g.rows.len());
        for signal in 0..signals {
            let kept = self.coefficients.signal(self.first + slot * signals + signal).order(g.number);
            g.signal_mut(signal).into_iter().zip(kept).for_each(|(part, kept)| part.copy_from_slice(kept));
        }
    }
}
