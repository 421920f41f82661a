//! The rings about a window's centre: where they lie, which orders each holds, and the windows on them.

use super::tolerance::{OrderCutoff, Tolerance};
use crate::error::Result;
use crate::harmonic::recurrence::Colatitudes;
use crate::transform::cut::{Cut, Profile};
use crate::transform::plan::Plan;
use std::f64::consts::FRAC_PI_2;
use std::ops::Range;

/// The doubles that a ring takes beside its windows: its angles, its weight and its orders, rounded up.
const RING_ALLOWANCE: usize = 16;

/// `Tolerance::tail_size` for band-limited windows, whose spectra are exact to rounding.
const EXACT_TAIL: f64 = 1e-8;

/// What the rings must resolve.
#[derive(Clone, Copy)]
pub(super) struct Resolution {
    /// The highest degrees of the data and of g.
    pub(super) data: usize,
    pub(super) result: usize,
    pub(super) spin: usize,
    pub(super) tolerance: Tolerance,
}

pub(crate) struct PatchRing {
    /// Of its distance from the window's centre.
    pub(crate) cosine: f64,
    pub(crate) sine: f64,
    /// The highest order of the data that is kept.
    pub(crate) top_order: usize,
}

/// The rings that hold an order, and where their cells start among a channel's.
pub(crate) struct Order {
    pub(crate) rings: Range<usize>,
    pub(crate) first_cell: usize,
}

pub(crate) struct Rings {
    pub(crate) rings: Vec<PatchRing>,
    pub(super) angles: Colatitudes,
    pub(crate) orders: Vec<Order>,
    /// Each window times the cut and the rings' weights.
    pub(super) windows: Vec<Profile>,
    /// Whether the second half of the rings are the mirror images of the first.
    pub(super) is_mirrored: bool,
    /// The rings up to the equator.
    northern: usize,
    spin: usize,
    negligible: OrderCutoff,
    /// Doubles that all this takes.
    pub(super) memory: usize,
}

impl Rings {
    pub(super) fn new(plan: &Plan, resolution: Resolution) -> Result<Self> {
        let cut = plan.cut();
        let rule = cut.rings_within(
            resolution.data + plan.window_lmax() + resolution.result,
            1,
            resolution.tolerance.quadrature_error(),
        )?;
        let count = rule.colatitudes.len();
        let window_order = plan.symmetry.mmax();
        let memory = 2 * count * plan.window_count() * plan.symmetry.orders.len() + RING_ALLOWANCE * count;
        plan.context.ensure_fits(plan.held() + memory, "these windows on a patch")?;
        let mut windows = (0..plan.window_count())
            .map(|number| cut.profile(plan.window(number), &rule.colatitudes))
            .collect::<Result<Vec<_>>>()?;
        for harmonic in windows.iter_mut().flat_map(|window| &mut window.harmonics) {
            harmonic.values.iter_mut().zip(&rule.weights).for_each(|(value, weight)| *value *= weight);
        }

        let is_mirrored = cut == Cut::NONE;
        let tail = OrderCutoff::new(if is_mirrored { EXACT_TAIL } else { resolution.tolerance.tail_size() });
        let mut rings = Vec::with_capacity(count);
        for (number, &theta) in rule.colatitudes.iter().enumerate() {
            let sine = if is_mirrored { rule.colatitudes[number.min(count - 1 - number)] } else { theta }.sin();
            let waves = resolution.data.max(resolution.result) as f64 * sine;
            let top_order = (tail.at(waves).ceil() as usize + resolution.spin + window_order).min(resolution.data);
            rings.push(PatchRing { cosine: theta.cos(), sine, top_order });
        }

        let northern = rule.colatitudes.partition_point(|&theta| theta <= FRAC_PI_2);
        let angles = Colatitudes::new(&rule.colatitudes)?;
        let mut all = Self {
            rings,
            angles,
            orders: Vec::new(),
            windows,
            is_mirrored,
            northern,
            spin: resolution.spin,
            negligible: OrderCutoff::new(resolution.tolerance.negligible_size()),
            memory,
        };
        for order in 0..=all.rings.iter().map(|ring| ring.top_order).max().unwrap_or(0) {
            let order = Order { rings: all.wide_enough(|ring| ring.top_order >= order), first_cell: all.cells() };
            all.orders.push(order);
        }
        Ok(all)
    }

    /// The rings that pass a test which all wider ones pass too.
    fn wide_enough(&self, passes: impl Fn(&PatchRing) -> bool) -> Range<usize> {
        let (north, south) = self.rings.split_at(self.northern);
        north.partition_point(|ring| !passes(ring))..self.northern + south.partition_point(&passes)
    }

    /// The rings on which some harmonic of this order, up to this degree, is not negligible.
    pub(super) fn reached(&self, order: usize, degree: usize) -> Range<usize> {
        self.wide_enough(|ring| self.negligible.keeps(order as f64 - self.spin as f64, degree as f64 * ring.sine))
    }

    /// The cells that hold one channel of a quad.
    pub(crate) fn cells(&self) -> usize {
        self.orders.last().map_or(0, |order| order.first_cell + order.rings.len())
    }

    /// The highest order of a field times a window.
    pub(super) fn top_order(&self) -> usize {
        self.orders.len() - 1 + self.windows.iter().map(Profile::top_order).max().unwrap_or(0)
    }
}
