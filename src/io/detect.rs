//! Where a file's rows start, and which format and columns they have.

use super::columns::{Columns, ValueColumns};
use super::declared;
use super::fields::{is_integer, shown, split};
use super::header::{Format, Header};
use super::messages::{NAME_THE_COLUMNS, shown_line};
use super::number::Number;
use super::text::{Lines, TextLine};
use crate::check::MAX_SIGNAL_LMAX;
use crate::error::{Error, Result, ensure, error};

/// How far the reader looks before it decides on the format: in rows, and in bytes.
const LOOK_ROWS: usize = 64;
const LOOK_BYTES: usize = 4 << 20;

/// How a table writes its degrees and orders.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Indices {
    Integers,
    /// As `2.0`, or as integers.
    Floats,
}

/// The degree and order of a line that looks like a row.
fn row_like(line: &TextLine, columns: Columns, indices: Indices) -> Option<(i64, i64)> {
    let fields = split(&line.text);
    let whole = |column: usize| {
        let field = fields
            .get(column)
            .filter(|field| fields.len() >= 3 && (indices == Indices::Floats || is_integer(field)))?;
        Number::parse(field)?.whole()
    };
    let (l, m) = (whole(columns.degree)?, whole(columns.order)?);
    let limit = MAX_SIGNAL_LMAX as i64;
    // Two different large numbers are a radius and a mass.
    let fits = if indices == Indices::Floats { m <= l && l <= limit } else { l <= limit || m <= limit || l == m };
    fits.then_some((l, m))
}

fn starts_with(line: &TextLine, word: &str) -> bool {
    line.text.trim_start().get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word))
}

/// Reads the header, and returns it with the lines that were read past it.
pub(super) fn header(lines: &mut Lines) -> Result<(Header, Vec<TextLine>)> {
    let mut ahead = Vec::new();
    let mut rows = 0;
    let mut bytes = 0;
    while rows < LOOK_ROWS && bytes < LOOK_BYTES {
        let Some(line) = lines.next()? else { break };
        if starts_with(&line, "end_of_head") {
            return Ok((declared::icgem(&ahead, line.number)?, Vec::new()));
        }
        let has_harmonic =
            || split(&line.text).get(1..3).is_some_and(|fields| fields.iter().all(|field| is_integer(field)));
        if ["grcof2", "grcoef", "g_bias"].iter().any(|key| starts_with(&line, key)) && has_harmonic() {
            return Ok((declared::grcof2(&ahead, line.number), vec![line]));
        }
        rows += usize::from(row_like(&line, Columns::default(), Indices::Floats).is_some());
        bytes += line.text.len() + size_of::<TextLine>();
        ahead.push(line);
    }
    if let Some((header, len)) = declared::shc(&ahead)? {
        let columns = Columns { values: ValueColumns::Signed { value: 2 }, ..Columns::default() };
        return Ok((Header { columns, ..header }, ahead.split_off(len)));
    }

    let mut columns = Columns::find(&ahead)?;
    let first_row =
        |indices| Some((ahead.iter().position(|line| row_like(line, columns, indices).is_some())?, indices));
    let (first, indices) =
        first_row(Indices::Integers).or_else(|| first_row(Indices::Floats)).ok_or_else(|| no_rows(&ahead))?;
    let body = ahead.split_off(first);
    ensure_first_is_row(&body, columns, indices)?;
    ensure_no_row_above(&ahead, &body[0], columns)?;
    let header = declared::table(&ahead);
    if header.format != Format::Table {
        columns.assumed_width = None;
    }
    Ok((Header { columns, ..header }, body))
}

/// The refusal of a file with no line like a row. It shows the first of the lines with the most numbers.
fn no_rows(lines: &[TextLine]) -> Error {
    const CAUSE: &str = "no rows of degree, order, C and S, and no header that is known";
    let numbers = |line: &&TextLine| split(&line.text).into_iter().filter_map(Number::parse).count();
    match lines.iter().rev().filter(|line| !line.text.trim().is_empty()).max_by_key(numbers) {
        Some(line) => error!(
            Format,
            "has a layout that is not understood, with {CAUSE}. Line {} is {}; {NAME_THE_COLUMNS}",
            line.number,
            shown_line(&line.text)
        ),
        None => error!(Format, "has {CAUSE}"),
    }
}

/// A first row whose degree is damaged would pass for a title. It shows by its other fields, and by its order of 0.
fn ensure_no_row_above(above: &[TextLine], first_row: &TextLine, columns: Columns) -> Result<()> {
    let Some(line) = above.last() else { return Ok(()) };
    let fields = split(&line.text);
    let is_number = |field: &&&str| Number::parse(field).is_some_and(|number| number.value.is_finite());
    let is_row = fields.len() >= split(&first_row.text).len()
        && fields.iter().filter(is_number).count() + 1 >= split(&first_row.text).len()
        && fields.iter().skip(columns.order).take(2).any(|&field| field == "0")
        && fields.get(columns.degree).is_some_and(|field| !is_number(&field));
    ensure!(
        !is_row,
        Format,
        "line {} looks like a row, but has {} as its degree",
        line.number,
        shown(fields[columns.degree])
    );
    Ok(())
}

/// A header such as `120 120 3396.0` has the shape of a row. It shows by standing apart from rows that are in order.
fn ensure_first_is_row(body: &[TextLine], columns: Columns, indices: Indices) -> Result<()> {
    let rows: Vec<_> = body.iter().filter_map(|line| row_like(line, columns, indices)).collect();
    let (first, rest) = (rows[0], &rows[1..]);
    let in_order = rest.is_sorted_by_key(|&(l, m)| (l, m.saturating_abs()))
        || rest.is_sorted()
        || rest.is_sorted_by_key(|&(l, m)| (m, l));
    ensure!(
        !(rest.len() >= 5 && in_order && rest[0].0 <= 2 && first.0 > 2 && first.0 <= MAX_SIGNAL_LMAX as i64),
        Format,
        "line {} could be a header or a row of degree {}; if it is a header, put # before it",
        body[0].number,
        first.0
    );
    Ok(())
}
