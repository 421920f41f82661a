//! The loss of every probe in one disc.
//!
//! A covariance acts on the g of one set of weighted templates, the *inner* one, and the result is multiplied with the
//! g of the *outer* one. Those are the duals and the windowed templates, or for the transpose the other way round.

use super::probes::{Covariance, Gains, Probe, Removal, Removed};
use super::sources::{SynthesisBuffers, SynthesizedSource, TemplateSource, TemplateWeight};
use crate::error::Result;
use crate::maps::discs::projection::Fitter;
use crate::maps::discs::reading::{Reading, summed_as};
use crate::patch::from_samples::Source;
use crate::patch::from_samples::coefficients::{Coefficients, Signal};
use crate::patch::from_samples::inputs::{Stack, SummedField};
use crate::patch::from_samples::orders::{Emitter, Order};
use crate::patch::from_samples::products::Moments;
use crate::patch::from_samples::stages::Stages;
use crate::patch::from_samples::walk::Walk;
use crate::patch::from_samples::windows::Turned;
use crate::patch::from_samples::worker::{Capacity, Worker};
use crate::pseudo_cl::matrix::Matrix;
use crate::pseudo_cl::pair::{Pair, rising};
use crate::runtime::{Poll, Scratch, zeros};
use crate::simd::{Real, dispatch};
use std::ops::Range;

#[derive(Clone, Copy)]
pub(super) struct Place<'a> {
    pub(super) rotation: usize,
    /// The most planes in a stack.
    pub(super) planes: usize,
    pub(super) poll: Poll<'a>,
}

/// The g of some inputs, each with its unit.
struct Analyzed<'a, T> {
    g: Coefficients<'a, T>,
    /// For each signal.
    units: Vec<f64>,
}

/// One signal's g, and what it must be multiplied by.
#[derive(Clone, Copy)]
struct Scaled<'a, T> {
    g: Signal<'a, T>,
    unit: f64,
}

impl<'a, T: Real> Analyzed<'a, T> {
    fn take(stages: &'a Stages<T>, signals: usize, scratch: &mut Scratch<'a>) -> Self {
        Self { g: Coefficients::take(stages, signals, scratch), units: vec![0.0; signals] }
    }

    fn signal(&self, index: usize) -> Scaled<'_, T> {
        Scaled { g: self.g.signal(index), unit: self.units[index] }
    }

    /// Sums a source, and keeps its signals from this index on.
    fn analyze(
        &mut self,
        first: usize,
        worker: &mut Worker<T>,
        stack: &Stack,
        walk: Walk,
        source: &mut dyn Source,
    ) -> Result<()> {
        let inputs = worker.spread(stack, walk, source)?;
        worker.store_rings(stack, 0, walk.poll)?;
        (0..stack.signal_count()).for_each(|signal| self.units[first + signal] = inputs[stack.input_of(signal)].unit);
        worker.reduce(stack, 1, &mut self.g.slots_from(first), walk.poll)
    }
}

struct Buffers<'a, T> {
    forward: Worker<'a, T>,
    backward: Worker<'a, T>,
    /// Each as `[projected field][template][signal]`. A plain cut's windowed templates are its duals.
    duals: Analyzed<'a, T>,
    windowed: Option<Analyzed<'a, T>>,
    /// What the covariances made of one stack of templates.
    found: Analyzed<'a, T>,
    totals: &'a mut [T],
}

/// The signals that a field's templates have, for the fields before this one or, with None, for all.
fn template_signals(reading: &Reading, before: Option<usize>) -> usize {
    let fields = reading.projected().take_while(|&field| Some(field) != before).map(|field| reading.field(field));
    fields.map(|field| field.projected_count() * field.map_count()).sum()
}

fn buffers<'a, T: Real>(
    removal: &Removal,
    stages: &'a Stages<T>,
    planes: usize,
    scratch: &mut Scratch<'a>,
) -> Buffers<'a, T> {
    let (capacity, signals) = (Capacity { planes, slots: 1 }, template_signals(removal.reading, None));
    Buffers {
        forward: Worker::take(stages, capacity, scratch),
        backward: Worker::take(stages, capacity, scratch),
        duals: Analyzed::take(stages, signals, scratch),
        windowed: (!removal.reading.discs.windows.is_plain_cut()).then(|| Analyzed::take(stages, signals, scratch)),
        found: Analyzed::take(stages, planes, scratch),
        totals: scratch.take(Moments::PowerAndQuadrupole.parts() * stages.rows),
    }
}

pub(super) fn scratch_len<T: Real>(removal: &Removal, stages: &Stages<T>, planes: usize) -> usize {
    Scratch::measure(|scratch| buffers(removal, stages, planes, scratch))
}

