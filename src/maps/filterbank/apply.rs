//! Gains by place, band and sector, and the way back to maps.
//!
//! ```text
//! out += Σ over rotations of  u · synthesis(gains · analysis(a u f))
//! ```
//!
//! with u from the [`partition`](super::partition). That is the least-squares inverse of Khalid et al. (2013) on a frame
//! of discs. The power in a sector is band-limited in degree as a spectrum is, so gains act at the sampled degrees only,
//! through the transpose of the interpolation.

use super::partition::Partition;
use super::state::{Filterbank, MOST_SLOTS, worker_memory};
use super::turns::{Run, Turns};
use crate::check;
use crate::error::{Result, ensure};
use crate::maps::chunks::{Planes, add_at, prefetch_map};
use crate::maps::discs::map_source::MapSource;
use crate::maps::discs::reading::Reading;
use crate::maps::discs::sweep::choose_slots;
use crate::maps::discs::turning::to_map;
use crate::maps::discs::weights::ChunkWeights;
use crate::maps::given::GivenMaps;
use crate::patch::from_samples::TOO_LARGE;
use crate::patch::from_samples::batch::{Batch, Waiting};
use crate::patch::from_samples::coefficients::Coefficients;
use crate::patch::from_samples::degrees::Combination;
use crate::patch::from_samples::inputs::Stack;
use crate::patch::from_samples::sectors::{Directions, SectorGains, SectorRule};
use crate::patch::from_samples::stages::{Stages, in_precision};
use crate::patch::from_samples::walk::Walk;
use crate::patch::from_samples::windows::Turned;
use crate::patch::from_samples::worker::{Capacity, Worker};
use crate::runtime::{Aligned, Job, Poll, Scratch, zeros};
use crate::simd::{Real, Shared, dispatch};
use crate::sphere::samples::CHUNK;

/// The caller's gains.
#[derive(Clone, Copy)]
struct Gains<'a> {
    /// `[pair][band][sector][rotation]`
    values: &'a [f64],
    /// 1 if one set serves every rotation.
    rotations: usize,
}

impl Gains<'_> {
    /// One rotation's, as `[pair][band][sector]`.
    fn at(self, rotation: usize) -> impl Iterator<Item = f64> {
        self.values[rotation % self.rotations..].iter().step_by(self.rotations).copied()
    }
}

/// Some fields that are read or written, side by side.
struct Side {
    reading: Reading,
    stack: Stack,
}

/// What a call asks for.
struct Request<'a> {
    bank: &'a Filterbank,
    maps: GivenMaps<'a>,
    inputs: Side,
    outputs: Side,
    /// The output and the input signal of each set of gains, among those of the two stacks.
    pairs: Vec<[usize; 2]>,
    gains: Gains<'a>,
    /// `[output signal][sample]`
    totals: Shared<'a>,
}

struct Buffers<'a, T> {
    worker: Worker<'a, T>,
    given: Coefficients<'a, T>,
    filtered: Coefficients<'a, T>,
    directions: Directions<'a, T>,
}

/// A call in one precision.
struct Pass<'a, T> {
    request: &'a Request<'a>,
    stages: &'a Stages<T>,
    rule: SectorRule<'a, T>,
    /// A gain of 1 in each band, at the sampled degrees.
    bands: Vec<Combination>,
}

/// One layer's gains, and what each output field's g must then be multiplied by.
struct LayerGains<T> {
    gains: Vec<SectorGains<T>>,
    units: Vec<f64>,
}

