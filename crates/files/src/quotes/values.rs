//! The prices or volatilities: which to read.

use super::cells::Cells;
use super::headings::{Heading, Role};
use super::named::parse_role;
use super::sheet::Sheet;
use super::{QuoteOptions, Values, columns, market};
use crate::{Error, Result};

/// The roles of the mid, the bid and the ask.
const PRICES: [Role; 3] = [Role::Price, Role::Bid, Role::Ask];
const VOLS: [Role; 3] = [Role::Vol, Role::BidVol, Role::AskVol];

pub(super) fn no_column(cells: &Cells, what: &str, remedy: &str) -> Error {
    let top = cells.table.top();
    let among = if cells.table.header.is_some() {
        ""
    } else {
        ", and there is no header; NAME may be a number"
    };
    Error::line(
        top.line(),
        format!(
            "none of {} is known to hold {what}{among}; give {remedy}",
            columns::listed(&top.cells)
        ),
    )
}

fn has_spread(cells: &Cells, [_, bid, ask]: [Role; 3]) -> bool {
    cells.has(bid) && cells.has(ask)
}

fn has_any(cells: &Cells, roles: [Role; 3]) -> bool {
    cells.has(roles[0]) || has_spread(cells, roles)
}

/// Whether the user has named a column for one of these roles.
fn is_named(options: &QuoteOptions, roles: &[Role]) -> bool {
    let mut named = options.column.iter().filter(|(_, column)| column != "none");
    named.any(|(name, _)| parse_role(name).is_ok_and(|(role, _)| roles.contains(&role)))
}

/// Prices on both sides give the forwards too. But a last trade may be old, and then a volatility is
/// better.
fn are_prices_better(cells: &Cells) -> bool {
    let is_last_trade =
        |heading: Heading| heading.key.contains("last") || heading.key.contains("ltp");
    let is_fresh = cells.has(Role::Price) && !cells.heading(Role::Price).is_some_and(is_last_trade);
    let has_sides = cells.blocks.len() > 1 || cells.has(Role::Side) || cells.has(Role::Symbol);
    has_spread(cells, PRICES) || (is_fresh && has_sides) || !has_any(cells, VOLS)
}

/// Decides between prices and volatilities, and takes the roles from the columns that are not needed.
pub(super) fn choose(cells: &mut Cells, options: &QuoteOptions) -> Result<Values> {
    if options.values == Some(Values::Vols) && !has_any(cells, VOLS) {
        for block in &mut cells.blocks {
            for (price, vol) in PRICES.into_iter().zip(VOLS) {
                block.set(vol, block.get(price));
            }
        }
    }
    let values = match options.values {
        Some(values) => values,
        None if is_named(options, &VOLS) => Values::Vols,
        None if is_named(options, &PRICES) || are_prices_better(cells) => Values::Prices,
        None => Values::Vols,
    };
    let (roles, others) = if values == Values::Prices { (PRICES, VOLS) } else { (VOLS, PRICES) };
    if !has_any(cells, roles) {
        let what = if options.values == Some(Values::Prices) {
            "prices"
        } else {
            "prices or volatilities"
        };
        let remedy = "`column` price=NAME, `column` bid=NAME,ask=NAME or `column` vol=NAME";
        return Err(no_column(cells, what, remedy));
    }
    let [mid, bid, ask] = roles;
    let mut unused = others.to_vec();
    if !has_spread(cells, roles) {
        unused.extend([bid, ask]);
    } else if values == Values::Prices && !is_named(options, &[mid]) {
        // A marked volatility is better than the middle of its bid and ask, but a price is not.
        unused.push(mid);
    }
    for block in &mut cells.blocks {
        unused.iter().for_each(|&role| block.set(role, None));
    }
    // Calls and puts may share one column of volatilities.
    cells.blocks.dedup_by_key(|block| roles.map(|role| block.get(role)));
    Ok(values)
}

pub(super) fn roles(sheet: &Sheet) -> [Role; 3] {
    if sheet.file.values == Values::Prices { PRICES } else { VOLS }
}

pub(super) fn fill(sheet: &mut Sheet, places: i64) -> Result<()> {
    let [mids, bids, asks] = roles(sheet)
        .map(|role| market::numbers(sheet, role, places, sheet.file.values == Values::Vols));
    for (record, ((mid, bid), ask)) in
        sheet.records.iter_mut().zip(mids?.into_iter().zip(bids?).zip(asks?))
    {
        record.quote.mid = mid;
        record.quote.bid = bid;
        record.quote.ask = ask;
    }
    Ok(())
}

/// Reads the values as they are written.
pub(super) fn read(sheet: &mut Sheet) -> Result<()> {
    let prices =
        sheet.records.iter().flat_map(|record| PRICES.map(|role| sheet.cells.get(record, role)));
    if let Some(cell) = prices.flatten().find(|cell| cell.text.ends_with('%')) {
        return Err(cell.error("is not a price; if it is a volatility, give `values` vols"));
    }
    fill(sheet, 0)
}
