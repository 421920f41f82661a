//! A file's rows, checked against each other for duplicates and for signs that the file is cut off.

use super::fields::{shown, split};
use super::header::{Format, Header};
use super::number::Number;
use super::text::Line;
use crate::check::MAX_SIGNAL_LMAX;
use crate::error::{Result, ensure, error};
use crate::runtime::zeros;

pub(super) struct Row {
    pub(super) line: usize,
    pub(super) l: usize,
    pub(super) m: usize,
    pub(super) cosine: Number,
    pub(super) sine: Number,
}

#[derive(Default)]
pub(super) struct Rows {
    /// For each degree, a bit for each order that has come.
    seen: Vec<Vec<u64>>,
    /// The line, degree and order of the latest row.
    last: (usize, usize, usize),
    /// The fields in the latest row of order 0, and in the latest of a higher order.
    widths: [usize; 2],
    /// The characters after the point in the latest rows' last field, and how many rows in a run had so many.
    tail: (usize, usize),
}

/// The fields from the degree on, unless the line is a comment or a term that varies in time.
fn row_fields<'a>(format: Format, line: usize, fields: &'a [&'a str]) -> Result<Option<&'a [&'a str]>> {
    let Some((first, rest)) = fields.split_first() else { return Ok(None) };
    let numeric = |field: &&str| Number::parse(field).is_some();
    if format == Format::Icgem {
        match first.to_ascii_lowercase().as_str() {
            "gfc" | "gfct" => return Ok(Some(rest)),
            "dot" | "trnd" | "acos" | "asin" => return Ok(None),
            key => {
                let damaged = "gfc".starts_with(key) || numeric(first);
                ensure!(!damaged, Format, "line {line} starts with {}; expected gfc or gfct", shown(first));
            }
        }
    } else if first.trim_start_matches(['+', '-', '.']).starts_with(|c: char| c.is_ascii_digit()) {
        return Ok(Some(fields));
    }
    ensure!(
        rest.len() < 2 || !rest.iter().all(numeric),
        Format,
        "line {line} starts with {}, which no row does",
        shown(first)
    );
    Ok(None)
}

impl Rows {
    pub(super) fn parse(&mut self, format: Format, Line { number: line, text, ended }: Line) -> Result<Option<Row>> {
        let all = split(&text);
        let Some(fields) = row_fields(format, line, &all)? else { return Ok(None) };
        let number = |column: usize, name: &str| {
            let field = fields.get(column).ok_or_else(|| error!(Format, "line {line} is cut off before its {name}"))?;
            let number = Number::parse(field).filter(|number| number.value.is_finite());
            number.ok_or_else(|| {
                error!(Format, "line {line} has {} as its {name}; expected a finite number", shown(field))
            })
        };
        let whole = |column: usize, name: &str, limit: usize| {
            let value = number(column, name)?.whole().and_then(|value| usize::try_from(value).ok());
            let refusal =
                || error!(Format, "line {line} has the {name} {}; expected 0 to {limit}", shown(fields[column]));
            value.filter(|&value| value <= limit).ok_or_else(refusal)
        };
        let l = whole(0, "degree", MAX_SIGNAL_LMAX)?;
        let (m, cosine) = (whole(1, "order", l)?, number(2, "C")?);
        let has_sine = m > 0 || fields.get(3).is_some_and(|field| !field.is_empty());
        let sine = if has_sine { number(3, "S")? } else { Number::default() };
        // A row of gfct carries dates after its errors.
        if !all[0].eq_ignore_ascii_case("gfct") {
            self.ensure_whole(line, m, fields, ended)?;
        }
        self.mark(line, l, m)?;
        Ok(Some(Row { line, l, m, cosine, sine }))
    }

    /// Compares a row's shape with those before it.
    fn ensure_whole(&mut self, line: usize, m: usize, fields: &[&str], ended: bool) -> Result<()> {
        let (width, before) = (fields.len(), std::mem::replace(&mut self.widths[usize::from(m > 0)], fields.len()));
        let (short, joined) = (width < before && (m > 0 || !ended), before >= 4 && width >= 2 * before);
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

    fn has(&self, l: usize, m: usize) -> bool {
        self.seen.get(l).and_then(|bits| bits.get(m / 64)).is_some_and(|bits| bits >> (m % 64) & 1 == 1)
    }

    fn mark(&mut self, line: usize, l: usize, m: usize) -> Result<()> {
        ensure!(!self.has(l, m), Format, "line {line} is a duplicate of an earlier row of degree {l} and order {m}");
        if self.seen.len() <= l {
            self.seen.resize(l + 1, Vec::new());
        }
        if self.seen[l].is_empty() {
            self.seen[l] = zeros(l / 64 + 1)?;
        }
        self.seen[l][m / 64] |= 1 << (m % 64);
        self.last = (line, l, m);
        Ok(())
    }

    /// The highest degree, unless the file stops short of rows that it promises at degrees up to `wanted`.
    pub(super) fn finish(&self, header: &Header, wanted: Option<usize>) -> Result<usize> {
        let lmax = self.seen.len().checked_sub(1).ok_or_else(|| error!(Format, "has a header and no rows"))?;
        let ((line, l, m), wanted) = (self.last, wanted.unwrap_or(lmax));
        let orders = |l: usize, top: usize| (0..=top).all(|m| self.has(l, m));
        let in_degree = l == lmax
            && (3..=wanted).contains(&l)
            && m < l
            && orders(l - 1, l - 1)
            && orders(l, m)
            && !self.has(l, m + 1);
        let full_before = m > 0 && (m.max(2)..=lmax).all(|l| self.has(l, m - 1));
        let in_order = lmax >= 3 && l < lmax.min(wanted) && full_before && !self.has(l + 1, m) && !self.has(lmax, m);
        ensure!(
            !in_degree && !in_order,
            Format,
            "is cut off after line {line}: the row after degree {l} and order {m} is missing"
        );
        if let Some((declared, at)) = header.lmax {
            ensure!(
                wanted <= lmax || declared <= lmax as i64,
                Format,
                "is cut off after line {line}: line {at} declares degree {declared}, and the rows reach {lmax}"
            );
        }
        Ok(lmax)
    }
}
