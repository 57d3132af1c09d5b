//! `cargo xtask bench`.

mod comparisons;
mod page;
mod programs;

use anyhow::Result;

use self::programs::Timer;
use crate::shell::{cargo, run};

pub(crate) fn criterion(filter: Option<&str>) -> Result<()> {
    run(cargo("bench --package scmc-benches --").args(filter))
}

/// A time in nanoseconds, to three digits in a unit that suits it.
fn duration(nanoseconds: f64) -> String {
    let power = (nanoseconds.log10() / 3.0).floor().clamp(0.0, 3.0);
    let value = nanoseconds / 1000f64.powf(power);
    let decimals = (2.0 - value.log10().floor()).clamp(0.0, 2.0) as usize;
    format!("{value:.decimals$} {}", ["ns", "µs", "ms", "s"][power as usize])
}

pub(crate) fn against_peers(filter: Option<&str>) -> Result<()> {
    let timer = Timer::install()?;
    let mut table =
        "| Work | scmc | Peer | Its time | Ratio | Goal |\n|---|--:|---|--:|--:|---|\n".to_owned();
    print!("{table}");
    for row in comparisons::all().iter().filter(|row| row.ours.contains(filter.unwrap_or(""))) {
        let (ours, peer, theirs) = timer.compare(row)?;
        let ratio = theirs / ours;
        let verdict =
            |goal| format!("{goal}×: {}", if ratio >= goal { "met" } else { "**missed**" });
        let goal = row.goal.map(verdict).unwrap_or_default();
        let (ours, theirs) = (duration(ours), duration(theirs));
        let decimals = (2.0 - ratio.log10().floor()).clamp(0.0, 2.0) as usize;
        let line = format!(
            "| {} | {ours} | {peer} | {theirs} | {ratio:.decimals$}× | {goal} |\n",
            row.work
        );
        print!("{line}");
        table += &line;
    }
    if filter.is_none() { page::write(&timer, &table) } else { Ok(()) }
}
