//! The fields' masks, and their products with a window at a chunk's samples.

use super::geometry::Discs;
use crate::error::Result;
use crate::list::index_in;
use crate::maps::chunks::{chunk_sum, gather, prefetch_map};
use crate::maps::survey::{Mask, Observed, Survey};
use crate::patch::from_samples::frame::Frame;
use crate::patch::from_samples::slopes::Slopes;
use crate::patch::from_samples::windows::Turned;
use crate::pseudo_cl::pair::Pair;
use crate::runtime::Job;
use crate::simd::dispatch;
use crate::sphere::samples::{CHUNK, Chunk, ChunkValues};
use bytemuck::Zeroable;
use num_complex::Complex64;
use std::sync::Arc;

/// A mask as a field uses it. For pure B, both it and the window are smoothed.
#[derive(Clone)]
pub(crate) struct UsedMask {
    pub(crate) mask: Arc<Mask>,
    pub(crate) is_smooth: bool,
}

impl PartialEq for UsedMask {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.mask, &other.mask) && self.is_smooth == other.is_smooth
    }
}

/// The distinct masks of a survey's fields. Those of the fields that are read come first.
pub(crate) struct Masks {
    distinct: Vec<UsedMask>,
    read: usize,
    /// For each field.
    of_field: Vec<usize>,
}

impl Masks {
    pub(crate) fn new(job: Job, survey: &Survey, read_fields: &[usize]) -> Result<Self> {
        let used = |field: &Observed| UsedMask { mask: field.mask.clone(), is_smooth: field.is_purified };
        let mut distinct = Vec::new();
        for &field in read_fields {
            index_in(&mut distinct, used(&survey.fields[field]));
        }
        let read = distinct.len();
        let of_field = survey.fields.iter().map(|field| index_in(&mut distinct, used(field))).collect();
        let smooth: Vec<_> = distinct.iter().filter(|used| used.is_smooth).collect();
        for used in &smooth {
            used.mask.make_smooth(job.one_of(smooth.len()), &survey.samples)?;
        }
        Ok(Self { distinct, read, of_field })
    }

    pub(crate) fn all(&self) -> &[UsedMask] {
        &self.distinct
    }

    /// Those of the fields that are read.
    pub(crate) fn read(&self) -> &[UsedMask] {
        &self.distinct[..self.read]
    }

    pub(crate) fn of_field(&self, field: usize) -> usize {
        self.of_field[field]
    }

    pub(crate) fn of_fields(&self, fields: Pair) -> Pair {
        fields.map(|field| self.of_field[field])
    }
}

/// One mask at a chunk's samples.
#[derive(Clone, Copy, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct WindowedMask {
    /// a v, which is above 0 just where the maps are read.
    pub(crate) open: ChunkValues,
    /// a v w
    pub(crate) summed: ChunkValues,
    /// v w. Only a smooth mask has its derivatives.
    pub(crate) total: Slopes,
}

#[derive(Zeroable)]
#[repr(C, align(64))]
struct ChunkWindows {
    plain: ChunkValues,
    smooth: Slopes,
    spare: Slopes,
}

/// Some masks times one window, at a chunk's samples.
pub(crate) struct ChunkWeights<'a> {
    discs: &'a Discs,
    used: &'a [UsedMask],
    windows: Box<ChunkWindows>,
    pub(crate) masks: Vec<WindowedMask>,
}

impl<'a> ChunkWeights<'a> {
    pub(crate) fn new(discs: &'a Discs, used: &'a [UsedMask]) -> Self {
        Self { discs, used, windows: bytemuck::zeroed_box(), masks: bytemuck::zeroed_vec(used.len()) }
    }

    /// Whether the frame must have its turns, for the derivatives.
    pub(crate) fn needs_turns(&self) -> bool {
        self.used.iter().any(|used| used.is_smooth)
    }

    pub(crate) fn prefetch(&self, chunk: &Chunk) {
        for used in self.used {
            if used.is_smooth {
                used.mask.smooth().into_iter().for_each(|smooth| prefetch_map(smooth, chunk));
            } else {
                used.mask.values.iter().for_each(|values| prefetch_map(values, chunk));
            }
        }
    }

    /// w, as it was last used for a mask.
    #[inline(always)]
    fn window(&self, mask: usize) -> &ChunkValues {
        if self.used[mask].is_smooth { &self.windows.smooth.values } else { &self.windows.plain }
    }

    /// Finds each mask under one window.
    pub(crate) fn weigh(&mut self, window: Turned, chunk: &Chunk, frame: &Frame) {
        let windows = &mut *self.windows;
        if self.used.iter().any(|used| !used.is_smooth) {
            self.discs.windows.values(window, frame, &mut windows.plain);
        }
        if self.used.iter().any(|used| used.is_smooth) {
            self.discs.windows.slopes(window, frame, &mut windows.smooth, &mut windows.spare);
        }
        (0..self.used.len()).for_each(|mask| self.multiply(mask, chunk, frame));
    }

