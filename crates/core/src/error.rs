//! The error type of every scmc crate.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument is outside its domain, or past a documented limit.
    #[error("{name} is {}, but must be {expected}", Number(*value))]
    #[non_exhaustive]
    InvalidParameter {
        /// The parameter's name.
        name: &'static str,
        /// The value given.
        value: f64,
        /// The valid range, in words.
        expected: String,
    },
    /// A builder was finished without a parameter that has no default.
    #[error("{name} was not given, and has no default")]
    #[non_exhaustive]
    MissingParameter {
        /// The parameter's name.
        name: &'static str,
    },
    /// Two settings, each valid alone, do not go together.
    #[error("{detail}")]
    #[non_exhaustive]
    Incompatible {
        /// Which two, and why.
        detail: String,
    },
    /// A function supplied by the caller returned a value that cannot be used, such as NaN.
    #[error("{source_name} returned {} at {place}", Number(*value))]
    #[non_exhaustive]
    BadValue {
        /// The function's role, such as "the integrand".
        source_name: &'static str,
        /// What it returned.
        value: f64,
        /// Where it was evaluated.
        place: String,
    },
    /// A cdf or a quantile function decreases.
    #[error("{source_name} is not monotone: it decreases {place}")]
    #[non_exhaustive]
    NotMonotone {
        /// The function's role, such as "the cdf".
        source_name: &'static str,
        /// Where it decreases.
        place: String,
    },
    /// Rounding in the input would spoil the result.
    #[error("{subject} is too ill-conditioned: {detail}")]
    #[non_exhaustive]
    IllConditioned {
        /// What was being solved.
        subject: &'static str,
        /// How badly, and what to change.
        detail: String,
    },
    /// An iteration reached its cap short of its accuracy.
    #[error("{method} did not converge: {detail}")]
    #[non_exhaustive]
    NoConvergence {
        /// What was being computed.
        method: &'static str,
        /// Where it stopped, and what to change.
        detail: String,
    },
    /// A [`Monitor`](crate::Monitor) stopped the work before it had anything to return.
    #[error("cancelled")]
    Cancelled,
    /// The caller's own code failed: see [`Error::own`].
    #[error(transparent)]
    Own(OwnError),
}

type AnyError = dyn std::error::Error + Send + Sync;

/// An error from the caller's own code. It equals only its clones.
#[derive(Debug)]
pub struct OwnError(AssertUnwindSafe<Arc<AnyError>>);

impl Clone for OwnError {
    fn clone(&self) -> Self {
        Self(AssertUnwindSafe(Arc::clone(&self.0)))
    }
}

impl PartialEq for OwnError {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl std::fmt::Display for OwnError {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        std::fmt::Display::fmt(&**self.0, f)
    }
}

impl std::error::Error for OwnError {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.source()
    }
}

impl Error {
    /// Wraps an error of your own, to return from a closure or a trait's method. It stops the
    /// work, and comes back unchanged.
    ///
    /// ```
    /// let error = scmc_core::Error::own(std::fmt::Error);
    /// assert_eq!(error.downcast_ref(), Some(&std::fmt::Error));
    /// ```
    pub fn own(error: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self::Own(OwnError(AssertUnwindSafe(Arc::from(error.into()))))
    }

    /// The error that was given to [`own`](Self::own), if it has this type.
    pub fn downcast_ref<E: std::error::Error + 'static>(&self) -> Option<&E> {
        match self {
            Self::Own(own) => own.0.downcast_ref(),
            _ => None,
        }
    }

    /// An [`Error::InvalidParameter`]. `expected` completes "… but must be".
    pub fn invalid(name: &'static str, value: f64, expected: impl Into<String>) -> Self {
        Self::InvalidParameter { name, value, expected: expected.into() }
    }

    /// An [`Error::MissingParameter`].
    pub fn missing(name: &'static str) -> Self {
        Self::MissingParameter { name }
    }

    /// An [`Error::Incompatible`].
    pub fn incompatible(detail: impl Into<String>) -> Self {
        Self::Incompatible { detail: detail.into() }
    }

    /// An [`Error::BadValue`].
    pub fn bad_value(source_name: &'static str, value: f64, place: impl Into<String>) -> Self {
        Self::BadValue { source_name, value, place: place.into() }
    }

    /// An [`Error::NotMonotone`].
    pub fn not_monotone(source_name: &'static str, place: impl Into<String>) -> Self {
        Self::NotMonotone { source_name, place: place.into() }
    }

    /// An [`Error::IllConditioned`].
    pub fn ill_conditioned(subject: &'static str, detail: impl Into<String>) -> Self {
        Self::IllConditioned { subject, detail: detail.into() }
    }

    /// An [`Error::NoConvergence`].
    pub fn no_convergence(method: &'static str, detail: impl Into<String>) -> Self {
        Self::NoConvergence { method, detail: detail.into() }
    }
}

/// Prints a number in full, with an exponent only where it is very large or small.
pub(crate) struct Number(pub(crate) f64);

impl std::fmt::Display for Number {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if self.0 == 0.0 || (1e-4..1e16).contains(&self.0.abs()) {
            write!(f, "{}", self.0)
        } else {
            write!(f, "{:e}", self.0)
        }
    }
}
