//! The surface pricer against reference values, the pricer of one strike, and differences.

use proptest::prelude::*;
use scmc_heston::{Fourier, Heston, PiecewiseHeston, Surface};
use scmc_simd::Level;
use scmc_testkit::{assert_close, assert_relative, seeded, table};

use crate::{model, model_of, wide_parameters};

const DAX: [f64; 5] = [0.191222, 15.5619, 0.074587, 3.29523, -0.512017];

/// Strikes out to twenty standard deviations.
fn options(model: &PiecewiseHeston, expiry: f64) -> Vec<(f64, f64)> {
    let deviation = model.mean_integrated_variance(expiry).unwrap().sqrt().clamp(1e-3, 1.0);
    let scores = [0.0, 20.0, -20.0, 8.0, -8.0, 3.0, -3.0, 1.0, -1.0, 0.2, -0.2];
    scores.iter().map(|score| (expiry, 100.0 * (score * deviation).exp())).collect()
}

/// ln E[(S/F)^order] by Runge and Kutta's method. It is not finite if the moment explodes.
fn log_moment(model: &PiecewiseHeston, expiry: f64, order: f64) -> f64 {
    const STEPS: u32 = 4000;
    let (mut constant, mut b, mut end) = (0.0, 0.0, expiry);
    for (start, piece) in model.pieces().iter().rev() {
        let beta = piece.kappa() - piece.rho() * piece.sigma() * order;
        let slope = |b: f64| 0.5 * (order * (order - 1.0) + (piece.sigma() * b).powi(2)) - beta * b;
        let step = (end - start) / f64::from(STEPS);
        for _ in 0..STEPS {
            let second = b + 0.5 * step * slope(b);
            let third = b + 0.5 * step * slope(second);
            let fourth = b + step * slope(third);
            constant +=
                piece.kappa() * piece.theta() * step / 6.0 * (b + 2.0 * (second + third) + fourth);
            b += step / 6.0 * (slope(b) + 2.0 * (slope(second) + slope(third)) + slope(fourth));
        }
        end = *start;
    }
    constant + b * model.first().v0()
}

/// Chernoff's bound on a time value, for a forward of 100.
fn tail_bound(model: &PiecewiseHeston, expiry: f64, strike: f64) -> f64 {
    let log_strike = (strike / 100.0).ln();
    let bound = |power: i32| {
        let order = 0.5 + 1.5f64.powi(power).copysign(log_strike);
        100.0 * (log_moment(model, expiry, order) + log_strike * (1.0 - order)).exp()
    };
    (0..30).map(bound).take_while(|bound| bound.is_finite()).fold(100.0, f64::min)
}

fn assert_agrees_with_single_strikes(model: &PiecewiseHeston, expiry: f64) {
    let options = options(model, expiry);
    let surface = Surface::new(&options).unwrap();
    let prices = surface.prices(model.pieces()).unwrap();
    let single = model.fourier(expiry).unwrap();
    // With pieces, the pricer of one strike has only its absolute accuracy far in the tails.
    let floor = if model.pieces().len() == 1 { 1e-25 } else { 100.0 * Fourier::ACCURACY };
    for (k, &(_, strike)) in options.iter().enumerate() {
        let (expected, its_error) = single.time_value(strike).unwrap();
        let tolerance = 1e-8 * expected + its_error + prices.error(k) + floor;
        // Where the two differ, a bound from neither decides. The pricer of one strike can be the one to break it.
        let differ = (prices.time_value(k) - expected).abs() > tolerance;
        if differ && tail_bound(model, expiry, strike) < 1e-3 * expected {
            assert!(
                prices.time_value(k) <= tail_bound(model, expiry, strike),
                "{model:?} {expiry} {strike}"
            );
            continue;
        }
        assert_close!(prices.time_value(k), expected, tolerance, "{model:?} {expiry} {strike}");
        assert!(
            prices.error(k) <= 1e-9 * expected + its_error + 1e-10,
            "{model:?} {expiry} {strike}: {prices:?}"
        );
    }
}

#[test]
fn prices_match_the_reference_at_every_level() {
    for level in Level::available() {
        for row in table!("heston_european.csv").rows() {
            let surface = Surface::new(&[(row.get("expiry"), row.get("strike"))]).unwrap();
            let prices = level.scope(|| surface.prices(&[(0.0, model_of(row))])).unwrap();
            assert_close!(prices.call(0), row.get("call"), 1e-11 * row.get("spot"), "{row:?}");
            assert_close!(prices.put(0), row.get("put"), 1e-11 * row.get("spot"), "{row:?}");
        }
    }
}

