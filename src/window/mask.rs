//! A region given as a map of values from 0 to 1.
//!
//! Where the sampling integrates a product of two windows exactly, its own weights are used, as in SHTOOLS. On a
//! coarser one they would give concentrations above 1, so each sample stands for its whole cell instead.

use super::region::{Parallel, zone};
use crate::error::{Result, ensure, error};
use crate::harmonic::ZERO;
use crate::harmonic::rotation::phase;
use crate::runtime::{Context, inverse_fft, reserve_headroom, zeros};
use crate::sphere::ring::Ring;
use crate::sphere::sampling::{MapSampling, is_missing};
use num_complex::Complex64;
use std::f64::consts::{PI, TAU};
use std::sync::Arc;

#[derive(Clone, Copy)]
pub(crate) struct Mask<'a> {
    sampling: MapSampling,
    values: &'a [f64],
}

impl<'a> Mask<'a> {
    pub(super) fn new(sampling: MapSampling, values: &'a [f64]) -> Result<Self> {
        sampling.check_map("mask", values)?;
        match values.iter().position(|value| !is_missing(value) && !(0.0..=1.0).contains(value)) {
            Some(at) => Err(error!(Argument, "mask[{at}] is {}; expected a value from 0 to 1", values[at])),
            None => Ok(Self { sampling, values }),
        }
    }

    /// `Σ mask · e^(ikφ) · Δφ` along a ring, unless it is empty. With `cells`, the integral over each sample's cell.
    fn moments(&self, ring: &Ring, lmax: usize, cells: bool) -> Result<Option<Arc<[Complex64]>>> {
        let mut samples = zeros::<Complex64>(ring.len)?;
        self.sampling.visit(ring, |along, at| {
            if along < ring.len && !is_missing(&self.values[at]) {
                samples[along] = self.values[at].into();
            }
        });
        if samples.iter().all(|&sample| sample == ZERO) {
            return Ok(None);
        }
        reserve_headroom(256 * ring.len)?;
        inverse_fft(ring.len).process(&mut samples);
        let step = TAU / ring.len as f64;
        let width = |k: usize| if cells && k > 0 { 2.0 * (k as f64 * step / 2.0).sin() / k as f64 } else { step };
        Ok(Some((0..2 * lmax + 2).map(|k| samples[k % ring.len] * phase(k, -ring.shift) * width(k)).collect()))
    }

    /// The colatitudes between which each ring's cells lie.
    fn edges(&self, rings: &[Ring]) -> Vec<f64> {
        let mut area = 0.0;
        let between = rings.windows(2).map(|pair| {
            area += pair[0].weight * pair[0].len as f64;
            match self.sampling.is_healpix() {
                true => 2.0 * (area / (4.0 * PI)).sqrt().min(1.0).asin(),
                false => (pair[0].colatitude() + pair[1].colatitude()) / 2.0,
            }
        });
        [0.0].into_iter().chain(between).chain([PI]).collect()
    }

    pub(super) fn region(&self, context: &Context, lmax: usize) -> Result<Vec<Parallel>> {
        let (mut rings, cells) = (self.sampling.rings()?, !self.sampling.integrates_products(lmax));
        if !self.sampling.is_healpix() {
            rings.truncate(self.sampling.shape().0);
        }
        let len = rings.len() * (4 * lmax + 64);
        context.ensure_fits(len, "this mask")?;
        reserve_headroom(len * size_of::<f64>())?;
        let mut region = Vec::new();
        for (ring, edges) in rings.iter().zip(self.edges(&rings).windows(2)) {
            match self.moments(ring, lmax, cells)? {
                Some(moments) if cells => region.extend(zone(edges[0], edges[1], lmax, moments)?),
                Some(moments) if ring.weight > 0.0 => {
                    region.push(Parallel {
                        theta: ring.colatitude(),
                        weight: ring.weight * ring.len as f64 / TAU,
                        moments,
                    });
                }
                _ => {}
            }
        }
        ensure!(
            !region.is_empty(),
            Argument,
            "mask is empty; expected a region with some area, marked by values above 0"
        );
        Ok(region)
    }
}
