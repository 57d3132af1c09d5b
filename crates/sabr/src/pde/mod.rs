//! European prices from the model's own partial differential equation.
//!
//! SABR has a symmetry: scaling the forward by λ and α by λ^(1 − β) scales every path by λ. So the
//! moment E[(F_T/F)^s] depends on the state only through the local volatility, and the equation in
//! two dimensions becomes one in a single dimension for each s (Lewis, 2016). Nothing is
//! approximated on the way. [`equation`] states it, [`evolve`] solves it on a [`mesh`], and
//! [`transform`] picks the values of s and the meshes, and inverts the moments to prices.

mod equation;
mod evolve;
mod hull;
mod lanes;
mod mesh;
mod panel;
mod puts;
mod transform;

use scmc_core::{Result, check};

use self::equation::Equation;
pub(crate) use self::puts::{Puts, only_today};
use self::transform::{Claim, Transform};
use crate::Sabr;

/// The error grows as the root of the strike. Past this multiple of the forward, it is left to.
const FAR_STRIKE: f64 = 1e6;

/// The prices today of a call and a put at one strike.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct StrikePrices {
    /// The call.
    pub call: f64,
    /// The put.
    pub put: f64,
    /// An estimate of the error in either, meant to exceed it.
    pub error: f64,
}

impl Sabr {
    /// European calls and puts at all these strikes, from one solve of the model's equation.
    ///
    /// Strikes may be from minus the shift to 1e20. The grids are refined until every error is
    /// within `tolerance`, which is an amount of money. If rounding or the cap on the work comes
    /// first, the errors say so: about 1e-11 of the shifted forward is the least.
    ///
    /// The calls of one strip are convex and decreasing in the strike, and keep parity with the puts,
    /// up to rounding. Those of separate strips agree within their errors.
    ///
    /// The equation is the whole one in the forward and α, with absorption, and not an expansion.
    /// It is solved by a Mellin transform in the forward and finite differences in the local
    /// volatility, with Richardson's extrapolation.
    ///
    /// ```
    /// let model = scmc_sabr::Sabr::builder().forward(1.0).alpha(0.25).beta(0.3).nu(0.3).rho(-0.8);
    /// let prices = model.build()?.pde_prices(&[0.2, 1.0, 2.0], 10.0, 1e-6)?;
    /// assert!((prices[1].call - 0.285024).abs() < 2e-6 && prices[1].error <= 1e-6);
    /// # Ok::<(), scmc_sabr::Error>(())
    /// ```
    pub fn pde_prices(
        &self,
        strikes: &[f64],
        expiry: f64,
        tolerance: f64,
    ) -> Result<Vec<StrikePrices>> {
        let (discount, ratios) = (self.discount(expiry)?, self.ratios(strikes)?);
        let unit = discount * self.shifted();
        let farthest = ratios.iter().copied().fold(1.0, f64::max).min(FAR_STRIKE);
        let tolerance = check::positive("tolerance", tolerance)? / (unit * farthest.sqrt());
        let transform = Transform::new(&Equation::new(self, expiry), Claim::Lesser, tolerance)?;

        let (mut lessers, errors): (Vec<_>, Vec<_>) =
            ratios.iter().map(|&ratio| transform.value(ratio)).unzip();
        hull::make_concave(&ratios, &mut lessers);
        let prices = |k: usize| StrikePrices {
            call: unit * (1.0 - lessers[k]),
            put: unit * (ratios[k] - lessers[k]),
            error: unit * (errors[k] + 4.0 * f64::EPSILON * ratios[k].max(1.0)),
        };
        Ok((0..ratios.len()).map(prices).collect())
    }

    /// Digitals by the method of [`pde_prices`](Self::pde_prices). The call pays 1 if the forward
    /// ends above the strike, and the put if it does not. Strikes must be above minus the shift.
    pub fn pde_digitals(
        &self,
        strikes: &[f64],
        expiry: f64,
        tolerance: f64,
    ) -> Result<Vec<StrikePrices>> {
        check::all_within("strike", strikes, (1e-20 - self.shift).next_up()..=1e20)?;
        let (discount, ratios) = (self.discount(expiry)?, self.ratios(strikes)?);
        let nearest = ratios.iter().copied().fold(1.0, f64::min).max(FAR_STRIKE.recip());
        let tolerance = check::positive("tolerance", tolerance)? * nearest.sqrt() / discount;
        let transform = Transform::new(&Equation::new(self, expiry), Claim::Digital, tolerance)?;

        let (mut chances, errors): (Vec<_>, Vec<_>) =
            ratios.iter().map(|&ratio| transform.value(ratio)).unzip();
        hull::make_decreasing(&ratios, &mut chances);
        let prices = |(chance, error): (&f64, f64)| StrikePrices {
            call: discount * chance,
            put: discount * (1.0 - chance),
            error: discount * (error + f64::EPSILON),
        };
        Ok(chances.iter().zip(errors).map(prices).collect())
    }

    /// Each shifted strike over the shifted forward.
    fn ratios(&self, strikes: &[f64]) -> Result<Vec<f64>> {
        check::all_within("strike", strikes, 0.0 - self.shift..=1e20)?;
        Ok(strikes.iter().map(|strike| (strike + self.shift) / self.shifted()).collect())
    }
}
