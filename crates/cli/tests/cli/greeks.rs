//! `--greeks`.

use scmc_testkit::{assert_close, table};

use crate::{assert_refused, json, stdout, with};

const CALL: &str = "price heston --spot 100 --v0 0.04 --kappa 1.5 --theta 0.04 --sigma 0.6 --rho -0.7 \
                    --rate 0.03 --expiry 1 --strike 100";

/// Checks the table's Greeks of the trades that `extra` gives more flags for, and returns the relative
/// errors of delta, gamma and vega.
fn check_rows(extra: impl Fn(&str) -> Option<&str>) -> Vec<f64> {
    let (table, mut errors) = (table!("trades.csv"), Vec::new());
    let rows: Vec<_> = table.rows().iter().filter(|row| row.text("topic") == "greeks").collect();
    for rows in rows.chunk_by(|a, b| a.text("flags") == b.text("flags")) {
        let flags = rows[0].text("flags");
        let Some(extra) = extra(flags) else { continue };
        let names: Vec<_> = rows.iter().map(|row| row.text("field")).collect();
        let report = json(&format!("price {flags} --greeks {} {extra}", names.join(",")), 0);
        for (row, name) in rows.iter().zip(names) {
            let greek = &report["results"][0]["greeks"][name];
            let [value, error] = ["value", "error"].map(|part| greek[part].as_f64().unwrap());
            println!(
                "{name} {value:.6} ± {:.2}% in {:.2} s",
                100.0 * error / value.abs(),
                report["seconds"].as_f64().unwrap()
            );
            assert_close!(
                value,
                row.get("value"),
                error + row.get("error"),
                "{name}: {flags} {extra}"
            );
            errors
                .extend(["delta", "gamma", "vega"].contains(&name).then_some(error / value.abs()));
        }
    }
    errors
}

#[test]
fn the_references_are_met_by_formula_and_by_paths() {
    let is_american = |flags: &str| flags.contains("american");
    let of_formula = check_rows(|flags| (!is_american(flags)).then_some("--scheme fourier"));
    assert!(
        of_formula.len() == 4 && of_formula.iter().all(|&error| error < 1e-4),
        "{of_formula:?}"
    );
    let of_paths = check_rows(|flags| (!is_american(flags)).then_some(""));
    assert!(of_paths.iter().all(|&error| error < 0.01), "{of_paths:?}");
    assert_eq!(check_rows(|flags| is_american(flags).then_some("--paths 32768")).len(), 2);
}

#[test]
#[ignore = "takes ten seconds: cargo xtask verify"]
fn the_main_greeks_of_the_references_are_within_one_percent_by_default() {
    let errors = check_rows(|_| Some(""));
    assert!(errors.iter().all(|&error| error < 0.01), "{errors:?}");
}

#[test]
fn the_table_has_a_line_for_each_greek_of_each_strike() {
    let text = stdout(&with(CALL, "--strike 90,110 --greeks gamma,delta --scheme fourier"), 0);
    let lines: Vec<Vec<_>> = text.lines().map(|line| line.split_whitespace().collect()).collect();
    let names: Vec<_> = lines[4..9].iter().map(|cells| [cells[0], cells[1]]).collect();
    assert_eq!(
        names,
        [["strike", "Greek"], ["90", "delta"], ["90", "gamma"], ["110", "delta"], ["110", "gamma"]]
    );
}

#[test]
fn bad_requests_for_greeks_name_their_flags() {
    for (changes, pieces) in [
        ("--greeks speed", &["--greeks", "delta"][..]),
        ("--greeks d_nu", &["--greeks", "d_nu", "d_kappa"]),
        ("--greek-tol 0.01", &["--greek-tol", "--greeks"]),
        ("--greeks delta --greek-tol 0", &["--greek-tol"]),
        ("--greeks delta --greek-tol 0.01 --paths 1000", &["--greek-tol", "--paths"]),
        ("--greeks delta --rule guaranteed", &["--rule", "--greeks"]),
    ] {
        assert_refused(&with(CALL, changes), pieces);
    }
    let missed = with(CALL, "--greeks gamma --greek-tol 1e-5 --max-paths 1e4");
    assert_eq!(json(&missed, 3)["converged"], false);
}
