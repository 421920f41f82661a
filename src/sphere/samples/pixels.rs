//! HEALPix pixels as samples: a whole sky, or a list of them.

use super::chunk::{CHUNK, Collector, Disc, Sample};
use crate::error::{Result, ensure, error};
use crate::runtime::{collect, zeros};
use crate::sphere::healpix;
use crate::sphere::ring::Ring;
use crate::sphere::sampling::{MapSampling, Scheme};
use num_complex::Complex64;
use std::f64::consts::{FRAC_PI_4, TAU};

pub(super) struct Pixels {
    pub(super) nside: usize,
    is_nested: bool,
    pub(super) rings: Vec<Ring>,
    /// `e^(iθ)` of each ring.
    downs: Vec<Complex64>,
}

/// The turn from a pixel to each of the next ones, on rings of one length.
#[derive(bytemuck::Zeroable)]
struct Turns {
    ring_len: usize,
    cosines: [f64; CHUNK],
    sines: [f64; CHUNK],
}

impl Turns {
    fn renew(&mut self, ring_len: usize) {
        if std::mem::replace(&mut self.ring_len, ring_len) == ring_len {
            return;
        }
        (self.cosines[0], self.sines[0]) = (1.0, 0.0);
        let mut turn = Complex64::cis(TAU / ring_len as f64);
        for done in (0..CHUNK.ilog2()).map(|doublings| 1 << doublings) {
            for at in 0..done {
                let next = turn * Complex64::new(self.cosines[at], self.sines[at]);
                (self.cosines[done + at], self.sines[done + at]) = (next.re, next.im);
            }
            turn *= turn;
        }
    }
}

impl Pixels {
    pub(super) fn new(nside: usize, is_nested: bool) -> Result<Self> {
        let rings = collect((1..4 * nside).map(|number| healpix::ring(nside, number)))?;
        Ok(Self {
            nside,
            is_nested,
            downs: collect(rings.iter().map(|ring| Complex64::cis(ring.colatitude())))?,
            rings,
        })
    }

    pub(super) fn index(&self, ring: &Ring, along: usize) -> usize {
        if self.is_nested {
            healpix::nested(self.nside, ring.row + 1, along)
        } else {
            healpix::first_pixel(self.nside, ring.row + 1) + along
        }
    }

    pub(super) fn search(&self, disc: Disc, collector: &mut Collector) -> Result<()> {
        let mut turns: Box<Turns> = bytemuck::zeroed_box();
        for ring in &self.rings[disc.rows(&self.rings, Ring::colatitude)] {
            let step = TAU / ring.len as f64;
            let centre = (disc.longitude - ring.shift) / step;
            let half_width = disc.half_width(ring.colatitude()) / step;
            let west = (centre - half_width).ceil();
            let count = (((centre + half_width).floor() - west + 1.0) as usize).min(ring.len);
            // Rounding must not drop a pixel from a ring that lies wholly in the disc.
            let count = if 2.0 * half_width + 1e-9 >= ring.len as f64 { ring.len } else { count };
            let start = (west as i64).rem_euclid(ring.len as i64) as usize;
            let Complex64 { re: cosine, im: sine } = self.downs[ring.row];
            turns.renew(ring.len);
            for run in [start..ring.len.min(start + count), 0..(start + count).saturating_sub(ring.len)] {
                collector.add(
                    run,
                    #[inline(always)]
                    |chunk, slots, first| {
                        chunk.cosines[slots.clone()].fill(cosine);
                        chunk.sines[slots.clone()].fill(sine);
                        chunk.areas[slots.clone()].fill(ring.weight);
                        let east = Complex64::cis((first as f64 - centre) * step);
                        let outputs =
                            chunk.east_cosines[slots.clone()].iter_mut().zip(&mut chunk.east_sines[slots.clone()]);
                        for ((cosine, sine), (&re, &im)) in outputs.zip(turns.cosines.iter().zip(&turns.sines)) {
                            (*cosine, *sine) = (east.re * re - east.im * im, east.re * im + east.im * re);
                        }
                        let indices = chunk.indices[slots].iter_mut();
                        if self.is_nested {
                            indices.zip(first..).for_each(|(index, along)| *index = self.index(ring, along));
                        } else {
                            let number = self.index(ring, first);
                            indices.enumerate().for_each(|(at, index)| *index = number + at);
                        }
                    },
                )?;
            }
        }
        Ok(())
    }
}

/// Keeps the even bits of a number, and closes the gaps between them.
fn even_bits(value: usize) -> usize {
    (0..16).map(|bit| (value >> (2 * bit) & 1) << bit).sum()
}

/// The ring and the longitude of a NESTED pixel.
fn locate_nested(pixels: &Pixels, number: usize) -> (&Ring, f64) {
    let nside = pixels.nside;
    let (face, within) = (number / (nside * nside), number % (nside * nside));
    let [x, y] = [even_bits(within), even_bits(within >> 1)];
    let ring = &pixels.rings[(face / 4 + 2) * nside - x - y - 2];
    let face_centre = 2 * (face % 4) + 1 - face / 4 % 2;
    (ring, FRAC_PI_4 * (face_centre as f64 + (x as f64 - y as f64) / (ring.len / 4) as f64))
}

/// The ring and the longitude of a RING pixel.
fn locate_in_rings(pixels: &Pixels, number: usize) -> (&Ring, f64) {
    let ring = &pixels.rings[pixels.rings.partition_point(|ring| pixels.index(ring, 0) <= number) - 1];
    (ring, ring.shift + TAU * (number - pixels.index(ring, 0)) as f64 / ring.len as f64)
}

/// The centres of the pixels of these numbers.
pub(super) fn listed(sampling: &MapSampling, numbers: &[i64]) -> Result<Vec<Sample>> {
    let Scheme::Healpix { nested } = sampling.scheme else {
        return Err(error!(Argument, "sampling is not HEALPix; only HEALPix pixels can be listed by number"));
    };
    ensure!(!numbers.is_empty(), Length, "pixels_len is 0; expected at least one pixel");
    let pixels = Pixels::new(sampling.resolution, nested)?;
    let mut samples = zeros::<Sample>(numbers.len())?;
    for (index, (sample, &number)) in samples.iter_mut().zip(numbers).enumerate() {
        ensure!(
            (0..sampling.len() as i64).contains(&number),
            Argument,
            "pixels[{index}] is {number}; expected from 0 to {} at nside {}",
            sampling.len() - 1,
            pixels.nside
        );
        let (ring, longitude) = if nested { locate_nested } else { locate_in_rings }(&pixels, number as usize);
        *sample = Sample { index, colatitude: ring.colatitude(), longitude, area: ring.weight };
    }
    let mut sorted = collect(numbers.iter().copied())?;
    sorted.sort_unstable();
    match sorted.windows(2).find(|pair| pair[0] == pair[1]) {
        Some(pair) => Err(error!(Argument, "pixels has {} more than once; expected no repeated pixel", pair[0])),
        None => Ok(samples),
    }
}
