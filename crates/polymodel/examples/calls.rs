//! Heston and Jacobi calls by least-squares Monte Carlo (Filipović et al., 2019, section 4.2.1).
//!
//! The Jacobi paths take Euler steps while the moments are exact, so the error bar leaves out a
//! step bias. The Heston paths are exact.

use scmc_heston::{Heston, Scheme};
use scmc_mcls::{Mcls, Orthonormal};
use scmc_polymodel::{Block, Diffusion, Jacobi, PathModel, Result, TimeGrid, UniformStream};

const EXPIRY: f64 = 1.0 / 12.0;

/// Prices a call at the money, by polynomials in the log-spot.
fn price(paths: &dyn PathModel, process: &Diffusion) -> Result<()> {
    let (mut uniforms, mut logs) =
        (Block::new(paths.layout().dimension(), 10_000)?, Block::default());
    UniformStream::new(1, 0).fill(uniforms.values_mut());
    paths.simulate(&uniforms, &mut logs)?;
    let payoffs: Vec<_> = logs
        .values()
        .iter()
        .map(|spot| paths.layout().discount() * (spot - 1.0).max(0.0))
        .collect();
    logs.values_mut().iter_mut().for_each(|spot| *spot = spot.ln());

    let moments = process.moments(&[0.0, 0.04], EXPIRY, 10)?;
    for degree in [0, 1, 3, 5] {
        let basis = Orthonormal::from_moments(1, degree, |powers| moments.get(&[powers[0], 0]))?;
        println!(
            "  degree {degree}: {:.6}",
            Mcls::new().fit(&basis, &logs, &payoffs, None)?.estimate
        );
    }
    Ok(())
}

fn main() -> Result<()> {
    let heston = Heston::builder()
        .spot(1.0)
        .v0(0.04)
        .kappa(0.5)
        .theta(0.01)
        .sigma(0.15)
        .rho(-0.5)
        .rate(0.01)
        .build()?;
    println!("Heston, by Fourier inversion: {:.6}", heston.fourier(EXPIRY)?.call(1.0)?);
    price(
        &heston.paths(Scheme::Exact, TimeGrid::new(&[EXPIRY])?)?,
        &Diffusion::heston(0.5, 0.01, 0.15, -0.5, 0.01)?,
    )?;

    let jacobi = Jacobi::builder()
        .spot(1.0)
        .v0(0.04)
        .kappa(0.5)
        .theta(0.04)
        .sigma(0.15)
        .rho(-0.5)
        .rate(0.01);
    let jacobi = jacobi.v_min(1e-4).v_max(0.08).build()?;
    println!("Jacobi, by a Hermite expansion: {:.6}", jacobi.call(1.0, EXPIRY, 50)?);
    price(&jacobi.paths(TimeGrid::new(&[EXPIRY])?.with_steps(100)?)?, &jacobi.diffusion()?)
}
