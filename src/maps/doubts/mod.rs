//! Input that is allowed, and is probably not what was meant. Each doubt becomes a warning on the caller's thread.
//!
//! | about | file | raised by |
//! | --- | --- | --- |
//! | the radius, the places and the bands | [`discs`] | each new estimator, and for the radius the defaults too |
//! | a map's values | [`values`] and [`fills`] | each fit of shapes |
//! | noise that was not given | [`noise`] | an estimator that is made from maps |
//! | a steep spectrum, and a direction | [`trial`] | the same |
//! | negative bandpowers, and flat shapes | [`results`], on [`powers`] | each estimate |

pub(crate) mod discs;
mod fills;
pub(crate) mod noise;
mod powers;
pub(crate) mod results;
pub(crate) mod trial;
pub(crate) mod values;
