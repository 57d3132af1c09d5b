//! The stopping rules, and the orderings of a Brownian path.

use std::f64::consts::{PI, TAU};
use std::ops::ControlFlow;

use rayon::prelude::*;
use scmc_qmc::*;
use scmc_testkit::{assert_close, assert_miss_rate};

/// A function of standard normal draws.
struct OfNormals<F>(usize, F);

impl<F: Fn(&[f64]) -> f64 + Sync> Integrand for OfNormals<F> {
    fn dimension(&self) -> usize {
        self.0
    }

    fn evaluate(&self, points: &Block, values: &mut Block) -> Result<()> {
        let mut normals = points.clone();
        scmc_simd::normal_quantile(normals.values_mut());
        from_fn(self.0, &self.1).evaluate(&normals, values)
    }
}

fn black_call(forward: f64, strike: f64, deviation: f64) -> f64 {
    let mut d = [0.5, -0.5].map(|half| (forward / strike).ln() / deviation + half * deviation);
    scmc_simd::normal_cdf(&mut d);
    forward * d[0] - strike * d[1]
}

/// Each integrand with its integral and its standard deviation, roughly.
fn problems() -> Vec<(&'static str, Box<dyn Integrand>, f64, f64)> {
    let keister = OfNormals(3, |z: &[f64]| {
        PI.powf(1.5) * (0.5 * z.iter().map(|z| z * z).sum::<f64>()).sqrt().cos()
    });
    let oscillatory = from_fn(4, |x| (0.3 * TAU + 2.0 * x.iter().sum::<f64>()).cos());
    let peak = from_fn(3, |x| x.iter().map(|x| 1.0 / (0.25 + (x - 0.5) * (x - 0.5))).product());
    let jump =
        from_fn(3, |x| if x[0] < 0.6 && x[1] < 0.7 { (x[0] + x[1] + x[2]).exp() } else { 0.0 });
    // A call on the geometric mean of four quarterly fixings, whose logarithm is normal.
    let weights = [0.1, 0.075, 0.05, 0.025];
    let asian = OfNormals(4, move |z: &[f64]| {
        (100.0 * z.iter().zip(weights).map(|(z, w)| z * w).sum::<f64>().exp() - 100.0).max(0.0)
    });
    let variance: f64 = weights.iter().map(|w| w * w).sum();
    vec![
        ("Keister", Box::new(keister), 2.168309102165481, 2.2),
        ("oscillatory", Box::new(oscillatory), (0.3 * TAU + 4.0).cos() * 1f64.sin().powi(4), 0.5),
        ("product peak", Box::new(peak), PI.powi(3), 11.0),
        ("discontinuous", Box::new(jump), 0.6f64.exp_m1() * 0.7f64.exp_m1() * 1f64.exp_m1(), 1.9),
        (
            "Asian call",
            Box::new(asian),
            black_call(100.0 * (0.5 * variance).exp(), 100.0, variance.sqrt()),
            9.0,
        ),
    ]
}

const RULES: [StoppingRule; 3] =
    [StoppingRule::Kurtosis(10.0), StoppingRule::Walsh(40.0), StoppingRule::Fourier(40.0)];

fn points(kind: usize, seed: u64) -> Box<dyn PointSet> {
    match kind {
        0 => Box::new(Iid::new(seed)),
        1 => Box::new(Sobol::new(4, seed).unwrap()),
        _ => Box::new(Lattice::new(seed)),
    }
}

#[test]
fn every_rule_meets_its_tolerance() {
    check_every_rule(50);
}

#[test]
#[ignore = "a sweep for `cargo xtask verify`"]
fn every_rule_meets_its_tolerance_over_500_seeds() {
    check_every_rule(500);
}

fn check_every_rule(seeds: u64) {
    for (name, integrand, truth, deviation) in problems() {
        for (kind, share) in [(0, 0.03), (1, 2e-3), (2, 2e-3)] {
            for rule in [RULES[kind], StoppingRule::Spread] {
                let tol = share * deviation;
                let integrator = if name == "Keister" {
                    Integrator::relative(tol / truth)
                } else {
                    Integrator::absolute(tol)
                }
                .rule(rule);
                let run = |seed| integrator.run(&*integrand, &*points(kind, seed)).unwrap()[0];
                let estimates: Vec<_> = (0..seeds).into_par_iter().map(run).collect();
                assert!(estimates.iter().all(|e| e.converged() && e.error <= tol));
                let misses = estimates.iter().filter(|e| !e.covers(truth)).count();
                assert_miss_rate(
                    misses,
                    estimates.len(),
                    0.01,
                    &format!("{name} by {rule:?} on {kind}"),
                );
            }
        }
    }
}

