use proptest::prelude::*;
use scmc_noncentral::*;
use scmc_simd::Level;
use scmc_testkit::{Table, any_double, assert_close, assert_relative, seeded, table};

use crate::law;

const TABULATED: [f64; 9] = [5.0, 10.0, 20.0, 50.0, 100.0, 200.0, 500.0, 1000.0, 2000.0];

fn check_table(table: &Table, worst: f64, median: f64) {
    let mut errors = Vec::new();
    for row in table.rows() {
        let (law, x) = (law(row.get("df"), row.get("nc")), row.get("x"));
        for (name, value) in [("pdf", law.pdf(x)), ("cdf", law.cdf(x)), ("sf", law.sf(x))] {
            let value = value.unwrap();
            assert_relative!(value, row.get(name), worst, "{name} {row:?}");
            errors.push((value / row.get(name) - 1.0).abs());
        }
        let ln_pdf = row.get("pdf").ln();
        assert_close!(
            law.ln_pdf(x).unwrap(),
            ln_pdf,
            1e-14 * (ln_pdf.abs() + x.ln().abs() + 10.0),
            "{row:?}"
        );
        let (cdf, sf) = (row.get("cdf"), row.get("sf"));
        assert_relative!(
            if cdf < sf { law.quantile(cdf) } else { law.isf(sf) }.unwrap(),
            x,
            1e-10,
            "{row:?}"
        );
    }
    errors.sort_by(f64::total_cmp);
    assert_close!(errors[errors.len() / 2], 0.0, median);
}

#[test]
fn functions_match_the_reference_table_at_every_level() {
    for level in Level::available() {
        level.scope(|| check_table(&table!("noncentral_chi_squared.csv"), 2e-13, 1e-15));
    }
}

#[test]
fn functions_match_fifty_digits_at_random_parameters() {
    check_table(&table!("random_parameters.csv"), 1e-12, 1e-14);
}

#[test]
fn inputs_that_broke_other_libraries() {
    for nc in [1e5, 1e6, 1e7, 1e8, 1e9] {
        assert_eq!(law(1.0, nc).cdf(1e4), Ok(0.0));
        assert_close!(law(1.0, nc).cdf(nc).unwrap(), 0.5, 1e-15);
    }
    assert_relative!(law(2.0, 1000.0).sf(1500.0).unwrap(), 6.571636656922e-13, 1e-12);
    assert_relative!(law(6700.0, 5300.0).pdf(12000.0).unwrap(), 0.002144674270978, 1e-12);
    assert_relative!(law(0.001, 100.0).quantile(3.659e-14).unwrap(), 5.87586391306, 1e-11);
    let huge = law(1e307, 1.0);
    assert_eq!([0.9e307, 1e307, 1.1e307].map(|x| huge.cdf(x).unwrap()), [0.0, 0.5, 1.0]);
    assert_relative!(huge.quantile(0.3).unwrap(), 1e307, 1e-15);
    assert!(
        NoncentralChiSquared::new(f64::NAN, 1.0).is_err()
            && NoncentralChiSquared::new(1.0, f64::NAN).is_err()
    );
    assert_eq!(huge.cdf(f64::NAN).unwrap_err().to_string(), "x is NaN, but must be a number");
}

#[test]
fn one_degree_of_freedom_is_a_squared_normal_at_any_size() {
    let normal = |x: f64| 0.5 * special::Error::compl_error(-x / 2f64.sqrt());
    for shift in [0.25, 3.0, 64.0, 2f64.powi(15), 2f64.powi(23)] {
        for root in
            [-20.0, -2.0, 0.0, 0.5, 7.0, 25.0].map(|z| shift + z).into_iter().filter(|&r| r > 0.0)
        {
            let (law, x) = (law(1.0, shift * shift), root * root);
            assert_relative!(
                law.cdf(x).unwrap(),
                normal(root - shift) - normal(-root - shift),
                1e-12
            );
            assert_relative!(
                law.sf(x).unwrap(),
                normal(shift - root) + normal(-root - shift),
                1e-12
            );
        }
    }
    // Far past underflow, the log-density is that of the nearer normal.
    let ln_pdf = -0.5 * 990f64.powi(2) - (2.0 * 1000.0 * std::f64::consts::TAU.sqrt()).ln();
    assert_relative!(law(1.0, 100.0).ln_pdf(1e6).unwrap(), ln_pdf, 1e-15);
}

#[test]
fn the_ends_of_the_support() {
    let inf = f64::INFINITY;
    assert_eq!([1.0, 3.0].map(|df| law(df, 1.0).pdf(0.0).unwrap()), [inf, 0.0]);
    assert_relative!(law(2.0, 1.0).pdf(0.0).unwrap(), 0.5 * (-0.5f64).exp(), 1e-15);
    for law in [law(0.5, 0.0), law(100.0, 7.0)] {
        assert_eq!([-inf, -1.0, 0.0, inf].map(|x| law.cdf(x).unwrap()), [0.0, 0.0, 0.0, 1.0]);
        assert_eq!([-1.0, inf].map(|x| law.pdf(x).unwrap()), [0.0, 0.0]);
        assert_eq!(
            [law.quantile(0.0), law.quantile(1.0), law.isf(0.0)],
            [Ok(0.0), Ok(inf), Ok(inf)]
        );
        assert!(law.quantile(1.5).is_err());
    }
}

