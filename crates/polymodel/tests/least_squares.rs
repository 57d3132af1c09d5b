//! The problems of Filipović et al. (2019), by least-squares Monte Carlo.

use scmc_heston::{Heston, Scheme};
use scmc_mcls::{Basis, Integrand, Mcls, Orthonormal, Polynomials, from_fn};
use scmc_polymodel::*;
use scmc_testkit::{assert_close, assert_miss_rate, table};

const EXPIRY: f64 = 1.0 / 12.0;
const LOG_STRIKES: [f64; 3] = [-0.1, 0.0, 0.1];

fn reference(problem: &str) -> Vec<(f64, f64)> {
    let table = table!("mcls.csv");
    let rows = table.rows().iter().filter(|row| row.text("problem").starts_with(problem));
    rows.map(|row| {
        (row.text("problem").split('=').nth(1).unwrap().parse().unwrap(), row.get("value"))
    })
    .collect()
}

/// How many of these seeds give a 95% interval that misses.
fn misses(integrand: &dyn Integrand, degree: usize, truth: f64, seeds: u64) -> usize {
    let basis = Polynomials::legendre(integrand.dimension(), degree).unwrap();
    let missed = |&seed: &u64| {
        let fits = Mcls::new().confidence(0.95).seed(seed).integrate(
            &basis,
            &basis.weighted(),
            integrand,
            100 * basis.integrals().len(),
        );
        !fits.unwrap()[0].estimate.covers(truth)
    };
    (0..seeds).filter(missed).count()
}

#[test]
fn the_sine_and_the_put_on_the_minimum_are_covered() {
    let put = |x: &[f64]| {
        let mut score = [x.iter().copied().fold(1.0, f64::min)];
        scmc_simd::normal_quantile(&mut score);
        f64::exp(-0.01) * (1.0 - (0.2 * score[0] - 0.01).exp()).max(0.0)
    };
    let sine = |x: &[f64]| x.iter().sum::<f64>().sin();
    for (problem, function) in [("sin-of-sum", sine as fn(&[f64]) -> f64), ("put-on-minimum", put)]
    {
        for (dimension, truth) in reference(problem) {
            let missed = misses(
                &from_fn(dimension as usize, function),
                if dimension < 10.0 { 2 } else { 1 },
                truth,
                500,
            );
            println!("{problem} in {dimension} variables: {missed} of 500 missed");
            assert_miss_rate(missed, 500, 0.05, problem);
        }
    }
}

/// For each strike: the misses of degree 5, and its gain over degree 0 in mean absolute error.
fn calls(
    paths: &dyn PathModel,
    process: &Diffusion,
    truths: &[f64],
    samples: usize,
    seeds: u64,
) -> Vec<(usize, f64)> {
    let moments = process.moments(&[0.0, 0.04], EXPIRY, 10).unwrap();
    let bases = [0, 5].map(|degree| {
        Orthonormal::from_moments(1, degree, |powers| moments.get(&[powers[0], 0])).unwrap()
    });
    let (mut uniforms, mut logs) =
        (Block::new(paths.layout().dimension(), samples).unwrap(), Block::default());
    let mut totals = [(0, [0.0; 2]); 3];
    for seed in 0..seeds {
        UniformStream::new(seed, 0).fill(uniforms.values_mut());
        paths.simulate(&uniforms, &mut logs).unwrap();
        let spots = logs.values().to_vec();
        scmc_simd::ln(logs.values_mut());
        for ((log_strike, truth), (missed, errors)) in
            LOG_STRIKES.iter().zip(truths).zip(&mut totals)
        {
            let strike = log_strike.exp();
            let payoffs: Vec<_> = spots
                .iter()
                .map(|spot| paths.layout().discount() * (spot - strike).max(0.0))
                .collect();
            let found = bases.each_ref().map(|basis| {
                Mcls::new().confidence(0.95).fit(basis, &logs, &payoffs, None).unwrap().estimate
            });
            *missed += usize::from(!found[1].covers(*truth));
            errors
                .iter_mut()
                .zip(found)
                .for_each(|(sum, found)| *sum += (found.value - truth).abs());
        }
    }
    totals.iter().map(|(missed, errors)| (*missed, errors[0] / errors[1])).collect()
}

/// The published gains are the ratios of the summed errors in Tables 2 and 3, from one run each.
fn check(paths: &dyn PathModel, process: &Diffusion, truths: &[f64], published: [f64; 3]) {
    for ((missed, gain), published) in
        calls(paths, process, truths, 6000, 500).into_iter().zip(published)
    {
        assert_miss_rate(missed, 500, 0.05, "a call");
        assert!((0.5..2.0).contains(&(gain / published)), "a gain of {gain}, not {published}");
    }
}

#[test]
fn heston_calls_are_covered_with_the_papers_gains() {
    let model = Heston::builder()
        .spot(1.0)
        .v0(0.04)
        .kappa(0.5)
        .theta(0.01)
        .sigma(0.15)
        .rho(-0.5)
        .rate(0.01)
        .build()
        .unwrap();
    let paths = model.paths(Scheme::Exact, TimeGrid::new(&[EXPIRY]).unwrap()).unwrap();
    // The `filipovic` rows of the Heston crate's `heston_european.csv`.
    let truths = [0.097006493569, 0.023210788073, 0.000787833088];
    check(
        &paths,
        &Diffusion::heston(0.5, 0.01, 0.15, -0.5, 0.01).unwrap(),
        &truths,
        [25.8, 7.9, 3.4],
    );
}

#[test]
fn jacobi_calls_match_the_table_and_are_covered_with_the_papers_gains() {
    let model = Jacobi::builder()
        .spot(1.0)
        .v0(0.04)
        .kappa(0.5)
        .theta(0.04)
        .sigma(0.15)
        .rho(-0.5)
        .rate(0.01);
    let (model, rows) = (model.v_min(1e-4).v_max(0.08).build().unwrap(), reference("jacobi-call"));
    for &(log_strike, truth) in &rows {
        assert_close!(model.call(log_strike.exp(), EXPIRY, 50).unwrap(), truth, 1e-9);
    }
    let paths = model.paths(TimeGrid::new(&[EXPIRY]).unwrap().with_steps(100).unwrap()).unwrap();
    check(
        &paths,
        &model.diffusion().unwrap(),
        &rows.iter().map(|row| row.1).collect::<Vec<_>>(),
        [15.8, 6.7, 5.6],
    );
}
