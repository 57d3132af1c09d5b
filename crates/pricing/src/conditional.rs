//! The conditional Black estimator.

use scmc_core::{
    Block, ConditionallyGaussian, ConditionallyLognormal, GaussianLaw, Integrand, Result,
};
use scmc_simd::{dispatch, vector::Isa};

use crate::strip::Strip;

/// How one strike is valued.
struct Leg {
    strike: f64,
    log_moneyness: f64,
    /// 1 to value the call on each path and −1 to value the put.
    side: f64,
    /// What parity adds to that.
    parity: f64,
}

pub(crate) struct ConditionalBlack<'a> {
    model: &'a dyn ConditionallyLognormal,
    /// The same model, if it is to be given normal scores.
    of_scores: Option<&'a dyn ConditionallyGaussian>,
    legs: Vec<Leg>,
    digital: bool,
    forward: f64,
    discount: f64,
    scale: f64,
    /// Whether a last output holds the conditional mean over the forward, less 1.
    control: bool,
}

impl<'a> ConditionalBlack<'a> {
    pub(crate) fn new(
        contract: &Strip,
        model: &'a dyn ConditionallyLognormal,
        control: bool,
    ) -> Self {
        let (layout, heavy) = (model.layout(), model.has_heavy_tail());
        // Only the spot less its offset is lognormal.
        let offset = layout.offsets()[layout.offsets().len() - 1];
        let forward = layout.forward() - offset;
        let (digital, wanted) = (contract.payoff.is_digital(), contract.payoff.side());
        let anchor = layout.anchors()[layout.anchors().len() - 1];
        let leg = |&whole: &f64| {
            let strike = whole - offset;
            let side = match digital {
                true => wanted,
                false if heavy || whole < anchor => -1.0,
                false => 1.0,
            };
            let parity = if side == wanted { 0.0 } else { wanted * (forward - strike) };
            Leg { strike, log_moneyness: (forward / strike.max(0.0).abs()).ln(), side, parity }
        };
        let legs = contract.strikes.iter().map(leg).collect();
        Self {
            model,
            of_scores: None,
            legs,
            digital,
            forward,
            discount: layout.discount(),
            scale: contract.scale(layout),
            control,
        }
    }

    /// The part of each output that parity adds, and that is the same on every path.
    pub(crate) fn baselines(&self) -> Vec<f64> {
        self.legs.iter().map(|leg| self.discount * leg.parity).collect()
    }

    /// Takes normal scores and not uniforms, if that is allowed and saves the model a conversion.
    pub(crate) fn by_scores(self, is_allowed: bool) -> Self {
        let suits = |model: &&dyn ConditionallyGaussian| {
            is_allowed && model.takes_scores() && model.factor_dimension() == self.dimension()
        };
        Self { of_scores: self.model.as_gaussian().filter(suits), ..self }
    }

    pub(crate) fn takes_scores(&self) -> bool {
        self.of_scores.is_some()
    }

    /// The law of the spot at each point: see [`ConditionallyLognormal::conditional_law`].
    pub(crate) fn law(&self, points: &Block) -> Result<Block> {
        let mut law = Block::new(2, points.samples())?;
        let Some(model) = self.of_scores else {
            self.model.conditional_law(points, &mut law)?;
            return Ok(law);
        };
        let mut path = GaussianLaw::default();
        model.gaussian_law_of_scores(points, &mut path)?;
        let last = model.layout().forwards().len() - 1;
        law.row_mut(1).copy_from_slice(path.clocks.row(last));
        let ends = path.means.row(last).iter().zip(path.clocks.row(last));
        law.row_mut(0)
            .iter_mut()
            .zip(ends)
            .for_each(|(log, (mean, clock))| *log = mean + 0.5 * clock);
        Ok(law)
    }

    pub(crate) fn value(&self, law: &Block) -> Result<Block> {
        let mut values = Block::new(self.outputs(), law.samples())?;
        dispatch!(isa => self.kernel(isa, law, &mut values));
        Ok(values)
    }

    #[inline(always)]
    fn kernel<S: Isa>(&self, isa: S, law: &Block, values: &mut Block) {
        for at in isa.groups(law.samples()) {
            let (x, variance) = (isa.load(&law.row(0)[at..]), isa.load(&law.row(1)[at..]));
            // The cap keeps ∞ × 0 out of a put on a runaway path.
            let mean = x.gt(400.0).select(400.0, x).exp() * self.forward;
            if self.control {
                (mean / self.forward - 1.0).store(&mut values.row_mut(self.legs.len())[at..]);
            }
            // With no variance left, the floors send d to ±∞, and a tie to the put.
            let deviation = variance.sqrt() + 1e-150;
            let (inverse, centre) = (1.0 / deviation, variance * -0.5 - 1e-140);
            for (output, leg) in self.legs.iter().enumerate() {
                let d = (x + leg.log_moneyness + centre) * inverse;
                let mut value = (d * leg.side).normal_cdf();
                if !self.digital {
                    let asset = mean * ((d + deviation) * leg.side).normal_cdf();
                    value = value.mul_add(-leg.strike, asset).mul_add(leg.side, leg.parity);
                }
                (value * self.discount).store(&mut values.row_mut(output)[at..]);
            }
        }
    }
}

impl Integrand for ConditionalBlack<'_> {
    fn dimension(&self) -> usize {
        self.model.conditional_dimension()
    }

    fn outputs(&self) -> usize {
        self.legs.len() + usize::from(self.control)
    }

    fn scale(&self, _: usize) -> f64 {
        self.scale
    }

    fn evaluate(&self, points: &Block, values: &mut Block) -> Result<()> {
        *values = self.value(&self.law(points)?)?;
        Ok(())
    }
}
