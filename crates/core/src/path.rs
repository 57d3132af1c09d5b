//! What a pricer needs of a model.

use crate::{Block, Result, TimeGrid, check};

/// What is known of a model's paths before any is drawn.
#[derive(Clone, Debug, PartialEq)]
pub struct PathLayout {
    grid: TimeGrid,
    dimension: usize,
    forwards: Vec<f64>,
    discounts: Vec<f64>,
}

impl PathLayout {
    /// Paths on `grid` that spend `dimension` uniforms each. `forward` and `discount` give, for
    /// a date, the expected spot and the value today of 1 paid then.
    pub fn new(
        grid: TimeGrid,
        dimension: usize,
        forward: impl Fn(f64) -> f64,
        discount: impl Fn(f64) -> f64,
    ) -> Result<Self> {
        let dates = || grid.dates().iter();
        let forwards = dates().map(|&t| check::finite("forward", forward(t)));
        let discounts = dates().map(|&t| check::positive("discount", discount(t)));
        Ok(Self {
            forwards: forwards.collect::<Result<_>>()?,
            discounts: discounts.collect::<Result<_>>()?,
            dimension,
            grid,
        })
    }

    /// The dates and steps.
    pub fn grid(&self) -> &TimeGrid {
        &self.grid
    }

    /// The number of uniforms that one path spends.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The expected spot at each date.
    pub fn forwards(&self) -> &[f64] {
        &self.forwards
    }

    /// The discount factor to each date.
    pub fn discounts(&self) -> &[f64] {
        &self.discounts
    }
}

/// A scheme that turns a fixed number of uniforms into a path, and so works with every
/// [`PointSet`](crate::PointSet).
pub trait PathModel: Sync {
    /// The dates, the number of uniforms, the forwards and the discount factors.
    fn layout(&self) -> &PathLayout;

    /// Turns each point of `uniforms` into a path. `spots` is reshaped to a row for each date.
    fn simulate(&self, uniforms: &Block, spots: &mut Block) -> Result<()>;
}

/// A model whose spot at expiry is lognormal once its other factors are drawn. A European
/// payoff can then be integrated by Black's formula, with fewer draws and less variance.
pub trait ConditionallyLognormal: PathModel {
    /// The number of uniforms that the other factors spend.
    fn conditional_dimension(&self) -> usize;

    /// Turns each point of `uniforms` into the law of the spot at expiry. `law` is reshaped to
    /// two rows: the logarithm of the conditional mean over the forward, and the conditional
    /// variance of the log-spot.
    fn conditional_law(&self, uniforms: &Block, law: &mut Block) -> Result<()>;

    /// Whether the conditional mean may have so heavy a tail that a call's error bar cannot be
    /// trusted. Pricers then value the put and use parity. The default is the safe answer.
    fn has_heavy_tail(&self) -> bool {
        true
    }
}
