//! Installing and running the programs that time each side.

use anyhow::{Context, Result};
use xtask::path;

use super::comparisons::Comparison;
use crate::shell::{cargo, command, read, release, run};

/// The sides take turns this many times, so that a slow spell of the machine hits them alike.
const ROUNDS: usize = 2;

/// The program that runs a workload.
#[derive(Clone, Copy)]
pub(super) enum Program {
    Ours,
    Curves,
    Python,
    Pricers,
    FinancePy,
    Rust,
}

fn python(environment: &str, arguments: &str) -> std::process::Command {
    command(path(&format!("target/peers/{environment}/bin/python")), arguments)
}

/// Proof that every program is built.
pub(super) struct Timer(());

impl Timer {
    pub(super) fn install() -> Result<Self> {
        for (name, pins) in [("python", "requirements"), ("financepy", "requirements-financepy")] {
            run(&mut command("python3", &format!("-m venv target/peers/{name}")))?;
            run(&mut python(
                name,
                &format!("-m pip install --quiet --requirement benches/peers/{pins}.txt"),
            ))?;
        }
        let peers = "build --release --locked --manifest-path benches/peers/rust/Cargo.toml --target-dir target/peers/rust";
        run(cargo(peers).env("RUSTFLAGS", "-C target-cpu=native"))?;
        release("measure").map(|_| Self(()))
    }

    pub(super) fn output(&self, program: Program, workload: &str) -> Result<String> {
        let mut command = match program {
            Program::Ours => command(path("target/release/measure"), ""),
            Program::Curves => command(path("target/release/curves"), ""),
            Program::Python => python("python", "-B benches/peers/numerics.py"),
            Program::Pricers => python("python", "-B benches/peers/pricers.py"),
            Program::FinancePy => python("financepy", "-B benches/peers/financepy_peer.py"),
            Program::Rust => command(path("target/peers/rust/release/scmc-rust-peers"), ""),
        };
        for variable in ["RAYON", "OMP", "OPENBLAS", "NUMBA"] {
            command.env(format!("{variable}_NUM_THREADS"), "1");
        }
        // Either would hold NumPy to an older BLAS kernel than the processor can run.
        command.env_remove("OPENBLAS_CORETYPE").env_remove("OPENBLAS_L2_SIZE");
        read(command.args(workload.split(' ')))
    }

    /// Nanoseconds per unit of work: the last word that the program prints.
    fn time(&self, program: Program, workload: &str) -> Result<f64> {
        let output = self.output(program, workload)?;
        let time = output.split_whitespace().last().and_then(|word| word.parse().ok());
        time.with_context(|| format!("{workload} printed no time"))
    }

    /// Our best time, and the name and best time of the fastest peer.
    pub(super) fn compare(&self, row: &Comparison) -> Result<(f64, &'static str, f64)> {
        let (mut ours, mut fastest, mut theirs) = (f64::INFINITY, "", f64::INFINITY);
        for _ in 0..ROUNDS {
            ours = ours.min(self.time(Program::Ours, &row.ours)?);
            for (name, program, workload) in &row.peers {
                let time = self.time(*program, workload)?;
                if time < theirs {
                    (fastest, theirs) = (name, time);
                }
            }
        }
        Ok((ours, fastest, theirs))
    }
}
