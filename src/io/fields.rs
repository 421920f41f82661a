//! A line's fields.
//!
//! The gap after the first field decides what a comma is: a separator if that gap holds one, else a decimal mark.

/// The end-of-file mark of DOS counts as a space.
fn is_space(c: char) -> bool {
    c.is_whitespace() || c == '\u{1a}'
}

/// The fields before any comment. A field between two separators may be empty.
pub(super) fn split(line: &str) -> Vec<&str> {
    let line = line.split(['#', '!', '%']).next().unwrap_or("");
    let line = line.split("//").next().unwrap_or("").trim_matches(is_space);
    let gap = line.trim_start_matches(|c| !is_space(c) && c != ',' && c != ';').trim_start_matches(is_space);
    let separator = gap.chars().next().filter(|c| [',', ';', '|'].contains(c)).unwrap_or(';');
    let (mut fields, mut rest) = (Vec::with_capacity(8), line);
    while !rest.is_empty() {
        let quoted = rest.strip_prefix('"').and_then(|inside| inside.split_once('"'));
        let (field, after) = quoted.unwrap_or_else(|| rest.split_at(field_len(rest, separator)));
        fields.push(field.trim_matches(is_space).trim_end_matches(','));
        let after = after.trim_start_matches(is_space);
        rest = after.strip_prefix(separator).unwrap_or(after).trim_start_matches(is_space);
    }
    while fields.last() == Some(&"") {
        fields.pop();
    }
    fields
}

/// A field also ends where fixed columns run a negative number into it. A sign before bare digits is an exponent's.
fn field_len(rest: &str, separator: char) -> usize {
    let field = &rest.as_bytes()[..rest.find(|c| is_space(c) || c == separator).unwrap_or(rest.len())];
    let starts_number = |at: usize| field[at + 1..].iter().find(|byte| !byte.is_ascii_digit()) == Some(&b'.');
    (1..field.len())
        .find(|&at| field[at] == b'-' && field[at - 1].is_ascii_digit() && starts_number(at))
        .unwrap_or(field.len())
}

/// A field, cut short for a message.
pub(super) fn shown(field: &str) -> String {
    format!("{:?}", field.chars().take(40).collect::<String>())
}
