//! From the samples of maps.
//!
//! | module | job |
//! | --- | --- |
//! | [`survey`], [`nuisances`], [`given`] | what is known of some fields, and their values |
//! | [`discs`] | those values times the weights and the window, summed in each disc |
//! | [`estimator`] | unbiased bandpowers, with their errors |
//! | [`from_maps`] | an estimator with the [`defaults`], which warns of its [`doubts`] and gives its [`choices`] |
//! | [`filterbank`] | spectra by direction, and the way back to maps |
//! | [`sky`] | Gaussian simulations |
//! | [`results`], [`chunks`] | what all of these share |

mod choices;
mod chunks;
pub(crate) mod defaults;
mod discs;
pub(crate) mod doubts;
pub(crate) mod estimator;
pub(crate) mod filterbank;
pub(crate) mod from_maps;
pub(crate) mod given;
mod nuisances;
mod results;
pub(crate) mod sky;
pub(crate) mod survey;
