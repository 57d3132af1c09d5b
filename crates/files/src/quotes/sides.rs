//! Whether each quote is for a call or a put.

use super::cells::Record;
use super::headings::{self, Role};
use super::sheet::Sheet;
use super::{QuoteRow, Side, Values};
use crate::table::Cell;
use crate::{Error, Result};

/// Prices show their side if this share of their changes with the strike go one way. Stale quotes
/// account for the rest.
const CLEAR_SHARE: f64 = 0.85;

pub(super) fn read(sheet: &mut Sheet) -> Result<()> {
    let Sheet { cells, records, options, .. } = sheet;
    let is_flag = cells.heading(Role::Side).is_some_and(|heading| heading.key == "iscall");
    for record in records.iter_mut() {
        let side = match cells.blocks[record.block].side {
            None if cells.has(Role::Side) => {
                Some(in_cell(cells.require(record, Role::Side)?, is_flag)?)
            }
            side => side.or(record.symbol.map(|symbol| symbol.side)),
        };
        record.quote.side = side.unwrap_or(Side::OutOfTheMoney);
    }
    let is_stated = records.iter().all(|record| record.quote.side != Side::OutOfTheMoney);
    if let (false, 1, Some(side)) = (is_stated, cells.blocks.len(), options.side) {
        records.iter_mut().for_each(|record| record.quote.side = side);
        return Ok(());
    }
    if !is_stated && sheet.file.values == Values::Prices {
        infer(sheet);
    }
    let Some(side) = sheet.options.side else { return Ok(()) };
    sheet.keep("other-side", |record| record.quote.side == side);
    if sheet.records.is_empty() {
        return Err(Error::file(
            "`side` leaves no quote; the file gives the sides itself, so leave it out",
        ));
    }
    Ok(())
}

fn in_cell(cell: &Cell, is_flag: bool) -> Result<Side> {
    match cell.text.to_ascii_lowercase().as_str() {
        "1" | "true" | "yes" if is_flag => Ok(Side::Call),
        "0" | "false" | "no" if is_flag => Ok(Side::Put),
        "1" | "+1" => Ok(Side::Call),
        "-1" => Ok(Side::Put),
        text => headings::side(text).ok_or_else(|| cell.error("is neither call nor put")),
    }
}

/// Calls get cheaper as the strike rises, and puts dearer.
fn infer(sheet: &mut Sheet) {
    let shown: Vec<_> =
        (0..sheet.cells.blocks.len()).map(|block| shown_side(&sheet.records, block)).collect();
    let finding = match shown[..] {
        [Some(Side::Call)] => "the prices are calls, since they fall as the strike rises",
        [Some(Side::Put)] => "the prices are puts, since they rise with the strike",
        [Some(Side::Call), Some(Side::Put)] => {
            "calls are on the left, since those prices fall as the strike rises"
        }
        [Some(Side::Put), Some(Side::Call)] => {
            "puts are on the left, since those prices rise with the strike"
        }
        [_] => {
            return sheet
                .needs
                .push("the prices have no side, so give `side` as call, put or otm, or `column` side=NAME".to_owned());
        }
        _ => {
            let need = "nothing tells the calls from the puts, so give `column` such as call-bid=2,call-ask=3,put-bid=5,put-ask=6";
            return sheet.needs.push(need.to_owned());
        }
    };
    for record in &mut sheet.records {
        record.quote.side = shown[record.block].unwrap_or(record.quote.side);
    }
    sheet.note(finding.to_owned());
}

/// A price that stands for the quote, if it has a positive one.
pub(super) fn level(quote: &QuoteRow) -> Option<f64> {
    let between = quote.bid.zip(quote.ask).map(|(bid, ask)| 0.5 * (bid + ask));
    between.or(quote.mid).filter(|price| *price > 0.0)
}

fn shown_side(records: &[Record], block: usize) -> Option<Side> {
    let own = records.iter().filter(|record| record.block == block).map(|record| &record.quote);
    let mut points: Vec<_> =
        own.filter_map(|quote| Some([quote.expiry, quote.strike, level(quote)?])).collect();
    points.sort_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
    let (mut rises, mut falls) = (0.0, 0.0);
    for pair in points.windows(2).filter(|pair| pair[0][0] == pair[1][0] && pair[0][1] < pair[1][1])
    {
        // By size, so that the ticks of worthless options do not count for much.
        let change = pair[1][2] - pair[0][2];
        rises += change.max(0.0);
        falls -= change.min(0.0);
    }
    let is_clear = f64::max(rises, falls) > CLEAR_SHARE * (rises + falls);
    is_clear.then_some(if falls > rises { Side::Call } else { Side::Put })
}
