//! The local spectra of maps, by band and by sector.
//!
//! A value is the band's power in the sector, times the count of sectors, over the band's `Σ (2l + 1)` and over the
//! root of the two fields' `Σ a W² / 4π`. So a white field with no direction has its C_l in every sector.

use super::mode_counts::{CountingSource, DiscCounts};
use super::state::{Filterbank, MOST_SLOTS, stages_for, worker_memory};
use crate::check;
use crate::error::Result;
use crate::maps::discs::pseudo::Means;
use crate::maps::discs::reading::Reading;
use crate::maps::discs::sweep::{Unfinished, choose_slots};
use crate::maps::given::GivenMaps;
use crate::maps::results::Results;
use crate::patch::from_samples::TOO_LARGE;
use crate::patch::from_samples::batch::{Batch, Waiting};
use crate::patch::from_samples::coefficients::Coefficients;
use crate::patch::from_samples::inputs::Stack;
use crate::patch::from_samples::products::Moments;
use crate::patch::from_samples::sectors::{Directions, SectorRule};
use crate::patch::from_samples::stages::{Stages, in_precision};
use crate::patch::from_samples::worker::{Capacity, Worker};
use crate::patch::tolerance::Tolerance;
use crate::pseudo_cl::pair::{Pair, rising};
use crate::runtime::{Job, Poll, Scratch, collect, zeros};
use crate::simd::{Real, Shared};
use std::f64::consts::PI;

/// What a call asks for.
struct Request<'a> {
    bank: &'a Filterbank,
    reading: &'a Reading,
    maps: GivenMaps<'a>,
    pairs: &'a [[usize; 2]],
    /// The same, among the signals that are read.
    stacked: Vec<[usize; 2]>,
    /// The pairs of masks whose modes are counted, rising.
    masks: Vec<Pair>,
    stack: Stack,
    out: Shared<'a>,
    modes: Option<Shared<'a>>,
}

struct Buffers<'a, T> {
    worker: Worker<'a, T>,
    g: Coefficients<'a, T>,
    directions: Directions<'a, T>,
    /// One layer's `[pair][sector][row]`, and one signal's whole power at each row.
    by_row: &'a mut [f64],
    totals: &'a mut [T],
}

/// One disc's sums over its layers.
struct DiscSums {
    /// `[pair][sector][band]`
    sectors: Vec<f64>,
    /// For checking the tolerance: each signal's C_l as `[signal][sampled degree]`, and each field's white level.
    own: Vec<f64>,
    white: Vec<f64>,
}

/// One pass over some places, in one precision.
struct Pass<'a, T> {
    request: &'a Request<'a>,
    stages: &'a Stages<T>,
    rule: SectorRule<'a, T>,
    means: Means,
    is_checked: bool,
}

impl<'a, T: Real> Pass<'a, T> {
    fn buffers<'s>(&'s self, slots: usize, scratch: &mut Scratch<'s>) -> Buffers<'s, T> {
        let (Request { bank, pairs, stack, .. }, stages) = (self.request, self.stages);
        Buffers {
            worker: Worker::take(stages, Capacity { planes: stack.planes(), slots }, scratch),
            g: Coefficients::take(stages, slots * stack.signal_count(), scratch),
            directions: self.rule.buffers(stack.signal_count(), scratch),
            by_row: scratch.take(pairs.len() * bank.sectors * stages.rows),
            totals: scratch.take(stages.rows),
        }
    }

    fn degrees(&self) -> &[usize] {
        &self.stages.resolution.degrees.degrees
    }

    fn empty_sums(&self) -> Result<DiscSums> {
        let Request { bank, pairs, stack, .. } = self.request;
        let (sectors, own) =
            (pairs.len() * bank.sectors * bank.bands.len(), stack.signal_count() * self.degrees().len());
        Ok(DiscSums { sectors: zeros(sectors)?, own: zeros(own)?, white: vec![0.0; stack.inputs().len()] })
    }

    fn thread_memory(&self, slots: usize) -> usize {
        let Request { bank, pairs, stack, reading, .. } = self.request;
        let of_disc = pairs.len() * bank.sectors * bank.bands.len() + stack.signal_count() * self.degrees().len();
        Scratch::measure(|scratch| self.buffers(slots, scratch)) + slots * of_disc + reading.fitter_memory()
    }

