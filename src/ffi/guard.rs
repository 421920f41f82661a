//! The one wrapper around every call. It turns each failure into a status and a message, and shields the host.

use super::args::Args;
use super::constants::{SLSHT_OK, status_of};
use super::types::slsht_status;
use crate::error::{Result, error};
use std::cell::Cell;
use std::ffi::c_char;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

const MESSAGE_LEN: usize = 1024;

// None of these has a destructor, so they work while a thread exits and leave nothing behind.
thread_local! {
    static MESSAGE: [Cell<u8>; MESSAGE_LEN] = const { [const { Cell::new(0) }; MESSAGE_LEN] };
    /// While this thread is inside a call, the host's floating-point environment.
    static HOST: Cell<Option<FloatEnvironment>> = const { Cell::new(None) };
}

pub(super) fn message() -> *const c_char {
    MESSAGE.with(|message| message.as_ptr().cast())
}

pub(super) fn set_message(text: &str) {
    let len = (0..MESSAGE_LEN).rev().find(|&len| text.is_char_boundary(len)).unwrap_or(0);
    MESSAGE.with(|message| message.iter().zip(text[..len].bytes().chain([0])).for_each(|(cell, byte)| cell.set(byte)));
}

/// Traps, rounding, flushing to zero, and the flags of past exceptions.
#[derive(Clone, Copy)]
struct FloatEnvironment([u64; 2]);

impl FloatEnvironment {
    /// What Rust assumes: no traps, rounding to nearest, and subnormals kept.
    const DEFAULT: Self = Self([if cfg!(target_arch = "x86_64") { 0x1f80 } else { 0 }, 0]);

    /// Makes this the thread's environment, and returns the one before.
    fn install(self) -> Self {
        let mut old = self;
        #[cfg(target_arch = "x86_64")]
        // SAFETY: both operands are live memory. Arithmetic runs only under the default, behind a call that is not
        // inlined.
        unsafe {
            std::arch::asm!("stmxcsr [{}]", "ldmxcsr [{}]", in(reg) &raw mut old.0[0], in(reg) &raw const self.0[0]);
        }
        #[cfg(target_arch = "aarch64")]
        // SAFETY: arithmetic runs only under the default, behind a call that is not inlined.
        unsafe {
            std::arch::asm!("mrs {}, fpcr", "mrs {}, fpsr", out(reg) old.0[0], out(reg) old.0[1]);
            std::arch::asm!("msr fpcr, {}", "msr fpsr, {}", in(reg) self.0[0], in(reg) self.0[1]);
        }
        old
    }
}

#[inline(never)]
fn apart<T>(body: impl FnOnce() -> T) -> T {
    body()
}

/// Runs the host's callback under the host's own floating-point environment.
pub(super) fn as_host<T>(callback: impl FnOnce() -> T) -> T {
    let Some(host) = HOST.take() else { return callback() };
    let own = host.install();
    let result = apart(callback);
    HOST.set(Some(own.install()));
    result
}

/// Keeps a panic in this library from printing. Panics elsewhere reach the hook that was there before.
fn quieten_panics() {
    static DONE: AtomicBool = AtomicBool::new(false);
    if !std::thread::panicking() && !DONE.swap(true, Relaxed) {
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if HOST.get().is_none() && std::thread::current().name() != Some(crate::runtime::WORKER_NAME) {
                previous(info);
            }
        }));
    }
}

pub(super) fn guard(name: &str, body: impl FnOnce(&Args) -> Result<()>) -> slsht_status {
    let outer = HOST.replace(Some(FloatEnvironment::DEFAULT.install()));
    let status = apart(|| {
        quieten_panics();
        let result = panic::catch_unwind(AssertUnwindSafe(|| body(&Args::default()))).unwrap_or_else(|cause| {
            let text = cause.downcast_ref::<String>().map(String::as_str).or(cause.downcast_ref::<&str>().copied());
            Err(error!(Internal, "a defect in slsht stopped the call: {}", text.unwrap_or("unknown")))
        });
        result.map_or_else(
            |error| {
                set_message(&format!("{name}: {error}"));
                status_of(error.kind())
            },
            |()| SLSHT_OK,
        )
    });
    HOST.replace(outer).map(FloatEnvironment::install);
    status
}

/// Runs an export's body under `guard`, with leave to read its arguments.
macro_rules! call {
    ($name:ident, $body:expr) => {{
        // SAFETY: the contract of every export, which is all that `Args` needs.
        unsafe { $crate::ffi::guard::guard(stringify!($name), $body) }
    }};
}
pub(super) use call;

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ffi::constants::SLSHT_ERROR_INTERNAL;

    #[test]
    fn a_panic_becomes_a_status_and_a_message() {
        assert_eq!(guard("probe", |_| panic!("{}", "é".repeat(2000))), SLSHT_ERROR_INTERNAL);
        // SAFETY: the message ends in a zero byte.
        let text = unsafe { std::ffi::CStr::from_ptr(message()) }.to_str().unwrap();
        assert!(text.starts_with("probe: a defect in slsht") && text.ends_with('é'));
    }
}
