use std::path::Path;

use scmc_files::{Date, parse_date, parse_rate, parse_time, read_file};

use crate::TODAY;

#[test]
fn dates_in_common_spellings() {
    let spellings = "2026-12-21|20261221|21 Dec 2026|21-Dec-26|Dec 21 2026|21/12/2026|12/21/26|\
                     21.12.2026|2026/12/21|21DEC26|Monday, December 21st, 2026|\
                     2026-12-21T16:00:00Z|December 21, 2026, 8:47 PM EST";
    for text in spellings.split('|') {
        assert_eq!(parse_date(text).ok(), TODAY, "{text}");
    }
    assert_eq!(parse_date("04/04/2027"), Ok(Date::constant(2027, 4, 4)));
    let message = parse_date("03/04/2027").unwrap_err().to_string();
    assert!(message.contains("2027-04-03") && message.contains("2027-03-04"), "{message}");
    for text in ["", "2027-02-29", "13/13/2027", "Dec 2026", "1.5", "20261321"] {
        assert!(parse_date(text).is_err(), "{text}");
    }
}

#[test]
fn times_as_years_tenors_and_dates() {
    let cases = [
        ("0.25", 0.25),
        ("-1e-2", -0.01),
        ("inf", f64::INFINITY),
        ("10d", 10.0 / 365.0),
        ("2W", 14.0 / 365.0),
        ("3m", 0.25),
        ("0.1y", 0.1),
        ("1Y6M", 1.5),
        ("20271221", 1.0),
        ("20271321", 20_271_321.0),
        ("2026-12-20", -1.0 / 365.0),
    ];
    for (text, years) in cases {
        assert_eq!(parse_time(text, TODAY), Ok(years), "{text}");
    }
    assert!(parse_time("NaN", None).unwrap().is_nan());
    assert!(parse_time("20271221", None).unwrap_err().to_string().contains("`today`"));
    for text in ["", "m", "3x", "6m1y", "1y6", "1y-6m", "03/04/2027"] {
        assert!(parse_time(text, TODAY).is_err(), "{text}");
    }
}

#[test]
fn a_percentage_has_the_bits_of_its_fraction() {
    for points in 0..10_000 {
        let percent = format!("{}.{:02}%", points / 100, points % 100);
        assert_eq!(parse_rate(&percent), parse_rate(&format!("0.{points:04}")));
    }
    assert_eq!(parse_rate(" -5e-1 % "), Ok(-0.005));
    assert!(["", "%", "3%%", "3,5%"].iter().all(|text| parse_rate(text).is_err()));
}

#[test]
fn only_files_of_bounded_size_are_read() {
    let message = |path: &str| read_file(Path::new(path)).unwrap_err().to_string();
    assert!(read_file(Path::new("Cargo.toml")).unwrap().starts_with(b"[package]"));
    assert!(message("src").contains("directory"));
    assert!(message("absent.csv").contains("absent.csv"));
    #[cfg(unix)]
    assert!(message("/dev/zero").contains("64 MiB"));
}
