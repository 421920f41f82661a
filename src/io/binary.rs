//! Curtin's `.bshc`: little-endian doubles. The lowest and the highest degree come first, then every C by degree and
//! order, and then every S.

use super::number::Number;
use super::rows::Row;
use super::source::{Peeked, unreadable};
use crate::check::MAX_SIGNAL_LMAX;
use crate::error::{Result, ensure, error};
use std::io::{BufRead, ErrorKind, Read};
use std::ops::RangeInclusive;

/// The degrees that a file's first bytes declare, if they can be read so. No text starts with two whole doubles.
fn degrees(start: &[u8]) -> Option<RangeInclusive<usize>> {
    let [first, last] = start.as_chunks::<8>().0.first_chunk::<2>()?.map(f64::from_le_bytes);
    let degree = |value: f64| {
        (value.fract() == 0.0 && (0.0..=MAX_SIGNAL_LMAX as f64).contains(&value)).then_some(value as usize)
    };
    (first <= last).then_some(degree(first)?..=degree(last)?)
}

pub(super) fn is_bshc(source: &Peeked) -> bool {
    degrees(&source.start).is_some()
}

/// Hands over a row for each C and each S, whose line is its index among the doubles. Returns the highest degree.
pub(super) fn scan(mut source: Peeked, mut take: impl FnMut(Row) -> Result<()>) -> Result<usize> {
    let degrees = degrees(&source.start).ok_or_else(|| error!(Internal, "the file is not a bshc"))?;
    let lmax = *degrees.end();
    let mut line = 0;
    let mut next = || {
        let mut bytes = [0; 8];
        source.bytes.read_exact(&mut bytes).map_err(|cause| match cause.kind() {
            ErrorKind::UnexpectedEof => {
                error!(Format, "is a bshc of degree {lmax} that is cut off after {line} values")
            }
            _ => unreadable(cause),
        })?;
        line += 1;
        let value = f64::from_le_bytes(bytes);
        ensure!(value.is_finite(), Format, "is a bshc whose value {line} is {value}; expected a finite number");
        Ok((line, Number::exact(value)))
    };
    next().and_then(|_| next())?;
    for is_sine in [false, true] {
        for (l, m) in degrees.clone().flat_map(|l| (0..=l).map(move |m| (l, m))) {
            let (line, value) = next()?;
            let zero = Row { line, l, m, cosine: Number::default(), sine: Number::default() };
            take(if is_sine { Row { sine: value, ..zero } } else { Row { cosine: value, ..zero } })?;
        }
    }
    let ended = source.bytes.fill_buf().map_err(unreadable)?.is_empty();
    ensure!(ended, Format, "starts as a bshc of degree {lmax}, but goes on past its last S; expected text or one bshc");
    Ok(lmax)
}