/// One projected field's orthonormal templates in this disc.
#[derive(Clone)]
struct Templates {
    /// Its index among the fitter's.
    fit: usize,
    field: usize,
    signals: Range<usize>,
    rank: usize,
    first: usize,
}

impl Templates {
    /// Where one of the field's signals of a template is among the analyzed ones.
    fn index(&self, template: usize, signal: usize) -> usize {
        self.first + template * self.signals.len() + signal - self.signals.start
    }
}

/// One probe on one template.
#[derive(Clone, Copy)]
struct Task {
    probe: usize,
    template: usize,
}

/// Gives a covariance times the inner g, for each of some tasks.
struct Covaried<'a, T> {
    stages: &'a Stages<T>,
    inner: &'a Coefficients<'a, T>,
    /// For each signal that is emitted, the inner signals that are in it, and their factors at each row.
    terms: Vec<Vec<(usize, Vec<T>)>>,
}

impl<T: Real> Emitter<T> for Covaried<'_, T> {
    fn write(&self, _: usize, g: &mut Order<T>) {
        let (order, rows) = (g.number, g.rows.clone());
        dispatch!(self.stages.level(), _s => for (signal, terms) in self.terms.iter().enumerate() {
            for (part, out) in g.signal_mut(signal).into_iter().enumerate() {
                out.fill(T::zero());
                for (inner, gains) in terms {
                    let values = self.inner.signal(*inner).order(order)[part].iter().zip(&gains[rows.start..]);
                    out.iter_mut().zip(values).for_each(|(out, (&value, &gain))| *out += gain * value);
                }
            }
        })
    }
}

/// Adds products of g to a place's results.
struct Tally<'a, 'r, T> {
    removal: &'r Removal<'r>,
    totals: &'a mut [T],
    removed: Removed<'r>,
}

impl<T: Real> Tally<'_, '_, T> {
    /// Finds the moments of two signals, for `add`. Returns their unit.
    fn multiply(&mut self, left: Scaled<T>, right: Scaled<T>) -> f64 {
        left.g.moments(right.g, self.removal.moment.summed(), self.totals);
        left.unit * right.unit
    }

    /// Adds a multiple of the last moments to a probe's loss in one spectrum.
    fn add(&mut self, probe: usize, spectrum: Pair, factor: f64) {
        let (parts, rows) = (self.removal.moment.parts(), self.totals.len() / Moments::PowerAndQuadrupole.parts());
        let skipped = self.removal.moment.summed().parts() - parts;
        for part in 0..parts {
            let (range, totals) = (self.removed.range(probe, spectrum, part), &self.totals[(skipped + part) * rows..]);
            let terms = totals.iter().zip(&self.removal.resolution().degrees.degrees);
            for (value, (total, degree)) in self.removed.values[range].iter_mut().zip(terms) {
                *value += factor * total.widened() / (2 * degree + 1) as f64;
            }
        }
    }
}

/// One layer of one disc, whose templates have been analyzed.
struct Layer<'a, 'b, T> {
    removal: &'a Removal<'a>,
    stages: &'a Stages<T>,
    place: Place<'a>,
    walk: Walk<'a>,
    window: Turned,
    inner: &'a Analyzed<'b, T>,
    outer: &'a Analyzed<'b, T>,
}

/// Runs of up to `most` items that are as even as can be.
fn even_runs(count: usize, most: usize) -> impl Iterator<Item = Range<usize>> {
    let len = count.div_ceil(count.div_ceil(most).max(1)).max(1);
    (0..count).step_by(len).map(move |first| first..count.min(first + len))
}

impl<T: Real> Layer<'_, '_, T> {
    fn probes_of(&self, fields: Pair) -> impl Iterator<Item = (usize, &Probe)> {
        self.removal.probes.iter().enumerate().filter(move |(_, probe)| probe.fields == fields)
    }

    /// Adds the products of the outer templates with what was found for some tasks in the signals of a field.
    fn add_found(&self, own: &Templates, field: usize, tasks: &[Task], found: &Analyzed<T>, tally: &mut Tally<T>) {
        let theirs = self.removal.reading.signals.of_field(field);
        for (number, task) in tasks.iter().enumerate() {
            for (signal, other) in
                own.signals.clone().flat_map(|signal| theirs.clone().map(move |other| (signal, other)))
            {
                let outer = self.outer.signal(own.index(task.template, signal));
                let unit = tally.multiply(outer, found.signal(number * theirs.len() + other - theirs.start));
                // The formula's two halves are the same product only in a signal's own spectrum.
                tally.add(task.probe, Pair::new(signal, other), if signal == other { 2.0 * unit } else { unit });
            }
        }
    }

