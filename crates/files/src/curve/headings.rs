//! Which columns hold a curve, and in what units.

use crate::error::shorten;
use crate::table::{Cell, Row, Table};
use crate::{Error, Result};

/// A column, counted from 1, and what its heading says.
pub(super) type Found<Unit> = (usize, Unit);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum TimeUnit {
    Years,
    Months,
    Weeks,
    Days,
    Unstated,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum RateUnit {
    Fraction,
    Percent,
    BasisPoints,
    DiscountFactor,
    /// A rate, in no stated unit.
    Unstated,
    /// Not even known to be a rate.
    Unnamed,
}

/// Words for rates that cannot be used as continuous zero rates.
const OTHER_RATES: &str = "par swap forward fwd coupon simple semi semiannual semiannually \
                           annually quarterly";

/// The columns of times and of rates.
pub(super) fn find(table: &Table) -> Result<(Found<TimeUnit>, Found<RateUnit>)> {
    let (mut time, mut rate) = (None, None);
    if let Some(header) = &table.header {
        let rank = |words: &[String]| rate_heading(words, header.cells.len() == 2);
        rate = best(header, rank, None, "rates")?;
        time = best(header, time_heading, rate.map(|(column, _)| column), "times")?;
    }
    if let (Some(time), Some(rate)) = (time, rate) {
        return Ok((time, rate));
    }
    let top = table.top();
    let [left, right] = &top.cells[..] else { return Err(unnamed(top)) };
    let (left, right) = (left.column, right.column);
    let is_outside = |row: &&Row| row.cells.iter().any(|c| c.column != left && c.column != right);
    if let Some(row) = table.body.iter().find(is_outside) {
        return Err(unnamed(row));
    }
    // What looks like a header may be a first row with a mistake in it.
    if table.header.is_some() && top.cells.iter().any(Cell::is_value) {
        return Err(unnamed(top));
    }
    let swapped = time.is_some_and(|(c, _)| c == right) || rate.is_some_and(|(c, _)| c == left);
    let (time_column, rate_column) = if swapped { (right, left) } else { (left, right) };
    let heading = table.header.as_ref().and_then(|header| header.get(rate_column));
    let is_other = |words: &[String]| has(words, OTHER_RATES) || time_heading(words).is_some();
    if let Some(cell) = heading.filter(|cell| rate.is_none() && is_other(&cell.words())) {
        return Err(cell.error("is not a column of continuously compounded zero rates"));
    }
    Ok((
        time.unwrap_or((time_column, TimeUnit::Unstated)),
        rate.unwrap_or((rate_column, RateUnit::Unnamed)),
    ))
}

fn unnamed(row: &Row) -> Error {
    let cells: Vec<_> = row.cells.iter().take(6).map(|cell| shorten(&cell.text)).collect();
    let problem = format!(
        "cannot tell the times and the zero rates in {cells:?}; use a header that names one column \
         years, days, tenor or date, and one zero rate or discount factor"
    );
    Error::line(row.line(), problem)
}

/// The column whose heading ranks highest. A tie is an error.
fn best<Unit: Copy>(
    header: &Row,
    rank: impl Fn(&[String]) -> Option<(u8, Unit)>,
    taken: Option<usize>,
    what: &str,
) -> Result<Option<Found<Unit>>> {
    let labels = header.cells.iter().filter(|cell| Some(cell.column) != taken && !cell.is_value());
    let mut ranked: Vec<_> = labels.filter_map(|cell| Some((rank(&cell.words())?, cell))).collect();
    ranked.sort_by_key(|((rank, _), _)| std::cmp::Reverse(*rank));
    match ranked[..] {
        [((a, _), first), ((b, _), second), ..] if a == b => {
            let other = shorten(&first.text);
            Err(second
                .error(format!("and {other:?} may both hold the {what}; remove or rename one")))
        }
        _ => Ok(ranked.first().map(|((_, unit), cell)| (cell.column, *unit))),
    }
}

fn has(words: &[String], any_of: &str) -> bool {
    any_of.split(' ').any(|wanted| words.iter().any(|word| word == wanted))
}

/// A count ranks above a tenor, which is rounded. A bare `date` is last: beside another column of
/// times, it is the day of the quotes.
fn time_heading(words: &[String]) -> Option<(u8, TimeUnit)> {
    let has = |any_of| has(words, any_of);
    Some(match () {
        () if has("years year yrs yr yearfrac") => (7, TimeUnit::Years),
        () if has("days day dte dtm") && !has("count") => (6, TimeUnit::Days),
        () if has("weeks week") => (5, TimeUnit::Weeks),
        () if has("months month") => (4, TimeUnit::Months),
        () if has("tenor term ttm") => (3, TimeUnit::Unstated),
        () if has("maturity expiry expiration exdate pillar end") => (2, TimeUnit::Unstated),
        () if has("time t") => (1, TimeUnit::Unstated),
        () if has("date") => (0, TimeUnit::Unstated),
        () => return None,
    })
}

/// A unit alone names the rates only in a table of two columns: in a wider one, `percent change`
/// would pass for them.
fn rate_heading(words: &[String], two_columns: bool) -> Option<(u8, RateUnit)> {
    let has = |any_of| has(words, any_of);
    let is_rate = has("rate rates yield yields zerorate r q");
    let unit = match () {
        () if has(OTHER_RATES) => return None,
        () if has("df discountfactor") || (has("discount") && !is_rate) => {
            return Some((1, RateUnit::DiscountFactor));
        }
        () if has("% percent percentage pct") => RateUnit::Percent,
        () if has("bp bps") || (has("basis") && has("points")) => RateUnit::BasisPoints,
        () if has("fraction decimal") && !has("year") => RateUnit::Fraction,
        () => RateUnit::Unstated,
    };
    match () {
        () if has("zero zerorate") => Some((3, unit)),
        () if is_rate => Some((2, unit)),
        () => (two_columns && unit != RateUnit::Unstated).then_some((0, unit)),
    }
}
