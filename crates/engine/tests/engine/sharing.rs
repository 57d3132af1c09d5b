//! One run, shared among processes.

use std::io::Write;
use std::ops::Range;
use std::process::{Command, Stdio};

use scmc_engine::*;

use crate::usual;

fn barrier() -> Request {
    usual(Trade::new(Payoff::KnockOutCall, 1.0).strikes(&[90.0, 100.0]).upper(130.0).fixings(24))
}

fn sent<T: serde::Serialize + serde::de::DeserializeOwned>(value: &T) -> T {
    serde_json::from_str(&serde_json::to_string(value).unwrap()).unwrap()
}

const WORKER: &str = "SCMC_TEST_WORKER";
const MARK: &str = "tally: ";

/// Runs this binary again, with only the test below, which then acts as a worker.
fn tally_in_another_process(prepared: &Prepared, blocks: Range<u64>) -> Tally {
    let mut worker = Command::new(std::env::current_exe().unwrap())
        .args(["two_processes_give_the_bits_of_one", "--nocapture"])
        .env(WORKER, "1")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let task = serde_json::to_vec(&(prepared, blocks)).unwrap();
    worker.stdin.take().unwrap().write_all(&task).unwrap();
    let output = String::from_utf8(worker.wait_with_output().unwrap().stdout).unwrap();
    serde_json::from_str(output.split(MARK).nth(1).unwrap().lines().next().unwrap()).unwrap()
}

#[test]
fn two_processes_give_the_bits_of_one() {
    if std::env::var_os(WORKER).is_some() {
        let (prepared, blocks): (Prepared, _) = serde_json::from_reader(std::io::stdin()).unwrap();
        return println!(
            "{MARK}{}",
            serde_json::to_string(&prepared.tally(blocks).unwrap()).unwrap()
        );
    }
    let request = barrier().accuracy(Accuracy::paths(1 << 17));
    let prepared = request.prepare().unwrap();
    assert_eq!(prepared.next_blocks(&Tally::default()).unwrap(), Some(0..16));
    let mut tally = tally_in_another_process(&prepared, 8..16);
    assert!(!prepared.report(&tally).unwrap().converged);
    assert_eq!(prepared.next_blocks(&tally).unwrap(), Some(0..8));
    tally.merge(&tally_in_another_process(&prepared, 0..8)).unwrap();
    assert_eq!(prepared.report(&tally).unwrap(), request.price().unwrap());
}

/// Each request has something that a worker must be sent, or an odd number of paths.
#[test]
fn every_kind_of_run_survives_being_sent_and_split() {
    let put = |payoff| Trade::new(payoff, 1.0).strike(100.0);
    let sabr = Model::Sabr {
        alpha: 2.0,
        beta: 0.5,
        nu: 0.4,
        rho: -0.4,
        shift: 0.0,
        boundary: scmc_engine::Boundary::Absorbing,
    };
    let basket = Model::Basket { vol: vec![0.2, 0.3], corr: vec![0.5] };
    for request in [
        barrier().accuracy(Accuracy::absolute(0.02)),
        barrier().accuracy(Accuracy::paths(20_011)),
        barrier().accuracy(Accuracy::paths(5)),
        barrier().accuracy(Accuracy::relative(0.01)).method(Method::default().points(Points::Iid)),
        barrier().accuracy(Accuracy::absolute(1e-4).max_paths(20_000)),
        barrier()
            .accuracy(Accuracy::absolute(0.5))
            .method(Method::default().rule(Rule::Guaranteed)),
        usual(put(Payoff::KnockInPut).lower(80.0).upper(f64::INFINITY).fixings(4)),
        usual(put(Payoff::AmericanPut).fixings(6)).accuracy(Accuracy::absolute(0.05)),
        usual(put(Payoff::AsianPut))
            .method(Method::default().mean_shift(MeanShift::Auto).antithetic(true)),
        usual(put(Payoff::Put)).method(Method::default().scheme(Scheme::Qe)),
        usual(put(Payoff::Put)),
        Request::new(sabr, Market::new(100.0), put(Payoff::AsianPut).fixings(2))
            .accuracy(Accuracy::absolute(0.05)),
        Request::new(basket, Market::basket(&[90.0, 110.0]), put(Payoff::BasketCall)),
    ] {
        let prepared = sent(&request.prepare().unwrap());
        let mut tally = Tally::default();
        while let Some(Range { start, end }) = prepared.next_blocks(&tally).unwrap() {
            let middle = (start + end).div_ceil(2);
            for half in [middle..end, start..middle] {
                tally.merge(&sent(&prepared.tally(half).unwrap())).unwrap();
            }
        }
        let report = request.price().unwrap();
        assert_eq!(prepared.report(&tally).unwrap(), report, "{request:?}");
        assert_eq!(sent(&report), report);
    }
}

#[test]
fn a_tally_refuses_an_overlap_and_another_run() {
    let prepared = barrier().prepare().unwrap();
    let mut tally = prepared.tally(0..2).unwrap();
    let before = prepared.report(&tally).unwrap();
    for overlapping in [tally.clone(), sent(&prepared.tally(1..3).unwrap())] {
        assert!(tally.merge(&overlapping).unwrap_err().to_string().contains("overlap"));
    }
    let other = barrier().method(Method::default().seed(1)).prepare().unwrap();
    assert!(tally.merge(&other.tally(2..3).unwrap()).is_err() && other.report(&tally).is_err());
    assert_eq!(prepared.report(&tally).unwrap(), before);
    assert!(prepared.tally(0..u64::MAX).is_err());
}

#[test]
fn an_altered_run_is_refused() {
    let text = serde_json::to_string(&barrier().prepare().unwrap()).unwrap();
    assert!(serde_json::from_str::<Prepared>(&text.replace("130.0", "131.0")).is_err());
}
