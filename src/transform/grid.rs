//! The rotations at which a distribution is sampled, and the rules that integrate over them.

use crate::check;
use crate::error::{Result, ensure, error};
use crate::harmonic::quadrature::{Equiangular, gauss_legendre};
use crate::runtime::{collect, zeros};
use crate::sphere::sampling::MapSampling;
use std::f64::consts::{PI, TAU};
use std::sync::Arc;

const MAX_GRID_LMAX: usize = 4096;

/// A named way to sample β. Each has `lmax + 1` nodes, and α and γ at `2πk / (2·lmax + 1)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sampling {
    /// The paper's: `β = 2πk / (2·lmax + 1)`.
    Standard,
    /// The so3 library's: `β = π(2k + 1) / (2·lmax + 1)`.
    McEwenWiaux,
    /// The zeros of a Legendre polynomial in cos β.
    GaussLegendre,
}

/// A set of rotations, as z-y-z Euler angles in radians. Product grids are ordered `[γ][β][α]`.
#[derive(Clone)]
pub struct Grid {
    /// α, β and γ, which the arrangement combines.
    angles: Arc<[Vec<f64>; 3]>,
    arrangement: Arrangement,
    rule: Option<Arc<Rule>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Arrangement {
    /// Every combination of the angles.
    Axes,
    /// One angle of each kind for every rotation.
    Points,
    /// One α and β for every sample of a map, at each γ. The map's faster axis has this length.
    Samples { row_len: usize },
}

/// A named grid's quadrature in β.
pub(crate) struct Rule {
    lmax: usize,
    equiangular: Option<Equiangular>,
    pub(crate) weights: Vec<f64>,
}

fn circle(len: usize) -> Result<Vec<f64>> {
    collect((0..len).map(|k| TAU * (k as f64 / len as f64)))
}

/// Checks and copies the angles at some indices of an argument.
fn checked(name: &str, values: &[f64], indices: impl ExactSizeIterator<Item = usize>, kind: Angle) -> Result<Vec<f64>> {
    ensure!(!values.is_empty(), Length, "{name}_len is 0; expected at least one angle");
    let mut angles = zeros(indices.len())?;
    for (angle, at) in angles.iter_mut().zip(indices) {
        *angle = match kind {
            Angle::Colatitude => check::angle(format_args!("the colatitude {name}[{at}]"), values[at], 0.0, 1.0)?,
            Angle::Azimuth => check::azimuth(format_args!("{name}[{at}]"), values[at])?,
        };
    }
    Ok(angles)
}

#[derive(Clone, Copy)]
enum Angle {
    Colatitude,
    Azimuth,
}

impl Grid {
    /// A named grid. The inverses need one whose `lmax` is at least the window's.
    pub fn new(sampling: Sampling, lmax: usize) -> Result<Self> {
        Self::steerable(sampling, lmax, lmax)
    }

    /// A named grid with only the `2·mmax + 1` orientations that a window of orders up to `mmax` needs.
    pub(crate) fn steerable(sampling: Sampling, lmax: usize, mmax: usize) -> Result<Self> {
        check::at_most("lmax", lmax, MAX_GRID_LMAX)?;
        ensure!(mmax <= lmax, Argument, "mmax is {mmax}; expected at most lmax, {lmax}");
        let equiangular = (sampling != Sampling::GaussLegendre)
            .then_some(Equiangular { circle: 2 * lmax + 1, offset: sampling == Sampling::McEwenWiaux });
        let (beta, weights) = match equiangular {
            Some(nodes) => ((0..=lmax).map(|j| nodes.theta(j)).collect(), nodes.weights()?),
            None => gauss_legendre(lmax + 1)?.into_iter().map(|[beta, weight]| (beta, weight)).unzip(),
        };
        let angles = Arc::new([circle(2 * lmax + 1)?, beta, circle(2 * mmax + 1)?]);
        Ok(Self { angles, arrangement: Arrangement::Axes, rule: Some(Arc::new(Rule { lmax, equiangular, weights })) })
    }

    /// Every combination of the angles.
    pub fn from_axes(alpha: &[f64], beta: &[f64], gamma: &[f64]) -> Result<Self> {
        check::size("the grid", &[gamma.len(), beta.len(), alpha.len()])?;
        let axis = |name, values: &[f64], kind| checked(name, values, 0..values.len(), kind);
        let angles = Arc::new([
            axis("alpha", alpha, Angle::Azimuth)?,
            axis("beta", beta, Angle::Colatitude)?,
            axis("gamma", gamma, Angle::Azimuth)?,
        ]);
        Ok(Self { angles, arrangement: Arrangement::Axes, rule: None })
    }

