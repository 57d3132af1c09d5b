//! The models with one input moved, for Greeks.

use scmc_core::bump::{Reach, RiskFactor, RiskFactors};
use scmc_core::{Error, Result, TimeGrid};

use crate::{NormalSabr, Sabr};

fn unknown(name: &str) -> Error {
    Error::incompatible(format!("the SABR model has no parameter {name}"))
}

/// What both models share. `volatility` is that of the forward itself today, not of its logarithm.
fn risk_factors(model: &Sabr, volatility: f64, grid: &TimeGrid) -> RiskFactors {
    let (Sabr { forward, alpha, nu, rho, .. }, expiry) = (*model, grid.expiry());
    // Where α often dies, the forward's law has a peak whose width no longer grows with time.
    let peak = (1.0 - rho * rho).sqrt().max(0.2) / nu.max(1e-100);
    let nu = Reach::new([nu; 2], 0.0..=100.0, nu.max(0.5 / expiry.sqrt())).changing_form(nu == 0.0);
    RiskFactors {
        spot: forward,
        headroom: f64::INFINITY,
        widths: [grid.first_future_date(), expiry].map(|time| volatility * time.sqrt().min(peak)),
        expiry,
        horizon: expiry / 3.0,
        first_event: grid.first_future_date(),
        parameters: vec![
            ("alpha", Reach::new([alpha; 2], 1e-20..=1e20, alpha)),
            ("nu", nu),
            ("rho", Reach::new([rho; 2], -1.0..=1.0, 1.2 - rho.abs())),
        ],
        per_volatility: 1.0,
        is_proportional: false,
        is_forward: true,
        has_jumps: false,
    }
}

impl Sabr {
    /// The model with one input moved.
    #[doc(hidden)]
    pub fn bumped(&self, factor: RiskFactor, by: f64) -> Result<Self> {
        let builder = self.to_builder();
        let builder = match factor {
            RiskFactor::Spot => builder.forward(self.forward + by),
            RiskFactor::Rate => builder.rate(self.rate + by),
            RiskFactor::Time => builder,
            RiskFactor::Parameter("alpha") => builder.alpha(self.alpha + by),
            RiskFactor::Parameter("beta") => builder.beta(self.beta + by),
            RiskFactor::Parameter("nu") => builder.nu(self.nu + by),
            RiskFactor::Parameter("rho") => builder.rho(self.rho + by),
            RiskFactor::Parameter(name) => return Err(unknown(name)),
        };
        builder.build()
    }

    /// The inputs of a price on this grid.
    #[doc(hidden)]
    pub fn risk_factors(&self, grid: &TimeGrid) -> RiskFactors {
        let level = self.shifted();
        let mut factors = risk_factors(self, level * self.local_volatility(), grid);
        factors.headroom = level;
        factors.widths = factors.widths.map(|width| width.min(0.5 * level));
        // With α held, β also moves the volatility, by the logarithm of the level.
        let beta = Reach::new([self.beta; 2], 0.0..=1.0, 1.0 / level.ln().hypot(2.0));
        factors.parameters.insert(1, ("beta", beta));
        factors
    }
}

impl NormalSabr {
    /// The model with one input moved.
    #[doc(hidden)]
    pub fn bumped(&self, factor: RiskFactor, by: f64) -> Result<Self> {
        let builder = self.to_builder();
        let builder = match factor {
            RiskFactor::Spot => builder.forward(self.forward() + by),
            RiskFactor::Rate => builder.rate(self.rate() + by),
            RiskFactor::Time => builder,
            RiskFactor::Parameter("alpha") => builder.alpha(self.alpha() + by),
            RiskFactor::Parameter("nu") => builder.nu(self.nu() + by),
            RiskFactor::Parameter("rho") => builder.rho(self.rho() + by),
            RiskFactor::Parameter(name) => return Err(unknown(name)),
        };
        builder.build()
    }

    /// The inputs of a price on this grid.
    #[doc(hidden)]
    pub fn risk_factors(&self, grid: &TimeGrid) -> RiskFactors {
        risk_factors(&self.as_sabr(), self.alpha(), grid)
    }
}
