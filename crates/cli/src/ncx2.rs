//! `scmc ncx2`.

use std::io::Write;

use scmc_noncentral::NoncentralChiSquared;

use crate::failure::Failure;
use crate::flags::real;

pub(crate) const EXAMPLE: &str =
    "Example: two upper tails\n  scmc ncx2 sf --df 2 --nc 1000 1200 1500";

#[derive(clap::Args)]
pub(crate) struct Parameters {
    /// Degrees of freedom, above 0
    #[arg(long, value_name = "D", value_parser = real)]
    df: f64,
    /// Non-centrality, 0 or more; the mean is df + nc
    #[arg(long, value_name = "L", value_parser = real)]
    nc: f64,
}

impl Parameters {
    pub(crate) fn law(&self) -> scmc_core::Result<NoncentralChiSquared> {
        NoncentralChiSquared::new(self.df, self.nc)
    }
}

#[derive(clap::Args)]
pub(crate) struct Flags {
    /// The function to evaluate
    #[arg(value_enum)]
    function: Function,
    #[command(flatten)]
    parameters: Parameters,
    /// Points, or probabilities for quantile and isf; each gives one line, with all its digits
    #[arg(value_name = "X", required = true, allow_negative_numbers = true, value_parser = real)]
    arguments: Vec<f64>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Function {
    /// The density
    Pdf,
    /// The logarithm of the density
    LnPdf,
    /// The probability of a value at most X
    Cdf,
    /// The probability of a value above X
    Sf,
    /// The inverse of the cdf
    Quantile,
    /// The inverse of the sf
    Isf,
}

impl Flags {
    pub(crate) fn run(&self, out: &mut dyn Write) -> Result<(), Failure> {
        let law = self.parameters.law()?;
        let evaluate = |&x: &f64| match self.function {
            Function::Pdf => law.pdf(x),
            Function::LnPdf => law.ln_pdf(x),
            Function::Cdf => law.cdf(x),
            Function::Sf => law.sf(x),
            Function::Quantile => law.quantile(x),
            Function::Isf => law.isf(x),
        };
        let values = self.arguments.iter().map(evaluate).collect::<Result<Vec<_>, _>>()?;
        Ok(crate::write_numbers(out, &values)?)
    }
}
