//! Strikes, and their unit.

use super::headings::Role;
use super::sheet::{Sheet, median};
use super::units::is_rate;
use super::{QuoteRow, Scale, Side, StrikeUnit, Values, sides, values};
use crate::{Result, number};

/// Strikes that are all this many times the underlying, or all under this share of it, are in
/// another unit.
const FAR: f64 = 5.0;
const ADVICE: &str = "give `strike_unit` as level, thousandths, percent, moneyness or offset";

pub(super) fn read(sheet: &mut Sheet) -> Result<()> {
    let Sheet { cells, records, .. } = sheet;
    if !cells.has(Role::Strike) && !cells.has(Role::Symbol) {
        return Err(values::no_column(cells, "strikes", "`column` strike=NAME"));
    }
    let role = if cells.has(Role::Strike) { Role::Strike } else { Role::Symbol };
    for record in records {
        record.quote.strike = match record.symbol {
            Some(symbol) if role == Role::Symbol => symbol.strike,
            _ => {
                let cell = cells.require(record, role)?;
                number::offset(&cell.text).map_or_else(|| cells.number(cell, 0, false), Ok)?
            }
        };
    }
    Ok(())
}

/// The spot or, failing that, a typical forward.
pub(super) fn underlying_level(sheet: &Sheet) -> Option<f64> {
    sheet
        .file
        .spot
        .or_else(|| median(sheet.records.iter().filter_map(|record| record.quote.forward)))
}

/// The unit that the file states or shows, and how.
fn infer(sheet: &Sheet, typical: f64, has_signs: bool) -> (StrikeUnit, &'static str) {
    let heading = sheet.cells.heading(Role::Strike);
    let key = heading.as_ref().map_or("", |heading| &heading.key);
    let scale = heading.as_ref().and_then(|heading| heading.scale());
    let is_thousandfold = match underlying_level(sheet) {
        Some(level) => (1000.0 / FAR..1000.0 * FAR).contains(&(typical / level)),
        None => parity_slope(sheet)
            .is_some_and(|slope| (0.5e-3..1.1e-3).contains(&slope) && typical > 1e4),
    };
    let is_offset = |record| {
        sheet
            .cells
            .get(record, Role::Strike)
            .is_some_and(|cell| number::offset(&cell.text).is_some())
    };
    // Beside levels, `ATM` alone is the forward. Beside offsets, some strike is below it.
    let has_offsets = sheet.records.iter().any(is_offset)
        && sheet.records.iter().any(|record| record.quote.strike <= -1.0);
    // A percentage near 100 is of the spot, and one near 0 is a rate.
    let fraction = if has_signs { typical } else { typical / 100.0 };
    let is_percentage = has_signs || scale == Some(Scale::Percent);
    if key.contains("moneyness")
        || ["relativestrike", "ks", "kf"].contains(&key)
        || (is_percentage && fraction > 0.4)
    {
        (StrikeUnit::Moneyness, "")
    } else if is_percentage {
        (StrikeUnit::Percent, "")
    } else if has_offsets || key.contains("offset") || key.contains("spread") {
        (StrikeUnit::Offset, "")
    } else if is_thousandfold {
        (StrikeUnit::Thousandths, " (judged by their size)")
    } else {
        (StrikeUnit::Level, "")
    }
}

/// The call less the put falls by the discount factor for each unit of the strike.
fn parity_slope(sheet: &Sheet) -> Option<f64> {
    if sheet.file.values != Values::Prices {
        return None;
    }
    let mut quotes: Vec<_> = sheet.records.iter().map(|record| &record.quote).collect();
    quotes.sort_by(|a, b| a.expiry.total_cmp(&b.expiry).then(a.strike.total_cmp(&b.strike)));
    let strike_and_gap = |same_strike: &[&QuoteRow]| {
        let price =
            |side| same_strike.iter().filter(|q| q.side == side).find_map(|q| sides::level(q));
        Some((same_strike[0].strike, price(Side::Call)? - price(Side::Put)?))
    };
    let mut slopes = Vec::new();
    for smile in quotes.chunk_by(|a, b| a.expiry == b.expiry) {
        let gaps: Vec<_> =
            smile.chunk_by(|a, b| a.strike == b.strike).filter_map(strike_and_gap).collect();
        slopes
            .extend(gaps.windows(2).map(|pair| (pair[0].1 - pair[1].1) / (pair[1].0 - pair[0].0)));
    }
    median(slopes.into_iter())
}

