//! Fitting SABR to one smile.

use nalgebra::DMatrix;
use scmc_core::{Error, Result, check};
use scmc_sabr::{NormalSabr, Sabr, StrikePrices};

use crate::descent::{Descent, FINE, Problem, ROUGH, descend};
use crate::race::Race;
use crate::smile::Quote;
use crate::space::{Kind, Space};
use crate::{Convention, Search, Smile, Solution};

const KINDS: [Kind; 4] = [
    Kind { name: "alpha", valid: [1e-20, 1e20], usual: [1e-20, 1e20], log_offset: Some(0.0) },
    Kind { name: "beta", valid: [0.0, 1.0], usual: [0.0, 1.0], log_offset: None },
    Kind { name: "nu", valid: [0.0, 100.0], usual: [0.0, 100.0], log_offset: Some(0.1) },
    Kind { name: "rho", valid: [-1.0, 1.0], usual: [-0.999, 0.999], log_offset: None },
];
/// Each start's β, its ν times the root of the expiry, and its ρ. At the second, Hagan's
/// volatility is positive at every strike.
const SHAPES: [[f64; 3]; 4] =
    [[0.9, 0.6, -0.4], [0.0, 0.3, 0.0], [0.6, 0.6, 0.5], [0.5, 1.4, -0.7]];
/// The starts are compared on at most this many quotes.
const SAMPLE_QUOTES: usize = 64;
/// The equation gives no volatility for a quote that is worth less than this share of the price at
/// the money.
const PDE_FLOOR: f64 = 1e-5;
/// It is solved to the first share of that price, or to the second share of the cheapest quote's if
/// that is less. Its true error is some hundred times smaller.
const PDE_TOLERANCES: [f64; 2] = [1e-5, 1e-2];

/// A least-squares fit of SABR to the volatilities of one expiry.
///
/// By default β is from 0 to 1, ν from 0 to 100, and ρ from −0.999 to 0.999. A smile says little about
/// β apart from ρ, so it is usual to fix β.
///
/// ```
/// use scmc_calibration::{Convention, SabrFit, Smile};
///
/// let quotes = [(-0.01, 0.0066), (0.0, 0.0061), (0.01, 0.0064), (0.02, 0.0072)];
/// let smile = Smile::new(5.0, -0.002, Convention::Normal, &quotes)?;
/// let solution = SabrFit::pde().free_boundary().fit(&smile)?;
/// assert!(solution.rmse < 1e-4 && solution.value("beta", 0) == Some(0.0));
/// # Ok::<(), scmc_calibration::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct SabrFit {
    is_pde: bool,
    is_free: bool,
    shift: f64,
    search: Search,
}

impl SabrFit {
    /// By the expansions of Hagan et al. (2002): the lognormal or the normal one, as the quotes are.
    pub fn hagan() -> Self {
        Self { is_pde: false, is_free: false, shift: 0.0, search: Search::default() }
    }

    /// By the prices of the model's own equation, which simulation reproduces. A quote worth under 1e-5
    /// of the price at the money is lost in their error, and keeps Hagan's volatility.
    pub fn pde() -> Self {
        Self { is_pde: true, ..Self::hagan() }
    }

    /// Sets how far below zero the forward is absorbed. Lognormal quotes must have the same shift.
    pub fn shift(self, shift: f64) -> Self {
        Self { shift, ..self }
    }

    /// Fits normal SABR: β is 0, and nothing is absorbed. The quotes must be normal.
    pub fn free_boundary(self) -> Self {
        Self { is_free: true, ..self }
    }

    /// Sets bounds or a start.
    pub fn search(self, search: Search) -> Self {
        Self { search, ..self }
    }

