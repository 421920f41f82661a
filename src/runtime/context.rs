//! The settings that a call runs under.

use super::affinity::Cpus;
use super::process::PerProcess;
use crate::check;
use crate::error::{Result, ensure, error};
use crate::simd::Level;
use std::sync::Arc;

const MAX_THREADS: usize = 4096;
const MIN_MEMORY_LIMIT: usize = 1 << 20;
/// A cluster's usual memory for one core is 2 GiB or more, and this leaves half of it to the host.
const DEFAULT_MEMORY_LIMIT: usize = 1 << 30;
const MAX_HEALPIX_ITERATIONS: usize = 1000;
pub(crate) const DEFAULT_TOLERANCE: f64 = 1e-9;
const MAX_TOLERANCE: f64 = 1e-2;

pub(super) type Progress = Arc<dyn Fn(f64) -> bool + Send + Sync>;

/// Threads, a memory limit and a progress callback. Clones and plans share the threads and copy the settings.
#[derive(Clone)]
pub struct Context {
    pub(crate) threads: usize,
    pub(crate) memory_limit: usize,
    pub(crate) healpix_iterations: usize,
    pub(crate) tolerance: f64,
    pub(crate) simd: Level,
    /// What `SLSHT_ROUTE` names, for tests and benchmarks.
    pub(crate) forced_route: Option<Arc<str>>,
    pub(super) progress: Option<Progress>,
    pub(super) resources: Arc<PerProcess>,
}

impl Context {
    /// A context for `threads` threads, the caller's included.
    ///
    /// 0 means `SLSHT_NUM_THREADS`, else `OMP_NUM_THREADS`, else the CPUs that this process may use.
    pub fn new(threads: usize) -> Result<Self> {
        let threads = if threads == 0 { default_threads()? } else { threads };
        check::at_most("threads", threads, MAX_THREADS)?;
        Ok(Self {
            threads,
            memory_limit: DEFAULT_MEMORY_LIMIT,
            healpix_iterations: 3,
            tolerance: DEFAULT_TOLERANCE,
            simd: Level::from_environment()?,
            forced_route: variable("SLSHT_ROUTE").map(Arc::from),
            progress: None,
            resources: Arc::default(),
        })
    }

    /// Bounds the tables and scratch of one plan and one call on it. The default is 1 GiB.
    pub fn set_memory_limit(&mut self, bytes: usize) -> Result<()> {
        ensure!(bytes >= MIN_MEMORY_LIMIT, Argument, "bytes is {bytes}; expected at least {MIN_MEMORY_LIMIT} (1 MiB)");
        self.memory_limit = bytes;
        Ok(())
    }

    /// Sets how exact the spectra of patches and estimators must be, from 1e-9, the default, to 1e-2.
    ///
    /// It bounds the error of each band's power under the window, relative to that power. A band that is very faint
    /// beside the rest of its field is done as at the default, and may still err by more. It has no effect on plans
    /// with band-limited windows.
    pub fn set_tolerance(&mut self, tolerance: f64) -> Result<()> {
        // The slack lets in the ends as single precision rounds them.
        ensure!(
            (DEFAULT_TOLERANCE * (1.0 - 1e-6)..=MAX_TOLERANCE * (1.0 + 1e-6)).contains(&tolerance),
            Argument,
            "tolerance is {tolerance:e}; expected from {DEFAULT_TOLERANCE:e} to {MAX_TOLERANCE:e}"
        );
        self.tolerance = tolerance.clamp(DEFAULT_TOLERANCE, MAX_TOLERANCE);
        Ok(())
    }

    /// Calls `callback` on the caller's thread with the fraction done. It returns `false` to cancel.
    pub fn set_progress(&mut self, callback: impl Fn(f64) -> bool + Send + Sync + 'static) {
        self.progress = Some(Arc::new(callback));
    }

    /// Starts the workers, unless this process has them already.
    pub(crate) fn start_threads(&self) -> Result<()> {
        if self.threads > 1 {
            self.resources.get().pool(self.threads - 1)?;
        }
        Ok(())
    }

    pub(crate) fn clear_progress(&mut self) {
        self.progress = None;
    }

    pub(crate) fn set_healpix_iterations(&mut self, iterations: usize) -> Result<()> {
        check::at_most("iterations", iterations, MAX_HEALPIX_ITERATIONS)?;
        self.healpix_iterations = iterations;
        Ok(())
    }
}

fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|text| !text.trim().is_empty())
}

fn default_threads() -> Result<usize> {
    if let Some(text) = variable("SLSHT_NUM_THREADS") {
        let count = text.trim().parse();
        match count.map_err(|_| error!(Argument, "SLSHT_NUM_THREADS is {text:?}; expected a count of threads"))? {
            0 => {}
            count => return Ok(count),
        }
    }
    // OpenMP allows a list, one count for each nesting level. A value that it would ignore is ignored here too.
    let openmp = variable("OMP_NUM_THREADS").and_then(|text| text.split(',').next()?.trim().parse().ok());
    let own = || std::thread::available_parallelism().map_or(1, usize::from);
    Ok(openmp
        .filter(|&count| count > 0)
        .unwrap_or_else(|| Cpus::of_bound_job().map_or_else(own, |cpus| cpus.parallelism())))
}
