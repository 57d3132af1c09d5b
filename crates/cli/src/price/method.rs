//! The flags that choose the steps, the points, the stopping rule and the variance reduction.

use scmc_core::TimeGrid;
use scmc_engine::{MeanShift, Method, Ordering, Points, Rule, Scheme};

use crate::flags::{count, real, whole, word};

#[derive(clap::Args)]
#[command(next_help_heading = "Sampling")]
pub(crate) struct MethodFlags {
    /// Time steps over the whole expiry [default: one a fixing if the scheme is exact; otherwise
    /// enough for the bias to be within the tolerance]
    #[arg(long, value_name = "N", value_parser = count(1..=TimeGrid::MAX_STEPS as u64))]
    steps: Option<usize>,
    /// Where the paths' uniforms come from [default: sobol]
    #[arg(long, value_parser = word::<Points>())]
    points: Option<Points>,
    /// How to tell that the tolerance is met [default: spread]
    #[arg(long, value_parser = word::<Rule>())]
    rule: Option<Rule>,
    /// The bound on the kurtosis that the guaranteed rule assumes with iid points [default: 100]
    #[arg(long, value_name = "X", value_parser = real)]
    kurtosis: Option<f64>,
    /// The guaranteed rule's safety factor with other points; 5 suits only smooth payoffs
    /// [default: 40]
    #[arg(long, value_name = "X", value_parser = real)]
    inflation: Option<f64>,
    /// The order in which quasi-random coordinates build a path [default: bridge]
    #[arg(long, value_parser = word::<Ordering>())]
    ordering: Option<Ordering>,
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
    /// Average the payoff itself, and not its mean given the variance
    #[arg(long)]
    plain: bool,
    /// Paths for fitting an American's exercise rule [default: enough for its loss to be within the
    /// tolerance, up to 1 GiB; with --paths, that many, from 4096 to 131072]
    #[arg(long, value_name = "N", value_parser = count(256..=1 << 26))]
    fit_paths: Option<usize>,
    /// Add an upper bound to an American's price, by nested simulation
    #[arg(long)]
    upper_bound: bool,
    /// The same seed gives the same prices, on any number of threads
    #[arg(long, value_name = "N", default_value = "0", value_parser = whole(0..=u64::MAX))]
    seed: u64,
}

fn shift(text: &str) -> Result<MeanShift, &'static str> {
    match text {
        "auto" => Ok(MeanShift::Auto),
        _ => real(text).map(MeanShift::Fixed).or(Err("must be auto, or a number from -6 to 6")),
    }
}

impl MethodFlags {
    pub(crate) fn method(&self, scheme: Scheme) -> Method {
        let mut method = Method::default().scheme(scheme).seed(self.seed);
        method.steps = self.steps;
        method.points = self.points;
        method.rule = self.rule;
        method.kurtosis = self.kurtosis;
        method.inflation = self.inflation;
        method.ordering = self.ordering;
        method.mean_shift = self.mean_shift;
        method.fit_paths = self.fit_paths;
        method.upper_bound = self.upper_bound;
        method.antithetic(self.antithetic).no_controls(self.no_controls).plain(self.plain)
    }
}
