//! The flags that choose the points, the stopping rule and the variance reduction.

use scmc_pricing::{Integrator, MeanShift, Ordering, Points, Pricer, StoppingRule};
use scmc_qmc::{Lattice, Sobol};

use crate::failure::Failure;
use crate::flags::{name, real, whole};

#[derive(clap::Args)]
#[command(next_help_heading = "Sampling")]
pub(crate) struct Method {
    /// Where the paths' uniforms come from
    #[arg(long, value_enum, default_value = "sobol")]
    points: Source,
    /// How to tell that the tolerance is met
    #[arg(long, value_enum, default_value = "spread")]
    rule: Rule,
    /// The bound on the kurtosis that the guaranteed rule assumes with iid points
    #[arg(long, value_name = "X", default_value = "100", value_parser = real)]
    kurtosis: f64,
    /// The guaranteed rule's safety factor with other points; 5 suits only smooth payoffs
    #[arg(long, value_name = "X", default_value = "40", value_parser = real)]
    inflation: f64,
    /// The order in which quasi-random coordinates build a path
    #[arg(long, value_enum, default_value = "bridge")]
    ordering: Order,
    /// Importance sampling: `auto`, or a shift of the spot's noise in standard deviations. It
    /// helps far out of the money
    #[arg(long, value_name = "auto|X", value_parser = shift)]
    mean_shift: Option<MeanShift>,
    /// Pair each path with its mirror image; a pair counts as one path
    #[arg(long)]
    antithetic: bool,
    /// Use no control variates
    #[arg(long)]
    no_controls: bool,
    /// Average the payoff itself, and not Black's price given the variance
    #[arg(long)]
    plain: bool,
    /// The same seed gives the same prices, on any number of threads
    #[arg(long, value_name = "N", default_value = "0", value_parser = whole(0..=u64::MAX))]
    pub(crate) seed: u64,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Source {
    /// Scrambled Sobol points: far fewer paths for the same error
    Sobol,
    /// A shifted rank-1 lattice
    Lattice,
    /// Independent pseudo-random points
    Iid,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Rule {
    /// From the spread of independent replicates; takes the fewest paths
    Spread,
    /// The rules of Hickernell and others (2013, 2016): proved, under an assumption on the payoff
    Guaranteed,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Order {
    /// The end first, then the middle, then the quarters
    Bridge,
    /// Principal components, for up to 1024 steps
    Pca,
    /// In the order of time
    Sequential,
}

fn shift(text: &str) -> Result<MeanShift, &'static str> {
    match text {
        "auto" => Ok(MeanShift::Automatic),
        _ => real(text).map(MeanShift::Fixed).or(Err("must be auto, or a number from -6 to 6")),
    }
}

impl Method {
    pub(crate) fn pricer(&self, integrator: Integrator) -> Pricer {
        let (points, guaranteed) = match self.points {
            Source::Sobol => (Points::Sobol, StoppingRule::Walsh(self.inflation)),
            Source::Lattice => (Points::Lattice, StoppingRule::Fourier(self.inflation)),
            Source::Iid => (Points::Iid, StoppingRule::Kurtosis(self.kurtosis)),
        };
        let rule = match self.rule {
            Rule::Spread => StoppingRule::Spread,
            Rule::Guaranteed => guaranteed,
        };
        let ordering = match self.ordering {
            Order::Bridge => Ordering::Bridge,
            Order::Pca => Ordering::PrincipalComponents,
            Order::Sequential => Ordering::Sequential,
        };
        Pricer::new(integrator.rule(rule))
            .points(points)
            .ordering(ordering)
            .mean_shift(self.mean_shift.unwrap_or_default())
            .antithetic(self.antithetic)
            .control_variates(!self.no_controls)
            .plain(self.plain)
            .seed(self.seed)
    }

    /// The failure for paths with more uniforms than the points have coordinates.
    pub(crate) fn too_long(&self, dimension: f64) -> Failure {
        let most = match self.points {
            Source::Lattice => Lattice::MAX_DIMENSION,
            _ => Sobol::MAX_DIMENSION,
        };
        Failure::BadInput(format!(
            "--steps and --fixings ask for {dimension} uniforms a path, but --points {} has from 1 \
             to {most}: take fewer, or add --points iid",
            name(self.points)
        ))
    }
}
