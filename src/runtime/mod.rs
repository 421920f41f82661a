//! Threads, memory and progress: what a call runs on.

mod affinity;
mod aligned;
mod budget;
mod context;
mod fft;
mod headroom;
mod job;
mod ledger;
mod memory;
mod phases;
mod process;
mod reserve;
mod scratch;
pub(crate) mod warnings;

pub(crate) use aligned::Aligned;
pub(crate) use budget::{Budget, Share};
pub use context::Context;
pub(crate) use context::DEFAULT_TOLERANCE;
pub(crate) use fft::{forward_fft, forward_fft_in, inverse_fft, inverse_fft_in};
pub(crate) use headroom::{collect, mebibytes, reserve_headroom, with_deep_stack, zeros};
pub(crate) use job::{Job, Needs, Poll};
pub(crate) use ledger::{Ledger, Reservation};
pub(crate) use memory::Workers;
pub(crate) use phases::Phases;
pub(crate) use process::WORKER_NAME;
pub(crate) use reserve::workspace_memory;
pub(crate) use scratch::{Scratch, carve};
