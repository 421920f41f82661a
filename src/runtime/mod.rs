//! Threads, memory and progress: what a call runs on.

mod context;
mod job;
mod memory;
mod process;
mod shared;

pub use context::Context;
pub(crate) use job::{Job, one_part_each};
pub(crate) use memory::{Workers, carve, collect, padded, reserve_headroom, with_deep_stack, zeros};
pub(crate) use process::WORKER_NAME;
pub(crate) use shared::Shared;
