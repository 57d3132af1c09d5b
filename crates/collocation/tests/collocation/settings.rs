use proptest::prelude::*;
use scmc_collocation::*;
use scmc_testkit::{any_double, assert_close, assert_draws_fit, assert_relative, seeded};

use crate::{assert_all_close, cev, filled, gamma, ncx2};

#[test]
fn each_cheap_law_draws_itself_from_two_nodes() {
    let own = Cheap::from_law(ncx2(3.0, 1.0));
    for cheap in [
        Cheap::normal(1.0, 2.0),
        Cheap::uniform(-1.0, 3.0),
        Cheap::gamma(0.7, 2.0),
        Cheap::lognormal(0.5, 0.3),
        Ok(own),
    ] {
        let cheap = cheap.unwrap().matching(&gamma()).unwrap();
        let sampler = Collocation::gauss(2).cheap(cheap.clone()).fit(&cheap).unwrap();
        assert_relative!(sampler.mean().unwrap(), 10.0, 1e-12, "{cheap:?}");
        assert_relative!(sampler.integral(0.0, 1.0, |y| y * y).unwrap(), 120.0, 1e-9, "{cheap:?}");
        let draws = filled(100_000, |rng, out| sampler.fill(rng, out));
        assert_draws_fit(
            &draws,
            |x| cheap.cdf(x).unwrap(),
            |p| cheap.quantile(p).unwrap(),
            "cheap",
        );
    }
}

#[test]
fn both_treatments_of_an_atom_keep_its_mass() {
    let mass = (-0.4375f64).exp();
    let by_virtual =
        Collocation::gauss(5).bounds(0.0, f64::INFINITY).fit(&VirtualNodes::new(cev()).unwrap());
    let by_chebyshev = Collocation::chebyshev(5, mass, 0.9999).atom_at_zero(mass).fit(&cev());
    let share = |sampler: Sampler| sampler.integral(0.0, 1.0, |y| f64::from(y == 0.0)).unwrap();
    assert_close!(share(by_virtual.unwrap()), mass, 0.03);
    assert_close!(share(by_chebyshev.unwrap()), mass, 2e-3);
}

#[test]
fn the_monotone_cubic_mends_a_polynomial_that_falls() {
    let (law, settings) = (ncx2(0.08, 0.00054), Collocation::gauss(6));
    assert!(matches!(
        settings.fit(&law).unwrap().check_monotone(0.01, 0.99),
        Err(Error::NotMonotone { .. })
    ));
    assert_eq!(settings.monotone(true).fit(&law).unwrap().check_monotone(0.0, 1.0), Ok(()));
    assert_close!(
        Collocation::gauss(15).monotone(true).fit(&gamma()).unwrap().mean().unwrap(),
        10.0,
        0.01
    );
}

#[test]
fn conditional_samplers_follow_the_exact_quantile() {
    let law = |given: &[f64]| {
        scmc_noncentral::NoncentralChiSquared::new(given[0] + given[2], given[1] * given[3])
    };
    let ranges = [(4.0, 6.0), (1.0, 3.0), (0.0, 1.0), (1.0, 1.5)];
    let axes =
        ranges.map(|(low, high)| scmc_quadrature::Rule::chebyshev_roots(5, low, high).unwrap());
    let tensor = Collocation::chebyshev(12, 0.001, 0.999)
        .fit_tensor(&axes.each_ref().map(|axis| axis.nodes()), law);
    let sparse = Collocation::chebyshev(65, 0.001, 0.999).fit_sparse(&ranges, law);
    let spread = |(low, high): (f64, f64), step: f64| -> Vec<_> {
        (1..=700).map(|k| low + (high - low) * (f64::from(k) * step.sqrt()).fract()).collect()
    };
    let columns: Vec<_> = ranges
        .into_iter()
        .zip([2.0, 3.0, 5.0, 7.0])
        .map(|(range, step)| spread(range, step))
        .collect();
    let (columns, levels): (Vec<_>, _) =
        (columns.iter().map(Vec::as_slice).collect(), spread((0.001, 0.999), 11.0));
    let exact = |k: usize| {
        law(&columns.iter().map(|column| column[k]).collect::<Vec<_>>())
            .unwrap()
            .quantile(levels[k])
            .unwrap()
    };
    for sampler in [tensor.unwrap(), sparse.unwrap()] {
        let mut draws = levels.clone();
        sampler.map_uniforms(&columns, &mut draws).unwrap();
        assert_all_close(&draws, &(0..700).map(exact).collect::<Vec<_>>(), 1e-3);
        assert!(sampler.map_uniforms(&columns[1..], &mut levels.clone()).is_err());
    }
}

#[test]
fn a_bad_quantile_is_an_error_that_says_where() {
    let message = |quantile: fn(f64) -> f64, nodes| {
        Collocation::gauss(nodes).fit(&from_quantile(quantile)).unwrap_err().to_string()
    };
    assert!(
        message(|p| (p - 0.6).abs(), 3).contains("not monotone: it decreases between p = 4.16")
    );
    assert!(message(|p| (0.9 - p).sqrt().recip(), 3).contains("returned NaN at p = 9.58"));
    assert!(message(|p| p, 40).contains("stretch them"));
}

proptest! {
    #![proptest_config(seeded(5000))]

    #[test]
    fn any_setting_gives_finite_draws_or_an_error(x in prop::array::uniform5(any_double()), nodes in 0..12usize, kinds in (0..4usize, 0..4usize, 0..4usize)) {
        let cheap = [Cheap::normal, Cheap::uniform, Cheap::gamma, Cheap::lognormal][kinds.0](x[0], x[1]).unwrap_or_default();
        let settings = [Collocation::gauss(nodes), Collocation::stretched(nodes, 1.0 - x[2]), Collocation::chebyshev(nodes, x[2], x[3]), Collocation::at(&x[2..4])];
        let settings = settings[kinds.1].clone().cheap(cheap);
        let settings = [settings.clone().bounds(x[3], x[4]), settings.clone().atom_at_zero(x[4]), settings.clone().monotone(true), settings];
        if let Ok(sampler) = settings[kinds.2].fit(&gamma()) {
            prop_assert!(filled(100, |rng, out| sampler.fill(rng, out)).iter().all(|x| x.is_finite()));
            prop_assert!(!sampler.mean().is_ok_and(f64::is_nan));
        }
        let statistics = PartialStatistics::new(gamma(), nodes);
        prop_assert!(!statistics.call(x[0], x[1]).is_ok_and(f64::is_nan) && !statistics.upper_shortfall(x[2]).is_ok_and(f64::is_nan));
    }
}

#[test]
fn a_gamma_quantile_far_in_the_tail_is_not_taken_for_underflow() {
    use scmc_collocation::{Cheap, Quantile};

    let quantile = |shape, p| Cheap::gamma(shape, 1.0).unwrap().quantile(p).unwrap();
    scmc_testkit::assert_close!(quantile(1000.0, 1e-300), 233.9, 0.05);
    assert_eq!(quantile(0.1, 1e-300), 0.0);
}
