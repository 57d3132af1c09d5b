//! The flags that say how accurately to price.

use scmc_engine::Accuracy;

use crate::flags::{real, whole};

#[derive(clap::Args)]
#[command(next_help_heading = "Accuracy")]
pub(crate) struct AccuracyFlags {
    /// Run until every price's error plus its bias is at most this [default: 1e-4 of the spot or
    /// forward; 1e-4 for a digital, a cliquet or an autocall; 1e-3 for a touch; 2.5e-5 for a
    /// variance]
    #[arg(long, value_name = "X", group = "goal", value_parser = real)]
    tol: Option<f64>,
    /// The same, as a fraction of each price
    #[arg(long, value_name = "X", group = "goal", value_parser = real)]
    rel_tol: Option<f64>,
    /// Run exactly this many paths, with no tolerance
    #[arg(long, value_name = "N", group = "goal", value_parser = whole(2..=Accuracy::MAX_PATHS))]
    paths: Option<u64>,
    /// Give up on a tolerance at this many paths [default: ten to thirty minutes of one
    /// thread, or seconds if the tolerance is clearly out of reach]
    #[arg(long, value_name = "N", conflicts_with = "paths", value_parser = whole(2..=Accuracy::MAX_PATHS))]
    max_paths: Option<u64>,
    /// How often price ± error should hold the true value [default: 0.99]
    #[arg(long, value_name = "P", value_parser = real)]
    confidence: Option<f64>,
}

impl AccuracyFlags {
    pub(crate) fn accuracy(&self) -> Accuracy {
        let mut accuracy = Accuracy::default();
        accuracy.tol = self.tol;
        accuracy.rel_tol = self.rel_tol;
        accuracy.paths = self.paths;
        accuracy.max_paths = self.max_paths;
        accuracy.confidence = self.confidence.unwrap_or(accuracy.confidence);
        accuracy
    }
}
