//! Allocation that fails with an error, and scratch that stays under the context's limit.

use super::Context;
use crate::error::{Error, Result, ensure, error};
use bytemuck::{Pod, Zeroable};

/// Doubles in a cache line, which is also the widest vector.
const LINE: usize = 8;

/// Room for the small allocations, here and in dependencies, that have no way to report failure.
const HEADROOM: usize = 16 << 20;

/// What the context's limit sets aside for those, for stacks and for the library's own pages: a quarter, up to this.
const MARGIN: usize = 8 << 20;

fn refused(bytes: usize) -> Error {
    error!(Memory, "the system refused an allocation of {:.1} MiB", mebibytes(bytes))
}

fn mebibytes(bytes: usize) -> f64 {
    bytes as f64 / f64::from(1 << 20)
}

/// Fails unless `bytes`, and the headroom beyond them, could be allocated now. No page is touched.
pub(crate) fn reserve_headroom(bytes: usize) -> Result<()> {
    let (mut probe, bytes) = (Vec::<u8>::new(), bytes.saturating_add(HEADROOM));
    probe.try_reserve_exact(bytes).map_err(|_| refused(bytes))?;
    std::hint::black_box(probe.as_ptr());
    Ok(())
}

pub(crate) fn zeros<T: Zeroable>(len: usize) -> Result<Vec<T>> {
    let bytes = len.saturating_mul(size_of::<T>());
    let values = bytemuck::allocation::try_zeroed_vec(len).map_err(|()| refused(bytes))?;
    if bytes > HEADROOM / 64 {
        reserve_headroom(0)?;
    }
    Ok(values)
}

pub(crate) fn collect<T: Zeroable>(items: impl ExactSizeIterator<Item = T>) -> Result<Vec<T>> {
    let mut values = zeros(items.len())?;
    values.iter_mut().zip(items).for_each(|(value, item)| *value = item);
    Ok(values)
}

/// A count of doubles, rounded up to whole cache lines.
pub(crate) const fn padded(len: usize) -> usize {
    len.next_multiple_of(LINE)
}

/// Takes `len` values off the front of `scratch`, which stays aligned as it was.
pub(crate) fn carve<'a, T: Pod>(scratch: &mut &'a mut [f64], len: usize) -> &'a mut [T] {
    let doubles = len * size_of::<T>() / size_of::<f64>();
    let (head, rest) = std::mem::take(scratch).split_at_mut(padded(doubles));
    *scratch = rest;
    bytemuck::cast_slice_mut(&mut head[..doubles])
}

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
    /// The doubles that tables and scratch may take.
    pub(crate) fn budget(&self) -> usize {
        (self.memory_limit - MARGIN.min(self.memory_limit / 4)) / size_of::<f64>()
    }

    pub(crate) fn ensure_fits(&self, doubles: usize, what: &str) -> Result<()> {
        let bytes = doubles.saturating_mul(size_of::<f64>());
        ensure!(
            doubles <= self.budget(),
            Memory,
            "{what} needs {:.1} MiB, and the context's memory limit is {:.1} MiB; raise the limit or ask for less",
            mebibytes(bytes.saturating_add(MARGIN.min(bytes / 3))),
            mebibytes(self.memory_limit)
        );
        Ok(())
    }

    /// How many threads can have `each` doubles beside `held`. A tight limit idles threads, and never changes a result.
    pub(crate) fn workers_within(&self, held: usize, each: usize, what: &str) -> Result<usize> {
        self.ensure_fits(held.saturating_add(each), what)?;
        Ok(self.threads.min((self.budget() - held) / each.max(1)).max(1))
    }

    /// Scratch of `shared` doubles and `each` for a thread, beside `held` doubles that are allocated elsewhere.
    pub(crate) fn workspace(&self, held: usize, shared: usize, each: usize, what: &str) -> Result<Workspace<'_>> {
        let (shared, each) = (padded(shared), padded(each.max(1)));
        let workers = self.workers_within(held.saturating_add(shared) + LINE, each, what)?;
        let len = shared + workers * each + LINE;
        let mut buffer = self.resources.get().take_spare();
        if buffer.len() < len || buffer.len() + held > self.budget() {
            drop(buffer);
            buffer = zeros(len)?;
        }
        Ok(Workspace { context: self, buffer, shared, each, workers })
    }
}

impl Workspace<'_> {
    pub(crate) fn split(&mut self) -> (&mut [f64], Workers<'_>) {
        let skip = self.buffer.as_ptr().align_offset(LINE * size_of::<f64>()).min(LINE);
        let (shared, rest) = self.buffer[skip..].split_at_mut(self.shared);
        (shared, Workers { scratch: &mut rest[..self.workers * self.each], each: self.each })
    }
}

impl Drop for Workspace<'_> {
    fn drop(&mut self) {
        self.context.resources.get().keep_spare(std::mem::take(&mut self.buffer));
    }
}

/// Runs `body` on a new stack if the caller's is short. faer and gzip have frames of 64 KiB, which an OpenMP thread may
/// not have room for. The host's callback never runs inside.
pub(crate) fn with_deep_stack<T>(body: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(512 << 10, 2 << 20, body)
}
