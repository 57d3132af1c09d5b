//! A model in a market, with one input moved.

use std::sync::Arc;

use scmc_core::bump::{Bumpable, RiskFactor, RiskFactors, bumpable};
use scmc_core::{PathModel, Result};

use super::OnMarket;

impl<M: PathModel> Bumpable for OnMarket<M> {
    fn risk_factors(&self) -> Result<RiskFactors> {
        let own = bumpable(&self.model)?.risk_factors()?;
        Ok(RiskFactors { spot: own.spot + self.carry.escrow(0.0), ..own })
    }

    fn bumped(&self, factor: RiskFactor, by: f64) -> Result<Arc<dyn PathModel + Send>> {
        let own = bumpable(&self.model)?;
        let (carry, net_move) = self.carry.bumped(factor, by, own.risk_factors()?.is_forward);
        // The rate is the market's alone. It and the time both change what the dividends are worth.
        let model = match factor {
            RiskFactor::Rate => own.bumped(RiskFactor::Spot, net_move)?,
            _ if net_move == 0.0 => own.bumped(factor, by)?,
            _ => bumpable(&*own.bumped(factor, by)?)?.bumped(RiskFactor::Spot, net_move)?,
        };
        let mut paths = carry.around(model)?;
        paths.layout = paths.layout.frozen_like(&self.layout);
        Ok(Arc::new(paths))
    }
}
