//! What a fit found, and how well the quotes determine it.

use crate::descent::{Descent, Point};
use crate::smile::Quote;
use crate::space::{Axis, Space};

/// To judge what is determined, quotes are taken to err by at least this share of themselves.
/// Otherwise an exact fit would seem to determine everything.
const LEAST_NOISE: f64 = 1e-3;
/// A positive parameter is not determined if its standard error is this share of itself,
const LOOSE_SHARE: f64 = 1.0;
/// nor another if it is this share of the parameter's valid range.
const LOOSE_RANGE: f64 = 0.25;

/// The result of a fit.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Solution {
    /// Every parameter, fixed ones too. Heston's are v₀, and then κ, θ, σ and ρ of each piece; SABR's
    /// are α, β, ν and ρ.
    pub parameters: Vec<Parameter>,
    /// The model's volatility for each quote, in the order given.
    pub volatilities: Vec<f64>,
    /// The root mean square of their errors, unweighted.
    pub rmse: f64,
    /// Why the search ended.
    pub stop: Stop,
    /// The iterations from all starts together.
    pub iterations: usize,
}

/// A fitted parameter.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Parameter {
    /// Its name, such as `kappa`.
    pub name: String,
    /// Its piece, counted from 0.
    pub piece: usize,
    /// Its value.
    pub value: f64,
    /// Its standard error, if the quotes' errors are independent and the model is linear over their
    /// range. It is `None` if the parameter is fixed or on a bound, or the quotes give no estimate.
    pub error: Option<f64>,
    /// Whether the value can be relied on.
    pub status: Status,
}

/// How a [`Parameter`] came by its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "kebab-case")
)]
#[non_exhaustive]
pub enum Status {
    /// The quotes determine it.
    Fitted,
    /// It was given.
    Fixed,
    /// It is on its lower bound.
    LowerBound,
    /// It is on its upper bound.
    UpperBound,
    /// Very different values fit about as well.
    NotDetermined,
}

/// Why a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "kebab-case")
)]
#[non_exhaustive]
pub enum Stop {
    /// No step within the bounds lowers the errors by more than a trace.
    Converged,
    /// The iterations ran out.
    MaxIterations,
    /// The errors fall towards parameters at which the model has no prices.
    Stalled,
}

impl Stop {
    /// Whether it is [`Stop::Converged`].
    pub fn is_converged(self) -> bool {
        self == Self::Converged
    }
}

impl Solution {
    pub(crate) fn new(
        Descent { point, stop, iterations }: Descent,
        space: &Space,
        quotes: &[Quote],
    ) -> Self {
        let squares = quotes
            .iter()
            .zip(&point.volatilities)
            .map(|(q, fitted)| (fitted - q.volatility).powi(2));
        let rmse = (squares.sum::<f64>() / quotes.len() as f64).sqrt();
        let parameters = parameters(&point, space, quotes);
        Self { parameters, volatilities: point.volatilities, rmse, stop, iterations }
    }

    pub(crate) fn values(&self) -> Vec<f64> {
        self.parameters.iter().map(|parameter| parameter.value).collect()
    }

    /// The value of a parameter in a piece, counted from 0. A constant model has only that one.
    pub fn value(&self, name: &str, piece: usize) -> Option<f64> {
        self.parameters.iter().find(|p| p.name == name && p.piece == piece).map(|p| p.value)
    }
}

fn parameters(point: &Point, space: &Space, quotes: &[Quote]) -> Vec<Parameter> {
    let parameter = |(axis, &value): (&Axis, &f64)| {
        let status = match value {
            _ if axis.is_fixed() => Status::Fixed,
            _ if value == axis.low => Status::LowerBound,
            _ if value == axis.high => Status::UpperBound,
            _ => Status::Fitted,
        };
        Parameter { name: axis.kind.name.to_owned(), piece: axis.piece, value, error: None, status }
    };
    let mut parameters: Vec<_> = space.axes.iter().zip(&point.values).map(parameter).collect();
    let free: Vec<usize> =
        (0..parameters.len()).filter(|&k| parameters[k].status == Status::Fitted).collect();

    let size: f64 = quotes.iter().map(|quote| (quote.weight * quote.volatility).powi(2)).sum();
    let least_noise = LEAST_NOISE * (size / quotes.len() as f64).sqrt();
    let spare = quotes.len().saturating_sub(free.len());
    let noise = (spare > 0).then(|| (point.cost / spare as f64).sqrt());
    for (&k, spread) in free.iter().zip(spreads(point, &free)) {
        let (axis, parameter) = (&space.axes[k], &mut parameters[k]);
        parameter.error =
            noise.zip(spread).map(|(noise, spread)| noise * spread * axis.scale(parameter.value));
        let [low, high] = axis.kind.valid;
        let loose = if axis.kind.log_offset.is_some() {
            LOOSE_SHARE * parameter.value / axis.scale(parameter.value)
        } else {
            LOOSE_RANGE * (high - low)
        };
        if spread.is_none_or(|spread| spread * noise.unwrap_or(0.0).max(least_noise) > loose) {
            parameter.status = Status::NotDetermined;
        }
    }
    parameters
}

/// The standard error of each free coordinate for unit noise: the roots of the diagonal of (JᵀJ)⁻¹.
/// It is `None` for one that can move, with others, and change no volatility.
fn spreads(point: &Point, free: &[usize]) -> Vec<Option<f64>> {
    /// An eigenvalue below this is rounding.
    const SINGULAR: f64 = 1e-14;
    let mut matrix = point.curvature.select_rows(free).select_columns(free);
    // With a unit diagonal, rounding is alike in every direction.
    let norms = matrix.diagonal().map(|square| square.sqrt().max(1e-100));
    matrix.component_div_assign(&(&norms * norms.transpose()));
    let eigen =
        (!free.is_empty()).then(|| matrix.try_symmetric_eigen(f64::EPSILON, 10_000)).flatten();
    let spread = |k: usize| {
        let eigen = eigen.as_ref()?;
        let shares = eigen.eigenvectors.row(k);
        let variance: f64 = shares
            .iter()
            .zip(&eigen.eigenvalues)
            .map(|(share, value)| share * share / value.max(SINGULAR))
            .sum();
        (variance < 1e-3 / SINGULAR).then(|| variance.sqrt() / norms[k])
    };
    (0..free.len()).map(spread).collect()
}
