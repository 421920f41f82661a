//! Sectors of direction, and the rule that integrates over each.
//!
//! `G_l(ψ) = Σ_m g_lm e^(imψ)` is the amplitude of the waves whose crests run at ψ. Directions are taken modulo π, and
//! sector k of K is centred on ψ = kπ / K.

use crate::error::{Result, ensure};
use crate::harmonic::ZERO;
use crate::harmonic::rotation::phase;
use crate::runtime::{collect, inverse_fft, zeros};
use num_complex::Complex64;
use std::f64::consts::{PI, TAU};

const MOST_SECTORS: usize = 3600;

pub(crate) fn check_sectors(sectors: usize) -> Result<()> {
    ensure!((1..=MOST_SECTORS).contains(&sectors), Argument, "sectors is {sectors}; expected 1 to {MOST_SECTORS}");
    Ok(())
}

/// The weights, as `[sector][direction]`, that take `2 Re G conj G′` to its share of `Σ_m g conj g′` in each sector. The
/// directions are the first half of `len` around the circle, and `len` is above four times the top order.
pub(super) fn sector_weights(len: usize, top_order: usize, sectors: usize) -> Result<Vec<f64>> {
    let fft = inverse_fft(len);
    let mut weights = zeros(sectors * len / 2)?;
    for (sector, weights) in weights.chunks_exact_mut(len / 2).enumerate() {
        // The sector's Fourier series, as far as a product of two G reaches.
        let term = |n: usize| match n {
            0 => Complex64::from(1.0 / sectors as f64),
            _ if n % 2 == 1 || n > 2 * top_order => ZERO,
            _ => {
                phase(n, PI * sector as f64 / sectors as f64) * 2.0 * (n as f64 * PI / (2 * sectors) as f64).sin()
                    / (n as f64 * TAU / 4.0)
            }
        };
        let mut series = collect((0..len).map(term))?;
        fft.process(&mut series);
        weights.iter_mut().zip(series).for_each(|(weight, value)| *weight = value.re / len as f64);
    }
    Ok(weights)
}