    /// Scattered rotations, each as `[α, β, γ]`.
    pub fn from_points(euler: &[[f64; 3]]) -> Result<Self> {
        let part = |first, kind| checked("euler", euler.as_flattened(), (first..3 * euler.len()).step_by(3), kind);
        let angles = Arc::new([part(0, Angle::Azimuth)?, part(1, Angle::Colatitude)?, part(2, Angle::Azimuth)?]);
        Ok(Self { angles, arrangement: Arrangement::Points, rule: None })
    }

    /// Rotations with γ = 0 that make an image, row by row.
    pub(crate) fn from_rows(euler: &[[f64; 3]], row_len: usize) -> Result<Self> {
        let points = Self::from_points(euler)?;
        let angles = Arc::new([points.alpha().to_vec(), points.beta().to_vec(), vec![0.0]]);
        Ok(Self { angles, arrangement: Arrangement::Samples { row_len }, rule: None })
    }

    /// A window at each sample of a map, at each γ, in the map's own order.
    pub(crate) fn from_sphere(sampling: &MapSampling, gamma: &[f64]) -> Result<Self> {
        let gamma = checked("gamma", gamma, 0..gamma.len(), Angle::Azimuth)?;
        check::size("the grid", &[gamma.len(), sampling.len()])?;
        let (mut beta, mut alpha) = (zeros(sampling.len())?, zeros(sampling.len())?);
        sampling.coordinates(&mut beta, &mut alpha)?;
        let (rows, columns) = sampling.shape();
        if sampling.is_healpix() || sampling.options.latitude_fastest {
            let row_len = if sampling.is_healpix() { columns } else { rows };
            return Ok(Self {
                angles: Arc::new([alpha, beta, gamma]),
                arrangement: Arrangement::Samples { row_len },
                rule: None,
            });
        }
        let angles = Arc::new([
            collect(alpha[..columns].iter().copied())?,
            collect(beta.iter().step_by(columns).copied())?,
            gamma,
        ]);
        Ok(Self { angles, arrangement: Arrangement::Axes, rule: None })
    }

    /// A window at the centre of each pixel of a HEALPix map in RING order, with γ = 0.
    pub fn healpix(nside: usize) -> Result<Self> {
        Self::from_sphere(
            &MapSampling::new(crate::sphere::sampling::Scheme::Healpix { nested: false }, nside, Default::default())?,
            &[0.0],
        )
    }

    /// Some of the rotations, as scattered points.
    pub(crate) fn subset(&self, rotations: impl ExactSizeIterator<Item = usize> + Clone) -> Result<Self> {
        let angles = |axis: usize| collect(rotations.clone().map(|index| self.rotation(index)[axis]));
        Ok(Self {
            angles: Arc::new([angles(0)?, angles(1)?, angles(2)?]),
            arrangement: Arrangement::Points,
            rule: None,
        })
    }

    /// One of `parts` runs of rotations that tile the grid, and whose lengths differ by at most 1.
    pub(crate) fn split(&self, parts: usize, part: usize) -> Result<std::ops::Range<usize>> {
        ensure!(parts > 0, Argument, "parts is 0; expected at least 1");
        ensure!(part < parts, Argument, "part is {part}; expected 0 to {}", parts - 1);
        let start = |part: usize| (self.len() as u128 * part as u128 / parts as u128) as usize;
        Ok(start(part)..start(part + 1))
    }

    /// Whether the rotations are other than every combination of three axes.
    pub(crate) fn is_scattered(&self) -> bool {
        self.arrangement != Arrangement::Axes
    }

