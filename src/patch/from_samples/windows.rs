//! A patch plan's windows at the samples of a disc.
//!
//! ```text
//! w(θ, φ) = cut(θ) Σ_k [ a_k(θ) cos k(φ − γ) + b_k(θ) sin k(φ − γ) ]
//! ```
//!
//! The cut's second derivative jumps, and a sum over samples cannot integrate that. So pure B has a *smooth cut*: the
//! cut, blurred in θ by a Gaussian as wide as the samples' spacing.

use super::frame::Frame;
use super::radial::{Cells, Curve, Radial};
use super::slopes::Slopes;
use crate::error::Result;
use crate::runtime::{Job, Reservation, collect};
use crate::simd::angles::sine_squared;
use crate::simd::{Level, dispatch};
use crate::sphere::samples::{CHUNK, ChunkValues};
use crate::transform::cut::Cut;
use crate::transform::plan::Plan;
use num_complex::Complex64;
use std::f64::consts::PI;

const TOO_MANY: &str = "these windows on a patch";
/// The smooth cut reaches so many spacings past the radius. Its curvature has fallen by 3e-5 there.
const SMOOTH_REACH: f64 = 4.0;
/// A cell of a window's profile spans this much of its shortest wave's phase, and so errs by 3e-12.
const CELL_PHASE: f64 = 0.5;
/// Derivatives divide by sin θ, so they are taken no nearer the centre than this share of a cell.
const NEAREST: f64 = 1e-2;

/// One term of a window: `radial(θ) Re(phase · e^(ik(φ − γ)))`.
struct Wave {
    order: usize,
    /// 1 for a cosine, and i for a sine's negative.
    phase: Complex64,
    radial: Radial,
}

enum Window {
    Constant(f64),
    /// By rising order.
    Waves(Vec<Wave>),
}

/// One window, turned about its centre.
#[derive(Clone, Copy, Default)]
pub(crate) struct Turned {
    pub(crate) number: usize,
    pub(crate) gamma: f64,
}

pub(crate) struct SampledWindows {
    level: Level,
    cut: Cut,
    windows: Vec<Window>,
    smooth_cut: Option<Radial>,
    nearest: f64,
    /// Past this, every window is 0.
    pub(crate) radius: f64,
    _memory: Vec<Reservation>,
}

/// The cut, blurred by a Gaussian. The sum's step is a sixteenth of its width.
fn blurred(cut: Cut, width: f64, colatitude: f64) -> f64 {
    let (mut sum, mut total) = (0.0, 0.0);
    // The nodes do not move with the colatitude, so the sum is as smooth as the Gaussian.
    let centre = (16.0 * colatitude / width).round();
    for theta in (-112..=112).map(|step| (centre + f64::from(step)) * width / 16.0) {
        let weight = (-0.5 * ((theta - colatitude) / width).powi(2)).exp();
        let folded = PI - (PI - theta.abs()).abs();
        sum += if folded < cut.radius { weight * cut.at(folded) } else { 0.0 };
        total += weight;
    }
    sum / total
}

fn waves_of(window: &[Complex64], cells: Cells) -> Result<Vec<Wave>> {
    let mut waves = Vec::new();
    for harmonic in Cut::NONE.profile(window, &cells.nodes()?)?.harmonics {
        for phase in [Complex64::ONE, Complex64::I] {
            let part = |value: &Complex64| harmonic.multiplicity() * (value * phase.conj()).re;
            let values = collect(harmonic.values.iter().map(part))?;
            if values.iter().any(|&value| value != 0.0) {
                waves.push(Wave { order: harmonic.order, phase, radial: Radial::new(cells, &values)? });
            }
        }
    }
    Ok(waves)
}

impl SampledWindows {
    /// With a spacing of samples, it has the smooth cut too.
    pub(crate) fn new(job: Job, plan: &Plan, smooth_spacing: Option<f64>) -> Result<Self> {
        let cut = plan.cut();
        let radius = (cut.radius + SMOOTH_REACH * smooth_spacing.unwrap_or(0.0)).min(PI);
        let cells = Cells::new(radius, CELL_PHASE / plan.window_lmax().max(1) as f64);
        let smooth_cells = Cells::new(radius, smooth_spacing.unwrap_or(radius));
        let mut memory = vec![job.reserve(smooth_cells.function_len(), TOO_MANY)?];
        let mut windows = Vec::new();
        for number in 0..plan.window_count() {
            let most = 4 * plan.symmetry.orders.len() * cells.function_len();
            job.ensure_fits(most, TOO_MANY)?;
            windows.push(if plan.window_lmax() == 0 {
                Window::Constant(plan.window(number)[0].re / (4.0 * PI).sqrt())
            } else {
                let waves = waves_of(plan.window(number), cells)?;
                memory.push(job.reserve(waves.len() * cells.function_len(), TOO_MANY)?);
                Window::Waves(waves)
            });
        }
        let smooth = |spacing: f64| {
            let values = collect(smooth_cells.nodes()?.into_iter().map(|theta| blurred(cut, spacing, theta)))?;
            Radial::new(smooth_cells, &values)
        };
        let smooth_cut = smooth_spacing.map(smooth).transpose()?;
        let nearest = NEAREST * cells.width.min(smooth_cells.width);
        Ok(Self { level: plan.context.simd, cut, windows, smooth_cut, nearest, radius, _memory: memory })
    }

