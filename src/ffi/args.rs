//! A call's arguments, checked and turned into Rust's types.
//!
//! Each `unsafe fn` here relies on the contract of every export, which `ffi` states.

use super::types::{Handle, Tagged, slsht_context, slsht_range, slsht_survey};
use crate::error::{Result, ensure, error};
use crate::{Context, Range, Survey};
use std::cell::RefCell;
use std::ffi::{CStr, c_char};
use std::mem::MaybeUninit;
use std::path::Path;
use std::sync::{MutexGuard, PoisonError};

/// The memory that the call has been given so far, so that no output overlaps anything else.
#[derive(Default)]
pub(super) struct Args {
    claims: RefCell<Vec<Claim>>,
}

struct Claim {
    name: &'static str,
    bytes: std::ops::Range<usize>,
    written: bool,
}

/// A count or band-limit.
pub(super) fn natural<T: Copy + std::fmt::Display + TryInto<usize>>(name: &str, value: T) -> Result<usize> {
    value.try_into().map_err(|_| error!(Argument, "{name} is {value}; expected 0 or more"))
}

fn usable<T>(name: &str, pointer: *const T) -> Result<()> {
    ensure!(!pointer.is_null(), Argument, "{name} is NULL; expected a pointer");
    ensure!(pointer.is_aligned(), Argument, "{name} is at {pointer:p}; expected a multiple of {}", align_of::<T>());
    Ok(())
}

impl Args {
    /// Returns the length.
    fn claim<T>(&self, name: &'static str, pointer: *const T, len: i64, written: bool) -> Result<usize> {
        ensure!(len >= 0, Length, "{name}_len is {len}; expected 0 or more");
        if len == 0 {
            return Ok(0);
        }
        usable(name, pointer)?;
        let size = isize::try_from(i128::from(len) * size_of::<T>() as i128).ok();
        let end = size.and_then(|size| pointer.addr().checked_add_signed(size));
        let bytes =
            pointer.addr()..end.ok_or_else(|| error!(Length, "{name}_len is {len}, which no buffer can have"))?;
        let mut claims = self.claims.borrow_mut();
        for other in claims.iter().filter(|other| written || other.written) {
            let apart = bytes.end <= other.bytes.start || other.bytes.end <= bytes.start;
            ensure!(apart, Argument, "{name} overlaps {}; expected separate buffers", other.name);
        }
        claims.push(Claim { name, bytes, written });
        Ok(len as usize)
    }

    pub(super) unsafe fn input<T>(&self, name: &'static str, pointer: *const T, len: i64) -> Result<&[T]> {
        let len = self.claim(name, pointer, len, false)?;
        // SAFETY: the pointer is aligned and valid for the length, and no output overlaps it.
        Ok(if len == 0 { &[] } else { unsafe { std::slice::from_raw_parts(pointer, len) } })
    }

