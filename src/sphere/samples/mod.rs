//! Where the values of a map lie, the area of each, and the search for those in a disc.
//!
//! Every layout is a stack of parallels or thin bands, so a search costs as much as the disc holds.

mod axes;
mod cells;
mod chunk;
mod coverage;
mod delaunay;
mod pixels;
mod points;
mod steps;
pub(crate) mod synthesis;

pub(crate) use chunk::{CHUNK, Chunk, ChunkValues, Disc, RUN, Sample};

use super::healpix;
use super::sampling::{MapSampling, Options, Scheme};
use crate::check;
use crate::error::{Result, ensure};
use crate::simd::Level;
use axes::Axes;
use chunk::Collector;
use pixels::Pixels;
use points::Points;
use std::f64::consts::TAU;
use std::sync::Arc;

/// The order of a HEALPix map's pixels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PixelOrder {
    /// Along each ring, from north to south.
    Ring,
    /// By the quadtree of each base pixel.
    Nested,
}

enum Layout {
    Healpix(Pixels),
    Axes(Axes),
    Points(Points),
}

/// Where the values of a map lie, and the area that each stands for. Clones share their memory.
#[derive(Clone)]
pub struct Samples {
    layout: Arc<Layout>,
    /// The sampling of the whole sphere that these are, if they are one.
    pub(crate) sphere: Option<MapSampling>,
    /// That of HEALPix pixels, whether they are a whole sky or a list.
    nside: Option<usize>,
    /// What takes a map's U to HEALPix's convention: −1 for the IAU's, and else 1.
    pub(crate) u_sign: f64,
}

impl Samples {
    fn new(layout: Layout) -> Self {
        Self { layout: Arc::new(layout), sphere: None, nside: None, u_sign: 1.0 }
    }

    /// A whole HEALPix sky.
    pub fn healpix(order: PixelOrder, nside: usize) -> Result<Self> {
        Self::from_sphere(healpix_sampling(order, nside)?)
    }

    /// Some pixels of a HEALPix sky, in any order.
    pub fn healpix_part(order: PixelOrder, nside: usize, pixels: &[i64]) -> Result<Self> {
        Self::from_pixels(healpix_sampling(order, nside)?, pixels)
    }

    /// A grid as `[row][column]`. Each axis rises or falls, in any steps, and longitudes may wrap.
    ///
    /// A cell reaches halfway to its neighbours, as far outwards at the ends, and not past a pole. A last column that
    /// repeats the first has no area. Where rows or columns are left out, the gap is neither a cell nor a step.
    pub fn from_axes(colatitudes: &[f64], longitudes: &[f64]) -> Result<Self> {
        Ok(Self::new(Layout::Axes(Axes::new(colatitudes, longitudes)?)))
    }

    /// Scattered points, with their areas in steradians.
    ///
    /// If `areas` is empty, each point gets the area of its Voronoi cell. A cell at a border or beside a hole is no
    /// larger than those further in, and points at one place share a cell. Areas that are given, and are far from those, get a
    /// warning.
    pub fn from_points(colatitudes: &[f64], longitudes: &[f64], areas: &[f64]) -> Result<Self> {
        Ok(Self::new(Layout::Points(Points::checked(colatitudes, longitudes, areas)?)))
    }

    pub(crate) fn from_sphere(sampling: MapSampling) -> Result<Self> {
        ensure_missing_is_not_zero(&sampling)?;
        let layout = match sampling.scheme {
            Scheme::Healpix { nested } => Layout::Healpix(Pixels::new(sampling.resolution, nested)?),
            _ => Layout::Axes(Axes::of_sphere(&sampling)?),
        };
        let nside = sampling.is_healpix().then_some(sampling.resolution);
        Ok(Self { sphere: Some(sampling), nside, u_sign: sampling.u_sign(), ..Self::new(layout) })
    }

    pub(crate) fn from_pixels(sampling: MapSampling, numbers: &[i64]) -> Result<Self> {
        ensure_missing_is_not_zero(&sampling)?;
        let points = Points::new(pixels::listed(&sampling, numbers)?)?;
        Ok(Self { nside: Some(sampling.resolution), u_sign: sampling.u_sign(), ..Self::new(Layout::Points(points)) })
    }

    /// The count of values in a map.
    pub fn count(&self) -> usize {
        match &*self.layout {
            Layout::Healpix(pixels) => 12 * pixels.nside.pow(2),
            Layout::Axes(axes) => axes.count(),
            Layout::Points(points) => points.count(),
        }
    }

