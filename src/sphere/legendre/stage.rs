//! A zone's rings as the kernels take them, and the recurrence of scalars on them.

use crate::error::Result;
use crate::harmonic::legendre::sectoral_ratio;
use crate::harmonic::quadrature::versine;
use crate::harmonic::recurrence::{Colatitudes, Recurrence};
use crate::runtime::{Scratch, carve, collect, zeros};
use crate::simd::legendre::{BLOCK, normalized};
use crate::simd::{Level, dispatch, padded};
use crate::sphere::phases::{CHUNK, Zone};

pub(super) struct Spin {
    pub(super) spin: isize,
    /// Of the stage's lanes.
    pub(super) angles: Colatitudes,
}

/// A ring and its mirror image, as their seats and weights.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(super) struct Lane {
    pub(super) polar: f64,
    pub(super) present: [bool; 2],
    pub(super) seats: [usize; 2],
    pub(super) weights: [f64; 2],
}

/// A zone's rings in the kernel's order: from the pole to the equator, after padding to whole blocks.
pub(in crate::sphere) struct Stage {
    pub(super) level: Level,
    pub(super) lmax: usize,
    pub(super) seats: usize,
    pub(super) lanes: Vec<Lane>,
    pub(super) versines: Vec<f64>,
    pub(super) sines: Vec<f64>,
    /// `P_mm / sin^m θ`
    pub(super) sectoral: Vec<f64>,
    /// None for scalars.
    pub(super) spin: Option<Spin>,
}

/// One thread's buffers.
pub(super) struct Buffers<'a, const C: usize> {
    pub(super) first: &'a mut [f64],
    pub(super) deficit: &'a mut [f64],
    pub(super) start: &'a mut [f64],
    pub(super) steps: &'a mut [f64],
    /// `P_lm / λ[l − m]`
    pub(super) norms: &'a mut [f64],
    pub(super) terms: &'a mut [[f64; C]],
    pub(super) sums: &'a mut [f64],
    pub(super) partial: &'a mut [f64],
    /// A chunk's coefficients as `[order][l − first order]`, so that the caller's array is walked once for all.
    pub(super) block: &'a mut [[f64; C]],
}

impl Stage {
    pub(in crate::sphere) fn new(level: Level, zone: &Zone, lmax: usize) -> Result<Self> {
        let (seats, mut used) = (2 * zone.couples(), 0);
        let mut found = zeros::<Lane>(seats)?;
        for (seat, ring) in (0..seats).filter_map(|seat| Some((seat, zone.ring(seat)?))) {
            let side = usize::from(ring.south);
            if used == 0 || found[used - 1].polar != ring.polar || found[used - 1].present[side] {
                used += 1;
            }
            let lane = &mut found[used - 1];
            (lane.polar, lane.present[side], lane.seats[side], lane.weights[side]) =
                (ring.polar, true, seat, ring.weight);
        }
        found[..used].sort_unstable_by(|a, b| a.polar.total_cmp(&b.polar));
        let mut lanes = zeros::<Lane>(used.next_multiple_of(BLOCK))?;
        let padding = lanes.len() - used;
        lanes[padding..].copy_from_slice(&found[..used]);
        let mut product = 1.0;
        let sectoral = (0..lmax + 1).map(|m| {
            product *= sectoral_ratio(m);
            product
        });
        Ok(Self {
            level,
            lmax,
            seats,
            versines: collect(lanes.iter().map(|lane| versine(lane.polar)))?,
            sines: collect(lanes.iter().map(|lane| lane.polar.sin()))?,
            sectoral: collect(sectoral)?,
            lanes,
            spin: None,
        })
    }

    /// The stage for harmonics of a spin. Unless that is 0, its maps are complex.
    pub(in crate::sphere) fn with_spin(self, spin: isize) -> Result<Self> {
        let angles = || Colatitudes::new(&collect(self.lanes.iter().map(|lane| lane.polar))?);
        let angles = (spin != 0).then(angles).transpose()?;
        Ok(Self { spin: angles.map(|angles| Spin { spin, angles }), ..self })
    }

