//! The progress bar of a long run.

use std::sync::mpsc;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use scmc_qmc::Progress;

/// A callback that draws on stderr once the run is a second old, if stderr is a terminal.
pub(crate) fn bar() -> impl FnMut(&Progress<'_>) {
    let start = Instant::now();
    let mut bar = None;
    move |progress| {
        if start.elapsed() >= Duration::from_secs(1) {
            let bar = bar.get_or_insert_with(|| {
                let style =
                    ProgressStyle::with_template("{bar:30} {human_pos} of {human_len} paths{msg}");
                ProgressBar::no_length()
                    .with_style(style.expect("the template is valid"))
                    .with_finish(ProgressFinish::AndClear)
            });
            let error = progress.estimates.iter().map(|e| e.error).fold(0.0, f64::max);
            bar.set_length(progress.planned_samples);
            bar.set_position(progress.estimates[0].samples);
            bar.set_message(format!(", error {error:.1e}"));
        }
    }
}

/// Runs `work`, with a spinner in place of the bar, for work whose length is unknown.
pub(crate) fn spinning<T>(work: impl FnOnce() -> T) -> T {
    let (done, wait) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let mut spinner = None;
            while wait.recv_timeout(Duration::from_secs(1)) == Err(mpsc::RecvTimeoutError::Timeout)
            {
                let new = || {
                    ProgressBar::new_spinner()
                        .with_message("fitting")
                        .with_finish(ProgressFinish::AndClear)
                };
                spinner.get_or_insert_with(new).tick();
            }
        });
        let _done = done;
        work()
    })
}
