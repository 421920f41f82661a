//! The way onto the rings for signals, which are known by their coefficients.
//!
//! 1. [`signals`] splits them into real functions, which go on an oversampled grid, a slab at a time.
//! 2. [`places`] sorts the places, and finds the slabs that they need.
//! 3. [`interpolator`] finds the values on the [`circles`] about each place, and takes each ring's Fourier transform.

mod circles;
mod interpolator;
mod places;
pub(crate) mod signals;

use super::geometry::Geometry;
use super::source::{Bundle, Demands, RingSource};
use super::{Cell, QUAD};
use crate::error::Result;
use crate::runtime::{Job, Poll, Scratch, Workers};
use crate::sphere::spreading::KernelWidth;
use crate::sphere::torus::{Space, Torus, TorusField};
use crate::transform::plan::Plan;
use circles::Circles;
use interpolator::{Interpolator, Surface};
use places::{SlabPlace, Slabs, sorted_places};
use signals::Signals;
use std::ops::Range;

/// About this part of a call's time goes to making the slabs.
const SLAB_TIME: f64 = 0.3;

/// Signals at every rotation of a plan. Each stage is a slab.
pub(crate) struct FromSignal<'a> {
    geometry: &'a Geometry,
    signals: &'a Signals<'a>,
    circles: Circles,
    torus: Torus,
    places: Vec<SlabPlace>,
    slabs: Slabs,
    memory: usize,
}

impl<'a> FromSignal<'a> {
    /// The geometry is one for the signals' channels and lmax.
    pub(crate) fn new(
        plan: &Plan,
        geometry: &'a Geometry,
        signals: &'a Signals,
        precision: KernelWidth,
    ) -> Result<Self> {
        let circles = Circles::new(&geometry.rings)?;
        let torus = Torus::new(signals.lmax(), precision)?;
        let places = sorted_places(plan, &torus)?;
        let memory = circles.memory + places.len() * size_of::<SlabPlace>() / size_of::<f64>();
        let budget = plan.budget().less(geometry.memory() + memory);
        let slabs = Slabs::new(&torus, geometry.channels.len(), &places, plan.cut().radius, budget);
        Ok(Self { geometry, signals, circles, torus, places, slabs, memory })
    }
}

impl RingSource for FromSignal<'_> {
    fn stages(&self) -> Vec<Range<usize>> {
        self.slabs.slabs.iter().map(|(_, places)| places.clone()).collect()
    }

    fn rotation(&self, place: usize) -> usize {
        self.places[place].rotation
    }

    fn demands(&self) -> Demands {
        Demands {
            memory: self.memory,
            prepared: self.slabs.planes_len + self.slabs.phases_len,
            preparing_scratch: self.torus.scratch_len(self.slabs.rows),
            preparing_time: SLAB_TIME,
        }
    }

    fn prepare(&self, job: Job, stage: usize, prepared: &mut [f64], workers: &mut Workers) -> Result<()> {
        let (slab, _) = &self.slabs.slabs[stage];
        let (planes, phases) = prepared.split_at_mut(self.slabs.planes_len);
        let mut channel = 0;
        for &function in &self.signals.functions {
            let coefficient = &|l, m| self.signals.coefficient(function, l, m);
            let space = Space { planes: &mut planes[channel * slab.len() * self.torus.stride()..], phases, workers };
            let field = TorusField { spin: function.spin(), coefficient };
            self.torus.fill(job.one_of(self.signals.functions.len()), field, slab, space)?;
            channel += function.channels();
        }
        Ok(())
    }

    fn scratch_len(&self, quads: usize) -> usize {
        Scratch::measure(|scratch| Interpolator::take(self.geometry, &self.circles, quads, scratch))
    }

    fn fill(&self, bundle: Bundle, cells: &mut [Cell], scratch: &mut Scratch, poll: Poll) -> Result<()> {
        let (slab, _) = &self.slabs.slabs[bundle.stage];
        let planes = bundle.prepared.chunks(slab.len() * self.torus.stride()).take(self.geometry.channels.len());
        let surface = Surface { torus: &self.torus, slab, planes: planes.collect() };
        let places = &self.places[bundle.places];
        let quads = places.len().div_ceil(QUAD);
        Interpolator::take(self.geometry, &self.circles, quads, scratch).run(&surface, places, cells, poll)
    }
}
