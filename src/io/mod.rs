//! Files of real coefficients, told apart by their content.
//!
//! ```text
//! source ──▶ text ──▶ detect, which settles the columns ──▶ rows ──▶ read
//!    └─────▶ binary ────────────────────────────────────────────────▶
//! ```
//!
//! [`source`] unpacks gzip and zip. The columns come from the format, else from the [`titles`], else from the look of
//! the first rows, and [`columns`] refuses what that leaves in doubt.

mod binary;
mod columns;
mod completeness;
mod declared;
mod detect;
mod fields;
pub(crate) mod header;
mod messages;
mod number;
pub(crate) mod read;
mod rows;
mod source;
mod text;
mod titles;
pub(crate) mod write;
