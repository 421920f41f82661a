//! Input that is allowed, and is probably not what was meant. Each doubt becomes a warning on the caller's thread.
//!
//! | about | file | raised by |
//! | --- | --- | --- |
//! | the radius, the places and the bands | [`discs`] | the defaults, and each new estimator |
//! | a map's values | [`values`] and [`fills`] | an estimator that is made from maps |
//! | the fitted spectrum | [`noise`] | the same |

pub(crate) mod discs;
mod fills;
pub(crate) mod noise;
pub(crate) mod values;
