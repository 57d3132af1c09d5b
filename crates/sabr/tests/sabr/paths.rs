//! The schemes, against reference prices and the model's martingale.

use proptest::prelude::*;
use scmc_pricing::{
    Contract, Estimate, European, Integrator, Payoff, Points, Pricer, Sobol, from_fn,
};
use scmc_sabr::*;
use scmc_testkit::{Row, any_double, assert_close, seeded, table};

use crate::sabr;

const ISLAH: Scheme = Scheme::Islah { condition_nodes: 6, forward_nodes: 9 };

fn paths(model: Sabr, scheme: Scheme, expiry: f64, steps: usize) -> Result<SabrPaths> {
    model.paths(scheme, TimeGrid::new(&[expiry])?.with_steps(steps)?)
}

fn calls(paths: &SabrPaths, strikes: &[f64], integrator: Integrator) -> Vec<Estimate> {
    Pricer::new(integrator)
        .price(paths, &European::new(Payoff::Call, strikes).unwrap())
        .unwrap()
        .estimates
}

/// The model, the expiry and the strikes of rows that share them.
fn case(rows: &[Row]) -> (Sabr, f64, Vec<f64>) {
    let model = sabr(["forward", "alpha", "beta", "nu", "rho"].map(|name| rows[0].get(name)));
    (model.unwrap(), rows[0].get("expiry"), rows.iter().map(|row| row.get("strike")).collect())
}

/// The tolerances are those that take seconds.
#[test]
fn the_reference_table_is_met() {
    for rows in table!("sabr.csv").rows().chunks(3) {
        let (model, expiry, strikes) = case(rows);
        let tol = model.forward() * if model.has_exact_steps() { 1e-4 } else { 1e-3 };
        let found = if model.has_exact_steps() {
            calls(
                &paths(model, Scheme::Martingale, expiry, 1).unwrap(),
                &strikes,
                Integrator::absolute(tol),
            )
        } else {
            let (grid, contract) = (
                TimeGrid::new(&[expiry]).unwrap().with_steps(10).unwrap(),
                European::new(Payoff::Call, &strikes).unwrap(),
            );
            let build = |grid| model.paths(Scheme::Martingale, grid);
            Pricer::new(Integrator::absolute(tol))
                .price_refined(&grid, build, &contract)
                .unwrap()
                .estimates
        };
        for (row, found) in rows.iter().zip(found) {
            assert!(found.converged());
            assert_close!(found.value, row.get("call"), tol + row.get("error"), "{model:?}");
        }
    }
}

/// Without its tuned clock, the step is 7e-3 of the forward off on the first case even at 20 steps.
#[test]
#[ignore = "a sweep for `cargo xtask verify`"]
fn sixteen_default_steps_are_close_to_finite_differences() {
    for rows in table!("finite-differences.csv").rows().chunks(3) {
        let (model, expiry, strikes) = case(rows);
        let paths = paths(model, Scheme::Martingale, expiry, 16).unwrap();
        for (row, found) in rows.iter().zip(calls(&paths, &strikes, Integrator::samples(1 << 18))) {
            let allowed = 1e-3 * model.forward() + found.error + row.get("error");
            assert_close!(found.value, row.get("call"), allowed, "{model:?}");
        }
    }
}

#[test]
fn hedges_cut_the_error_and_add_no_bias() {
    let puts = European::new(Payoff::Put, &[0.02, -0.01, 0.04, 0.06, 0.03]).unwrap();
    let model = sabr([0.04, 0.06, 0.5, 0.4, -0.5]).unwrap().to_builder().forward(0.03).shift(0.01);
    for scheme in [Scheme::Martingale, Scheme::ChoiHuKwok] {
        let paths = paths(model.build().unwrap(), scheme, 6.0, 12).unwrap();
        let price = |samples, controls, seed| {
            let pricer =
                Pricer::new(Integrator::samples(samples).confidence(0.999)).points(Points::Iid);
            pricer.control_variates(controls).seed(seed).price(&paths, &puts).unwrap().estimates
        };
        // Sixteen times the paths would make the error a quarter.
        for (hedged, plain) in price(1 << 17, true, 0).iter().zip(price(1 << 21, false, 1)) {
            assert_close!(hedged.value, plain.value, hedged.error.hypot(plain.error), "{scheme:?}");
            assert!(plain.value == 0.0 || hedged.error < 2.0 * plain.error, "{hedged} and {plain}");
        }
    }
}

#[test]
fn both_stepped_schemes_approach_the_reference() {
    let table = table!("sabr.csv");
    let rows = &table.rows()[9..12];
    let (model, expiry, strikes) = case(rows);
    for (scheme, tolerance) in [(Scheme::Martingale, 3e-4), (Scheme::ChoiHuKwok, 1e-3)] {
        let found = calls(
            &paths(model, scheme, expiry, 40).unwrap(),
            &strikes,
            Integrator::samples(1 << 19),
        );
        for (row, found) in rows.iter().zip(found) {
            assert_close!(found.value, row.get("call"), tolerance + found.error, "{scheme:?}");
        }
    }
}

#[test]
fn the_papers_scheme_is_close_to_the_default_on_its_sets() {
    for (parameters, share) in
        [([0.5, 0.5, 0.5, 0.4, 0.0], 1e-3), ([0.07, 0.4, 0.5, 0.8, 0.0], 5e-3)]
    {
        let (model, strikes) =
            (sabr(parameters).unwrap(), [0.5, 1.0, 2.0].map(|k| k * parameters[0]));
        let price = |scheme, steps| {
            calls(
                &paths(model, scheme, 2.0, steps).unwrap(),
                &strikes,
                Integrator::samples(1 << 18),
            )
        };
        let exact = price(Scheme::Martingale, 1);
        for steps in [1, 2] {
            for (found, exact) in price(ISLAH, steps).iter().zip(&exact) {
                assert_close!(
                    found.value,
                    exact.value,
                    share * (steps * steps) as f64 * model.forward(),
                    "{steps} steps"
                );
            }
        }
    }
}

