//! A call by exact simulation, beside its Fourier price. It also uses `scmc-pricing`.

use scmc_heston::{Heston, Result, Scheme, TimeGrid};
use scmc_pricing::{European, Integrator, Payoff, Pricer};

fn main() -> Result<()> {
    let model = Heston::builder()
        .spot(100.0)
        .v0(0.04)
        .kappa(0.5)
        .theta(0.04)
        .sigma(1.0)
        .rho(-0.9)
        .build()?;
    let paths = model.paths(Scheme::Exact, TimeGrid::new(&[10.0])?)?;
    let prices = Pricer::new(Integrator::absolute(1e-3))
        .price(&paths, &European::new(Payoff::Call, &[100.0])?)?;
    println!(
        "{:.4} by simulation, {:.4} by Fourier inversion",
        prices.estimates[0],
        model.fourier(10.0)?.call(100.0)?
    );
    Ok(())
}
