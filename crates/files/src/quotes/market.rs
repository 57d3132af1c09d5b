//! The spot, the forwards and the rates that a file gives with its quotes.

use std::collections::{BTreeMap, BTreeSet};

use super::headings::Role;
use super::sheet::{Sheet, median};
use super::{Scale, Side, Values, titles};
use crate::Result;
use crate::curve::rates::{MAX_DISCOUNT_FACTOR, MAX_FRACTION, MIN_PERCENT};

pub(super) fn read(sheet: &mut Sheet) -> Result<()> {
    move_futures(sheet);
    spot(sheet)?;
    forwards(sheet)?;
    let (rates, divs) = (rates(sheet, Role::Rate)?, rates(sheet, Role::Div)?);
    for ((record, rate), div) in sheet.records.iter_mut().zip(rates).zip(divs) {
        record.quote.rate = rate;
        record.quote.div = div;
    }
    discounts(sheet)?;
    if sheet.options.rate_unit.is_some()
        && !sheet.cells.has(Role::Rate)
        && !sheet.cells.has(Role::Div)
    {
        sheet.note("`rate_unit` has no effect, since no column has rates".to_owned());
    }
    let mut styles = sheet.records.iter().filter_map(|record| sheet.cells.get(record, Role::Style));
    if styles.any(|style| style.text.starts_with(['A', 'a'])) {
        sheet.note(format!(
            "{} has American options, which are taken as European",
            sheet.cells.name(Role::Style)
        ));
    }

    let has_side = |side| sheet.records.iter().any(|record| record.quote.side == side);
    let has_parity =
        sheet.file.values == Values::Prices && has_side(Side::Call) && has_side(Side::Put);
    let has_forwards = sheet.records.iter().any(|record| record.quote.forward.is_some());
    if sheet.file.spot.is_none() && !has_forwards && !has_parity {
        sheet.needs.push("the file has no spot or forward, so give `spot` or `forward`".to_owned());
    }
    Ok(())
}

/// A column's number for each quote, over 10^`places`.
pub(super) fn numbers(
    sheet: &Sheet,
    role: Role,
    places: i64,
    is_small: bool,
) -> Result<Vec<Option<f64>>> {
    let number = |record| {
        sheet
            .cells
            .get(record, role)
            .map(|cell| sheet.cells.number(cell, places, is_small))
            .transpose()
    };
    sheet.records.iter().map(number).collect()
}

/// An underlying that has one price at each expiry, and another at the next, is a strip of futures.
fn move_futures(sheet: &mut Sheet) {
    let mut prices = BTreeMap::new();
    let is_steady = sheet.records.iter().all(|record| {
        let price = sheet.cells.get(record, Role::Spot).map(|cell| &cell.text);
        price.is_some() && *prices.entry(record.quote.expiry.to_bits()).or_insert(price) == price
    });
    let heading = sheet.cells.heading(Role::Spot);
    let is_vague = heading.is_some_and(|heading| {
        heading.key.starts_with("underlying") && !heading.key.contains("spot")
    });
    let varies = prices.values().collect::<BTreeSet<_>>().len() > 1;
    if is_steady && varies && is_vague && !sheet.cells.has(Role::Forward) {
        for block in &mut sheet.cells.blocks {
            block.set(Role::Forward, block.get(Role::Spot));
            block.set(Role::Spot, None);
        }
    }
}

fn spot(sheet: &mut Sheet) -> Result<()> {
    if sheet.options.spot.is_some() {
        return Ok(());
    }
    let spots: Vec<f64> = numbers(sheet, Role::Spot, 0, false)?.into_iter().flatten().collect();
    let (spot, source) =
        match (median(spots.iter().copied()), titles::level(sheet.cells.table, titles::SPOT)) {
            (Some(spot), _) if spots.iter().any(|other| *other != spot) => {
                (spot, format!("the median of {}", sheet.cells.name(Role::Spot)))
            }
            (Some(spot), _) => (spot, sheet.cells.name(Role::Spot)),
            (None, Some(cell)) => {
                (sheet.cells.number(&cell, 0, false)?, format!("line {}", cell.line))
            }
            (None, None) => return Ok(()),
        };
    sheet.file.spot = Some(spot);
    sheet.note(format!("the spot is {spot}, from {source}"));
    Ok(())
}

