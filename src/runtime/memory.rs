//! Scratch that stays under the context's limit.

use super::budget::Budget;
use super::context::Context;
use super::headroom::{mebibytes, prefer_huge_pages, zeros};
use crate::error::{Result, ensure};
use crate::simd::{LINE, before_line, padded};

/// What the context's limit sets aside for small allocations, stacks and the library's pages: a quarter, up to this.
const MARGIN: usize = 8 << 20;

/// One call's scratch. It holds stale values, and goes back to the context because fresh pages are slow.
pub(crate) struct Workspace<'a> {
    context: &'a Context,
    buffer: Vec<f64>,
    shared: usize,
    each: usize,
    workers: usize,
}

/// A private piece of scratch for each thread that may run.
pub(crate) struct Workers<'a> {
    pub(super) scratch: &'a mut [f64],
    pub(super) each: usize,
}

impl Context {
    /// What tables and scratch may take.
    pub(crate) fn budget(&self) -> Budget {
        Budget::new((self.memory_limit - MARGIN.min(self.memory_limit / 4)) / size_of::<f64>())
    }

    pub(crate) fn ensure_fits(&self, doubles: usize, what: &str) -> Result<()> {
        let bytes = doubles.saturating_mul(size_of::<f64>());
        ensure!(
            self.budget().holds(doubles),
            Memory,
            "{what} needs {:.1} MiB, and the context's memory limit is {:.1} MiB; raise the limit or ask for less",
            (10.0 * mebibytes(bytes.saturating_add(MARGIN.min(bytes / 3)))).ceil() / 10.0,
            mebibytes(self.memory_limit)
        );
        Ok(())
    }

    /// Frees the scratch that an earlier step left, unless it fits beside so many doubles.
    pub(super) fn release_scratch_beside(&self, doubles: usize) {
        let resources = self.resources.get();
        let spare = resources.take_spare();
        if self.budget().holds(doubles.saturating_add(spare.len())) {
            resources.keep_spare(spare);
        }
    }

    /// This context for work that goes on beside `held` doubles.
    pub(crate) fn less(&self, held: usize) -> Result<Self> {
        self.ensure_fits(held, "this request")?;
        Ok(Self { memory_limit: self.memory_limit - held * size_of::<f64>(), ..self.clone() })
    }

    /// How many threads can have `each` doubles beside `held`. A tight limit idles threads, and never changes a result.
    pub(crate) fn workers_within(&self, held: usize, each: usize, what: &str) -> Result<usize> {
        self.ensure_fits(held.saturating_add(each), what)?;
        Ok(self.threads.min(self.budget().less(held).count_of(each)).max(1))
    }

    /// Scratch of `shared` doubles and `each` for a thread, beside `held` doubles that are allocated elsewhere.
    pub(crate) fn workspace(&self, held: usize, shared: usize, each: usize, what: &str) -> Result<Workspace<'_>> {
        let (shared, each) = (padded(shared), padded(each.max(1)));
        let workers = self.workers_within(held.saturating_add(shared) + LINE, each, what)?;
        let len = shared + workers * each + LINE;
        let mut buffer = self.resources.get().take_spare();
        if buffer.len() < len || !self.budget().holds(buffer.len() + held) {
            drop(buffer);
            buffer = zeros(len)?;
            prefer_huge_pages(&mut buffer);
        }
        Ok(Workspace { context: self, buffer, shared, each, workers })
    }
}

impl Workspace<'_> {
    pub(crate) fn split(&mut self) -> (&mut [f64], Workers<'_>) {
        let skip = before_line(&self.buffer);
        let (shared, rest) = self.buffer[skip..].split_at_mut(self.shared);
        (shared, Workers { scratch: &mut rest[..self.workers * self.each], each: self.each })
    }
}

impl Drop for Workspace<'_> {
    fn drop(&mut self) {
        self.context.resources.get().keep_spare(std::mem::take(&mut self.buffer));
    }
}