#[test]
fn the_forward_keeps_its_mean_for_every_correlation() {
    for (beta, rho) in [
        (0.0, -1.0),
        (0.0, 0.6),
        (0.3, 1.0),
        (0.5, -0.6),
        (0.5, 0.0),
        (0.7, 0.9),
        (0.95, -0.9),
        (0.95, 0.5),
        (0.98, 0.5),
        (1.0, -1.0),
    ] {
        let paths =
            paths(sabr([1.0, 0.5, beta, 0.3, rho]).unwrap(), Scheme::Martingale, 2.0, 2).unwrap();
        let (forward, points) =
            (from_fn(|path| path[0]), Sobol::new(paths.layout().dimension(), 0).unwrap());
        let mean = Integrator::samples(1 << 20)
            .confidence(0.999)
            .run(&forward.plain(&paths), &points)
            .unwrap()[0];
        assert!(mean.covers(1.0) && mean.error < 0.01, "β = {beta}, ρ = {rho}: {mean}");
    }
}

#[test]
fn without_volatility_noise_every_rho_gives_the_shifted_cev_price() {
    for (beta, nu, rho) in [
        (0.0, 0.0, 1.0),
        (0.6, 0.0, -0.5),
        (0.6, 1e-9, -1.0),
        (0.3, 1e-5, 0.7),
        (1.0, 0.0, 0.3),
        (1.0, 1e-9, 0.9),
    ] {
        let model = sabr([1.0, 0.8, beta, nu, rho])
            .unwrap()
            .to_builder()
            .forward(-0.25)
            .shift(1.25)
            .rate(0.1)
            .build()
            .unwrap();
        let found = calls(
            &paths(model, Scheme::Martingale, 2.0, 2).unwrap(),
            &[0.0],
            Integrator::samples(1 << 18).confidence(0.999),
        )[0];
        let cev = Cev::builder().spot(1.0).sigma(0.8).beta(beta).build().unwrap();
        assert!(
            found.covers(cev.call(1.25, 2.0).unwrap() * f64::exp(-0.2)) && found.error < 2e-3,
            "{model:?}: {found}"
        );
    }
}

#[test]
fn absorbed_paths_stay_so_and_are_the_same_with_or_without_their_volatility() {
    let model = sabr([0.07, 0.4, 0.5, 0.8, -0.6]).unwrap();
    for scheme in [Scheme::Martingale, Scheme::ChoiHuKwok] {
        let paths = model.paths(scheme, TimeGrid::uniform(4.0, 8).unwrap()).unwrap();
        let (mut uniforms, [mut alone, mut spots, mut alphas]) =
            (Block::new(paths.layout().dimension(), 10_001).unwrap(), <[Block; 3]>::default());
        UniformStream::new(0, 0).fill(uniforms.values_mut());
        paths.simulate(&uniforms, &mut alone).unwrap();
        paths.simulate_with_factor(&uniforms, &mut spots, &mut alphas).unwrap();
        assert!(
            alone.values() == spots.values()
                && spots
                    .row(3)
                    .iter()
                    .zip(spots.row(7))
                    .all(|(&early, &late)| early > 0.0 || late == 0.0)
        );
        assert_close!(alphas.row(0).iter().sum::<f64>() / 1e4, 0.4, 0.01);
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn valid_input_gives_finite_paths(
        logs in [-8.0..8.0, -8.0..3.0, -6.0..1.0, -4.0..1.4],
        beta in prop_oneof![Just(0.0), Just(1.0), Just(0.95), 0.0..1.0],
        rho in prop_oneof![Just(-1.0), Just(1.0), Just(0.0), -1.0..1.0],
    ) {
        let [forward, local, nu, expiry] = logs.map(|log| 10f64.powf(log));
        let model = sabr([forward, local * forward.powf(1.0 - beta), beta, nu, rho]).unwrap();
        let paths = paths(model, Scheme::Martingale, expiry, 3.max((nu * nu * expiry / 99.0) as usize + 1)).unwrap();
        let (mut uniforms, mut spots) = (Block::new(paths.layout().dimension(), 100).unwrap(), Block::default());
        UniformStream::new(0, 0).fill(uniforms.values_mut());
        uniforms.values_mut().iter_mut().step_by(7).for_each(|u| *u = if *u < 0.5 { 1e-300 } else { 1f64.next_down() });
        paths.simulate(&uniforms, &mut spots).unwrap();
        prop_assert!(spots.values().iter().all(|x| (0.0..f64::INFINITY).contains(x)));
    }
}

proptest! {
    #![proptest_config(seeded(5000))]

    #[test]
    fn any_input_gives_a_number_or_an_error(
        [forward, alpha, nu, expiry, x] in [any_double(), any_double(), any_double(), any_double(), any_double()],
        [beta, rho] in [0.0..=1.0, -1.0..=1.0],
    ) {
        if let Ok(model) = sabr([forward, alpha, beta, nu, rho]) {
            let mut found = vec![model.lognormal_volatility(x, expiry), model.normal_volatility(x, expiry)];
            if let Ok(law) = model.integrated_variance(expiry, alpha * (0.5 + beta)) {
                found.extend([law.cdf(x), law.quantile(x), law.quantile(beta), law.raw_moment(2)]);
            }
            prop_assert!(found.iter().flatten().all(|&value| value >= 0.0), "{found:?}");
        }
    }
}
