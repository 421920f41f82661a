//! Borrowed matrices, as the two factors of a [`Product`](super::product::Product).
//!
//! A view says how its entries lie in a slice. The product gives the sizes, and checks them against the slices.

/// The doubles from an entry to the one in the next row, and to the one in the next column.
#[derive(Clone, Copy)]
pub(crate) struct Strides {
    pub(crate) row: usize,
    pub(crate) column: usize,
}

/// A left factor. It is read an entry at a time, so it may have any strides.
#[derive(Clone, Copy)]
pub(crate) struct MatrixView<'a> {
    pub(super) values: &'a [f64],
    pub(super) strides: Strides,
}

impl<'a> MatrixView<'a> {
    pub(crate) fn strided(values: &'a [f64], strides: Strides) -> Self {
        Self { values, strides }
    }

    /// Each row is contiguous.
    pub(crate) fn row_major(values: &'a [f64], row_stride: usize) -> Self {
        Self::strided(values, Strides { row: row_stride, column: 1 })
    }

    /// Each column is contiguous.
    pub(crate) fn column_major(values: &'a [f64], column_stride: usize) -> Self {
        Self::strided(values, Strides { row: 1, column: column_stride })
    }

    pub(crate) fn skip_rows(self, count: usize) -> Self {
        Self { values: &self.values[count * self.strides.row..], ..self }
    }
}

/// A right factor. It is read in whole vectors, so each row is contiguous and can be read up to its
/// [`padded`](super::padded) length.
#[derive(Clone, Copy)]
pub(crate) struct PaddedRows<'a> {
    pub(super) values: &'a [f64],
    pub(super) stride: usize,
}

impl<'a> PaddedRows<'a> {
    pub(crate) fn new(values: &'a [f64], row_stride: usize) -> Self {
        Self { values, stride: row_stride }
    }

    pub(crate) fn skip_rows(self, count: usize) -> Self {
        Self { values: &self.values[count * self.stride..], ..self }
    }
}
