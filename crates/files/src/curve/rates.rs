//! A curve's column of rates or discount factors.

use super::headings::{Found, RateUnit};
use crate::Result;
use crate::table::{Cell, Column, Table};

/// Rates with no unit are fractions if none is larger than this.
pub(crate) const MAX_FRACTION: f64 = 0.2;
/// They are percent if one is larger than this. Between the two, both readings occur in markets.
pub(crate) const MIN_PERCENT: f64 = 0.75;
/// Negative rates have not lifted a discount factor above this.
pub(crate) const MAX_DISCOUNT_FACTOR: f64 = 1.5;

/// The zero rate of each row, and how they were read. The rate at time zero may be anything.
pub(super) fn read(
    table: &Table,
    (index, unit): Found<RateUnit>,
    times: &[f64],
) -> Result<(Vec<f64>, String)> {
    let column = Column::new(table, index).below_thousand(unit != RateUnit::BasisPoints);
    let cells = table.body.iter().map(|row| column.cell(row)).collect::<Result<Vec<_>>>()?;
    let (places, name) = match unit {
        RateUnit::Fraction => (0, "zero rates as fractions"),
        RateUnit::Percent => (2, "zero rates in percent"),
        RateUnit::BasisPoints => (4, "zero rates in basis points"),
        RateUnit::DiscountFactor => (0, "discount factors"),
        RateUnit::Unstated | RateUnit::Unnamed => infer(&column, &cells, unit, times)?,
    };
    let mut rates = Vec::new();
    for (cell, time) in cells.iter().zip(times) {
        let value = column.number(cell, if has_sign(cell) { 2 } else { places })?;
        if unit != RateUnit::DiscountFactor {
            rates.push(value);
            continue;
        }
        // Adding zero turns the -0 of a factor of 1 into 0.
        let rate = -value.ln() / time + 0.0;
        if value <= 0.0 || value > MAX_DISCOUNT_FACTOR || (*time > 0.0 && !rate.is_finite()) {
            return Err(cell.error("is not a discount factor such as 0.97"));
        }
        rates.push(rate);
    }
    Ok((rates, format!("{name} from {}", column.reading())))
}

fn has_sign(cell: &Cell) -> bool {
    cell.text.ends_with('%')
}

/// The decimal places to shift by, and the unit's name, where the heading gives no unit.
fn infer(
    column: &Column,
    cells: &[&Cell],
    unit: RateUnit,
    times: &[f64],
) -> Result<(i64, &'static str)> {
    let values = cells.iter().map(|cell| column.number(cell, 0)).collect::<Result<Vec<_>>>()?;
    if let Some(signed) = cells.iter().find(|cell| has_sign(cell)) {
        return match cells.iter().zip(&values).find(|(c, value)| !has_sign(c) && **value != 0.0) {
            Some((cell, _)) => {
                Err(cell
                    .error(format!("has no % sign, but line {} has; mark all alike", signed.line)))
            }
            None => Ok((2, "zero rates in percent")),
        };
    }
    let largest = (0..values.len()).max_by(|&a, &b| values[a].abs().total_cmp(&values[b].abs()));
    let largest = largest.unwrap_or(0);
    let (size, cell) = (values[largest].abs(), cells[largest]);
    let could_discount = |(value, time): (&f64, &f64)| value.ln().abs() <= MIN_PERCENT * time;
    if size <= MAX_FRACTION {
        Ok((0, "zero rates as fractions (judged by their size)"))
    } else if unit == RateUnit::Unnamed
        && size <= MAX_DISCOUNT_FACTOR
        && values.iter().zip(times).all(could_discount)
    {
        Err(cell.error(
            "may be a discount factor or a rate: head the column \"discount factor\", \"rate (%)\" \
             or \"rate (fraction)\"",
        ))
    } else if size <= MIN_PERCENT {
        Err(cell.error(
            "may be in percent or a fraction: head the column \"rate (%)\" or \"rate (fraction)\"",
        ))
    } else if size <= 100.0 {
        Ok((2, "zero rates in percent (judged by their size)"))
    } else {
        Err(cell.error("may be in basis points: head the column \"rate (bp)\" or \"rate (%)\""))
    }
}
