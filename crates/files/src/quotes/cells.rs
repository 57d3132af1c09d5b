//! Finding and reading the cells of a quote.

use std::cell::RefCell;
use std::collections::BTreeMap;

use super::QuoteRow;
use super::blocks::Block;
use super::headings::{Heading, Role};
use super::symbol::Symbol;
use crate::table::{Cell, Column, Row, Table};
use crate::{Date, Error, Result};

/// Where one quote is, and what has been read of it.
pub(super) struct Record<'a> {
    pub(super) row: &'a Row,
    pub(super) block: usize,
    /// In a grid, the heading over the quote.
    pub(super) across: Option<&'a Cell>,
    pub(super) symbol: Option<Symbol<'a>>,
    /// When it was quoted: a day, and the seconds into it.
    pub(super) moment: Option<(Date, f64)>,
    pub(super) quote: QuoteRow,
}

/// The table, and how to find and read a quote's cells in it.
pub(super) struct Cells<'a> {
    pub(super) table: &'a Table,
    pub(super) blocks: Vec<Block>,
    /// In a grid, the roles of the headings and of the cells under them.
    pub(super) grid: Option<(Role, Role)>,
    /// Each column that has been read, apart for values that are small and for those that may not be.
    pub(super) readers: RefCell<BTreeMap<(usize, bool), Column<'a>>>,
}

impl<'a> Cells<'a> {
    pub(super) fn has(&self, role: Role) -> bool {
        self.blocks[0].get(role).is_some()
            || self.grid.is_some_and(|(across, under)| role == across || role == under)
    }

    /// A quote's cell, unless its value is missing.
    pub(super) fn get(&self, record: &Record<'a>, role: Role) -> Option<&'a Cell> {
        let cell = match (self.grid, record.across) {
            (Some((across, _)), heading) if role == across => heading,
            (Some((_, under)), Some(heading)) if role == under => record.row.get(heading.column),
            _ => record.row.get(self.blocks[record.block].get(role)?),
        };
        cell.filter(|cell| !cell.is_missing())
    }

    pub(super) fn require(&self, record: &Record<'a>, role: Role) -> Result<&'a Cell> {
        self.get(record, role).ok_or_else(|| {
            Error::line(
                record.quote.line,
                format!("{} has no value, or the line is cut short", self.name(role)),
            )
        })
    }

    fn with_reader<T>(&self, cell: &Cell, is_small: bool, read: impl FnOnce(&Column) -> T) -> T {
        let new = || Column::new(self.table, cell.column).below_thousand(is_small);
        read(self.readers.borrow_mut().entry((cell.column, is_small)).or_insert_with(new))
    }

    /// A cell's number over 10^`places`, or over 100 if it has a percent sign. If it `is_small`,
    /// it cannot reach 1000.
    pub(super) fn number(&self, cell: &Cell, places: i64, is_small: bool) -> Result<f64> {
        let places = if cell.text.ends_with('%') { 2 } else { places };
        self.with_reader(cell, is_small, |column| column.number(cell, places))
    }

    pub(super) fn date(&self, cell: &Cell) -> Result<Date> {
        self.with_reader(cell, false, |column| column.date(cell))
    }

    pub(super) fn heading(&self, role: Role) -> Option<Heading> {
        Some(Heading::new(self.table.header.as_ref()?.get(self.blocks[0].get(role)?)?))
    }

    /// Where a role's values are, and how they have been read so far.
    pub(super) fn name(&self, role: Role) -> String {
        match self.grid {
            Some((across, _)) if role == across => return "the grid's header".to_owned(),
            Some((_, under)) if role == under => return "the grid".to_owned(),
            _ => {}
        }
        let readers = self.readers.borrow();
        let name =
            |column: usize| match readers.get(&(column, true)).or(readers.get(&(column, false))) {
                Some(reader) => reader.reading(),
                None => Column::new(self.table, column).name(),
            };
        let mut names: Vec<_> =
            self.blocks.iter().filter_map(|block| block.get(role)).map(name).collect();
        names.dedup();
        names.join(" and ")
    }
}
