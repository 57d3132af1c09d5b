use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use scmc_heston::{Block, Heston, PathModel, Scheme, TimeGrid, UniformStream};
use scmc_pricing::{Black, Estimate, European, Integrand, Integrator, Payoff, Sobol};
use scmc_testkit::{any_double, assert_close, assert_miss_rate, seeded, table};

use crate::{CASE_ONE, model, model_of, try_model, wide_parameters};

/// Grzelak's sets I to III with their expiries, and the strikes of the paper's Table 7.
const SETS: [([f64; 5], f64); 3] =
    [(CASE_ONE, 10.0), ([0.04, 0.3, 0.04, 0.9, -0.5], 15.0), ([0.09, 1.0, 0.09, 1.0, -0.3], 5.0)];
const STRIKES: [f64; 7] = [50.0, 75.0, 100.0, 125.0, 150.0, 175.0, 200.0];

fn calls(
    model: &Heston,
    scheme: Scheme,
    grid: TimeGrid,
    strikes: &[f64],
    integrator: &Integrator,
    seed: u64,
) -> Vec<Estimate> {
    let paths = model.paths(scheme, grid).unwrap();
    let integrand = European::new(Payoff::Call, strikes).unwrap().conditional(&paths);
    integrator.run(&integrand, &Sobol::new(integrand.dimension(), seed).unwrap()).unwrap()
}

fn grid(expiry: f64, steps: usize) -> TimeGrid {
    TimeGrid::new(&[expiry]).unwrap().with_steps(steps).unwrap()
}

/// For each strike, the miss in basis points of implied volatility, and its error bar.
fn misses(
    (parameters, expiry): ([f64; 5], f64),
    scheme: Scheme,
    steps: usize,
    samples: u64,
) -> Vec<(f64, f64)> {
    let (model, market) = (model(parameters), Black::new(100.0, expiry).unwrap());
    let estimates = calls(
        &model,
        scheme,
        grid(expiry, steps),
        &STRIKES,
        &Integrator::samples(samples).confidence(0.9999),
        0,
    );
    let miss = |(strike, estimate): (f64, Estimate)| {
        let implied =
            |price| 1e4 * market.implied_volatility(Payoff::Call, strike, price).unwrap().unwrap();
        let truth = model.fourier(expiry).unwrap().call(strike).unwrap();
        (
            (implied(estimate.value) - implied(truth)).abs(),
            implied(truth + estimate.error) - implied(truth),
        )
    };
    STRIKES.into_iter().zip(estimates).map(miss).collect()
}

#[test]
fn the_exact_scheme_is_within_half_a_basis_point() {
    for set in SETS {
        for (steps, samples) in [(1, 1 << 20), (2, 1 << 22)] {
            misses(set, Scheme::Exact, steps, samples)
                .into_iter()
                .for_each(|(miss, _)| assert_close!(miss, 0.0, 0.5));
        }
        // A quick run of 16 steps has too much noise for that; the next test isolates the bias.
        misses(set, Scheme::Exact, 16, 1 << 20)
            .into_iter()
            .for_each(|(miss, bar)| assert_close!(miss, 0.0, bar));
    }
}

#[test]
fn the_tables_move_prices_by_less_than_their_accuracy() {
    for (parameters, expiry) in SETS {
        // On the same points, only the tables differ.
        let on = |accuracy| {
            calls(
                &model(parameters),
                Scheme::ExactTo(accuracy),
                grid(expiry, 16),
                &STRIKES,
                &Integrator::samples(1 << 16),
                0,
            )
        };
        let fine = on(2e-7);
        for accuracy in [1e-4, 1e-6] {
            on(accuracy)
                .iter()
                .zip(&fine)
                .for_each(|(a, b)| assert_close!(a.value, b.value, 100.0 * accuracy));
        }
    }
}

#[test]
fn the_published_scheme_has_errors_the_size_of_its_table_7() {
    // The table's last row for each set, and that row's largest error in basis points.
    for (set, (integral_nodes, stretch, published)) in
        SETS.into_iter().zip([(8, Some(0.995), 15.0), (8, Some(0.995), 13.0), (4, None, 7.0)])
    {
        let scheme = Scheme::Grzelak { variance_nodes: 7, integral_nodes, stretch };
        let largest =
            misses(set, scheme, 2, 1 << 19).into_iter().map(|miss| miss.0).fold(0.0, f64::max);
        assert!((0.5 * published..2.0 * published).contains(&largest), "{largest} for {published}");
    }
}

/// Whether a price to 1e-5 of the spot misses the truth by more than its error.
fn is_missed(model: &Heston, grid: TimeGrid, strike: f64, truth: f64, seed: u64) -> bool {
    let allowance = 1e-6 * model.spot();
    let estimate =
        calls(model, Scheme::Exact, grid, &[strike], &Integrator::absolute(9.0 * allowance), seed)
            [0];
    assert!(estimate.converged(), "{model:?}");
    assert_close!(estimate.value, truth, 20.0 * allowance, "{model:?}");
    (estimate.value - truth).abs() > estimate.error + allowance
}

