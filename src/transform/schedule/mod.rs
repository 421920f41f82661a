//! Which components are computed, in what pieces, and in what memory.

pub(crate) mod mirror;
pub(crate) mod sweep;
pub(crate) mod tiling;
