use scmc_files::MAX_BYTES;

use crate::{assert_refused, pillars};

const CURVE: [(f64, f64); 2] = [(1.0, 0.025), (2.0, 0.03125)];

pub(crate) const LAYOUTS: [&str; 16] = [
    "1,0.025\n2,0.03125",
    "1;0,025\r2;0,03125\r",
    "  1y   2.5%\n  2y   3.125%\n",
    "# years,rate (bp)\n1,250\n2,312.5\n",
    "sep=|\nTENOR|RATE\n24M|3,125\n12M|2,5\n",
    "date,days,rate\n20261221,365,2.5\n20261221,730,3.125\n",
    "Curve, at the close\nAs of,2026-12-21\n\nZeroRate\tMonths\n0.025\t12\n\t\n0.03125\t24\nSource: us",
    "Maturity,Rate\n21/12/2027,\"2,5 %\"\n20/12/2028,\"3,125 %\"\n",
    "Maturity,Rate\n46742,0.025\n47107,0.03125\n",
    "term,rate\ndays,%\n365,2.5\n730,3.125\n",
    "term,rate\n,[%]\n1,2.5\n2,3.125\n",
    ",t,df,zero\n0,0,1,0\n1,1,0.975,0.025\n2,2,0.939,0.03125\n",
    "t,r\n1,0.025\nt,r\n1,0.025\n2,0.03125\n",
    "Laufzeit;Zins\n1;2,5\n2;3,125\n",
    "years,forward rate,zero rate\n1,0.02,0.025\n2,0.04,0.03125\n",
    "\"years\", \"rate\"\n\"1\", \"0.025\"\n\"2\", \"0.03125\"\n",
];

#[test]
fn every_layout_in_every_encoding_gives_the_same_bits() {
    for layout in LAYOUTS {
        for text in [layout.to_owned(), format!("\u{feff}{}", layout.replace('\n', "\r\n"))] {
            let utf16 = |order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
            for bytes in
                [text.as_bytes().to_vec(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)]
            {
                assert_eq!(pillars(bytes), CURVE, "{text}");
            }
        }
    }
    assert_eq!(pillars(b"\xc9ch\xe9ance;Taux\n1;2,5\xa0%\n2;3,125\xa0%\n"), CURVE);
}

#[test]
fn discount_factors_become_zero_rates() {
    let curve = pillars(format!("years,Discount Factor\n0,1\n2,{}\n", (-0.06f64).exp()));
    assert!(curve.len() == 1 && (curve[0].1 - 0.03).abs() < 1e-15);
}

#[test]
fn the_reading_names_columns_and_units() {
    let curve = scmc_files::read_curve(b"EUR\ndays;rate\n7;0,1\n365;0,95\n", None).unwrap();
    assert_eq!(
        curve.reading,
        "2 pillars: days over 365 from column \"days\"; zero rates in percent (judged by their size) \
         from column \"rate\", decimal comma (UTF-8, semicolon-separated, header on line 2, line 1 skipped)"
    );
}

#[test]
fn what_is_ambiguous_is_refused() {
    assert_refused("t,rate\n1,0.3\n2,0.4", "line 3, column 2: \"0.4\" may be in percent or");
    assert_refused("1,0.97\n2,0.94", "may be a discount factor");
    assert_refused("30,0.03\n90,0.03", "\"90\" may not be in years");
    assert_refused("t,rate\n1,3%\n2,0.03", "has no % sign");
    assert_refused("date,rate\n03/04/2027,0.03", "write 2027-04-03");
    assert_refused("days;rate\n1.095;3", "may be 1.095 or 1095");
    assert_refused("t;rate\n1;2,5\n2;2.5", "another decimal mark than \"2,5\" on line 2");
    assert_refused("t,rate,rate\n1,0.02,0.03", "may both hold the rates");
    assert_refused("days,bid,percentChange\n7,2,3", "cannot tell the times");
    assert_refused("1,2,3\n2,3,4", "cannot tell the times");
    assert_refused("t,par rate\n1,0.03", "not a column of continuously compounded");
    assert_refused("years,days\n0.2,73", "not a column of continuously compounded");
    assert_refused("t,rate\n1,0.03\n1,0.04", "line 3: line 2 has the same time");
}

#[test]
fn damage_is_named_with_its_line() {
    assert_refused(" \n,,\n", "empty");
    assert_refused("t,rate\n", "line 1: the file ends");
    assert_refused("t,rate\n1,0.03\n\n2,", "line 4: column \"rate\" is empty");
    assert_refused("t,rate\n1,0.03\n2,\"0.0", "line 3: a quote is never closed");
    assert_refused("t,rate\n1,0,03\n", "line 2: there are 3 columns");
    assert_refused("t,rate\nn/a,n/a\n1,0.03", "line 2, column 1");
    assert_refused("soon,0.02\n1,0.03\n2,0.03", "line 1");
    assert_refused("t,rate\n1,\0\0", "line 2: the byte 0x00");
    assert_refused(b"\xff\xfe1\0\n\x002", "line 2: the UTF-16LE text is damaged");
    assert_refused("date,rate\n2020-01-01,0.03", "before `today`");
    assert_refused(vec![0; MAX_BYTES + 1], "64 MiB");
}
