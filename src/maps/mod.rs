//! From the samples of maps: the [`survey`] that describes them, the [`estimator`] of their bandpowers, and the
//! Gaussian [`sky`] that simulates them.

pub(crate) mod estimator;
pub(crate) mod sky;
pub(crate) mod survey;
