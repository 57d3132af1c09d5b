//! The derivatives of a price.

use super::word::words;

words! {
    /// A derivative of a price. None is scaled to a point or a day.
    ///
    /// Each is of the price that the request gives, as one of its inputs moves. So a contract that starts
    /// from today's spot, as a cliquet does, starts from the moved one.
    #[derive(PartialOrd, Ord)]
    Greek for "greeks";
    /// The next five, and the derivative by each of the model's parameters.
    All = "all",
    /// By today's spot, or forward.
    Delta = "delta",
    /// The second derivative by it.
    Gamma = "gamma",
    /// By today's volatility: the root of v0, or alpha.
    Vega = "vega",
    /// By the time that passes, in years.
    Theta = "theta",
    /// By a parallel shift of the interest rate.
    Rho = "rho",
    /// By Heston's variance today.
    ByV0 = "d_v0",
    /// By Heston's kappa, in every piece alike.
    ByKappa = "d_kappa",
    /// By Heston's long-run variance.
    ByTheta = "d_theta",
    /// By Heston's volatility of the variance.
    BySigma = "d_sigma",
    /// By SABR's alpha; the same as vega.
    ByAlpha = "d_alpha",
    /// By SABR's beta, with alpha held.
    ByBeta = "d_beta",
    /// By SABR's volatility of the volatility.
    ByNu = "d_nu",
    /// By the correlation.
    ByRho = "d_rho",
}