    pub(super) unsafe fn output<'a, T>(&self, name: &'static str, pointer: *mut T, len: i64) -> Result<&'a mut [T]> {
        let len = self.claim(name, pointer, len, true)?;
        // SAFETY: the pointer is aligned and valid for the length, and nothing else overlaps it.
        Ok(if len == 0 { &mut [] } else { unsafe { std::slice::from_raw_parts_mut(pointer, len) } })
    }

    /// Where one result is written.
    pub(super) unsafe fn result<'a, T>(&self, name: &'static str, pointer: *mut T) -> Result<Returned<'a, T>> {
        // SAFETY: the export's contract.
        Ok(Returned(&mut unsafe { self.output(name, pointer.cast(), 1) }?[0]))
    }

    /// A buffer that a length of 0 leaves out.
    pub(super) unsafe fn optional_input<T>(
        &self,
        name: &'static str,
        pointer: *const T,
        len: i64,
    ) -> Result<Option<&[T]>> {
        // SAFETY: the export's contract.
        unsafe { self.input(name, pointer, len) }.map(|values| (len > 0).then_some(values))
    }

    pub(super) unsafe fn optional_output<'a, T>(
        &self,
        name: &'static str,
        pointer: *mut T,
        len: i64,
    ) -> Result<Option<&'a mut [T]>> {
        // SAFETY: the export's contract.
        unsafe { self.output(name, pointer, len) }.map(|values| (len > 0).then_some(values))
    }

    pub(super) unsafe fn range(&self, pointer: *const slsht_range) -> Result<Option<Range>> {
        if pointer.is_null() {
            return Ok(None);
        }
        usable("range", pointer)?;
        // SAFETY: the pointer is aligned and valid.
        let slsht_range { l_min, l_max, m_min, m_max } = unsafe { *pointer };
        Range::new(l_min..=l_max, m_min..=m_max).map(Some)
    }

    pub(super) unsafe fn text(&self, name: &str, pointer: *const c_char) -> Result<&CStr> {
        usable(name, pointer)?;
        // SAFETY: a C string ends in a zero byte.
        Ok(unsafe { CStr::from_ptr(pointer) })
    }

    pub(super) unsafe fn path(&self, pointer: *const c_char) -> Result<&Path> {
        // SAFETY: the export's contract.
        let text = unsafe { self.text("path", pointer) }?;
        #[cfg(unix)]
        return Ok(Path::new(<std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(text.to_bytes())));
        #[cfg(not(unix))]
        return text.to_str().map(Path::new).map_err(|_| error!(Argument, "path is not UTF-8"));
    }

    unsafe fn tagged<H: Handle>(pointer: *const H) -> Result<*mut Tagged<H::Value>> {
        let (name, tagged) = (H::NAME, pointer.cast::<Tagged<H::Value>>());
        usable(name, tagged)?;
        // SAFETY: every kind of handle starts with its tag.
        let tag = unsafe { tagged.cast::<[u8; 8]>().read() };
        ensure!(tag == H::TAG, Argument, "{name} is not a live slsht_{name}; is it freed, or another kind of handle?");
        Ok(tagged.cast_mut())
    }

    pub(super) unsafe fn handle<H: Handle>(&self, pointer: *const H) -> Result<&H::Value> {
        // SAFETY: the tag shows the type.
        unsafe { Ok(&(*Self::tagged(pointer)?).value) }
    }

    pub(super) unsafe fn handle_mut<'a, H: Handle>(&self, pointer: *mut H) -> Result<&'a mut H::Value> {
        // SAFETY: the tag shows the type, and a setter has its handle to itself.
        unsafe { Ok(&mut (*Self::tagged(pointer)?).value) }
    }

    /// A survey to change. Other threads wait for it meanwhile.
    pub(super) unsafe fn locked_survey(&self, pointer: *const slsht_survey) -> Result<MutexGuard<'_, Survey>> {
        // SAFETY: the export's contract.
        Ok(unsafe { self.handle(pointer) }?.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// A survey as it is now. The copy shares its arrays.
    pub(super) unsafe fn survey(&self, pointer: *const slsht_survey) -> Result<Survey> {
        // SAFETY: the export's contract.
        Ok(unsafe { self.locked_survey(pointer) }?.clone())
    }

    pub(super) unsafe fn optional<H: Handle>(&self, pointer: *const H) -> Result<Option<&H::Value>> {
        // SAFETY: the export's contract.
        (!pointer.is_null()).then(|| unsafe { self.handle(pointer) }).transpose()
    }

    pub(super) unsafe fn context(&self, pointer: *const slsht_context) -> Result<Context> {
        // SAFETY: the export's contract.
        unsafe { self.optional(pointer) }?.cloned().map_or_else(|| Context::new(0), Ok)
    }

    pub(super) unsafe fn free<H: Handle>(&self, pointer: *mut H) -> Result<()> {
        if !pointer.is_null() {
            // SAFETY: the tag shows that `boxed` made it. The write is volatile so that it outlasts the box.
            unsafe {
                let tagged = Self::tagged(pointer)?;
                (&raw mut (*tagged).tag).write_volatile([0; 8]);
                drop(Box::from_raw(tagged));
            }
        }
        Ok(())
    }
}

pub(super) struct Returned<'a, T>(&'a mut MaybeUninit<T>);

impl<T> Returned<'_, T> {
    /// Never fails; it returns a result so that it can end a call.
    pub(super) fn set(self, value: T) -> Result<()> {
        self.0.write(value);
        Ok(())
    }

    pub(super) fn set_count(self, count: usize) -> Result<()>
    where
        T: TryFrom<usize>,
    {
        self.set(T::try_from(count).map_err(|_| error!(Unsupported, "the result, {count}, is too large for its type"))?)
    }
}
