//! Numbers as Fortran and spreadsheets write them.
//!
//! A coefficient is a file's number times a factor, and not every double is such a product of doubles. So a number
//! with more digits than a double holds is read with its excess, and the writer uses that to be exact.

/// Significant digits from which the excess counts, and the digits that are written then.
const LONG: usize = 20;
const WRITTEN: usize = 24;

/// `value · (1 + excess)`
#[derive(Clone, Copy, Default)]
pub(super) struct Number {
    pub(super) value: f64,
    excess: f64,
}

/// The first `WRITTEN` significant digits of a number's text, as an integer, and how many it has.
fn digits(text: &str) -> (i128, usize) {
    let significant =
        text.bytes().take_while(|&byte| byte != b'e').filter(u8::is_ascii_digit).skip_while(|&byte| byte == b'0');
    let padded = significant.clone().chain(std::iter::repeat(b'0')).take(WRITTEN);
    (padded.fold(0, |sum, byte| 10 * sum + i128::from(byte - b'0')), significant.count())
}

fn in_full(value: f64) -> String {
    format!("{value:.*e}", WRITTEN - 1)
}

impl Number {
    pub(super) fn exact(value: f64) -> Self {
        Self { value, excess: 0.0 }
    }

    pub(super) fn parse(field: &str) -> Option<Self> {
        let mut text = String::with_capacity(field.len() + 1);
        for c in field.chars() {
            let c = match c {
                'D' | 'd' | 'E' | 'Q' | 'q' => 'e',
                '\u{2212}' => '-',
                ',' => '.',
                _ => c,
            };
            // Fortran drops the letter before an exponent of three digits.
            let three_digits = field.len() == text.len() + 4 && text.contains('.');
            if matches!(c, '+' | '-') && text.ends_with(|c: char| c.is_ascii_digit()) && three_digits {
                text.push('e');
            }
            text.push(c);
        }
        let (value, mut excess) = (text.parse::<f64>().ok()?, 0.0);
        if text.len() > LONG && value.is_normal() && digits(&text).1 >= LONG {
            // The two may lie on either side of a power of ten.
            let (given, held) = (digits(&text).0, digits(&in_full(value)).0);
            let (given, held) = if given > 5 * held {
                (given, 10 * held)
            } else if held > 5 * given {
                (10 * given, held)
            } else {
                (given, held)
            };
            excess = (given - held) as f64 / held as f64;
        }
        Some(Self { value, excess })
    }

    pub(super) fn times(self, factor: f64) -> f64 {
        match (self.value, self.excess) {
            (0.0, _) => 0.0,
            (value, 0.0) => value * factor,
            (value, excess) => value.mul_add(factor, value * factor * excess),
        }
    }

    /// The value, if it is a whole number.
    pub(super) fn whole(self) -> Option<i64> {
        (self.value.fract() == 0.0).then_some(self.value as i64)
    }
}

/// The text of a number that gives `product` when it is read and multiplied by `factor`.
pub(super) fn quotient(product: f64, factor: f64) -> String {
    let value = if product == 0.0 { 0.0 } else { product / factor };
    if !value.is_normal() || value * factor == product {
        return format!("{value:.16e}");
    }
    let text = in_full(value);
    let (held, exponent) =
        (digits(&text).0, text.split('e').nth(1).and_then(|text| text.parse::<i32>().ok()).unwrap_or(0));
    let exact = (held + (held as f64 * ((-value).mul_add(factor, product) / product)) as i128).to_string();
    let (sign, exponent) = (if value < 0.0 { "-" } else { "" }, exponent + exact.len() as i32 - WRITTEN as i32);
    format!("{sign}{}.{}e{exponent}", &exact[..1], &exact[1..])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fortrans_and_spreadsheets_numbers_are_read() {
        for (text, value) in [("1.5D2", 150.0), ("\u{2212}0,25", -0.25), ("1.5-102", 1.5e-102), (".5", 0.5)] {
            assert_eq!(Number::parse(text).unwrap().value, value);
        }
        assert!(["1.5-2", "", "1 200"].into_iter().all(|text| Number::parse(text).is_none()));
    }

    #[test]
    fn a_written_quotient_gives_its_product_to_the_bit() {
        let factor = std::f64::consts::TAU.sqrt();
        for product in crate::simd::testing::noise(0, 200) {
            assert_eq!(Number::parse(&quotient(product, factor)).unwrap().times(factor), product);
        }
    }
}
