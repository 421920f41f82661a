//! The steps along one axis of a grid, and the gaps among them.
//!
//! A *gap* is a step where rows or columns were left out. It is told from a change of resolution by being longer than the
//! steps on both of its sides.

use crate::check;
use crate::error::{Result, ensure};
use crate::runtime::{collect, zeros};
use std::f64::consts::{PI, TAU};

/// A step is compared with so many on each side of it.
const SIDE: usize = 4;
/// The steps of a side are even if the usual one is within this factor of the shortest.
const EVEN: f64 = 1.1;
/// Among even steps, one that is so many times as long is a gap. One line that is left out makes it 2.
const GAP_AMONG_EVEN: f64 = 1.75;
/// Among any steps, one that is so many times as long is a gap.
const GAP: f64 = 8.0;

/// From one line of an axis to the next.
#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Step {
    length: f64,
    is_gap: bool,
    /// The length that is usual about it.
    usual: f64,
}

pub(super) struct Steps(Vec<Step>);

/// The steps on one side of a step.
#[derive(Clone, Copy)]
struct Side {
    /// It is not thrown by one more gap among them.
    usual: f64,
    is_even: bool,
}

impl Side {
    fn of(lengths: &[f64]) -> Self {
        let mut buffer = [0.0; SIDE];
        let sorted = &mut buffer[..lengths.len()];
        sorted.copy_from_slice(lengths);
        sorted.sort_unstable_by(f64::total_cmp);
        let usual = sorted.get(lengths.len().saturating_sub(2)).copied().unwrap_or(0.0);
        Self { usual, is_even: usual <= EVEN * buffer[0] }
    }
}

impl Steps {
    /// The angles are monotonic, and there are at least two.
    pub(super) fn new(angles: &[f64]) -> Result<Self> {
        let lengths = collect(angles.windows(2).map(|pair| (pair[1] - pair[0]).abs()))?;
        let step = |(at, &length): (usize, &f64)| {
            let about = [&lengths[at.saturating_sub(SIDE)..at], &lengths[at + 1..lengths.len().min(at + 1 + SIDE)]];
            let [before, after] = about.map(Side::of);
            let usual = before.usual.max(after.usual);
            let is_even = before.is_even && after.is_even && about.iter().any(|side| side.len() == SIDE);
            let longest = (usual * if is_even { GAP_AMONG_EVEN } else { GAP }).min(PI + check::ANGLE_SLACK);
            Step { length, is_gap: usual > 0.0 && length > longest, usual }
        };
        Ok(Self(collect(lengths.iter().enumerate().map(step))?))
    }

    /// Twice the reach of a line's cell, towards the line before it and towards the next.
    ///
    /// At an end or at a gap, a cell reaches as far as it does on its other side.
    pub(super) fn about(&self, line: usize) -> [f64; 2] {
        let steps = [line.checked_sub(1).map(|before| self.0[before]), self.0.get(line).copied()];
        let [before, after] = steps.map(|step| step.filter(|step| !step.is_gap).map(|step| step.length));
        let alone = || steps.iter().flatten().map(|step| step.usual).fold(f64::INFINITY, f64::min);
        [before.or(after), after.or(before)].map(|length| length.unwrap_or_else(alone))
    }

    /// The longest step that is no gap.
    pub(super) fn longest(&self) -> f64 {
        self.0.iter().filter(|step| !step.is_gap).map(|step| step.length).fold(0.0, f64::max)
    }
}

pub(super) fn ensure_monotonic(name: &str, angles: &[f64]) -> Result<()> {
    ensure!(angles.len() >= 2, Length, "{name}_len is {}; expected at least 2, to give a cell its size", angles.len());
    let direction = (angles[1] - angles[0]).signum();
    for (at, pair) in angles.windows(2).enumerate() {
        ensure!(
            (pair[1] - pair[0]) * direction > 0.0,
            Argument,
            "{name} turn back or repeat at index {}; expected an axis that only rises or only falls",
            at + 1
        );
    }
    Ok(())
}

/// Longitudes with whole turns added, so that each step goes the short way round.
///
/// One step may go the long way, if the axis then runs in one direction and stays within a turn. That is the gap of a box
/// that was cut across the seam of a whole axis.
pub(super) fn unwrapped(longitudes: &[f64]) -> Result<Vec<f64>> {
    let mut values = zeros::<f64>(longitudes.len())?;
    for (at, &longitude) in longitudes.iter().enumerate() {
        check::longitude(format_args!("longitudes[{at}]"), longitude)?;
        let before = if at == 0 { longitude } else { values[at - 1] };
        values[at] = longitude + TAU * ((before - longitude) / TAU).round_ties_even();
    }
    let steps = || values.windows(2).map(|pair| pair[1] - pair[0]);
    // The axis runs as most of its steps do, or else as the shortest.
    let votes: f64 = steps().map(f64::signum).sum();
    let shortest = steps().min_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0);
    let direction = if votes == 0.0 { shortest } else { votes }.signum();
    if let Some(back) = steps().position(|step| step * direction < 0.0) {
        // How far the last longitude has then gone past the first.
        let overlap = (values[values.len() - 1] - values[0]) * direction;
        if overlap <= check::ANGLE_SLACK {
            values[back + 1..].iter_mut().for_each(|value| *value += direction * TAU);
        }
    }
    Ok(values)
}
