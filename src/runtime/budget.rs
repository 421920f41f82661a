//! The memory that a call may take, and the share of it that each large buffer gets.
//!
//! A share bounds a buffer that can be made smaller by working in pieces. It never depends on the count of threads, so
//! the pieces, and with them the bits of a result, do not either. What the shares leave goes to the threads.

/// The doubles that are left for tables and scratch.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    doubles: usize,
}

/// A use of memory whose size follows the budget.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Share {
    /// The phases of the rings of a map that is analysed or synthesized.
    MapPhases,
    /// One side's tables of the rotated windows, if a plan is to keep them.
    KeptTables,
    /// One window's table on one block of rotations.
    BlockTable,
    /// All the copies of a tile's M.
    Tile,
    /// The tables that a sweep makes for itself, beside its tile.
    SweepTables,
    /// The g of one rotation that is found on a map, and then that map in what is left.
    RotationMap,
    /// The covariances of M and a thread's scratch for them. The rest is for the sweep.
    Covariances,
    /// The spectra on the small grid that others are interpolated from, with their series.
    InnerSpectra,
    /// The rows in which threads sum their parts of a wide band.
    SpareRows,
    /// Spectra that a call holds while a route finds them, and then works on.
    HeldSpectra,
    /// The rows of the oversampled grid that patches are interpolated from.
    Slab,
    /// The phases of those rows, while they are made.
    SlabPhases,
    /// The g of one quad of patches, which directions need with all of its orders.
    QuadOrders,
    /// The harmonics on the rings of one pass over the coupling matrix.
    CouplingTable,
    /// The harmonics on a disc's grid that sums over samples keep.
    DiscTable,
    /// The inverses of the places' systems that an estimator keeps, in what its table leaves.
    Inverses,
    /// The copy of a call's results that keeps the caller's buffer as it was until the call has succeeded.
    ResultCopy,
}

impl Share {
    /// Its numerator and denominator.
    fn fraction(self) -> (usize, usize) {
        match self {
            Self::RotationMap => (3, 4),
            Self::MapPhases | Self::SweepTables | Self::Covariances | Self::Slab | Self::CouplingTable => (1, 2),
            Self::DiscTable | Self::Inverses => (1, 2),
            Self::InnerSpectra => (1, 3),
            Self::KeptTables | Self::Tile | Self::HeldSpectra => (1, 4),
            Self::SlabPhases | Self::ResultCopy => (1, 8),
            Self::BlockTable | Self::SpareRows => (1, 16),
            Self::QuadOrders => (1, 256),
        }
    }
}

impl Budget {
    pub(super) fn new(doubles: usize) -> Self {
        Self { doubles }
    }

    /// What is left beside so many doubles.
    pub(crate) fn less(self, held: usize) -> Self {
        Self { doubles: self.doubles.saturating_sub(held) }
    }

    pub(crate) fn holds(self, doubles: usize) -> bool {
        doubles <= self.doubles
    }

    /// By how much so many doubles pass it.
    pub(super) fn shortfall(self, doubles: usize) -> usize {
        doubles.saturating_sub(self.doubles)
    }

    /// The doubles that one use may take.
    pub(crate) fn share(self, share: Share) -> usize {
        let (numerator, denominator) = share.fraction();
        self.doubles / denominator * numerator
    }

    /// How many buffers of so many doubles it holds.
    pub(super) fn count_of(self, each: usize) -> usize {
        self.doubles / each.max(1)
    }
}
