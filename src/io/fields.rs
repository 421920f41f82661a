//! A line's fields.
//!
//! The gap after the first field decides what a comma is: a separator if that gap holds one, else a decimal mark.

/// The end-of-file mark of DOS counts as a space.
fn is_space(c: char) -> bool {
    c.is_whitespace() || c == '\u{1a}'
}

/// What a spreadsheet writes for a value that it could not compute. These start no comment.
const FAILED_CELLS: [&str; 7] = ["#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"];

fn before_comment(line: &str) -> &str {
    let end = line.find(['#', '!', '%']).unwrap_or(line.len());
    let failed = FAILED_CELLS.iter().find(|&cell| line[end..].starts_with(cell)).map_or(0, |cell| cell.len());
    line[..end + failed].split("//").next().unwrap_or("").trim_matches(is_space)
}

/// The fields before any comment. A field between two separators may be empty.
pub(super) fn split(line: &str) -> Vec<&str> {
    let line = before_comment(line);
    let gap = line.trim_start_matches(|c| !is_space(c) && c != ',' && c != ';');
    let mark = gap.trim_start_matches(is_space).chars().next().filter(|c| [',', ';', '|'].contains(c));
    let (separator, delimited) = (mark.unwrap_or(';'), mark.is_some() || gap.starts_with('\t'));
    let (mut fields, mut rest) = (Vec::with_capacity(8), line);
    while !rest.is_empty() {
        let quoted = rest.strip_prefix('"').and_then(|inside| inside.split_once('"'));
        // A value in groups, such as `2 382,7`, stays one field, to be refused. As two it would shift the columns.
        let grouped = if delimited && fields.len() >= 2 { thousands_len(rest) } else { 0 };
        let (field, after) = quoted.unwrap_or_else(|| rest.split_at(grouped + field_len(&rest[grouped..], separator)));
        fields.push(field.trim_matches(is_space).trim_end_matches(','));
        let after = after.trim_start_matches(is_space);
        rest = after.strip_prefix(separator).unwrap_or(after).trim_start_matches(is_space);
    }
    while fields.last() == Some(&"") {
        fields.pop();
    }
    part_letter_from_indices(&mut fields);
    fields
}

/// Jupiter's models end a row with g or h, and the degree and order in two characters each: `g 9 0`, `g10 0`, `g1010`.
fn part_letter_from_indices(fields: &mut Vec<&str>) {
    let has_digits = |field: &str, count: usize| {
        field
            .strip_prefix(['g', 'h'])
            .is_some_and(|rest| rest.len() == count && rest.bytes().all(|b| b.is_ascii_digit()))
    };
    let (kept, parts) = match fields[..] {
        [_, _, .., last] if has_digits(last, 4) => (fields.len() - 1, [&last[..1], &last[1..3], &last[3..]]),
        [_, _, .., joined, order] if has_digits(joined, 2) && order.len() == 1 && is_integer(order) => {
            (fields.len() - 2, [&joined[..1], &joined[1..], order])
        }
        _ => return,
    };
    fields.truncate(kept);
    fields.extend(parts);
}

/// The bytes of a sign, up to three digits and a space, if exactly three digits follow. Otherwise 0.
fn thousands_len(rest: &str) -> usize {
    let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
    let unsigned = rest.trim_start_matches(['+', '-', '\u{2212}']);
    let group = unsigned[digits(unsigned).min(3)..].strip_prefix(|c| is_space(c) && c != '\t');
    group.filter(|group| digits(group) == 3).map_or(0, |group| rest.len() - group.len())
}

/// A field also ends where fixed columns run a negative number into it. A sign before bare digits is an exponent's.
fn field_len(rest: &str, separator: char) -> usize {
    let field = &rest.as_bytes()[..rest.find(|c| is_space(c) || c == separator).unwrap_or(rest.len())];
    let starts_number = |at: usize| field[at + 1..].iter().find(|byte| !byte.is_ascii_digit()) == Some(&b'.');
    (1..field.len())
        .find(|&at| field[at] == b'-' && field[at - 1].is_ascii_digit() && starts_number(at))
        .unwrap_or(field.len())
}

pub(super) fn is_integer(field: &str) -> bool {
    let digits = field.trim_start_matches(['+', '-']);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}

/// A field, cut short for a message.
pub(super) fn shown(field: &str) -> String {
    format!("{:?}", field.chars().take(40).collect::<String>())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_gap_decides_what_a_comma_is() {
        assert_eq!(split("2, 1, 0.5, -3"), ["2", "1", "0.5", "-3"]);
        assert_eq!(split("2;1;0,5;-3 # a note"), ["2", "1", "0,5", "-3"]);
        assert_eq!(split("2 1 0,5 -3"), ["2", "1", "0,5", "-3"]);
        assert_eq!(split(r#""2","1",,"a b""#), ["2", "1", "", "a b"]);
    }

    #[test]
    fn fixed_columns_come_apart_and_digits_in_groups_do_not() {
        assert_eq!(split("  2  1-1.5e-03-2.5-103"), ["2", "1", "-1.5e-03", "-2.5-103"]);
        assert_eq!(split("55 9.5 (.99) g10 0"), ["55", "9.5", "(.99)", "g", "10", "0"]);
        assert_eq!(split("65 9.5 (.99) h1210"), ["65", "9.5", "(.99)", "h", "12", "10"]);
        assert_eq!(split("2;1;2 382,7;0"), ["2", "1", "2 382,7", "0"]);
    }
}
