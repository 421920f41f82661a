//! Fields as real functions.
//!
//! Any coefficients are `a + ib`, where a and b are those of real functions. With spin, a and b are the field's E and
//! B up to a sign. So every spectrum is a sum of products of real channels, and needs only the orders from 0 up.

use crate::harmonic::spectrum::{Part, Spectrum};

/// What a field holds, which decides its channels and its signals.
#[derive(Clone, Copy)]
pub(crate) enum Content {
    /// A real scalar: one channel, which is one signal.
    Real,
    /// A complex function of any spin: two channels, which are the parts of one signal.
    Complex { spin: isize },
    /// The E and the B of a spin field: two channels, each of which is a signal.
    EAndB { spin: usize },
}

/// The two channels of a field with spin, which are transformed together.
#[derive(Clone, Copy)]
pub(crate) struct SpinPair {
    /// The second channel is the next.
    pub(crate) first: usize,
    pub(crate) spin: isize,
}

/// A product of two channels, and its sign in a spectrum.
#[derive(Clone, Copy)]
pub(super) struct Term {
    pub(super) channels: [usize; 2],
    pub(super) sign: f64,
}

/// The channels of one signal.
#[derive(Clone, Copy)]
struct Parts {
    real: usize,
    imaginary: Option<usize>,
}

/// The channels of some fields, in the fields' order.
#[derive(Clone, Default)]
pub(crate) struct Channels {
    len: usize,
    pub(crate) spin_pairs: Vec<SpinPair>,
    signals: Vec<Parts>,
}

impl Channels {
    pub(crate) fn new(fields: impl IntoIterator<Item = Content>) -> Self {
        let mut channels = Self::default();
        for content in fields {
            let first = channels.len;
            let real = |real| Parts { real, imaginary: None };
            let (count, spin, signals) = match content {
                Content::Real => (1, 0, vec![real(first)]),
                Content::Complex { spin } => (2, spin, vec![Parts { real: first, imaginary: Some(first + 1) }]),
                Content::EAndB { spin } => (2, spin as isize, vec![real(first), real(first + 1)]),
            };
            channels.len += count;
            channels.signals.extend(signals);
            if spin != 0 {
                channels.spin_pairs.push(SpinPair { first, spin });
            }
        }
        channels
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn top_spin(&self) -> usize {
        self.spin_pairs.iter().map(|pair| pair.spin.unsigned_abs()).max().unwrap_or(0)
    }

    /// The spin of the harmonics that each channel goes through: s and −s for a pair, and 0 for the rest.
    pub(super) fn spins(&self) -> Vec<isize> {
        let mut spins = vec![0; self.len];
        for &SpinPair { first, spin } in &self.spin_pairs {
            spins[first..][..2].copy_from_slice(&[spin, -spin]);
        }
        spins
    }

    /// The products that a spectrum sums.
    pub(super) fn terms(&self, spectrum: Spectrum) -> Vec<Term> {
        let [[a, b], [c, d]] = [spectrum.left, spectrum.right]
            .map(|signal| [Some(self.signals[signal].real), self.signals[signal].imaginary]);
        let term = |left: Option<usize>, right: Option<usize>, sign| Some(Term { channels: [left?, right?], sign });
        let terms = match spectrum.part {
            Part::Real => [term(a, c, 1.0), term(b, d, 1.0)],
            Part::Imaginary => [term(b, c, 1.0), term(a, d, -1.0)],
        };
        terms.into_iter().flatten().collect()
    }
}
