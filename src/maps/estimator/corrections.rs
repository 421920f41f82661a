//! The loss to trends and templates, as a correction to each place's binned mode-coupling matrix.
//!
//! The first few columns lose most, and each has a probe of its own. All the others share one, on the assumed shape.
//! Its loss in a row is dealt out among them as their blur into that row is. So the system is exact for the assumed
//! shape with any amplitudes in the first bands, and within about 1% for other spectra.

use super::correlator::Moment;
use super::mean_spectra::Binning;
use super::removal::Removal;
use crate::error::Result;
use crate::harmonic::spectrum::Band;
use crate::maps::discs::pseudo::Means;
use crate::maps::discs::reading::Reading;
use crate::maps::results::PerPlace;
use crate::patch::tolerance::Tolerance;
use crate::pseudo_cl::matrix::Matrix;
use crate::pseudo_cl::pair::{Pair, rising};
use crate::runtime::Job;

const TOO_MANY: &str = "the trends' correction at so many places";

/// The columns of the systems.
#[derive(Clone, Copy)]
pub(super) struct Columns<'a> {
    /// From degree 0, or from the spin, up to `signal_lmax`.
    pub(super) bands: &'a [Band],
    /// So many of the first have a probe of their own.
    pub(super) own: usize,
    /// A spectrum at a degree, with its beams, for amplitudes of 1.
    pub(super) unit_spectrum: &'a dyn Fn(Pair, usize) -> f64,
    /// The amplitude that is assumed for a spectrum in a band, on any scale.
    pub(super) level: &'a dyn Fn(Pair, usize) -> f64,
}

/// The spectra of one pair of fields, at least one of which is projected.
struct Block {
    spectra: Vec<Pair>,
    /// `[spectrum][column]`
    levels: Vec<f64>,
    /// Its probes are `[source][own column, or the rest]` from this one on.
    first_probe: usize,
    /// Its values at a place are `[probe][target][part][row]` from this one on.
    start: usize,
}

/// Where each value of a place is.
struct Index {
    moment: Moment,
    rows: Vec<Band>,
    columns: usize,
    own: usize,
    blocks: Vec<Block>,
}

impl Index {
    fn probes_of_a_source(&self) -> usize {
        self.columns.min(self.own + 1)
    }

    fn block_len(&self, spectra: usize) -> usize {
        spectra * self.probes_of_a_source() * spectra * self.moment.parts() * self.rows.len()
    }

    fn place_len(&self) -> usize {
        self.blocks.last().map_or(0, |last| last.start + self.block_len(last.spectra.len()))
    }
}

/// The probes that will give the corrections. It knows their sizes, and holds no values.
pub(super) struct CorrectionLayout<'a> {
    reading: &'a Reading,
    index: Index,
    removal: Removal<'a>,
}

pub(super) struct Corrections {
    index: Index,
    /// That of the sums behind the values.
    pub(super) tolerance: Tolerance,
    pub(super) values: PerPlace,
    /// The templates' bases, which later fits at the same places need not find again.
    pub(super) bases: PerPlace,
}

impl<'a> CorrectionLayout<'a> {
    /// It is None if no field that is read has anything to project out.
    pub(super) fn new(
        reading: &'a Reading,
        rows: Binning,
        columns: Columns,
        tolerance: Tolerance,
    ) -> Result<Option<Self>> {
        let Some(mut removal) = Removal::new(reading, rows.moment, tolerance)? else { return Ok(None) };
        let (signals, Columns { bands, own, unit_spectrum, level }) = (&reading.signals, columns);
        let mut index =
            Index { moment: rows.moment, rows: rows.bands.to_vec(), columns: bands.len(), own, blocks: Vec::new() };
        let mut first_probe = 0;
        let fields = rising(rows.spectra.iter().map(|&spectrum| signals.fields_of(spectrum)));
        for fields in fields.into_iter().filter(|&fields| reading.is_projected(fields)) {
            let spectra: Vec<_> =
                rows.spectra.iter().copied().filter(|&own| signals.fields_of(own) == fields).collect();
            for &source in &spectra {
                for band in bands.iter().take(own) {
                    removal.add_stationary(&[source], band.degrees(), unit_spectrum);
                }
                if let Some(first) = bands.get(own) {
                    let assumed = |source, l| {
                        level(source, bands.partition_point(|band| band.last < l)) * unit_spectrum(source, l)
                    };
                    removal.add_stationary(&[source], first.first..Band::top(bands) + 1, &assumed);
                }
            }
            let levels =
                spectra.iter().flat_map(|&source| (0..bands.len()).map(move |band| level(source, band))).collect();
            let (start, probes) = (index.place_len(), spectra.len() * index.probes_of_a_source());
            index.blocks.push(Block { spectra, levels, first_probe, start });
            first_probe += probes;
        }
        Ok(Some(Self { reading, index, removal }))
    }

