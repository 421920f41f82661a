//! The cut that makes a patch of a window, and rules that integrate over a patch in colatitude.

use crate::check;
use crate::error::{Result, ensure};
use crate::harmonic::legendre::Legendre;
use crate::harmonic::quadrature::{EXACT, gauss_legendre, oscillatory};
use crate::harmonic::{ZERO, index};
use crate::runtime::{collect, zeros};
use num_complex::Complex64;
use std::f64::consts::{FRAC_PI_2, PI, TAU};

/// Below this radius a patch's area is lost in the rounding of its place.
const LEAST_RADIUS: f64 = 1e-9;

/// A factor that is 1 up to colatitude `radius − edge`, and falls as cos² to 0 at `radius`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cut {
    pub(crate) radius: f64,
    pub(crate) edge: f64,
}

/// Rising colatitudes, and weights that integrate over the sphere a function that is the same all round each.
pub(crate) struct RingRule {
    pub(crate) colatitudes: Vec<f64>,
    pub(crate) weights: Vec<f64>,
}

impl Cut {
    /// The cut that takes nothing away.
    pub(crate) const NONE: Self = Self { radius: PI, edge: 0.0 };

    /// A cut at a radius up to π, whose edge is from 0 to the radius wide. Both are in radians.
    pub fn new(radius: f64, edge: f64) -> Result<Self> {
        let radius = check::angle("radius", radius, 0.0, 1.0)?;
        ensure!(radius >= LEAST_RADIUS, Argument, "radius is {radius}; expected from {LEAST_RADIUS:e} to pi");
        ensure!(edge.is_finite(), NotFinite, "edge is {edge}; expected a finite angle");
        ensure!(
            (0.0..=radius * (1.0 + check::ANGLE_SLACK)).contains(&edge),
            Argument,
            "edge is {edge}; expected radians from 0 to the radius, {radius}"
        );
        Ok(Self { radius, edge: edge.min(radius) })
    }

    pub(crate) fn at(self, colatitude: f64) -> f64 {
        let inside = self.radius - colatitude;
        if inside >= self.edge { 1.0 } else { (FRAC_PI_2 * inside / self.edge).sin().powi(2) }
    }

    /// Rings that integrate a function of this degree times the cut, or times a power of it up to the fourth.
    ///
    /// On the whole sphere they are an even count of mirror images.
    pub(crate) fn rings(self, degree: usize, power: usize) -> Result<RingRule> {
        self.rings_within(degree, power, EXACT)
    }

    /// `rings`, or fewer that err by so much.
    pub(crate) fn rings_within(self, degree: usize, power: usize, error: f64) -> Result<RingRule> {
        let mut nodes = Vec::new();
        if self == Self::NONE {
            nodes = gauss_legendre((degree / 2 + 1).next_multiple_of(2))?;
        } else {
            // The cut adds half a wave across its edge, and sin θ one degree.
            let inner = self.radius - self.edge;
            for (start, width, waves) in [(0.0, inner, 0), (inner, self.edge, power)] {
                if width > 0.0 {
                    let node = |[x, weight]: [f64; 2]| {
                        let theta = start + width * (1.0 + x) / 2.0;
                        [theta, weight * width / 2.0 * theta.sin()]
                    };
                    nodes.extend(
                        oscillatory(((degree + 1) as f64 * width + PI * waves as f64) / 2.0, error)?
                            .into_iter()
                            .map(node),
                    );
                }
            }
        }
        Ok(RingRule {
            colatitudes: collect(nodes.iter().map(|node| node[0]))?,
            weights: collect(nodes.iter().map(|node| TAU * node[1]))?,
        })
    }

    /// A real window times the cut, on some rings.
    pub(crate) fn profile(self, window: &[Complex64], colatitudes: &[f64]) -> Result<Profile> {
        let lmax = window.len().isqrt() - 1;
        let column = |order: usize| (order..=lmax).map(move |p| window[index(p as isize, order as isize)]);
        let on_rings = |order: usize| {
            let legendre = Legendre::new(order, lmax);
            let value = |&theta: &f64| {
                self.at(theta) * column(order).zip(legendre.at(theta)).map(|(h, p)| h * p).sum::<Complex64>()
            };
            Ok(Harmonic { order, values: collect(colatitudes.iter().map(value))? })
        };
        let present = (0..=lmax).filter(|&order| column(order).any(|value| value != ZERO));
        Ok(Profile { harmonics: present.map(on_rings).collect::<Result<_>>()? })
    }
}

