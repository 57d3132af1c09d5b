//! Five weighted points that stand in for a sample of ten thousand.

use scmc_quadrature::{Result, Rule};

fn main() -> Result<()> {
    let sample: Vec<_> = (0..10_000).map(|k| f64::from(k).sin().powi(3)).collect();
    let rule = Rule::from_data(5, &sample)?;
    rule.iter().for_each(|(node, weight)| println!("{node:8.4} with weight {weight:.4}"));
    let mean = sample.iter().map(|x| x.exp()).sum::<f64>() / 1e4;
    println!("mean of exp: {:.9} by the rule, {mean:.9} by the sample", rule.expectation(f64::exp));
    Ok(())
}