pub(super) fn settle_unit(sheet: &mut Sheet) -> Result<()> {
    let role = if sheet.cells.has(Role::Strike) { Role::Strike } else { Role::Symbol };
    let name = sheet.cells.name(role);
    let has_signs = sheet.has_percent_signs(role);
    let typical = median(sheet.records.iter().map(|record| record.quote.strike)).unwrap_or(0.0);
    let (unit, judged) = sheet
        .options
        .strike_unit
        .map_or_else(|| infer(sheet, typical, has_signs), |unit| (unit, ""));

    let spot = sheet.file.spot;
    let (places, words) = match unit {
        StrikeUnit::Level => (0, ""),
        StrikeUnit::Thousandths => (3, ", over 1000"),
        StrikeUnit::Percent => (2, ", in percent"),
        StrikeUnit::Offset => (4, ", in basis points from the forward"),
        StrikeUnit::Moneyness => {
            let words = if spot.is_some() {
                ", as moneyness times the spot"
            } else {
                ", as moneyness times the forward"
            };
            (if typical > 10.0 { 2 } else { 0 }, words)
        }
    };
    let mut lacks = None;
    for record in &mut sheet.records {
        let forward =
            sheet.cells.get(record, Role::Forward).filter(|_| sheet.options.forward.is_none());
        if let (StrikeUnit::Percent, Some(cell)) = (unit, forward) {
            record.quote.forward = Some(sheet.cells.number(cell, places, false)?);
        }
        // A strike such as `ATM` or `+25bp` has its own unit, except that moneyness has its own base.
        let cell = sheet.cells.get(record, Role::Strike);
        let (unit, value) = match (cell, cell.and_then(|cell| number::offset(&cell.text))) {
            (_, Some(0.0)) if unit == StrikeUnit::Moneyness => (unit, 1.0),
            (_, Some(points)) => (StrikeUnit::Offset, points / 1e4),
            (Some(cell), None) if places > 0 => (unit, sheet.cells.number(cell, places, false)?),
            _ => (unit, record.quote.strike),
        };
        let quote = &mut record.quote;
        match (unit, spot.or(quote.forward), quote.forward) {
            (StrikeUnit::Moneyness, Some(base), _) => quote.strike = value * base,
            (StrikeUnit::Moneyness, None, _) => lacks = Some("`spot`"),
            (StrikeUnit::Offset, _, Some(forward)) => quote.strike = value + forward,
            (StrikeUnit::Offset, _, None) => lacks = Some("`forward`"),
            _ => quote.strike = value,
        }
    }
    if let Some(option) = lacks {
        sheet.needs.push(format!("the strikes in {name} are relative, so give {option}"));
    } else if sheet.options.strike_unit.is_none() {
        check_size(sheet, &name);
    }
    sheet.note(format!("strikes from {name}{words}{judged}"));
    Ok(())
}

fn check_size(sheet: &mut Sheet, name: &str) {
    let Some(level) = underlying_level(sheet) else { return };
    let strikes = sheet.records.iter().map(|record| record.quote.strike);
    let (least, most) = strikes
        .fold((f64::INFINITY, f64::NEG_INFINITY), |(least, most), k| (least.min(k), most.max(k)));
    // Rates near zero can be in any ratio.
    let are_rates = is_rate(level) && is_rate(least) && is_rate(most);
    let is_apart = least > FAR * level
        || most < level / FAR
        || (is_rate(level) && most > 10.0 * FAR * level.abs());
    if is_apart && !are_rates {
        sheet.needs.push(format!(
            "the strikes in {name} run from {least} to {most} but the underlying is at {level}, so correct that or {ADVICE}"
        ));
    }
}
