//! Prices the call at the money in Andersen's case I by the scheme that the argument names, on one
//! thread. Prints the paths, the seconds and the price of each run.

use scmc_heston::{Scheme, TimeGrid};
use scmc_pricing::{European, Integrator, Payoff, Pricer};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (scheme, steps, largest) = match std::env::args().nth(1).as_deref() {
        Some("exact") => (Scheme::Exact, 1, 22),
        Some("grzelak") => {
            (Scheme::Grzelak { variance_nodes: 7, integral_nodes: 8, stretch: Some(0.995) }, 2, 19)
        }
        Some("qe") => (Scheme::Qe, 80, 19),
        Some("qe-martingale") => (Scheme::QeMartingale, 80, 19),
        Some("chi-squared") => (Scheme::ChiSquared, 80, 16),
        Some("euler") => (Scheme::Euler, 80, 16),
        other => return Err(format!("unknown scheme {other:?}").into()),
    };
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global()?;
    for (paths, seed) in
        (10..=largest).step_by(3).flat_map(|power| (0..8).map(move |seed| (1 << power, seed)))
    {
        let start = std::time::Instant::now();
        let model =
            scmc_benches::case_one().paths(scheme, TimeGrid::new(&[10.0])?.with_steps(steps)?)?;
        let prices = Pricer::new(Integrator::samples(paths))
            .seed(seed)
            .price(&model, &European::new(Payoff::Call, &[100.0])?)?;
        println!("{paths} {} {}", start.elapsed().as_secs_f64(), prices.estimates[0].value);
    }
    Ok(())
}
