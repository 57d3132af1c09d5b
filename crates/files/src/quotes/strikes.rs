//! Strikes, and their unit.

use super::headings::Role;
use super::sheet::{Sheet, median};
use super::units::is_rate;
use super::{Scale, Side, StrikeUnit, Values, sides, values};
use crate::Result;

/// Strikes that are all this many times the underlying, or all under this share of it, are in
/// another unit.
const FAR: f64 = 5.0;
const ADVICE: &str = "give `strike_unit` as level, thousandths, percent, moneyness or offset";

pub(super) fn read(sheet: &mut Sheet) -> Result<()> {
    let Sheet { cells, records, .. } = sheet;
    if !cells.has(Role::Strike) && !cells.has(Role::Symbol) {
        return Err(values::no_column(cells, "strikes", "`column` strike=NAME"));
    }
    for record in records {
        record.quote.strike = match (cells.has(Role::Strike), record.symbol) {
            (false, Some(symbol)) => symbol.strike,
            (false, None) => cells.require(record, Role::Symbol).map(|_| 0.0)?,
            (true, _) => cells.number(cells.require(record, Role::Strike)?, 0, false)?,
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
    } else if key.contains("offset") || key.contains("spread") {
        (StrikeUnit::Offset, "")
    } else if is_thousandfold {
        (StrikeUnit::Thousandths, " (judged by their size)")
    } else {
        (StrikeUnit::Level, "")
    }
}

/// The call less the put falls by the discount factor for each unit of the strike.
fn parity_slope(sheet: &Sheet) -> Option<f64> {
    let quotes = sheet
        .records
        .iter()
        .map(|record| &record.quote)
        .filter(|_| sheet.file.values == Values::Prices);
    let mut points: Vec<_> = quotes
        .filter_map(|q| Some((q.expiry, q.strike, q.side == Side::Put, sides::level(q)?)))
        .collect();
    points.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)).then(a.2.cmp(&b.2)));
    let gaps = points.windows(2).filter_map(|pair| {
        let (call, put) = (pair[0], pair[1]);
        ((call.0, call.1, call.2, put.2) == (put.0, put.1, false, true)).then_some((
            call.0,
            call.1,
            call.3 - put.3,
        ))
    });
    let gaps: Vec<_> = gaps.collect();
    let steps = gaps.windows(2).filter(|pair| pair[0].0 == pair[1].0 && pair[0].1 < pair[1].1);
    median(steps.map(|pair| (pair[0].2 - pair[1].2) / (pair[1].1 - pair[0].1)))
}

pub(super) fn settle_unit(sheet: &mut Sheet) -> Result<()> {
    let role = if sheet.cells.has(Role::Strike) { Role::Strike } else { Role::Symbol };
    let name = sheet.cells.name(role);
    let has_sign =
        |record| sheet.cells.get(record, role).is_some_and(|cell| cell.text.ends_with('%'));
    let has_signs = sheet.records.iter().any(has_sign);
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
    let mut lacks_base = false;
    for record in &mut sheet.records {
        if let Some(cell) = sheet.cells.get(record, Role::Strike).filter(|_| places > 0) {
            record.quote.strike = sheet.cells.number(cell, places, false)?;
        }
        let forward =
            sheet.cells.get(record, Role::Forward).filter(|_| sheet.options.forward.is_none());
        let quote = &mut record.quote;
        if let (StrikeUnit::Percent, Some(cell)) = (unit, forward) {
            quote.forward = Some(sheet.cells.number(cell, places, false)?);
        }
        match (unit, spot.or(quote.forward), quote.forward) {
            (StrikeUnit::Moneyness, Some(base), _) => quote.strike *= base,
            (StrikeUnit::Offset, _, Some(forward)) => quote.strike += forward,
            (StrikeUnit::Moneyness | StrikeUnit::Offset, ..) => lacks_base = true,
            _ => {}
        }
    }
    if lacks_base {
        let option = if unit == StrikeUnit::Offset { "`forward`" } else { "`spot`" };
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