    /// The best fit.
    pub fn fit(&self, smile: &Smile) -> Result<Solution> {
        self.check(smile)?;
        let mut space = Space::new(&KINDS.map(|kind| (kind, 0)), &self.search)?;
        if self.is_free {
            if space.axes[1].low > 0.0 {
                return Err(Error::invalid("beta", space.axes[1].low, "0 with `boundary` free"));
            }
            space.axes[1].high = 0.0;
        }
        let level = if self.is_free { 1.0 } else { smile.forward + self.shift };
        let start = |[beta, noise, rho]: [f64; 3]| {
            let beta = space.axes[1].clamp(beta);
            vec![smile.normal_level() / level.powf(beta), beta, noise / smile.expiry.sqrt(), rho]
        };
        let starts = SHAPES.map(start);

        let sample = smile.thinned(SAMPLE_QUOTES);
        let rough = Quotes { fit: self, smile: &sample, is_pde: false };
        let mut race = Race::default();
        for start in space.given_start(&starts[0]).iter().chain(&starts) {
            let descent = descend(&rough, &space, start, ROUGH);
            race.enter(descent.and_then(|descent| rough.on_first_branch(descent, &space)))?;
        }
        let mut best = race.winner();
        let whole = Quotes { fit: self, smile, is_pde: self.is_pde };
        if self.is_pde {
            // Where the expansion has broken down, its fit is a worse start than a plain one.
            let is_near = |best: &Descent| best.point.values[2].powi(2) * smile.expiry < 2.0;
            let mut race = Race::default();
            if let Ok(best) = &best {
                race.enter(best.polish(&whole, &space, ROUGH))?;
            }
            if race.leader().is_none() || !best.as_ref().is_ok_and(is_near) {
                race.enter(descend(&whole, &space, &starts[0], ROUGH))?;
            }
            best = race.winner();
        } else {
            let polished = best?.polish(&whole, &space, FINE);
            // The expansion may fail at a strike that the sample left out.
            best = polished.or_else(|_| descend(&whole, &space, &starts[1], FINE));
        }
        Ok(Solution::new(best?, &space, &smile.quotes))
    }

    /// The volatilities that a solution of this fit gives at another smile's strikes, in order.
    pub fn volatilities(&self, solution: &Solution, smile: &Smile) -> Result<Vec<f64>> {
        self.check(smile)?;
        check::count("number of parameters", solution.parameters.len(), 4..=4)?;
        Quotes { fit: self, smile, is_pde: self.is_pde }.volatilities(&solution.values())
    }

    fn check(&self, smile: &Smile) -> Result<()> {
        let shift =
            check::within("shift", self.shift, 0.0..=if self.is_free { 0.0 } else { 1e15 })?;
        match smile.convention {
            Convention::Lognormal(_) if self.is_free => {
                Err(Error::incompatible("`boundary` free needs normal volatilities"))
            }
            Convention::Lognormal(quoted) if quoted != shift => {
                Err(Error::invalid("shift", shift, format!("that of the volatilities, {quoted}")))
            }
            _ if self.is_free => Ok(()),
            _ => smile.check_above(shift, "give a larger `shift`, or `boundary` free"),
        }
    }
}

struct Quotes<'a> {
    fit: &'a SabrFit,
    smile: &'a Smile,
    is_pde: bool,
}

