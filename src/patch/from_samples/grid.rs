//! The oversampled polar grid that a disc's samples are spread on.
//!
//! Ring j is at `θ = (j + 1 − taps / 2) · step`, so the first few lie past the centre and nothing needs folding. Rings
//! near the centre hold few orders. So the disc is cut into *zones* with their own counts of columns, and each zone
//! has the rings that its own samples reach.

use super::frame::Frame;
use crate::error::{Result, ensure};
use crate::harmonic::parity;
use crate::patch::tolerance::{OVERSAMPLING, OrderCutoff, Tolerance};
use crate::runtime::{collect, forward_fft_in, inverse_fft_in, reserve_headroom};
use crate::simd::interpolate::TAPS;
use crate::simd::spread::{EXTRA_TERMS, Footprint};
use crate::simd::{Level, Real, dispatch};
use crate::sphere::samples::CHUNK;
use crate::sphere::spreading::{Kernel, Spreading};
use num_complex::{Complex, Complex64};
use rustfft::Fft;
use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::ops::Range;
use std::sync::Arc;

const MOST_ZONES: usize = 4;
/// Each zone repeats a kernel's width of rings, so it should be so many widths deep.
const LEAST_DEPTH: usize = 3;
/// Adding this to a whole number below 2⁵² leaves it in the low bits, which a vector can do.
const TO_BITS: f64 = (1u64 << 52) as f64;

pub(super) struct Zone<T> {
    /// The rings that it has. It takes the samples whose taps start from its first ring to the next zone's.
    pub(super) rings: Range<usize>,
    pub(super) columns: usize,
    /// The distance between its rings in a plane, and where the first starts.
    pub(super) stride: usize,
    pub(super) start: usize,
    /// A ring's real values are transformed as half as many complex ones, Z.
    pub(super) fft: Arc<dyn Fft<T>>,
    pub(super) inverse_fft: Arc<dyn Fft<T>>,
    /// For each order m, the factors of `Z[m]` and `conj Z[−m]`. They divide out the kernel too.
    pub(super) factors: Vec<[Complex<T>; 2]>,
}

pub(super) struct PolarGrid<T> {
    pub(super) level: Level,
    taps: usize,
    /// The kernel's taps, as polynomials in a sample's offset.
    pub(super) terms: Vec<[T; TAPS]>,
    step: f64,
    pub(super) rings: usize,
    pub(super) zones: Vec<Zone<T>>,
    pub(super) plane_len: usize,
    /// The filter along θ that divides out the kernel.
    pub(super) filter: Vec<f64>,
    cutoff: OrderCutoff,
    spin: usize,
}

/// The least length from `len` on that the FFT is quick at: 8 times a power of 2 and a small power of 3.
pub(super) fn quick_len(len: usize) -> usize {
    [8, 24, 72, 216].map(|odd| odd * len.div_ceil(odd).next_power_of_two()).into_iter().min().unwrap_or(len)
}

