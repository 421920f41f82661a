//! The direction of a field's texture at each place, and its spectrum by direction.

use super::binned::Binned;
use super::window_power::{power_of, whole_sphere};
use crate::check;
use crate::error::{Result, ensure, error};
use crate::harmonic::field::{Field, Fields};
use crate::harmonic::range::Range;
use crate::harmonic::spectrum::{Band, Spectrum};
use crate::patch::bundles::Patches;
use crate::patch::degrees::Degrees;
use crate::patch::direction::{Directions, Measure, Receiver};
use crate::patch::from_signal::FromSignal;
use crate::patch::from_signal::signals::Signals;
use crate::patch::geometry::Geometry;
use crate::patch::sectors::check_sectors;
use crate::patch::tolerance::Tolerance;
use crate::pseudo_cl::correlation::ZONAL;
use crate::runtime::Job;
use crate::simd::Shared;
use crate::spectra::request::Request;
use crate::transform::cut::Cut;
use crate::transform::kind::{PatchPlan, PlanKind};
use crate::transform::plan::Plan;
use num_complex::Complex64;
use std::f64::consts::{PI, SQRT_2};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Even a sharp edge leaves under 1% of a window's power above this degree times its radius.
const EDGE_DEGREES: f64 = 200.0;
/// A band whose g is below this share of the signal's size holds only the rounding of other degrees.
const ROUNDING: f64 = 1e-10;

/// The results of [`Plan::anisotropy`], each as `[band][rotation]`.
#[derive(Debug)]
pub struct Anisotropy<'a> {
    /// The direction of the crests, from 0 to π, anticlockwise from north.
    pub angle: &'a mut [f64],
    /// From 0 where all directions are alike to 1 where there is only one.
    pub strength: &'a mut [f64],
    /// The root mean square of the strength of an isotropic Gaussian field.
    pub chance: &'a mut [f64],
}

impl Plan {
    /// Checks a request for directions, and returns the plan's cut.
    fn check_directions(&self, names: &[&str], request: Request) -> Result<Cut> {
        let PlanKind::Patch(PatchPlan { cut }) = self.kind else {
            return Err(error!(Unsupported, "plan is not a patch plan; directions need one, from slsht_plan_patch"));
        };
        ensure!(
            self.spin == 0,
            Unsupported,
            "plan has spin {}; directions are found for scalars, such as E or B",
            self.spin
        );
        Band::ensure_within(request.bands, 0..=self.top_degree())?;
        self.check_signals(names, request).map(|_| cut)
    }

    /// Hands `sink` the measure of the request's one spectrum, for every rotation and band.
    fn measure_directions(&self, job: Job, request: Request, measure: Measure, sink: Receiver) -> Result<()> {
        let hull = request.hull();
        let signals = Signals::new(self, request.fields, &request.range_of(hull));
        let degrees = Degrees::direct(request.bands, self.cut(), Tolerance::DEFAULT);
        let geometry = Geometry::new(self, signals.channels.clone(), degrees, signals.lmax())?;
        let source = FromSignal::new(self, &geometry, &signals, signals.precision_at(hull.last))?;
        let consumer = Directions::new(self, &geometry, request.spectra[0], measure, sink)?;
        Patches { plan: self, geometry: &geometry, source: &source, consumer: &consumer }.run(job)
    }

