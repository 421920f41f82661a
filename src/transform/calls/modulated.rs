//! M in the caller's hands, so that one signal's ladder serves many windows.

use super::forward::Destination;
use crate::check;
use crate::error::{Result, ensure};
use crate::harmonic::range::Range;
use crate::harmonic::{count, harmonics};
use crate::runtime::{Context, Job, Scratch, Share};
use crate::simd::Shared;
use crate::transform::cone;
use crate::transform::modulation::ladder::{Ladder, Signal, TileShape};
use crate::transform::modulation::modulated_index;
use crate::transform::plan::{Plan, check_limits};
use crate::transform::schedule::mirror::Mirror;
use crate::transform::schedule::sweep::Input;
use crate::transform::schedule::tiling::{Bottleneck, Limits, TILE_SIDE, Tiling};
use num_complex::Complex64;

/// The checked range, and the complex values in its M.
pub(crate) fn modulated_len(signal_lmax: usize, window_lmax: usize, range: Option<Range>) -> Result<(Range, usize)> {
    check_limits(signal_lmax, window_lmax)?;
    let range = Range::within(range, signal_lmax + window_lmax)?;
    Ok((range, check::size("the modulated signal", &[range.len(), count(window_lmax)])?))
}

/// The ladder's index for each of the caller's (p, q).
fn ladder_indices(lmax: usize) -> impl Iterator<Item = usize> {
    harmonics(lmax).map(move |(p, q)| modulated_index(lmax, p as usize, q))
}

struct Buffers<'a> {
    factors: &'a mut [f64],
    modulated: &'a mut [Complex64],
}

impl<'a> Buffers<'a> {
    fn take(shape: TileShape, scratch: &mut Scratch<'a>) -> Self {
        Self { factors: scratch.take(shape.factors_len()), modulated: scratch.take(shape.modulated_len()) }
    }
}

/// Writes `out[component][p² + p + q] = (f · Y_pq)_lm`.
pub(crate) fn modulate(
    context: &Context,
    signal_lmax: usize,
    lmax: usize,
    signal: &[Complex64],
    range: Option<Range>,
    out: &mut [Complex64],
) -> Result<()> {
    let (range, len) = modulated_len(signal_lmax, lmax, range)?;
    check::coefficients_len("signal", signal.len(), signal_lmax)?;
    check::min_len("out", out.len(), len, "(window_lmax + 1)^2 for each component")?;
    cone::largest("signal", signal, range.cone(signal_lmax, lmax))?;
    let out = Shared::new(out);
    Job::run(context, |job| {
        let Some(range) = range.tight() else { return Ok(()) };
        let limits = Limits {
            bottleneck: Bottleneck::Ladder,
            most_degrees: TILE_SIDE,
            room: context.budget().share(Share::Tile),
        };
        let tiling = Tiling::new(range, lmax, limits);
        let shape = tiling.shape;
        let shared = Scratch::measure(|scratch| Buffers::take(shape, scratch));
        let mut workspace = context.workspace(0, shared, shape.scratch_len(), "the modulation")?;
        let (shared, mut workers) = workspace.split();
        let Buffers { factors, modulated } = Buffers::take(shape, &mut Scratch::new(shared));
        for tile in tiling.tiles() {
            let half = job.part(0.5 * tile.len() as f64 / range.len() as f64);
            Ladder::new(job, shape, tile, 0, factors, &mut workers)?.modulate(
                half,
                Signal::whole(signal, 0),
                modulated,
                &mut workers,
            )?;
            half.try_each(tile.degrees().len(), &mut workers, &|item, _| {
                let l = tile.l_min + item as isize;
                for m in tile.orders_at(l) {
                    let (from, to) = (tile.position(l, m) * count(lmax), range.position(l, m) * count(lmax));
                    ladder_indices(lmax)
                        .enumerate()
                        .for_each(|(at, index)| out.set_complex(to + at, modulated[from + index]));
                }
                Ok(())
            })?;
        }
        Ok(())
    })
}

impl Plan {
    /// `forward`, from what `modulate` gave for the same range with a window of degree `lmax`.
    pub(crate) fn forward_modulated(
        &self,
        lmax: usize,
        modulated: &[Complex64],
        range: Option<Range>,
        out: &mut [Complex64],
    ) -> Result<()> {
        ensure!(
            self.spin == 0,
            Unsupported,
            "plan has spin {}, and slsht_modulate is for scalars; use slsht_forward",
            self.spin
        );
        let own = self.window_lmax();
        ensure!(lmax >= own, Argument, "window_lmax is {lmax}; expected at least the plan's, {own}");
        // The plan's own components are the first of a larger window's. The rest are zero, and are written if they fit.
        let has_room = || out.len() / self.grid.len() >= count(self.signal_lmax + lmax);
        let range = range.or_else(|| (!has_room()).then(|| Range::all(self.top_degree())));
        let (range, len) = modulated_len(self.signal_lmax, lmax, range)?;
        check::min_len("modulated", modulated.len(), len, "(window_lmax + 1)^2 for each component")?;
        let plan = self.one_window()?;
        let out_len = plan.check_distribution("out", out.len(), &range)?;
        self.check_product(check::finite("modulated", &modulated[..len])?)?;
        Job::run(&self.context, |job| {
            let Some(range) = range.tight() else { return Ok(()) };
            let copy = |l, m, out: &mut [Complex64]| {
                ladder_indices(own)
                    .zip(&modulated[range.position(l, m) * count(lmax)..])
                    .for_each(|(index, &value)| out[index] = value);
            };
            let to = Destination { range, mirror: Mirror::new(range, || false), out: Shared::new(&mut out[..out_len]) };
            plan.write(job, Input::Given(&copy), to)
        })
    }
}
