//! The layouts that tables of quotes have.

use super::{Column, Options, Row, Table};
use crate::date::DateOrder;
use crate::number::Decimal;
use crate::{Date, Result};

fn texts(row: &Row) -> Vec<&str> {
    row.cells.iter().map(|cell| &*cell.text).collect()
}

fn first_number(file: &str, options: Options) -> Result<f64> {
    let table = Table::read(file.as_bytes(), Some(options))?;
    Column::new(&table, 1).number(&table.body[0].cells[0], 0)
}

fn first_date(file: &str, options: Options) -> Result<Date> {
    let table = Table::read(file.as_bytes(), Some(options))?;
    Column::new(&table, 1).date(&table.body[0].cells[0])
}

#[test]
fn titles_and_repeated_names_are_kept() {
    let file = "\nAn index,Last: 101.5\n\"Date: May 3, 2027\",Bid: 101,Ask: 102\n\
                Expiry,Bid,Strike,Bid\n\nFri Jun 18 2027,2.5,100,1.5\n";
    let table = Table::read(file.as_bytes(), None).unwrap();
    assert_eq!(texts(&table.notes[0]), ["An index", "Last: 101.5"]);
    assert_eq!(texts(&table.notes[1])[0], "Date: May 3, 2027");
    assert_eq!(texts(&table.header.unwrap()), ["Expiry", "Bid", "Strike", "Bid"]);
    assert_eq!(table.body[0].line(), 6);
}

#[test]
fn a_grid_has_values_in_its_header() {
    for corner in ["strike", ""] {
        let file = format!("Vols, mid\n{corner},2027-01-15,3m\n90,,0.3\n100,0.2,0.25\n110,0.2,0.2");
        let table = Table::read(file.as_bytes(), None).unwrap();
        assert_eq!(&*table.header.unwrap().get(3).unwrap().text, "3m");
        assert_eq!(table.body.len(), 3);
    }
}

#[test]
fn the_column_the_file_or_an_option_settles_a_number() {
    let none = Options::default();
    assert_eq!(first_number("a;b\n1,234;1\n2,5;1", none), Ok(1.234));
    assert_eq!(first_number("a;b\n1,234;0.5", none), Ok(1234.0));
    assert_eq!(first_number("a;b\n1.234;0,5", none), Ok(1234.0));
    assert_eq!(first_number("a,b\n1.234,1", none), Ok(1.234));
    assert_eq!(first_number("a;b\n1 234 567,5;1", none), Ok(1_234_567.5));
    let message = first_number("a;b\n1,234;1", none).unwrap_err().to_string();
    assert!(message.starts_with("line 2, column 1: \"1,234\"") && message.contains("`decimal`"));
    let comma = Options { decimal: Some(Decimal::Comma), ..none };
    assert_eq!(first_number("a;b\n1,234;1", comma), Ok(1.234));
}

#[test]
fn the_column_the_file_or_an_option_settles_a_date() {
    let none = Options::default();
    assert_eq!(first_date("a,b\n01/02/2027,1\n13/02/2027,1", none), Ok(Date::constant(2027, 2, 1)));
    assert_eq!(first_date("a,b\n01/02/2027,2/13/2027", none), Ok(Date::constant(2027, 1, 2)));
    assert!(
        first_date("a,b\n01/02/2027,1", none).unwrap_err().to_string().contains("`date_order`")
    );
    let month_first = Options { date_order: Some(DateOrder::MonthFirst), ..none };
    assert_eq!(first_date("a,b\n01/02/2027,1", month_first), Ok(Date::constant(2027, 1, 2)));
}
