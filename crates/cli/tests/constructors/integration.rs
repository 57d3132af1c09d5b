//! `core`, `qmc`, `pricing` and `mcls`.

use scmc_core::{Estimate, Sums};
use scmc_mcls::{Growth, LeastSquares, Mcls, Orthonormal, Polynomials, Solver};
use scmc_pricing::*;
use scmc_qmc::{BrownianPath, Burley, Tally, antithetic};

use crate::{drive, size, uniforms};

fn numbers(estimates: &[Estimate]) -> Vec<f64> {
    estimates.iter().flat_map(|estimate| [estimate.value, estimate.error]).collect()
}

#[test]
fn grids_and_layouts() {
    drive(3000, [0.5, 1.0, 4.0, 2.0, 3.0], |[first, last, steps, expiry, fixings]| {
        let uneven = TimeGrid::new(&[first, last])?.with_steps(size(steps))?;
        let even = TimeGrid::uniform(expiry, size(fixings))?;
        Result::<_>::Ok([uneven.step_times(), even.map_steps(Ok)?].concat())
    });
    drive(3000, [100.0, 0.9, 0.0, 2.0, 0.5, 1.0], |[forward, discount, first, stride, a, b]| {
        let layout = PathLayout::new(TimeGrid::new(&[1.0])?, 4, |_| forward, |_| discount)?;
        let layout = layout.with_driver(size(first), size(stride), &[a, b], true)?;
        Result::<_>::Ok(vec![layout.forward(), layout.discount()])
    });
    drive(300, [2.0, 3.0], |[rows, samples]| {
        Block::new(size(rows).max(1), size(samples).max(1)).map(|block| block.values().to_vec())
    });
}

#[test]
fn estimates_and_sums() {
    drive(3000, [1.0, 0.1, 5.0, 0.99], |[value, error, df, confidence]| {
        let df = if df.is_nan() { 0 } else { df as u64 };
        Estimate::from_standard_error(value, error, df, confidence, 9)
            .map(|found| numbers(&[found]))
    });
    drive(
        3000,
        [4.0, 6.0, 14.0, 0.0, 3.0, 0.9, 1.0],
        |[count, sum, squares, low, high, confidence, scale]| {
            let mut parts = Sums::new().to_parts();
            (parts.count, parts.range) = (count as u64, Some((low, high)));
            (parts.sum, parts.squares) = (vec![sum], vec![squares]);
            let tally = Tally::from_sums(vec![vec![Sums::from_parts(&parts)?]])?;
            tally.estimates(confidence, |_| scale).map(|found| numbers(&found))
        },
    );
}

#[test]
fn point_sets_and_brownian_paths() {
    for kind in 0..4 {
        drive(300, [3.0, 5.0, 1.0], |[dimension, first, seed]| {
            let (rows, seed) = (size(dimension), size(scmc_core::check::number("seed", seed)?));
            let set: Box<dyn PointSet> = match kind {
                0 => Box::new(Sobol::new(rows, seed as u64)?),
                1 => Box::new(Lattice::new(seed as u64)),
                2 => Box::new(Iid::new(seed as u64)),
                _ => Box::new(Burley::new(seed as u64)),
            };
            let mut points = Block::new(rows, 37)?;
            set.fill(
                seed as u32,
                if first.is_nan() { u64::MAX } else { first as u64 },
                &mut points,
            )?;
            points.check_uniforms(rows).unwrap();
            Result::<_>::Ok(points.values().to_vec())
        });
    }
    for ordering in [Ordering::Sequential, Ordering::Bridge, Ordering::PrincipalComponents] {
        drive(1000, [0.5, 1.0, 2.0], |times| {
            let mut increments = Block::default();
            BrownianPath::new(ordering, &times)?.increments(&uniforms(3)?, &mut increments)?;
            Result::<_>::Ok(increments.values().to_vec())
        });
    }
}

#[test]
fn integrators() {
    let sobol = Sobol::new(2, 0).unwrap();
    type Rule = fn(f64) -> StoppingRule;
    let rules: [(Rule, &dyn PointSet); 4] = [
        (StoppingRule::Kurtosis, &Iid::new(0)),
        (StoppingRule::Walsh, &sobol),
        (StoppingRule::Fourier, &Lattice::new(0)),
        (|x| if x.is_nan() { StoppingRule::Kurtosis(x) } else { StoppingRule::Spread }, &sobol),
    ];
    for (rule, points) in rules {
        drive(
            400,
            [0.01, 0.01, 0.9, 8.0, 5.0, 1.0, 1.0],
            |[rel_tol, tol, confidence, replicates, bound, shift, scale]| {
                let integrand = scmc_qmc::from_fn(2, |x| shift + scale * x[0] * x[1]);
                let integrator =
                    Integrator::relative(rel_tol).or_absolute(tol).confidence(confidence);
                let integrator =
                    integrator.replicates(size(replicates)).rule(rule(bound)).max_samples(1 << 13);
                integrator.run(&antithetic(&integrand), points).map(|found| numbers(&found))
            },
        );
    }
    drive(400, [10.0, 0.01, 10.0], |[samples, tol, budget]| {
        let integrand = scmc_qmc::from_fn(2, |x| x[0]);
        let fixed = Integrator::samples(size(samples) as u64).run(&integrand, &sobol)?;
        let limited =
            Integrator::absolute(tol).max_samples(size(budget) as u64).run(&integrand, &sobol)?;
        Result::<_>::Ok(numbers(&[fixed, limited].concat()))
    });
}