impl<T: Real> Pass<'_, T> {
    fn buffers<'s>(&'s self, slots: usize, scratch: &mut Scratch<'s>) -> Buffers<'s, T> {
        let (inputs, outputs) = (&self.request.inputs.stack, &self.request.outputs.stack);
        Buffers {
            worker: Worker::take(
                self.stages,
                Capacity { planes: inputs.planes().max(outputs.planes()), slots },
                scratch,
            ),
            given: Coefficients::take(self.stages, slots * inputs.signal_count(), scratch),
            filtered: Coefficients::take(self.stages, slots * outputs.signal_count(), scratch),
            directions: self.rule.buffers(inputs.signal_count(), scratch),
        }
    }

    fn thread_memory(&self, slots: usize) -> usize {
        let of_gains = 2 * self.request.pairs.len() * self.request.bank.sectors * self.stages.rows;
        Scratch::measure(|scratch| self.buffers(slots, scratch))
            + of_gains
            + self.request.inputs.reading.fitter_memory()
    }

    /// The gains at the sampled degrees, scaled so that each output field's largest is 1.
    fn layer_gains(&self, rotation: usize, waiting: &Waiting) -> Result<LayerGains<T>> {
        let (Request { bank, inputs, outputs, pairs, .. }, rows) = (self.request, self.stages.rows);
        let (mut given, mut units) = (self.request.gains.at(rotation), vec![0.0; outputs.stack.inputs().len()]);
        let mut by_row = zeros::<f64>(pairs.len() * rows * bank.sectors)?;
        for (&[output, input], by_row) in pairs.iter().zip(by_row.chunks_exact_mut(rows * bank.sectors)) {
            let (unit, largest) =
                (waiting.inputs[inputs.stack.input_of(input)].unit, &mut units[outputs.stack.input_of(output)]);
            for band in &self.bands {
                let gains: Vec<_> = given.by_ref().take(bank.sectors).map(|gain| gain * unit).collect();
                *largest = gains.iter().fold(*largest, |largest: f64, gain| largest.max(gain.abs()));
                for (row, weight) in
                    by_row[band.rows.start * bank.sectors..].chunks_exact_mut(bank.sectors).zip(&band.weights)
                {
                    row.iter_mut().zip(&gains).for_each(|(value, gain)| *value += weight * gain);
                }
            }
        }
        let scaled = |(&[output, input], by_row): (&[usize; 2], &[f64])| {
            let unit = units[outputs.stack.input_of(output)];
            let values = by_row.iter().map(|value| T::rounded(value / unit));
            (unit > 0.0).then(|| SectorGains { output, input, values: values.collect() })
        };
        Ok(LayerGains {
            gains: pairs.iter().zip(by_row.chunks_exact(rows * bank.sectors)).filter_map(scaled).collect(),
            units,
        })
    }

    /// Adds the fields on a worker's grids, times their weights and a window, to the totals.
    fn add_to_maps(&self, worker: &mut Worker<T>, walk: Walk, window: Turned, units: &[f64]) -> Result<()> {
        let (Side { reading, stack }, count) = (&self.request.outputs, walk.samples.count());
        let mut weights = ChunkWeights::new(&reading.discs, reading.masks.read());
        let (mut planes, wanted) = (Planes::new(stack.planes()), &mut Planes::new(1)[0]);
        let total = |signal: usize| self.request.totals.part(signal * count, count);
        walk.each(|chunk, framer| {
            weights.prefetch(chunk);
            (0..stack.planes()).for_each(|signal| prefetch_map(total(signal).cells(), chunk));
            let frame = framer.place_on_grid(chunk, reading.top_spin() > 0);
            weights.weigh(window, chunk, frame);
            // A sample with no area is not read, and is still filtered.
            wanted.fill(0.0);
            dispatch!(walk.level, _s => for mask in &weights.masks {
                (0..CHUNK).for_each(|at| wanted[at] += mask.total.values[at].abs());
            });
            wanted[chunk.len..].fill(0.0);
            worker.interpolate(stack, frame, wanted, units, &mut planes);
            for (&field, own) in reading.fields.iter().zip(stack.inputs()) {
                let (maps, weights) =
                    (&mut planes[own.clone()], &weights.masks[reading.masks.of_field(field)].total.values);
                dispatch!(walk.level, _s => {
                    to_map(walk.samples, reading.field(field).spin, frame, maps);
                    for map in maps.iter_mut() {
                        (0..CHUNK).for_each(|at| map[at] *= weights[at]);
                    }
                });
                own.clone().zip(maps).for_each(|(signal, map)| add_at(total(signal), chunk, map));
            }
            Ok(())
        })
    }

    fn run_discs(&self, run: &Run, slots: usize, scratch: &mut [f64], poll: Poll) -> Result<()> {
        let Request { bank, maps, inputs, outputs, .. } = self.request;
        let discs: Vec<_> =
            run.rotations.iter().map(|&at| bank.discs.walk(at, self.stages.resolution.tolerance, poll)).collect();
        let Buffers { mut worker, mut given, mut filtered, mut directions } =
            self.buffers(slots, &mut Scratch::new(scratch));
        let (mut source, signals) =
            (MapSource::new(&inputs.reading, *maps, run.rotations)?, outputs.stack.signal_count());
        Batch { discs: &discs, layers: bank.discs.layers(), slots }.run(
            &mut worker,
            &inputs.stack,
            &mut source,
            |worker, waiting| {
                worker.reduce(&inputs.stack, waiting.len(), &mut given.slots_from(0), poll)?;
                let mut units = Vec::new();
                for (slot, waiting) in waiting.iter().enumerate() {
                    let LayerGains { gains, units: own } =
                        self.layer_gains(run.rotations[waiting.layer.disc], waiting)?;
                    let (given, written) =
                        (given.signals_of(slot, inputs.stack.signal_count()), slot * signals..(slot + 1) * signals);
                    self.rule.filter(&given, &gains, &mut filtered, written, &mut directions, poll)?;
                    units.push(own);
                }
                worker.emit(&outputs.stack, waiting.len(), &filtered.slots_from(0), poll)?;
                for (slot, (Waiting { layer, .. }, units)) in waiting.iter().zip(units).enumerate() {
                    worker.load_rings(&outputs.stack, slot, poll)?;
                    run.wait_for(layer.disc, poll)?;
                    self.add_to_maps(
                        worker,
                        discs[layer.disc],
                        bank.discs.window(run.rotations[layer.disc], layer.number),
                        &units,
                    )?;
                }
                Ok(())
            },
        )
    }
}

