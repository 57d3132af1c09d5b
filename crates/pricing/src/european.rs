//! European contracts on a strip of strikes.

use scmc_core::{Block, ConditionallyLognormal, Integrand, PathModel, Result, check};

use crate::Payoff;
use crate::conditional::ConditionalBlack;

/// A payoff on the spot at the model's last date, at each of several strikes.
///
/// It becomes an [`Integrand`] with one output for each strike: the discounted price.
#[derive(Clone, Debug)]
pub struct European {
    pub(crate) payoff: Payoff,
    pub(crate) strikes: Vec<f64>,
}

impl European {
    /// The most strikes in a strip.
    pub const MAX_STRIKES: usize = 1000;

    /// The contract at these strikes, which may be zero or negative, up to 1e80 in size.
    pub fn new(payoff: Payoff, strikes: &[f64]) -> Result<Self> {
        check::count("number of strikes", strikes.len(), 1..=Self::MAX_STRIKES)?;
        for &strike in strikes {
            check::within("strike", strike, -1e80..=1e80)?;
        }
        Ok(Self { payoff, strikes: strikes.to_vec() })
    }

    /// The plain estimator: the discounted payoff of each path.
    pub fn plain<'a>(&self, model: &'a dyn PathModel) -> impl Integrand + use<'a> {
        Plain { contract: self.clone(), model }
    }

    /// The conditional estimator (Willard, 1997): Black's price given each path of the model's
    /// other factors. It is smooth and has less variance, so prefer it where the model allows.
    ///
    /// It values whichever of the call and the put is out of the money, and gets the other by
    /// parity with the exact forward. If the model reports a heavy tail it always values the
    /// put, which is bounded, since the call's variance may be infinite.
    pub fn conditional<'a>(
        &self,
        model: &'a dyn ConditionallyLognormal,
    ) -> impl Integrand + use<'a> {
        ConditionalBlack::new(self, model)
    }
}

struct Plain<'a> {
    contract: European,
    model: &'a dyn PathModel,
}

impl Integrand for Plain<'_> {
    fn dimension(&self) -> usize {
        self.model.layout().dimension()
    }

    fn outputs(&self) -> usize {
        self.contract.strikes.len()
    }

    fn evaluate(&self, points: &Block, values: &mut Block) -> Result<()> {
        let discounts = self.model.layout().discounts();
        let mut spots = Block::new(discounts.len(), points.samples())?;
        self.model.simulate(points, &mut spots)?;
        values.reshape(self.outputs(), points.samples())?;
        let last = discounts.len() - 1;
        for (output, &strike) in self.contract.strikes.iter().enumerate() {
            for (value, &spot) in values.row_mut(output).iter_mut().zip(spots.row(last)) {
                *value = discounts[last] * self.contract.payoff.pay(spot, strike);
            }
        }
        Ok(())
    }
}
