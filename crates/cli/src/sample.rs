//! `scmc sample`.

use std::io::Write;

use scmc_collocation::AdaptiveSampler;
use scmc_noncentral::rand::{SeedableRng, rngs::Xoshiro256PlusPlus};
use scmc_noncentral::{CentralMethod, Construction};

use crate::failure::Failure;
use crate::flags::whole;
use crate::ncx2::Parameters;

/// Draws are made and printed this many at a time, so memory does not grow with the count.
const CHUNK: u64 = 1 << 16;

#[derive(clap::Subcommand)]
pub(crate) enum Law {
    /// The non-central χ² law
    #[command(after_help = "Example:\n  scmc sample ncx2 --df 0.08 --nc 3 --count 1000")]
    Ncx2 {
        #[command(flatten)]
        parameters: Parameters,
        #[command(flatten)]
        draws: Draws,
        /// How to draw [default: the fastest exact sampler]
        #[arg(long, value_enum)]
        method: Option<Method>,
    },
}

#[derive(clap::Args)]
pub(crate) struct Draws {
    /// How many draws to print
    #[arg(long, value_name = "N", value_parser = whole(0..=1_000_000_000_000))]
    count: u64,
    /// The same seed and count give the same draws
    #[arg(long, value_name = "N", default_value = "0", value_parser = whole(0..=u64::MAX))]
    seed: u64,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub(crate) enum Method {
    /// The generalized Marsaglia polar method of Malham and Wiese (2013); exact
    Marsaglia,
    /// Their direct inversion; within a relative 1e-7
    Inversion,
    /// Adaptive piecewise collocation; within 1e-10 in probability
    Collocation,
    /// Rejection, after Ahrens and Dieter (1974); exact
    AhrensDieter,
    /// Rejection, after Marsaglia and Tsang (2000); exact
    MarsagliaTsang,
}

impl Draws {
    fn print(
        &self,
        out: &mut dyn Write,
        fill: impl Fn(&mut Xoshiro256PlusPlus, &mut [f64]),
    ) -> Result<(), Failure> {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(self.seed);
        let mut buffer = vec![0.0; CHUNK as usize];
        for done in (0..self.count).step_by(CHUNK as usize) {
            let draws = &mut buffer[..CHUNK.min(self.count - done) as usize];
            fill(&mut rng, draws);
            crate::write_numbers(out, draws)?;
        }
        Ok(())
    }
}

impl Law {
    pub(crate) fn run(&self, out: &mut dyn Write) -> Result<(), Failure> {
        let Self::Ncx2 { parameters, draws, method } = self;
        let law = parameters.law()?;
        let published = |central| law.sampler_with(central, Construction::Automatic);
        let sampler = match method {
            None => law.sampler(),
            Some(Method::Collocation) => {
                let sampler = AdaptiveSampler::new(&law, 1e-10)?;
                return draws.print(out, |rng, buffer| sampler.fill(rng, buffer));
            }
            Some(Method::Marsaglia) => published(CentralMethod::Polar),
            Some(Method::Inversion) => published(CentralMethod::Inversion),
            Some(Method::AhrensDieter) => published(CentralMethod::AhrensDieter),
            Some(Method::MarsagliaTsang) => published(CentralMethod::MarsagliaTsang),
        }?;
        draws.print(out, |rng, buffer| sampler.fill(rng, buffer))
    }
}