impl Request<'_> {
    fn run<T: Real>(&self, job: Job, stages: &Stages<T>) -> Result<()> {
        let discs = &self.bank.discs;
        let _list = job.reserve(discs.count(), "so many places")?;
        let rotations: Vec<_> =
            (0..discs.count()).filter(|&rotation| self.gains.at(rotation).any(|gain| gain != 0.0)).collect();
        let bands =
            self.bank.bands.iter().map(|band| stages.resolution.degrees.gains(band.degrees(), |_| 1.0)).collect();
        let pass = Pass { request: self, stages, rule: SectorRule::new(job, stages, self.bank.sectors)?, bands };
        let turns = Turns::new(job, discs, &rotations)?;
        let most = MOST_SLOTS.min(turns.run_len() * discs.layers());
        let slots = choose_slots(job, rotations.len() * discs.layers(), most, |slots| pass.thread_memory(slots));
        let mut workspace = job.workspace(pass.thread_memory(slots), TOO_LARGE)?;
        let work =
            |item: usize, scratch: &mut [f64], poll: Poll| pass.run_discs(&turns.start(item), slots, scratch, poll);
        job.each_polled(turns.run_count(), &mut workspace.split().1, &work)
    }
}

impl Filterbank {
    /// Filters maps by place, band and direction, and adds the result to `out`, which is shaped as `maps`.
    ///
    /// A pair is an output signal and an input signal. `gains` is `[pair][band][sector][rotation]`, or
    /// `[pair][band][sector]` for every rotation. What lies outside the bands, what a trend or a template takes, and what
    /// no disc reaches add nothing. To keep those, start `out` from the maps and pass the gains less 1.
    pub fn apply(&self, maps: &[f64], pairs: &[[usize; 2]], gains: &[f64], out: &mut [f64]) -> Result<()> {
        self.apply_to_given(GivenMaps::Double(maps), pairs, gains, out, f64::MAX)
    }

