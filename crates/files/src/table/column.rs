//! Reading a column's numbers and dates. An option settles what is ambiguous; failing that the
//! rest of the column does, and failing that the rest of the file.

use std::cell::OnceCell;

use super::{Cell, Row, Table};
use crate::date::{DateOrder, Readings};
use crate::error::shorten;
use crate::number::{self, Decimal};
use crate::{Date, Error, Result, parse_date};

/// What the user said about a file, as the options `decimal` and `date_order`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Options {
    pub(crate) decimal: Option<Decimal>,
    pub(crate) date_order: Option<DateOrder>,
}

/// One column of a table's body.
#[derive(Debug)]
pub(crate) struct Column<'a> {
    table: &'a Table,
    index: usize,
    below_thousand: bool,
    decimal: OnceCell<Result<Option<Decimal>>>,
    date_order: OnceCell<Result<Option<DateOrder>>>,
}

impl<'a> Column<'a> {
    /// `index` counts from 1.
    pub(crate) fn new(table: &'a Table, index: usize) -> Self {
        let (decimal, date_order) = Default::default();
        Self { table, index, below_thousand: false, decimal, date_order }
    }

    /// Says whether the values cannot reach 1000, so that `3,125` has no thousands mark.
    pub(crate) fn below_thousand(self, below_thousand: bool) -> Self {
        Self { below_thousand, ..self }
    }

    pub(crate) fn heading(&self) -> Option<&'a Cell> {
        self.table.header.as_ref()?.get(self.index)
    }

    /// The column's name in a message.
    pub(crate) fn name(&self) -> String {
        match self.heading() {
            Some(cell) => format!("column {:?}", shorten(&cell.text)),
            None => format!("column {}", self.index),
        }
    }

    /// The cell in a row, which must be filled.
    pub(crate) fn cell(&self, row: &'a Row) -> Result<&'a Cell> {
        row.get(self.index).ok_or_else(|| {
            Error::line(row.line(), format!("{} is empty, or the line is cut short", self.name()))
        })
    }

    /// A cell's number over 10^`places`. A percent sign is the caller's to allow for.
    pub(crate) fn number(&self, cell: &Cell, places: i64) -> Result<f64> {
        let (text, _) = number::strip_percent(&cell.text);
        let point = number::plain(text, Decimal::Point);
        let comma = number::plain(text, Decimal::Comma);
        let digits = if cell.typed || point == comma {
            point
        } else {
            match self.decimal.get_or_init(|| self.find_decimal()).clone()? {
                Some(Decimal::Point) => point,
                Some(Decimal::Comma) => comma,
                None if point.is_none() || comma.is_none() => point.or(comma),
                None if self.below_thousand && text.contains(',') => comma,
                None if self.below_thousand => point,
                None => {
                    let (point, comma) = (point.unwrap_or_default(), comma.unwrap_or_default());
                    let option = self.offer("`decimal` as point or comma");
                    return Err(cell.error(format!(
                        "may be {point} or {comma}: drop the thousands mark, or add a 0 to the \
                         decimals{option}"
                    )));
                }
            }
        };
        digits
            .and_then(|d| number::shifted(&d, places))
            .ok_or_else(|| cell.error("is not a number"))
    }

    pub(crate) fn date(&self, cell: &Cell) -> Result<Date> {
        let alone = || parse_date(&cell.text).map_err(|error| cell.locate(error));
        let Some(readings) = Readings::of(&cell.text).filter(|r| r.day_first != r.month_first)
        else {
            return alone();
        };
        match self.date_order.get_or_init(|| self.find_date_order()).clone()? {
            Some(order) => {
                readings.under(order).ok_or_else(|| cell.error("does not fit `date_order`"))
            }
            None => parse_date(&cell.text).map_err(|error| {
                let option = self.offer("`date_order` as dmy or mdy");
                cell.locate(Error::file(format!("{error}{option}")))
            }),
        }
    }

    /// What has been settled in reading the cells so far, to follow a description of the column.
    pub(crate) fn reading(&self) -> String {
        let decimal = match self.decimal.get() {
            Some(Ok(Some(Decimal::Comma))) => ", decimal comma",
            _ => "",
        };
        let order = match self.date_order.get() {
            Some(Ok(Some(DateOrder::DayFirst))) => ", day first",
            Some(Ok(Some(DateOrder::MonthFirst))) => ", month first",
            _ => "",
        };
        format!("{}{decimal}{order}", self.name())
    }

    fn offer(&self, option: &str) -> String {
        self.table.options.map(|_| format!("; or give {option}")).unwrap_or_default()
    }

    fn cells(&self) -> impl Iterator<Item = &'a Cell> {
        self.table.body.iter().filter_map(|row| row.get(self.index))
    }

    fn all_cells(&self) -> impl Iterator<Item = &'a Cell> {
        self.table.header.iter().chain(&self.table.body).flat_map(|row| &row.cells)
    }

    fn find_decimal(&self) -> Result<Option<Decimal>> {
        if let Some(given) = self.table.options.and_then(|options| options.decimal) {
            return Ok(Some(given));
        }
        let shown = |cell: &Cell| number::decimal_shown(&cell.text).filter(|_| !cell.typed);
        let own = agreed(self.cells(), shown, "decimal mark")?;
        if own.is_some() || self.below_thousand {
            return Ok(own);
        }
        // Where commas separate cells, a decimal comma would have shown itself in quotes.
        let no_commas = self.table.comma_separated && !self.cells().any(|c| c.text.contains(','));
        let find = || agreed(self.all_cells(), shown, "decimal mark").unwrap_or(None);
        let file = *self.table.decimal.get_or_init(find);
        Ok(file.or(no_commas.then_some(Decimal::Point)))
    }

    fn find_date_order(&self) -> Result<Option<DateOrder>> {
        if let Some(given) = self.table.options.and_then(|options| options.date_order) {
            return Ok(Some(given));
        }
        let shown = |cell: &Cell| Readings::of(&cell.text)?.order_shown();
        let own = agreed(self.cells(), shown, "order of day and month")?;
        let find = || agreed(self.all_cells(), shown, "order").unwrap_or(None);
        Ok(own.or_else(|| *self.table.date_order.get_or_init(find)))
    }
}

/// The convention that the cells show, if any does. Two that disagree are an error.
fn agreed<'a, T: PartialEq>(
    cells: impl Iterator<Item = &'a Cell>,
    shown: impl Fn(&Cell) -> Option<T>,
    what: &str,
) -> Result<Option<T>> {
    let mut evidence = cells.filter_map(|cell| Some((cell, shown(cell)?)));
    let Some((first, convention)) = evidence.next() else { return Ok(None) };
    match evidence.find(|(_, other)| *other != convention) {
        Some((cell, _)) => {
            let (text, line) = (shorten(&first.text), first.line);
            Err(cell.error(format!("has another {what} than {text:?} on line {line}")))
        }
        None => Ok(Some(convention)),
    }
}
