//! Reading a table. Nothing reaches the caller's buffer until the last line has passed.

use super::header::{Format, Header};
use super::messages::in_file;
use super::rows::{Row, RowReader};
use super::source::{self, Peeked};
use super::text::Lines;
use super::{binary, detect};
use crate::check::{self, Value};
use crate::error::{Result, ensure, error};
use crate::harmonic::layout::{Convention, Normalization, Phase, non_negative, set_real};
use crate::runtime::{reserve_headroom, with_deep_stack, zeros};
use num_complex::Complex64;

use std::path::Path;

/// Hands each row to `take`, and returns the header and the highest degree.
fn scan(
    path: &Path,
    wanted: Option<usize>,
    mut take: impl FnMut(&Header, Row) -> Result<()>,
) -> Result<(Header, usize)> {
    reserve_headroom(0)?;
    let read = |source: Peeked| {
        if binary::is_bshc(&source) {
            let header = Header { format: Format::Bshc, ..Header::default() };
            let lmax = binary::scan(source, |row| take(&header, row))?;
            return Ok((header, lmax));
        }
        let mut lines = Lines::new(source);
        let (header, ahead) = detect::header(&mut lines)?;
        let mut rows = RowReader::default();
        for line in ahead.into_iter().map(Ok).chain(std::iter::from_fn(|| lines.next().transpose())) {
            if let Some(row) = rows.parse(&header, line?)? {
                take(&header, row)?;
            }
        }
        rows.completeness.finish(&header, wanted).map(|lmax| (header, lmax))
    };
    with_deep_stack(|| source::open(path, read)).map_err(|error| in_file(path, error))
}

/// A file's header and the highest degree of its rows.
pub(crate) fn read_header(path: &Path) -> Result<(Header, usize)> {
    scan(path, None, |_, _| Ok(()))
}

fn name(normalization: Normalization) -> &'static str {
    match normalization {
        Normalization::FourPi => "4 pi",
        Normalization::Schmidt => "Schmidt",
        Normalization::Unnormalized => "none",
        Normalization::Orthonormal => "orthonormal",
    }
}

/// Reads a file of real coefficients into `(lmax + 1)²` coefficients. It cuts the file at `lmax`, or pads it.
pub fn read_coefficients(
    path: impl AsRef<Path>,
    normalization: Normalization,
    phase: Phase,
    lmax: usize,
    signal: &mut [Complex64],
) -> Result<()> {
    check::coefficients_len("signal", signal.len(), lmax)?;
    let packed_index = |l: usize, m: usize| l * (l + 1) / 2 + m;
    let mut values = zeros::<Complex64>(packed_index(lmax + 1, 0))?;
    scan(path.as_ref(), Some(lmax), |header, Row { line, l, m, cosine, sine }| {
        if let Some((declared, at)) = header.normalization {
            let names = (name(declared), name(normalization));
            ensure!(
                declared == normalization,
                Format,
                "line {at} declares the normalization {}, and the caller's is {}",
                names.0,
                names.1
            );
            ensure!(
                phase == Phase::Plain,
                Format,
                "line {at} declares a normalization without the Condon-Shortley phase; expected phase 1"
            );
        }
        if l <= lmax {
            let factor = Convention(normalization, phase).factor(l, m);
            let value = Complex64::new(cosine.times(factor), if m == 0 { 0.0 } else { sine.times(-factor) });
            check::no_overflow("", value.magnitude())
                .map_err(|_| error!(NotFinite, "line {line} overflows double precision in this normalization"))?;
            values[packed_index(l, m)] += value;
        }
        Ok(())
    })?;
    non_negative(lmax, lmax).zip(values).for_each(|((l, m), value)| set_real(signal, l, m, value));
    Ok(())
}
