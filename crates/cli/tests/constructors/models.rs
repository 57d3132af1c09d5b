//! `heston`, `sabr` and `polymodel`.

use scmc_core::{Block, Cdf, Moments, Quantile, Result, TimeGrid};
use scmc_heston::{Cir, Heston, NoncentralChiSquared};
use scmc_polymodel::{BlackScholes, Diffusion, Jacobi};
use scmc_sabr::{Cev, NormalSabr, Sabr};

use crate::{drive, rng, simulate, size, uniforms};

fn grid(expiry: f64) -> Result<TimeGrid> {
    TimeGrid::uniform(expiry, 2)
}

/// `scheme` must refuse a NaN in its own settings.
fn heston<const N: usize>(cases: u32, own: [f64; N], scheme: fn([f64; N]) -> scmc_heston::Scheme) {
    let paths = |[spot, v0, kappa, theta, sigma, rho, rate, dividend, expiry]: [f64; 9], own| {
        let model = Heston::builder().spot(spot).rate(rate).dividend(dividend).rho(rho);
        let model = model.v0(v0).kappa(kappa).theta(theta).sigma(sigma).build()?;
        simulate(&model.paths(scheme(own), grid(expiry)?)?)
    };
    let valid = [100.0, 0.04, 1.0, 0.09, 0.3, -0.5, 0.02, 0.01, 1.0];
    drive(cases, valid, |x| paths(x, own));
    if N > 0 {
        drive(cases / 2, own, |own| paths(valid, own));
    }
}

#[test]
fn heston_schemes() {
    use scmc_heston::Scheme::*;
    heston(60, [1e-3], |[accuracy]| ExactTo(accuracy));
    heston(60, [], |_| ChiSquared);
    heston(60, [3.0, 3.0, 0.99], |[a, b, top]| Grzelak {
        variance_nodes: size(a),
        integral_nodes: size(b),
        stretch: Some(top),
    });
    for scheme in [|_| Qe, |_| QeMartingale, |_| QeAndersen, |_| QeAndersenMartingale, |_| Euler] {
        heston(1000, [], scheme);
    }
}

#[test]
fn cir_laws_and_paths() {
    let cir = |[v0, kappa, theta, sigma]: [f64; 4]| {
        Cir::builder().v0(v0).kappa(kappa).theta(theta).sigma(sigma).build()
    };
    drive(3000, [0.04, 1.0, 0.09, 0.3, 1.0, 0.05, 0.3], |[parameters @ .., time, x, p]| {
        let process = cir(parameters)?;
        let law = process.transition(time)?;
        let paths =
            process.sample_paths(&grid(time)?, NoncentralChiSquared::sampler, &mut rng(), 3)?;
        let values = [process.mean(time)?, process.variance(time)?, process.bond_price(time)?];
        let functions = [law.pdf(x)?, law.cdf(x)?, law.isf(p)?, law.raw_moment(3)?];
        Result::<_>::Ok([paths.values(), &values, &functions].concat())
    });
    drive(40, [0.04, 1.0, 0.09, 0.3, 1.0], |[parameters @ .., time]| {
        simulate(&cir(parameters)?.paths(grid(time)?)?)
    });
}

fn sabr<const N: usize>(cases: u32, own: [f64; N], scheme: fn([f64; N]) -> scmc_sabr::Scheme) {
    let paths = |[forward, alpha, beta, nu, rho, shift, rate, expiry]: [f64; 8], own| {
        let model = Sabr::builder().forward(forward).shift(shift).rate(rate);
        let model = model.alpha(alpha).beta(beta).nu(nu).rho(rho).build()?;
        simulate(&model.paths(scheme(own), grid(expiry)?)?)
    };
    let valid = [0.05, 0.1, 0.5, 0.4, -0.3, 0.01, 0.02, 1.0];
    drive(cases, valid, |x| paths(x, own));
    if N > 0 {
        drive(cases / 2, own, |own| paths(valid, own));
    }
}

#[test]
fn normal_sabr() {
    drive(
        40,
        [-0.01, 0.01, 0.4, -0.3, 0.02, 1.0, 0.0],
        |[forward, alpha, nu, rho, rate, expiry, strike]| {
            let model = NormalSabr::builder()
                .forward(forward)
                .alpha(alpha)
                .nu(nu)
                .rho(rho)
                .rate(rate)
                .build()?;
            let found =
                [model.prices(&[strike], expiry)?[0], model.digitals(&[strike], expiry)?[0]];
            let prices = found.map(|found| [found.call, found.put, found.error]).concat();
            Result::<_>::Ok([prices, simulate(&model.paths(1e-3, grid(expiry)?)?)?].concat())
        },
    );
}

