//! Fields, and the numbers of their signals.
//!
//! A *signal* is one set of coefficients. A *field* is what has a value at each point: a scalar, which is one signal,
//! or a field with spin, which is two real ones, its E and its B. Callers number signals, in the order of the fields.

use num_complex::Complex64;
use std::ops::Range;

/// A signal's coefficients, at index `l² + l + m`.
pub(crate) type Coefficients<'a> = &'a [Complex64];

/// A field, with an `S` for each of its signals: its coefficients, its map or its number, or `()` for nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Field<S> {
    /// One signal. It is a scalar, unless the plan that takes it has a spin of its own.
    Single(S),
    /// `E + iB`, in harmonics of a spin above 0.
    Spin { spin: usize, e: S, b: S },
}

impl<S> Field<S> {
    pub(crate) fn spin(&self) -> usize {
        match *self {
            Self::Single(_) => 0,
            Self::Spin { spin, .. } => spin,
        }
    }

    pub(crate) fn signal_count(&self) -> usize {
        match self {
            Self::Single(_) => 1,
            Self::Spin { .. } => 2,
        }
    }

    /// Its one signal, or its E and then its B.
    pub(crate) fn signals(self) -> impl Iterator<Item = S> {
        let (first, second) = match self {
            Self::Single(signal) => (signal, None),
            Self::Spin { e, b, .. } => (e, Some(b)),
        };
        std::iter::once(first).chain(second)
    }

    /// The same field with something else for each signal, taken in order.
    pub(crate) fn map<T>(self, mut change: impl FnMut(S) -> T) -> Field<T> {
        match self {
            Self::Single(signal) => Field::Single(change(signal)),
            Self::Spin { spin, e, b } => Field::Spin { spin, e: change(e), b: change(b) },
        }
    }
}

/// A signal's part in its field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Member {
    /// The number of its field.
    pub(crate) field: usize,
    pub(crate) spin: usize,
    /// The number of the B of an E, or of the E of a B. A single signal is its own partner.
    pub(crate) partner: usize,
    /// −1 for a B, which changes sign in a mirror, and else 1.
    pub(crate) parity: isize,
}

/// Some fields in a row. Their signals are numbered from 0.
#[derive(Clone, Debug)]
pub(crate) struct Fields<S> {
    fields: Vec<Field<S>>,
    /// One for each signal.
    members: Vec<Member>,
}

impl<S> FromIterator<Field<S>> for Fields<S> {
    fn from_iter<I: IntoIterator<Item = Field<S>>>(fields: I) -> Self {
        let fields: Vec<_> = fields.into_iter().collect();
        let mut members = Vec::new();
        for (number, field) in fields.iter().enumerate() {
            let first = members.len();
            let member = |partner, parity| Member { field: number, spin: field.spin(), partner, parity };
            match field {
                Field::Single(_) => members.push(member(first, 1)),
                Field::Spin { .. } => members.extend([member(first + 1, 1), member(first, -1)]),
            }
        }
        Self { fields, members }
    }
}

impl<S: Copy> Fields<S> {
    /// A field for each signal.
    pub(crate) fn singles(signals: &[S]) -> Self {
        signals.iter().copied().map(Field::Single).collect()
    }

    pub(crate) fn as_slice(&self) -> &[Field<S>] {
        &self.fields
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Field<S>> {
        self.fields.iter().copied()
    }

    pub(crate) fn signals(&self) -> impl Iterator<Item = S> {
        self.iter().flat_map(Field::signals)
    }

    pub(crate) fn signal_count(&self) -> usize {
        self.members.len()
    }

    pub(crate) fn member(&self, signal: usize) -> Member {
        self.members[signal]
    }

    /// The numbers of a field's signals.
    pub(crate) fn signals_of(&self, field: usize) -> Range<usize> {
        let first = self.members.partition_point(|member| member.field < field);
        first..first + self.fields[field].signal_count()
    }

    pub(crate) fn has_spin(&self) -> bool {
        self.fields.iter().any(|field| field.spin() > 0)
    }

    /// The fields that hold some signals, and a function that gives a signal's number among those.
    pub(crate) fn holding(&self, signals: &[usize]) -> (Self, impl Fn(usize) -> usize + use<S>) {
        let mut is_kept = vec![false; self.fields.len()];
        signals.iter().for_each(|&signal| is_kept[self.member(signal).field] = true);
        let kept = || (0..self.fields.len()).filter(|&field| is_kept[field]);
        let numbers: Vec<_> = kept().flat_map(|field| self.signals_of(field)).collect();
        (kept().map(|field| self.fields[field]).collect(), move |signal| numbers.partition_point(|&n| n < signal))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fields() -> Fields<char> {
        [Field::Single('t'), Field::Spin { spin: 2, e: 'e', b: 'b' }, Field::Single('k')].into_iter().collect()
    }

    #[test]
    fn an_e_and_its_b_are_partners_of_opposite_parity() {
        let fields = fields();
        assert_eq!(fields.signals().collect::<String>(), "tebk");
        assert_eq!(fields.member(1), Member { field: 1, spin: 2, partner: 2, parity: 1 });
        assert_eq!(fields.member(2), Member { field: 1, spin: 2, partner: 1, parity: -1 });
        assert_eq!(fields.member(3), Member { field: 2, spin: 0, partner: 3, parity: 1 });
    }

    #[test]
    fn a_b_is_kept_with_its_e() {
        let (kept, number) = fields().holding(&[3, 2]);
        assert_eq!(kept.signals().collect::<String>(), "ebk");
        assert_eq!([2, 3].map(number), [1, 2]);
    }
}
