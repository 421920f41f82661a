//! What several refusals have in common.

use crate::error::Error;
use std::path::Path;

/// What to do with a file that is not one real model.
pub(super) const ONE_EPOCH: &str =
    "a file of several epochs or intervals is not one model; save the one that you want by itself";
pub(super) const NOT_COMPLEX: &str =
    "complex alm are not the C and S of real harmonics; load them, and call slsht_from_alm";
pub(super) const NAME_THE_COLUMNS: &str = "to say which column is which, put a line of titles above, such as \"index l m C S\" or \
                                \"l m C sigma_C S sigma_S\"";

/// A line, cut short for a message.
pub(super) fn shown_line(text: &str) -> String {
    const MOST_CHARACTERS: usize = 100;
    let words = text.split_whitespace().collect::<Vec<_>>().join(" ");
    format!("{:?}", words.chars().take(MOST_CHARACTERS).collect::<String>())
}

/// Puts the file's name before a message. A long path keeps its end, so that the cause still fits.
pub(super) fn in_file(path: &Path, error: Error) -> Error {
    let name = path.to_string_lossy();
    let start = name.char_indices().rev().nth(300).map_or(0, |(at, _)| at);
    Error::new(error.kind(), format!("\"{}{}\": {error}", if start > 0 { "..." } else { "" }, &name[start..]))
}
