//! The calls that find g or take it in. Each checks its arguments, and then runs a sweep or the maps.

mod adjoint;
mod forward;
mod inverse;
pub(crate) mod modulated;
mod steer;
