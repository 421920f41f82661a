//! Cuts a tight range into tiles.

use crate::harmonic::count;
use crate::harmonic::range::Range;
use crate::transform::modulation::ladder::TileShape;

/// The most degrees or orders in a tile. A ladder's two rungs then stay in a core's second cache.
pub(crate) const TILE_SIDE: usize = 1024;
/// The fewest values of M in a tile, 4 MiB, so that a small window's tiles repay the threads' meeting after each.
const LEAST_VALUES: usize = 1 << 18;
/// The values of M, 24 MiB, that leave a tile in the last cache while synthesis reads it once for each block.
const CACHED_VALUES: usize = 3 << 19;
/// The most components in a tile, which keeps their list at 1 MiB.
const MOST_COMPONENTS: usize = 1 << 16;

/// The step that takes most of a sweep's time, and that the tiles' size should suit.
#[derive(Clone, Copy)]
pub(crate) enum Bottleneck {
    /// Tiles are twice as wide as their margins, so that little is computed twice.
    Ladder,
    /// Tiles stay in cache.
    Synthesis,
}

#[derive(Clone, Copy)]
pub(crate) struct Limits {
    pub(crate) bottleneck: Bottleneck,
    pub(crate) most_degrees: usize,
    /// The doubles that a tile's M may take.
    pub(crate) room: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct Tiling {
    range: Range,
    pub(crate) shape: TileShape,
}

impl Tiling {
    /// Equal tiles that are as near square as the range and the limits allow.
    pub(crate) fn new(range: Range, window_lmax: usize, limits: Limits) -> Self {
        let each = count(window_lmax);
        let wanted = match limits.bottleneck {
            Bottleneck::Ladder => (4 * window_lmax * window_lmax).max(2 * TILE_SIDE),
            Bottleneck::Synthesis => (CACHED_VALUES / each).max(TILE_SIDE),
        };
        let size = wanted.max(LEAST_VALUES / each).min(MOST_COMPONENTS).min(limits.room / (2 * each)).max(1);
        let even = |len: usize, most: usize| len.div_ceil(len.div_ceil(most.max(1)));
        let side = range.degrees().len().min(size.isqrt()).min(limits.most_degrees);
        let orders = even(range.orders().len(), (size / side).min(TILE_SIDE));
        let degrees = even(range.degrees().len(), (size / orders).min(limits.most_degrees));
        Self { range, shape: TileShape { window_lmax, degrees, orders, has_spin: false } }
    }

    /// The tiles by rising degree, and then by rising order. Each is tight.
    pub(crate) fn tiles(self) -> impl Iterator<Item = Range> {
        let Self { range, shape: TileShape { degrees, orders, .. } } = self;
        range.degrees().step_by(degrees).flat_map(move |l_min| {
            range.orders().step_by(orders).filter_map(move |m_min| {
                let l_max = range.l_max.min(l_min + degrees as isize - 1);
                let m_max = range.m_max.min(m_min + orders as isize - 1);
                Range { l_min, l_max, m_min, m_max }.tight()
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tiles_hold_each_component_once_and_keep_their_limits() {
        let range = Range { l_min: 7, l_max: 90, m_min: -30, m_max: 88 };
        for (room, most_degrees) in [(800, TILE_SIDE), (50_000, 7), (1 << 30, 31), (1 << 30, TILE_SIDE)] {
            for bottleneck in [Bottleneck::Ladder, Bottleneck::Synthesis] {
                let tiling = Tiling::new(range, 18, Limits { bottleneck, most_degrees, room });
                assert!(2 * tiling.shape.modulated_len() <= room && tiling.shape.degrees <= most_degrees);
                for tile in tiling.tiles() {
                    assert!(tile.degrees().len() <= tiling.shape.degrees && tile.orders().len() <= tiling.shape.orders);
                }
                let mut seen: Vec<_> = tiling.tiles().flat_map(Range::components).collect();
                seen.sort_unstable();
                assert!(seen.into_iter().eq(range.components()));
            }
        }
    }
}
