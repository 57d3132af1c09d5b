//! The units of prices and of volatilities, and the type of the volatilities.

use super::headings::{Heading, Role};
use super::sheet::{Record, Sheet, median};
use super::values::{fill, roles};
use super::{PriceUnit, Scale, Side, Values, VolType, market, sides, strikes};
use crate::Result;

/// Typical lognormal volatilities up to the first are fractions, and from the second on percent.
const MAX_FRACTION: f64 = 2.5;
const MIN_PERCENT: f64 = 4.0;
/// A rate's normal volatility is below this as a fraction, and its lognormal one above.
const RATE_VOL_DIVIDE: f64 = 0.05;

/// Whether a level is small enough to be an interest rate.
pub(super) fn is_rate(level: f64) -> bool {
    level.abs() < 0.3
}

pub(super) fn settle(sheet: &mut Sheet) -> Result<()> {
    let (options, roles) = (sheet.options, roles(sheet));
    let names =
        roles.iter().filter(|role| sheet.cells.has(**role)).map(|role| sheet.cells.name(*role));
    let names = names.collect::<Vec<_>>().join(", ");
    let (line, idle) = match sheet.file.values {
        Values::Prices => (settle_prices(sheet, &names), options.vol_unit.map(|_| "`vol_unit`")),
        Values::Vols => (settle_vols(sheet, &names)?, options.price_unit.map(|_| "`price_unit`")),
    };
    sheet.note(line + &idle.map(|option| format!("; {option} has no effect")).unwrap_or_default());
    Ok(())
}

/// Prices that are far below their intrinsic values as cash, and not in the underlying, are in that.
fn are_in_underlying(sheet: &Sheet) -> bool {
    let level = strikes::underlying_level(sheet);
    let (mut as_cash, mut as_underlying) = (0, 0);
    for quote in sheet.records.iter().map(|record| &record.quote) {
        let (Some(forward), Some(price)) = (quote.forward.or(level), sides::level(quote)) else {
            continue;
        };
        let intrinsic = match quote.side {
            Side::Call => forward - quote.strike,
            Side::Put => quote.strike - forward,
            Side::OutOfTheMoney => 0.0,
        };
        if intrinsic > 0.03 * forward.abs() {
            as_cash += usize::from(price > 0.5 * intrinsic);
            as_underlying += usize::from(
                price <= 0.5 * intrinsic
                    && price * forward > 0.5 * intrinsic
                    && price * forward < forward.max(quote.strike),
            );
        }
    }
    let is_coin_sized = |record: &Record| {
        record.symbol.is_some_and(|symbol| symbol.is_of_coin && symbol.strike > 20.0)
            && sides::level(&record.quote).is_none_or(|price| price < 10.0)
    };
    as_underlying > as_cash || (as_cash == 0 && sheet.records.iter().all(is_coin_sized))
}

fn settle_prices(sheet: &mut Sheet, names: &str) -> String {
    let what = if sheet.cells.has(Role::Bid) { "bids and asks" } else { "prices" };
    let judged = if sheet.options.price_unit.is_none() { " (judged by their size)" } else { "" };
    if !sheet
        .options
        .price_unit
        .map_or_else(|| are_in_underlying(sheet), |unit| unit == PriceUnit::Underlying)
    {
        return format!("{what} from {names}");
    }
    sheet.file.price_unit = PriceUnit::Underlying;
    if strikes::underlying_level(sheet).is_none() {
        sheet.needs.push("the prices are in units of the underlying, so give `spot`".to_owned());
    }
    format!("{what} from {names}, in units of the underlying{judged}")
}

/// The type that a heading, or else a title, states.
fn stated_type(sheet: &Sheet, role: Role) -> Option<VolType> {
    let titles = sheet.cells.table.notes.iter().take(10).map(|row| Heading::new(&row.cells[0]));
    sheet
        .cells
        .heading(role)
        .into_iter()
        .chain(titles.filter(|title| title.key.contains("vol")))
        .find_map(|heading| {
            let says = |words: &[&str]| words.iter().any(|word| heading.key.contains(word));
            let is_normal = says(&["normal", "bachelier"])
                || heading.key == "nvol"
                || heading.scale() == Some(Scale::BasisPoints);
            if says(&["lognormal", "black"]) {
                Some(VolType::Lognormal)
            } else {
                is_normal.then_some(VolType::Normal)
            }
        })
}

fn settle_vols(sheet: &mut Sheet, names: &str) -> Result<String> {
    let role = if sheet.cells.has(Role::Vol) { Role::Vol } else { Role::BidVol };
    let levels = sheet.records.iter().filter_map(|record| sides::level(&record.quote));
    let typical = median(levels.clone()).unwrap_or(0.2);
    let are_rates = sheet.records.iter().all(|record| is_rate(record.quote.strike));
    let stated = sheet.options.vol_unit.or(market::stated_scale(sheet, role)?);
    let has_signs = sheet
        .records
        .iter()
        .any(|r| sheet.cells.get(r, role).is_some_and(|cell| cell.text.ends_with('%')));
    if sheet.cells.grid.is_some()
        && sheet.options.values.is_none()
        && !has_signs
        && levels.clone().any(|level| level < typical / 8.0)
        && levels.clone().any(|level| level > 3.0 * typical)
    {
        sheet.needs.push("the grid's values range too widely for volatilities, so give `values` as prices or vols".to_owned());
    }

    let stated_type = sheet.options.vol_type.or_else(|| stated_type(sheet, role));
    let as_fraction = if has_signs {
        typical
    } else {
        typical / 10f64.powi(stated.map_or(0, |scale| market::describe(scale).0 as i32))
    };
    if stated_type.is_none()
        && are_rates
        && !(RATE_VOL_DIVIDE..=MAX_FRACTION).contains(&as_fraction)
    {
        sheet.needs.push(format!("the strikes look like rates, and the volatilities in {names} may be normal, so give `vol_type` as normal or lognormal"));
    }
    let is_normal = stated_type == Some(VolType::Normal);
    sheet.file.vol_type = stated_type.unwrap_or(VolType::Lognormal);
    let judged = match typical {
        _ if is_normal && !are_rates => Scale::Fraction,
        ..RATE_VOL_DIVIDE if is_normal => Scale::Fraction,
        ..5.0 if is_normal => Scale::Percent,
        _ if is_normal => Scale::BasisPoints,
        ..=MAX_FRACTION => Scale::Fraction,
        _ => Scale::Percent,
    };
    if stated.is_none() && !is_normal && typical > MAX_FRACTION && typical < MIN_PERCENT {
        sheet.needs.push(format!("the volatilities in {names} are about {typical}, so give `vol_unit` as fraction or percent"));
    }
    if is_normal
        && stated == Some(Scale::BasisPoints)
        && !are_rates
        && sheet.options.strike_unit.is_none()
    {
        sheet.needs.push("the volatilities are in basis points but the strikes are large for rates, so give `strike_unit` as percent, offset or level".to_owned());
    }
    let (places, words) = market::describe(stated.unwrap_or(judged));
    if places > 0 {
        fill(sheet, places)?;
    }
    let kind = if is_normal { "normal" } else { "lognormal" };
    Ok(format!(
        "{kind} volatilities from {names}, {words}{}",
        if stated.is_none() { " (judged by their size)" } else { "" }
    ))
}