    /// Returns the rotations that it left out because they were not within the tolerance.
    fn run(&self, job: Job, rotations: &[usize]) -> Result<Vec<usize>> {
        let Request { bank, reading, maps, ref masks, ref stack, .. } = *self.request;
        let layers = bank.discs.layers();
        let slots = choose_slots(job, rotations.len() * layers, MOST_SLOTS, |slots| self.thread_memory(slots));
        let (batch_len, unfinished) = ((slots / layers).max(1), Unfinished::default());
        let work = |item: usize, scratch: &mut [f64], poll: Poll| {
            let rotations = &rotations[item * batch_len..rotations.len().min((item + 1) * batch_len)];
            let discs: Vec<_> =
                rotations.iter().map(|&at| bank.discs.walk(at, self.stages.resolution.tolerance, poll)).collect();
            let mut sums = rotations.iter().map(|_| self.empty_sums()).collect::<Result<Vec<_>>>()?;
            let Buffers { mut worker, mut g, mut directions, by_row, totals } =
                self.buffers(slots, &mut Scratch::new(scratch));
            let mut source = CountingSource::new(reading, maps, rotations, masks)?;
            Batch { discs: &discs, layers, slots }.run(&mut worker, stack, &mut source, |worker, waiting| {
                worker.reduce(stack, waiting.len(), &mut g.slots_from(0), poll)?;
                for (slot, waiting) in waiting.iter().enumerate() {
                    let (signals, sums) = (g.signals_of(slot, stack.signal_count()), &mut sums[waiting.layer.disc]);
                    self.rule.powers(&signals, &self.request.stacked, &mut directions, by_row, poll)?;
                    self.add_sectors(waiting, by_row, sums);
                    for (number, &signal) in signals.iter().enumerate().filter(|_| self.is_checked) {
                        signal.moments(signal, Moments::Power, totals);
                        self.add_own(waiting, number, totals, sums);
                    }
                }
                Ok(())
            })?;
            for ((&rotation, sums), counts) in rotations.iter().zip(&sums).zip(&source.discs) {
                match self.is_checked && !self.is_within_tolerance(sums) {
                    true => unfinished.extend([rotation]),
                    false => self.request.write(rotation, &sums.sectors, counts)?,
                }
            }
            Ok(())
        };
        let mut workspace = job.workspace(self.thread_memory(slots), TOO_LARGE)?;
        job.each_polled(rotations.len().div_ceil(batch_len), &mut workspace.split().1, &work)?;
        Ok(unfinished.rising())
    }

    fn add_sectors(&self, waiting: &Waiting, by_row: &mut [f64], sums: &mut DiscSums) {
        let Request { bank, stacked, stack, .. } = self.request;
        let totals = sums.sectors.chunks_exact_mut(bank.bands.len());
        for (at, (by_row, totals)) in by_row.chunks_exact_mut(self.stages.rows).zip(totals).enumerate() {
            let [left, right] = stacked[at / bank.sectors].map(|signal| waiting.inputs[stack.input_of(signal)].unit);
            by_row.iter_mut().zip(self.degrees()).for_each(|(value, degree)| *value /= (2 * degree + 1) as f64);
            totals.iter_mut().zip(self.means.of(by_row)).for_each(|(total, mean)| *total += mean * left * right);
        }
        sums.white.iter_mut().zip(&waiting.inputs).for_each(|(white, input)| *white += input.white);
    }

    fn add_own(&self, waiting: &Waiting, signal: usize, totals: &[T], sums: &mut DiscSums) {
        let unit = waiting.inputs[self.request.stack.input_of(signal)].unit;
        for ((own, total), degree) in
            sums.own[signal * self.degrees().len()..].iter_mut().zip(totals).zip(self.degrees())
        {
            *own += total.widened() / (2 * degree + 1) as f64 * unit * unit;
        }
    }

    fn is_within_tolerance(&self, sums: &DiscSums) -> bool {
        let Request { bank, stack, .. } = self.request;
        let mut signals = sums.own.chunks_exact(self.degrees().len()).enumerate();
        signals.all(|(signal, own)| {
            self.means.keep(&self.stages.resolution, &bank.bands, own, sums.white[stack.input_of(signal)])
        })
    }
}

impl Request<'_> {
    fn run<T: Real>(&self, job: Job, stages: &Stages<T>, rotations: &[usize], is_checked: bool) -> Result<Vec<usize>> {
        let (rule, means) =
            (SectorRule::new(job, stages, self.bank.sectors)?, Means::new(&stages.resolution, &self.bank.bands));
        Pass { request: self, stages, rule, means, is_checked }.run(job, rotations)
    }

    /// Scales and stores one place's sums, which are `[pair][sector][band]`.
    fn write(&self, rotation: usize, sums: &[f64], counts: &DiscCounts) -> Result<()> {
        let (Self { bank, reading, .. }, rotations) = (self, self.bank.discs.count());
        let (bands, sectors) = (bank.bands.len(), bank.sectors);
        for (pair, (&[left, right], sums)) in self.pairs.iter().zip(sums.chunks_exact(sectors * bands)).enumerate() {
            let (fields, masks) =
                (reading.signals.fields_of(Pair::new(left, right)), reading.masks_of(Pair::new(left, right)));
            if let Some(out) = self.modes {
                let share = counts.overlaps[masks.index_in(&self.masks)].share();
                for (number, band) in bank.bands.iter().enumerate() {
                    out.set((pair * bands + number) * rotations + rotation, band.modes() * share);
                }
            }
            let [one, other] = masks.both().map(|mask| counts.coverages[mask]);
            if !one.is_shown() || !other.is_shown() || fields.both().iter().any(|field| counts.emptied.contains(field))
            {
                continue;
            }
            let scale = sectors as f64 * 4.0 * PI / (one.energy.sqrt() * other.energy.sqrt());
            for (at, &sum) in sums.iter().enumerate() {
                check::no_overflow("a spectrum", (scale * sum).abs())?;
                // Interpolation can round a power to just below zero.
                let value = if left == right { scale * sum.max(0.0) } else { scale * sum };
                self.out.set(((pair * bands + at % bands) * sectors + at / bands) * rotations + rotation, value);
            }
        }
        Ok(())
    }
}

