//! One call's parallel loops, with progress and cancelling.
//!
//! The caller's thread works beside the pool and reports between its items. Items never depend on the thread count or
//! on which thread takes them, and that makes results the same to the bit.

use super::context::Context;
use super::headroom::{reserve_headroom, with_deep_stack};
use super::ledger::{Account, Ledger};
use super::memory::Workers;
use crate::error::{Error, Result, ensure};
use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

/// The callback runs after this much progress or this much time: often enough for a bar to look smooth.
const REPORT_STEP: f64 = 1.0 / 32.0;
const REPORT_INTERVAL: Duration = Duration::from_millis(50);

/// How far a call has come, and what its callback was last told.
pub(super) struct Meter {
    done: Cell<f64>,
    reported: Cell<f64>,
    reported_at: Cell<Instant>,
}

/// A call, or a part of one that stands for `share` of its progress.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub(crate) context: &'a Context,
    pub(super) meter: &'a Meter,
    pub(super) share: f64,
    pub(super) account: &'a Account,
    /// Whether its reservations go on the handle's ledger.
    pub(super) is_keeping: bool,
}

/// The doubles that the items of [`Job::map`] allocate for themselves.
#[derive(Clone, Copy)]
pub(crate) struct Needs<'a> {
    /// What exists beside the items.
    pub(crate) held: usize,
    pub(crate) each: usize,
    /// The work's name, for a refusal.
    pub(crate) what: &'a str,
}

/// Reports progress from inside a long item, and fails once the loop has been cancelled.
pub(crate) type Poll<'a> = &'a dyn Fn() -> Result<()>;

/// What a loop does with an item's number, its thread's scratch, and a poll.
type PolledWork<'a> = &'a (dyn Fn(usize, &mut [f64], Poll) -> Result<()> + Sync);

impl<'a> Job<'a> {
    /// Runs `body` between a report of 0 and a report of 1.
    pub(crate) fn run<T>(context: &Context, body: impl FnOnce(Job) -> Result<T>) -> Result<T> {
        Self::run_on(context, &Ledger::default(), body)
    }

    /// `run`, for a call on a handle that keeps the memory on this ledger.
    pub(crate) fn run_on<T>(context: &Context, handle: &Ledger, body: impl FnOnce(Job) -> Result<T>) -> Result<T> {
        let meter = Meter { done: Cell::new(0.0), reported: Cell::new(-1.0), reported_at: Cell::new(Instant::now()) };
        let job = Job { context, meter: &meter, share: 1.0, account: &Account::on(handle), is_keeping: false };
        // Started here so that a failure comes before the first write.
        context.start_threads()?;
        job.report(0.0)?;
        let result = body(job)?;
        if let Some(callback) = &context.progress {
            callback(1.0);
        }
        Ok(result)
    }

    /// The part that takes `fraction` of this job's time.
    pub(crate) fn part(self, fraction: f64) -> Self {
        Self { share: self.share * fraction, ..self }
    }

    /// This job under other settings, such as a lower memory limit.
    pub(crate) fn under(self, context: &'a Context) -> Self {
        Self { context, ..self }
    }

    /// One of `count` equal parts.
    pub(crate) fn one_of(self, count: usize) -> Self {
        self.part(1.0 / count.max(1) as f64)
    }

    fn report(self, fraction: f64) -> Result<()> {
        let Some(callback) = &self.context.progress else { return Ok(()) };
        let last = self.meter.reported.get();
        if fraction >= last + REPORT_STEP || self.meter.reported_at.get().elapsed() >= REPORT_INTERVAL {
            // Only the end reports 1, because it is then too late to cancel.
            let fraction = fraction.max(last).min(0.999);
            ensure!(callback(fraction), Cancelled, "cancelled by the progress callback at {:.0}%", 100.0 * fraction);
            self.meter.reported.set(fraction);
            self.meter.reported_at.set(Instant::now());
        }
        Ok(())
    }

    /// Lets the callback cancel, with no progress made.
    pub(crate) fn poll(self) -> Result<()> {
        self.report(self.meter.done.get())
    }

    /// Counts this job as done.
    pub(crate) fn finish(self) -> Result<()> {
        self.meter.done.set(self.meter.done.get() + self.share);
        self.poll()
    }

