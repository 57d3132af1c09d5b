//! The integral of sin(x₁ + … + x_d) over the unit cube (Filipović et al., 2019, section 5).
//!
//! The arguments are the dimension, the degree and the samples. The paper's largest case is
//! `30 4 10000000`.

use scmc_mcls::{Basis, LeastSquares, Mcls, Polynomials, from_fn};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let argument = |k, default| std::env::args().nth(k).map_or(Ok(default), |text| text.parse());
    let (dimension, degree, samples) = (argument(1, 10)?, argument(2, 3)?, argument(3, 100_000)?);

    let basis = Polynomials::legendre(dimension, degree)?;
    let integrand = from_fn(dimension, |x| x.iter().sum::<f64>().sin());
    // The solver need only beat the sampling error.
    let method = Mcls::new().solver(LeastSquares::default().tolerance(1e-4));
    let fit = &method.integrate(&basis, &basis.weighted(), &integrand, samples)?[0];

    let truth = (2.0 * 0.5f64.sin()).powi(dimension as i32) * (0.5 * dimension as f64).sin();
    println!(
        "{:.8} from {} functions in {} passes",
        fit.estimate,
        basis.integrals().len(),
        fit.solution.iterations
    );
    println!("{truth:.8} is the true value");
    Ok(())
}
