//! Rules against moments, 50-digit values and published nodes.

use proptest::prelude::*;
use scmc_quadrature::*;
use scmc_testkit::{any_double, assert_close, assert_relative, seeded, table};

fn product(count: usize, factor: impl Fn(f64) -> f64) -> f64 {
    (0..count).map(|k| factor(k as f64)).product()
}

fn assert_exact(rule: &Rule, degree: usize, moment: impl Fn(usize) -> f64) {
    for order in 0..=degree {
        let power = |x: f64| x.powi(order as i32);
        let size = rule.expectation(|x| power(x).abs());
        assert_close!(
            rule.expectation(power),
            moment(order),
            1e-13 * size,
            "order {order} of {rule:?}"
        );
    }
}

fn normal_moment(order: usize) -> f64 {
    if order % 2 == 1 { 0.0 } else { product(order / 2, |k| 2.0 * k + 1.0) }
}

fn uniform_moment(order: usize) -> f64 {
    (3f64.powi(order as i32 + 1) - 1.0) / (2.0 * (order + 1) as f64)
}

#[test]
fn gauss_rules_are_exact_to_degree_2n_minus_1_and_no_further() {
    for n in [1, 2, 5, 12] {
        let degree = 2 * n - 1;
        let normal = Rule::normal(n, 0.0, 1.0).unwrap();
        assert_exact(&normal, degree, normal_moment);
        let shortfall = normal_moment(2 * n) - normal.expectation(|x| x.powi(2 * n as i32));
        assert_relative!(shortfall, product(n, |k| k + 1.0), 1e-11);
        assert_exact(&Rule::uniform(n, 1.0, 3.0).unwrap(), degree, uniform_moment);
        for shape in [1e-8, 0.5, 7.0] {
            assert_exact(&Rule::gamma(n, shape, 2.0).unwrap(), degree, |m| {
                product(m, |k| 2.0 * (shape + k))
            });
            assert_exact(&Rule::beta(n, shape, 0.5).unwrap(), degree, |m| {
                product(m, |k| (shape + k) / (shape + 0.5 + k))
            });
        }
        for sigma in [0.01, 0.5] {
            let moment = |m: usize| (m as f64 * (0.3 + 0.5 * m as f64 * sigma * sigma)).exp();
            assert_exact(&Rule::lognormal(n, 0.3, sigma).unwrap(), degree, moment);
        }
    }
}

#[test]
fn a_thousand_nodes_keep_their_relative_accuracy() {
    let rules = [
        ("hermite", Rule::normal(1000, 0.0, 1.0).unwrap()),
        ("legendre", Rule::uniform(1000, -1.0, 1.0).unwrap()),
        ("laguerre", Rule::gamma(1000, 1.0, 1.0).unwrap()),
    ];
    for row in table!("thousand_nodes.csv").rows() {
        let rule = &rules.iter().find(|rule| rule.0 == row.text("rule")).unwrap().1;
        let (index, weight) = (row.get("index") as usize, row.get("weight"));
        assert_relative!(rule.nodes()[index], row.get("node"), 1e-15, "{row:?}");
        assert_close!(rule.weights()[index], weight, 1e-14 * weight + 1e-320, "{row:?}");
    }
}

#[test]
fn inputs_that_broke_other_libraries() {
    for n in [200, 1000] {
        assert_close!(Rule::gamma(n, 1.0, 1.0).unwrap().weights().iter().sum(), 1.0, 1e-14);
    }
    let (jacobi, chebyshev) =
        (Rule::beta(50, 0.5, 0.5).unwrap(), Rule::chebyshev_roots(50, 0.0, 1.0).unwrap());
    for (a, b) in jacobi.iter().zip(chebyshev.iter()) {
        assert_close!(a.0, b.0, 3e-16);
        assert_close!(a.1, b.1, 1e-16);
    }
    let (a, b) = (1e4 + 1.0, 9e4 + 1.0);
    assert_exact(&Rule::beta(300, a, b).unwrap(), 20, |m| product(m, |k| (a + k) / (a + b + k)));

    let moments: Vec<_> = (1..=50).map(|k| 1.0 / f64::from(k)).collect();
    let message = Rule::from_moments(&moments).unwrap_err().to_string();
    assert!(
        message.contains("ill-conditioned") && message.ends_with("allows 9 nodes"),
        "{message}"
    );
    for (x, y) in Rule::from_moments(&moments[..18])
        .unwrap()
        .iter()
        .zip(Rule::uniform(9, 0.0, 1.0).unwrap().iter())
    {
        assert_close!(x.0, y.0, 1e-5);
    }
}

