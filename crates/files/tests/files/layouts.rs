//! The layouts in which vendors and users keep quotes.

use scmc_files::{
    Date, PriceUnit, QuoteFile, QuoteOptions, Side, Values, VolType, read_quote_table, read_quotes,
};

use crate::workbooks::workbook;

pub(crate) const LONG: &str = "days,strike,implied_vol,zero_rate,spot\n73,90,0.25,0.03,100\n73,110,0.19,0.03,100\n\
                               365,90,0.23,0.035,100\n365,110,0.2,0.035,100\n";
pub(crate) const SIDE_BY_SIDE: &str = "\nAn index,Last: 100.25,Change: -1.5\n\"Date: January 4, 2027, 8:47 PM EST\",Bid: 100,Ask: 101\n\
    Expiration Date,Calls,Last Sale,Bid,Ask,IV,Strike,Puts,Last Sale,Bid,Ask,IV\n\
    Thu Mar 18 2027,IDX270318C00090000,0,11.2,11.6,0,90.00,IDX270318P00090000,1,0.9,1.0,0.25\n\
    Thu Mar 18 2027,IDXW270318C00110000,1,0,0.7,0.2,110.00,IDXW270318P00110000,0,9.9,10.3,0\n";
pub(crate) const SYMBOLS: &str = ",contractSymbol,lastTradeDate,lastPrice,bid,ask,impliedVolatility,spotPrice,timetoMaturity\n\
    0,IDX270318C00090500,2026-12-30 19:37:33+00:00,11,11.2,11.6,0.3,100.25,73\n\
    1,IDX280104C00110000,2027-01-04 15:00:00+00:00,4,4.1,4.3,0.2,100.25,365\n";
pub(crate) const THOUSANDTHS: &str = "date,exdate,cp_flag,strike_price,best_bid,best_offer\n\
    20270104,20270318,C,90000,11.2,11.6\n20270104,20270318,C,110000,0.6,0.7\n\
    20270104,20270318,P,90000,0.9,1.0\n20270104,20270318,P,110000,10.1,10.3\n";
pub(crate) const COINS: &str = "underlying_price,timestamp,mark_iv,instrument_name,index_price,best_bid_price,best_ask_price\n\
    50500,1799060000000,80,BTC-18MAR27-40000-C,50000,0.24,0.26\n\
    50600,1799060300000,81,BTC-18MAR27-40000-C,50100,0.25,0.27\n\
    50500,1799060000000,85,BTC-18MAR27-60000-P,50000,0.25,0.28\n";
pub(crate) const GRID: &str =
    "Spot: 100.5\nDate;2027-01-04\nStrike;2027-03-18;1y\n90;25,5;23\n110;-;20\n";
pub(crate) const ALL: [&str; 6] = [LONG, SIDE_BY_SIDE, SYMBOLS, THOUSANDTHS, COINS, GRID];

const TODAY: Option<Date> = Some(Date::constant(2027, 1, 4));

#[track_caller]
pub(crate) fn read(file: impl AsRef<[u8]>, set: impl FnOnce(&mut QuoteOptions)) -> QuoteFile {
    let mut options = QuoteOptions::default();
    set(&mut options);
    read_quotes(file.as_ref(), &options)
        .unwrap_or_else(|e| panic!("{}: {e}", file.as_ref().escape_ascii()))
}

/// Each quote's expiry, strike, and mid or else bid.
pub(crate) fn points(file: &QuoteFile) -> Vec<(f64, f64, Option<f64>)> {
    file.quotes.iter().map(|quote| (quote.expiry, quote.strike, quote.mid.or(quote.bid))).collect()
}

fn sides(file: &QuoteFile) -> Vec<Side> {
    file.quotes.iter().map(|quote| quote.side).collect()
}

