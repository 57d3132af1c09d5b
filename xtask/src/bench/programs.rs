//! Installing and running the programs that time each side.

use anyhow::{Context, Result};

use super::comparisons::Comparison;
use crate::shell::{cargo, command, path, read, run};

/// The sides take turns this many times, so that a slow spell of the machine hits them alike.
const ROUNDS: usize = 2;

/// The program that runs a workload.
#[derive(Clone, Copy)]
pub(super) enum Program {
    Ours,
    Python,
    Rust,
}

/// Proof that every program is built.
pub(super) struct Timer(());

impl Timer {
    pub(super) fn install() -> Result<Self> {
        run(&mut command("python3", "-m venv target/peers/python"))?;
        let pip = "-m pip install --quiet --requirement benches/peers/requirements.txt";
        run(&mut command(path("target/peers/python/bin/python"), pip))?;
        let peers = "build --release --locked --manifest-path benches/peers/rust/Cargo.toml --target-dir target/peers/rust";
        run(cargo(peers).env("RUSTFLAGS", "-C target-cpu=native"))?;
        let ours = "build --release --package scmc-benches --bin measure --target-dir target";
        run(cargo(ours).env_remove("RUSTFLAGS"))?;
        Ok(Self(()))
    }

    /// Nanoseconds per unit of work: the last word that the program prints.
    fn time(&mut self, program: Program, workload: &str) -> Result<f64> {
        let mut command = match program {
            Program::Ours => command(path("target/release/measure"), ""),
            Program::Python => {
                command(path("target/peers/python/bin/python"), "benches/peers/peers.py")
            }
            Program::Rust => command(path("target/peers/rust/release/scmc-rust-peers"), ""),
        };
        for variable in ["RAYON", "OMP", "OPENBLAS", "NUMBA"] {
            command.env(format!("{variable}_NUM_THREADS"), "1");
        }
        // Either would hold NumPy to an older BLAS kernel than the processor can run.
        command.env_remove("OPENBLAS_CORETYPE").env_remove("OPENBLAS_L2_SIZE");
        let output = read(command.args(workload.split(' ')))?;
        let time = output.split_whitespace().last().and_then(|word| word.parse().ok());
        time.with_context(|| format!("{workload} printed no time"))
    }

    /// Our best time, and the name and best time of the fastest peer.
    pub(super) fn compare(&mut self, row: &Comparison) -> Result<(f64, &'static str, f64)> {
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
