//! The error type, and the checks that raise it.

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument is outside its domain, or past a documented limit.
    #[error("{name} is {value:?}, but must be {expected}")]
    #[non_exhaustive]
    InvalidParameter {
        /// The parameter's name.
        name: &'static str,
        /// The value given.
        value: f64,
        /// The valid range, in words.
        expected: String,
    },
}

pub(crate) fn invalid<T>(name: &'static str, value: f64, expected: impl Into<String>) -> Result<T> {
    Err(Error::InvalidParameter { name, value, expected: expected.into() })
}

pub(crate) fn check_count(name: &'static str, count: usize, low: usize, high: usize) -> Result<()> {
    match count {
        _ if (low..=high).contains(&count) => Ok(()),
        _ if low == high => invalid(name, count as f64, low.to_string()),
        _ => invalid(name, count as f64, format!("from {low} to {high}")),
    }
}

/// Nodes and values stay far enough from overflow for their differences and sums.
pub(crate) fn check_sizes(name: &'static str, values: &[f64]) -> Result<()> {
    match values.iter().find(|x| !(-1e300..=1e300).contains(*x)) {
        Some(&value) => invalid(name, value, "from -1e300 to 1e300"),
        None => Ok(()),
    }
}

/// Checks the sides of a box.
pub(crate) fn check_ranges(ranges: &[(f64, f64)], max_dimension: usize) -> Result<()> {
    check_count("dimension", ranges.len(), 1, max_dimension)?;
    for &(low, high) in ranges {
        check_sizes("an end of a range", &[low, high])?;
        if high - low < 1e-300 {
            return invalid("the high end of a range", high, format!("above {low:?}"));
        }
    }
    Ok(())
}

/// Passes on the value at `x` if both are finite.
pub(crate) fn check_result(x: f64, value: f64) -> Result<f64> {
    if x.is_finite() && value.is_finite() {
        return Ok(value);
    }
    invalid("a coordinate", x, "finite, and near enough to the nodes for the result to be finite")
}

/// Checks that there is a column of `len` coordinates for each variable.
pub(crate) fn check_columns(columns: &[&[f64]], dimension: usize, len: usize) -> Result<()> {
    check_count("dimension", columns.len(), dimension, dimension)?;
    columns.iter().try_for_each(|column| check_count("length of a column", column.len(), len, len))
}

/// Checks the results of a block, and blames the largest coordinate of a point that failed.
pub(crate) fn check_results(columns: &[&[f64]], results: &[f64]) -> Result<()> {
    let finite = |values: &[f64]| values.iter().fold(true, |ok, x| ok & (x.abs() < f64::INFINITY));
    if finite(results) && columns.iter().all(|column| finite(column)) {
        return Ok(());
    }
    results.iter().enumerate().try_for_each(|(point, &result)| {
        let coordinates = columns.iter().map(|column| column[point]);
        let largest = coordinates.max_by(|a, b| a.abs().total_cmp(&b.abs()));
        check_result(largest.unwrap_or(0.0), result).map(drop)
    })
}