impl Quotes<'_> {
    /// With β = 0, Hagan's normal formula does not see the boundary, so a shift that clears the
    /// forward makes it that of normal SABR.
    fn model(&self, values: &[f64]) -> Result<Sabr> {
        let shift =
            if self.fit.is_free { 1.0 + 2.0 * self.smile.forward.abs() } else { self.fit.shift };
        let model = Sabr::builder().forward(self.smile.forward).shift(shift);
        model.alpha(values[0]).beta(values[1]).nu(values[2]).rho(values[3]).build()
    }

    fn hagan(&self, model: &Sabr, strike: f64, expiry: f64) -> Result<f64> {
        match self.smile.convention {
            Convention::Normal => model.normal_volatility(strike, expiry),
            Convention::Lognormal(_) => model.lognormal_volatility(strike, expiry),
        }
    }

    /// Hagan's volatility at the money is a cubic in the scale of α and ν together, so a smile can have
    /// a second fit, on the branch where that cubic falls. The model itself has no such branch. A descent
    /// that ends there goes on from the scale with the same volatility on the first.
    fn on_first_branch(&self, descent: Descent, space: &Space) -> Result<Descent> {
        let (values, Smile { forward, expiry, .. }) = (&descent.point.values, self.smile);
        let model = self.model(values)?;
        let factor =
            self.hagan(&model, *forward, *expiry)? / self.hagan(&model, *forward, 1e-12)?;
        if factor >= 2.0 / 3.0 {
            return Ok(descent);
        }
        let scale = (0.25 + factor / (1.0 - factor)).sqrt() - 0.5;
        descend(self, space, &[scale * values[0], values[1], scale * values[2], values[3]], ROUGH)
    }

    fn prices(&self, model: &Sabr, tolerance: f64) -> Result<Vec<StrikePrices>> {
        let Smile { expiry, forward, .. } = *self.smile;
        let strikes: Vec<_> = self.smile.quotes.iter().map(|quote| quote.strike).collect();
        if !self.fit.is_free {
            return model.pde_prices(&strikes, expiry, tolerance);
        }
        let normal = NormalSabr::builder().forward(forward).alpha(model.alpha());
        normal.nu(model.nu()).rho(model.rho()).build()?.prices(&strikes, expiry)
    }

    fn volatilities(&self, values: &[f64]) -> Result<Vec<f64>> {
        let (model, Smile { expiry, forward, convention, quotes }) =
            (self.model(values)?, self.smile);
        if !self.is_pde {
            return quotes.iter().map(|quote| self.hagan(&model, quote.strike, *expiry)).collect();
        }
        let at_money = 0.4 * self.smile.normal_level() * expiry.sqrt();
        // The market's prices decide, so that each quote keeps one method throughout the search.
        let price = |quote: &Quote| {
            convention.time_value(*expiry, *forward, quote.strike, quote.volatility)
        };
        let market = quotes.iter().map(price).collect::<Result<Vec<_>>>()?;
        let is_resolved = |price: &f64| *price >= PDE_FLOOR * at_money;
        let cheapest = market.iter().copied().filter(is_resolved).fold(at_money, f64::min);
        let tolerance = f64::min(PDE_TOLERANCES[0] * at_money, PDE_TOLERANCES[1] * cheapest);
        let volatility = |((quote, market), prices): ((&Quote, &f64), StrikePrices)| {
            if !is_resolved(market) {
                return self.hagan(&model, quote.strike, *expiry);
            }
            Ok(self.smile.implied(quote.strike, prices.call.min(prices.put), tolerance)?.0)
        };
        quotes.iter().zip(&market).zip(self.prices(&model, tolerance)?).map(volatility).collect()
    }
}

impl Problem for Quotes<'_> {
    fn quotes(&self) -> &[Quote] {
        &self.smile.quotes
    }

    fn evaluate(&self, space: &Space, values: &[f64]) -> Result<(Vec<f64>, DMatrix<f64>)> {
        let volatilities = self.volatilities(values)?;
        let mut slopes = DMatrix::zeros(volatilities.len(), values.len());
        for (k, axis) in space.axes.iter().enumerate().filter(|(_, axis)| !axis.is_fixed()) {
            // A difference loses least to the values' own error with a step of that error's root.
            let step = self.accuracy().sqrt();
            let mut moved = values.to_vec();
            moved[k] = axis.moved(values[k], step);
            if moved[k] >= axis.kind.valid[1] {
                moved[k] = axis.moved(values[k], -step);
            }
            for (row, other) in self.volatilities(&moved)?.iter().enumerate() {
                slopes[(row, k)] = (other - volatilities[row]) / (moved[k] - values[k]);
            }
        }
        Ok((volatilities, slopes))
    }

    fn accuracy(&self) -> f64 {
        if self.is_pde { 0.01 * PDE_TOLERANCES[0] } else { 1e-15 }
    }
}
