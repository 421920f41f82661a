//! What a file says of itself.

use super::columns::Columns;
use crate::harmonic::layout::Normalization;

/// The numbers of a header that are kept.
pub(crate) const MAX_VALUES: usize = 16;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Format {
    #[default]
    Table,
    Shadr,
    Icgem,
    Shc,
    Cof,
    Grcof2,
    Bshc,
}

#[derive(Default)]
pub(crate) struct Header {
    pub(crate) format: Format,
    /// Each with the line that declares it.
    pub(crate) normalization: Option<(Normalization, usize)>,
    pub(super) lmax: Option<(i64, usize)>,
    pub(crate) values: Vec<f64>,
    /// Where rows start with a keyword, these count from the field after it.
    pub(super) columns: Columns,
}
