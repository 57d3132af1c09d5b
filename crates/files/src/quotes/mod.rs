//! Option quotes.
//!
//! [`columns`] gives each column a role, by the names in [`headings`] or by its contents. That, or
//! [`grid`], turns the table into the [`sheet`]'s records: the cells of one quote each. [`select`] keeps
//! one day and one underlying. Then [`times`], [`strikes`], [`values`] and [`market`] read the cells, and
//! [`units`] settles what they are counted in.

mod blocks;
mod cells;
mod columns;
mod grid;
mod headings;
mod market;
mod named;
mod options;
mod select;
mod sheet;
mod sides;
mod strikes;
mod symbol;
mod times;
mod titles;
mod units;
mod values;

pub use options::{PriceUnit, QuoteOptions, Scale, Side, StrikeUnit, TimeUnit, Values, VolType};

use self::sheet::Sheet;
use crate::table::{Options, Table};
use crate::{Date, Error, Result};

/// The most quotes that a file may have.
pub const MAX_QUOTES: usize = 1_000_000;

/// One quote. Its values are as the file has them, in standard units, and may be unfit for use.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct QuoteRow {
    /// Its line in the file, from 1.
    pub line: usize,
    /// The years to expiry. They are not positive if it has expired.
    pub expiry: f64,
    /// The day of expiry, if the file has it.
    pub date: Option<Date>,
    /// The strike.
    pub strike: f64,
    /// Call or put. A volatility that has no side counts as out of the money.
    pub side: Side,
    /// The price or volatility, if one is quoted apart from a bid and an ask.
    pub mid: Option<f64>,
    /// The bid, as a price or a volatility.
    pub bid: Option<f64>,
    /// The ask.
    pub ask: Option<f64>,
    /// The forward to its expiry.
    pub forward: Option<f64>,
    /// The continuously compounded zero rate until its expiry.
    pub rate: Option<f64>,
    /// The dividend yield until then.
    pub div: Option<f64>,
    /// Tells apart families of options on one underlying, such as SPX and SPXW.
    pub series: usize,
}

/// The quotes of one underlying on one day, and how their file was read.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct QuoteFile {
    /// In the file's order.
    pub quotes: Vec<QuoteRow>,
    /// Whether they are prices or volatilities.
    pub values: Values,
    /// The type of the volatilities, or of those that the prices are to imply.
    pub vol_type: VolType,
    /// What prices are counted in.
    pub price_unit: PriceUnit,
    /// The price of the underlying.
    pub spot: Option<f64>,
    /// The day of the quotes.
    pub today: Option<Date>,
    /// How many quotes were left out, for each reason: `other-date`, `other-underlying`, `other-side`,
    /// or `superseded` by a later quote of the same option.
    pub skipped: Vec<(&'static str, usize)>,
    /// Lines on the columns, the units and all that was inferred, to show to the user.
    pub reading: Vec<String>,
}

/// Reads option quotes from CSV, TSV or xlsx.
///
/// | Layout | What it has |
/// |---|---|
/// | Long | A quote a row, with an expiry and a strike, or an option symbol such as `SPX260320C03400000` or `BTC-26MAR21-40000-P` |
/// | Side by side | A call and a put a row, under names such as `Call Bid`, or under the same names twice |
/// | Grid | Strikes down and expiries across, or the reverse |
///
/// Bids and asks are read if the file has them. Else it is prices if they are quoted on both sides,
/// or volatilities, or any prices. Title lines may give the spot and the day.
///
/// ```
/// let text = "Spot: 101.5\nDate: 4 Jan 2027\n\nStrike,2027-03-18,1y\n90,24%,23%\n100,20%,21%\n";
/// let file = scmc_files::read_quotes(text.as_bytes(), &Default::default())?;
/// assert_eq!((file.spot, file.quotes.len()), (Some(101.5), 4));
/// assert_eq!((file.quotes[0].expiry, file.quotes[0].mid), (0.2, Some(0.24)));
/// # Ok::<(), scmc_files::Error>(())
/// ```
pub fn read_quotes(bytes: &[u8], options: &QuoteOptions) -> Result<QuoteFile> {
    read(&Table::read(bytes, Some(table_options(options)))?, options)
}

/// [`read_quotes`] for a table in memory, such as a data frame: rows of texts, with the header first.
///
/// ```
/// let rows = [["years", "strike", "forward", "iv"], ["0.5", "90", "101", "0.24"]];
/// let file = scmc_files::read_quote_table(rows, &Default::default())?;
/// assert_eq!(file.quotes[0].forward, Some(101.0));
/// # Ok::<(), scmc_files::Error>(())
/// ```
pub fn read_quote_table<R, C>(rows: R, options: &QuoteOptions) -> Result<QuoteFile>
where
    R: IntoIterator<Item: IntoIterator<Item = C>>,
    C: AsRef<str>,
{
    read(&Table::from_cells(rows, table_options(options))?, options)
}

fn table_options(options: &QuoteOptions) -> Options {
    Options { decimal: options.decimal, date_order: options.date_order }
}

fn read(table: &Table, options: &QuoteOptions) -> Result<QuoteFile> {
    if let Some(line) = table.cut_short {
        return Err(Error::line(
            line,
            "the file stops in the middle of this row, so it may be cut short",
        ));
    }
    for (name, value) in
        [("spot", options.spot), ("forward", options.forward), ("expiry", options.expiry)]
    {
        if let Some(value) = value.filter(|value| !value.is_finite()) {
            return Err(Error::file(format!("`{name}` is {value}, but must be finite")));
        }
    }
    let mut sheet = Sheet::new(table, options)?;
    select::underlying(&mut sheet)?;
    select::day(&mut sheet)?;
    times::read(&mut sheet)?;
    strikes::read(&mut sheet)?;
    values::read(&mut sheet)?;
    sides::read(&mut sheet)?;
    select::latest(&mut sheet);
    market::read(&mut sheet)?;
    // The units of strikes show only beside the spot or the prices, and the rest only beside them.
    strikes::settle_unit(&mut sheet)?;
    units::settle(&mut sheet)?;
    sheet.finish()
}
