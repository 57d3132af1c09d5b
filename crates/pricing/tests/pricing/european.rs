//! Black's formula, and both estimators on a model of the test's own.

use proptest::prelude::*;
use scmc_core::{Block, PathLayout};
use scmc_pricing::*;
use scmc_testkit::{any_double, assert_close, assert_relative, seeded};

const PAYOFFS: [Payoff; 4] = [Payoff::Call, Payoff::Put, Payoff::DigitalCall, Payoff::DigitalPut];

/// A lognormal spot with log-variance 0.09, of which `shown` is drawn and the rest integrated.
struct Lognormal {
    layout: PathLayout,
    shown: f64,
    heavy: bool,
}

impl Lognormal {
    fn new(shown: f64, heavy: bool) -> Self {
        let layout =
            PathLayout::new(TimeGrid::new(&[1.0]).unwrap(), 1, |_| 100.0, |_| 0.9).unwrap();
        Self { layout, shown, heavy }
    }
}

fn log_returns(variance: f64, uniforms: &Block, out: &mut [f64]) {
    out.copy_from_slice(uniforms.row(0));
    scmc_simd::normal_quantile(out);
    scmc_simd::polynomial(&[-0.5 * variance, variance.sqrt()], out);
}

impl PathModel for Lognormal {
    fn layout(&self) -> &PathLayout {
        &self.layout
    }

    fn simulate(&self, uniforms: &Block, spots: &mut Block) -> Result<()> {
        spots.reshape(1, uniforms.samples())?;
        log_returns(0.09, uniforms, spots.row_mut(0));
        spots.row_mut(0).iter_mut().for_each(|x| *x = 100.0 * x.exp());
        Ok(())
    }
}

impl ConditionallyLognormal for Lognormal {
    fn conditional_dimension(&self) -> usize {
        1
    }

    fn conditional_law(&self, uniforms: &Block, law: &mut Block) -> Result<()> {
        law.reshape(2, uniforms.samples())?;
        log_returns(self.shown, uniforms, law.row_mut(0));
        law.row_mut(1).fill(0.09 - self.shown);
        Ok(())
    }

    fn has_heavy_tail(&self) -> bool {
        self.heavy
    }
}

fn market() -> Black {
    Black::new(100.0, 1.0).unwrap().with_discount(0.9).unwrap()
}

#[test]
fn black_matches_fifty_digit_values() {
    for (payoff, strike, expected) in [
        (Payoff::Call, 100.0, 10.731184626643653),
        (Payoff::Call, 5000.0, 5.180351825972862e-38),
        (Payoff::Put, 120.0, 22.896507121032876),
        (Payoff::Put, 2.0, 1.0360703651945726e-39),
        (Payoff::DigitalCall, 400.0, 8.24987923717891e-07),
        (Payoff::DigitalPut, 90.0, 0.3782433813847626),
    ] {
        assert_relative!(market().price(payoff, strike, 0.3).unwrap(), expected, 1e-13);
    }
}

#[test]
fn estimators_match_black() {
    let strikes = [40.0, 100.0, 180.0];
    let (integrator, points) =
        (Integrator::absolute(1e-4).confidence(0.9999), Sobol::new(1, 0).unwrap());
    for payoff in PAYOFFS {
        let contract = European::new(payoff, &strikes).unwrap();
        for (shown, heavy) in [(0.0, false), (0.05, false), (0.05, true), (0.09, false)] {
            let model = Lognormal::new(shown, heavy);
            let plain = integrator.run(&contract.plain(&model), &points).unwrap();
            let conditional = integrator.run(&contract.conditional(&model), &points).unwrap();
            for (estimate, strike) in plain.iter().chain(&conditional).zip(strikes.iter().cycle()) {
                assert!(estimate.converged());
                let truth = market().price(payoff, *strike, 0.3).unwrap();
                assert_close!(estimate.value, truth, 1e-4, "{payoff:?} at {strike}, {shown}");
            }
        }
    }
}

#[test]
fn a_strike_at_or_below_zero_is_always_exercised() {
    let contract = European::new(Payoff::Call, &[0.0, -0.0, -10.0]).unwrap();
    let model = Lognormal::new(0.05, false);
    let prices = Integrator::samples(64).run(&contract.conditional(&model), &Iid::new(0)).unwrap();
    assert_eq!(prices.iter().map(|price| price.value).collect::<Vec<_>>(), [90.0, 90.0, 99.0]);
}

#[test]
fn no_volatility_is_implied_outside_the_bounds() {
    for (payoff, strike, price) in [
        (Payoff::Call, 70.1, 0.9 * (100.0 - 70.1)),
        (Payoff::Call, 70.0, 20.0),
        (Payoff::Call, 130.0, 0.0),
        (Payoff::Put, 70.0, -1.0),
        (Payoff::Call, 130.0, 90.0),
        (Payoff::Put, 130.0, 200.0),
        (Payoff::DigitalCall, 100.0, 0.4),
    ] {
        assert_eq!(
            market().implied_volatility(payoff, strike, price),
            Ok(None),
            "{strike} {price}"
        );
    }
}

proptest! {
    #![proptest_config(seeded(20_000))]

    #[test]
    fn implied_volatility_inverts_the_price(scores in -30.0..30.0f64, volatility in 1e-3..3.0f64) {
        let strike = 100.0 * (scores * volatility).exp();
        let payoff = if scores > 0.0 { Payoff::Call } else { Payoff::Put };
        let price = market().price(payoff, strike, volatility).unwrap();
        let implied = market().implied_volatility(payoff, strike, price).unwrap();
        assert_relative!(implied.unwrap(), volatility, 1e-12);
    }

    #[test]
    fn black_gives_a_number_or_an_error(x in prop::array::uniform4(any_double()), payoff in 0..4usize) {
        if let Ok(market) = Black::new(x[0], x[1]) {
            prop_assert!(market.price(PAYOFFS[payoff], x[2], x[3]).map_or(true, |price| price >= 0.0 && price.is_finite()));
            match market.implied_volatility(PAYOFFS[payoff], x[2], x[3]) {
                Ok(volatility) => prop_assert!(volatility.is_none_or(|volatility| volatility >= 0.0)),
                Err(error) => prop_assert!(matches!(error, Error::InvalidParameter { .. }), "{}", error),
            }
        }
    }
}

#[test]
fn a_price_within_the_rounding_of_the_forward_has_no_volatility() {
    let market = Black::new(2076.35, 0.25).unwrap();
    assert_eq!(market.implied_volatility(Payoff::Call, 2000.0, 76.35), Ok(None));
    assert!(market.implied_volatility(Payoff::Call, 2000.0, 76.350_001).unwrap().is_some());
}
