//! A million lognormal draws, by three kernels in a row.

fn main() {
    let mut draws = vec![0.0; 1_000_000];
    scmc_simd::UniformStream::new(1, 0).fill(&mut draws);
    scmc_simd::normal_quantile(&mut draws);
    scmc_simd::exp(&mut draws);
    let mean = draws.iter().sum::<f64>() / 1e6;
    println!("mean {mean:.3} for √e = {:.3}, on {:?}", 0.5f64.exp(), scmc_simd::Level::current());
}
