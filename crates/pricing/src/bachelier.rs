//! Bachelier's formula and its inverse.

use implied_vol::{DefaultSpecialFn, ImpliedNormalVolatility, PriceBachelier, SpecialFn};
use scmc_core::{Error, Result, check};

use crate::Payoff;

const LEVELS: std::ops::RangeInclusive<f64> = -1e100..=1e100;
const POSITIVE: std::ops::RangeInclusive<f64> = 1e-100..=1e100;

/// The Bachelier (1900) model at one expiry: a Gaussian spot with a given forward.
///
/// Forwards and strikes may have any sign, and be up to 1e100 in size. Expiries and discount factors
/// may be from 1e-100 to 1e100. A volatility is *normal*: it has the units of the forward, so 0.007
/// is 70 basis points of a rate.
///
/// Calls, puts and implied volatilities come from the `implied-vol` crate, which builds on Jäckel
/// (2017). Out of the money, a volatility comes back from its price to 1e-12 of itself.
///
/// ```
/// use scmc_pricing::{Bachelier, Payoff};
///
/// let model = Bachelier::new(-0.002, 5.0)?;
/// let price = model.price(Payoff::Call, 0.001, 0.007)?;
/// let volatility = model.implied_volatility(Payoff::Call, 0.001, price)?;
/// assert!((price - 0.0048587783).abs() < 1e-10 && (volatility.unwrap() - 0.007).abs() < 1e-15);
/// # Ok::<(), scmc_pricing::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Bachelier {
    forward: f64,
    expiry: f64,
    discount: f64,
}

impl Bachelier {
    /// The model with this forward and expiry in years, and a discount factor of 1.
    pub fn new(forward: f64, expiry: f64) -> Result<Self> {
        let forward = check::within("forward", forward, LEVELS)?;
        Ok(Self { forward, expiry: check::within("expiry", expiry, POSITIVE)?, discount: 1.0 })
    }

    /// Sets the discount factor to the expiry.
    pub fn with_discount(self, discount: f64) -> Result<Self> {
        Ok(Self { discount: check::within("discount", discount, POSITIVE)?, ..self })
    }

    /// The discounted price, for a volatility from 0 to 1e100.
    pub fn price(&self, payoff: Payoff, strike: f64, volatility: f64) -> Result<f64> {
        let gain = self.forward - check::within("strike", strike, LEVELS)?;
        let deviation = check::within("volatility", volatility, 0.0..=1e100)? * self.expiry.sqrt();
        // Past 40 standard deviations the time value underflows.
        let undiscounted = if gain.abs() >= 40.0 * deviation {
            payoff.pay(self.forward, strike)
        } else if payoff.is_digital() {
            DefaultSpecialFn::norm_cdf(payoff.side() * gain / deviation)
        } else {
            PriceBachelier::builder()
                .forward(self.forward)
                .strike(strike)
                .volatility(deviation)
                .expiry(1.0)
                .is_call(payoff == Payoff::Call)
                .build_unchecked()
                .calculate::<DefaultSpecialFn>()
        };
        Ok(self.discount * undiscounted)
    }

    /// The volatility at which a call or put has this discounted price.
    ///
    /// It is `None` where no positive volatility fits: at or below the intrinsic value, to within the
    /// rounding of the forward. It is `None` for digitals too.
    pub fn implied_volatility(
        &self,
        payoff: Payoff,
        strike: f64,
        price: f64,
    ) -> Result<Option<f64>> {
        let distance = (self.forward - check::within("strike", strike, LEVELS)?).abs();
        let undiscounted = check::finite("price", price)? / self.discount;
        let (time_value, rounding) = payoff.time_value(self.forward, strike, undiscounted);
        // The solver works on the price over the distance, which must not underflow.
        let floor = rounding.max(1e-300 * distance.max(1.0));
        if payoff.is_digital() || time_value <= floor {
            return Ok(None);
        }
        // Nor may it overflow. So near the money, the distance is lost in the price's rounding.
        let distance = if distance < 1e-17 * time_value { 0.0 } else { distance };
        let volatility = ImpliedNormalVolatility::builder()
            .option_price(time_value)
            .forward(0.0)
            .strike(distance)
            .expiry(self.expiry)
            .is_call(true)
            .build_unchecked()
            .calculate::<DefaultSpecialFn>();
        match volatility {
            Some(volatility) if volatility.is_finite() => Ok(Some(volatility)),
            _ => {
                Err(Error::no_convergence("normal volatility", format!("at a price of {price:e}")))
            }
        }
    }
}