#[test]
fn sabr_default_scheme() {
    sabr(40, [1e-3], |[accuracy]| scmc_sabr::Scheme::MartingaleTo(accuracy));
}

#[test]
fn sabr_published_schemes() {
    use scmc_sabr::Scheme::*;
    sabr(40, [], |_| ChoiHuKwok);
    sabr(40, [2.0, 4.0], |[a, b]| Islah { condition_nodes: size(a), forward_nodes: size(b) });
}

#[test]
fn cev_polynomial_samplers() {
    for kind in 0..3 {
        drive(
            300,
            [0.07, 0.4, 0.5, 0.01, 1.0, 4.0, 0.999],
            |[spot, sigma, beta, rate, expiry, nodes, other]| {
                let model = Cev::builder().spot(spot).sigma(sigma).beta(beta).rate(rate).build()?;
                let (law, mut draws) = (model.transition(expiry)?, vec![0.1, other]);
                match kind {
                    0 => law.virtual_sampler(size(nodes))?.map_uniforms(&mut draws),
                    1 => law.chebyshev_sampler(size(nodes), other)?.map_uniforms(&mut draws),
                    _ => model
                        .conditional_sampler(expiry, other, size(nodes))?
                        .map_uniforms(&[&[spot; 2]], &mut draws),
                }
                .map(|()| draws)
            },
        );
    }
}

#[test]
fn polynomial_diffusions() {
    drive(
        2000,
        [1.0, 0.04, 0.5, 0.04, 0.3, -0.5, 0.01, 0.16, 0.02, 1.0],
        |[spot, v0, kappa, theta, sigma, rho, v_min, v_max, rate, expiry]| {
            let model = Jacobi::builder().spot(spot).rate(rate).v_min(v_min).v_max(v_max).rho(rho);
            simulate(
                &model
                    .v0(v0)
                    .kappa(kappa)
                    .theta(theta)
                    .sigma(sigma)
                    .build()?
                    .paths(grid(expiry)?)?,
            )
        },
    );
    drive(300, [-1.0, 1.0, 0.5, 2.0], |[drift, noise, start, degree]| {
        let process =
            Diffusion::new(1)?.with_drift(0, drift, &[1])?.with_covariance((0, 0), noise, &[0])?;
        let generator = process.generator(size(degree))?;
        // A time scale that is short but allowed would take up to ten seconds.
        let time = if (1e3..1e12).contains(&drift.abs()) { drift.abs().recip() } else { 1.0 };
        let mean = process.moments(&[start], time, size(degree))?.get(&[0])?;
        Result::<_>::Ok([generator.values(), &[mean]].concat())
    });
    drive(2000, [1.0, 0.2, 0.02, 0.5, 1.0, 1.0], |[spot, vol, rate, corr, diagonal, expiry]| {
        let model = BlackScholes::new(&[spot, 1.0], &[vol, 0.3])?.with_rate(rate)?;
        let (model, mut spots) =
            (model.with_correlations(&[1.0, corr, corr, diagonal])?, Block::default());
        model.simulate(&grid(expiry)?, &uniforms(4)?, &mut spots)?;
        Result::<_>::Ok([spots.values(), model.diffusion()?.generator(2)?.values()].concat())
    });
}

#[test]
fn pieces_and_markets() {
    use scmc_pricing::{Carry, Curve};
    let valid = [0.5, 2.0, 0.05, 0.9, -0.3, 0.25, 0.02, 0.01, 0.6, 1.5, 1.0];
    drive(
        300,
        valid,
        |[change, kappa, theta, sigma, rho, pillar, rate, div, paid_at, paid, expiry]| {
            let first = Heston::builder()
                .spot(100.0)
                .v0(0.04)
                .kappa(1.0)
                .theta(0.09)
                .sigma(0.3)
                .rho(-0.5)
                .build()?;
            let next =
                first.to_builder().kappa(kappa).theta(theta).sigma(sigma).rho(rho).build()?;
            let model = scmc_heston::PiecewiseHeston::from(first).with_break(change, &next)?;
            let carry =
                Carry::new(Curve::new(&[(pillar, rate), (900.0, 0.03)])?, Curve::flat(div)?);
            let paths = model.paths(scmc_heston::Scheme::Qe, grid(expiry)?)?;
            let paths = carry.with_dividends(&[(paid_at, paid)])?.around(paths)?;
            let prices = [
                model.fourier(expiry)?.put(90.0)?,
                model.forward_start(pillar, expiry)?.call(1.0)?,
            ];
            Result::<_>::Ok([&simulate(&paths)?[..], &prices].concat())
        },
    );
}
