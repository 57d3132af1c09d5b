use proptest::prelude::*;
use scmc_heston::{Block, Heston, HestonPaths, PathModel, Result, Scheme, TimeGrid, UniformStream};
use scmc_pricing::{Contract, Estimate, European, Integrand, Integrator, Payoff, Sobol};
use scmc_simd::Level;
use scmc_testkit::{any_double, assert_close, assert_relative, seeded, table};

use crate::{CASE_ONE, model, model_of, try_model};

const SCHEMES: [Scheme; 6] = [
    Scheme::Qe,
    Scheme::QeMartingale,
    Scheme::QeAndersen,
    Scheme::QeAndersenMartingale,
    Scheme::Euler,
    Scheme::ChiSquared,
];

fn paths(
    model: &Heston,
    scheme: Scheme,
    expiry: f64,
    dates: usize,
    steps: usize,
) -> Result<HestonPaths> {
    model.paths(scheme, TimeGrid::uniform(expiry, dates)?.with_steps(steps)?)
}

/// An estimate whose bar misses once in 10,000 runs.
fn integrate(integrand: &dyn Integrand, tol: f64) -> Estimate {
    let points = Sobol::new(integrand.dimension(), 0).unwrap();
    let estimate = Integrator::absolute(tol).confidence(0.9999).run(integrand, &points).unwrap()[0];
    assert!(estimate.converged());
    estimate
}

fn call(strike: f64) -> European {
    European::new(Payoff::Call, &[strike]).unwrap()
}

fn simulate(paths: &HestonPaths, samples: usize) -> (Block, Block) {
    let mut uniforms = Block::new(paths.layout().dimension(), samples).unwrap();
    UniformStream::new(0, 0).fill(uniforms.values_mut());
    let mut spots = Block::default();
    paths.simulate(&uniforms, &mut spots).unwrap();
    (uniforms, spots)
}

#[test]
fn modified_qe_holds_at_every_sigma_where_the_original_weights_fail() {
    let table = table!("heston_european.csv");
    for row in table.rows().iter().filter(|row| row.text("case") == "zhao-4.1") {
        let miss = |scheme| {
            let paths = paths(&model_of(row), scheme, 5.0, 1, 25)?;
            let price = integrate(&call(90.0).conditional(&paths), 3e-3).value;
            Result::<f64>::Ok((price / row.get("call") - 1.0).abs())
        };
        for scheme in [Scheme::Qe, Scheme::QeMartingale, Scheme::QeAndersenMartingale] {
            assert_close!(miss(scheme).unwrap(), 0.0, 1e-3, "{scheme:?} {row:?}");
        }
        match row.get("sigma") {
            0.0 => assert!(miss(Scheme::QeAndersen).is_err()),
            ..=1e-3 => assert!(miss(Scheme::QeAndersen).unwrap() > 0.01),
            0.1.. => assert!(miss(Scheme::QeAndersen).unwrap() < 1e-3),
            _ => {}
        }
    }
}

/// Andersen's scheme as he wrote it, one path at a time.
fn textbook_qe(model: &Heston, h: f64, gamma: f64, martingale: bool, draws: &[(f64, f64)]) -> f64 {
    let (kappa, theta, sigma, rho) = (model.kappa(), model.theta(), model.sigma(), model.rho());
    let normal = |u| {
        let mut z = [u];
        scmc_simd::normal_quantile(&mut z);
        z[0]
    };
    let (slope, e) = (h * (kappa * rho / sigma - 0.5), (-kappa * h).exp());
    let (k1, k2) = (gamma * slope - rho / sigma, (1.0 - gamma) * slope + rho / sigma);
    let (k3, k4) = (gamma * h * (1.0 - rho * rho), (1.0 - gamma) * h * (1.0 - rho * rho));
    let (mut x, mut v, big_a) = (model.spot().ln(), model.v0(), k2 + 0.5 * k4);
    for &(own, u) in draws {
        let m = theta + (v - theta) * e;
        let psi = sigma * sigma * (1.0 - e) / kappa * (v * e + 0.5 * theta * (1.0 - e)) / (m * m);
        let (next, mgf) = if psi <= 1.5 {
            let b2 = 2.0 / psi - 1.0 + (2.0 / psi * (2.0 / psi - 1.0)).sqrt();
            let (a, w) = (m / (1.0 + b2), 1.0 - 2.0 * big_a * m / (1.0 + b2));
            (a * (b2.sqrt() + normal(u)).powi(2), (big_a * b2 * a / w).exp() / w.sqrt())
        } else {
            let p = (psi - 1.0) / (psi + 1.0);
            let beta = (1.0 - p) / m;
            (((1.0 - p) / (1.0 - u)).ln().max(0.0) / beta, p + beta * (1.0 - p) / (beta - big_a))
        };
        let k0 = if martingale {
            -mgf.ln() - (k1 + 0.5 * k3) * v
        } else {
            -rho * kappa * theta * h / sigma
        };
        x += (model.rate() - model.dividend()) * h + k0 + k1 * v + k2 * next;
        x += (k3 * v + k4 * next).sqrt() * normal(own);
        v = next;
    }
    x.exp()
}

