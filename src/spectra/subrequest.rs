//! What a route hands on to another, without knowing which.

use super::request::Request;
use super::results::Results;
use crate::error::Result;
use crate::runtime::Job;
use crate::transform::plan::Plan;

/// A simpler request that is part of another's work, and the plan that it is for.
pub(super) struct Subrequest<'a> {
    pub(super) plan: Plan,
    pub(super) request: Request<'a>,
}

/// Writes the results of a route's subrequest, given its number in the route's own list of them.
pub(super) type Answer<'a> = &'a dyn Fn(Job, usize, &Subrequest, &Results) -> Result<()>;
