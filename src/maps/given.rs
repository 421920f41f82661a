//! The maps that a call is given, and the refusal of values that are not data.

use super::chunks::{chunk_sum, gather, prefetch_map};
use super::survey::Survey;
use crate::check;
use crate::error::{Result, ensure};
use crate::simd::{Level, dispatch};
use crate::sphere::samples::{CHUNK, Chunk, ChunkValues};
use crate::sphere::sampling::is_missing;

/// Only a chunk with a value beyond this can hold UNSEEN or a fill value.
const LARGE: f64 = 1e27;
const NETCDF_FILL: f64 = 9.969_209_968_386_869e36;
/// The squares of larger values could overflow.
const MOST_VALUE: f64 = 1e140;

/// Maps as `[signal][sample]`, in either precision.
#[derive(Clone, Copy)]
pub(crate) enum GivenMaps<'a> {
    Double(&'a [f64]),
    Float(&'a [f32]),
}

impl GivenMaps<'_> {
    pub(crate) fn check(self, survey: &Survey) -> Result<()> {
        let (signals, samples) = (survey.signal_count(), survey.samples().count());
        let len = match self {
            Self::Double(maps) => maps.len(),
            Self::Float(maps) => maps.len(),
        };
        let why = format!("as [signal][sample] for {signals} signals and {samples} samples");
        check::exact_len("maps", len, check::size("maps", &[signals, samples])?, &why)
    }

    /// Asks for the memory of the map that starts at this index, at a chunk's samples.
    pub(crate) fn prefetch(self, start: usize, chunk: &Chunk) {
        match self {
            Self::Double(maps) => prefetch_map(&maps[start..], chunk),
            Self::Float(maps) => prefetch_map(&maps[start..], chunk),
        }
    }

    /// Writes a signal's values at a chunk's samples, with 0 where `weights` is. Each map is `map_len` long.
    pub(crate) fn read(
        self,
        level: Level,
        signal: usize,
        map_len: usize,
        chunk: &Chunk,
        weights: &ChunkValues,
        out: &mut ChunkValues,
    ) -> Result<()> {
        let size = dispatch!(level, _s => {
            match self {
                Self::Double(maps) => gather(&maps[signal * map_len..], chunk, out),
                Self::Float(maps) => gather(&maps[signal * map_len..], chunk, out),
            }
            for at in 0..CHUNK {
                out[at] = if weights[at] > 0.0 { out[at] } else { 0.0 };
            }
            chunk_sum(|at| out[at].abs())
        });
        if size < LARGE { Ok(()) } else { check_values(out, chunk, signal, map_len) }
    }
}

/// Refuses a value that is not data. UNSEEN is a number like any other in a map that has others of its size.
#[cold]
fn check_values(values: &ChunkValues, chunk: &Chunk, signal: usize, map_len: usize) -> Result<()> {
    let is_fill = |value: f64| (value / NETCDF_FILL - 1.0).abs() < 1e-7;
    let is_in_large_units = values.iter().any(|&value| value.abs() > LARGE && !is_missing(&value) && !is_fill(value));
    for (&value, sample) in values.iter().zip(chunk.indices) {
        let index = signal * map_len + sample;
        ensure!(
            value.abs() <= MOST_VALUE,
            NotFinite,
            "maps[{index}] is {value:e} under a weight above 0, at sample {sample} of signal {signal}; expected a \
             finite number below {MOST_VALUE:e}, or an estimator that was prepared with a weight of 0 there"
        );
        ensure!(
            is_in_large_units || !(is_missing(&value) || is_fill(value)),
            NotFinite,
            "maps[{index}] is {} under a weight above 0, at sample {sample} of signal {signal}; give missing values \
             a weight of 0",
            if is_fill(value) { "netCDF's fill value" } else { "UNSEEN" }
        );
    }
    Ok(())
}
