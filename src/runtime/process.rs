//! A context's worker threads and spare scratch, one set for each process.
//!
//! After `fork` the child has neither the workers nor whichever thread held a lock. So each set carries its process
//! id, the sets form a list that is read without locks, and a child appends its own and never touches the others.

use super::affinity::Cpus;
use super::headroom::reserve_headroom;
use crate::error::{Result, error};
use once_cell::race::OnceBox;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};

pub(crate) const WORKER_NAME: &str = "slsht";
const WORKER_STACK: usize = 4 << 20;

#[derive(Default)]
pub(super) struct PerProcess(OnceBox<Resources>);

pub(super) struct Resources {
    process: u32,
    pool: Mutex<Option<(Arc<ThreadPool>, Joined)>>,
    spare: Mutex<Vec<f64>>,
    child: PerProcess,
}

/// Waits for the workers when dropped, so that none outlives its context.
struct Joined(Vec<JoinHandle<()>>);

impl Drop for Joined {
    fn drop(&mut self) {
        self.0.drain(..).for_each(|worker| drop(worker.join()));
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl PerProcess {
    pub(super) fn get(&self) -> &Resources {
        let process = std::process::id();
        let first = self.0.get_or_init(|| {
            Box::new(Resources { process, pool: Mutex::default(), spare: Mutex::default(), child: Self::default() })
        });
        if first.process == process { first } else { first.child.get() }
    }
}

impl Drop for PerProcess {
    fn drop(&mut self) {
        let Some(mut resources) = self.0.get() else { return };
        if resources.process != std::process::id() {
            // An ancestor's set is abandoned: its threads do not exist here. Only this process's own is released.
            while let Some(child) = resources.child.0.get() {
                resources = child;
            }
            if resources.process == std::process::id() {
                *lock(&resources.pool) = None;
                resources.take_spare();
            }
            std::mem::forget(std::mem::take(&mut self.0));
        }
    }
}

impl Resources {
    /// The pool, started on first use.
    pub(super) fn pool(&self, workers: usize) -> Result<Arc<ThreadPool>> {
        let mut slot = lock(&self.pool);
        if let Some((pool, _)) = &*slot {
            return Ok(pool.clone());
        }
        let mut started = Joined(Vec::new());
        let cpus = Cpus::of_bound_job();
        let pool = ThreadPoolBuilder::new()
            .num_threads(workers)
            .spawn_handler(|worker| {
                // A thread that starts with no memory left would abort on its first allocation.
                reserve_headroom(WORKER_STACK).map_err(std::io::Error::other)?;
                let builder = thread::Builder::new().name(WORKER_NAME.into()).stack_size(WORKER_STACK);
                started.0.push(builder.spawn(move || {
                    cpus.inspect(Cpus::bind_this_thread);
                    worker.run();
                })?);
                Ok(())
            })
            .build()
            .map_err(|cause| error!(Threads, "could not start {workers} worker threads: {cause}; ask for fewer"))?;
        if cpus.is_some() {
            // Each worker moves to the job's CPUs when it first runs, which it can do only once the caller gives way.
            pool.broadcast(|_| ());
        }
        Ok(slot.insert((Arc::new(pool), started)).0.clone())
    }

    pub(super) fn take_spare(&self) -> Vec<f64> {
        std::mem::take(&mut lock(&self.spare))
    }

    pub(super) fn keep_spare(&self, buffer: Vec<f64>) {
        *lock(&self.spare) = buffer;
    }
}