#[test]
fn moments_follow_from_the_cumulants() {
    let [k1, k2, k3, k4] =
        [(1.0, 1.0), (2.0, 2.0), (8.0, 3.0), (48.0, 4.0)].map(|(f, n)| f * (0.7 + n * 2.5));
    let fourth = k4 + 4.0 * k3 * k1 + 3.0 * k2 * k2 + 6.0 * k2 * k1 * k1 + k1 * k1 * k1 * k1;
    assert_relative!(law(0.7, 2.5).raw_moment(4).unwrap(), fourth, 1e-15);
    assert_eq!(Gamma::new(3.0, 2.0).unwrap().raw_moment(2), Ok(48.0));
    assert_eq!(law(6.0, 0.0).raw_moment(2), Ok(48.0));
    let normal = GeneralizedGaussian::new(2.0).unwrap();
    assert_relative!(normal.raw_moment(8).unwrap(), 105.0, 1e-14);
    assert_eq!(normal.raw_moment(7), Ok(0.0));
}

#[test]
fn gamma_with_a_whole_shape_is_a_poisson_sum() {
    for (shape, y) in [(1, 0.3), (5, 2.0), (5, 300.0), (19, 19.0), (20, 19.0), (60, 95.0)] {
        let (law, x) = (Gamma::new(shape.into(), 4.0).unwrap(), 4.0 * y);
        let mass = |k| (1..=k).fold(f64::exp(-y), |mass, j| mass * y / f64::from(j));
        let sf: f64 = (0..shape).map(mass).sum();
        assert_relative!(law.sf(x).unwrap(), sf, 1e-13);
        assert_relative!(law.pdf(x).unwrap(), mass(shape - 1) / 4.0, 1e-13);
        assert_relative!(law.isf(sf).unwrap(), x, 1e-13);
    }
}

#[test]
fn the_generalized_gaussian_matches_fifty_digits() {
    for row in table!("generalized_gaussian.csv").rows() {
        let (law, x, sf) =
            (GeneralizedGaussian::new(row.get("q")).unwrap(), row.get("x"), row.get("sf"));
        assert_relative!(law.pdf(-x).unwrap(), row.get("pdf"), 1e-12, "{row:?}");
        assert_relative!(law.sf(x).unwrap(), sf, 1e-12, "{row:?}");
        assert_relative!(law.isf(sf).unwrap(), x, 1e-13, "{row:?}");
        assert_close!(law.approximate_quantile(sf).unwrap(), -x, 3e-10, "{row:?}");
    }
}

#[test]
fn the_tabulated_inversion_holds_in_all_three_regions() {
    let (mut worst, mut worst_power) = (0f64, 0f64);
    for q in TABULATED {
        let law = GeneralizedGaussian::new(q).unwrap();
        let (inversion, chi_squared) =
            (ChiSquaredInversion::new(2.0 / q).unwrap(), crate::law(2.0 / q, 0.0));
        for tail in (0..=5000).map(|k| 0.5 * 2e-12f64.powf(f64::from(k) / 5000.0)) {
            worst = worst
                .max((law.approximate_quantile(tail).unwrap() - law.quantile(tail).unwrap()).abs());
            let u = (1.0 - 2.0 * tail).max(1e-3);
            let exact = chi_squared.quantile(u).unwrap();
            worst_power =
                worst_power.max((inversion.draw(&[u]).unwrap() - exact).abs() / exact.max(1e-290));
        }
    }
    assert_close!(worst, 0.0, 3e-10);
    assert_close!(worst_power, 0.0, 1e-7);
}

fn is_probability(value: Result<f64>) -> bool {
    value.map_or_else(
        |error| matches!(error, Error::InvalidParameter { .. }),
        |p| (0.0..=1.0).contains(&p),
    )
}

fn is_number(value: Result<f64>) -> bool {
    value.map_or_else(|error| matches!(error, Error::InvalidParameter { .. }), |x| !x.is_nan())
}

proptest! {
    #![proptest_config(seeded(100_000))]

    #[test]
    fn no_double_gives_a_panic_or_a_nan(a in any_double(), b in any_double(), x in any_double(), order in 0..1100u32) {
        macro_rules! check {
            ($law:expr) => {
                if let Ok(law) = $law {
                    for x in [x, a + b, a * b] {
                        prop_assert!(is_probability(law.cdf(x)) && is_probability(law.sf(x)), "{:?} at {}", law, x);
                        prop_assert!(is_number(law.pdf(x)) && is_number(law.ln_pdf(x)), "{:?} at {}", law, x);
                        prop_assert!(x.is_nan() || (law.cdf(x)? + law.sf(x)? - 1.0).abs() < 1e-14, "{:?} at {}", law, x);
                    }
                    prop_assert!(is_number(law.quantile(x)) && is_number(law.isf(x)), "{:?}", law);
                    prop_assert!(is_number(law.raw_moment(order)), "{:?}", law);
                }
            };
        }
        check!(NoncentralChiSquared::new(a, b));
        check!(Gamma::new(a, b));
        check!(GeneralizedGaussian::new(a));
    }

    #[test]
    fn quantiles_invert_both_tails(df in -8.0..14.0f64, nc in -8.0..14.0f64, depth in -0.6..2.4f64, upper: bool) {
        let (law, p) = (law(10f64.powf(df), 10f64.powf(nc)), 10f64.powf(-10f64.powf(depth)));
        let x = if upper { law.isf(p)? } else { law.quantile(p)? };
        let excess = |x| if upper { p - law.sf(x).unwrap() } else { law.cdf(x).unwrap() - p };
        prop_assert!(x < 1e-300 || excess(x * (1.0 - 1e-13)) <= 1e-12 * p);
        prop_assert!(excess(x.max(1e-300) * (1.0 + 1e-13)) >= -1e-12 * p);
    }
}
