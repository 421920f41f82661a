//! The order in which discs add to a map.
//!
//! Discs overlap, and a sum's bits depend on its order. So the discs are put in one order, whatever the threads, and
//! each waits for the earlier ones that it touches. Neighbours stay together in short *runs*, which share their samples
//! in the cache. Successive runs lie far apart, so a thread seldom waits.

use crate::error::Result;
use crate::list::scrambled;
use crate::maps::discs::geometry::Discs;
use crate::runtime::{Job, Poll, Reservation, collect};
use crate::simd::ring_sums::SERIES;
use std::f64::consts::PI;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::time::Duration;

/// A run has up to so many discs, and fewer if that would leave less than so many runs.
const LONGEST_RUN: usize = 8 * SERIES;
const LEAST_RUNS: usize = 32;
/// A thread that waits looks again after this long.
const PAUSE: Duration = Duration::from_micros(50);
/// The doubles for each disc: its centre, and its share of the lists.
const FOR_EACH_DISC: usize = 5;

pub(super) struct Turns<'a> {
    rotations: &'a [usize],
    run_len: usize,
    /// The unit vector of each rotation's centre.
    centres: Vec<[f64; 3]>,
    /// Two discs touch unless the distance between their centres, squared, is above this.
    reach: f64,
    /// The runs in their order, and how many discs of each have been added.
    runs: Vec<usize>,
    added: Vec<AtomicUsize>,
    /// Every run before this one in the order has ended.
    first_open: AtomicUsize,
    _memory: Reservation,
}

/// One run of discs. It ends when this is dropped, however that comes about, so no thread waits for ever.
pub(super) struct Run<'a> {
    turns: &'a Turns<'a>,
    /// Its position in the order.
    number: usize,
    pub(super) rotations: &'a [usize],
}

impl<'a> Turns<'a> {
    pub(super) fn new(job: Job, discs: &Discs, rotations: &'a [usize]) -> Result<Self> {
        let memory = job.reserve(FOR_EACH_DISC * rotations.len(), "so many places")?;
        let run_len = (rotations.len() / LEAST_RUNS / SERIES * SERIES).clamp(SERIES, LONGEST_RUN);
        let centre = |&rotation: &usize| {
            let disc = discs.disc(rotation);
            let ((sine, cosine), (east, along)) = (disc.colatitude.sin_cos(), disc.longitude.sin_cos());
            [sine * along, sine * east, cosine]
        };
        // The slack is for rounding.
        let chord = 2.0 * discs.radius().min(PI / 2.0).sin() * 1.001;
        let runs: Vec<_> = scrambled(rotations.len().div_ceil(run_len)).collect();
        let (centres, added) =
            (collect(rotations.iter().map(centre))?, runs.iter().map(|_| AtomicUsize::new(0)).collect());
        Ok(Self {
            rotations,
            run_len,
            centres,
            reach: chord * chord,
            runs,
            added,
            first_open: AtomicUsize::new(0),
            _memory: memory,
        })
    }

    pub(super) fn run_count(&self) -> usize {
        self.runs.len()
    }

    pub(super) fn run_len(&self) -> usize {
        self.run_len.min(self.rotations.len())
    }

    fn indices(&self, number: usize) -> std::ops::Range<usize> {
        self.runs[number] * self.run_len..self.rotations.len().min((self.runs[number] + 1) * self.run_len)
    }

    /// The run at a position in the order. Threads must take them in that order, as a job's loop does.
    pub(super) fn start(&self, number: usize) -> Run<'_> {
        Run { turns: self, number, rotations: &self.rotations[self.indices(number)] }
    }
}

impl Run<'_> {
    /// Says that this run's discs before one have been added, and waits until that one may be.
    pub(super) fn wait_for(&self, disc: usize, poll: Poll) -> Result<()> {
        let turns = self.turns;
        turns.added[self.number].store(disc, Release);
        let centre = turns.centres[turns.indices(self.number).start + disc];
        let touches =
            |other: &[f64; 3]| other.iter().zip(centre).map(|(a, b)| (a - b).powi(2)).sum::<f64>() <= turns.reach;
        let mut first_open = turns.first_open.load(Acquire);
        let first = first_open;
        for earlier in first..self.number {
            let added = || turns.added[earlier].load(Acquire);
            if added() == usize::MAX {
                first_open += usize::from(earlier == first_open);
                continue;
            }
            let needed = turns.centres[turns.indices(earlier)].iter().rposition(touches).map_or(0, |last| last + 1);
            while added() < needed {
                poll()?;
                std::thread::sleep(PAUSE);
            }
        }
        if first_open > turns.first_open.load(Relaxed) {
            turns.first_open.fetch_max(first_open, Release);
        }
        Ok(())
    }
}

impl Drop for Run<'_> {
    fn drop(&mut self) {
        self.turns.added[self.number].store(usize::MAX, Release);
    }
}
