//! One call's parallel loops, with progress and cancelling.
//!
//! The caller's thread works beside the pool and reports between its items. Items never depend on the thread count or
//! on which thread takes them, and that makes results the same to the bit.

use super::{Context, Workers};
use crate::error::{Error, Result, ensure};
use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

const REPORT_STEP: f64 = 1.0 / 32.0;
const REPORT_INTERVAL: Duration = Duration::from_millis(50);

pub(crate) struct Job<'a> {
    pub(crate) context: &'a Context,
    done: Cell<f64>,
    reported: Cell<(f64, Instant)>,
}

impl<'a> Job<'a> {
    /// Runs `body` between a report of 0 and a report of 1.
    pub(crate) fn run<T>(context: &'a Context, body: impl FnOnce(&Self) -> Result<T>) -> Result<T> {
        let job = Self { context, done: Cell::new(0.0), reported: Cell::new((-1.0, Instant::now())) };
        if context.threads > 1 {
            // Started here so that a failure comes before the first write.
            context.resources.get().pool(context.threads - 1)?;
        }
        job.report(0.0)?;
        let result = body(&job)?;
        if let Some(callback) = &context.progress {
            callback(1.0);
        }
        Ok(result)
    }

    fn report(&self, fraction: f64) -> Result<()> {
        let Some(callback) = &self.context.progress else { return Ok(()) };
        let (last, when) = self.reported.get();
        if fraction >= last + REPORT_STEP || when.elapsed() >= REPORT_INTERVAL {
            // Only the end reports 1, because it is then too late to cancel.
            let fraction = fraction.max(last).min(0.999);
            ensure!(callback(fraction), Cancelled, "cancelled by the progress callback at {:.0}%", 100.0 * fraction);
            self.reported.set((fraction, Instant::now()));
        }
        Ok(())
    }

    /// Counts `share` of the call as done.
    pub(crate) fn advance(&self, share: f64) -> Result<()> {
        self.done.set(self.done.get() + share);
        self.report(self.done.get())
    }

    /// Calls `work(item, scratch)` for each item. The loop is `share` of the whole call.
    pub(crate) fn each(
        &self,
        share: f64,
        items: usize,
        workers: &mut Workers,
        work: &(dyn Fn(usize, &mut [f64]) -> Result<()> + Sync),
    ) -> Result<()> {
        let (next, failure) = (AtomicUsize::new(0), OnceLock::<Error>::new());
        let take = |scratch: &mut [f64], before: &dyn Fn(usize) -> Result<()>| {
            loop {
                let item = next.fetch_add(1, Relaxed);
                if item >= items || failure.get().is_some() {
                    return;
                }
                if let Err(error) = before(item).and_then(|()| work(item, scratch)) {
                    failure.get_or_init(|| error);
                }
            }
        };
        let report = |item| self.report(self.done.get() + share * item as f64 / items as f64);
        let (own, others) = workers.scratch.split_at_mut(workers.each);
        if items <= 1 || others.is_empty() {
            take(own, &report);
        } else {
            self.context.resources.get().pool(self.context.threads - 1)?.in_place_scope(|scope| {
                for scratch in others.chunks_exact_mut(workers.each).take(items - 1) {
                    scope.spawn(|_| take(scratch, &|_| Ok(())));
                }
                take(own, &report);
            });
        }
        failure.into_inner().map_or_else(|| self.advance(share), Err)
    }

    /// Like `each`, for items that allocate `each` doubles for themselves and return a value.
    pub(crate) fn map<T: Send + Sync>(
        &self,
        share: f64,
        items: usize,
        (held, each, what): (usize, usize, &str),
        work: impl Fn(usize) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let mut slots = vec![0.0; self.context.workers_within(held, each, what)?];
        self.context.resources.get().take_spare();
        super::reserve_headroom((slots.len().min(items) * each + 16 * items) * size_of::<f64>())?;
        let results: Vec<OnceLock<T>> = (0..items).map(|_| OnceLock::new()).collect();
        self.each(share, items, &mut Workers { scratch: &mut slots, each: 1 }, &|item, _| {
            super::with_deep_stack(|| work(item)).map(|value| drop(results[item].set(value)))
        })?;
        Ok(results.into_iter().filter_map(OnceLock::into_inner).collect())
    }
}

/// The work of a loop whose items each change one of `parts`.
pub(crate) fn one_part_each<T: Send, R>(
    parts: Vec<T>,
    work: impl Fn(usize, &mut T, &mut [f64]) -> R + Sync,
) -> impl Fn(usize, &mut [f64]) -> R + Sync {
    let parts: Vec<_> = parts.into_iter().map(Mutex::new).collect();
    move |item, scratch| work(item, &mut parts[item].lock().unwrap_or_else(PoisonError::into_inner), scratch)
}