    /// The direction of the waves in each band at each place, on a patch plan. Windows that are not round are refused.
    ///
    /// With `z = Σ g_lm conj g_l(m+2) / Σ |g_lm|²` in the window's frame, the angle is `arg z / 2 + γ` and the strength
    /// `|z|`. A mask's edge counts as a direction here, so for a masked map use
    /// [`Estimator::estimate_anisotropy`](crate::Estimator::estimate_anisotropy).
    pub fn anisotropy(&self, signal: &[Complex64], bands: &[Band], out: Anisotropy) -> Result<()> {
        let (fields, spectra) = (Fields::singles(&[signal]), [Spectrum::real(0, 0)]);
        let request = Request::plain(&fields, &spectra, bands, Range::all(self.top_degree()));
        let cut = self.check_directions(&["signal"], request)?;
        self.check_rows("angle", out.angle.len(), bands.len())?;
        self.check_rows("strength", out.strength.len(), bands.len())?;
        self.check_rows("chance", out.chance.len(), bands.len())?;
        self.ensure_round(cut)?;
        let [angle, strength, chance] = [out.angle, out.strength, out.chance].map(Shared::new);
        let least_power = (ROUNDING * crate::harmonic::norm(signal)).powi(2);
        let overflowed = AtomicBool::new(false);
        self.run(|job| {
            let chances = self.chances(job.part(0.05), cut, bands, request.hull().last)?;
            self.measure_directions(job.part(0.95), request, Measure::Moment, &|rotation, band, sums| {
                let at = band * self.grid.len() + rotation;
                let z = if sums[0] > least_power {
                    Complex64::new(sums[1] / sums[0], sums[2] / sums[0])
                } else {
                    Complex64::ZERO
                };
                overflowed.fetch_or(!sums[0].is_finite(), Relaxed);
                angle.set(at, (z.arg() / 2.0 + PI) % PI);
                strength.set(at, z.norm().min(1.0));
                chance.set(at, chances[band]);
            })?;
            ensure!(
                !overflowed.load(Relaxed),
                NotFinite,
                "the power overflows double precision; scale the signal down"
            );
            Ok(())
        })
    }

    /// For each band, `4π √(2 Σ_ll′ J_ll′ (2l′+1)) / Σ_l (2l+1)`. J is the coupling of the products of the windows in
    /// pairs, which for one window is its square.
    fn chances(&self, job: Job, cut: Cut, bands: &[Band], top: usize) -> Result<Vec<f64>> {
        let lmax = (2 * top).min(2 * self.window_lmax() + (EDGE_DEGREES / cut.radius) as usize);
        let rings = cut.rings(2 * self.window_lmax() + lmax, 2)?;
        let windows = self.profiles(&rings)?;
        let mut power = vec![0.0; lmax + 1];
        for (number, window) in windows.iter().enumerate() {
            let mut products =
                windows[..=number].iter().map(|other| window.times(other)).collect::<Result<Vec<_>>>()?;
            // Two different windows make a pair in either order.
            products[..number]
                .iter_mut()
                .flat_map(|product| &mut product.harmonics)
                .flat_map(|harmonic| &mut harmonic.values)
                .for_each(|value| *value *= SQRT_2);
            let own = power_of(job.part(0.6).one_of(windows.len()), &products, &rings, lmax)?;
            power.iter_mut().zip(own).for_each(|(power, own)| *power += own);
        }
        let sphere = whole_sphere(job.part(0.2), &power, top)?;
        let binned = Binned::new(job.part(0.2), ZONAL, bands, None, &sphere.colatitudes)?;
        let chance = |(number, band): (usize, &Band)| {
            let modes = ((band.last + 1).pow(2) - band.first.pow(2)) as f64;
            (4.0 * PI * (2.0 * binned.diagonal(number, &sphere.weights).max(0.0)).sqrt() / modes).min(1.0)
        };
        Ok(bands.iter().enumerate().map(chance).collect())
    }

    /// Writes `out[band][sector][rotation]`, the spectrum of `signal`, or its cross-spectrum with `other`, in equal
    /// sectors of direction. Sector k is centred on crests at `kπ / sectors`, anticlockwise from north.
    pub fn rose(
        &self,
        signal: &[Complex64],
        other: Option<&[Complex64]>,
        bands: &[Band],
        sectors: usize,
        out: &mut [f64],
    ) -> Result<()> {
        let fields: Fields<_> = std::iter::once(signal).chain(other).map(Field::Single).collect();
        let spectra = [Spectrum::real(0, fields.signal_count() - 1)];
        let request = Request::plain(&fields, &spectra, bands, Range::all(self.top_degree()));
        self.check_directions(&["signal", "other"], request)?;
        check_sectors(sectors)?;
        let len = self.check_rows("out", out.len(), check::size("the rose", &[bands.len(), sectors])?)?;
        let cells = Shared::new(out);
        self.run(|job| {
            self.measure_directions(job, request, Measure::Sectors(sectors), &|rotation, band, sums| {
                sums.iter()
                    .enumerate()
                    .for_each(|(sector, &sum)| cells.set((band * sectors + sector) * self.grid.len() + rotation, sum));
            })?;
            ensure!(
                (0..len).all(|at| cells.get(at).is_finite()),
                NotFinite,
                "the power overflows double precision; scale the signal down"
            );
            Ok(())
        })
    }
}
