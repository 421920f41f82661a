//! Which column of a table is which: by its titles if it has them, and otherwise by the look of its first rows.

use super::fields::split;
use super::messages::{NAME_THE_COLUMNS, NOT_COMPLEX, ONE_EPOCH, shown_line};
use super::number::Number;
use super::text::TextLine;
use super::titles::{Title, readings};
use crate::error::{Result, ensure, error};
use std::collections::HashSet;

/// Where a row keeps its coefficients.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ValueColumns {
    Pair {
        cosine: usize,
        sine: usize,
    },
    /// One value, which is S if the order is negative.
    Signed {
        value: usize,
    },
    /// One value, which is S if the letter is h or s.
    Lettered {
        letter: usize,
        value: usize,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Columns {
    pub(super) degree: usize,
    pub(super) order: usize,
    pub(super) values: ValueColumns,
    /// If the columns were assumed, how many the rows have. Each row is then checked against the assumption.
    pub(super) assumed_width: Option<usize>,
}

impl Default for Columns {
    fn default() -> Self {
        Self { degree: 0, order: 1, values: ValueColumns::Pair { cosine: 2, sine: 3 }, assumed_width: None }
    }
}

/// Whether a field is the letter of an S, if it is such a letter at all.
pub(super) fn letter_is_sine(field: &str) -> Option<bool> {
    match field {
        "g" | "G" | "c" | "C" => Some(false),
        "h" | "H" | "s" | "S" => Some(true),
        _ => None,
    }
}

/// A line of a file that is mostly numbers.
struct NumericLine<'a> {
    line: usize,
    text: &'a str,
    fields: Vec<&'a str>,
}

impl<'a> NumericLine<'a> {
    fn of(line: &'a TextLine) -> Option<Self> {
        let fields = split(&line.text);
        let numbers = fields.iter().filter(|field| Number::parse(field).is_some()).count();
        (numbers >= 2 && 2 * numbers >= fields.len() && fields.len() >= 3).then_some(Self {
            line: line.number,
            text: &line.text,
            fields,
        })
    }

    fn value(&self, column: usize) -> Option<f64> {
        Some(Number::parse(self.fields.get(column)?)?.value)
    }

    /// The degree and order, if these columns can be those.
    fn harmonic(&self, degree: usize, order: usize) -> Option<[i64; 2]> {
        let whole = |column: usize| Number::parse(self.fields.get(column)?)?.whole();
        let [l, m] = [whole(degree)?, whole(order)?];
        (m.saturating_abs() <= l).then_some([l, m])
    }

    /// Whether this column has the letter of a C or an S, and the degree and order follow it.
    fn is_lettered(&self, column: usize) -> bool {
        self.harmonic(column + 1, column + 2).is_some() && letter_is_sine(self.fields[column]).is_some()
    }
}

/// The count of fields that most of the rows have, or the larger of two such counts. Rows of order 0 may lack an S.
fn width(rows: &[NumericLine]) -> usize {
    let rows_of = |width: usize| rows.iter().filter(|row| row.fields.len() == width).count();
    let widths: HashSet<_> = rows.iter().map(|row| row.fields.len()).collect();
    let usual = widths.into_iter().max_by_key(|&width| (rows_of(width), width)).unwrap_or(0);
    if usual == 3 && rows_of(4) > 0 { 4 } else { usual }
}

/// Whether the first column holds whole numbers that rise.
fn counts_rows(rows: &[NumericLine]) -> bool {
    let numbers: Option<Vec<_>> = rows.iter().map(|row| Number::parse(row.fields[0])?.whole()).collect();
    numbers.is_some_and(|numbers| numbers.is_sorted_by(|a, b| a < b))
}

/// Whether the first column only counts the rows, and these two then give each row a harmonic of its own.
fn has_index(rows: &[NumericLine], degree: usize, order: usize) -> bool {
    let harmonics: Option<HashSet<_>> = rows.iter().map(|row| row.harmonic(degree, order)).collect();
    rows.windows(2).all(|pair| pair[0].value(0).zip(pair[1].value(0)).is_some_and(|(a, b)| a < b))
        && harmonics.is_some_and(|harmonics| harmonics.len() == rows.len())
}

