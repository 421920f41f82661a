//! The points on each ring at which a signal is interpolated.

use crate::error::Result;
use crate::patch::rings::Rings;
use crate::runtime::{collect, forward_fft, reserve_headroom};
use crate::sphere::fourier::smooth;
use rustfft::Fft;
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

/// A run of rings has about so many points, whose stencils are kept for the next place.
const RUN_POINTS: usize = 8192;
/// Doubles for each point of a circle: its cosine and sine, and the transform's tables.
const CIRCLE_ALLOWANCE: usize = 8;

/// Points in equal steps of azimuth, which all the rings that need so many share.
pub(super) struct Circle {
    pub(super) cosines: Vec<f64>,
    pub(super) sines: Vec<f64>,
    pub(super) fft: Arc<dyn Fft<f64>>,
}

impl Circle {
    fn new(len: usize) -> Result<Self> {
        reserve_headroom(4 * CIRCLE_ALLOWANCE * len * size_of::<f64>())?;
        let wave = |of: fn(f64) -> f64| collect((0..len).map(|at| of(TAU * at as f64 / len as f64)));
        Ok(Self { cosines: wave(f64::cos)?, sines: wave(f64::sin)?, fft: forward_fft(len) })
    }

    pub(super) fn len(&self) -> usize {
        self.cosines.len()
    }
}

pub(super) struct Circles {
    pub(super) of_ring: Vec<Arc<Circle>>,
    /// The rings that are interpolated at one time.
    pub(super) runs: Vec<Range<usize>>,
    /// Doubles that all this takes.
    pub(super) memory: usize,
}

impl Circles {
    pub(super) fn new(rings: &Rings) -> Result<Self> {
        let mut by_len = BTreeMap::new();
        let mut of_ring = Vec::with_capacity(rings.rings.len());
        for ring in &rings.rings {
            let len = 4 * smooth((2 * ring.top_order + 1).div_ceil(4));
            if let Entry::Vacant(entry) = by_len.entry(len) {
                entry.insert(Arc::new(Circle::new(len)?));
            }
            of_ring.push(by_len[&len].clone());
        }
        Ok(Self { runs: runs(&of_ring), of_ring, memory: CIRCLE_ALLOWANCE * by_len.keys().sum::<usize>() })
    }

    /// The points on some rings.
    pub(super) fn points(&self, rings: Range<usize>) -> usize {
        self.of_ring[rings].iter().map(|circle| circle.len()).sum()
    }

    /// The points in the longest run.
    pub(super) fn run_len(&self) -> usize {
        self.runs.iter().map(|run| self.points(run.clone())).max().unwrap_or(0)
    }

    pub(super) fn fft_scratch_len(&self) -> usize {
        self.of_ring.iter().map(|circle| circle.fft.get_inplace_scratch_len()).max().unwrap_or(0)
    }
}

fn runs(circles: &[Arc<Circle>]) -> Vec<Range<usize>> {
    let mut runs: Vec<Range<usize>> = Vec::new();
    let mut points = 0;
    for (number, circle) in circles.iter().enumerate() {
        points += circle.len();
        match runs.last_mut() {
            Some(run) if points <= RUN_POINTS => run.end += 1,
            _ => {
                runs.push(number..number + 1);
                points = circle.len();
            }
        }
    }
    runs
}
