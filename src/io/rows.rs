//! A file's rows, each checked against the columns and against the shape of the rows before it.

use super::columns::{ValueColumns, letter_is_sine};
use super::completeness::{Completeness, RowPlace};
use super::fields::{shown, split};
use super::header::{Format, Header};
use super::messages::{NAME_THE_COLUMNS, NOT_COMPLEX, ONE_EPOCH, shown_line};
use super::number::Number;
use super::text::TextLine;
use crate::check::MAX_SIGNAL_LMAX;
use crate::error::{ErrorKind, Result, ensure, error};

/// An S at order 0 is taken for rounding if it is below this share of its own C, or below the next of the largest C.
const ROUNDING_OF_OWN: f64 = 1e-12;
const ROUNDING_OF_LARGEST: f64 = 1e-14;

/// A table that fails within so many rows may have other columns than it was taken to have.
const ROWS_THAT_PROVE_A_LAYOUT: usize = 10;

/// What a line adds to one coefficient.
pub(super) struct Row {
    pub(super) line: usize,
    pub(super) l: usize,
    pub(super) m: usize,
    pub(super) cosine: Number,
    pub(super) sine: Number,
}

#[derive(Default)]
pub(super) struct RowReader {
    pub(super) completeness: Completeness,
    /// The rows that have been read.
    count: usize,
    /// The fields in the latest row of order 0, and in the latest of another order.
    widths: [usize; 2],
    /// The characters after the point in the latest rows' last field, and how many rows in a run had so many.
    tail: (usize, usize),
    largest_cosine: f64,
}

/// The fields that the columns count along, unless the line is a comment or a term that varies in time.
fn row_fields<'a>(header: &Header, line: usize, fields: &'a [&'a str]) -> Result<Option<&'a [&'a str]>> {
    let Some((first, rest)) = fields.split_first() else { return Ok(None) };
    let numeric = |field: &&str| Number::parse(field).is_some();
    let key = || first.to_ascii_lowercase();
    match header.format {
        Format::Icgem => match key().as_str() {
            "gfc" | "gfct" => return Ok(Some(rest)),
            "dot" | "trnd" | "acos" | "asin" => return Ok(None),
            key => {
                let damaged = "gfc".starts_with(key) || numeric(first);
                ensure!(!damaged, Format, "line {line} starts with {}; expected gfc or gfct", shown(first));
            }
        },
        Format::Grcof2 => match key().as_str() {
            // Dates and flags follow the errors, on some rows only.
            "grcof2" | "grcoef" => return Ok(Some(&rest[..rest.len().min(6)])),
            "g_bias" => return Err(error!(Format, "line {line} holds for an interval of time: {ONE_EPOCH}")),
            key if ["grdota", "gdrift", "gcos", "gsin"].iter().any(|term| key.starts_with(term)) => return Ok(None),
            key => {
                let damaged = "grcof2".starts_with(key)
                    || numeric(first)
                    || rest.iter().take(4).filter(|field| numeric(field)).count() == 4;
                ensure!(!damaged, Format, "line {line} starts with {}; expected GRCOF2", shown(first));
            }
        },
        // A line of nines ends the World Magnetic Model.
        _ if rest.is_empty() && first.len() >= 20 && first.bytes().all(|byte| byte == b'9') => return Ok(None),
        _ => {
            let is_number =
                |field: &&str| field.trim_start_matches(['+', '-', '.']).starts_with(|c: char| c.is_ascii_digit());
            let has_harmonic =
                [header.columns.degree, header.columns.order].iter().all(|&at| fields.get(at).is_some_and(numeric));
            if is_number(first) || (header.columns.degree > 0 && has_harmonic) {
                return Ok(Some(fields));
            }
        }
    }
    ensure!(
        rest.len() < 2 || !rest.iter().all(numeric),
        Format,
        "line {line} starts with {}, which no row does",
        shown(first)
    );
    Ok(None)
}

/// How many fields at the end of an ICGEM row are a comment. Its numbers come in pairs, and any words may follow them.
fn icgem_comment_len(fields: &[&str]) -> usize {
    let is_number = |field: &str| Number::parse(field).is_some();
    let numbers = fields.iter().take_while(|field| is_number(field)).count();
    // A second row, after a line end that was lost, is no comment.
    let has_row = fields.windows(3).any(|run| run[0].starts_with("gfc") && is_number(run[1]) && is_number(run[2]));
    if has_row || numbers < 4 { 0 } else { fields.len() - numbers / 2 * 2 }
}

/// One row's fields.
struct RowFields<'a> {
    line: usize,
    fields: &'a [&'a str],
}

impl RowFields<'_> {
    fn text(&self, column: usize, name: &str) -> Result<&str> {
        self.fields
            .get(column)
            .copied()
            .ok_or_else(|| error!(Format, "line {} is cut off before its {name}", self.line))
    }

    fn number(&self, column: usize, name: &str) -> Result<Number> {
        let field = self.text(column, name)?;
        Number::parse(field).filter(|number| number.value.is_finite()).ok_or_else(|| {
            let is_complex =
                (field.starts_with('(') && !field.ends_with(')')) || field.trim_end_matches(')').ends_with(['j', 'i']);
            let advice = if is_complex { NOT_COMPLEX } else { "expected a finite number" };
            error!(Format, "line {} has {} as its {name}; {advice}", self.line, shown(field))
        })
    }

    fn whole(&self, column: usize, name: &str, allowed: std::ops::RangeInclusive<i64>) -> Result<i64> {
        self.number(column, name)?.whole().filter(|value| allowed.contains(value)).ok_or_else(|| {
            let found = shown(self.fields[column]);
            let [first, last] = [allowed.start(), allowed.end()];
            error!(
                Format,
                "line {} has the {name} {found}; expected {first} to {last}, or {NAME_THE_COLUMNS}", self.line
            )
        })
    }
}