#[test]
fn a_price_of_a_day_keeps_its_digits_far_from_the_money() {
    let (dax, expiry) = (model(DAX), 1.0 / 365.0);
    let options: Vec<_> = (50..=150).step_by(5).map(|strike| (expiry, f64::from(strike))).collect();
    let surface = Surface::new(&options).unwrap();
    let prices = surface.prices(&[(0.0, dax)]).unwrap();
    assert!(prices.time_value(0) < 1e-40);
    for (k, &(_, strike)) in options.iter().enumerate() {
        let (expected, _) = dax.fourier(expiry).unwrap().time_value(strike).unwrap();
        assert_relative!(prices.time_value(k), expected, 1e-9, "{strike}");
    }
}

/// From v₀, and κ, θ, σ and ρ for each piece. The pieces are a third of a year long.
fn pieces(x: &[f64]) -> Vec<(f64, Heston)> {
    let piece = |(k, p): (usize, &[f64])| (k as f64 / 3.0, model([x[0], p[0], p[1], p[2], p[3]]));
    x[1..].chunks(4).enumerate().map(piece).collect()
}

#[test]
fn gradients_match_differences_of_the_pricer_of_one_strike() {
    let cases: [&[f64]; 5] = [
        &DAX,
        &[0.04, 1e-3, 0.09, 1e-3, 0.5],
        &[0.04, 0.3, 0.09, 1.5, 0.9],
        &[0.06, 6.0, 0.07, 1.8, -0.5, 2.0, 0.05, 0.9, -0.7, 0.8, 0.08, 0.5, 0.3],
        // Equal pieces still have their own derivatives.
        &[0.04, 1.5, 0.04, 0.6, -0.7, 1.5, 0.04, 0.6, -0.7],
    ];
    let options = [(0.02, 95.0), (0.5, 70.0), (0.5, 100.0), (2.0, 150.0), (10.0, 100.0)];
    let surface = Surface::new(&options).unwrap();
    for (x, level) in cases.iter().flat_map(|x| Level::available().into_iter().map(move |l| (x, l)))
    {
        let prices = level.scope(|| surface.prices_with_gradients(&pieces(x))).unwrap();
        for (k, &(expiry, strike)) in options.iter().enumerate() {
            for parameter in 0..x.len() {
                let moved = |step: f64| {
                    let mut x = x.to_vec();
                    x[parameter] += step;
                    let pieces = pieces(&x);
                    let add = |model: PiecewiseHeston, (start, next): &(f64, Heston)| {
                        model.with_break(*start, next).unwrap()
                    };
                    let model = pieces[1..].iter().fold(pieces[0].1.into(), add);
                    model.fourier(expiry).unwrap().time_value(strike).unwrap().0
                };
                let expected = (moved(1e-5) - moved(-1e-5)) / 2e-5;
                let tolerance = 1e-6 * (expected.abs() + prices.time_value(k));
                assert_close!(
                    prices.gradient(k)[parameter],
                    expected,
                    tolerance,
                    "{x:?} {k} {parameter}"
                );
            }
        }
    }
}

#[test]
fn bad_options_and_pieces_are_refused() {
    assert!(Surface::new(&[(0.0, 100.0)]).is_err() && Surface::new(&[(1.0, f64::NAN)]).is_err());
    let surface = Surface::new(&[(1.0, 100.0)]).unwrap();
    for pieces in [&[][..], &[(0.5, model(DAX))], &[(0.0, model(DAX)), (0.0, model(DAX))]] {
        assert!(surface.prices(pieces).is_err());
    }
}

fn sweep(cases: u32) {
    proptest!(seeded(cases), |((first, expiry) in wide_parameters(), (second, _) in wide_parameters(), share in 0.01..2.0)| {
        let mut whole = PiecewiseHeston::from(model(first));
        if share < 1.0 {
            whole = whole.with_break(share * expiry, &model(second)).unwrap();
        }
        assert_agrees_with_single_strikes(&whole, expiry);
    });
}

#[test]
fn wide_parameters_agree_with_single_strikes() {
    sweep(150);
}

#[test]
#[ignore = "a sweep for `cargo xtask verify`"]
fn many_wide_parameters_agree_with_single_strikes() {
    sweep(20_000);
}
