//! Half of the work for real signals.

use crate::harmonic::range::Range;

/// The components to compute for a range. With a real signal and window, `g(l, −m) = (−1)^m conj g(l, m)`, so the
/// longer side of m = 0 gives the other.
#[derive(Clone, Copy)]
pub(crate) struct Mirror {
    pub(crate) computed: Range,
    /// The highest |m| that stands for its mirror image too.
    reach: isize,
}

impl Mirror {
    /// The range is tight. `real` is asked only if the answer matters.
    pub(crate) fn new(range: Range, real: impl FnOnce() -> bool) -> Self {
        let reach = range.m_max.min(-range.m_min);
        if reach <= 0 || !real() {
            return Self { computed: range, reach: 0 };
        }
        let computed = if reach == -range.m_min { Range { m_min: 0, ..range } } else { Range { m_max: 0, ..range } };
        Self { computed, reach }
    }

    pub(crate) fn doubles(&self, m: isize) -> bool {
        (1..=self.reach).contains(&m.abs())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_computed_orders_and_their_images_are_the_range() {
        for (m_min, m_max) in [(-5, 5), (-2, 7), (-7, 2), (0, 4), (-6, -1)] {
            let range = Range { l_min: 8, l_max: 8, m_min, m_max };
            let mirror = Mirror::new(range, || true);
            let images = mirror.computed.orders().filter(|&m| mirror.doubles(m)).map(|m| -m);
            let mut orders: Vec<_> = mirror.computed.orders().chain(images).collect();
            orders.sort_unstable();
            assert!(orders.into_iter().eq(range.orders()));
            assert_eq!(mirror.computed.orders().len() as isize, (m_max.max(-m_min) + 1).min(m_max - m_min + 1));
        }
    }
}