impl RowReader {
    pub(super) fn parse(&mut self, header: &Header, line: TextLine) -> Result<Option<Row>> {
        let row = self.parse_fields(header, &line).map_err(|cause| {
            let is_layout_in_doubt = header.format == Format::Table && self.count < ROWS_THAT_PROVE_A_LAYOUT;
            if cause.kind() != ErrorKind::Format || !is_layout_in_doubt {
                return cause;
            }
            let shown = shown_line(&line.text);
            error!(Format, "has a layout that is not understood, or the row {shown} is damaged: {cause}")
        })?;
        self.count += usize::from(row.is_some());
        Ok(row)
    }

    fn parse_fields(
        &mut self,
        header: &Header,
        &TextLine { number: line, ref text, ended }: &TextLine,
    ) -> Result<Option<Row>> {
        let all = split(text);
        let Some(fields) = row_fields(header, line, &all)? else { return Ok(None) };
        let found = RowFields { line, fields };
        let columns = header.columns;
        let l = found.whole(columns.degree, "degree", 0..=MAX_SIGNAL_LMAX as i64)?;
        let least_order = if matches!(columns.values, ValueColumns::Signed { .. }) { -l } else { 0 };
        let mut order = found.whole(columns.order, "order", least_order..=l)? as isize;
        let mut row =
            Row { line, l: l as usize, m: order.unsigned_abs(), cosine: Number::default(), sine: Number::default() };
        match columns.values {
            ValueColumns::Pair { cosine, sine } => {
                row.cosine = found.number(cosine, "C")?;
                if row.m > 0 || fields.get(sine).is_some_and(|field| !field.is_empty()) {
                    row.sine = found.number(sine, "S")?;
                }
            }
            ValueColumns::Signed { value } if order < 0 => row.sine = found.number(value, "S")?,
            ValueColumns::Signed { value } => row.cosine = found.number(value, "C")?,
            ValueColumns::Lettered { letter, value } => match letter_is_sine(found.text(letter, "letter")?) {
                Some(false) => row.cosine = found.number(value, "C")?,
                Some(true) if order == 0 => return Ok(None),
                Some(true) => (row.sine, order) = (found.number(value, "S")?, -order),
                None => return Err(error!(Format, "line {line} has {}; expected g or h", shown(fields[letter]))),
            },
        }
        // A row of gfct carries dates after its errors.
        if !all[0].eq_ignore_ascii_case("gfct") {
            let comment = if header.format == Format::Icgem { icgem_comment_len(fields) } else { 0 };
            self.ensure_whole(line, row.m, &fields[..fields.len() - comment], comment, ended)?;
        }
        if columns.assumed_width.is_some_and(|width| fields.len() >= width) {
            self.ensure_no_zonal_sine(&row)?;
        }
        self.completeness.mark(RowPlace { line, l: row.l, m: order })?;
        Ok(Some(row))
    }

    /// An S at order 0 multiplies sin 0, so a real one shows that the column holds something else.
    fn ensure_no_zonal_sine(&mut self, row: &Row) -> Result<()> {
        self.largest_cosine = self.largest_cosine.max(row.cosine.value.abs());
        let rounding = (ROUNDING_OF_OWN * row.cosine.value.abs()).max(ROUNDING_OF_LARGEST * self.largest_cosine);
        ensure!(
            row.m > 0 || row.sine.value.abs() <= rounding,
            Format,
            "line {} has {:e} where S would be, and S is 0 at order 0; {NAME_THE_COLUMNS}",
            row.line,
            row.sine.value
        );
        Ok(())
    }

    /// Compares a row's shape with those before it. `comment` counts the fields that follow these.
    fn ensure_whole(&mut self, line: usize, m: usize, fields: &[&str], comment: usize, ended: bool) -> Result<()> {
        let width = fields.len();
        let before = std::mem::replace(&mut self.widths[usize::from(m > 0)], width);
        let short = width + comment < before && (m > 0 || !ended);
        let joined = before >= 3 + usize::from(m == 0) && width >= 2 * before;
        ensure!(!short && !joined, Format, "line {line} has {width} columns after rows of {before}; is a row cut off?");
        let tail = fields[width - 1].split_once(['.', ',']).map_or(0, |(_, tail)| tail.len());
        ensure!(
            ended || width > 4 || tail >= self.tail.0 || self.tail.0 < 4 || self.tail.1 < 3,
            Format,
            "line {line} is cut off: the file ends in {}, which is shorter than the numbers above it",
            shown(fields[width - 1])
        );
        self.tail = (tail, if tail == self.tail.0 { self.tail.1 + 1 } else { 1 });
        Ok(())
    }
}
