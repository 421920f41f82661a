//! Finds values that a file holds in place of missing data.

const NETCDF_FILL: f64 = 9.969_209_968_386_869e36;
/// What files commonly hold for a missing value, apart from its sign.
const USUAL_FILLS: [f64; 9] = [999.0, 999.9, 9999.0, 32767.0, 32768.0, 99999.0, 999_999.0, 1e20, NETCDF_FILL];
/// No fill value is smaller.
pub(super) const LEAST_FILL: f64 = USUAL_FILLS[0] * (1.0 - 1e-6);
/// How many times the rest of its map one of those must be, and any other value.
const FAR_FOR_A_USUAL_FILL: f64 = 10.0;
const FAR: f64 = 1e6;
/// Rounding errors are not this far below the values that they come from.
const BEYOND_ROUNDING: f64 = 1e20;

/// The least and the greatest of some values.
#[derive(Clone, Copy)]
struct Span {
    low: f64,
    high: f64,
}

impl Span {
    fn of(values: impl Iterator<Item = f64>) -> Option<Self> {
        let none = Self { low: f64::INFINITY, high: f64::NEG_INFINITY };
        let span = values.fold(none, |span, value| Self { low: span.low.min(value), high: span.high.max(value) });
        (span.low <= span.high).then_some(span)
    }

    fn extreme(self) -> f64 {
        if self.high >= -self.low { self.high } else { self.low }
    }
}

fn is_near(value: f64, fill: f64) -> bool {
    (value.abs() / fill - 1.0).abs() <= 1e-6
}

/// Whether a usual fill value is too far from the rest of its map to be data.
fn stands_apart(fill: f64, rest: Span) -> bool {
    let (size, range) = (rest.extreme().abs(), rest.high - rest.low);
    // The second test finds −9999 among heights in metres.
    (size > 0.0 && fill.abs() > FAR_FOR_A_USUAL_FILL * size)
        || (range > 0.0 && (rest.low - fill).max(fill - rest.high) > range / 2.0)
}

/// Whether the largest of some rising magnitudes above 0 are absurdly far beyond the rest.
fn has_an_absurd_gap(sizes: &[f64]) -> bool {
    let Some(gap) = sizes.windows(2).rposition(|pair| pair[1] / FAR > pair[0] && pair[1] >= LEAST_FILL) else {
        return false;
    };
    let (below, above) = sizes.split_at(gap + 1);
    // A few values near 0, as on a harmonic's nodes, leave such a gap too, with varied data above it.
    below.len() >= above.len() || above[0] == above[above.len() - 1] || above[0] / BEYOND_ROUNDING > below[gap]
}

/// The value among `all` that seems to mark missing data. `some` stand for them where not each one is needed.
pub(super) fn find_fill(all: impl Iterator<Item = f64> + Clone, some: impl Iterator<Item = f64>) -> Option<f64> {
    let span = Span::of(all.clone())?;
    for end in [span.low, span.high].into_iter().filter(|&end| USUAL_FILLS.iter().any(|&fill| is_near(end, fill))) {
        let rest = Span::of(all.clone().filter(|value| value.abs() != end.abs()));
        if is_near(end, NETCDF_FILL) || rest.is_some_and(|rest| stands_apart(end, rest)) {
            return Some(end);
        }
    }
    let mut sizes: Vec<_> = some.chain([span.extreme()]).map(f64::abs).filter(|&size| size > 0.0).collect();
    sizes.sort_unstable_by(f64::total_cmp);
    has_an_absurd_gap(&sizes).then(|| span.extreme())
}
