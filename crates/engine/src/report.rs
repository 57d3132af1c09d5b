//! The answer to a request.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{Greek, Notice};

/// The value of a [`Greek`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Sensitivity {
    /// The derivative.
    pub value: f64,
    /// The half-width of its confidence interval, plus an estimate of what the size of the bumps leaves
    /// out, and of the slope of the price's own bias.
    pub error: f64,
}

/// The price at one strike.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Quote {
    /// None if the trade has no strike.
    pub strike: Option<f64>,
    /// The discounted price.
    pub price: f64,
    /// The half-width of its confidence interval, with an allowance for any tables. For a formula,
    /// an estimate of its error.
    pub error: f64,
    /// The estimated size of the bias, from steps, dates and a fitted exercise rule: 0 if there is none, and `None` if it is unknown.
    pub bias: Option<f64>,
    /// If asked for, a value that an American's price does not exceed, but for the error below.
    pub upper_bound: Option<f64>,
    /// The half-width of that bound's confidence interval.
    pub upper_bound_error: Option<f64>,
    /// What the error plus the bias had to be within, if there was a tolerance.
    pub tolerance: Option<f64>,
    /// Black's volatility of a European call or put, if the price and its error determine one.
    pub implied_vol: Option<f64>,
    /// How far the error and the bias could move that volatility.
    pub implied_vol_error: Option<f64>,
    /// Bachelier's volatility of a European call or put, in the units of the forward, if the price and
    /// its error determine one.
    pub normal_vol: Option<f64>,
    /// How far the error and the bias could move that volatility.
    pub normal_vol_error: Option<f64>,
    /// The Greeks that were asked for.
    #[serde(default)]
    pub greeks: BTreeMap<Greek, Sensitivity>,
    /// Every reason to doubt this price or its error, in words.
    pub warning: Option<String>,
}

/// The prices of a [`Request`](crate::Request), and how they were found.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Report {
    /// One for each strike, in order. A trade without strikes has one, or one for each output.
    pub results: Vec<Quote>,
    /// The paths of the main run; 0 for a formula.
    pub paths: u64,
    /// The steps of each path; 0 for a formula.
    pub steps: usize,
    /// Whether every error plus its bias is within the tolerance, or all the paths were drawn.
    pub converged: bool,
    /// Why not, and what to change.
    pub shortfall: Option<Notice>,
    /// The largest of the results' biases.
    pub bias: Option<f64>,
    /// Whether the prices are lower bounds, as those of a fitted exercise rule are.
    pub lower_bound: bool,
    /// The scheme that was taken or, for least squares, the solver.
    pub scheme: String,
    /// The confidence of the intervals; `None` for a formula.
    pub confidence: Option<f64>,
    /// Each of the results' warnings once, and then the settings that had no effect.
    pub warnings: Vec<Notice>,
}

impl Report {
    /// Adds a warning that bears on every price, unless it is there already.
    pub(crate) fn warn(&mut self, notice: Notice) {
        if !self.warnings.contains(&notice) {
            self.results.iter_mut().for_each(|quote| quote.warn(&notice));
            self.warnings.push(notice);
        }
    }
}

impl Quote {
    pub(crate) fn warn(&mut self, notice: &Notice) {
        self.warning = Some(match self.warning.take() {
            Some(earlier) => format!("{earlier}. Also, {notice}"),
            None => notice.to_string(),
        });
    }
}
