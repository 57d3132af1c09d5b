//! Piecewise-constant parameters.

use proptest::prelude::*;
use scmc_core::TimeGrid;
use scmc_heston::PiecewiseHeston;
use scmc_testkit::{assert_close, seeded};

use crate::model;

/// κ, θ, σ and ρ.
fn piece() -> impl Strategy<Value = [f64; 4]> {
    [0.0..8.0, 0.005..0.3, 0.0..2.5, -0.98..0.9]
}

fn joined(v0: f64, pieces: &[[f64; 4]], gap: f64) -> PiecewiseHeston {
    let of = |&[kappa, theta, sigma, rho]: &[f64; 4]| model([v0, kappa, theta, sigma, rho]);
    let add = |joined: PiecewiseHeston, (k, piece)| {
        joined.with_break(gap * f64::from(k), &of(piece)).unwrap()
    };
    (1..).zip(&pieces[1..]).fold(of(&pieces[0]).into(), add)
}

proptest! {
    #![proptest_config(seeded(150))]

    /// The pricer bends its contour, where a logarithm could change branch. The geometric mean of one
    /// date is priced along a straight line, where none can.
    #[test]
    fn prices_agree_with_a_straight_contour(
        pieces in prop::collection::vec(piece(), 2..5),
        (v0, gap, expiry, strike) in (0.01..0.3, 0.05..2.0, 0.2..8.0, 50.0..200.0),
    ) {
        let model = joined(v0, &pieces, gap);
        let straight = model.geometric_puts(&TimeGrid::new(&[expiry]).unwrap(), &[strike]).unwrap();
        let put = model.fourier(expiry).unwrap().put(strike).unwrap();
        assert_close!(put, straight.prices[0], straight.errors[0] + 1e-8);
    }

    #[test]
    fn pieces_that_hardly_differ_give_the_constant_price(
        [kappa, theta, sigma, rho] in piece(),
        (gap, expiry, strike) in (0.05..2.0, 0.2..20.0, 50.0..200.0),
    ) {
        let pieces = [0.0, 1e-12, 0.0].map(|change| [kappa, theta + change, sigma, rho]);
        let truth = model([0.04, kappa, theta, sigma, rho]).fourier(expiry).unwrap().call(strike);
        let found = joined(0.04, &pieces, gap).fourier(expiry).unwrap().call(strike);
        assert_close!(found.unwrap(), truth.unwrap(), 1e-8);
    }
}