#[test]
fn a_rare_event_is_never_reported_as_exact() {
    for chance in [1e-12, 3e-5, 3e-4] {
        let rare = from_fn(2, |x| f64::from(x[0] * x[1] > 1.0 - f64::sqrt(2.0 * chance)));
        for (kind, rule) in RULES.into_iter().enumerate() {
            let run = |rule, seed| {
                Integrator::absolute(1e-3).rule(rule).run(&rare, &*points(kind, seed)).unwrap()[0]
            };
            let misses =
                (0..300).filter(|&seed| !run(StoppingRule::Spread, seed).covers(chance)).count();
            assert_miss_rate(misses, 300, 0.01, &format!("{chance} on {kind}"));
            if chance == 1e-12 {
                for estimate in [run(rule, 0), run(StoppingRule::Spread, 0)] {
                    assert!(
                        estimate.error > 1e-5 && estimate.warning == Some(Warning::NoVariation),
                        "{estimate:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn data_that_contradict_a_rule_are_reported() {
    let warning = |kind: usize, integrand: &dyn Integrand, tol| {
        Integrator::absolute(tol)
            .rule(RULES[kind])
            .max_samples(1 << 17)
            .run(integrand, &*points(kind, 0))
            .unwrap()[0]
            .warning
    };
    let smooth = from_fn(2, |x| (x[0] + x[1]).exp());
    assert_eq!(
        [warning(0, &smooth, 1e-2), warning(1, &smooth, 1e-4), warning(2, &smooth, 1e-5)],
        [None; 3]
    );
    assert_eq!(
        warning(0, &from_fn(1, |x| f64::from(x[0] < 0.01)), 2e-3),
        Some(Warning::KurtosisExceeded)
    );
    // A spike that the first samples miss, on top of something smooth.
    let spike =
        from_fn(2, |x| x[0] * x[1] + 1e3 * f64::from((x[0] - 0.3).hypot(x[1] - 0.6) < 0.003));
    assert_eq!(
        [warning(1, &spike, 1e-12), warning(2, &spike, 1e-12)],
        [Some(Warning::IrregularDecay); 2]
    );
}

#[test]
fn every_rule_can_be_cancelled_run_out_or_refused() {
    let integrand = from_fn(2, |x| x[0].min(x[1]));
    for (kind, rule) in RULES.into_iter().enumerate() {
        let integrator = Integrator::absolute(1e-14).rule(rule).max_samples(100_000);
        let spent = integrator.run(&integrand, &*points(kind, 0)).unwrap()[0];
        assert!(
            spent.stop == StopReason::BudgetExhausted
                && spent.samples <= 100_000
                && spent.covers(1.0 / 3.0)
        );
        let cancelled = integrator
            .run_with_progress(&integrand, &*points(kind, 0), |_| ControlFlow::Break(()))
            .unwrap()[0];
        assert!(cancelled.stop == StopReason::Cancelled && cancelled.samples < spent.samples);
        assert!(matches!(
            integrator.run(&integrand, &Burley::new(0)),
            Err(Error::Incompatible { .. })
        ));
    }
}

#[test]
fn antithetic_pairs_cancel_the_linear_part() {
    let linear = from_fn(2, |x| 3.0 * x[0] - x[1]);
    assert_close!(
        Integrator::samples(10).run(&antithetic(&linear), &Iid::new(0)).unwrap()[0].value,
        1.0,
        1e-15
    );
}

#[test]
fn every_ordering_is_orthogonal_and_front_loaded() {
    let times = [0.1, 0.5, 0.6, 1.0, 1.1, 1.7, 2.0];
    let images = |ordering, times: &[f64]| {
        let (mut identity, mut images) = (Block::new(7, 7).unwrap(), Block::default());
        (0..7).for_each(|k| identity.row_mut(k)[k] = 1.0);
        BrownianPath::new(ordering, times).unwrap().increments(&identity, &mut images).unwrap();
        images
    };
    for ordering in [Ordering::Sequential, Ordering::Bridge, Ordering::PrincipalComponents] {
        let images = images(ordering, &times);
        for (i, j) in (0..49).map(|k| (k / 7, k % 7)) {
            assert_close!(
                images.row(i).iter().zip(images.row(j)).map(|(a, b)| a * b).sum(),
                f64::from(i == j),
                1e-15
            );
        }
    }
    // The bridge's first draw is the whole of the end.
    let (bridge, before) = (images(Ordering::Bridge, &times), [&[0.0][..], &times].concat());
    assert_close!(
        (0..7).map(|k| bridge.row(k)[0] * (times[k] - before[k]).sqrt()).sum(),
        2f64.sqrt(),
        1e-15
    );
    // A component's path has the matching eigenvalue of min(i, j) as its squared length.
    let components = images(Ordering::PrincipalComponents, &times);
    for k in 0..7 {
        let length: f64 = (0..7)
            .map(|end| (0..=end).map(|step| components.row(step)[k]).sum::<f64>().powi(2))
            .sum();
        assert_close!(length, (2.0 * (PI * (2 * k + 1) as f64 / 30.0).sin()).powi(-2), 1e-13);
    }
}