impl Columns {
    /// The columns of a table that starts with these lines.
    pub(super) fn find(lines: &[TextLine]) -> Result<Self> {
        let samples: Vec<_> = lines.iter().filter_map(NumericLine::of).collect();
        // Titles stand above the rows, though a few lines of numbers may stand above them.
        const MOST_NUMBERS_ABOVE: usize = 4;
        let end = samples.get(MOST_NUMBERS_ABOVE).map_or(usize::MAX, |sample| sample.line);
        for line in lines.iter().rev().filter(|line| line.number < end) {
            let below = &samples[samples.partition_point(|sample| sample.line <= line.number)..];
            if let Some(columns) = Self::titled(line, below)? {
                return Ok(columns);
            }
        }
        Self::untitled(samples)
    }

    fn titled(line: &TextLine, rows: &[NumericLine]) -> Result<Option<Self>> {
        let width = width(rows);
        let readings = readings(&line.text);
        // R, and pandas in print, give the index no title.
        let fitting = [0, 1].into_iter().find_map(|less| readings.iter().find(|titles| titles.len() + less == width));
        let titles = fitting.unwrap_or(&readings[0]);
        let all = |wanted: Title| (0..titles.len()).filter(|&at| titles[at] == wanted).collect::<Vec<_>>();
        let unknown = all(Title::Unknown);
        // A sentence may have these words too, but it does not have one for each column.
        if rows.is_empty() || (titles.len() != width && !unknown.is_empty() && titles.len() + 1 != width) {
            return Ok(None);
        }
        ensure!(
            all(Title::ComplexPart).len() < 2,
            Format,
            "line {} titles a real and an imaginary part: {NOT_COMPLEX}",
            line.number
        );
        let (&[degree], &[order]) = (&all(Title::Degree)[..], &all(Title::Order)[..]) else { return Ok(None) };
        let shift = usize::from(titles.len() < width && has_index(rows, degree + 1, order + 1));
        if titles.len() + shift != width && !unknown.is_empty() {
            return Ok(None);
        }

        let [cosines, sines, singles] = [Title::Cosine, Title::Sine, Title::Value].map(all);
        ensure!(
            cosines.len().max(sines.len()).max(singles.len()) < 2,
            Format,
            "line {} titles several columns of the same coefficients: {ONE_EPOCH}",
            line.number
        );
        let has_letters =
            |&column: &usize| rows[0].fields.get(column + shift).copied().and_then(letter_is_sine).is_some();
        let letter = (0..titles.len()).find(has_letters);
        let spare: Vec<_> = unknown.into_iter().filter(|&at| at > degree.max(order) && Some(at) != letter).collect();
        let single = |value: usize| match letter {
            Some(letter) => ValueColumns::Lettered { letter: letter + shift, value: value + shift },
            None => ValueColumns::Signed { value: value + shift },
        };
        let pair = |cosine: usize, sine: usize| ValueColumns::Pair { cosine: cosine + shift, sine: sine + shift };
        let mut assumed_width = None;
        let values = match (&cosines[..], &sines[..], &singles[..], &spare[..]) {
            (&[cosine], &[sine], ..) => pair(cosine, sine),
            (&[value], [], [], []) | ([], [], &[value], _) | ([], [], [], &[value]) => single(value),
            ([], [], [], [_, _, ..]) if letter.is_some() => {
                return Err(error!(Format, "line {} titles several columns of values: {ONE_EPOCH}", line.number));
            }
            ([], [], [], &[cosine, sine, ..]) | (&[cosine], [], [], &[sine, ..]) | ([], &[sine], [], &[cosine, ..]) => {
                assumed_width = Some(width);
                pair(cosine, sine)
            }
            _ => return Ok(None),
        };
        Ok(Some(Self { degree: degree + shift, order: order + shift, values, assumed_width }))
    }

    /// The columns of rows that have a letter, then the degree and order, and one value before or after them.
    fn lettered(rows: &[NumericLine], letter: usize) -> Result<Self> {
        let [degree, order] = [letter + 1, letter + 2];
        let is_numbered = letter > 0 && counts_rows(rows);
        let mut values: Vec<_> = (usize::from(is_numbered)..letter).chain(order + 1..width(rows)).collect();
        // Jupiter's models put the resolution of each value after it, which is from 0 to 1 and may be in brackets.
        let is_resolution = |column: usize| {
            let value = |row: &NumericLine| Number::parse(row.fields[column].trim_matches(['(', ')']));
            rows.iter().filter_map(value).all(|number| (0.0..=1.0).contains(&number.value.abs()))
        };
        if is_numbered && values == [1, 2] && is_resolution(2) {
            values.pop();
        }
        let first = &rows[0];
        let [value] = values[..] else {
            return Err(error!(
                Format,
                "has a layout that is not understood: line {}, {}, has {} columns of values and no titles; {ONE_EPOCH}",
                first.line,
                shown_line(first.text),
                values.len()
            ));
        };
        Ok(Self { degree, order, values: ValueColumns::Lettered { letter, value }, assumed_width: None })
    }