impl Filterbank {
    /// Writes the local spectra of maps as `[pair][band][sector][rotation]`, on the scale of C_l.
    ///
    /// Beams, noise and the window's blur stay in, so each matrix of pairs is positive semidefinite. A pair is NaN where
    /// either field's coverage is below 1e-3. `modes` is `[pair][band][rotation]`: the count of independent modes in all
    /// of a band's sectors together.
    pub fn spectra(
        &self,
        maps: &[f64],
        pairs: &[[usize; 2]],
        out: &mut [f64],
        modes: Option<&mut [f64]>,
    ) -> Result<()> {
        self.spectra_of_given(GivenMaps::Double(maps), pairs, out, modes)
    }

    /// [`Filterbank::spectra`] for maps in single precision, which are not copied.
    pub fn spectra_float(
        &self,
        maps: &[f32],
        pairs: &[[usize; 2]],
        out: &mut [f64],
        modes: Option<&mut [f64]>,
    ) -> Result<()> {
        self.spectra_of_given(GivenMaps::Float(maps), pairs, out, modes)
    }

    fn spectra_of_given(
        &self,
        maps: GivenMaps,
        pairs: &[[usize; 2]],
        out: &mut [f64],
        modes: Option<&mut [f64]>,
    ) -> Result<()> {
        maps.check(&self.survey)?;
        check::pairs(pairs, self.survey.signal_count())?;
        let len = check::size("out", &[pairs.len(), self.bands.len(), self.sectors, self.discs.count()])?;
        check::min_len("out", out.len(), len, "as [pair][band][sector][rotation]")?;
        modes.iter().try_for_each(|modes| {
            check::min_len("modes", modes.len(), len / self.sectors, "as [pair][band][rotation]")
        })?;
        self.run(|job| {
            let reading = &self.reading(job, &self.survey, pairs.as_flattened().iter().copied())?;
            let (stack, _list) = (Stack::new(reading.inputs()), job.reserve(self.discs.count(), "so many places")?);
            // At a loose tolerance, the places that miss it are done again at the default.
            let exact = || stages_for(&self.discs, &self.survey, &self.bands, Tolerance::DEFAULT);
            let exact = Tolerance::of(job.context).is_loose().then(exact).transpose()?;
            let leaving = 2 * worker_memory(exact.as_ref().unwrap_or(&self.stages), stack.planes());
            job.foresee(leaving + exact.as_ref().map_or(0, |exact| exact.least_memory()));

            let (rotations, mut values) = (collect(0..self.discs.count())?, Results::new(job, out, len, leaving)?);
            let mut modes = modes.map(|modes| Results::new(job, modes, len / self.sectors, leaving)).transpose()?;
            if modes.iter().chain([&values]).any(Results::is_direct) {
                reading.check_values(job.part(0.0), maps, &rotations)?;
            }
            let counted = pairs.iter().map(|&[left, right]| reading.masks_of(Pair::new(left, right)));
            let (masks, stacked) = (rising(counted.filter(|_| modes.is_some())), reading.stacked_pairs(pairs));
            let (out, counts) = (values.blank(), modes.as_mut().map(Results::blank));
            let request = Request { bank: self, reading, maps, pairs, stacked, masks, stack, out, modes: counts };
            let again = if exact.is_some() { 0.1 } else { 0.0 };
            let left_out = in_precision!(&self.stages, stages => request.run(job.part(1.0 - again), stages, &rotations, exact.is_some()))?;
            if let Some(mut exact) = exact.filter(|_| !left_out.is_empty()) {
                exact.fill(job.part(0.1 * again), leaving)?;
                in_precision!(&exact, stages => request.run(job.part(0.9 * again), stages, &left_out, false))?;
            }
            modes.into_iter().chain([values]).for_each(Results::deliver);
            Ok(())
        })
    }
}