/// One Fourier coefficient of a real function, on each ring.
pub(crate) struct Harmonic {
    pub(crate) order: usize,
    pub(crate) values: Vec<Complex64>,
}

/// A real function on rings, by the rising orders from 0 up that it has.
pub(crate) struct Profile {
    pub(crate) harmonics: Vec<Harmonic>,
}

impl Harmonic {
    /// 2 if this stands for its negative order too.
    pub(crate) fn multiplicity(&self) -> f64 {
        if self.order == 0 { 1.0 } else { 2.0 }
    }
}

impl Profile {
    pub(crate) fn top_order(&self) -> usize {
        self.harmonics.last().map_or(0, |harmonic| harmonic.order)
    }

    /// The integral of the square.
    pub(crate) fn energy(&self, rings: &RingRule) -> f64 {
        let of = |harmonic: &Harmonic| {
            harmonic.values.iter().zip(&rings.weights).map(|(value, weight)| value.norm_sqr() * weight).sum::<f64>()
        };
        self.harmonics.iter().map(|harmonic| harmonic.multiplicity() * of(harmonic)).sum()
    }

    /// The product of two functions on the same rings.
    pub(crate) fn times(&self, other: &Self) -> Result<Self> {
        let mut by_order = vec![Vec::new(); self.top_order() + other.top_order() + 1];
        for (a, b) in self.harmonics.iter().flat_map(|a| other.harmonics.iter().map(move |b| (a, b))) {
            for [i, j] in [[1, 1], [1, -1], [-1, 1]] {
                let order = i * a.order as isize + j * b.order as isize;
                if order < 0 || (i < 0 && a.order == 0) || (j < 0 && b.order == 0) {
                    continue;
                }
                let totals = &mut by_order[order as usize];
                if totals.is_empty() {
                    *totals = zeros(a.values.len())?;
                }
                let signed = |value: &Complex64, sign: isize| if sign < 0 { value.conj() } else { *value };
                totals
                    .iter_mut()
                    .zip(a.values.iter().zip(&b.values))
                    .for_each(|(total, (a, b))| *total += signed(a, i) * signed(b, j));
            }
        }
        let present = by_order.into_iter().enumerate().filter(|(_, values)| !values.is_empty());
        Ok(Self { harmonics: present.map(|(order, values)| Harmonic { order, values }).collect() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rings_integrate_a_wave_times_the_cut() {
        for (radius, edge, k) in
            [(0.1, 0.0, 4000.0), (0.3, 0.1, 900.0), (PI, PI, 50.0), (1e-6, 1e-7, 3.0), (2.0, 0.0, 0.0)]
        {
            let cut = Cut::new(radius, edge).unwrap();
            let rings = cut.rings(k as usize, 1).unwrap();
            let term = |(&theta, weight): (&f64, &f64)| weight / TAU / theta.sin() * cut.at(theta) * (k * theta).cos();
            let got: f64 = rings.colatitudes.iter().zip(&rings.weights).map(term).sum();
            // The edge is ½ − ½ cos(π (radius − θ) / edge).
            let wave = |k: f64, phase: f64, [from, to]: [f64; 2]| {
                if k == 0.0 {
                    (to - from) * phase.cos()
                } else {
                    ((k * to + phase).sin() - (k * from + phase).sin()) / k
                }
            };
            let outer = [radius - edge, radius];
            let beats = [1.0, -1.0].map(|sign| {
                if edge > 0.0 { wave(k + sign * PI / edge, -sign * PI * radius / edge, outer) } else { 0.0 }
            });
            let want = wave(k, 0.0, [0.0, radius - edge]) + wave(k, 0.0, outer) / 2.0 - (beats[0] + beats[1]) / 4.0;
            assert!((got - want).abs() < 1e-12 * radius, "radius {radius}: {got} against {want}");
        }
    }
}