#[test]
fn the_reference_table_is_priced_within_the_reported_errors() {
    let table = table!("heston_european.csv");
    let missed = |(row, seed): &(&scmc_testkit::Row, u64)| {
        is_missed(
            &model_of(row),
            grid(row.get("expiry"), 1),
            row.get("strike"),
            row.get("call"),
            *seed,
        )
    };
    assert_miss_rate(
        table.rows().iter().zip(0..).filter(missed).count(),
        table.rows().len(),
        0.01,
        "table",
    );
}

#[test]
#[ignore = "a sweep for `cargo xtask verify`"]
fn random_parameters_are_priced_within_the_reported_errors() {
    let (mut runner, strategy) = (TestRunner::new(seeded(200)), (wide_parameters(), -2.0..2.0f64));
    let missed = |&seed: &u64| {
        let ((parameters, expiry), scores) = strategy.new_tree(&mut runner).unwrap().current();
        let strike =
            100.0 * (scores * (parameters[0].max(parameters[2]) * expiry).sqrt().min(0.5)).exp();
        let truth = model(parameters).fourier(expiry).unwrap().call(strike).unwrap();
        is_missed(&model(parameters), grid(expiry, 1), strike, truth, seed)
    };
    assert_miss_rate((0..200).filter(missed).count(), 200, 0.01, "sweep");
}

#[test]
fn edges_of_the_domain_hold_on_uneven_dates() {
    let grid = TimeGrid::new(&[1.0 / 365.0, 0.5, 1.0, 30.0]).unwrap();
    for parameters in [
        [0.0, 1e-6, 0.5, 1.0, 1.0],
        [0.04, 1e7, 0.02, 3.0, -1.0],
        [0.02, 0.3, 0.01, 1e-12, -0.9],
        [0.02, 0.0, 0.0, 0.1, 0.5],
    ] {
        let estimate = calls(
            &model(parameters),
            Scheme::ExactTo(1e-5),
            grid.clone(),
            &[100.0],
            &Integrator::samples(1 << 18).confidence(0.9999),
            0,
        )[0];
        let truth = model(parameters).fourier(30.0).unwrap().call(100.0).unwrap();
        assert_close!(estimate.value, truth, estimate.error + 1e-3, "{parameters:?}");
    }
}

#[test]
fn the_paths_themselves_have_the_right_transform() {
    let (model, grid) = (model(CASE_ONE), TimeGrid::new(&[0.5, 2.0]).unwrap());
    let paths = model.paths(Scheme::Exact, grid).unwrap();
    let mut uniforms = Block::new(paths.layout().dimension(), 400_000).unwrap();
    UniformStream::new(0, 0).fill(uniforms.values_mut());
    // The first paths lie far outside every table.
    for row in 0..uniforms.rows() {
        uniforms.row_mut(row)[..2].copy_from_slice(&[1e-300, 1.0 - 1e-16]);
    }
    let [mut spots, mut variances, mut integrals] = [(); 3].map(|()| Block::default());
    paths.simulate_all(&uniforms, &mut spots, &mut variances, &mut integrals).unwrap();
    assert!(integrals.row(0)[0] > 0.0 && integrals.row(0)[0] < 1e-5 && integrals.row(1)[1] > 30.0);

    let check = |value: &dyn Fn(usize) -> f64, truth| {
        let mut sums = scmc_core::Sums::new();
        sums.add(&(2..400_000).map(value).collect::<Vec<_>>()).unwrap();
        assert!(sums.estimate(0.9999).unwrap().covers(truth), "{truth}");
    };
    check(&|k| spots.row(1)[k], 100.0);
    check(&|k| variances.row(1)[k], 0.04);
    // 100 V is a square-root process too, and this is its bond.
    let bond = crate::try_cir(4.0, 0.5, 4.0, 10.0).unwrap().bond_price(2.0).unwrap();
    check(&|k| (-100.0 * (integrals.row(0)[k] + integrals.row(1)[k])).exp(), bond);
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn any_valid_input_gives_spots(x in prop::array::uniform4(any_double()), rho in -1.2..1.2f64, expiry in -12.0..3.0f64) {
        let fold = |x: f64| if x > 1e3 { x.recip() } else { x.abs() };
        if let Ok(model) = try_model([fold(x[0]), fold(x[1]), fold(x[2]), fold(x[3]), rho.clamp(-1.0, 1.0)]) {
            let paths = model.paths(Scheme::ExactTo(1e-3), grid(10f64.powf(expiry), 2))?;
            let (mut uniforms, mut spots) = (Block::new(paths.layout().dimension(), 1000)?, Block::default());
            UniformStream::new(0, 0).fill(uniforms.values_mut());
            paths.simulate(&uniforms, &mut spots)?;
            prop_assert!(spots.values().iter().all(|spot| *spot >= 0.0 && spot.is_finite()));
        }
    }
}
