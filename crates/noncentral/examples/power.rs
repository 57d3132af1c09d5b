//! The power of a χ² test with three degrees of freedom, at the 5% level.

use scmc_noncentral::{NoncentralChiSquared, Result};

fn main() -> Result<()> {
    let critical = NoncentralChiSquared::new(3.0, 0.0)?.isf(0.05)?;
    for nc in [0.0, 2.0, 5.0, 10.0, 20.0] {
        println!("non-centrality {nc:2}: {:.4}", NoncentralChiSquared::new(3.0, nc)?.sf(critical)?);
    }
    Ok(())
}
