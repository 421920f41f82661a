//! One report of progress for a call that is made of several others, each of which reports from 0 to 1.

use super::context::Context;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The part of the whole call that is under way.
#[derive(Clone, Copy)]
struct Phase {
    start: f64,
    share: f64,
    /// A phase does not heed the answer to its last report, so a wish to cancel is kept for the next.
    is_cancelled: bool,
}

/// Scales the reports of its `context` to the phase in hand. Once it is dropped, that context reports as the one that
/// it was made from, so what was made with it may keep it.
pub(crate) struct Phases {
    pub(crate) context: Context,
    phase: Arc<Mutex<Option<Phase>>>,
}

fn locked(phase: &Mutex<Option<Phase>>) -> MutexGuard<'_, Option<Phase>> {
    phase.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Phases {
    pub(crate) fn new(context: &Context) -> Self {
        let phase = Arc::new(Mutex::new(Some(Phase { start: 0.0, share: 0.0, is_cancelled: false })));
        let mut context = context.clone();
        if let Some(report) = context.progress.take() {
            let shared = phase.clone();
            context.progress = Some(Arc::new(move |fraction| {
                let Some(now) = *locked(&shared) else { return report(fraction) };
                // Only the end of the whole call reports 1.
                let goes_on = !now.is_cancelled && report((now.start + now.share * fraction).min(0.999));
                *locked(&shared) = Some(Phase { is_cancelled: !goes_on, ..now });
                goes_on
            }));
        }
        Self { context, phase }
    }

    /// Starts the phase that takes this share of the whole call's time.
    pub(crate) fn next(&self, share: f64) {
        if let Some(phase) = &mut *locked(&self.phase) {
            *phase = Phase { start: phase.start + phase.share, share, ..*phase };
        }
    }

    /// Reports the end of the whole call.
    pub(crate) fn finish(self) {
        let report = self.context.progress.clone();
        drop(self);
        if let Some(report) = report {
            report(1.0);
        }
    }
}

impl Drop for Phases {
    fn drop(&mut self) {
        *locked(&self.phase) = None;
    }
}
