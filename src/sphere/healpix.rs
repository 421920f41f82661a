//! The HEALPix pixelization (Górski et al. 2005). Rings are numbered from 1 at the north pole to 4·nside − 1.

use super::ring::Ring;
use std::f64::consts::PI;

pub(super) fn ring(nside: usize, number: usize) -> Ring {
    let from_pole = number.min(4 * nside - number);
    let len = 4 * from_pole.min(nside);
    let polar = if from_pole < nside {
        2.0 * (from_pole as f64 / (6f64.sqrt() * nside as f64)).asin()
    } else {
        ((4 * nside - 2 * from_pole) as f64 / (3 * nside) as f64).acos()
    };
    let shifted = from_pole < nside || (from_pole - nside).is_multiple_of(2);
    Ring {
        row: number - 1,
        polar,
        south: number > 2 * nside,
        len,
        shift: if shifted { PI / len as f64 } else { 0.0 },
        weight: PI / (3 * nside * nside) as f64,
    }
}

/// The RING index of a ring's first pixel.
pub(super) fn first_pixel(nside: usize, number: usize) -> usize {
    if number <= nside {
        2 * number * (number - 1)
    } else if number <= 3 * nside {
        2 * nside * (nside - 1) + 4 * nside * (number - nside)
    } else {
        12 * nside * nside - first_pixel(nside, 4 * nside - number + 1)
    }
}

/// The NESTED index of a ring's pixel `along`.
pub(super) fn nested(nside: usize, number: usize, along: usize) -> usize {
    let (face, x, y) = if number < nside {
        (along / number, nside - number + along % number, nside - 1 - along % number)
    } else if number > 3 * nside {
        let side = 4 * nside - number;
        (8 + along / side, along % side, side - 1 - along % side)
    } else {
        // The belt is a lattice turned by 45°. Its north-east and north-west coordinates give face and index at once.
        let east = 2 * along + 1 - (number - nside) % 2;
        let (x, y) = ((5 * nside - 1 + east - number) / 2, (13 * nside - 1 - east - number) / 2);
        let face = match x / nside + y / nside {
            7 => (x / nside + 2) % 4,
            6 => 4 + (x / nside + 3) % 4,
            _ => 8 + (x / nside + 3) % 4,
        };
        (face, x % nside, y % nside)
    };
    face * nside * nside + spread_bits(x) + 2 * spread_bits(y)
}

/// Moves bit k of a 16-bit number to bit 2k.
fn spread_bits(value: usize) -> usize {
    [(8, 0x00ff_00ff), (4, 0x0f0f_0f0f), (2, 0x3333_3333), (1, 0x5555_5555)]
        .into_iter()
        .fold(value, |bits, (shift, mask)| (bits | bits << shift) & mask)
}
