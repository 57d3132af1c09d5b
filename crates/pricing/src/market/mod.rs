//! Rate curves and dividends, around any model.

mod bump;
mod curve;
mod paths;

pub use curve::Curve;
pub use paths::OnMarket;
use scmc_core::bump::RiskFactor;
use scmc_core::{Error, PathModel, Result, check};

/// What it costs and earns to hold an asset: interest, a dividend yield, and cash dividends.
///
/// The spot less the present value of the cash dividends to come follows the model, and grows at the
/// rate less the yield. That is the escrowed model. It counts every dividend that is given, even one
/// after a trade's expiry, so that all expiries share one process.
///
/// ```
/// use scmc_heston::{Heston, Scheme};
/// use scmc_pricing::{Carry, Curve, European, Integrator, Payoff, Pricer, TimeGrid};
///
/// let rates = Curve::new(&[(0.5, 0.02), (1.0, 0.03), (2.0, 0.045)])?;
/// let carry = Carry::new(rates, Curve::flat(0.0)?).with_dividends(&[(0.3, 1.5), (0.8, 1.5), (1.3, 2.0)])?;
///
/// // The model itself has no rates, and starts from the spot less the dividends.
/// let model = Heston::builder().v0(0.04).kappa(1.5).theta(0.04).sigma(0.6).rho(-0.7);
/// let model = model.spot(carry.net_spot(100.0)?).build()?;
/// let paths = carry.around(model.paths(Scheme::Exact, TimeGrid::new(&[1.5])?)?)?;
/// let call = European::new(Payoff::Call, &[100.0])?;
/// assert!(Pricer::new(Integrator::absolute(0.01)).price(&paths, &call)?.estimates[0].covers(8.37756));
/// # Ok::<(), scmc_pricing::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Carry {
    rate: Curve,
    dividend_yield: Curve,
    /// The time of each cash dividend, and the value today of it and all later ones.
    remaining: Vec<(f64, f64)>,
}

impl Carry {
    /// The most cash dividends.
    pub const MAX_DIVIDENDS: usize = 10_000;

    /// With no cash dividends. For a forward, which does not grow, give the rate as its yield too.
    pub fn new(rate: Curve, dividend_yield: Curve) -> Self {
        Self { rate, dividend_yield, remaining: Vec::new() }
    }

    /// Sets the cash dividends: pairs of a time and an amount of 0 or more. The times must increase
    /// from above 0, up to 1000. A fixing at the time of a dividend is taken after it is paid.
    pub fn with_dividends(self, dividends: &[(f64, f64)]) -> Result<Self> {
        check::count("number of cash dividends", dividends.len(), 0..=Self::MAX_DIVIDENDS)?;
        let mut before = 0.0;
        for &(time, amount) in dividends {
            if !(time > before && time <= 1000.0) {
                let expected = format!("later than {before}, and at most 1000");
                return Err(Error::invalid("the time of a cash dividend", time, expected));
            }
            check::within("a cash dividend", amount, 0.0..=1e50)?;
            before = time;
        }
        let (mut total, mut remaining) = (0.0, Vec::new());
        for &(time, amount) in dividends.iter().rev().filter(|dividend| dividend.1 > 0.0) {
            total += amount * self.discount(time);
            remaining.push((time, total));
        }
        remaining.reverse();
        Ok(Self { remaining, ..self })
    }

    /// The value today of 1 paid at `time`.
    pub fn discount(&self, time: f64) -> f64 {
        (-self.rate.integral(time)).exp()
    }

    /// The interest rate today.
    #[doc(hidden)]
    pub fn short_rate(&self) -> f64 {
        self.rate.short_rate()
    }

    /// What a unit of the spot, less the cash dividends, is expected to grow to by `time`.
    pub fn growth(&self, time: f64) -> f64 {
        (self.rate.integral(time) - self.dividend_yield.integral(time)).exp()
    }

    /// The value at `time` of the cash dividends after it.
    pub fn escrow(&self, time: f64) -> f64 {
        // A bump of the time may take a dividend past today. It is still to come.
        let next = self.remaining.partition_point(|dividend| dividend.0 <= time && time > 0.0);
        self.remaining.get(next).map_or(0.0, |dividend| dividend.1 / self.discount(time))
    }

    /// The times of the cash dividends that pay anything.
    pub fn dividend_times(&self) -> impl Iterator<Item = f64> {
        self.remaining.iter().map(|dividend| dividend.0)
    }

    /// The spot less the value of the cash dividends, which must leave something.
    pub fn net_spot(&self, spot: f64) -> Result<f64> {
        let escrow = self.escrow(0.0);
        if escrow != 0.0 && (escrow.is_nan() || escrow >= spot) {
            let expected = format!("less than the spot, {spot}");
            return Err(Error::invalid("the value of the cash dividends", escrow, expected));
        }
        Ok(spot - escrow)
    }

    /// Checks that neither the rate nor the yield adds up to more than ±50 by `expiry`.
    pub fn check_expiry(&self, expiry: f64) -> Result<()> {
        for (name, curve) in [("rate", &self.rate), ("dividend", &self.dividend_yield)] {
            check::growth(name, curve.integral(expiry) / expiry, expiry)?;
        }
        Ok(())
    }

    /// The market with one input moved, and how much that moves the spot less its dividends. The yield
    /// of a forward moves with the rate.
    #[doc(hidden)]
    pub fn bumped(&self, factor: RiskFactor, by: f64, is_forward: bool) -> (Self, f64) {
        let (rate, dividend_yield) = (&self.rate, &self.dividend_yield);
        let (rate, dividend_yield, elapsed) = match factor {
            RiskFactor::Time => (rate.after(by), dividend_yield.after(by), by),
            RiskFactor::Rate if is_forward => (rate.shifted(by), dividend_yield.shifted(by), 0.0),
            RiskFactor::Rate => (rate.shifted(by), dividend_yield.clone(), 0.0),
            _ => return (self.clone(), 0.0),
        };
        let mut bumped = Self::new(rate, dividend_yield);
        let (mut later, mut total) = (0.0, 0.0);
        for &(time, value) in self.remaining.iter().rev() {
            total += (value - later) * bumped.discount(time - elapsed) / self.discount(time);
            bumped.remaining.push((time - elapsed, total));
            later = value;
        }
        bumped.remaining.reverse();
        (bumped, later - total)
    }

    /// The paths of a model in this market. The model must have no rates of its own.
    pub fn around<M: PathModel>(&self, model: M) -> Result<OnMarket<M>> {
        OnMarket::new(model, self)
    }
}
