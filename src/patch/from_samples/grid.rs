//! The oversampled polar grid that a disc's samples are spread on, and the Fourier transforms of its rings.
//!
//! Ring j is at `θ = (j + 1 − taps / 2) · step`, so the first few lie past the centre and nothing needs folding. Rings
//! near the centre hold few orders. So the disc is cut into *zones* with their own counts of columns, and each zone
//! has the rings that its own samples reach.

use super::frame::Frame;
use crate::error::{Result, ensure};
use crate::patch::tolerance::{OVERSAMPLING, OrderCutoff, Tolerance};
use crate::runtime::{Poll, Scratch, collect, forward_fft_in, reserve_headroom};
use crate::simd::interpolate::TAPS;
use crate::simd::spread::{self, EXTRA_TERMS, Footprint, Scattered, TapWeights};
use crate::simd::{Level, Real, dispatch};
use crate::sphere::samples::{CHUNK, ChunkValues};
use crate::sphere::spreading::{Kernel, Spreading};
use num_complex::{Complex, Complex64};
use rustfft::Fft;
use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::ops::Range;
use std::sync::Arc;

const MOST_ZONES: usize = 4;
/// Each zone repeats a kernel's width of rings, so it should be so many widths deep.
const LEAST_DEPTH: usize = 3;
/// The rings whose coefficients are moved together.
const RUN: usize = 8;
/// Adding this to a whole number below 2⁵² leaves it in the low bits, which a vector can do.
const TO_BITS: f64 = (1u64 << 52) as f64;

struct RingZone<T> {
    /// The rings that it has. It takes the samples whose taps start from its first ring to the next zone's.
    rings: Range<usize>,
    columns: usize,
    stride: usize,
    start: usize,
    /// A ring's real values are transformed as half as many complex ones, Z.
    fft: Arc<dyn Fft<T>>,
    /// For each order m, the factors of `Z[m]` and `conj Z[−m]`. They divide out the kernel too.
    factors: Vec<[Complex<T>; 2]>,
}

pub(super) struct PolarGrid<T> {
    level: Level,
    taps: usize,
    terms: Vec<[T; TAPS]>,
    step: f64,
    pub(super) rings: usize,
    zones: Vec<RingZone<T>>,
    pub(super) plane_len: usize,
    /// The filter along θ that divides out the kernel.
    pub(super) filter: Vec<f64>,
    cutoff: OrderCutoff,
    spin: usize,
}

/// One thread's buffers for spreading a chunk.
pub(super) struct Spreader<'a, T> {
    footprints: &'a mut [[Footprint; CHUNK]],
    offsets: &'a mut [[[T; CHUNK]; 2]],
    weights: &'a mut [TapWeights<T>],
    /// Each plane's values, which the caller writes.
    pub(super) values: &'a mut [[T; CHUNK]],
    pub(super) planes: &'a mut [T],
    spectrum: &'a mut [Complex<T>],
    spare: &'a mut [Complex<T>],
}

/// Where a plane's Fourier coefficients go: order m of ring j is at `origins[m] + j`, for m below `orders[j]`.
#[derive(Clone, Copy)]
pub(super) struct CellLayout<'a> {
    pub(super) origins: &'a [usize],
    pub(super) orders: &'a [usize],
}