    /// The first term for the stationary probes between a projected field and another, which may be the same.
    fn add_synthesized(&self, own: &Templates, field: usize, work: &mut Work<T>, tally: &mut Tally<T>) -> Result<()> {
        let (reading, poll) = (self.removal.reading, self.place.poll);
        let gains_of = |probe: usize| match &self.removal.probes[probe].covariance {
            Covariance::Stationary { gains, unit } => (&gains[..], *unit),
            Covariance::WhiteNoise => (&[][..], 0.0),
        };
        let probes = self
            .probes_of(Pair::new(own.field, field))
            .map(|(probe, _)| probe)
            .filter(|&probe| gains_of(probe).1 > 0.0);
        let tasks: Vec<_> =
            probes.flat_map(|probe| (0..own.rank).map(move |template| Task { probe, template })).collect();
        let mut kinds = [SummedField::of_spin(reading.field(field).spin), summed_as(reading.field(field))];
        let most = self.place.planes / kinds[1].planes();
        if self.removal.is_transposed {
            kinds.reverse();
        }
        for tasks in even_runs(tasks.len(), most).map(|run| &tasks[run]) {
            let [synthesized, summed] = kinds.map(|kind| Stack::new(vec![kind; tasks.len()]));
            let terms_of = |task: &Task, emitted: usize| {
                let term = |signal: usize| {
                    let Gains { by_row, .. } =
                        gains_of(task.probe).0.iter().find(|gains| gains.spectrum == Pair::new(signal, emitted))?;
                    Some((own.index(task.template, signal), by_row.iter().map(|&gain| T::rounded(gain)).collect()))
                };
                own.signals.clone().filter_map(term).collect()
            };
            let terms =
                tasks.iter().flat_map(|task| reading.signals.of_field(field).map(|emitted| terms_of(task, emitted)));
            let emitter = Covaried { stages: self.stages, inner: &self.inner.g, terms: terms.collect() };
            work.backward.emit(&synthesized, 1, &emitter, poll)?;
            work.backward.load_rings(&synthesized, 0, poll)?;

            let unit =
                |task: &Task| gains_of(task.probe).1 * self.inner.units[own.index(task.template, own.signals.start)];
            let (units, buffers): (Vec<_>, _) =
                (tasks.iter().map(unit).collect(), SynthesisBuffers::new(reading, field, &synthesized));
            let (window, worker, stack) = (self.window, &mut *work.backward, &synthesized);
            let mut source = SynthesizedSource { reading, field, window, worker, stack, units: &units, buffers };
            work.found.analyze(0, work.forward, &summed, self.walk, &mut source)?;
            self.add_found(own, field, tasks, work.found, tally);
        }
        Ok(())
    }

    /// The first term for a field's white noise.
    fn add_noise(
        &self,
        own: &Templates,
        probe: usize,
        work: &mut Work<T>,
        fitter: &mut Fitter,
        tally: &mut Tally<T>,
    ) -> Result<()> {
        let (reading, observed) = (self.removal.reading, self.removal.reading.field(own.field));
        let Some(variance) = &observed.variance else { return Ok(()) };
        for templates in even_runs(own.rank, self.place.planes / observed.map_count()) {
            let tasks: Vec<_> = templates.clone().map(|template| Task { probe, template }).collect();
            let (stack, weight) =
                (Stack::new(vec![summed_as(observed); tasks.len()]), TemplateWeight::Noise(self.window, variance));
            let mut source =
                TemplateSource::new(reading, &mut fitter.fits[own.fit], templates, self.place.rotation, weight);
            work.found.analyze(0, work.forward, &stack, self.walk, &mut source)?;
            self.add_found(own, own.field, &tasks, work.found, tally);
        }
        Ok(())
    }

    /// The second term for two projected fields. `of_noise` is the covariance of the amounts under white noise.
    fn subtract_overlap(&self, left: &Templates, right: &Templates, of_noise: Option<&Matrix>, tally: &mut Tally<T>) {
        let (is_one, probes): (_, Vec<_>) =
            (left.field == right.field, self.probes_of(Pair::new(left.field, right.field)).collect());
        let signals =
            || left.signals.clone().flat_map(|signal| right.signals.clone().map(move |other| (signal, other)));
        for (i, j) in (0..left.rank).flat_map(|i| (if is_one { i } else { 0 }..right.rank).map(move |j| (i, j))) {
            let of_white = |probe: &Probe| of_noise.filter(|_| matches!(probe.covariance, Covariance::WhiteNoise));
            let mut amounts: Vec<_> =
                probes.iter().map(|(_, probe)| of_white(probe).map_or(0.0, |noise| noise[(i, j)])).collect();
            for (signal, other) in signals() {
                let scale =
                    tally.multiply(self.inner.signal(left.index(i, signal)), self.inner.signal(right.index(j, other)));
                for (amount, (_, probe)) in amounts.iter_mut().zip(&probes) {
                    let Covariance::Stationary { gains, unit } = &probe.covariance else { continue };
                    for Gains { by_row, .. } in gains.iter().filter(|gains| gains.spectrum == Pair::new(signal, other))
                    {
                        *amount += scale
                            * unit
                            * by_row
                                .iter()
                                .zip(&*tally.totals)
                                .map(|(gain, total)| gain * total.widened())
                                .sum::<f64>();
                    }
                }
            }
            for (signal, other) in signals() {
                let scale =
                    tally.multiply(self.outer.signal(left.index(i, signal)), self.outer.signal(right.index(j, other)));
                // Within one field, only i ≤ j is visited, and both orders of two signals are.
                let repeats = if is_one {
                    f64::from(1 + u8::from(i < j)) / f64::from(1 + u8::from(signal != other))
                } else {
                    1.0
                };
                for (amount, &(probe, _)) in amounts.iter().zip(&probes) {
                    tally.add(probe, Pair::new(signal, other), -repeats * scale * amount);
                }
            }
        }
    }
}

