//! The rings about a window's centre: where they lie, which orders each holds, and the windows on them.

use crate::error::Result;
use crate::harmonic::recurrence::Colatitudes;
use crate::runtime::{collect, forward_fft, reserve_headroom};
use crate::sphere::fourier::smooth;
use crate::transform::cut::{Cut, Profile};
use crate::transform::plan::Plan;
use rustfft::Fft;
use std::collections::BTreeMap;
use std::f64::consts::{FRAC_PI_2, TAU};
use std::ops::Range;
use std::sync::Arc;

/// A run of rings has about so many samples, whose stencils are kept for the next place.
const RUN_SAMPLES: usize = 8192;
/// Doubles for each sample of a circle: its cosine and sine, and the transform's tables.
const CIRCLE_ALLOWANCE: usize = 8;

/// What the rings must resolve.
#[derive(Clone, Copy)]
pub(super) struct Degrees {
    pub(super) signal: usize,
    pub(super) result: usize,
    pub(super) spin: usize,
}

/// The samples of all rings of one length.
pub(super) struct Circle {
    pub(super) cosines: Vec<f64>,
    pub(super) sines: Vec<f64>,
    pub(super) fft: Arc<dyn Fft<f64>>,
}

pub(super) struct Ring {
    pub(super) cosine: f64,
    pub(super) sine: f64,
    /// The highest order of the field that is kept.
    pub(super) top_order: usize,
    pub(super) circle: Arc<Circle>,
}

impl Ring {
    pub(super) fn len(&self) -> usize {
        self.circle.cosines.len()
    }
}

/// The rings that hold an order, and where their cells start among a channel's.
pub(super) struct Order {
    pub(super) rings: Range<usize>,
    pub(super) first_cell: usize,
}

pub(super) struct Rings {
    pub(super) rings: Vec<Ring>,
    pub(super) angles: Colatitudes,
    pub(super) orders: Vec<Order>,
    pub(super) runs: Vec<Range<usize>>,
    /// Each window times the cut and the rings' weights.
    pub(super) windows: Vec<Profile>,
    /// Whether the second half of the rings are the mirror images of the first.
    pub(super) is_mirrored: bool,
    /// The rings up to the equator.
    northern: usize,
    spin: usize,
    /// Doubles that all this takes.
    pub(super) held: usize,
}

impl Rings {
    pub(super) fn new(plan: &Plan, cut: Cut, degrees: Degrees) -> Result<Self> {
        let rule = cut.rings(degrees.signal + plan.window_lmax() + degrees.result, 1)?;
        let count = rule.colatitudes.len();
        let window_order = plan.symmetry.mmax();
        let mut held = 2 * count * plan.window_count() * plan.symmetry.orders.len() + 16 * count;
        plan.context.ensure_fits(plan.held() + held, "these windows on a patch")?;
        let mut windows = (0..plan.window_count())
            .map(|number| cut.profile(plan.window(number), &rule.colatitudes))
            .collect::<Result<Vec<_>>>()?;
        for harmonic in windows.iter_mut().flat_map(|window| &mut window.harmonics) {
            harmonic.values.iter_mut().zip(&rule.weights).for_each(|(value, weight)| *value *= weight);
        }

        let is_mirrored = cut == Cut::NONE;
        let mut circles = BTreeMap::new();
        let mut rings = Vec::with_capacity(count);
        for (number, &theta) in rule.colatitudes.iter().enumerate() {
            let sine = if is_mirrored { rule.colatitudes[number.min(count - 1 - number)] } else { theta }.sin();
            // A harmonic is below 1e-7 at this order. What is dropped or aliased is a product of two such tails.
            let reach = degrees.signal.max(degrees.result) as f64 * sine;
            let tail = if is_mirrored { 6.5 * reach.cbrt() + 5.0 } else { 5.5 * reach.cbrt() + 3.0 };
            let top_order = ((reach + tail).ceil() as usize + degrees.spin + window_order).min(degrees.signal);
            let len = 4 * smooth((2 * top_order + 1).div_ceil(4));
            if let std::collections::btree_map::Entry::Vacant(entry) = circles.entry(len) {
                held += CIRCLE_ALLOWANCE * len;
                reserve_headroom(4 * CIRCLE_ALLOWANCE * len * size_of::<f64>())?;
                let wave = |of: fn(f64) -> f64| collect((0..len).map(|at| of(TAU * at as f64 / len as f64)));
                entry.insert(Arc::new(Circle {
                    cosines: wave(f64::cos)?,
                    sines: wave(f64::sin)?,
                    fft: forward_fft(len),
                }));
            }
            rings.push(Ring { cosine: theta.cos(), sine, top_order, circle: circles[&len].clone() });
        }

        let northern = rule.colatitudes.partition_point(|&theta| theta <= FRAC_PI_2);
        let angles = Colatitudes::new(&rule.colatitudes)?;
        let runs = runs(&rings);
        let mut all =
            Self { rings, angles, orders: Vec::new(), runs, windows, is_mirrored, northern, spin: degrees.spin, held };
        for order in 0..=all.rings.iter().map(|ring| ring.top_order).max().unwrap_or(0) {
            let order = Order { rings: all.wide_enough(|ring| ring.top_order >= order), first_cell: all.cells() };
            all.orders.push(order);
        }
        Ok(all)
    }

    /// The rings that pass a test which all wider ones pass too.
    fn wide_enough(&self, passes: impl Fn(&Ring) -> bool) -> Range<usize> {
        let (north, south) = self.rings.split_at(self.northern);
        north.partition_point(|ring| !passes(ring))..self.northern + south.partition_point(&passes)
    }

    /// The rings on which some harmonic of this order, up to this degree, is above 1e-13.
    pub(super) fn reached(&self, order: usize, degree: usize) -> Range<usize> {
        self.wide_enough(|ring| {
            let reach = degree as f64 * ring.sine;
            let past = order as f64 - reach - self.spin as f64 - 7.0;
            past.powi(3) <= 900.0 * reach
        })
    }

    /// The cells that hold one channel of a quad.
    pub(super) fn cells(&self) -> usize {
        self.orders.last().map_or(0, |order| order.first_cell + order.rings.len())
    }

    /// The samples in the longest run.
    pub(super) fn run_len(&self) -> usize {
        self.runs.iter().map(|run| self.rings[run.clone()].iter().map(Ring::len).sum()).max().unwrap_or(0)
    }

    pub(super) fn fft_scratch_len(&self) -> usize {
        self.rings.iter().map(|ring| ring.circle.fft.get_inplace_scratch_len()).max().unwrap_or(0)
    }

    /// The highest order of a field times a window.
    pub(super) fn top_order(&self) -> usize {
        self.orders.len() - 1 + self.windows.iter().map(Profile::top_order).max().unwrap_or(0)
    }
}

fn runs(rings: &[Ring]) -> Vec<Range<usize>> {
    let mut runs: Vec<Range<usize>> = Vec::new();
    let mut samples = 0;
    for (number, ring) in rings.iter().enumerate() {
        samples += ring.len();
        match runs.last_mut() {
            Some(run) if samples <= RUN_SAMPLES => run.end += 1,
            _ => {
                runs.push(number..number + 1);
                samples = ring.len();
            }
        }
    }
    runs
}
