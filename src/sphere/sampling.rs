//! Where a map's samples lie, and where its buffer keeps them.

use super::healpix;
use super::ring::{Ring, equiangular_rings, gauss_rings};
use crate::check::{self, Value};
use crate::error::{Result, ensure};
use crate::harmonic::quadrature::Equiangular;
use crate::runtime::collect;
use std::f64::consts::{PI, TAU};

pub(crate) const MAX_NSIDE: usize = 16_384;

/// HEALPix's mark for a missing pixel.
const UNSEEN: f64 = -1.6375e30;
/// healpy's relative tolerance for that mark.
const UNSEEN_TOLERANCE: f64 = 1e-5;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scheme {
    McEwenWiaux,
    McEwenWiauxSymmetric,
    DriscollHealy {
        wide: bool,
    },
    GaussLegendre,
    Raster,
    /// A climate model's grid: Gauss–Legendre rings, with twice as many longitudes.
    Gaussian,
    Healpix {
        nested: bool,
    },
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Options {
    pub(crate) extended: bool,
    pub(crate) latitude_fastest: bool,
    pub(crate) south_first: bool,
    pub(crate) from_180_west: bool,
    pub(crate) missing_as_zero: bool,
    /// Whether U has the IAU's sign, which is the opposite of HEALPix's.
    pub(crate) iau: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct MapSampling {
    pub(crate) scheme: Scheme,
    pub(crate) resolution: usize,
    pub(crate) options: Options,
}

impl MapSampling {
    pub(crate) fn new(scheme: Scheme, resolution: usize, options: Options) -> Result<Self> {
        let sampling = Self { scheme, resolution, options };
        check::at_most(
            "resolution",
            resolution,
            if sampling.is_healpix() { MAX_NSIDE } else { check::MAX_SIGNAL_LMAX },
        )?;
        ensure!(
            resolution > 0 || !(sampling.is_healpix() || matches!(scheme, Scheme::Raster | Scheme::Gaussian)),
            Argument,
            "resolution is 0; expected at least 1, as HEALPix's nside or the rows of a raster or a Gaussian grid"
        );
        ensure!(
            scheme != Scheme::Healpix { nested: true } || resolution.is_power_of_two(),
            Argument,
            "resolution is {resolution}; expected a power of two, as the nside of a NESTED map"
        );
        ensure!(
            !options.extended || matches!(scheme, Scheme::DriscollHealy { .. } | Scheme::GaussLegendre),
            Argument,
            "sampling is marked as extended; only Driscoll-Healy and Gauss-Legendre maps can be"
        );
        ensure!(
            !(sampling.is_healpix() && (options.latitude_fastest || options.south_first || options.from_180_west)),
            Argument,
            "sampling is HEALPix with a flag for rows or columns; a HEALPix map has neither"
        );
        Ok(sampling)
    }

    pub(crate) fn is_healpix(&self) -> bool {
        matches!(self.scheme, Scheme::Healpix { .. })
    }

    /// What takes a map's U to HEALPix's convention.
    pub(crate) fn u_sign(&self) -> f64 {
        if self.options.iau { -1.0 } else { 1.0 }
    }

    /// The rings and the distinct samples on the longest, without an extension.
    fn core_shape(&self) -> (usize, usize) {
        let n = self.resolution;
        match self.scheme {
            Scheme::McEwenWiaux | Scheme::GaussLegendre => (n + 1, 2 * n + 1),
            Scheme::McEwenWiauxSymmetric => (n + 2, 2 * n + 2),
            Scheme::DriscollHealy { wide } => (2 * n + 2, (2 * n + 2) << usize::from(wide)),
            Scheme::Raster | Scheme::Gaussian => (n, 2 * n),
            Scheme::Healpix { .. } => (4 * n - 1, 4 * n),
        }
    }

    /// Latitudes and longitudes. A HEALPix map counts as one row.
    pub(crate) fn shape(&self) -> (usize, usize) {
        let ((rows, columns), extra) = (self.core_shape(), usize::from(self.options.extended));
        match self.scheme {
            Scheme::Healpix { .. } => (1, 12 * self.resolution * self.resolution),
            Scheme::DriscollHealy { .. } => (rows + extra, columns + extra),
            _ => (rows, columns + extra),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.shape().0 * self.shape().1
    }

    pub(crate) fn check_len(&self, name: &str, len: usize) -> Result<()> {
        let (rows, columns) = self.shape();
        check::exact_len(name, len, self.len(), &format!("{rows} by {columns} at resolution {}", self.resolution))
    }

    /// The highest degree that an analysis can give.
    pub(crate) fn lmax(&self) -> usize {
        match self.scheme {
            Scheme::Raster | Scheme::Gaussian => self.resolution - 1,
            Scheme::Healpix { .. } => 4 * self.resolution,
            _ => self.resolution,
        }
    }

    pub(super) fn check_lmax(&self, lmax: usize) -> Result<()> {
        let (limit, resolution) = (self.lmax(), self.resolution);
        ensure!(
            lmax <= limit,
            Argument,
            "lmax is {lmax}; this sampling at resolution {resolution} holds at most {limit}"
        );
        Ok(())
    }

    /// The nodes, for schemes whose rings are too few to integrate a product by their weights alone.
    pub(super) fn sparse_nodes(&self) -> Option<Equiangular> {
        let circle = self.core_shape().1;
        match self.scheme {
            Scheme::McEwenWiaux | Scheme::Raster => Some(Equiangular { circle, offset: true }),
            Scheme::McEwenWiauxSymmetric => Some(Equiangular { circle, offset: false }),
            _ => None,
        }
    }

    /// Whether the weights integrate a product of two functions of degree `lmax` exactly.
    pub(crate) fn integrates_products(&self, lmax: usize) -> bool {
        !self.is_healpix() && self.sparse_nodes().map_or(lmax <= self.lmax(), |nodes| 4 * lmax < nodes.circle)
    }

    /// The rings from north to south. Driscoll–Healy's end at the south pole, which only the extended map holds.
    pub(crate) fn rings(&self) -> Result<Vec<Ring>> {
        let (rows, len) = self.core_shape();
        let centre = if self.scheme == Scheme::Raster { PI / len as f64 } else { 0.0 };
        let shift = if self.options.from_180_west { centre - PI } else { centre };
        match (self.scheme, self.sparse_nodes()) {
            (_, Some(nodes)) => equiangular_rings(nodes, len, shift),
            (Scheme::GaussLegendre | Scheme::Gaussian, _) => gauss_rings(rows, len, shift),
            (Scheme::Healpix { .. }, _) => collect((1..rows + 1).map(|number| healpix::ring(self.resolution, number))),
            _ => {
                // Driscoll and Healy spend the highest frequency on making the poles' weights zero.
                let mut rings = equiangular_rings(Equiangular { circle: 2 * rows, offset: false }, len, shift)?;
                let pole = rings[0].weight;
                for ring in &mut rings {
                    let change = if ring.row % 2 == 0 { -2.0 * pole } else { 2.0 * pole };
                    ring.weight = if ring.polar == 0.0 { 0.0 } else { ring.weight + change };
                }
                Ok(rings)
            }
        }
    }

    /// Calls `visit(along, index)` for each sample that the buffer holds of a ring. An extension has `along = len`.
    #[inline]
    pub(crate) fn visit(&self, ring: &Ring, mut visit: impl FnMut(usize, usize)) {
        let (n, (rows, columns)) = (self.resolution, self.shape());
        let (first, step, len) = match self.scheme {
            Scheme::Healpix { nested: true } => {
                return (0..ring.len).for_each(|along| visit(along, healpix::nested(n, ring.row + 1, along)));
            }
            Scheme::Healpix { nested: false } => (healpix::first_pixel(n, ring.row + 1), 1, ring.len),
            _ if ring.row >= rows => return,
            _ => {
                let row = if self.options.south_first { rows - 1 - ring.row } else { ring.row };
                if self.options.latitude_fastest { (row, rows, columns) } else { (row * columns, 1, columns) }
            }
        };
        (0..len).for_each(|along| visit(along, first + along * step));
    }

    pub(crate) fn coordinates(&self, colatitudes: &mut [f64], longitudes: &mut [f64]) -> Result<()> {
        self.check_len("colatitudes", colatitudes.len())?;
        self.check_len("longitudes", longitudes.len())?;
        for ring in self.rings()? {
            self.visit(&ring, |along, index| {
                colatitudes[index] = ring.colatitude();
                longitudes[index] = ring.shift + TAU * along as f64 / ring.len as f64;
            });
        }
        Ok(())
    }

    /// Checks a map's length and values, and tells whether it has missing samples that count as zero.
    pub(crate) fn check_map<T: Value>(&self, name: &str, map: &[T]) -> Result<bool> {
        self.check_len(name, map.len())?;
        if check::finite(name, map).is_ok_and(|largest| largest < UNSEEN.abs() / 2.0) {
            return Ok(false);
        }
        let mut missing = (0..map.len()).filter(|&index| is_missing(&map[index]));
        let first = missing.next();
        if let Some(first) = first {
            ensure!(
                self.options.missing_as_zero,
                NotFinite,
                "{name} has {} samples that are UNSEEN or NaN, the first at index {first}; fill them, or add \
                 SLSHT_SPHERE_MISSING_AS_ZERO to the sampling",
                missing.count() + 1
            );
        }
        for (index, value) in map.iter().enumerate().filter(|(_, value)| !is_missing(*value)) {
            check::finite_from(name, index, std::slice::from_ref(value))?;
        }
        Ok(first.is_some())
    }
}

pub(crate) fn is_missing<T: Value>(value: &T) -> bool {
    let parts: &[f64] = bytemuck::cast_slice(std::slice::from_ref(value));
    parts.iter().any(|part| part.is_nan() || (part - UNSEEN).abs() <= UNSEEN_TOLERANCE * UNSEEN.abs())
}