    /// The distance between neighbours, in radians: the longest step of a grid, or the side of a typical pixel.
    pub fn spacing(&self) -> f64 {
        match &*self.layout {
            Layout::Healpix(pixels) => healpix::ring(pixels.nside, 1).weight.sqrt(),
            Layout::Axes(axes) => axes.spacing,
            Layout::Points(points) => points.spacing,
        }
    }

    /// Writes the area of each sample, in steradians.
    pub fn areas(&self, out: &mut [f64]) -> Result<()> {
        check::min_len("out", out.len(), self.count(), "one for each sample")?;
        (0..self.strips()).for_each(|strip| self.each_of_strip(strip, |sample| out[sample.index] = sample.area));
        Ok(())
    }

    /// About how far it is across the whole map, in radians.
    pub(crate) fn width(&self) -> f64 {
        (self.count() as f64).sqrt() * self.spacing()
    }

    pub(crate) fn nside(&self) -> Option<usize> {
        self.nside
    }

    /// Whether each strip is a parallel with the same longitudes.
    pub(crate) fn has_axes(&self) -> bool {
        matches!(*self.layout, Layout::Axes(_))
    }

    /// Visits every sample.
    pub(crate) fn each(&self, mut visit: impl FnMut(Sample)) {
        (0..self.strips()).for_each(|strip| self.each_of_strip(strip, &mut visit));
    }

    /// The count of *strips*: parallels or thin bands, which hold every sample between them. Threads share those out.
    pub(crate) fn strips(&self) -> usize {
        match &*self.layout {
            Layout::Healpix(pixels) => pixels.rings.len(),
            Layout::Axes(axes) => axes.rows.len(),
            Layout::Points(points) => points.bands(),
        }
    }

    /// The most samples that a strip has.
    pub(crate) fn longest_strip(&self) -> usize {
        match &*self.layout {
            Layout::Healpix(pixels) => 4 * pixels.nside,
            Layout::Axes(axes) => axes.count() / axes.rows.len(),
            Layout::Points(points) => points.longest_band(),
        }
    }

    /// Calls `visit(index, that of the sample it repeats)` for each sample that searches leave out.
    pub(crate) fn each_repeat(&self, visit: impl FnMut(usize, usize)) {
        if let Layout::Axes(axes) = &*self.layout {
            axes.each_repeat(visit);
        }
    }

    /// The samples that a search of a disc leaves out because they repeat others, and some more outside it.
    pub(crate) fn repeats(&self, disc: Disc) -> impl Iterator<Item = Sample> {
        let axes = if let Layout::Axes(axes) = &*self.layout { Some(axes) } else { None };
        axes.into_iter().flat_map(move |axes| axes.repeats(disc.with_slack()))
    }

    /// Visits the samples of a strip, by rising or falling longitude.
    pub(crate) fn each_of_strip(&self, strip: usize, mut visit: impl FnMut(Sample)) {
        match &*self.layout {
            Layout::Healpix(pixels) => {
                let ring = &pixels.rings[strip];
                for along in 0..ring.len {
                    let longitude = ring.shift + TAU * along as f64 / ring.len as f64;
                    let index = pixels.index(ring, along);
                    visit(Sample { index, colatitude: ring.colatitude(), longitude, area: ring.weight });
                }
            }
            Layout::Axes(axes) => axes.row(strip).for_each(visit),
            Layout::Points(points) => points.band(strip).for_each(visit),
        }
    }

    /// Hands `visit` every sample in a disc, a chunk at a time and always in the same order. Some that lie just
    /// outside come too.
    pub(crate) fn search(
        &self,
        level: Level,
        disc: Disc,
        chunk: &mut Chunk,
        visit: &mut dyn FnMut(&Chunk) -> Result<()>,
    ) -> Result<()> {
        let disc = disc.with_slack();
        let mut collector = Collector::new(level, chunk, visit);
        match &*self.layout {
            Layout::Healpix(pixels) => pixels.search(disc, &mut collector)?,
            Layout::Axes(axes) => axes.search(disc, &mut collector)?,
            Layout::Points(points) => points.search(disc, &mut collector)?,
        }
        collector.flush()
    }
}

fn healpix_sampling(order: PixelOrder, nside: usize) -> Result<MapSampling> {
    MapSampling::new(Scheme::Healpix { nested: order == PixelOrder::Nested }, nside, Options::default())
}

