//! What to price, and how well: plain data, checked only when it is priced.

/// Declares a setter for each of these optional fields.
macro_rules! setters {
    ($($name:ident: $type:ty),* $(,)?) => {$(
        #[doc = concat!("Sets [`", stringify!($name), "`](#structfield.", stringify!($name), ").")]
        #[must_use]
        pub fn $name(self, $name: $type) -> Self {
            Self { $name: $name.into(), ..self }
        }
    )*};
}

mod accuracy;
mod greek;
mod market;
mod method;
mod model;
mod payoff;
mod scheme;
mod terms;
mod trade;
pub(crate) mod word;

pub use accuracy::Accuracy;
pub use greek::Greek;
pub use market::{Market, Rates};
pub use method::{Basis, MeanShift, Method, Ordering, Points, Rule, Solver};
pub use model::{Boundary, Model};
pub(crate) use payoff::Style;
pub use payoff::{Monitoring, Payoff};
pub use scheme::Scheme;
use serde::{Deserialize, Serialize};
pub use trade::Trade;
pub use word::Word;

/// A trade to price under a model, in a market, to an accuracy.
///
/// Its fields have the names of the command's flags. Errors and warnings put those names in
/// backticks. A misspelt field in serialised data is refused.
///
/// ```
/// let request: scmc_engine::Request = serde_json::from_str(r#"{
///     "model": {"heston": {"v0": 0.04, "kappa": 1.5, "theta": 0.04, "sigma": 0.6, "rho": -0.7}},
///     "market": {"spot": [100], "rate": 0.03},
///     "trade": {"payoff": "put", "expiry": 1, "strike": [90, 100]}
/// }"#)?;
/// assert_eq!(request.price()?.scheme, "fourier");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Request {
    /// How the underlying moves.
    pub model: Model,
    /// Its price today, and the rates.
    pub market: Market,
    /// What is paid, and when.
    pub trade: Trade,
    /// The derivatives to find with each price, under Heston or SABR. The default is none.
    #[serde(default)]
    pub greeks: Vec<Greek>,
    /// The tolerance, or the number of paths.
    #[serde(default)]
    pub accuracy: Accuracy,
    /// Any choices of method that are not left to the engine.
    #[serde(default)]
    pub method: Method,
}

impl Request {
    /// A request for the default accuracy, by the fastest method.
    pub fn new(model: Model, market: Market, trade: Trade) -> Self {
        let (greeks, accuracy, method) = Default::default();
        Self { model, market, trade, greeks, accuracy, method }
    }

    setters!(greeks: &[Greek], accuracy: Accuracy, method: Method);
}