/// The least length from `len` on that the FFT is quick at: 8 times a power of 2 and a small power of 3.
fn quick_len(len: usize) -> usize {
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
            reserve_headroom(16 * columns * size_of::<f64>())?;
            let factors = |m: usize| {
                let frequency = TAU * m as f64 / columns as f64;
                // A sample's taps start at its own column, which moves it by this much.
                let even = Complex64::cis(frequency * (taps / 2 - 1) as f64) * 0.5 / spreading.transform(frequency);
                let odd = even * Complex64::cis(-frequency - FRAC_PI_2);
                [even + odd, even - odd].map(|factor| Complex::new(T::rounded(factor.re), T::rounded(factor.im)))
            };
            let zone = RingZone {
                rings: own.start..own.end + taps - 1,
                columns,
                // An odd count of lines keeps the rings of a footprint in different sets of the cache.
                stride: (columns + TAPS) | TAPS,
                start: grid.plane_len,
                fft: forward_fft_in(columns / 2),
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

    pub(super) fn held(&self) -> usize {
        self.zones.iter().map(|zone| 6 * zone.columns).sum()
    }

    pub(super) fn spreader<'a>(&self, planes: usize, scratch: &mut Scratch<'a>) -> Spreader<'a, T> {
        let longest = |of: fn(&RingZone<T>) -> usize| self.zones.iter().map(of).max().unwrap_or(0);
        Spreader {
            footprints: scratch.take(1),
            offsets: scratch.take(1),
            weights: scratch.take(CHUNK),
            values: scratch.take(planes),
            planes: scratch.take(planes * self.plane_len),
            spectrum: scratch.take(longest(|zone| zone.columns / 2 + 1)),
            spare: scratch.take(longest(|zone| zone.fft.get_outofplace_scratch_len())),
        }
    }

    /// Adds the spreader's values to its planes, at the samples where `sizes` is not 0.
    pub(super) fn spread(&self, frame: &Frame, sizes: &ChunkValues, spreader: &mut Spreader<T>) {
        let (footprints, offsets) = (&mut spreader.footprints[0], &mut spreader.offsets[0]);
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

        // Neighbours overlap on the grid, and a load must wait for a store that it overlaps. So they are taken apart.
        const APART: usize = 16;
        let mut order = [0u8; CHUNK];
        let mut count = 0;
        for at in (0..CHUNK).map(|at| at * APART % CHUNK + at * APART / CHUNK) {
            order[count % CHUNK] = at as u8;
            count += usize::from(sizes[at] != 0.0);
        }
        let points = Scattered { order: &order[..count], footprints, offsets, values: spreader.values };
        spread::spread(self.level, &self.terms, &points, spreader.weights, spreader.planes);
    }

    /// Writes the Fourier coefficients of one plane's rings, and leaves the plane at 0.
    pub(super) fn transform(
        &self,
        spreader: &mut Spreader<T>,
        plane: usize,
        layout: CellLayout,
        cells: &mut [Complex<T>],
        poll: Poll,
    ) -> Result<()> {
        cells.fill(Complex::new(T::zero(), T::zero()));
        for zone in &self.zones {
            let rows = &mut spreader.planes[plane * self.plane_len + zone.start..][..zone.rings.len() * zone.stride];
            for (first, rows) in zone.rings.clone().step_by(RUN).zip(rows.chunks_mut(RUN * zone.stride)) {
                if (first - zone.rings.start) % (32 * RUN) == 31 * RUN {
                    poll()?;
                }
                let orders = |ring: usize| layout.orders[ring].min(zone.factors.len());
                let most = (first..first + rows.len() / zone.stride).map(orders).max().unwrap_or(0);
                for (ring, row) in (first..).zip(rows.chunks_exact_mut(zone.stride)) {
                    self.transform_ring(zone, orders(ring), row, spreader.spectrum, spreader.spare);
                    row[2 * orders(ring)..2 * most].fill(T::zero());
                }
                // An order's cells on a run of rings share a cache line. Past its own rings, it adds only zeros.
                let found: &[Complex<T>] = bytemuck::cast_slice(rows);
                for (order, origin) in layout.origins[..most].iter().enumerate() {
                    let cells = cells.get_mut(origin + first..).unwrap_or(&mut []);
                    for (cell, row) in cells.iter_mut().zip(found.chunks_exact(zone.stride / 2)) {
                        *cell = *cell + row[order];
                    }
                }
                rows.fill(T::zero());
            }
        }
        Ok(())
    }

    /// Replaces the start of a ring's row by its first few Fourier coefficients.
    fn transform_ring(
        &self,
        zone: &RingZone<T>,
        orders: usize,
        row: &mut [T],
        spectrum: &mut [Complex<T>],
        spare: &mut [Complex<T>],
    ) {
        let half = zone.columns / 2;
        let (circle, past) = row.split_at_mut(zone.columns);
        circle.iter_mut().zip(&past[..TAPS]).for_each(|(value, &wrapped)| *value += wrapped);
        let pairs = bytemuck::cast_slice_mut(circle);
        zone.fft.process_outofplace_with_scratch(pairs, &mut spectrum[..half], spare);
        spectrum[half] = spectrum[0];
        let inputs = spectrum[..orders].iter().zip(spectrum[half + 1 - orders..=half].iter().rev());
        dispatch!(self.level, _s => for ((out, (ahead, back)), factors) in
            pairs[..orders].iter_mut().zip(inputs).zip(&zone.factors[..orders])
        {
            *out = factors[0] * ahead + factors[1] * back.conj();
        });
    }
}