#[test]
fn a_long_table_is_the_same_however_it_is_saved() {
    let expected = [
        (0.2, 90.0, Some(0.25)),
        (0.2, 110.0, Some(0.19)),
        (1.0, 90.0, Some(0.23)),
        (1.0, 110.0, Some(0.2)),
    ];
    let utf16: Vec<u8> = format!("\u{feff}{}", LONG.replace(',', "\t"))
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let cell = |text: &str| match text.parse::<f64>() {
        Ok(_) => format!("<c><v>{text}</v></c>"),
        Err(_) => format!(r#"<c t="inlineStr"><is><t>{text}</t></is></c>"#),
    };
    let sheet: String = LONG
        .lines()
        .map(|line| format!("<row>{}</row>", line.split(',').map(cell).collect::<String>()))
        .collect();
    let in_percent = "Days to Expiry,Strike Price,IV (%),Rate (%),Spot\n73,$90,25,3,100\n73,$110,19,3,100\n365,$90,23,3.5,100\n365,$110,20,3.5,100";
    for bytes in [
        LONG.into(),
        LONG.to_uppercase().replace('\n', "\r\n\r\n").into(),
        format!("My quotes\n\n{}", LONG.replace(',', ";").replace('.', ",")).into(),
        LONG.replace('\n', ",7\n").replacen(",7", ",", 1).into(),
        in_percent.into(),
        utf16,
        workbook(&sheet),
    ] {
        let file = read(&bytes, |_| {});
        assert_eq!(
            (points(&file), file.spot, file.quotes[3].rate),
            (expected.into(), Some(100.0), Some(0.035))
        );
    }
    let in_memory =
        read_quote_table(LONG.lines().map(|line| line.split(',')), &QuoteOptions::default());
    assert_eq!(in_memory.unwrap().quotes, read(LONG, |_| {}).quotes);
}

#[test]
fn calls_and_puts_side_by_side_take_the_spot_and_the_day_from_titles() {
    let file = read(SIDE_BY_SIDE, |_| {});
    assert_eq!((file.spot, file.today, file.values), (Some(100.25), TODAY, Values::Prices));
    assert_eq!(
        points(&file),
        [
            (0.2, 90.0, Some(11.2)),
            (0.2, 90.0, Some(0.9)),
            (0.2, 110.0, Some(0.0)),
            (0.2, 110.0, Some(9.9))
        ]
    );
    assert_eq!(sides(&file), [Side::Call, Side::Put, Side::Call, Side::Put]);
    assert_ne!(file.quotes[0].series, file.quotes[2].series);

    let vols = read(SIDE_BY_SIDE, |options| options.values = Some(Values::Vols));
    assert_eq!(vols.quotes[1].mid, Some(0.25));
}

#[test]
fn names_or_slopes_tell_calls_from_puts() {
    let body = "1y,0.9,1.0,90,11.2,11.6\n1y,9.9,10.3,110,0.6,0.7\n";
    for header in [
        "T,Put Bid,Put Ask,K,Call Bid,Call Ask",
        "T,p_bid,p_ask,K,bid_c,ask_c",
        "T,Bid,Ask,K,Bid.1,Ask.1",
    ] {
        let file = read(format!("{header}\n{body}"), |_| {});
        let bids = |side| {
            file.quotes
                .iter()
                .filter(|quote| quote.side == side)
                .map(|quote| quote.bid.unwrap())
                .collect::<Vec<_>>()
        };
        assert_eq!(
            (bids(Side::Call), bids(Side::Put)),
            (vec![11.2, 0.6], vec![0.9, 9.9]),
            "{header}"
        );
    }
}

#[test]
fn symbols_give_the_expiry_the_side_and_the_strike() {
    let file = read(SYMBOLS, |_| {});
    assert_eq!(
        (points(&file), file.today),
        (vec![(0.2, 90.5, Some(11.2)), (1.0, 110.0, Some(4.1))], TODAY)
    );
    for symbol in [
        "IDX   270318P00090500",
        "O:IDX270318P00090500",
        ".IDX270318P90.5",
        "XRP-18MAR27-90d5-P",
        "ETH-USD-270318-90.5-P",
        "IDX US 03/18/27 P90.5 Index",
    ] {
        let file =
            read(format!("name,iv,spot\n{symbol},0.2,100\n"), |options| options.today = TODAY);
        assert_eq!(
            (points(&file), sides(&file)),
            (vec![(0.2, 90.5, Some(0.2))], vec![Side::Put]),
            "{symbol}"
        );
    }
}

#[test]
fn strikes_times_1000_show_beside_the_spot_or_by_parity() {
    let by_parity = THOUSANDTHS.replace("20270318", "20270318.0");
    for file in [read(THOUSANDTHS, |options| options.spot = Some(100.0)), read(by_parity, |_| {})] {
        assert_eq!((file.quotes[1].strike, file.today), (110.0, TODAY));
        assert!(file.reading.iter().any(|line| line.contains("over 1000")), "{:?}", file.reading);
    }
}

#[test]
fn prices_in_coins_keep_their_latest_snapshot_and_their_own_forwards() {
    let file = read(COINS, |_| {});
    assert_eq!(
        (file.price_unit, file.today, &file.skipped[..]),
        (PriceUnit::Underlying, TODAY, &[("superseded", 1)][..])
    );
    assert_eq!(
        (file.quotes[0].bid, file.quotes[0].forward, file.spot),
        (Some(0.25), Some(50600.0), Some(50000.0))
    );
    assert_eq!(
        read(COINS, |options| options.values = Some(Values::Vols)).quotes[0].mid,
        Some(0.81)
    );
}

#[test]
fn a_grid_may_run_either_way() {
    let expected = [
        (0.2, 90.0, Some(0.255)),
        (1.0, 90.0, Some(0.23)),
        (0.2, 110.0, None),
        (1.0, 110.0, Some(0.2)),
    ];
    assert_eq!(points(&read(GRID, |_| {})), expected);
    for header in ["Expiry,90,110", ",90%,110%", "Expiry \\ Strike,90,110"] {
        let file = read(format!("{header}\n73d,0.255,n/a\n1y,0.23,0.2\n"), |options| {
            options.spot = Some(100.0)
        });
        let found = points(&file);
        assert!(
            [0, 2, 1, 3].iter().zip(expected).all(|(&k, e)| (found[k].1 - e.1).abs() < 1e-12
                && (found[k].0, found[k].2) == (e.0, e.2)),
            "{header}"
        );
    }
}

#[test]
fn normal_volatilities_of_rates_come_in_several_units() {
    for text in [
        "expiry,forward,strike,normal vol (bp)\n5y,-0.002,-0.012,71\n5y,-0.002,0.008,69\n",
        "expiry,forward,strike,normal_vol\n5y,-0.2%,-1.2%,0.0071\n5y,-0.2%,0.8%,0.0069\n",
        "Normal vols\nexpiry,forward,-100bp,ATM+100\n5y,-0.2%,71,69\n",
        "Normal vols\nForward: -0.2%\nstrike,5y\nATM-100,71\n+100 bps,69\n",
        "expiry,forward (%),offset (bp),Bachelier vol\n5y,-0.2,-100,0.71%\n5y,-0.2,100,0.69%\n",
    ] {
        let file = read(text, |_| {});
        assert_eq!(
            (file.vol_type, file.quotes[0].forward),
            (VolType::Normal, Some(-0.002)),
            "{text}"
        );
        assert_eq!(
            points(&file),
            [(5.0, -0.012, Some(0.0071)), (5.0, 0.008, Some(0.0069))],
            "{text}"
        );
    }
}
