//! Files of quotes that are ambiguous, incomplete or damaged.

use scmc_files::{
    Date, QuoteOptions, Scale, Side, StrikeUnit, TimeUnit, Values, VolType, read_quotes,
};

use crate::layouts::{LONG, SIDE_BY_SIDE, points, read};

#[track_caller]
fn assert_refused(file: impl AsRef<[u8]>, pieces: &[&str]) {
    let message =
        read_quotes(file.as_ref(), &QuoteOptions::default()).expect_err(pieces[0]).to_string();
    assert!(
        pieces.iter().all(|piece| message.contains(piece)),
        "{message:?} lacks one of {pieces:?}"
    );
}

#[test]
fn one_message_names_every_option_that_is_needed() {
    let file = "\u{feff}Strike;Price;Expiry\n90;1,5;30\n100;3,25;30\n110;1,25;30\n";
    assert_refused(file, &["`time_unit`", "`side`", "`spot`"]);
    let file = read(file, |options| {
        options.time_unit = Some(TimeUnit::Days);
        options.side = Some(Side::OutOfTheMoney);
        options.spot = Some(100.0);
    });
    assert_eq!(points(&file)[1], (30.0 / 365.0, 100.0, Some(3.25)));
}

#[test]
fn each_ambiguity_names_the_option_that_settles_it() {
    type Case = (&'static str, &'static str, fn(&mut QuoteOptions), (f64, f64, f64));
    let cases: [Case; 9] = [
        (
            "expiry,strike,iv,spot\n2027-03-18,90,0.2,100",
            "`today`",
            |o| o.today = Some(Date::constant(2027, 1, 4)),
            (0.2, 90.0, 0.2),
        ),
        (
            "T,strike,iv,spot\n1y,90,3,100",
            "`vol_unit`",
            |o| o.vol_unit = Some(Scale::Percent),
            (1.0, 90.0, 0.03),
        ),
        (
            "T,strike,iv,spot,rate\n1y,90,0.2,100,0.5",
            "`rate_unit`",
            |o| o.rate_unit = Some(Scale::Percent),
            (1.0, 90.0, 0.2),
        ),
        (
            "T,strike,vol,forward\n1y,0.02,70,0.03",
            "`vol_type`",
            |o| o.vol_type = Some(VolType::Normal),
            (1.0, 0.02, 0.007),
        ),
        (
            "T,strike,iv,spot\n1y,0.5,0.2,100",
            "`strike_unit`",
            |o| o.strike_unit = Some(StrikeUnit::Moneyness),
            (1.0, 50.0, 0.2),
        ),
        (
            "T,Ausübung,iv,spot\n1y,90,0.2,100",
            "`column` strike",
            |o| o.column = vec![("strike".into(), "AUSÜBUNG".into())],
            (1.0, 90.0, 0.2),
        ),
        ("strike,iv,spot\n90,0.2,100", "`expiry`", |o| o.expiry = Some(0.5), (0.5, 90.0, 0.2)),
        (
            "T,strike,bid,ask,spot\n1y,90,20%,21%,100",
            "`values` vols",
            |o| o.values = Some(Values::Vols),
            (1.0, 90.0, 0.2),
        ),
        (
            "ticker,T,K,iv,spot\nA,1y,9,0.3,10\nB,1y,90,0.2,100",
            "`underlying`",
            |o| o.underlying = Some("b".into()),
            (1.0, 90.0, 0.2),
        ),
    ];
    for (file, option, settle, (expiry, strike, value)) in cases {
        assert_refused(file, &[option]);
        assert_eq!(points(&read(file, settle)), [(expiry, strike, Some(value))], "{file}");
    }
}

#[test]
fn days_and_swaps_are_never_mixed() {
    let days = "date,T,K,iv,spot\n2027-01-04,1y,90,0.2,100\n2027-01-05,1y,90,0.3,101\n";
    assert_refused(days, &["several days", "`today`"]);
    let file = read(days, |options| options.today = Some(Date::constant(2027, 1, 5)));
    assert_eq!((file.spot, &file.skipped[..]), (Some(101.0), &[("other-date", 1)][..]));

    assert_refused(
        "expiry,tenor,strike,forward,black vol\n1y,5y,0.02,0.03,0.3\n1y,10y,0.02,0.035,0.25\n",
        &["\"10Y\"", "`underlying`"],
    );
}

#[test]
fn a_grid_that_could_be_misread_is_refused() {
    assert_refused("Spot: 100\n,0.5,1\n90,0.2,0.2\n100,0.2,0.2\n", &["line 2", "strike=1"]);
    assert_refused("Spot: 100\nstrike,1m,1y\n80,20.1,22\n100,2.3,8\n120,0.01,2.1\n", &["`values`"]);
    assert_refused("Spot: 100\nstrike,1m,3x\n90,0.2,0.2\n", &["column 3", "not a valid expiry"]);
    assert_refused("Spot: 100\nexpiry,25d,10d\n1m,0.2,0.21\n", &["by delta"]);
    assert_refused(
        "Spot: 100\nstrike,1m,2027-13-01,1y\n90,0.2,0.2,0.2\n",
        &["column 3", "not a valid expiry"],
    );
}

#[test]
fn an_underlying_with_a_price_for_each_expiry_is_the_forward() {
    let file = read("T,K,iv,underlying\n3m,90,0.2,100\n3m,95,0.2,100\n1y,90,0.2,104\n", |_| {});
    assert_eq!((file.spot, file.quotes[2].forward), (None, Some(104.0)));
}

#[test]
fn at_the_money_takes_the_unit_of_the_other_strikes() {
    for header in ["90%,ATM,110%", "90,ATM,110", "-100000,ATM,100000"] {
        let file = read(format!("expiry,forward,{header}\n1y,100,0.25,0.2,0.19\n"), |_| {});
        let strikes: Vec<_> = file.quotes.iter().map(|quote| quote.strike as f32).collect();
        assert_eq!(strikes, [90.0, 100.0, 110.0], "{header}");
    }
}

#[test]
fn volumes_are_not_volatilities() {
    let file = read("T,K,Last,Vol,spot\n1y,90,14.5,120,100\n1y,110,4.5,35,100\n", |_| {});
    assert_eq!((file.values, file.quotes[0].side), (Values::Prices, Side::Call));
}

#[test]
fn damage_is_reported_with_its_line_and_its_cause() {
    assert_refused("", &["empty"]);
    assert_refused("days,strike,iv\n", &["line 1", "without a row of data"]);
    assert_refused(&LONG[..LONG.len() - 12], &["line 5", "cut short"]);
    assert_refused(&SIDE_BY_SIDE[..SIDE_BY_SIDE.len() - 8], &["line 6", "cut short"]);
    assert_refused(LONG.replace("365,90", "365,\0"), &["line 4", "binary"]);
    assert_refused(LONG.replace("0.19", "0.l9"), &["line 3, column 3", "\"0.l9\" is not a number"]);
    assert_refused(LONG.replace("73,110", "73,"), &["line 3", "\"strike\" has no value"]);
    assert_refused(LONG.replace("0.19", "19%"), &["line 2", "no % sign"]);
}

#[test]
fn a_file_cannot_spell_an_option_or_a_control_sequence() {
    let file = read(LONG.replace("spot\n", "spot,`a`\u{9b}31m\n"), |_| {});
    let unused = file.reading.last().unwrap();
    assert!(unused.contains("31m") && !unused.contains(['`', '\u{9b}']), "{unused}");
}
