//! What comes before a file's first row, and what it says of the format.

use super::fields::{shown, split};
use super::number::Number;
use super::text::{Line, Lines};
use crate::check::MAX_SIGNAL_LMAX;
use crate::error::{Result, ensure, error};
use crate::harmonic::layout::Normalization;

/// The numbers of a header that are kept.
pub(crate) const MAX_VALUES: usize = 16;

/// How far the reader looks before it decides on the format: in rows, and in bytes.
const LOOK_ROWS: usize = 64;
const LOOK_BYTES: usize = 4 << 20;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Format {
    #[default]
    Table,
    Shadr,
    Icgem,
}

#[derive(Default)]
pub(crate) struct Header {
    pub(crate) format: Format,
    /// Each with the line that declares it.
    pub(crate) normalization: Option<(Normalization, usize)>,
    pub(super) lmax: Option<(i64, usize)>,
    pub(crate) values: Vec<f64>,
}

fn is_integer(field: &str) -> bool {
    let digits = field.trim_start_matches(['+', '-']);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}

/// The degree and order of a line that looks like a row. With `floats`, they may be written as `2.0`.
fn row_like(line: &Line, floats: bool) -> Option<(i64, i64)> {
    let [l, m, _, ..] = split(&line.text)[..] else { return None };
    let whole = |field| Number::parse(field).filter(|_| floats || is_integer(field))?.whole();
    let (l, m, limit) = (whole(l)?, whole(m)?, MAX_SIGNAL_LMAX as i64);
    // Two different large numbers are a radius and a mass.
    (if floats { m <= l && l <= limit } else { l <= limit || m <= limit || l == m }).then_some((l, m))
}

fn is_end_of_head(line: &Line) -> bool {
    line.text.trim_start().get(..11).is_some_and(|word| word.eq_ignore_ascii_case("end_of_head"))
}

impl Header {
    /// Reads the header, and returns it with the lines that were read past it.
    pub(super) fn read(lines: &mut Lines) -> Result<(Self, Vec<Line>)> {
        let (mut ahead, mut rows, mut bytes) = (Vec::new(), 0, 0);
        while rows < LOOK_ROWS && bytes < LOOK_BYTES {
            let Some(line) = lines.next()? else { break };
            if is_end_of_head(&line) {
                return Ok((Self::icgem(&ahead, line.number)?, Vec::new()));
            }
            (rows, bytes) = (rows + usize::from(row_like(&line, true).is_some()), bytes + line.text.len() + 64);
            ahead.push(line);
        }
        let floats = !ahead.iter().any(|line| row_like(line, false).is_some());
        let first = ahead.iter().position(|line| row_like(line, floats).is_some());
        let first =
            first.ok_or_else(|| error!(Format, "has no rows of degree, order, C and S, and no ICGEM header"))?;
        let body = ahead.split_off(first);
        ensure_first_is_row(&body, floats)?;
        Ok((Self::table(&ahead), body))
    }

    fn table(lines: &[Line]) -> Self {
        let mut header = Self::default();
        for line in lines {
            let fields = split(&line.text);
            let numbers = fields.iter().map(|field| Some(Number::parse(field)?.value));
            let Some(numbers) = numbers.collect::<Option<Vec<_>>>() else { continue };
            // Radius, GM, its error, degree, order, normalization, and a reference longitude and latitude.
            let is_shadr =
                fields.len() == 8 && fields[3..6].iter().all(|field| is_integer(field)) && numbers[4] <= numbers[3];
            if is_shadr && header.values.is_empty() && (0.0..=2.0).contains(&numbers[5]) {
                let declared = [Normalization::Unnormalized, Normalization::FourPi].get(numbers[5] as usize);
                header.format = Format::Shadr;
                header.normalization = declared.map(|&normalization| (normalization, line.number));
                header.lmax = Some((numbers[3] as i64, line.number));
            }
            header.values.extend(numbers.into_iter().take(MAX_VALUES - header.values.len()));
        }
        header
    }

    fn icgem(lines: &[Line], end: usize) -> Result<Self> {
        let normalization = Some((Normalization::FourPi, end));
        let mut header = Self { format: Format::Icgem, normalization, lmax: None, values: vec![0.0; 2] };
        // Free text may come before the keywords, and a file that marks their start says where it ends.
        let start = lines.iter().rposition(|line| line.text.trim_start().starts_with("begin_of_head")).unwrap_or(0);
        for line in &lines[start..] {
            let [key, field, ref rest @ ..] = split(&line.text)[..] else { continue };
            match (key.to_ascii_lowercase().as_str(), Number::parse(field)) {
                ("radius", Some(number)) => header.values[0] = number.value,
                (key, Some(number)) if key.ends_with("gravity_constant") => header.values[1] = number.value,
                ("max_degree", Some(number)) => header.lmax = number.whole().map(|lmax| (lmax, line.number)),
                ("norm", _) => {
                    let normalization = match field.to_ascii_lowercase().replace("ised", "ized").as_str() {
                        "fully_normalized" | "fully" => Normalization::FourPi,
                        "unnormalized" => Normalization::Unnormalized,
                        _ if !rest.is_empty() => continue,
                        _ => return Err(error!(Format, "line {} has the unknown norm {}", line.number, shown(field))),
                    };
                    header.normalization = Some((normalization, line.number));
                }
                _ => {}
            }
        }
        Ok(header)
    }
}

/// A header such as `120 120 3396.0` has the shape of a row. It shows by standing apart from rows that are in order.
fn ensure_first_is_row(body: &[Line], floats: bool) -> Result<()> {
    let rows: Vec<_> = body.iter().filter_map(|line| row_like(line, floats)).collect();
    let (first, rest) = (rows[0], &rows[1..]);
    let in_order = rest.is_sorted() || rest.is_sorted_by_key(|&(l, m)| (m, l));
    ensure!(
        !(rest.len() >= 5 && in_order && rest[0].0 <= 2 && first.0 > 2 && first.0 <= MAX_SIGNAL_LMAX as i64),
        Format,
        "line {} could be a header or a row of degree {}; if it is a header, put # before it",
        body[0].number,
        first.0
    );
    Ok(())
}
