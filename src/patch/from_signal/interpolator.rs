//! From the oversampled grid to the Fourier coefficients of each ring about a place.
//!
//! The rings are interpolated as at γ = 0, and γ is a factor of `e^(imγ)`. A spin field turns by `e^(−isχ)` at each point,
//! where χ is the angle from the map's meridian to the window's.

use super::circles::Circles;
use super::places::SlabPlace;
use crate::error::Result;
use crate::harmonic::rotation::phase;
use crate::patch::geometry::Geometry;
use crate::patch::rings::PatchRing;
use crate::patch::{Cell, QUAD};
use crate::runtime::{Poll, Scratch};
use crate::simd::angles::{EXACT_TERMS, angle};
use crate::simd::dispatch;
use crate::simd::interpolate::{self, Channel, Reading, Stencils, TAPS};
use crate::sphere::torus::{Slab, Torus};
use num_complex::Complex64;
use std::f64::consts::{FRAC_PI_2, TAU};
use std::ops::Range;

/// The fields on a slab of the grid, with a plane for each channel.
pub(super) struct Surface<'a> {
    pub(super) torus: &'a Torus,
    pub(super) slab: &'a Slab,
    pub(super) planes: Vec<&'a [f64]>,
}

pub(super) struct Interpolator<'a> {
    geometry: &'a Geometry,
    circles: &'a Circles,
    /// For a run's points: their rows and columns on the grid, and their stencils.
    rows: &'a mut [f64],
    columns: &'a mut [f64],
    stencils: Stencils<'a>,
    /// For each field with spin, `e^(−isχ)` at a run's points.
    turns: Vec<&'a mut [Complex64]>,
    /// For each channel, two rows of values. Each holds two places, as its real and imaginary parts.
    values: Vec<[&'a mut [[f64; 2]]; 2]>,
    /// `e^(imγ)`, as `[quad][order]`.
    gammas: &'a mut [Cell],
    spare: &'a mut [Complex64],
}

/// A point's direction, with the window at longitude 0.
#[inline(always)]
fn direction(ring: &PatchRing, [cosine, sine]: [f64; 2], tilt: Complex64) -> [f64; 3] {
    let along = ring.sine * cosine;
    [along * tilt.re + ring.cosine * tilt.im, ring.sine * sine, ring.cosine * tilt.re - along * tilt.im]
}

/// `e^(−iχ)`, from the window's unit vector of colatitude in the map's frame.
fn turn(ring: &PatchRing, wave: [f64; 2], tilt: Complex64) -> Complex64 {
    let [x, y, z] = direction(ring, wave, tilt);
    let along = ring.cosine * wave[0];
    let down = [along * tilt.re - ring.sine * tilt.im, ring.cosine * wave[1], -ring.sine * tilt.re - along * tilt.im];
    let radius = (x * x + y * y).sqrt();
    let [cosine, sine] = if radius > 0.0 { [x / radius, y / radius] } else { [1.0, 0.0] };
    Complex64::new(z * (down[0] * cosine + down[1] * sine) - radius * down[2], down[0] * sine - down[1] * cosine)
}

impl<'a> Interpolator<'a> {
    pub(super) fn take<'s: 'a>(
        geometry: &'a Geometry,
        circles: &'a Circles,
        quads: usize,
        scratch: &mut Scratch<'s>,
    ) -> Self {
        let len = circles.run_len();
        Self {
            geometry,
            circles,
            rows: scratch.take(len),
            columns: scratch.take(len),
            stencils: Stencils { corners: scratch.take(len), weights: scratch.take(2 * TAPS * len) },
            turns: geometry.channels.spin_pairs.iter().map(|_| scratch.take(len)).collect(),
            values: (0..geometry.channels.len()).map(|_| [scratch.take(len), scratch.take(len)]).collect(),
            gammas: scratch.take(quads * geometry.rings.orders.len()),
            spare: scratch.take(circles.fft_scratch_len()),
        }
    }

    /// Fills `cells` as `[quad][channel][order][ring]`. The last quad repeats its last place.
    pub(super) fn run(
        &mut self,
        surface: &Surface,
        places: &[SlabPlace],
        cells: &mut [Cell],
        poll: Poll,
    ) -> Result<()> {
        let rings = &self.geometry.rings;
        let orders = rings.orders.len();
        for (quad, gammas) in places.chunks(QUAD).zip(self.gammas.chunks_exact_mut(orders)) {
            for (m, cell) in gammas.iter_mut().enumerate() {
                for lane in 0..QUAD {
                    let gamma = quad[lane.min(quad.len() - 1)].gamma;
                    let turn = if gamma == 0.0 { Complex64::ONE } else { phase(m, -gamma) };
                    (cell[0][lane], cell[1][lane]) = (turn.re, turn.im);
                }
            }
        }
        for run in &self.circles.runs {
            let len = self.circles.points(run.clone());
            let mut weighed: Option<&SlabPlace> = None;
            for (number, (quad, cells)) in
                places.chunks(QUAD).zip(cells.chunks_exact_mut(self.values.len() * rings.cells())).enumerate()
            {
                poll()?;
                for lane in 0..QUAD {
                    let place = &quad[lane.min(quad.len() - 1)];
                    let shares = weighed.is_some_and(|last| last.shares_stencils(place));
                    if !shares {
                        self.weigh(surface, run.clone(), place);
                    }
                    if shares && lane > 0 && weighed.is_some_and(|last| last.column == place.column) {
                        self.repeat(lane, len);
                    } else {
                        self.gather(surface, place.column, lane, len);
                    }
                    weighed = Some(place);
                }
                self.transform(run.clone(), number, cells);
            }
        }
        Ok(())
    }

