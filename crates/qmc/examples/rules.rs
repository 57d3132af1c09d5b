//! One integral to one tolerance, by each stopping rule.

use scmc_qmc::{Iid, Integrator, Lattice, PointSet, Result, Sobol, StoppingRule, from_fn};

fn main() -> Result<()> {
    let integrand = from_fn(3, |x| (x[0] * x[1] * x[2]).exp());
    for (rule, points) in [
        (StoppingRule::Spread, &Sobol::new(3, 0)? as &dyn PointSet),
        (StoppingRule::Walsh(5.0), &Sobol::new(3, 0)?),
        (StoppingRule::Fourier(5.0), &Lattice::new(0)),
        (StoppingRule::Kurtosis(20.0), &Iid::new(0)),
    ] {
        let estimate = Integrator::absolute(1e-3).rule(rule).run(&integrand, points)?[0];
        println!("{rule:?}: {estimate:.5} from {} samples", estimate.samples);
    }
    Ok(())
}
