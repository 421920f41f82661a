//! The one error type: a kind to branch on and a message to read.

/// What went wrong, in broad terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An argument is outside its domain.
    Argument,
    /// A buffer has the wrong length.
    Length,
    /// A value is NaN, infinite or marked as missing, or a result would overflow.
    NotFinite,
    /// The arguments are valid one by one, but the request has no answer or passes a stated limit.
    Unsupported,
    /// The context's memory limit is too low, or the system refused an allocation.
    Memory,
    /// Worker threads could not be started.
    Threads,
    /// A file could not be opened, read or written.
    Io,
    /// A file's content is not a valid coefficient table.
    Format,
    /// The progress callback asked to stop.
    Cancelled,
    /// A defect in this library.
    Internal,
}

/// A failure, whose message names the argument, what came and what was expected.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The result of a call that can fail.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    #[cold]
    pub(crate) fn new(kind: ErrorKind, message: String) -> Self {
        Self { kind, message }
    }

    /// The broad cause.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

macro_rules! error {
    ($kind:ident, $($message:tt)+) => {
        $crate::error::Error::new($crate::error::ErrorKind::$kind, format!($($message)+))
    };
}

/// Returns an error unless the condition holds. A comparison with NaN does not hold.
macro_rules! ensure {
    ($holds:expr, $($error:tt)+) => {
        let holds: bool = $holds;
        if !holds {
            return Err($crate::error::error!($($error)+));
        }
    };
}

pub(crate) use {ensure, error};
