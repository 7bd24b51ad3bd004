//! The one error type.

use std::io;

/// A result whose error is this crate's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an operation failed. Each message names the cause and, for files, the place.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument has no meaning, such as a negative radius.
    #[error("{0}")]
    Invalid(String),
    /// A size lies past a documented limit, or past the memory at hand.
    #[error("{0}")]
    Limit(String),
    /// A file's content cannot be used.
    #[error("{0}")]
    Input(String),
    /// The operating system refused a read or a write.
    #[error("{action}: {source}")]
    #[non_exhaustive]
    Io {
        /// What was tried, with the file's name.
        action: String,
        /// The system's answer.
        source: io::Error,
    },
    /// The GPU backend was asked for and no adapter fits.
    #[error("{0}")]
    NoAdapter(String),
    /// The device was lost, ran out of memory, or did not finish its work.
    #[error("the GPU failed: {0}")]
    Device(String),
    /// A sum is too large for the result's number type.
    #[error("a sum lies past 3.4e38, the largest 32-bit float; scale the values down")]
    Overflow,
    /// [`Progress::cancel`](crate::Progress::cancel) was called.
    #[error("interrupted")]
    Cancelled,
}

impl Error {
    /// An [`Error::Io`], for your own reads and writes beside this crate's. If `source` only wraps
    /// an error of this crate, it is that one.
    pub fn io(action: impl Into<String>, source: io::Error) -> Self {
        source.downcast().unwrap_or_else(|source| Self::Io { action: action.into(), source })
    }

    /// A bad argument's error, with its place in front.
    pub(crate) fn at(self, place: impl std::fmt::Display) -> Self {
        match self {
            Self::Limit(cause) => Self::Limit(format!("{place}{cause}")),
            cause => Self::Invalid(format!("{place}{cause}")),
        }
    }
}

/// Returns [`Error::Invalid`] with a formatted message unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::Invalid(format!($($message)+)));
        }
    };
}
pub(crate) use require;