/// The buffers that a layer writes.
struct Work<'a, 'b, T> {
    forward: &'a mut Worker<'b, T>,
    backward: &'a mut Worker<'b, T>,
    found: &'a mut Analyzed<'b, T>,
}

pub(super) fn remove<'r, T: Real>(
    removal: &'r Removal<'r>,
    stages: &Stages<T>,
    place: Place,
    scratch: &mut [f64],
) -> Result<Removed<'r>> {
    let (reading, rotation) = (removal.reading, place.rotation);
    let walk = reading.discs.walk(rotation, stages.resolution.tolerance, place.poll);
    let Buffers { mut forward, mut backward, mut duals, mut windowed, mut found, totals } =
        buffers(removal, stages, place.planes, &mut Scratch::new(scratch));
    let mut fitter = Fitter::new(reading)?;
    fitter.fit(rotation, walk, None, None)?;
    let removed = Removed { removal, values: zeros(removal.results_len())?, bases: fitter.bases() };
    let mut tally = Tally { removal, totals, removed };

    let pairs = rising(removal.probes.iter().map(|probe| probe.fields));
    let mut all = Vec::new();
    for (fit, own) in
        fitter.fits.iter().enumerate().filter(|(_, own)| pairs.iter().any(|pair| pair.both().contains(&own.field)))
    {
        let (field, first) = (own.field, template_signals(reading, Some(own.field)));
        all.push(Templates { fit, field, signals: reading.signals.of_field(field), rank: own.basis.height(), first });
    }
    let analyze = |fitter: &mut Fitter, worker: &mut Worker<T>, weight, out: &mut Analyzed<T>| {
        all.iter().try_for_each(|own| {
            even_runs(own.rank, place.planes / own.signals.len()).try_for_each(|templates| {
                let stack = Stack::new(vec![summed_as(reading.field(own.field)); templates.len()]);
                let first = own.index(templates.start, own.signals.start);
                let mut source = TemplateSource::new(reading, &mut fitter.fits[own.fit], templates, rotation, weight);
                out.analyze(first, worker, &stack, walk, &mut source)
            })
        })
    };
    analyze(&mut fitter, &mut forward, TemplateWeight::Envelope, &mut duals)?;

    for window in (0..reading.discs.layers()).map(|number| reading.discs.window(rotation, number)) {
        windowed
            .iter_mut()
            .try_for_each(|out| analyze(&mut fitter, &mut forward, TemplateWeight::Window(window), out))?;
        let (mut inner, mut outer) = (&duals, windowed.as_ref().unwrap_or(&duals));
        if removal.is_transposed {
            std::mem::swap(&mut inner, &mut outer);
        }
        let layer = Layer { removal, stages, place, walk, window, inner, outer };
        let mut work = Work { forward: &mut forward, backward: &mut backward, found: &mut found };
        for &fields in &pairs {
            let projected: Vec<_> = all.iter().filter(|own| fields.both().contains(&own.field)).collect();
            for own in &projected {
                layer.add_synthesized(own, fields.low + fields.high - own.field, &mut work, &mut tally)?;
            }
            let mut of_noise = None;
            let white = layer.probes_of(fields).find(|(_, probe)| matches!(probe.covariance, Covariance::WhiteNoise));
            if let (Some((probe, _)), Some(variance), [own]) =
                (white, &reading.field(fields.low).variance, &projected[..])
            {
                layer.add_noise(own, probe, &mut work, &mut fitter, &mut tally)?;
                of_noise = Some(fitter.noise_covariance(own.fit, rotation, walk, variance)?);
            }
            match projected[..] {
                [own] if fields.is_own() => layer.subtract_overlap(own, own, of_noise.as_ref(), &mut tally),
                [left, right] => layer.subtract_overlap(left, right, None, &mut tally),
                _ => {}
            }
        }
    }
    Ok(tally.removed)
}
