//! A file of quotes while it is being read.

use std::cell::RefCell;

use super::cells::{Cells, Record};
use super::columns;
use super::grid::{self, Grid};
use super::headings::{ROLES, Role};
use super::symbol::Symbol;
use super::{
    MAX_QUOTES, PriceUnit, QuoteFile, QuoteOptions, QuoteRow, Side, Values, VolType, values,
};
use crate::table::{Cell, Table};
use crate::{Error, Result};

pub(super) struct Sheet<'a> {
    pub(super) cells: Cells<'a>,
    pub(super) options: &'a QuoteOptions,
    pub(super) records: Vec<Record<'a>>,
    /// All but the quotes.
    pub(super) file: QuoteFile,
    /// The options that the file needs. They are gathered, so that one message names them all.
    pub(super) needs: Vec<String>,
}

impl<'a> Sheet<'a> {
    pub(super) fn new(table: &'a Table, options: &'a QuoteOptions) -> Result<Self> {
        let mut blocks = columns::find(table, options)?;
        let grid = grid::find(table, &mut blocks[0])?;
        let under = if options.values == Some(Values::Prices) { Role::Price } else { Role::Vol };
        let mut cells = Cells {
            table,
            blocks,
            grid: grid.as_ref().map(|grid| (grid.across, under)),
            readers: RefCell::default(),
        };
        let values = values::choose(&mut cells, options)?;
        let layout = match (&grid, cells.blocks.len()) {
            (Some(Grid { across: Role::Expiry, .. }), _) => "a grid with expiries across",
            (Some(_), _) => "a grid with strikes across",
            (None, 1) => "a quote a row",
            (None, _) => "calls and puts side by side",
        };
        let file = QuoteFile {
            quotes: Vec::new(),
            values,
            vol_type: options.vol_type.unwrap_or(VolType::Lognormal),
            price_unit: PriceUnit::Cash,
            spot: options.spot,
            today: options.today,
            skipped: Vec::new(),
            reading: vec![format!("{}; {layout}", table.reading())],
        };
        let records = records(&cells, grid.as_ref())?;
        Ok(Self { cells, options, records, file, needs: Vec::new() })
    }

    pub(super) fn note(&mut self, line: String) {
        self.file.reading.push(line);
    }

    pub(super) fn has_percent_signs(&self, role: Role) -> bool {
        let mut cells = self.records.iter().filter_map(|record| self.cells.get(record, role));
        cells.any(|cell| cell.text.ends_with('%'))
    }

    /// Leaves out the quotes that are not to be kept, and counts them.
    pub(super) fn keep(&mut self, reason: &'static str, is_kept: impl FnMut(&Record<'a>) -> bool) {
        let before = self.records.len();
        self.records.retain(is_kept);
        if self.records.len() < before {
            self.file.skipped.push((reason, before - self.records.len()));
        }
    }

    pub(super) fn finish(mut self) -> Result<QuoteFile> {
        if !self.needs.is_empty() {
            return Err(Error::file(self.needs.join("; and ")));
        }
        let Cells { table, blocks, grid, .. } = &self.cells;
        let has_role = |column| {
            blocks
                .iter()
                .any(|block| ROLES.iter().any(|(role, ..)| block.get(*role) == Some(column)))
        };
        let is_in_grid = |cell: &Cell| grid.is_some() && cell.is_value();
        let is_unused = |cell: &&Cell| !has_role(cell.column) && !is_in_grid(cell);
        let unused =
            columns::listed(table.header.iter().flat_map(|header| &header.cells).filter(is_unused));
        if !unused.is_empty() {
            self.note(format!("not used: {unused}"));
        }
        Ok(QuoteFile {
            quotes: self.records.iter().map(|record| record.quote).collect(),
            ..self.file
        })
    }
}

fn records<'a>(cells: &Cells<'a>, grid: Option<&Grid<'a>>) -> Result<Vec<Record<'a>>> {
    let mut records = Vec::new();
    for row in &cells.table.body {
        let places: Vec<_> = match grid {
            Some(Grid { headings, .. }) => {
                let over = |cell: &Cell| {
                    headings.binary_search_by_key(&cell.column, |heading| heading.column).ok()
                };
                row.cells.iter().filter_map(|cell| Some((0, Some(headings[over(cell)?])))).collect()
            }
            None => (0..cells.blocks.len()).map(|block| (block, None)).collect(),
        };
        for (block, across) in places {
            let quote = QuoteRow {
                line: row.line(),
                expiry: 0.0,
                date: None,
                strike: 0.0,
                side: Side::OutOfTheMoney,
                mid: None,
                bid: None,
                ask: None,
                forward: None,
                rate: None,
                div: None,
                series: 0,
            };
            let mut record = Record { row, block, across, symbol: None, moment: None, quote };
            let is_blank = || {
                ROLES
                    .iter()
                    .all(|(role, ..)| !role.is_sided() || cells.get(&record, *role).is_none())
            };
            if cells.blocks.len() > 1 && is_blank() {
                continue;
            }
            if let Some(cell) = cells.get(&record, Role::Symbol) {
                let problem = "is not an option symbol, as the rest of its column is";
                record.symbol = Some(Symbol::parse(&cell.text).ok_or_else(|| cell.error(problem))?);
            }
            records.push(record);
        }
        if records.len() > MAX_QUOTES {
            return Err(Error::line(
                row.line(),
                format!("the file passes the limit of {MAX_QUOTES} quotes"),
            ));
        }
    }
    if records.is_empty() {
        return Err(Error::line(cells.table.body[0].line(), "the table has no quotes"));
    }
    Ok(records)
}

/// The middle one of some numbers.
pub(super) fn median(numbers: impl Iterator<Item = f64>) -> Option<f64> {
    let mut numbers: Vec<_> = numbers.collect();
    let middle = numbers.len().checked_sub(1)? / 2;
    Some(*numbers.select_nth_unstable_by(middle, f64::total_cmp).1)
}
