//! What the user says about a file of quotes.

use crate::choice::choices;
use crate::{Date, DateOrder, Decimal};

choices! {
    /// Which option a price is for.
    Side;
    /// Calls.
    Call = "call",
    /// Puts.
    Put = "put",
    /// Puts below the forward, and calls from it up.
    OutOfTheMoney = "otm",
}

choices! {
    /// What the quotes are.
    Values;
    /// Prices of options.
    Prices = "prices",
    /// Implied volatilities.
    Vols = "vols",
}

choices! {
    /// The model in which volatilities are stated.
    VolType;
    /// Black's.
    Lognormal = "lognormal",
    /// Bachelier's, in the units of the forward.
    Normal = "normal",
}

choices! {
    /// The unit of a time to expiry that is a bare number.
    TimeUnit;
    /// Years.
    Years = "years",
    /// Twelfths of a year.
    Months = "months",
    /// Seven days.
    Weeks = "weeks",
    /// Calendar days, over 365.
    Days = "days",
    /// Business days, over 252.
    TradingDays = "trading-days",
}

choices! {
    /// The unit of a volatility or a rate that has no percent sign.
    Scale;
    /// 0.05 is 5%.
    Fraction = "fraction",
    /// 5 is 5%.
    Percent = "percent",
    /// 500 is 5%.
    BasisPoints = "bp",
}

choices! {
    /// How strikes are written.
    StrikeUnit;
    /// As they are.
    Level = "level",
    /// Times 1000, as OptionMetrics has them.
    Thousandths = "thousandths",
    /// As rates in percent, like the file's forwards: 2.5 is 0.025.
    Percent = "percent",
    /// Over the spot or, with no spot, the forward: 1.1, 110 or 110%.
    Moneyness = "moneyness",
    /// In basis points from the forward.
    Offset = "offset",
}

choices! {
    /// What prices are counted in.
    PriceUnit;
    /// The currency of the strikes.
    Cash = "cash",
    /// The underlying itself, as options on bitcoin often are.
    Underlying = "underlying",
}

/// What a file of quotes does not say, or says wrongly. Each option overrides the file, and an error
/// names the one that is needed.
///
/// ```
/// let mut options = scmc_files::QuoteOptions::default();
/// options.spot = Some(100.0);
/// options.time_unit = Some(scmc_files::TimeUnit::Days);
/// options.column.push(("vol".into(), "Smile".into()));
/// let file = scmc_files::read_quotes(b"Expiry,Strike,Smile\n73,90,0.25\n73,100,0.2\n", &options)?;
/// assert_eq!((file.quotes[0].expiry, file.quotes[0].mid), (0.2, Some(0.25)));
/// # Ok::<(), scmc_files::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct QuoteOptions {
    /// The price of the underlying.
    pub spot: Option<f64>,
    /// The forward, for every expiry.
    pub forward: Option<f64>,
    /// The day of the quotes. In a file of several days, it picks one.
    pub today: Option<Date>,
    /// The years to expiry, for a file of one smile that does not have them.
    pub expiry: Option<f64>,
    /// In a file of several underlyings, the one to read.
    pub underlying: Option<String>,
    /// Pairs of a role and its column: a heading, a number from 1, or `none` to ignore what was
    /// found. The roles are `expiry`, `strike`, `side`, `symbol`, `price`, `bid`, `ask`, `vol`,
    /// `bid-vol`, `ask-vol`, `spot`, `forward`, `rate`, `div`, `discount`, `date` and `underlying`.
    /// Those of prices and volatilities may start with `call-` or `put-`.
    pub column: Vec<(String, String)>,
    /// Which to read, if the file has both; or what a grid, or bids and asks, hold.
    pub values: Option<Values>,
    /// The side of prices that have none. If they have one, the only side to read.
    pub side: Option<Side>,
    /// The type of the file's volatilities, or of those that its prices are to imply.
    pub vol_type: Option<VolType>,
    /// The unit of times to expiry.
    pub time_unit: Option<TimeUnit>,
    /// The unit of volatilities.
    pub vol_unit: Option<Scale>,
    /// The unit of the columns of rates and dividend yields.
    pub rate_unit: Option<Scale>,
    /// The unit of strikes.
    pub strike_unit: Option<StrikeUnit>,
    /// The unit of prices.
    pub price_unit: Option<PriceUnit>,
    /// The decimal mark.
    pub decimal: Option<Decimal>,
    /// The order of day and month.
    pub date_order: Option<DateOrder>,
}