    fn untitled(mut rows: Vec<NumericLine>) -> Result<Self> {
        // A number, a value and its resolution may stand before the letter.
        const LAST_LETTER_COLUMN: usize = 3;
        for letter in 0..=LAST_LETTER_COLUMN {
            if 2 * rows.iter().filter(|row| row.is_lettered(letter)).count() > rows.len() {
                rows.retain(|row| row.is_lettered(letter));
                return Self::lettered(&rows, letter);
            }
        }
        rows.retain(|row| row.value(0).is_some_and(|first| first.fract() == 0.0) && row.value(1).is_some());
        let width = width(&rows);
        let degrees_repeat =
            rows.windows(2).any(|pair| pair[0].value(1) == pair[1].value(1) && pair[0].value(1) > Some(0.0));
        ensure!(
            !(width >= 4 && degrees_repeat && has_index(&rows, 1, 2)),
            Format,
            "has a layout that is not understood: from line {}, {}, the first column counts the rows, and is no \
             degree; {NAME_THE_COLUMNS}",
            rows[0].line,
            shown_line(rows[0].text)
        );

        let orders =
            |sign: i64| rows.iter().filter(|row| row.harmonic(0, 1).is_some_and(|[_, m]| m.signum() == sign)).count();
        let is_signed = if width == 3 { orders(1) + orders(-1) > 0 } else { 2 * orders(-1) > orders(1) };
        if !is_signed {
            return Ok(Self { assumed_width: Some(width), ..Self::default() });
        }
        // SHTOOLS may put each value's error after it. A second epoch, or an imaginary part, has both signs.
        let line = rows[0].line;
        ensure!(
            width <= 4,
            Format,
            "from line {line} rows of negative orders have {} columns of values: {ONE_EPOCH}",
            width - 2
        );
        let sizes = |sign: i64| {
            let of_sign = |row: &NumericLine| row.harmonic(0, 1).filter(|[_, m]| m.signum() == sign).zip(row.value(2));
            rows.iter()
                .filter_map(of_sign)
                .map(|([l, m], value)| (l, m.abs(), value.abs().to_bits()))
                .collect::<HashSet<_>>()
        };
        let is_mirrored = sizes(-1).is_subset(&sizes(1)) && sizes(-1).iter().any(|size| size.2 != 0);
        ensure!(
            width == 3 || !(is_mirrored || rows.iter().any(|row| row.value(3).is_some_and(|error| error < 0.0))),
            Format,
            "from line {line} rows of negative orders have two columns, and the second is no error. Either \
             {NOT_COMPLEX}; or {ONE_EPOCH}"
        );
        Ok(Self { values: ValueColumns::Signed { value: 2 }, ..Self::default() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn find(text: &str) -> Result<Columns> {
        let line = |(at, text): (usize, &str)| TextLine { number: at + 1, text: text.into(), ended: true };
        Columns::find(&text.lines().enumerate().map(line).collect::<Vec<_>>())
    }

    #[test]
    fn titles_say_where_each_column_is() {
        let columns = |degree, order, cosine, sine| Columns {
            degree,
            order,
            values: ValueColumns::Pair { cosine, sine },
            assumed_width: None,
        };
        assert_eq!(find("S,C,order,degree\n0.0,5.0,0,0").unwrap(), columns(3, 2, 1, 0));
        assert_eq!(find("l m C S\n1 0 0 5.0 0\n2 1 0 2.0 0").unwrap(), columns(1, 2, 3, 4));
        assert_eq!(find("l m C S\n0 0 5.0 0 0.1\n1 0 2.0 0 0.1").unwrap(), columns(0, 1, 2, 3));
    }

    #[test]
    fn a_sentence_is_not_a_line_of_titles() {
        let columns = find("# the order and degree of S or C\n0 0 5.0 0\n1 0 2.0 0").unwrap();
        assert_eq!(columns, Columns { assumed_width: Some(4), ..Columns::default() });
    }

    #[test]
    fn a_running_index_needs_a_title() {
        assert!(find("0 0 0 5.0 0\n1 1 0 2.0 0\n2 1 1 3.0 4").unwrap_err().to_string().contains("counts the rows"));
        assert!(find("0 0 5 0\n1 0 0 0\n2 0 0 0").is_ok());
    }
}
