//! CEV laws, prices and samplers.

use proptest::prelude::*;
use scmc_sabr::rand::{SeedableRng, rngs::Xoshiro256PlusPlus};
use scmc_sabr::*;
use scmc_testkit::{any_double, assert_close, assert_draws_fit, assert_relative, seeded, table};

fn cev(spot: f64, sigma: f64, beta: f64) -> Cev {
    Cev::builder().spot(spot).sigma(sigma).beta(beta).build().unwrap()
}

fn draws(count: usize, fill: impl FnOnce(&mut Xoshiro256PlusPlus, &mut [f64])) -> Vec<f64> {
    let mut draws = vec![0.0; count];
    fill(&mut Xoshiro256PlusPlus::seed_from_u64(0), &mut draws);
    draws
}

#[test]
fn the_reference_table_is_matched() {
    for row in table!("cev.csv").rows() {
        let (model, expiry, strike) = (
            cev(row.get("forward"), row.get("sigma"), row.get("beta")),
            row.get("expiry"),
            row.get("strike"),
        );
        let law = model.transition(expiry).unwrap();
        assert_relative!(law.mass_at_zero().unwrap(), row.get("atom"), 1e-11);
        assert_relative!(law.cdf(strike).unwrap(), row.get("cdf"), 1e-11);
        assert_relative!(model.call(strike, expiry).unwrap(), row.get("call"), 1e-11);
        assert_relative!(
            model.put(strike, expiry).unwrap(),
            row.get("call") - model.spot() + strike,
            1e-11
        );
        assert_relative!(law.quantile(row.get("cdf")).unwrap(), strike, 1e-11);
        assert_relative!(law.raw_moment(1).unwrap(), model.spot(), 1e-11);
    }
}

/// For β = ½ the transform is exp(−uSe^(rT)/(1 + ucT)), which gives the atom and the variance.
#[test]
fn a_rate_changes_the_clock() {
    let model = cev(0.07, 0.4, 0.5).to_builder().rate(0.1).build().unwrap();
    let (law, forward, scale) =
        (model.transition(2.0).unwrap(), 0.07 * 0.2f64.exp(), 0.8 * 0.2f64.exp_m1());
    assert_relative!(law.mass_at_zero().unwrap(), (-forward / scale).exp(), 1e-13);
    assert_relative!(law.raw_moment(2).unwrap(), forward * (forward + 2.0 * scale), 1e-12);
    assert_relative!(model.call(0.0, 2.0).unwrap(), 0.07, 1e-13);
}

#[test]
fn beta_near_one_tends_to_black() {
    let black = scmc_pricing::Black::new(1.0, 2.0)
        .unwrap()
        .price(scmc_pricing::Payoff::Call, 1.2, 0.3)
        .unwrap();
    for beta in [1.0 - 1e-6, 1.0 - 2e-8, 1.0 - 1e-12, 1.0] {
        assert_close!(cev(1.0, 0.3, beta).call(1.2, 2.0).unwrap(), black, 1e-7, "{beta}");
    }
}

#[test]
fn exact_draws_have_the_atom_and_fit_the_law() {
    for (spot, sigma, beta) in [
        (0.07, 0.4, 0.5),
        (0.05, 0.4, 0.3),
        (100.0, 0.5, 0.8),
        (1.0, 1.0, 0.0),
        (1.0, 2.0, 0.999_999),
        (1.0, 0.3, 1.0),
    ] {
        let law = cev(spot, sigma, beta).transition(2.0).unwrap();
        let (sampler, mass) = (law.sampler().unwrap(), law.mass_at_zero().unwrap());
        let all = draws(1_000_000, |rng, out| sampler.fill(rng, out));
        let zeros = all.iter().filter(|&&x| x == 0.0).count() as f64 / 1e6;
        assert_close!(zeros, mass, 5e-3 * (mass * (1.0 - mass)).sqrt());
        assert_draws_fit(
            &all,
            |x| law.cdf(x).unwrap(),
            |p| law.quantile(p).unwrap(),
            &format!("{law:?}"),
        );
        let single = draws(10_000, |rng, out| out.fill_with(|| sampler.sample(rng)));
        let below = single.iter().filter(|&&x| x <= law.quantile(0.9).unwrap()).count();
        assert_close!(below as f64, 9000.0, 150.0);
    }
}

#[test]
fn chebyshev_nodes_beat_virtual_nodes_on_the_dissertations_example() {
    let law = cev(0.07, 0.4, 0.5).transition(2.0).unwrap();
    let levels: Vec<_> = (0..1000).map(|k| 0.6457 + 0.3542 * f64::from(k) / 999.0).collect();
    let error = |sampler: Result<Sampler>| {
        let mut values = levels.clone();
        sampler.unwrap().map_uniforms(&mut values).unwrap();
        values
            .iter()
            .zip(&levels)
            .map(|(&x, p)| (law.cdf(x).unwrap() - p).abs())
            .fold(0.0, f64::max)
    };
    let (virtual_nodes, chebyshev) =
        (error(law.virtual_sampler(5)), error(law.chebyshev_sampler(5, 0.9999)));
    println!("largest errors in probability: {virtual_nodes:e} and {chebyshev:e}");
    assert!(virtual_nodes < 0.02 && chebyshev < 0.1 * virtual_nodes);
}

#[test]
fn two_collocated_steps_give_the_law_of_one() {
    let model = cev(0.5, 0.4, 0.5);
    let first =
        draws(200_000, |rng, out| model.transition(1.0).unwrap().sampler().unwrap().fill(rng, out));
    let (sampler, mut second) =
        (model.conditional_sampler(1.0, 1.0, 5).unwrap(), vec![0.0; first.len()]);
    sampler.fill(&mut Xoshiro256PlusPlus::seed_from_u64(1), &[&first], &mut second).unwrap();
    let call = second.iter().map(|x| (x - 0.5).max(0.0)).sum::<f64>() / 2e5;
    assert_relative!(call, model.call(0.5, 2.0).unwrap(), 0.02);
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn any_input_gives_a_number_or_an_error(
        [spot, sigma, rate, expiry, x] in [any_double(), any_double(), any_double(), any_double(), any_double()],
        beta in prop_oneof![any_double(), 0.0..1.0],
    ) {
        let mut found = Vec::new();
        if let Ok(law) = SquaredBessel::new(rate, spot, expiry) {
            found.extend([law.cdf(x), law.quantile(x), law.isf(beta), law.raw_moment(2)]);
        }
        for rate in [0.0, rate] {
            let Ok(model) = Cev::builder().spot(spot).sigma(sigma).beta(beta).rate(rate).build() else { continue };
            found.extend([model.call(x, expiry), model.put(x, expiry)]);
            if let Ok(law) = model.transition(expiry) {
                found.extend([law.sf(x), law.quantile(x), law.isf(0.3), law.raw_moment(2)]);
                found.push(law.sampler().map(|sampler| draws(1, |rng, out| sampler.fill(rng, out))[0]));
            }
        }
        prop_assert!(found.iter().flatten().all(|&value| value >= 0.0), "{found:?}");
    }
}
