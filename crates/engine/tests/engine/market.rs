//! Curves, dividends, pieces and dates: reductions to the plain model, and parities.

use proptest::prelude::*;
use scmc_engine::*;
use scmc_testkit::{assert_close, seeded};

use crate::usual;

/// The first price, and its error plus its bias.
fn priced(request: Request) -> (f64, f64) {
    let quote = &request.price().unwrap().results[0];
    (quote.price, quote.error + quote.bias.unwrap_or(0.0))
}

#[test]
fn a_flat_curve_equal_pieces_and_equal_dates_give_the_plain_price() {
    let trades = [
        Trade::new(Payoff::AsianCall, 1.0),
        Trade::new(Payoff::KnockOutCall, 1.0).upper(125.0),
        Trade::new(Payoff::AmericanPut, 1.0),
    ];
    for trade in trades.map(|trade| trade.strike(100.0)) {
        for scheme in [Scheme::Simulation, Scheme::Exact, Scheme::Qe] {
            let request = |trade| {
                usual(trade)
                    .accuracy(Accuracy::paths(2048))
                    .method(Method::default().scheme(scheme))
            };
            let plain = request(trade.clone().fixings(4));
            let (mut on_curve, mut in_pieces) = (plain.clone(), plain.clone());
            on_curve.market = Market::new(100.0).rate([(0.3, 0.03), (2.0, 0.03)]).div([(1.0, 0.0)]);
            in_pieces.model = Model::PiecewiseHeston {
                v0: 0.04,
                breaks: vec![0.1, 0.6],
                kappa: vec![1.5; 3],
                theta: vec![0.04],
                sigma: vec![0.6; 3],
                rho: vec![-0.7],
            };
            let truth = priced(plain).0;
            for same in [on_curve, in_pieces, request(trade.clone().dates(&[0.25, 0.5, 0.75, 1.0]))]
            {
                assert_close!(priced(same.clone()).0, truth, 1e-9, "{same:?}");
            }
        }
    }
}

#[test]
fn past_fixings_count() {
    let auto = |trade: Trade| priced(usual(trade));
    // With three fixings made and one to come, an Asian is a quarter of a call at 4K less their sum.
    let asian =
        Trade::new(Payoff::AsianCall, 1.0).strike(100.0).fixings(1).past(&[96.0, 104.0, 95.0]);
    let ((found, error), (call, _)) =
        (auto(asian), auto(Trade::new(Payoff::Call, 1.0).strike(105.0)));
    assert_close!(found, call / 4.0, error + 1e-9);
    // A lookback with one fixing to come has locked in 20, and is otherwise a call at its record.
    let lookback =
        Trade::new(Payoff::LookbackCall, 1.0).strike(85.0).fixings(1).past(&[105.0, 90.0]);
    let (found, error) = auto(lookback);
    assert_close!(found, call + 20.0 * f64::exp(-0.03), error + 1e-9);
    let touched = |payoff| Trade::new(payoff, 1.0).strike(105.0).upper(120.0).past(&[121.0, 100.0]);
    assert_eq!(auto(touched(Payoff::KnockOutCall)).0, 0.0);
    assert_close!(auto(touched(Payoff::KnockInCall)).0, call, 1e-9);
}

/// With no volatility the holder knows the path, and takes the stock just before it pays.
#[test]
fn an_american_call_is_exercised_before_a_large_dividend() {
    let model = Model::Heston { v0: 1e-6, kappa: 1.0, theta: 1e-6, sigma: 0.0, rho: 0.0 };
    let market = Market::new(100.0).rate(0.05).dividends(&[(0.37, 10.0)]);
    let (found, _) =
        priced(Request::new(model, market, Trade::new(Payoff::AmericanCall, 1.0).strike(80.0)));
    assert_close!(found, 100.0 - 80.0 * f64::exp(-0.05 * 0.37), 0.01);
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn parities_hold_on_curves_with_dividends(
        rates in prop::array::uniform2(-0.01..0.08f64),
        div in 0.0..0.04f64,
        (paid_at, paid) in (0.05..0.95f64, 0.0..6.0f64),
        (change, sigma, rho) in (0.05..1.5, 0.1..1.0, -0.9..0.3),
        dates in (0.05..0.3, 0.35..0.6, 0.65..0.95),
        (strike, upper) in (80.0..115.0, 116.0..140.0),
    ) {
        let model = Model::PiecewiseHeston {
            v0: 0.04,
            breaks: vec![change],
            kappa: vec![1.5, 3.0],
            theta: vec![0.04, 0.07],
            sigma: vec![0.6, sigma],
            rho: vec![-0.7, rho],
        };
        let market = Market::new(100.0)
            .rate([(0.5, rates[0]), (1.0, rates[1])])
            .div(div)
            .dividends(&[(paid_at, paid)]);
        // The curve by hand: the integral of the rate is linear between the pillars.
        let discount = |t: f64| {
            f64::exp(-rates[0] * t.min(0.5) - (2.0 * rates[1] - rates[0]) * (t - 0.5).max(0.0))
        };
        let escrow = paid * discount(paid_at);
        let forward = |t: f64| {
            ((100.0 - escrow) * f64::exp(-div * t) + if t < paid_at { escrow } else { 0.0 }) / discount(t)
        };
        let of = |trade: Trade| {
            // Controls would bring the parities with them.
            let method = Method::default().no_controls(true);
            let accuracy = Accuracy::absolute(0.05).confidence(0.9999);
            priced(Request::new(model.clone(), market.clone(), trade.strike(strike)).accuracy(accuracy).method(method))
        };
        let [call, put] = [Payoff::Call, Payoff::Put].map(|payoff| of(Trade::new(payoff, 1.0)).0);
        assert_close!(call - put, discount(1.0) * (forward(1.0) - strike), 1e-9);

        let dates = [dates.0, dates.1, dates.2];
        let dated = |payoff| Trade::new(payoff, 1.0).dates(&dates);
        let [above, below] = [Payoff::AsianCall, Payoff::AsianPut].map(|payoff| of(dated(payoff)));
        let mean = dates.iter().map(|&t| forward(t)).sum::<f64>() / 3.0;
        assert_close!(above.0 - below.0, discount(1.0) * (mean - strike), above.1 + below.1);
        let [out, into] =
            [Payoff::KnockOutCall, Payoff::KnockInCall].map(|payoff| of(dated(payoff).upper(upper)));
        assert_close!(out.0 + into.0, call, out.1 + into.1);
    }
}
