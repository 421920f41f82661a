//! The way onto the rings. For each place, channel and ring, a source gives
//!
//! ```text
//! f_m(θ) = ∫ f(θ, φ) e^(−imφ) dφ / 2π
//! ```
//!
//! for the orders from 0 to the ring's `top_order`. θ and φ are in the window's frame, with its γ. The two channels of
//! a spin field are its real and imaginary parts in that frame. The window, its cut and the rings' weights are left to
//! `analysis`.

use super::Cell;
use crate::error::Result;
use crate::runtime::{Job, Poll, Scratch, Workers};
use std::ops::Range;

/// What a source takes, besides the scratch of [`RingSource::fill`].
#[derive(Clone, Copy, Default)]
pub(crate) struct Demands {
    /// The doubles that it holds already.
    pub(crate) memory: usize,
    /// The doubles that `prepare` writes and `fill` reads.
    pub(crate) prepared: usize,
    /// The doubles that `prepare` needs for each thread.
    pub(crate) preparing_scratch: usize,
    /// The part of a call's time that goes to `prepare`.
    pub(crate) preparing_time: f64,
}

/// The places that one thread puts on the rings at one time.
pub(crate) struct Bundle<'a> {
    pub(crate) stage: usize,
    pub(crate) places: Range<usize>,
    /// What `prepare` wrote for that stage.
    pub(crate) prepared: &'a [f64],
}

/// Data at some places, which it numbers from 0 in the order that suits it.
pub(crate) trait RingSource: Sync {
    /// The places, in the runs that are prepared for together.
    fn stages(&self) -> Vec<Range<usize>>;

    /// A place's number on the plan's grid.
    fn rotation(&self, place: usize) -> usize;

    fn demands(&self) -> Demands;

    /// Does what the places of a stage share, on all threads.
    fn prepare(&self, job: Job, stage: usize, prepared: &mut [f64], workers: &mut Workers) -> Result<()>;

    /// The doubles that `fill` needs for so many quads.
    fn scratch_len(&self, quads: usize) -> usize;

    /// Writes every one of `cells`, as `[quad][channel][order][ring]`. `Rings::orders` says where each order starts,
    /// and which rings have it. The last quad repeats its last place.
    ///
    /// A place's bits must not depend on which others are in its bundle, since bundles follow the count of threads.
    fn fill(&self, bundle: Bundle, cells: &mut [Cell], scratch: &mut Scratch, poll: Poll) -> Result<()>;
}