fn forwards(sheet: &mut Sheet) -> Result<()> {
    let everywhere = |forward| vec![forward; sheet.records.len()];
    let (forwards, source) = match titles::level(sheet.cells.table, titles::FORWARD) {
        _ if sheet.options.forward.is_some() => (everywhere(sheet.options.forward), None),
        _ if sheet.cells.has(Role::Forward) => {
            (numbers(sheet, Role::Forward, 0, false)?, Some(sheet.cells.name(Role::Forward)))
        }
        Some(cell) => (
            everywhere(Some(sheet.cells.number(&cell, 0, false)?)),
            Some(format!("line {}", cell.line)),
        ),
        None => return Ok(()),
    };
    let is_percent = source.is_some()
        && sheet
            .cells
            .heading(Role::Forward)
            .is_some_and(|heading| heading.scale() == Some(Scale::Percent));
    let forwards = if is_percent { numbers(sheet, Role::Forward, 2, false)? } else { forwards };
    for (record, forward) in sheet.records.iter_mut().zip(forwards) {
        record.quote.forward = forward;
    }
    sheet.file.reading.extend(source.map(|source| format!("forwards from {source}")));
    Ok(())
}

/// The decimal places of a scale, and its words.
pub(super) fn describe(scale: Scale) -> (i64, &'static str) {
    match scale {
        Scale::Fraction => (0, "as fractions"),
        Scale::Percent => (2, "in percent"),
        Scale::BasisPoints => (4, "in basis points"),
    }
}

/// The scale that percent signs or a heading state.
pub(super) fn stated_scale(sheet: &Sheet, role: Role) -> Result<Option<Scale>> {
    let cells = sheet.records.iter().filter_map(|record| sheet.cells.get(record, role));
    let in_heading = sheet.cells.heading(role).and_then(|heading| heading.scale());
    let Some(signed) = cells.clone().find(|cell| cell.text.ends_with('%')) else {
        return Ok(in_heading);
    };
    let is_zero = |text: &str| !text.contains(|c| ('1'..='9').contains(&c));
    match cells.clone().find(|cell| !cell.text.ends_with('%') && !is_zero(&cell.text)) {
        Some(cell) if in_heading.is_none() => {
            Err(cell.error(format!("has no % sign, but line {} has; mark all alike", signed.line)))
        }
        _ => Ok(in_heading.or(Some(Scale::Percent))),
    }
}

fn rates(sheet: &mut Sheet, role: Role) -> Result<Vec<Option<f64>>> {
    let written = numbers(sheet, role, 0, true)?;
    let Some(largest) = written.iter().flatten().map(|rate| rate.abs()).reduce(f64::max) else {
        return Ok(written);
    };
    let name = sheet.cells.name(role);
    let (scale, judged) = match sheet.options.rate_unit.or(stated_scale(sheet, role)?) {
        Some(scale) => (scale, ""),
        None if largest <= MAX_FRACTION => (Scale::Fraction, " (judged by their size)"),
        None if largest > MIN_PERCENT && largest <= 100.0 => {
            (Scale::Percent, " (judged by their size)")
        }
        None => {
            sheet.needs.push(format!("{name} reaches {largest} in no stated unit, so give `rate_unit` as fraction, percent or bp"));
            return Ok(written);
        }
    };
    let (places, words) = describe(scale);
    let what = if role == Role::Rate { "zero rates" } else { "dividend yields" };
    sheet.note(format!("{what} from {name}, {words}{judged}"));
    numbers(sheet, role, places, true)
}

fn discounts(sheet: &mut Sheet) -> Result<()> {
    for record in sheet.records.iter_mut().filter(|record| record.quote.expiry > 0.0) {
        let Some(cell) = sheet.cells.get(record, Role::Discount) else { continue };
        let factor = sheet.cells.number(cell, 0, true)?;
        let rate = -factor.ln() / record.quote.expiry;
        if !rate.is_finite() || factor > MAX_DISCOUNT_FACTOR {
            return Err(cell.error("is not a discount factor such as 0.97"));
        }
        record.quote.rate = Some(rate);
    }
    if sheet.cells.has(Role::Discount) {
        sheet.note(format!("discount factors from {}", sheet.cells.name(Role::Discount)));
    }
    Ok(())
}
