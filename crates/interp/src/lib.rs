#![doc = include_str!("../README.md")]

mod axis;
mod chebyshev;
mod cubic;
mod error;
mod lagrange;
mod sparse;
mod tensor;

pub use chebyshev::Chebyshev;
pub use cubic::MonotoneCubic;
pub use error::{Error, Result};
pub use lagrange::Lagrange;
pub use sparse::{Sparse, SparseGrid};
pub use tensor::Tensor;
