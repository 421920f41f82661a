//! Masks and weights on any samples.

mod apodize;
mod groups;
mod polygon;
pub(crate) mod smooth;
