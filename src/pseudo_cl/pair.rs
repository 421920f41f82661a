//! Two signals, fields or masks, in no order.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Pair {
    pub(crate) low: usize,
    pub(crate) high: usize,
}

impl Pair {
    pub(crate) fn new(one: usize, other: usize) -> Self {
        Self { low: one.min(other), high: one.max(other) }
    }

    /// A thing with itself, as in an auto-spectrum.
    pub(crate) fn own(one: usize) -> Self {
        Self::new(one, one)
    }

    pub(crate) fn is_own(self) -> bool {
        self.low == self.high
    }

    /// Every pair of so many things.
    pub(crate) fn all(count: usize) -> impl Iterator<Item = Self> {
        (0..count).flat_map(|high| (0..=high).map(move |low| Self { low, high }))
    }

    pub(crate) fn both(self) -> [usize; 2] {
        [self.low, self.high]
    }

    pub(crate) fn map(self, change: impl Fn(usize) -> usize) -> Self {
        Self::new(change(self.low), change(self.high))
    }

    /// Its index in a rising list that holds it.
    pub(crate) fn index_in(self, rising: &[Self]) -> usize {
        let index = rising.partition_point(|&other| other < self);
        assert_eq!(rising.get(index), Some(&self), "a pair was not prepared for");
        index
    }
}

/// Some pairs, rising and each once.
pub(crate) fn rising(pairs: impl IntoIterator<Item = Pair>) -> Vec<Pair> {
    let mut pairs: Vec<_> = pairs.into_iter().collect();
    pairs.sort_unstable();
    pairs.dedup();
    pairs
}

/// Some pairs and each of their members' own, rising.
pub(crate) fn with_own(pairs: impl IntoIterator<Item = Pair>) -> Vec<Pair> {
    rising(pairs.into_iter().flat_map(|pair| [pair, Pair::own(pair.low), Pair::own(pair.high)]))
}