    /// Finds each mask that is not smooth under the envelope of a disc's windows.
    pub(crate) fn weigh_envelope(&mut self, rotation: usize, chunk: &Chunk, frame: &Frame) {
        self.discs.windows.envelope(self.discs.window(rotation, 0).gamma, frame, &mut self.windows.plain);
        let used = self.used;
        (0..used.len()).filter(|&mask| !used[mask].is_smooth).for_each(|mask| self.multiply(mask, chunk, frame));
    }

    fn multiply(&mut self, mask: usize, chunk: &Chunk, frame: &Frame) {
        let (level, windows, used) = (self.discs.level(), &*self.windows, &self.used[mask]);
        let WindowedMask { open, summed, total } = &mut self.masks[mask];
        if !used.is_smooth {
            return dispatch!(level, _s => {
                match &used.mask.values {
                    Some(values) => gather(values, chunk, open),
                    None => open.fill(1.0),
                }
                for at in 0..CHUNK {
                    total.values[at] = open[at] * windows.plain[at];
                    (open[at], summed[at]) = (frame.areas[at] * open[at], frame.areas[at] * total.values[at]);
                }
            });
        }
        if let Some(smooth) = used.mask.smooth() {
            let widened = |[re, im]: [f32; 2]| Complex64::new(re.into(), im.into());
            dispatch!(level, _s => {
                for (at, &index) in chunk.indices.iter().enumerate() {
                    let weight = smooth[index];
                    total.set(at, weight.value, widened(weight.first), widened(weight.second));
                }
                for at in 0..CHUNK {
                    let turn = frame.turn(at);
                    total.set(at, total.values[at], total.first(at) * turn, total.second(at) * turn * turn);
                }
            });
            *open = total.values;
            total.multiply(level, &windows.smooth);
        } else {
            open.fill(1.0);
            *total = windows.smooth;
        }
        dispatch!(level, _s => for at in 0..CHUNK {
            (open[at], summed[at]) = (frame.areas[at] * open[at], frame.areas[at] * total.values[at]);
        });
    }
}

impl WindowedMask {
    /// From a field's values f in the disc's frame, in its first one or two planes, to its c. That is a v w f, and for
    /// pure B three more planes with the derivatives of v w.
    #[inline(always)]
    pub(crate) fn apply(&self, frame: &Frame, planes: &mut [ChunkValues]) {
        if let [q, u, first_re, first_im, second] = planes {
            for at in 0..CHUNK {
                let value = Complex64::new(q[at], u[at]) * frame.areas[at];
                let first = -self.total.first(at).conj() * value;
                (first_re[at], first_im[at]) = (first.re, first.im);
                second[at] = (self.total.second(at).conj() * value).im;
            }
        }
        for plane in planes.iter_mut().take(2) {
            (0..CHUNK).for_each(|at| plane[at] *= self.summed[at]);
        }
    }

    /// The transpose of `apply` for pure B, which leaves its result in the first two of the five planes.
    #[inline(always)]
    pub(crate) fn apply_transposed(&self, frame: &Frame, planes: &mut [ChunkValues]) {
        let [q, u, first_re, first_im, second] = planes else { return };
        for at in 0..CHUNK {
            let derived = self.total.second(at) * Complex64::new(0.0, second[at])
                - self.total.first(at) * Complex64::new(first_re[at], first_im[at]);
            let value = Complex64::new(q[at], u[at]) * self.summed[at] + derived * frame.areas[at];
            (q[at], u[at]) = (value.re, value.im);
        }
    }
}

/// A field whose coverage is below this is hidden.
const LEAST_COVERAGE: f64 = 1e-3;

/// The sums over a disc that say how much of its window a mask leaves.
#[derive(Clone, Copy, Default, bytemuck::Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Coverage {
    /// `Σ a w² v`
    linear: f64,
    /// `Σ a w² v²`
    pub(crate) energy: f64,
}

impl Coverage {
    #[inline(always)]
    pub(crate) fn add(&mut self, weights: &ChunkWeights, mask: usize) {
        let (WindowedMask { summed, total, .. }, window) = (&weights.masks[mask], weights.window(mask));
        self.linear += chunk_sum(|at| summed[at] * window[at]);
        self.energy += chunk_sum(|at| summed[at] * total.values[at]);
    }

    /// For a mask of 0 and 1, the share of the window's energy that it leaves.
    pub(crate) fn share(self) -> f64 {
        if self.energy > 0.0 { self.linear * (self.linear / self.energy) } else { 0.0 }
    }

    pub(crate) fn is_shown(self) -> bool {
        self.share() >= LEAST_COVERAGE
    }
}
