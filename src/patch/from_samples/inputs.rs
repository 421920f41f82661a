//! The kinds of field that are summed, and how each one's signals follow from its planes.
//!
//! With `a± = Σ (Q ± iU) conj ±sY_lm`, and a sign of (−1)^s in a−, a spin field has `E = −(a+ + a−) / 2` and
//! `B = −(a+ − a−) / 2i`. For pure B, with W the weight and P = Q + iU, the sum at spin 2 is replaced by
//!
//! ```text
//! a₂[W P] + 2 a₁[conj(ðW) P] / √((l−1)(l+2)) + a₀[conj(ð²W) P] / √((l−1) l (l+1)(l+2))
//! ```

use crate::harmonic::parity;
use crate::simd::ring_sums::SERIES;
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SummedField {
    /// One plane.
    Scalar,
    /// The planes Q and U.
    Spin(usize),
    /// The real and imaginary parts of `W P`, those of `conj(ðW) P`, and the imaginary part of `conj(ð²W) P`.
    Purified,
}

/// A part of a signal: the sum of one of its input's planes, times a factor.
#[derive(Clone, Copy)]
pub(super) struct PlaneTerm {
    pub(super) plane: usize,
    pub(super) is_imaginary: bool,
    pub(super) factor: f64,
    pub(super) derivatives: usize,
}

impl SummedField {
    /// A field that is not purified.
    pub(crate) fn of_spin(spin: usize) -> Self {
        if spin == 0 { Self::Scalar } else { Self::Spin(spin) }
    }

    /// The spin of the harmonics that each plane is summed with. A pair of spins s and −s holds Q + iU and Q − iU.
    pub(crate) fn spins(self) -> Vec<isize> {
        match self {
            Self::Scalar => vec![0],
            Self::Spin(spin) => vec![spin as isize, -(spin as isize)],
            Self::Purified => vec![2, -2, 1, -1, 0],
        }
    }

    pub(crate) fn planes(self) -> usize {
        match self {
            Self::Scalar => 1,
            Self::Spin(_) => 2,
            Self::Purified => 5,
        }
    }

    /// The terms of each of its signals.
    fn signals(self) -> Vec<Vec<PlaneTerm>> {
        let real = |plane, factor| PlaneTerm { plane, is_imaginary: false, factor, derivatives: 0 };
        let e = |spin: isize| vec![real(0, -0.5), real(1, -0.5 * parity(spin))];
        let b = |spin: isize, plane: usize, derivatives: usize| {
            let term = |plane, factor| PlaneTerm { plane, is_imaginary: true, factor, derivatives };
            vec![term(plane, 0.5), term(plane + 1, -0.5 * parity(spin))]
        };
        match self {
            Self::Scalar => vec![vec![real(0, 1.0)]],
            Self::Spin(spin) => vec![e(spin as isize), b(spin as isize, 0, 0)],
            Self::Purified => {
                vec![e(2), [b(2, 0, 0), b(1, 2, 1), vec![PlaneTerm { derivatives: 2, ..real(4, -1.0) }]].concat()]
            }
        }
    }
}

/// One signal of a stack.
pub(super) struct StackedSignal {
    pub(super) input: usize,
    /// Their planes count through the whole stack.
    pub(super) terms: Vec<PlaneTerm>,
}

/// The planes that are summed with the harmonics of one spin.
pub(super) struct SpinGroup {
    pub(super) spin: isize,
    pub(super) planes: Vec<usize>,
    /// Where its series start among those of `SERIES` slots. They are `[slot][plane of the group]` from there.
    pub(super) first_series: usize,
}

/// Some inputs that go through the stages side by side. Their planes and their signals count from 0, in order.
pub(crate) struct Stack {
    /// For each input.
    planes_of: Vec<Range<usize>>,
    pub(super) plane_spins: Vec<isize>,
    pub(super) signals: Vec<StackedSignal>,
    pub(super) groups: Vec<SpinGroup>,
    /// For each plane, its series in each of `SERIES` slots.
    pub(super) series_of: Vec<[usize; SERIES]>,
}

impl Stack {
    pub(crate) fn new(inputs: impl IntoIterator<Item = SummedField>) -> Self {
        let (mut planes_of, mut plane_spins, mut signals) = (Vec::new(), Vec::new(), Vec::new());
        for (number, input) in inputs.into_iter().enumerate() {
            let first = plane_spins.len();
            plane_spins.extend(input.spins());
            planes_of.push(first..plane_spins.len());
            let stacked = |terms: Vec<PlaneTerm>| StackedSignal {
                input: number,
                terms: terms.into_iter().map(|term| PlaneTerm { plane: first + term.plane, ..term }).collect(),
            };
            signals.extend(input.signals().into_iter().map(stacked));
        }
        let (mut groups, mut series_of, mut first_series) = (Vec::new(), vec![[0; SERIES]; plane_spins.len()], 0);
        for spin in distinct(&plane_spins) {
            let planes: Vec<_> = (0..plane_spins.len()).filter(|&plane| plane_spins[plane] == spin).collect();
            for (at, &plane) in planes.iter().enumerate() {
                series_of[plane] = std::array::from_fn(|slot| first_series + slot * planes.len() + at);
            }
            let next = first_series + SERIES * planes.len();
            groups.push(SpinGroup { spin, planes, first_series });
            first_series = next;
        }
        Self { planes_of, plane_spins, signals, groups, series_of }
    }

    pub(crate) fn planes(&self) -> usize {
        self.plane_spins.len()
    }

    /// The planes of each input.
    pub(crate) fn inputs(&self) -> &[Range<usize>] {
        &self.planes_of
    }

    pub(crate) fn signal_count(&self) -> usize {
        self.signals.len()
    }

    pub(crate) fn input_of(&self, signal: usize) -> usize {
        self.signals[signal].input
    }

    /// The spins of the harmonics that it needs, rising.
    pub(crate) fn spins(&self) -> Vec<isize> {
        distinct(&self.plane_spins)
    }
}

fn distinct(spins: &[isize]) -> Vec<isize> {
    let mut spins = spins.to_vec();
    spins.sort_unstable();
    spins.dedup();
    spins
}
