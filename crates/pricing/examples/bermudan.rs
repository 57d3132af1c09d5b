//! What the right to exercise each month adds to a put. The model is from `scmc-heston`.

use scmc_heston::{Heston, Scheme};
use scmc_pricing::{Bermudan, European, Integrator, Payoff, Pricer, Result, TimeGrid};

fn main() -> Result<()> {
    let model = Heston::builder()
        .spot(100.0)
        .v0(0.04)
        .kappa(1.5)
        .theta(0.04)
        .sigma(0.6)
        .rho(-0.7)
        .rate(0.05)
        .build()?;
    let paths = model.paths(Scheme::Exact, TimeGrid::uniform(1.0, 12)?)?;
    let (pricer, rule) = (
        Pricer::new(Integrator::absolute(0.02)),
        Bermudan::new(Payoff::Put, &[100.0])?.fit(&paths, 0)?,
    );
    println!(
        "European {:.3}",
        pricer.price(&paths, &European::new(Payoff::Put, &[100.0])?)?.estimates[0]
    );
    println!("Bermudan {:.3}, a lower bound", pricer.price(&paths, &rule)?.estimates[0]);
    Ok(())
}