    pub(crate) fn count(&self) -> usize {
        self.windows.len()
    }

    /// Calls `visit(wave, turns)` for each wave, where `turns` is `e^(ik(φ − γ))` at each sample.
    fn each_wave(&self, waves: &[Wave], gamma: f64, frame: &Frame, mut visit: impl FnMut(&Wave, &[Complex64; CHUNK])) {
        let back = Complex64::cis(-gamma);
        // These are too large for a caller's stack.
        let (mut both, mut order) = (bytemuck::zeroed_box::<[[Complex64; CHUNK]; 2]>(), 0);
        let [steps, turns] = &mut *both;
        turns.fill(Complex64::ONE);
        if waves.last().is_some_and(|wave| wave.order > 0) {
            dispatch!(self.level, _s => for (at, step) in steps.iter_mut().enumerate() {
                *step = frame.east(at) * back;
            });
        }
        for wave in waves {
            for _ in order..wave.order {
                dispatch!(self.level, _s => turns.iter_mut().zip(&*steps).for_each(|(turn, step)| *turn *= step));
            }
            order = wave.order;
            visit(wave, turns);
        }
    }

    /// Writes one window under the plan's own cut.
    pub(crate) fn values(&self, window: Turned, frame: &Frame, out: &mut ChunkValues) {
        match &self.windows[window.number] {
            Window::Constant(value) => out.fill(*value),
            Window::Waves(waves) => {
                out.fill(0.0);
                self.each_wave(waves, window.gamma, frame, |wave, turns| {
                    for at in 0..CHUNK {
                        out[at] += wave.radial.at(frame.colatitudes[at]) * (wave.phase * turns[at]).re;
                    }
                });
            }
        }
        let (radius, steepness) = (self.cut.radius, (1.0 / self.cut.edge).min(f64::MAX));
        dispatch!(self.level, s => for (at, out) in out.iter_mut().enumerate() {
            let inside = (radius - frame.colatitudes[at]) * steepness;
            let fall = sine_squared(s, if inside > 0.0 { inside } else { 0.0 });
            *out *= if inside >= 1.0 { 1.0 } else { fall };
        })
    }

    /// Whether there is one window, which is its own envelope.
    pub(crate) fn is_plain_cut(&self) -> bool {
        matches!(self.windows[..], [Window::Constant(value)] if value > 0.0)
    }

    /// Writes the windows' *envelope*, the root of the sum of their squares. Unlike a taper, it is never negative.
    pub(crate) fn envelope(&self, gamma: f64, frame: &Frame, out: &mut ChunkValues) {
        self.values(Turned { number: 0, gamma }, frame, out);
        if self.is_plain_cut() {
            return;
        }
        let mut window = [0.0; CHUNK];
        out.iter_mut().for_each(|out| *out *= *out);
        for number in 1..self.count() {
            self.values(Turned { number, gamma }, frame, &mut window);
            out.iter_mut().zip(window).for_each(|(out, value)| *out += value * value);
        }
        out.iter_mut().for_each(|out| *out = out.sqrt());
    }

    /// Writes one window under the smooth cut, with its derivatives. `spare` is scratch.
    pub(crate) fn slopes(&self, window: Turned, frame: &Frame, out: &mut Slopes, spare: &mut Slopes) {
        let Some(smooth_cut) = &self.smooth_cut else { return };
        let colatitude = |at: usize| frame.colatitudes[at].max(self.nearest);
        let cosecant = |at: usize| 1.0 / frame.sines[at].max(self.nearest);
        let scale = if let Window::Constant(value) = self.windows[window.number] { value } else { 1.0 };
        dispatch!(self.level, _s => for at in 0..CHUNK {
            let Curve { value, slope, bend } = smooth_cut.curve(colatitude(at));
            let second = bend - frame.cosines[at] * cosecant(at) * slope;
            out.set(at, scale * value, (scale * slope).into(), (scale * second).into());
        });
        let Window::Waves(waves) = &self.windows[window.number] else { return };
        *spare = bytemuck::Zeroable::zeroed();
        self.each_wave(waves, window.gamma, frame, |wave, turns| {
            for (at, turn) in turns.iter().enumerate() {
                let Curve { value, slope, bend } = wave.radial.curve(colatitude(at));
                let (around, rate) = (wave.phase * turn, wave.order as f64 * cosecant(at));
                let cotangent = frame.cosines[at] * cosecant(at);
                let first = Complex64::new(slope * around.re, -rate * value * around.im);
                let second = Complex64::new(
                    (bend - cotangent * slope + rate * rate * value) * around.re,
                    -2.0 * rate * (slope - cotangent * value) * around.im,
                );
                spare.set(at, spare.values[at] + value * around.re, spare.first(at) + first, spare.second(at) + second);
            }
        });
        out.multiply(self.level, spare);
    }
}
