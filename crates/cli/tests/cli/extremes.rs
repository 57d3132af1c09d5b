//! Every command, with extreme and non-finite numbers in its flags.

use std::process::Stdio;
use std::time::{Duration, Instant};

use proptest::prelude::*;
use proptest::sample::{Index, select};
use scmc_testkit::{any_double, seeded};

use crate::command;

const HESTON: &str = "price heston --spot 100 --v0 0.04 --kappa 1 --theta 0.04 --sigma 0.5 --rho -0.5 --rate 0.01 --div 0.01";
const SABR: &str =
    "price sabr --forward 100 --alpha 2 --beta 0.5 --nu 0.3 --rho 0 --shift 1 --rate 0.01";
const OPTION: &str = "--expiry 1 --strike 100 --confidence 0.9 --paths=64 --steps=2 --json";

fn lines() -> Vec<String> {
    let mut lines: Vec<_> = [
        (HESTON, "--scheme exact"),
        (HESTON, "--scheme fourier"),
        (
            HESTON,
            "--scheme qe-martingale --payoff knock-out-call --fixings=2 --lower 80 --upper 120",
        ),
        (HESTON, "--scheme euler --payoff american-put --fixings=2 --fit-paths=256"),
        (HESTON, "--scheme chi-squared --payoff geometric-asian-put --fixings=2 --mean-shift 1"),
        (SABR, "--scheme martingale --payoff lookback-call --fixings=2"),
        (SABR, "--scheme choi-hu-kwok"),
        (SABR, "--scheme hagan"),
        (HESTON, "--scheme fourier --greeks=all"),
        (HESTON, "--scheme short-step --payoff knock-in-put --fixings=2 --lower 80 --greeks=all"),
        (HESTON, "--scheme qe --payoff american-put --fixings=2 --fit-paths=256 --greeks=all"),
        (SABR, "--scheme hagan --greeks=all"),
    ]
    .map(|(model, rest)| format!("{model} {OPTION} {rest}"))
    .into();
    let basket = "price basket --spot 1 --vol 0.2 --corr 0 --rate 0 --expiry 1 --strike 1 --paths=200 --json";
    lines.extend(["legendre", "spots"].map(|basis| format!("{basket} --basis {basis}")));
    let cev = "sample cev --forward 0.07 --sigma 0.4 --beta 0.5 --rate 0 --expiry 2 --count=9";
    lines.extend(
        ["exact", "collocation", "virtual", "chebyshev"]
            .map(|method| format!("{cev} --method {method}")),
    );
    let methods = ["marsaglia", "inversion", "collocation"];
    lines.extend(
        methods.map(|method| format!("sample ncx2 --df 0.5 --nc 1 --count=9 --method {method}")),
    );
    lines.extend(
        ["pdf", "cdf", "quantile"].map(|function| format!("ncx2 {function} --df 2 --nc 1 0.5")),
    );
    lines
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 0, ..seeded(600) })]

    #[test]
    fn no_number_brings_a_panic_a_hang_or_a_nan(
        line in select(lines()),
        changes in prop::collection::vec((any::<Index>(), any_double()), 1..3),
    ) {
        let mut words: Vec<_> = line.split(' ').map(String::from).collect();
        let numbers: Vec<_> = (0..words.len()).filter(|&k| words[k].parse::<f64>().is_ok()).collect();
        for (place, value) in changes {
            words[*place.get(&numbers)] = format!("{value:e}");
        }
        let (line, start) = (words.join(" "), Instant::now());
        let mut child = command(&line).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        while child.try_wait().unwrap().is_none() && start.elapsed() < Duration::from_secs(60) {
            std::thread::sleep(Duration::from_millis(1));
        }
        child.kill().unwrap();
        let output = child.wait_with_output().unwrap();
        let (text, message) = (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
        prop_assert!(matches!(output.status.code(), Some(0..=3)), "{line}: {message}");
        prop_assert_eq!(message.lines().count(), usize::from(!output.status.success()), "{}", line);
        prop_assert!(!["NaN", "\"price\":null", "\"error\":null"].iter().any(|bad| text.contains(bad)), "{line}: {text}");
    }
}
