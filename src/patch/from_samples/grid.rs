//! The oversampled polar grid that a disc's samples are spread on.
//!
//! Ring j is at `θ = (j + 1 − taps / 2) · step`, so the first few lie past the centre and nothing needs folding. Rings
//! near the centre hold few orders. So the disc is cut into *zones* with their own counts of columns, and each zone
//! has the rings that its own samples reach. A zone's rings lie in *blocks*, with one ring in each lane of a vector.

use super::frame::Frame;
use crate::error::{Result, ensure};
use crate::harmonic::parity;
use crate::patch::tolerance::{OVERSAMPLING, OrderCutoff, Tolerance};
use crate::runtime::reserve_headroom;
use crate::simd::fft::RingFft;
use crate::simd::spread::{EXTRA_TERMS, POINTS, Points, Taps};
use crate::simd::{Level, Real, dispatch};
use crate::sphere::samples::{CHUNK, ChunkValues};
use crate::sphere::spreading::{Kernel, Spreading};
use num_complex::Complex64;
use std::f64::consts::{FRAC_PI_2, PI, TAU};

/// A zone's count of rings is a multiple of this, and so of any vector's lanes.
const ZONE_RINGS: usize = 16;
/// A zone repeats a kernel's width of the next one's rings, so it is at least so many widths deep.
const LEAST_DEPTH: f64 = 2.5;
/// A grid with more zones than this would gain less from their columns than it loses to those rings.
const MOST_ZONES: usize = 16;
/// With the rings that they repeat, there are still fewer zones than this.
const ZONE_SLOTS: usize = 2 * MOST_ZONES;
/// No ring has so many columns.
const COLUMNS_BELOW: f64 = (1 << 20) as f64;
/// Past `l sin θ` the harmonics fall faster than the kernel's error rises, so only the first of so many parts of that
/// tail of orders is fully oversampled.
const TAIL_PARTS: usize = 4;
/// The fewest columns for each order, and in all.
const LEAST_SAMPLING: usize = 3;
const LEAST_COLUMNS: usize = 32;
/// Adding this to a whole number below 2⁵² leaves it in the low bits, which a vector can do.
const TO_BITS: f64 = (1u64 << 52) as f64;
const _: () = assert!(CHUNK == POINTS);

/// As many neighbouring rings as a vector has lanes, as `[column][ring]`. The first few columns come again at the end.
#[derive(Clone, Copy)]
pub(super) struct Block {
    pub(super) first_ring: usize,
    /// Where it starts in a plane.
    pub(super) start: usize,
    /// The index of its rings' FFT, and the orders that its zone holds.
    pub(super) fft: usize,
    pub(super) orders: usize,
}

pub(super) struct PolarGrid<T> {
    pub(super) level: Level,
    pub(super) lanes: usize,
    /// The kernel's width in cells.
    pub(super) width: usize,
    pub(super) taps: Taps<T>,
    step: f64,
    pub(super) rings: usize,
    /// A zone takes the samples whose taps start at so many rings.
    depth: usize,
    /// For each zone, the vectors before it in a plane, plus its columns over `COLUMNS_BELOW`. One load then finds both.
    zones: [f64; ZONE_SLOTS],
    pub(super) blocks: Vec<Block>,
    /// They divide out the kernel too.
    pub(super) ffts: Vec<RingFft<T>>,
    pub(super) plane_len: usize,
    /// The filter along θ that divides out the kernel.
    pub(super) filter: Vec<f64>,
    cutoff: OrderCutoff,
    spin: usize,
}

/// The least length from `len` on that an FFT is quick at: 8 times a power of 2 and a small power of 3.
pub(super) fn quick_len(len: usize) -> usize {
    [8, 24, 72, 216].map(|odd| odd * len.div_ceil(odd).next_power_of_two()).into_iter().min().unwrap_or(len)
}

