//! The integrator against closed forms.

use std::ops::ControlFlow;

use scmc_qmc::*;
use scmc_testkit::assert_miss_rate;

/// x, x², … up to the number of outputs.
struct Powers(usize);

impl Integrand for Powers {
    fn dimension(&self) -> usize {
        1
    }

    fn outputs(&self) -> usize {
        self.0
    }

    fn evaluate(&self, points: &Block, values: &mut Block) -> Result<()> {
        for output in 0..self.0 {
            for (value, x) in values.row_mut(output).iter_mut().zip(points.row(0)) {
                *value = x.powi(output as i32 + 1);
            }
        }
        Ok(())
    }
}

fn smooth() -> (impl Integrand, f64) {
    (from_fn(3, |x| (x[0] + x[1] + x[2]).exp()), (1f64.exp() - 1.0).powi(3))
}

fn sets(seed: u64) -> [Box<dyn PointSet>; 3] {
    [Box::new(Sobol::new(3, seed).unwrap()), Box::new(Burley::new(seed)), Box::new(Iid::new(seed))]
}

#[test]
fn error_bars_cover_as_often_as_they_claim() {
    let ball = from_fn(3, |x| f64::from(x[0] * x[0] + x[1] * x[1] + x[2] * x[2] < 1.0));
    let (smooth, truth) = smooth();
    let cases: [(&dyn Integrand, f64, [f64; 3]); 2] = [
        (&smooth, truth, [1e-3, 1e-3, 3e-2]),
        (&ball, std::f64::consts::FRAC_PI_6, [2e-3, 2e-3, 6e-3]),
    ];
    for (integrand, truth, tolerances) in cases {
        for (kind, tol) in tolerances.into_iter().enumerate() {
            for integrator in [Integrator::absolute(tol), Integrator::samples(3000)] {
                let integrator = integrator.confidence(0.9);
                let run = |seed| integrator.run(integrand, &*sets(seed)[kind]).unwrap()[0];
                let misses = (0..500).filter(|&seed| !run(seed).covers(truth)).count();
                assert_miss_rate(misses, 500, 0.1, &format!("{integrator:?} on set {kind}"));
                assert!(misses > 10, "the bars are far too wide: {misses} misses");
            }
        }
    }
}

#[test]
fn every_output_meets_a_relative_tolerance() {
    for (set, tol) in sets(0).iter().zip([1e-6, 1e-5, 1e-2]) {
        let estimates = Integrator::relative(tol).run(&Powers(6), &**set).unwrap();
        for (estimate, power) in estimates.iter().zip(1..) {
            let truth = 1.0 / f64::from(power + 1);
            assert_eq!(estimate.stop, StopReason::ToleranceMet);
            assert!(
                estimate.error <= tol * truth && (estimate.value - truth).abs() < 2.0 * tol * truth
            );
        }
    }
}

#[test]
fn scrambling_beats_the_first_order_rate_on_a_smooth_integrand() {
    let (integrand, points) = (from_fn(1, |x| x[0].exp()), Sobol::new(1, 0).unwrap());
    let error = |samples| Integrator::samples(samples).run(&integrand, &points).unwrap()[0].error;
    assert!(error(1 << 12) / error(1 << 20) > 256f64.powf(1.3));
}

#[test]
fn runs_stop_at_the_count_the_budget_the_last_point_or_on_request() {
    let (integrand, _) = smooth();
    for set in sets(0) {
        for samples in [2, 31, 1001, 100_003] {
            let estimate = Integrator::samples(samples).run(&integrand, &*set).unwrap()[0];
            assert_eq!((estimate.samples, estimate.stop), (samples, StopReason::SampleCount));
            let hopeless = Integrator::absolute(1e-300).max_samples(samples);
            let estimate = hopeless.run(&integrand, &*set).unwrap()[0];
            assert!(estimate.samples <= samples && 2 * estimate.samples > samples);
            assert_eq!(estimate.stop, StopReason::BudgetExhausted);
        }
        let cancel = |_: Progress| ControlFlow::Break(());
        let estimates = Integrator::absolute(1e-300).run_with_progress(&integrand, &*set, cancel);
        assert_eq!(estimates.unwrap()[0].stop, StopReason::Cancelled);
    }
    let estimate = Integrator::absolute(1e-300).run(&integrand, &Burley::new(0)).unwrap()[0];
    assert_eq!((estimate.samples, estimate.converged()), (32 << 16, false));
    assert!(Integrator::samples((32 << 16) + 1).run(&integrand, &Burley::new(0)).is_err());
}

#[test]
fn threads_and_merged_ranges_give_the_same_bits() {
    for set in sets(9) {
        let on = |threads, integrator: &Integrator| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| integrator.run(&Powers(3), &*set).unwrap())
        };
        let adaptive = Integrator::absolute(1e-7).max_samples(1 << 20);
        assert_eq!(on(1, &adaptive), on(2, &adaptive));

        let integrator = Integrator::samples(1 << 20);
        let blocks = (1 << 20)
            / BLOCK_SAMPLES
            / if set.structure() == Structure::Independent { 1 } else { 32 };
        let late = integrator.tally(&Powers(3), &*set, 37..blocks).unwrap();
        let mut merged = Tally::from_sums(late.sums().to_vec()).unwrap();
        merged.merge(&integrator.tally(&Powers(3), &*set, 0..37).unwrap()).unwrap();
        assert_eq!(merged.estimates(0.99, |_| 1.0).unwrap(), on(2, &integrator));
    }
}

#[test]
fn bad_settings_and_values_are_errors() {
    let message = |integrator: Integrator, integrand: &dyn Integrand| {
        integrator.run(integrand, &Iid::new(0)).unwrap_err().to_string()
    };
    let fixed = || Integrator::samples(1000);
    assert_eq!(
        message(Integrator::absolute(0.0), &Powers(1)),
        "tol is 0, but must be finite and above 0"
    );
    assert!(message(Integrator::relative(f64::NAN), &Powers(1)).starts_with("rel_tol is NaN"));
    assert!(message(Integrator::samples(1), &Powers(1)).starts_with("samples is 1"));
    assert!(message(fixed().confidence(1.0), &Powers(1)).starts_with("confidence is 1"));
    assert!(message(fixed(), &Powers(0)).starts_with("outputs is 0"));
    assert!(message(fixed(), &from_fn(usize::MAX, |_| 0.0)).starts_with("dimension"));
    let root = from_fn(1, |x| (x[0] - 0.5).sqrt());
    assert!(message(fixed(), &root).starts_with("the integrand returned NaN"));
}

#[test]
fn a_tally_refuses_to_count_a_block_twice() {
    let (integrand, points) = (scmc_qmc::from_fn(1, |x| x[0]), scmc_qmc::Iid::new(0));
    let of = |blocks| scmc_qmc::Integrator::samples(2).tally(&integrand, &points, blocks).unwrap();
    let mut tally = of(2..4);
    assert!(tally.merge(&tally.clone()).is_err() && tally.merge(&of(3..9)).is_err());
    assert_eq!(tally.sums()[0][0].count(), 512);
    tally.merge(&of(0..2)).unwrap();
    assert_eq!((tally.blocks().len(), &tally.blocks()[0]), (1, &(0..4)));
}
