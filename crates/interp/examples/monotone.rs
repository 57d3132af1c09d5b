//! A polynomial overshoots a step in the data. A monotone cubic does not.

use scmc_interp::{Lagrange, MonotoneCubic, Result};

fn main() -> Result<()> {
    let (nodes, values) = ([0.0, 1.0, 2.0, 3.0, 4.0, 5.0], [0.0, 0.0, 0.0, 1.0, 1.0, 1.0]);
    let [mut polynomial, mut cubic] = [[0.5, 1.5, 2.5, 3.5, 4.5]; 2];
    Lagrange::new(&nodes, &values)?.evaluate_block(&mut polynomial)?;
    MonotoneCubic::new(&nodes, &values)?.evaluate_block(&mut cubic)?;
    println!("polynomial {polynomial:.3?}\ncubic      {cubic:.3?}");
    Ok(())
}