#[test]
fn contracts() {
    let model = |spot, v0, grid| {
        let model = scmc_heston::Heston::builder().spot(spot).v0(v0).kappa(1.0).theta(0.04);
        model.sigma(0.5).rho(-0.5).build()?.paths(scmc_heston::Scheme::Qe, grid)
    };
    let grid = TimeGrid::uniform(1.0, 3).unwrap();
    for payoff in [Payoff::Call, Payoff::Put, Payoff::DigitalCall, Payoff::DigitalPut] {
        drive(60, [100.0, 0.04, 100.0, 80.0, 120.0], |[spot, v0, strike, lower, upper]| {
            let contracts: [&dyn Contract; 8] = [
                &European::new(payoff, &[strike])?,
                &Asian::arithmetic(payoff, &[strike])?,
                &Asian::geometric(payoff, &[strike])?,
                &Barrier::knock_out(payoff, &[strike], lower, upper)?,
                &Barrier::double_no_touch(lower, upper)?,
                &Lookback::fixed(payoff, &[strike])?,
                &Lookback::floating(payoff),
                &from_fn(|path| path[0] * strike),
            ];
            let pricer = Pricer::new(Integrator::samples(64)).mean_shift(MeanShift::Automatic);
            let model = model(spot, v0, grid.clone())?;
            let price = |contract| pricer.price(&model, contract).map(|prices| prices.estimates[0]);
            contracts
                .into_iter()
                .map(price)
                .collect::<Result<Vec<_>>>()
                .map(|found| numbers(&found))
        });
    }
    drive(60, [100.0, 0.04, 100.0, 0.1], |[spot, v0, strike, tol]| {
        let build = |grid| model(spot, v0, grid);
        let rule =
            Bermudan::new(Payoff::Put, &[strike])?.fit_paths(512).fit(&build(grid.clone())?, 0)?;
        let prices = Pricer::new(Integrator::absolute(tol).max_samples(256))
            .price_refined(&grid, build, &rule)?;
        Result::<_>::Ok([numbers(&prices.estimates), prices.bias.unwrap_or_default()].concat())
    });
    drive(3000, [100.0, 1.0, 0.9, 90.0, 0.2], |[forward, expiry, discount, strike, volatility]| {
        let market = Black::new(forward, expiry)?.with_discount(discount)?;
        market.price(Payoff::Put, strike, volatility).map(|price| vec![price])
    });
    drive(3000, [0.0, 1.0, 0.9, -0.1, 0.2], |[forward, expiry, discount, strike, volatility]| {
        let market = scmc_pricing::Bachelier::new(forward, expiry)?.with_discount(discount)?;
        let price = market.price(Payoff::Put, strike, volatility)?;
        let implied = market.implied_volatility(Payoff::Put, strike, price)?;
        Result::<_>::Ok(vec![price, implied.unwrap_or(0.0)])
    });
}

#[test]
fn least_squares_monte_carlo() {
    let results = |fits: &[scmc_mcls::Fit]| {
        let all = fits.iter().map(|fit| {
            [fit.estimate.value, fit.estimate.error, fit.variance, fit.asymptotic_error]
        });
        all.flatten().collect::<Vec<_>>()
    };
    for new in [Polynomials::legendre, Polynomials::hermite] {
        drive(
            200,
            [2.0, 2.0, 0.9, 1e-8, 1.0, 1.0],
            |[dimension, degree, confidence, tolerance, shift, scale]| {
                let basis = new(size(dimension), size(degree))?;
                let integrand = scmc_mcls::from_fn(size(dimension), |x| shift + scale * x[0].sin());
                let method = Mcls::new()
                    .confidence(confidence)
                    .solver(LeastSquares::default().tolerance(tolerance));
                method
                    .integrate(&basis, &basis.weighted(), &integrand, 100)
                    .map(|fits| results(&fits))
            },
        );
    }
    for solver in [
        Solver::Automatic,
        Solver::Published,
        Solver::Qr,
        Solver::ConjugateGradients,
        Solver::Kaczmarz,
    ] {
        drive(200, [0.5, 1.0 / 3.0, 0.7, 1.0, 1.0], |[mean, square, point, value, weight]| {
            let moment = |powers: &[u32]| Ok([1.0, mean, square][powers[0] as usize]);
            let (mut points, mut values, mut weights) = (uniforms(1)?, [0.5; 40], [1.0; 40]);
            (points.row_mut(0)[1], values[2], weights[3]) = (point, value, weight);
            let fit =
                |basis| Mcls::new().solver(solver).fit(basis, &points, &values, Some(&weights));
            let (monomials, orthonormal) =
                (Polynomials::monomials(1, 1, moment)?, Orthonormal::from_moments(1, 1, moment)?);
            Result::<_>::Ok(results(&[fit(&monomials)?, fit(&orthonormal)?]))
        });
    }
    for (dimension, samples) in [(0, 0), (1, usize::MAX), (usize::MAX, 1), (usize::MAX, usize::MAX)]
    {
        assert!(
            [Growth::SquareRoot, Growth::NearLinear]
                .iter()
                .all(|growth| growth.degree(dimension, samples) <= 200)
        );
    }
}