    /// Finds the stencils and turns of a run of rings.
    fn weigh(&mut self, surface: &Surface, run: Range<usize>, place: &SlabPlace) {
        let level = self.geometry.simd;
        let torus = surface.torus;
        let tilt = Complex64::cis(place.beta);
        let first_row = surface.slab.offset(usize::from(place.beta > FRAC_PI_2)) as f64 - 0.5;
        // A whole turn more keeps every column above 0.
        let first_column = torus.columns as f64 + place.within;
        let densities = [torus.row_density(), torus.columns as f64 / TAU];
        let mut start = 0;
        for (ring, circle) in self.geometry.rings.rings[run.clone()].iter().zip(&self.circles.of_ring[run]) {
            let waves = || circle.cosines.iter().zip(&circle.sines);
            let outputs = self.rows[start..].iter_mut().zip(&mut self.columns[start..]);
            dispatch!(level, s => for ((&cosine, &sine), (row, column)) in waves().zip(outputs) {
                let [x, y, z] = direction(ring, [cosine, sine], tilt);
                *row = first_row + densities[0] * angle::<_, EXACT_TERMS>(s, (x * x + y * y).sqrt(), z);
                *column = first_column + densities[1] * angle::<_, EXACT_TERMS>(s, y, x);
            });
            for (pair, turns) in self.geometry.channels.spin_pairs.iter().zip(&mut self.turns) {
                for ((&cosine, &sine), out) in waves().zip(&mut turns[start..]) {
                    let once = turn(ring, [cosine, sine], tilt);
                    *out = if pair.spin > 0 { once } else { once.conj() }.powu(pair.spin.unsigned_abs() as u32);
                }
            }
            start += circle.len();
        }
        interpolate::weigh(
            level,
            &torus.spreading.taps,
            [&self.rows[..start], &self.columns[..start]],
            &mut self.stencils,
        );
    }

    fn gather(&mut self, surface: &Surface, column: usize, lane: usize, len: usize) {
        let level = self.geometry.simd;
        let (row, part) = (lane / 2, lane % 2);
        let reading = Reading {
            stencils: &self.stencils,
            width: surface.torus.spreading.taps.width,
            layout: surface.torus.layout(),
            shift: column,
            part,
        };
        let planes = self.values.iter_mut().zip(&surface.planes);
        let mut channels: Vec<_> =
            planes.map(|(values, plane)| Channel { plane, pairs: &mut values[row][..len] }).collect();
        interpolate::gather(level, reading, &mut channels);
        for (pair, turns) in self.geometry.channels.spin_pairs.iter().zip(&self.turns) {
            let (real, imaginary) = self.values[pair.first..].split_at_mut(1);
            for ((real, imaginary), turn) in
                real[0][row].iter_mut().zip(imaginary[0][row].iter_mut()).zip(&turns[..len])
            {
                let turned = Complex64::new(real[part], imaginary[part]) * turn;
                (real[part], imaginary[part]) = (turned.re, turned.im);
            }
        }
    }

    /// Gives a lane the values of the one before it, which is the same place at another γ.
    fn repeat(&mut self, lane: usize, len: usize) {
        for values in &mut self.values {
            (0..len).for_each(|at| values[lane / 2][at][lane % 2] = values[(lane - 1) / 2][at][(lane - 1) % 2]);
        }
    }

    /// Writes a quad's Fourier coefficients on a run of rings.
    fn transform(&mut self, run: Range<usize>, quad: usize, cells: &mut [Cell]) {
        let rings = &self.geometry.rings;
        let gammas = &self.gammas[quad * rings.orders.len()..];
        for (values, cells) in self.values.iter_mut().zip(cells.chunks_exact_mut(rings.cells())) {
            let mut start = 0;
            for (number, ring) in run.clone().zip(&rings.rings[run.clone()]) {
                let circle = &self.circles.of_ring[number];
                let len = circle.len();
                let [first, second] =
                    values.each_mut().map(|row| bytemuck::cast_slice_mut::<_, Complex64>(&mut row[start..][..len]));
                circle.fft.process_with_scratch(first, self.spare);
                circle.fft.process_with_scratch(second, self.spare);
                let scale = 0.5 / len as f64;
                let orders = rings.orders[..=ring.top_order].iter().zip(gammas).enumerate();
                dispatch!(self.geometry.simd, _s => for (m, (order, turn)) in orders {
                    let back = if m == 0 { 0 } else { len - m };
                    let [a, b, c, d] = [first[m], first[back], second[m], second[back]];
                    let real = [a.re + b.re, a.im + b.im, c.re + d.re, c.im + d.im];
                    let imaginary = [a.im - b.im, b.re - a.re, c.im - d.im, d.re - c.re];
                    let cell = &mut cells[order.first_cell + number - order.rings.start];
                    for lane in 0..QUAD {
                        cell[0][lane] = scale * (real[lane] * turn[0][lane] - imaginary[lane] * turn[1][lane]);
                        cell[1][lane] = scale * (real[lane] * turn[1][lane] + imaginary[lane] * turn[0][lane]);
                    }
                });
                start += len;
            }
        }
    }
}