impl<T: Real> PolarGrid<T> {
    pub(super) fn new(level: Level, tolerance: Tolerance, radius: f64, degree: usize, spin: usize) -> Result<Self> {
        let taps = tolerance.taps();
        let spreading = Spreading::new(Kernel::twofold(taps))?;
        let step = PI / (OVERSAMPLING * (degree + 1)) as f64;
        let cells = (radius / step) as usize + 1;
        let terms = Kernel::twofold(taps).polynomials(taps + EXTRA_TERMS).into_iter().map(|row| row.map(T::rounded));
        let mut grid = Self {
            level,
            taps,
            terms: terms.collect(),
            step,
            rings: cells + taps - 1,
            zones: Vec::new(),
            plane_len: 0,
            filter: spreading.filter.clone(),
            cutoff: OrderCutoff::new(tolerance.kernel_error()),
            spin,
        };
        let zones = (cells / (LEAST_DEPTH * taps)).clamp(1, MOST_ZONES);
        for number in 0..zones {
            let own = number * cells / zones..(number + 1) * cells / zones;
            let widest = FRAC_PI_2.clamp(own.start as f64 * step, own.end as f64 * step);
            let orders = grid.top_order(degree, widest) + 1;
            let columns = 2 * quick_len((OVERSAMPLING * orders).max(TAPS));
            reserve_headroom(32 * columns * size_of::<f64>())?;
            let factors = |m: usize| {
                let frequency = TAU * m as f64 / columns as f64;
                // A sample's taps start at its own column, and column 0 is at φ = −π.
                let shift = Complex64::cis(frequency * (taps / 2 - 1) as f64) * parity(m as isize);
                let even = shift * 0.5 / spreading.transform(frequency);
                let odd = even * Complex64::cis(-frequency - FRAC_PI_2);
                [even + odd, even - odd].map(|factor| Complex::new(T::rounded(factor.re), T::rounded(factor.im)))
            };
            let zone = Zone {
                rings: own.start..own.end + taps - 1,
                columns,
                // An odd count of lines keeps the rings of a footprint in different sets of the cache.
                stride: (columns + TAPS) | TAPS,
                start: grid.plane_len,
                fft: forward_fft_in(columns / 2),
                inverse_fft: inverse_fft_in(columns / 2),
                factors: collect((0..orders).map(factors))?,
            };
            grid.plane_len += zone.rings.len() * zone.stride;
            grid.zones.push(zone);
        }
        ensure!(
            u32::try_from(grid.plane_len).is_ok(),
            Memory,
            "a disc of radius {radius} at degree {degree} needs more than 16 GiB; take a smaller disc or a lower degree"
        );
        Ok(grid)
    }

    /// A ring's θ. Those outside the grid continue its steps.
    pub(super) fn colatitude(&self, ring: isize) -> f64 {
        (ring + 1 - (self.taps / 2) as isize) as f64 * self.step
    }

    /// The highest order that matters at a colatitude, for harmonics up to a degree.
    pub(super) fn top_order(&self, degree: usize, colatitude: f64) -> usize {
        (self.cutoff.at((degree + 1) as f64 * colatitude.sin().abs()) as usize + self.spin).min(degree)
    }

    /// The doubles of its FFTs' plans and factors.
    pub(super) fn memory(&self) -> usize {
        self.zones.iter().map(|zone| 10 * zone.columns).sum()
    }

    /// Finds where each of a chunk's samples lies on the grid: its footprint, and its offsets within its cell.
    pub(super) fn locate(&self, frame: &Frame, footprints: &mut [Footprint; CHUNK], offsets: &mut [[T; CHUNK]; 2]) {
        let last_cell = (self.rings - self.taps) as f64;
        // For each zone: its first ring, its columns, its stride, and where its ring 0 would start.
        let zones: [[f64; 4]; MOST_ZONES] = std::array::from_fn(|number| {
            let zone = &self.zones[number.min(self.zones.len() - 1)];
            let [first, columns, stride, start] =
                [zone.rings.start, zone.columns, zone.stride, zone.start].map(|count| count as f64);
            [first, columns, stride, start - first * stride]
        });
        let density = 1.0 / self.step;
        dispatch!(self.level, _s => for at in 0..CHUNK {
            let down = frame.colatitudes[at] * density;
            let ring = if down.floor() < last_cell { down.floor() } else { last_cell };
            let [_, mut columns, mut stride, mut origin] = zones[0];
            for &[first, own_columns, own_stride, own_origin] in &zones[1..] {
                let is_past = ring >= first;
                columns = if is_past { own_columns } else { columns };
                stride = if is_past { own_stride } else { stride };
                origin = if is_past { own_origin } else { origin };
            }
            let along = (frame.longitudes[at] * (1.0 / TAU) + 0.5).abs() * columns;
            let column = along.floor();
            offsets[0][at] = T::rounded(2.0 * (along - column) - 1.0);
            offsets[1][at] = T::rounded(2.0 * (down - ring) - 1.0);
            let start = origin + ring * stride + column;
            footprints[at] = Footprint {
                start: (start + TO_BITS).to_bits() as u32,
                stride: (stride + TO_BITS).to_bits() as u32,
            };
        });
    }
}