impl<T: Real> PolarGrid<T> {
    pub(super) fn new(level: Level, tolerance: Tolerance, radius: f64, degree: usize, spin: usize) -> Result<Self> {
        let (width, lanes) = (tolerance.taps(), level.lanes::<T>());
        let (kernel, step) = (Kernel::twofold(width), PI / (OVERSAMPLING * (degree + 1)) as f64);
        let (spreading, cells) = (Spreading::new(kernel)?, (radius / step) as usize + 1);
        let height = ((LEAST_DEPTH * width as f64) as usize).max(cells / MOST_ZONES).next_multiple_of(ZONE_RINGS);
        let mut grid = Self {
            level,
            lanes,
            width,
            taps: Taps::new(level, &kernel.polynomials(width + EXTRA_TERMS), height.min(lanes - 1 + width)),
            step,
            rings: cells + width - 1,
            depth: height + 1 - width,
            zones: [0.0; ZONE_SLOTS],
            blocks: Vec::new(),
            ffts: Vec::new(),
            plane_len: 0,
            filter: spreading.filter.clone(),
            cutoff: OrderCutoff::new(tolerance.kernel_error()),
            spin,
        };
        for (zone, first) in (0..cells).step_by(grid.depth).enumerate() {
            let end = cells.min(first + grid.depth);
            let widest = FRAC_PI_2.clamp(first as f64 * step, end as f64 * step);
            let orders = grid.top_order(degree, widest) + 1;
            let strong = orders.min(((degree + 1) as f64 * widest.sin()) as usize + spin + 1);
            let oversampled = strong + (orders - strong).div_ceil(TAIL_PARTS);
            let columns = quick_len((2 * OVERSAMPLING * oversampled).max(LEAST_SAMPLING * orders).max(LEAST_COLUMNS));
            let fft = grid.fft_of(columns, &spreading)?;
            grid.zones[zone] = (grid.plane_len / lanes) as f64 + columns as f64 / COLUMNS_BELOW;
            for first_ring in (first..end + width - 1).step_by(lanes) {
                grid.blocks.push(Block { first_ring, start: grid.plane_len, fft, orders });
                grid.plane_len += (columns + width) * lanes;
            }
        }
        ensure!(
            u32::try_from(grid.plane_len).is_ok(),
            Memory,
            "a disc of radius {radius} at degree {degree} needs more than 16 GiB; take a smaller disc or a lower degree"
        );
        Ok(grid)
    }

    /// The index of the FFT for so many columns, which is made if it is new.
    fn fft_of(&mut self, columns: usize, spreading: &Spreading) -> Result<usize> {
        if let Some(known) = self.ffts.iter().position(|fft| fft.len == columns) {
            return Ok(known);
        }
        reserve_headroom(RingFft::<T>::MEMORY * columns * size_of::<f64>())?;
        let factor = |m: usize| {
            let frequency = TAU * m as f64 / columns as f64;
            // A sample's taps start at its own column, and column 0 is at φ = −π.
            Complex64::cis(frequency * (self.width / 2 - 1) as f64) * parity(m as isize)
                / spreading.transform(frequency)
        };
        self.ffts.push(RingFft::new(self.level, columns, factor));
        Ok(self.ffts.len() - 1)
    }

    /// A ring's θ. Those outside the grid continue its steps.
    pub(super) fn colatitude(&self, ring: isize) -> f64 {
        (ring + 1 - (self.width / 2) as isize) as f64 * self.step
    }

    /// The highest order that matters at a colatitude, for harmonics up to a degree.
    pub(super) fn top_order(&self, degree: usize, colatitude: f64) -> usize {
        (self.cutoff.at((degree + 1) as f64 * colatitude.sin().abs()) as usize + self.spin).min(degree)
    }

    /// The doubles of its FFTs and its blocks.
    pub(super) fn memory(&self) -> usize {
        self.ffts.iter().map(|fft| RingFft::<T>::MEMORY * fft.len).sum::<usize>()
            + size_of_val(&self.blocks[..]) / size_of::<f64>()
    }

    /// Finds where each of a chunk's samples lies on the grid. Those at which `sizes` is 0 are left out.
    pub(super) fn locate(&self, frame: &Frame, sizes: &ChunkValues, points: &mut Points<T>) {
        let (last_cell, density) = ((self.rings - self.width) as f64, 1.0 / self.step);
        let [depth, lanes, width] = [self.depth, self.lanes, self.width].map(|count| count as f64);
        let (per_zone, per_block) = (1.0 / depth, 1.0 / lanes);
        let whole = |value: f64| (value + TO_BITS).to_bits() as u32;
        let (mut blocks, mut zones) = ([0.0; CHUNK], [0.0; CHUNK]);
        dispatch!(self.level, _s => {
            for at in 0..CHUNK {
                let down = frame.colatitudes[at] * density;
                let ring = if down.floor() < last_cell { down.floor() } else { last_cell };
                let zone = ((ring + 0.5) * per_zone).floor();
                let within = ring - zone * depth;
                blocks[at] = (within * per_block).floor();
                points.offsets[1][at] = T::rounded(if sizes[at] == 0.0 { 0.0 } else { 2.0 * (down - ring) - 1.0 });
                points.ends[at] = whole(if sizes[at] == 0.0 { 0.0 } else { within - blocks[at] * lanes + width });
                points.starts[at] = whole(zone);
            }
            for (zone, &number) in zones.iter_mut().zip(&points.starts) {
                *zone = self.zones[number as usize % ZONE_SLOTS];
            }
            for at in 0..CHUNK {
                let (start, columns) = (zones[at].floor(), (zones[at] - zones[at].floor()) * COLUMNS_BELOW);
                let along = (frame.longitudes[at] * (1.0 / TAU) + 0.5).abs() * columns;
                let (column, stride) = (along.floor(), columns + width);
                points.offsets[0][at] = T::rounded(2.0 * (along - column) - 1.0);
                (points.starts[at], points.strides[at]) = (whole(start + blocks[at] * stride + column), whole(stride));
            }
        });
    }
}
