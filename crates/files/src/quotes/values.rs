//! The prices or volatilities: which to read.

use super::headings::Role;
use super::sheet::{Cells, Sheet};
use super::{QuoteOptions, Values, columns, market};
use crate::{Error, Result};

/// The roles of the mid, the bid and the ask.
const PRICES: [Role; 3] = [Role::Price, Role::Bid, Role::Ask];
const VOLS: [Role; 3] = [Role::Vol, Role::BidVol, Role::AskVol];

pub(super) fn no_column(cells: &Cells, what: &str, remedy: &str) -> Error {
    let top = cells.table.header.as_ref().unwrap_or(&cells.table.body[0]);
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

/// Decides between prices and volatilities, and takes their roles from the columns that are not needed.
pub(super) fn choose(cells: &mut Cells, options: &QuoteOptions) -> Result<Values> {
    let is_named = |roles: &[Role]| {
        let names = options
            .column
            .iter()
            .filter(|(_, column)| column != "none")
            .map(|(name, _)| name.to_lowercase().replace('_', "-"));
        names.into_iter().any(|name| {
            roles.iter().any(|role| {
                name.trim_start_matches("call-").trim_start_matches("put-") == role.name()
            })
        })
    };
    let has_spread = |cells: &Cells, [_, bid, ask]: [Role; 3]| cells.has(bid) && cells.has(ask);
    let has_any = |cells: &Cells, roles: [Role; 3]| cells.has(roles[0]) || has_spread(cells, roles);
    if options.values == Some(Values::Vols) && !has_any(cells, VOLS) {
        for (block, (price, vol)) in (0..cells.blocks.len())
            .flat_map(|block| PRICES.into_iter().zip(VOLS).map(move |pair| (block, pair)))
        {
            let column = cells.blocks[block].get(price);
            cells.blocks[block].set(vol, column);
        }
    }
    // A last trade may be old, so a volatility is better. Other prices on both sides give forwards too.
    let is_stale = cells
        .heading(Role::Price)
        .is_some_and(|heading| heading.key.contains("last") || heading.key.contains("ltp"));
    let has_sides = cells.blocks.len() > 1 || cells.has(Role::Side) || cells.has(Role::Symbol);
    let are_prices_better =
        has_spread(cells, PRICES) || (cells.has(Role::Price) && has_sides && !is_stale);
    let values = match options.values {
        Some(values) => values,
        None if is_named(&VOLS) => Values::Vols,
        None if is_named(&PRICES) || are_prices_better || !has_any(cells, VOLS) => Values::Prices,
        None => Values::Vols,
    };
    let (roles, others) = if values == Values::Prices { (PRICES, VOLS) } else { (VOLS, PRICES) };
    if !has_any(cells, roles) {
        let what = if options.values == Some(Values::Prices) {
            "prices"
        } else {
            "prices, bids and asks, or volatilities"
        };
        return Err(no_column(
            cells,
            what,
            "`column` price=NAME, `column` bid=NAME,ask=NAME or `column` vol=NAME",
        ));
    }
    // A fitted or marked volatility is better than the middle of its bid and ask, but a price is not.
    let is_mid_unused =
        has_spread(cells, roles) && values == Values::Prices && !is_named(&roles[..1]);
    let is_spread_unused = !has_spread(cells, roles);
    for block in &mut cells.blocks {
        let unused = roles[..1]
            .iter()
            .filter(|_| is_mid_unused)
            .chain(roles[1..].iter().filter(|_| is_spread_unused));
        others.iter().chain(unused).for_each(|&role| block.set(role, None));
    }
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
