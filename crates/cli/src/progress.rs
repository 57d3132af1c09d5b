//! The progress bar of a long run.

use std::ops::ControlFlow;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use scmc_engine::{Monitor, Stage, Update};

fn new_bar() -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:30} {msg}").expect("the template is valid");
    ProgressBar::no_length().with_style(style).with_finish(ProgressFinish::AndClear)
}

fn describe(update: &Update) -> String {
    let error = update.error.map(|error| format!(", error {error:.1e}")).unwrap_or_default();
    match update.stage {
        Stage::Sampling => format!("{} paths{error}", update.done),
        Stage::Tables => "building tables".to_owned(),
        Stage::Fit => "fitting".to_owned(),
        Stage::UpperBound => format!("upper bound{error}"),
        _ => "pilot run".to_owned(),
    }
}

/// Draws on stderr once the work is a second old, if stderr is a terminal. The bar goes when the
/// monitor does.
pub(crate) fn monitor() -> Monitor {
    let (start, bar) = (Instant::now(), OnceLock::new());
    Monitor::new(move |update| {
        if start.elapsed() >= Duration::from_secs(1) {
            let bar = bar.get_or_init(new_bar);
            match update.total {
                Some(total) => bar.set_length(total),
                None => bar.unset_length(),
            }
            bar.set_position(update.done);
            bar.set_message(describe(update));
        }
        ControlFlow::Continue(())
    })
}