    /// The counts of α, β and γ. Scattered points, and the pixels of a HEALPix map, count as one row of α.
    pub fn shape(&self) -> [usize; 3] {
        let [alphas, betas, gammas] = self.angles.each_ref().map(Vec::len);
        match self.arrangement {
            Arrangement::Axes => [alphas, betas, gammas],
            Arrangement::Points => [alphas, 1, 1],
            Arrangement::Samples { row_len } => [row_len, alphas / row_len, gammas],
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.shape().iter().product()
    }

    /// The angles `[α, β, γ]` of each rotation, in the order of a component's values.
    pub fn rotations(&self) -> impl ExactSizeIterator<Item = [f64; 3]> {
        (0..self.len()).map(|index| self.rotation(index))
    }

    pub(crate) fn rotation(&self, index: usize) -> [f64; 3] {
        let [alphas, betas] = [self.alpha().len(), self.beta().len()];
        let indices = match self.arrangement {
            Arrangement::Axes => [index % alphas, index / alphas % betas, index / alphas / betas],
            Arrangement::Points => [index; 3],
            Arrangement::Samples { .. } => [index % alphas, index % alphas, index / alphas],
        };
        std::array::from_fn(|axis| self.angles[axis][indices[axis]])
    }

    pub(crate) fn alpha(&self) -> &[f64] {
        &self.angles[0]
    }

    pub(crate) fn beta(&self) -> &[f64] {
        &self.angles[1]
    }

    pub(crate) fn gamma(&self) -> &[f64] {
        &self.angles[2]
    }

    pub(crate) fn axes(&self) -> Result<&[Vec<f64>; 3]> {
        ensure!(!self.is_scattered(), Unsupported, "grid is scattered points; expected one with axes");
        Ok(&self.angles)
    }

    /// How many half turns γ covers in equal steps, if it covers one or two.
    pub(crate) fn gamma_half_turns(&self, tolerance: f64) -> Option<usize> {
        let gamma = self.gamma();
        [2, 1].into_iter().filter(|_| self.arrangement != Arrangement::Points).find(|&halves| {
            let step = PI * halves as f64 / gamma.len() as f64;
            gamma.iter().enumerate().all(|(j, angle)| (angle - gamma[0] - j as f64 * step).abs() <= tolerance)
        })
    }

    pub(crate) fn is_named(&self) -> bool {
        self.rule.is_some()
    }

    /// The rule, if it is exact for a window of this degree and order.
    pub(crate) fn rule(&self, lmax: usize, mmax: usize) -> Result<&Rule> {
        let rule = self.rule.as_deref().ok_or_else(|| {
            error!(Unsupported, "the grid has free axes or scattered points, and so no quadrature; use a named grid")
        })?;
        let (grid_lmax, grid_mmax) = (rule.lmax, self.gamma().len() / 2);
        ensure!(
            grid_lmax >= lmax,
            Unsupported,
            "the grid's lmax is {grid_lmax}; integrating needs the window's, {lmax}"
        );
        ensure!(
            grid_mmax >= mmax,
            Unsupported,
            "the grid's mmax is {grid_mmax}; integrating needs the window's, {mmax}"
        );
        Ok(rule)
    }

    /// The steps of α and γ, multiplied.
    pub(crate) fn cell(&self) -> f64 {
        TAU * TAU / (self.alpha().len() * self.gamma().len()) as f64
    }

    /// Weights with `∫ g dρ = Σ weight · g`.
    pub(crate) fn weights(&self) -> Result<impl Iterator<Item = f64>> {
        let (weights, alphas) = (&self.rule(0, 0)?.weights, self.alpha().len());
        Ok((0..self.len()).map(move |index| self.cell() * weights[index / alphas % weights.len()]))
    }
}

impl Rule {
    /// For a node n, the pairs `[even, odd]` with `∫ a b sin β dβ = Σ_n a(β_n) Σ_j pair[j] b(β_j)`, where a and b have
    /// degree up to `lmax` and the same parity in β.
    ///
    /// Where the weights alone are not exact, this integrates the product of the two trigonometric interpolants.
    pub(crate) fn product_weights(&self, node: usize, lmax: usize) -> Result<Vec<[f64; 2]>> {
        let mut pairs = zeros::<[f64; 2]>(self.weights.len())?;
        let Some(nodes) = self.equiangular.filter(|_| self.lmax < 2 * lmax) else {
            pairs[node] = [self.weights[node]; 2];
            return Ok(pairs);
        };
        // The interpolant that is 1 at node j is Σ_k scale(j, k) cos kβ_j cos kβ, or the same with sines.
        let waves = |j: usize| {
            let scale = if nodes.is_pole(j) { 1.0 } else { 2.0 } / nodes.circle as f64;
            (0..=self.lmax).map(move |k| {
                let (sine, cosine) =
                    (PI * (k * nodes.half_steps(j) % (2 * nodes.circle)) as f64 / nodes.circle as f64).sin_cos();
                [cosine, sine].map(|wave| wave * scale * if k == 0 { 1.0 } else { 2.0 })
            })
        };
        let moment = |k: usize| if k.is_multiple_of(2) { 1.0 / (1.0 - (k * k) as f64) } else { 0.0 };
        let mut moments = zeros::<[f64; 2]>(self.lmax + 1)?;
        for (k, [cosine, sine]) in waves(node).enumerate() {
            for (n, sums) in moments.iter_mut().enumerate() {
                let (low, high) = (moment(k.abs_diff(n)), moment(k + n));
                *sums = [sums[0] + cosine * (low + high), sums[1] + sine * (low - high)];
            }
        }
        for (j, pair) in pairs.iter_mut().enumerate() {
            *pair = waves(j).zip(&moments).fold([0.0; 2], |sum, (a, b)| [sum[0] + a[0] * b[0], sum[1] + a[1] * b[1]]);
        }
        Ok(pairs)
    }
}