fn ensure_missing_is_not_zero(sampling: &MapSampling) -> Result<()> {
    ensure!(
        !sampling.options.missing_as_zero,
        Argument,
        "sampling has SLSHT_SPHERE_MISSING_AS_ZERO, which would bias an estimate; give missing values a weight of 0"
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::testing::noise;
    use std::f64::consts::PI;

    fn all(samples: &Samples) -> Vec<Sample> {
        let mut all = Vec::new();
        (0..samples.strips()).for_each(|strip| samples.each_of_strip(strip, |sample| all.push(sample)));
        all.sort_by_key(|sample| sample.index);
        all
    }

    fn every_kind() -> Vec<Samples> {
        let uniform = |seed| noise(seed, 900).into_iter().map(|value| (40.0 * value).sin());
        let colatitudes: Vec<_> = uniform(1).map(f64::acos).collect();
        let longitudes: Vec<_> = uniform(2).map(|value| 2.0 * PI * value).collect();
        let falling: Vec<_> = (0..31).map(|row| PI - PI * (f64::from(row) / 30.0).powi(2)).collect();
        let westwards: Vec<_> = (0..40).map(|column| (1.0 - 0.15 * f64::from(column)).rem_euclid(TAU)).collect();
        let options = Options { extended: true, latitude_fastest: true, south_first: true, ..Options::default() };
        vec![
            Samples::healpix(PixelOrder::Ring, 7).unwrap(),
            Samples::healpix(PixelOrder::Nested, 8).unwrap(),
            Samples::from_axes(&falling, &westwards).unwrap(),
            Samples::from_points(&colatitudes, &longitudes, &[0.01; 900]).unwrap(),
            Samples::from_sphere(MapSampling::new(Scheme::DriscollHealy { wide: true }, 9, options).unwrap()).unwrap(),
        ]
    }

    #[test]
    fn a_search_finds_each_sample_of_a_disc_once() {
        for samples in every_kind() {
            let all = all(&samples);
            for [longitude, colatitude, radius] in
                [[0.0, 0.0, 0.4], [6.2, 0.3, 0.5], [-3.0, 1.7, 0.3], [1.0, 3.1, 0.7], [2.0, 1.0, 2.9], [4.0, 2.0, PI]]
            {
                let mut seen = vec![0; samples.count()];
                let mut count = |chunk: &Chunk| {
                    for at in 0..chunk.len {
                        let sample = all[chunk.indices[at]];
                        seen[sample.index] += 1;
                        assert!((chunk.cosines[at] - sample.colatitude.cos()).abs() < 1e-14);
                        assert!((chunk.east_sines[at] - (sample.longitude - longitude).sin()).abs() < 1e-13);
                        assert_eq!(chunk.areas[at], sample.area);
                    }
                    Ok(())
                };
                let disc = Disc { longitude, colatitude, radius };
                samples.search(Level::PORTABLE, disc, &mut bytemuck::Zeroable::zeroed(), &mut count).unwrap();
                for sample in all.iter().filter(|sample| sample.area > 0.0) {
                    let cosine = colatitude.cos() * sample.colatitude.cos()
                        + colatitude.sin() * sample.colatitude.sin() * (sample.longitude - longitude).cos();
                    assert!((usize::from(cosine > radius.cos())..=1).contains(&seen[sample.index]));
                }
            }
        }
    }

    #[test]
    fn the_areas_of_a_whole_sphere_add_up_and_its_samples_lie_where_its_sampling_says() {
        for samples in every_kind() {
            let Some(sampling) = samples.sphere else { continue };
            let [mut colatitudes, mut longitudes] = [vec![0.0; samples.count()], vec![0.0; samples.count()]];
            sampling.coordinates(&mut colatitudes, &mut longitudes).unwrap();
            let all = all(&samples);
            assert!((all.iter().map(|sample| sample.area).sum::<f64>() - 4.0 * PI).abs() < 1e-12);
            for sample in all {
                assert!((sample.colatitude - colatitudes[sample.index]).abs() < 1e-14);
                assert!((sample.longitude - longitudes[sample.index]).abs() < 1e-14);
            }
        }
    }

    #[test]
    fn listed_pixels_lie_where_those_of_the_whole_sky_do() {
        for order in [PixelOrder::Ring, PixelOrder::Nested] {
            let whole = all(&Samples::healpix(order, 4).unwrap());
            let numbers: Vec<i64> = (0..192).rev().collect();
            for sample in all(&Samples::healpix_part(order, 4, &numbers).unwrap()) {
                let want = whole[191 - sample.index];
                assert!((sample.colatitude - want.colatitude).abs() < 1e-14);
                assert!(((sample.longitude - want.longitude) / 2.0).sin().abs() < 1e-14);
            }
        }
    }
}