    /// Calls `work(item, scratch, poll)` for each item, and then counts this job as done.
    pub(crate) fn each_polled(self, items: usize, workers: &mut Workers, work: PolledWork) -> Result<()> {
        let next = AtomicUsize::new(0);
        let failure = OnceLock::<Error>::new();
        let take = |scratch: &mut [f64], report: &dyn Fn(usize) -> Result<()>| {
            loop {
                let item = next.fetch_add(1, Relaxed);
                if item >= items {
                    return;
                }
                let poll = || failure.get().map_or_else(|| report(item), |error| Err(error.clone()));
                if let Err(error) = poll().and_then(|()| work(item, scratch, &poll)) {
                    failure.get_or_init(|| error);
                    return;
                }
            }
        };
        let report = |item| self.report(self.meter.done.get() + self.share * item as f64 / items as f64);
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
        failure.into_inner().map_or_else(|| self.finish(), Err)
    }

    /// `each_polled`, for items that are short enough to run to their end.
    pub(crate) fn try_each(
        self,
        items: usize,
        workers: &mut Workers,
        work: &(dyn Fn(usize, &mut [f64]) -> Result<()> + Sync),
    ) -> Result<()> {
        self.each_polled(items, workers, &|item, scratch, _| work(item, scratch))
    }

    /// `try_each`, for items that cannot fail.
    pub(crate) fn each(
        self,
        items: usize,
        workers: &mut Workers,
        work: &(dyn Fn(usize, &mut [f64]) + Sync),
    ) -> Result<()> {
        self.each_polled(items, workers, &|item, scratch, _| {
            work(item, scratch);
            Ok(())
        })
    }

    /// Runs an item for each of `parts`, which it may change.
    pub(crate) fn each_of<T: Send>(
        self,
        parts: Vec<T>,
        workers: &mut Workers,
        work: impl Fn(usize, &mut T, &mut [f64]) -> Result<()> + Sync,
    ) -> Result<()> {
        let parts: Vec<_> = parts.into_iter().map(Mutex::new).collect();
        self.try_each(parts.len(), workers, &|item, scratch| {
            work(item, &mut parts[item].lock().unwrap_or_else(PoisonError::into_inner), scratch)
        })
    }

    /// Like `try_each`, for items that allocate for themselves and return a value.
    pub(crate) fn map<T: Send + Sync>(
        self,
        items: usize,
        needs: Needs,
        work: impl Fn(usize) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let mut seats = vec![0.0; self.context.workers_within(needs.held, needs.each, needs.what)?];
        self.context.resources.get().take_spare();
        reserve_headroom((seats.len().min(items) * needs.each + 16 * items) * size_of::<f64>())?;
        let results: Vec<OnceLock<T>> = (0..items).map(|_| OnceLock::new()).collect();
        self.try_each(items, &mut Workers { scratch: &mut seats, each: 1 }, &|item, _| {
            with_deep_stack(|| work(item)).map(|value| drop(results[item].set(value)))
        })?;
        Ok(results.into_iter().filter_map(OnceLock::into_inner).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ErrorKind;
    use std::sync::Arc;

    #[test]
    fn nested_parts_report_their_share_of_the_call() {
        let seen = Arc::new(Mutex::new(Vec::new()));
        let log = seen.clone();
        let mut context = Context::new(1).unwrap();
        context.set_progress(move |fraction| {
            log.lock().unwrap().push(fraction);
            true
        });
        Job::run(&context, |job| job.part(0.5).one_of(2).finish().and_then(|()| job.part(0.5).finish())).unwrap();
        assert_eq!(*seen.lock().unwrap(), [0.0, 0.25, 0.75, 1.0]);
    }

    #[test]
    fn a_long_item_stops_when_it_polls() {
        let calls = AtomicUsize::new(0);
        let mut context = Context::new(2).unwrap();
        context.set_progress(move |_| calls.fetch_add(1, Relaxed) == 0);
        let mut workspace = context.workspace(0, 0, 0, "nothing").unwrap();
        let endless = |_: usize, _: &mut [f64], poll: Poll| loop {
            poll()?;
        };
        let result = Job::run(&context, |job| job.each_polled(2, &mut workspace.split().1, &endless));
        assert_eq!(result.unwrap_err().kind(), ErrorKind::Cancelled);
    }
}