#[test]
fn moments_give_table_a1_of_grzelak() {
    let positive_nodes: [&[f64]; 10] = [
        &[1.0],
        &[1.7321],
        &[0.7420, 2.3344],
        &[1.3556, 2.8570],
        &[0.6167, 1.8892, 3.3243],
        &[1.1544, 2.3668, 3.7504],
        &[0.5391, 1.6365, 2.8025, 4.1445],
        &[1.0233, 2.0768, 3.2054, 4.5127],
        &[0.4849, 1.4660, 2.4843, 3.5818, 4.8595],
        &[0.9289, 1.8760, 2.8651, 3.9362, 5.1880],
    ];
    for (n, published) in (2..).zip(positive_nodes) {
        let from_moments = Rule::from_moments(&(0..2 * n).map(normal_moment).collect::<Vec<_>>());
        for rule in [from_moments.unwrap(), Rule::normal(n, 0.0, 1.0).unwrap()] {
            for (k, &node) in published.iter().rev().enumerate() {
                assert_close!(rule.nodes()[k], -node, 5e-5);
                assert_close!(rule.nodes()[n - 1 - k], node, 5e-5);
            }
        }
    }
}

#[test]
fn data_rules_keep_the_sample_moments() {
    let data: Vec<f64> =
        (0..5000).map(|k| (f64::from(k % 700) / 200.0).powi(3)).chain([1e4]).collect();
    let moment = |order: usize| data.iter().map(|x| x.powi(order as i32)).sum::<f64>() / 5001.0;
    assert_exact(&Rule::from_data(4, &data).unwrap(), 7, moment);
    // An outlier gets one node and its own weight, however many nodes there are.
    let rule = Rule::from_data(60, &data).unwrap();
    assert!(rule.nodes()[0] >= 0.0 && rule.nodes()[58] < 43.0);
    assert_relative!(rule.weights()[59], 1.0 / 5001.0, 1e-12);

    let all = Rule::from_data(3, &[2.0, 7.0, 2.0, -1.0]).unwrap();
    for (found, expected) in all.iter().zip([(-1.0, 0.25), (2.0, 0.5), (7.0, 0.25)]) {
        assert_close!((found.0 - expected.0).abs() + (found.1 - expected.1).abs(), 0.0, 1e-14);
    }
    assert!(Rule::from_data(4, &[2.0, 7.0, 2.0, -1.0]).is_err());
}

#[test]
fn chebyshev_rules_have_their_degrees() {
    let arcsine = |order: usize| product(order, |k| 4.0 * (k + 0.5) / (k + 1.0));
    for n in [2, 3, 8, 17] {
        assert_exact(&Rule::chebyshev_roots(n, 0.0, 4.0).unwrap(), 2 * n - 1, arcsine);
        assert_exact(&Rule::chebyshev_extrema(n, 0.0, 4.0).unwrap(), 2 * n - 3, arcsine);
        assert_exact(&Rule::fejer(n, 1.0, 3.0).unwrap(), n - 1, uniform_moment);
        assert_exact(&Rule::clenshaw_curtis(n, 1.0, 3.0).unwrap(), n - 1, uniform_moment);
    }
    assert_eq!(Rule::chebyshev_extrema(2, 0.1, 0.7).unwrap().nodes(), [0.1, 0.7]);
}

proptest! {
    #![proptest_config(seeded(5000))]

    #[test]
    fn any_input_gives_a_rule_or_an_error(n in 0..14usize, x in prop::array::uniform6(any_double())) {
        let [a, b, ..] = x;
        let constructors = [Rule::normal, Rule::uniform, Rule::gamma, Rule::beta, Rule::lognormal, Rule::fejer, Rule::clenshaw_curtis];
        let others = [
            Rule::from_moments(&x[..n % 7]),
            Rule::from_data(n, &x),
            Recurrence::from_weighted_data(n, &x[..3], &x[3..]).and_then(|r| r.gauss_rule()),
            Recurrence::new(&x[..3], &x[4..]).and_then(|r| r.gauss_rule()),
        ];
        for rule in constructors.map(|new| new(n, a, b)).into_iter().chain(others).flatten() {
            prop_assert!((rule.weights().iter().sum::<f64>() - 1.0).abs() < 1e-10, "{:?}", rule);
        }
    }
}