    /// The doubles that the corrections keep.
    pub(super) fn kept_memory(&self, places: usize) -> usize {
        PerPlace::memory(places, self.index.place_len()) + PerPlace::memory(places, self.reading.bases_len())
    }

    /// The doubles that measuring them takes beside those.
    pub(super) fn working_memory(&self) -> usize {
        self.removal.least_memory(self.index.place_len())
    }

    /// Finds the corrections at some rising rotations.
    #[inline(never)]
    pub(super) fn measure(self, job: Job, rotations: &[usize]) -> Result<Corrections> {
        let Self { reading, index, removal } = self;
        let tolerance = removal.resolution().tolerance;
        let mut values = PerPlace::new(job, rotations, index.place_len(), TOO_MANY)?;
        let mut bases = PerPlace::new(job, rotations, reading.bases_len(), TOO_MANY)?;
        let (values_out, bases_out, means) =
            (values.shared(), bases.shared(), Means::new(removal.resolution(), &index.rows));
        removal.each(job, rotations, index.place_len(), &|rotation, removed| {
            let mut binned = Vec::with_capacity(index.place_len());
            for Block { spectra, first_probe, .. } in &index.blocks {
                for probe in *first_probe..first_probe + spectra.len() * index.probes_of_a_source() {
                    for &target in spectra {
                        (0..index.moment.parts())
                            .for_each(|part| binned.extend(means.of(removed.of(probe, target, part))));
                    }
                }
            }
            values_out.write(rotation, 0, &binned);
            bases_out.write(rotation, 0, &removed.bases);
            Ok(())
        })?;
        Ok(Corrections { index, tolerance, values, bases })
    }
}

impl Corrections {
    /// One part of what a place with these values loses of the system of some spectra, unless their fields have nothing
    /// projected out. `blurred` is that system's power with nothing removed.
    pub(super) fn loss(
        &self,
        values: &[f64],
        spectra: &[Pair],
        part: usize,
        blurred: &Matrix,
    ) -> Result<Option<Matrix>> {
        let Index { moment, ref rows, columns, own, ref blocks } = self.index;
        let Some(block) = blocks.iter().find(|block| block.spectra == spectra) else { return Ok(None) };
        let (rows, probes, mut loss) =
            (rows.len(), self.index.probes_of_a_source(), Matrix::zeros(blurred.height(), blurred.width())?);
        for (source, row) in (0..spectra.len()).flat_map(|source| (0..rows).map(move |row| (source, row))) {
            let blur = &blurred.row(source * rows + row)[source * columns..][..columns];
            let parts = blur.iter().zip(&block.levels[source * columns..]).skip(own);
            let rest: f64 = parts.map(|(blur, level)| blur.abs() * level).sum();
            for target in 0..spectra.len() {
                let of_probe = |probe: usize| {
                    let spectrum = (source * probes + probe) * spectra.len() + target;
                    values[block.start + (spectrum * moment.parts() + part) * rows + row]
                };
                let out = &mut loss.row_mut(target * rows + row)[source * columns..][..columns];
                let share = if rest > 0.0 { of_probe(own) / rest } else { 0.0 };
                for (column, (out, blur)) in out.iter_mut().zip(blur).enumerate() {
                    *out = if column < own { of_probe(column) } else { share * blur.abs() };
                }
            }
        }
        Ok(Some(loss))
    }
}
