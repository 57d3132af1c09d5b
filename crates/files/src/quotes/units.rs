//! The units of prices and of volatilities, and the type of the volatilities.

use super::cells::Record;
use super::headings::{Heading, Role};
use super::sheet::{Sheet, median};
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
            let is_plausible =
                |cash: f64| cash > 0.5 * intrinsic && cash < forward.max(quote.strike);
            if is_plausible(price) {
                as_cash += 1;
            } else if is_plausible(price * forward) {
                as_underlying += 1;
            }
        }
    }
    // With nothing in the money, only the exchange's symbols and the prices' size can tell.
    let is_coin_sized = |record: &Record| {
        record.symbol.is_some_and(|symbol| symbol.is_of_coin && symbol.strike > 20.0)
            && sides::level(&record.quote).is_none_or(|price| price < 10.0)
    };
    as_underlying > as_cash || (as_cash == 0 && sheet.records.iter().all(is_coin_sized))
}

fn settle_prices(sheet: &mut Sheet, names: &str) -> String {
    let what = if sheet.cells.has(Role::Bid) { "bids and asks" } else { "prices" };
    let judged = if sheet.options.price_unit.is_none() { " (judged by their size)" } else { "" };
    let stated = sheet.options.price_unit.map(|unit| unit == PriceUnit::Underlying);
    if !stated.unwrap_or_else(|| are_in_underlying(sheet)) {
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

/// Prices fall by orders of magnitude across a grid, and volatilities do not. A few cells that stand
/// for missing values prove nothing.
fn look_like_prices(levels: &[f64], typical: f64) -> bool {
    let share = |holds: &dyn Fn(f64) -> bool| {
        levels.iter().filter(|level| holds(**level)).count() as f64 / levels.len() as f64
    };
    share(&|level| level < typical / 5.0) > 0.1 && share(&|level| level > 3.0 * typical) > 0.1
}

/// The scale that a typical volatility suggests.
fn judged_scale(typical: f64, vol_type: VolType, are_rates: bool) -> Scale {
    match (vol_type, typical) {
        (VolType::Lognormal, ..=MAX_FRACTION) => Scale::Fraction,
        (VolType::Lognormal, _) => Scale::Percent,
        (VolType::Normal, _) if !are_rates => Scale::Fraction,
        (VolType::Normal, ..RATE_VOL_DIVIDE) => Scale::Fraction,
        (VolType::Normal, ..5.0) => Scale::Percent,
        (VolType::Normal, _) => Scale::BasisPoints,
    }
}

fn settle_vols(sheet: &mut Sheet, names: &str) -> Result<String> {
    let options = sheet.options;
    let role = if sheet.cells.has(Role::Vol) { Role::Vol } else { Role::BidVol };
    let levels: Vec<_> =
        sheet.records.iter().filter_map(|record| sides::level(&record.quote)).collect();
    let typical = median(levels.iter().copied()).unwrap_or(0.2);
    let are_rates = sheet.records.iter().all(|record| is_rate(record.quote.strike));
    let has_signs = sheet.has_percent_signs(role);
    let stated_scale = options.vol_unit.or(market::stated_scale(sheet, role)?);
    let stated_type = options.vol_type.or_else(|| stated_type(sheet, role));
    let vol_type = stated_type.unwrap_or(VolType::Lognormal);

    // A cell with a percent sign has been read as a fraction already.
    let stated_places =
        stated_scale.filter(|_| !has_signs).map_or(0, |scale| market::describe(scale).0);
    let as_fraction = typical / 10f64.powi(stated_places as i32);
    let is_bare_grid = sheet.cells.grid.is_some() && !has_signs;
    let needs = [
        (
            is_bare_grid && options.values.is_none() && look_like_prices(&levels, typical),
            "range too widely for volatilities, so give `values` as prices or vols",
        ),
        (
            stated_type.is_none()
                && are_rates
                && !(RATE_VOL_DIVIDE..=MAX_FRACTION).contains(&as_fraction),
            "may be normal volatilities of a rate, so give `vol_type` as normal or lognormal",
        ),
        (
            stated_scale.is_none()
                && vol_type == VolType::Lognormal
                && typical > MAX_FRACTION
                && typical < MIN_PERCENT,
            "may be some 3% or 300%, so give `vol_unit` as percent or fraction",
        ),
        (
            vol_type == VolType::Normal
                && stated_scale == Some(Scale::BasisPoints)
                && !are_rates
                && options.strike_unit.is_none(),
            "are in basis points but the strikes are large for rates, so give `strike_unit` as percent, offset or level",
        ),
    ];
    for (_, need) in needs.iter().filter(|(applies, _)| *applies) {
        sheet.needs.push(format!("the values in {names} {need}"));
    }

    let (places, words) =
        market::describe(stated_scale.unwrap_or(judged_scale(typical, vol_type, are_rates)));
    if places > 0 {
        fill(sheet, places)?;
    }
    sheet.file.vol_type = vol_type;
    let kind = if vol_type == VolType::Normal { "normal" } else { "lognormal" };
    let judged = if stated_scale.is_none() { " (judged by their size)" } else { "" };
    Ok(format!("{kind} volatilities from {names}, {words}{judged}"))
}
