//! `scmc price heston` and `scmc price sabr`.

use scmc_engine::Request;

use super::accuracy::AccuracyFlags;
use super::contract::ContractFlags;
use super::greeks::GreekFlags;
use super::method::MethodFlags;
use crate::failure::{EXIT_STATUS, Failure};
use crate::market::Calendar;
use crate::models::ModelFlags;

pub(crate) fn heston_help() -> String {
    format!(
        "\
The model:
  dS = (rate − div) S dt + √V S dW₁
  dV = kappa (theta − V) dt + sigma √V dW₂,   with correlation rho between W₁ and W₂

Example: Andersen's case I, three calls to within 0.001
  scmc price heston --spot 100 --v0 0.04 --kappa 0.5 --theta 0.04 --sigma 1 --rho -0.9 \\
      --expiry 10 --strike 60,100,140 --tol 0.001

{EXIT_STATUS}"
    )
}

pub(crate) fn sabr_help() -> String {
    format!(
        "\
The model, in which F + shift is absorbed at zero unless --boundary is free:
  dF = α (F + shift)^beta dW₁
  dα = nu α dW₂,   with correlation rho between W₁ and W₂

The implied volatility is Black's, of the shifted forward. The normal one is Bachelier's.
For calls, puts and digitals, --scheme pde takes milliseconds.

Example: three calls to within 0.0001
  scmc price sabr --forward 0.5 --alpha 0.5 --beta 0.5 --nu 0.4 --rho 0 \\
      --expiry 2 --strike 0.4,0.5,0.6 --tol 0.0001

{EXIT_STATUS}"
    )
}

#[derive(clap::Args)]
pub(crate) struct Flags<M: ModelFlags> {
    #[command(flatten)]
    model: M,
    #[command(flatten)]
    calendar: Calendar,
    #[command(flatten)]
    contract: ContractFlags,
    #[command(flatten)]
    accuracy: AccuracyFlags,
    #[command(flatten)]
    greeks: GreekFlags,
    #[command(flatten)]
    method: MethodFlags,
}

impl<M: ModelFlags> Flags<M> {
    pub(crate) fn request(&self) -> Result<Request, Failure> {
        let calendar = self.model.saved().calendar(&self.calendar);
        let trade = self.contract.trade(&calendar)?;
        let (model, market) = self.model.model_and_market(&calendar, trade.expiry)?;
        let request = Request::new(model, market, trade);
        let request = self.greeks.add_to(request.accuracy(self.accuracy.accuracy()));
        Ok(request.method(self.method.method(self.model.scheme())))
    }
}
