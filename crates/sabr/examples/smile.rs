//! The true smile beside Hagan's approximation. It also uses `scmc-pricing`.

use scmc_pricing::{Black, European, Integrator, Payoff, Pricer};
use scmc_sabr::{Result, Sabr, Scheme, TimeGrid};

fn main() -> Result<()> {
    let model = Sabr::builder().forward(1.0).alpha(0.25).beta(0.3).nu(0.3).rho(-0.8).build()?;
    let (strikes, grid) = ([0.2, 1.0, 2.0], TimeGrid::new(&[10.0])?.with_steps(10)?);
    let (build, calls) =
        (|grid| model.paths(Scheme::Martingale, grid), European::new(Payoff::Call, &strikes)?);
    let prices = Pricer::new(Integrator::absolute(1e-3)).price_refined(&grid, build, &calls)?;
    for (strike, call) in strikes.into_iter().zip(prices.estimates) {
        let implied =
            Black::new(1.0, 10.0)?.implied_volatility(Payoff::Call, strike, call.value)?;
        println!(
            "strike {strike:.1}: {implied:.3?}, and {:.3} by Hagan",
            model.lognormal_volatility(strike, 10.0)?
        );
    }
    Ok(())
}
