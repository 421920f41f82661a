//! Coefficient tables: SHTOOLS's, PDS SHADR and ICGEM, told apart by their content.

mod fields;
pub(crate) mod header;
mod number;
pub(crate) mod read;
mod rows;
mod text;
pub(crate) mod write;

use crate::error::Error;
use std::path::Path;

/// Puts the file's name before a message. A long path keeps its end, so that the cause still fits.
fn in_file(path: &Path, error: Error) -> Error {
    let name = path.to_string_lossy();
    let start = name.char_indices().rev().nth(300).map_or(0, |(at, _)| at);
    Error::new(error.kind(), format!("\"{}{}\": {error}", if start > 0 { "..." } else { "" }, &name[start..]))
}
