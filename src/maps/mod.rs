//! From the samples of maps: the [`survey`] that describes them, the [`estimator`] of their bandpowers, and the
//! Gaussian [`sky`] that simulates them. [`from_maps`] makes an estimator with the [`defaults`], and warns of
//! its [`doubts`].

pub(crate) mod defaults;
pub(crate) mod doubts;
pub(crate) mod estimator;
pub(crate) mod from_maps;
pub(crate) mod sky;
pub(crate) mod survey;