    /// Doubles for one thread, for a zone of so many couples.
    pub(in crate::sphere) fn scratch_len<const C: usize>(couples: usize, lmax: usize) -> usize {
        let lanes = (2 * couples).next_multiple_of(BLOCK);
        let recurrence = Scratch::measure(|scratch| Recurrence::take(Level::PORTABLE, lmax, lanes, scratch));
        (3 + 2 * C) * lanes + (2 + C * (9 + CHUNK)) * padded(lmax + 3) + if C == 4 { recurrence } else { 0 }
    }

    /// Buffers, with `first` at sin^m θ.
    pub(super) fn work<'a, const C: usize>(&self, m: usize, scratch: &mut &'a mut [f64]) -> Buffers<'a, C> {
        let (lanes, degrees) = (self.lanes.len(), padded(self.lmax + 3));
        let [first, deficit, start, steps, norms, terms, sums, partial, block] =
            [lanes, lanes, lanes, degrees, degrees, C * degrees, 2 * C * lanes, 8 * C * degrees, CHUNK * C * degrees]
                .map(|len| carve::<f64>(scratch, len));
        first.fill(1.0);
        deficit.fill(0.0);
        dispatch!(self.level, _s => {
            for bit in (0..usize::BITS - m.leading_zeros()).rev() {
                for ((first, deficit), &sine) in first.iter_mut().zip(deficit.iter_mut()).zip(&self.sines) {
                    let factor = if m >> bit & 1 == 1 { sine } else { 1.0 };
                    (*first, *deficit) = normalized(*first * *first * factor, 2.0 * *deficit);
                }
            }
        });
        let (terms, block) = (terms.as_chunks_mut().0, block.as_chunks_mut().0);
        Buffers { first, deficit, start, steps, norms, terms, sums, partial, block }
    }

    /// Readies the recurrence of order m. Returns its even count of steps, and the first lane that is not negligible.
    pub(super) fn prepare<const C: usize>(&self, m: usize, work: &mut Buffers<C>) -> (usize, usize) {
        let count = (self.lmax + 1 - m).next_multiple_of(2);
        let (steps, norms, couplings) =
            (&mut work.steps[..count], &mut work.norms[..count + 1], &mut work.partial[..count + 1]);
        dispatch!(self.level, _s => {
            for (k, coupling) in (0i32..).zip(couplings.iter_mut()) {
                let (l, m) = (f64::from(k) + m as f64, m as f64);
                *coupling = ((l * l - m * m) / (4.0 * l * l - 1.0)).sqrt();
            }
            for (ratio, pair) in norms[1..].iter_mut().zip(couplings.windows(2)) {
                *ratio = -pair[0] / pair[1];
            }
            (norms[0], norms[1]) = (1.0, 1.0);
            let (mut even, mut odd) = (1.0, 1.0);
            for pair in norms[2..].chunks_mut(2) {
                even *= pair[0];
                pair[0] = even;
                if let Some(ratio) = pair.get_mut(1) {
                    odd *= *ratio;
                    *ratio = odd;
                }
            }
            for ((step, pair), coupling) in steps.iter_mut().zip(norms.windows(2)).zip(&couplings[1..]) {
                *step = pair[0] / (pair[1] * coupling);
            }
            for (start, first) in work.start.iter_mut().zip(&*work.first) {
                *start = first * self.sectoral[m];
            }
        });
        (count, self.first_lane(m))
    }

    /// The lanes before this one, a multiple of the block, are negligible at order m.
    pub(super) fn first_lane(&self, m: usize) -> usize {
        // A harmonic dies off within about ∛l orders past l·sin θ + |s|, and is below 1e-18 by this margin.
        let lmax = self.lmax as f64;
        let margin = 13.0 * lmax.cbrt() + 10.0 + self.spin.as_ref().map_or(0.0, |spin| spin.spin.abs() as f64);
        self.sines.partition_point(|sine| m as f64 > lmax * sine + margin) / BLOCK * BLOCK
    }

    pub(super) fn next_order<const C: usize>(&self, work: &mut Buffers<C>) {
        for ((first, deficit), sine) in work.first.iter_mut().zip(work.deficit.iter_mut()).zip(&self.sines) {
            (*first, *deficit) = normalized(*first * sine, *deficit);
        }
    }
}
