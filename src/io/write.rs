//! Writing a SHTOOLS table. It goes to a file beside the target, which a rename then replaces whole.

use super::messages::in_file;
use super::number::quotient;
use crate::error::{Result, error};
use crate::harmonic::layout::{Convention, non_negative};
use crate::harmonic::real_part;
use crate::runtime::{reserve_headroom, with_deep_stack};
use flate2::{Compression, write::GzEncoder};
use num_complex::Complex64;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

/// A name that ends in `.gz` gets gzip.
pub(crate) fn write_coefficients(path: &Path, convention: Convention, lmax: usize, signal: &[Complex64]) -> Result<()> {
    convention.ensure_encodes(signal, lmax)?;
    let rows = |out: &mut dyn Write| {
        let mut out = BufWriter::new(out);
        for (l, m) in non_negative(lmax, lmax) {
            let (value, factor) = (real_part(signal, l as isize, m as isize), convention.factor(l, m));
            writeln!(out, "{l:5} {m:5} {:>31} {:>31}", quotient(value.re, factor), quotient(value.im, -factor))?;
        }
        out.flush()
    };
    let content = |file: &mut File| match path.extension().is_some_and(|extension| extension == "gz") {
        false => rows(file),
        true => {
            let mut encoder = GzEncoder::new(file, Compression::default());
            rows(&mut encoder).and_then(|()| encoder.try_finish())
        }
    };
    reserve_headroom(0)?;
    with_deep_stack(|| replace(path, content))
        .map_err(|cause| in_file(path, error!(Io, "could not be written: {cause}")))
}

/// Keeps an existing file's permissions, and writes through a symbolic link.
fn replace(path: &Path, content: impl FnOnce(&mut File) -> io::Result<()>) -> io::Result<()> {
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let old = fs::metadata(&target).ok();
    if old.as_ref().is_some_and(|old| !old.is_file() || old.permissions().readonly()) {
        return Err(io::Error::other("it exists and is not a writable regular file"));
    }
    // `File::create_new` gives the permissions that the umask allows, where tempfile's own would be private.
    let folder = target.parent().unwrap_or(Path::new("."));
    let mut file =
        tempfile::Builder::new().prefix(".slsht-").suffix(".tmp").make_in(folder, |name| File::create_new(name))?;
    content(file.as_file_mut())?;
    if let Some(old) = old {
        file.as_file().set_permissions(old.permissions())?;
    }
    file.as_file().sync_all()?;
    file.persist(&target)?;
    Ok(())
}
