//! The pseudo-Cl algebra that signals and maps share (MASTER; Hivon et al. 2002).

pub(crate) mod correlation;
pub(crate) mod solve;
