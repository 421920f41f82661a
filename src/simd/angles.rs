//! Elementary functions with no branch, so that a loop over them runs in vectors.

use super::lanes::Lanes;
use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI, SQRT_2};

/// The terms with which `angle` is exact to rounding, and with which it is good to 1e-9.
pub(crate) const EXACT_TERMS: usize = 20;
pub(crate) const ROUGH_TERMS: usize = 10;

/// `atan2`, by an even count of terms of Taylor's series. Past tan(π/8), the angle is taken from π/4.
#[inline(always)]
pub(crate) fn angle<S: Lanes, const TERMS: usize>(s: S, y: f64, x: f64) -> f64 {
    let (small, large) = if y.abs() < x.abs() { (y.abs(), x.abs()) } else { (x.abs(), y.abs()) };
    let is_far = small > (SQRT_2 - 1.0) * large;
    let tangent =
        if is_far { small - large } else { small } / (if is_far { small + large } else { large } + f64::MIN_POSITIVE);
    let square = tangent * tangent;
    let [mut even, mut odd] = [0.0; 2];
    for pair in (0..TERMS / 2).rev() {
        even = s.fused(even, square * square, 1.0 / (4 * pair + 1) as f64);
        odd = s.fused(odd, square * square, 1.0 / (4 * pair + 3) as f64);
    }
    let octant = s.fused(tangent, s.fused(odd, -square, even), if is_far { FRAC_PI_4 } else { 0.0 });
    let quadrant = if y.abs() > x.abs() { FRAC_PI_2 - octant } else { octant };
    (if x < 0.0 { PI - quadrant } else { quadrant }).copysign(y)
}

/// `sin²(πx / 2)` for x from 0 to 1, to a relative error of 1e-13.
#[inline(always)]
pub(crate) fn sine_squared<S: Lanes>(s: S, x: f64) -> f64 {
    let angle = FRAC_PI_2 * x;
    let mut sum = 1.0;
    for term in (1..9).rev() {
        sum = s.fused(sum, angle * angle * (-1.0 / f64::from(2 * term * (2 * term + 1))), 1.0);
    }
    (angle * sum) * (angle * sum)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::testing::noise;
    use crate::simd::{Level, dispatch};

    #[test]
    fn the_functions_are_the_standard_librarys() {
        let special = [[0.0, 0.0], [0.0, -1.0], [1.0, 0.0], [-1.0, -1.0], [1e-200, 1.0], [SQRT_2 - 1.0, 1.0]];
        for level in Level::available() {
            for &[y, x] in noise(0, 2000).as_chunks::<2>().0.iter().chain(&special) {
                let [exact, rough, square] = dispatch!(level, s => {
                    [angle::<_, EXACT_TERMS>(s, y, x), angle::<_, ROUGH_TERMS>(s, y, x), sine_squared(s, x.abs())]
                });
                assert!((exact - f64::atan2(y, x)).abs() < 5e-16, "at {x}, {y}");
                assert!((rough - f64::atan2(y, x)).abs() < 1e-9, "at {x}, {y}");
                assert!((square - (FRAC_PI_2 * x).sin().powi(2)).abs() <= 1e-13 * square, "at {x}");
            }
        }
    }
}
