//! Masks and weights on any samples.

mod apodize;
mod polygon;
pub(crate) mod smooth;
mod tiles;