#[test]
fn qe_paths_are_the_textbook_ones_at_every_level() {
    let model =
        model([0.3, 1.5, 0.05, 0.9, -0.6]).to_builder().rate(0.05).dividend(0.02).build().unwrap();
    let zhao = 1.0 / 0.375 - 1.0 / 0.375f64.exp_m1();
    let variants = [(zhao, false), (zhao, true), (0.5, false), (0.5, true)];
    for (scheme, (gamma, martingale)) in SCHEMES.into_iter().zip(variants) {
        for level in Level::available() {
            let (uniforms, spots) =
                level.scope(|| simulate(&paths(&model, scheme, 2.0, 8, 8).unwrap(), 333));
            for (path, &spot) in spots.row(7).iter().enumerate() {
                let draws: Vec<_> =
                    (0..8).map(|k| (uniforms.row(8 + k)[path], uniforms.row(k)[path])).collect();
                assert_relative!(spot, textbook_qe(&model, 0.25, gamma, martingale, &draws), 1e-11);
            }
        }
    }
}

#[test]
fn the_correction_keeps_the_forward_that_coarse_steps_lose() {
    for parameters in [CASE_ONE, [0.3, 3.0, 0.02, 0.3, 0.4], [0.0, 4.0, 0.05, 1e-9, -1.0]] {
        let model = model(parameters).to_builder().rate(0.04).dividend(0.01).build().unwrap();
        let mean =
            |scheme| integrate(&call(0.0).plain(&paths(&model, scheme, 3.0, 2, 4).unwrap()), 0.01);
        let truth = 100.0 * (-0.03f64).exp();
        assert!(mean(Scheme::QeMartingale).covers(truth), "{parameters:?}");
        assert!(mean(Scheme::ChiSquared).covers(truth), "{parameters:?}");
        assert!(!mean(Scheme::Qe).covers(truth), "{parameters:?}");
    }
}

#[test]
fn a_missing_correction_asks_for_more_steps() {
    let model = model([0.04, 2.0, 0.04, 3.0, 0.9]);
    let message = paths(&model, Scheme::QeMartingale, 10.0, 1, 2).unwrap_err().to_string();
    assert!(
        message.starts_with("steps is 2") && message.ends_with("take more steps (16 will do)"),
        "{message}"
    );
    assert!(paths(&model, Scheme::QeMartingale, 10.0, 1, 16).is_ok());
    assert!(
        paths(&model, Scheme::ChiSquared, 10.0, 1, 2)
            .unwrap_err()
            .to_string()
            .contains("take more steps")
    );
}

#[test]
fn every_scheme_converges_to_the_fourier_price() {
    check_convergence(&[[0.09, 2.0, 0.04, 0.5, -0.7]]);
}

#[test]
#[ignore = "a sweep for `cargo xtask verify`"]
fn every_scheme_converges_on_the_bounds_of_its_parameters() {
    check_convergence(&[[0.0, 1.0, 0.1, 0.3, 1.0], [0.1, 0.0, 0.0, 0.3, -1.0]]);
}

fn check_convergence(models: &[[f64; 5]]) {
    for &parameters in models {
        let model = model(parameters).to_builder().rate(0.03).dividend(0.05).build().unwrap();
        let truth = model.fourier(1.0).unwrap().call(105.0).unwrap();
        for scheme in SCHEMES {
            let paths =
                paths(&model, scheme, 1.0, 4, if scheme == Scheme::Euler { 256 } else { 64 })
                    .unwrap();
            // The allowance is the tolerance plus as much again for the step bias.
            assert_close!(
                integrate(&call(105.0).conditional(&paths), 0.02).value,
                truth,
                0.04,
                "{scheme:?}"
            );
            assert_close!(
                integrate(&call(105.0).plain(&paths), 0.04).value,
                truth,
                0.08,
                "{scheme:?}"
            );
        }
    }
}

#[test]
fn uniforms_of_the_wrong_shape_or_range_are_refused() {
    let paths = paths(&model(CASE_ONE), Scheme::Qe, 1.0, 1, 2).unwrap();
    let mut spots = Block::default();
    for rows in [2, 3] {
        assert!(paths.simulate(&Block::new(rows, 5).unwrap(), &mut spots).is_err());
    }
}

proptest! {
    #![proptest_config(seeded(20_000))]

    #[test]
    fn no_input_gives_a_nan_spot(x in prop::array::uniform5(any_double()), rho in -1.2..1.2f64, scheme in 0..5usize, steps in 1..9usize) {
        let fold = |x: f64| if x > 1e4 { x.recip() } else { x };
        let model = try_model([fold(x[0]), fold(x[1]), fold(x[2]), fold(x[3]), rho.clamp(-1.0, 1.0)]);
        if let Ok(paths) = model.and_then(|model| paths(&model, SCHEMES[scheme], x[4], 1, steps)) {
            prop_assert!(simulate(&paths, 64).1.values().iter().all(|&spot| spot >= 0.0));
        }
    }
}