    /// [`Filterbank::apply`] for maps in single precision.
    pub fn apply_float(&self, maps: &[f32], pairs: &[[usize; 2]], gains: &[f64], out: &mut [f32]) -> Result<()> {
        self.apply_to_given(GivenMaps::Float(maps), pairs, gains, out, f32::MAX.into())
    }

    fn checked_gains<'a>(&self, pairs: usize, values: &'a [f64]) -> Result<Gains<'a>> {
        let (len, rotations) = (check::size("gains", &[pairs, self.bands.len(), self.sectors])?, self.discs.count());
        ensure!(
            values.len() == len || Some(values.len()) == len.checked_mul(rotations),
            Length,
            "gains_len is {}; expected {} as [pair][band][sector][rotation], or {len} as [pair][band][sector]",
            values.len(),
            len.saturating_mul(rotations)
        );
        check::finite("gains", values)?;
        Ok(Gains { values, rotations: values.len() / len })
    }

    /// `most` is the largest value that `out` can hold.
    fn apply_to_given<V: Real>(
        &self,
        maps: GivenMaps,
        pairs: &[[usize; 2]],
        gains: &[f64],
        out: &mut [V],
        most: f64,
    ) -> Result<()> {
        maps.check(&self.survey)?;
        check::pairs(pairs, self.survey.signal_count())?;
        let (gains, count) = (self.checked_gains(pairs.len(), gains)?, self.survey.samples.count());
        check::exact_len("out", out.len(), self.survey.signal_count() * count, "as the maps are")?;
        self.run(|job| {
            job.foresee(2 * worker_memory(&self.stages, self.survey.signal_count()) + 8 * self.discs.count());
            let preparing = if self.partition.get().is_none() { 0.15 } else { 0.0 };
            let new =
                || Partition::new(job.part(preparing), &self.discs, &self.survey, self.stages.resolution().tolerance);
            let partition = self.partition.get_or_try_init(|| new().map(Box::new))?;
            let side = |end: usize| {
                let reading = self.reading(job, &partition.survey, pairs.iter().map(|pair| pair[end]))?;
                Ok(Side { stack: Stack::new(reading.inputs()), reading })
            };
            let (outputs, inputs): (Side, Side) = (side(0)?, side(1)?);
            let pairs = pairs
                .iter()
                .map(|&[output, input]| [outputs.reading.stacked(output), inputs.reading.stacked(input)])
                .collect();
            let written: Vec<_> = outputs.reading.read_signals().collect();

            // The discs add to totals of their own, so that a failure or a cancel leaves `out` as it was.
            let mut totals = Aligned::<f64>::zeros(written.len() * count)?;
            let totals = &mut totals.values_mut()[..written.len() * count];
            let request = Request { bank: self, maps, inputs, outputs, pairs, gains, totals: Shared::new(totals) };
            in_precision!(&self.stages, stages => request.run(job.part(1.0 - preparing), stages))?;
            let signals = self.survey.signals();
            for (&signal, total) in written.iter().zip(totals.chunks_exact_mut(count)) {
                let weights = &self.survey.fields[signals.member(signal).field].mask.values;
                let has_weight = |index: usize| weights.as_ref().is_none_or(|weights| weights[index] > 0.0);
                self.survey
                    .samples
                    .each_repeat(|repeat, first| total[repeat] = if has_weight(repeat) { total[first] } else { 0.0 });
            }
            let fits = totals.iter().fold(true, |fits, total| fits & (total.abs() <= most));
            ensure!(fits, NotFinite, "the filtered maps would overflow; scale the maps or the gains down");
            for (&signal, total) in written.iter().zip(totals.chunks_exact(count)) {
                out[signal * count..]
                    .iter_mut()
                    .zip(total)
                    .for_each(|(out, total)| *out = V::rounded(out.widened() + total));
            }
            partition.warn_of_gaps();
            Ok(())
        })
    }
}
