//! Sums made on two threads merge to the bits of one pass.

use scmc_core::{Result, Sums};

fn sum(values: &[f64]) -> Result<Sums> {
    let mut sums = Sums::new();
    sums.add(values).map(|()| sums)
}

fn main() -> Result<()> {
    let values: Vec<_> = (0..4096).map(|k| f64::from(k).sin()).collect();
    let (mut first, second) = std::thread::scope(|scope| {
        let other = scope.spawn(|| sum(&values[2048..]));
        Ok::<_, scmc_core::Error>((sum(&values[..2048])?, other.join().expect("no panic")?))
    })?;
    first.merge(&second)?;
    println!("merged: {}\nwhole:  {}", first.estimate(0.99)?, sum(&values)?.estimate(0.99)?);
    Ok(())
}
