//! Where a call gathers its results, and where it keeps values for each place.
//!
//! Results go to a copy, so that a failure leaves the caller's buffer alone. If the memory limit has no room for that,
//! they go straight to the caller's buffer, and the call checks its input first.

use crate::error::Result;
use crate::runtime::{Job, Reservation, Share, collect, zeros};
use crate::simd::Shared;

pub(crate) struct Results<'a> {
    out: &'a mut [f64],
    copy: Option<Vec<f64>>,
    _memory: Reservation,
}

impl<'a> Results<'a> {
    /// For the first `len` values of a buffer. A copy must leave so many doubles for the work.
    pub(crate) fn new(job: Job, out: &'a mut [f64], len: usize, leaving: usize) -> Result<Self> {
        let is_copied = job.room_for_cache(Share::ResultCopy, len, leaving) == len;
        let memory = job.reserve(if is_copied { len } else { 0 }, "the results")?;
        Ok(Self { out: &mut out[..len], copy: is_copied.then(|| zeros(len)).transpose()?, _memory: memory })
    }

    /// Whether writing to them writes to the caller's buffer.
    pub(crate) fn is_direct(&self) -> bool {
        self.copy.is_none()
    }

    /// The values, all set to one.
    pub(crate) fn filled(&mut self, value: f64) -> &mut [f64] {
        let values = self.copy.as_deref_mut().unwrap_or(self.out);
        values.fill(value);
        values
    }

    /// The values for many threads to write. They are all NaN, which is what a hidden place keeps.
    pub(crate) fn blank(&mut self) -> Shared<'_> {
        Shared::new(self.filled(f64::NAN))
    }

    pub(crate) fn deliver(self) {
        if let Some(copy) = &self.copy {
            self.out.copy_from_slice(copy);
        }
    }
}

/// The same count of values for each of some places, which an estimator keeps.
pub(crate) struct PerPlace {
    /// Rising.
    rotations: Vec<usize>,
    place_len: usize,
    values: Vec<f64>,
    _memory: Reservation,
}

/// A [`PerPlace`] that many threads write, each at places of its own.
#[derive(Clone, Copy)]
pub(crate) struct SharedPlaces<'a> {
    rotations: &'a [usize],
    place_len: usize,
    values: Shared<'a>,
}

fn index_of(rotations: &[usize], rotation: usize) -> usize {
    let index = rotations.partition_point(|&other| other < rotation);
    assert_eq!(rotations.get(index), Some(&rotation), "a place was not prepared for");
    index
}

impl PerPlace {
    /// The doubles that one takes.
    pub(crate) fn memory(places: usize, place_len: usize) -> usize {
        places.saturating_mul(place_len + 1)
    }

    /// Zeros at some rising rotations. `what` names them in a refusal.
    pub(crate) fn new(job: Job, rotations: &[usize], place_len: usize, what: &str) -> Result<Self> {
        let memory = job.reserve(Self::memory(rotations.len(), place_len), what)?;
        let (values, rotations) = (zeros(rotations.len() * place_len)?, collect(rotations.iter().copied())?);
        Ok(Self { rotations, place_len, values, _memory: memory })
    }

    pub(crate) fn at(&self, rotation: usize) -> &[f64] {
        &self.values[index_of(&self.rotations, rotation) * self.place_len..][..self.place_len]
    }

    pub(crate) fn shared(&mut self) -> SharedPlaces<'_> {
        SharedPlaces { rotations: &self.rotations, place_len: self.place_len, values: Shared::new(&mut self.values) }
    }

    /// The mean of each value over the places.
    pub(crate) fn mean(&self) -> Vec<f64> {
        let total = |at: usize| self.values[at..].iter().step_by(self.place_len).sum::<f64>();
        (0..self.place_len).map(|at| total(at) / self.rotations.len() as f64).collect()
    }
}

impl SharedPlaces<'_> {
    /// Sets a place's values from this index on.
    pub(crate) fn write(self, rotation: usize, first: usize, values: &[f64]) {
        let own = self.values.part(index_of(self.rotations, rotation) * self.place_len, self.place_len);
        own.write(first, values);
    }
}
