//! The estimator of a contract under a model, with its control variates.

use nalgebra::{DMatrix, DVector};
use scmc_core::{Block, Integrand, Martingale, PathModel, PointSet, Result, Stage, Sums, Update};

use crate::Contract;
use crate::conditional::ConditionalBlack;
use crate::plain::{Controls, Plain};

/// The pilot has this many replicates of this many paths.
const PILOT: (usize, usize) = (64, 128);

/// Hedges are made at up to this many strikes. Their neighbours share them.
const MAX_HEDGES: usize = 4;

/// A few of the strikes, evenly spread by rank.
fn spread(strikes: &[f64]) -> Vec<f64> {
    let mut sorted = strikes.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted.dedup();
    let count = sorted.len().min(MAX_HEDGES);
    (0..count).map(|k| sorted[k * (sorted.len() - 1) / (count - 1).max(1)]).collect()
}

/// What a pilot found of one output's control variates.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Regression {
    /// The multiple of each control to take from the output; none if they do not help.
    coefficients: Vec<f64>,
    /// The output's standard deviation over single paths, if they are used.
    deviation: f64,
}

/// The contract's outputs, followed by controls whose means are 0.
pub(super) struct Estimator<'a> {
    pub(super) with_controls: Box<dyn Integrand + 'a>,
    outputs: usize,
    pub(super) baselines: Vec<f64>,
    /// One for each output, or none before the pilot.
    pub(super) regressions: Vec<Regression>,
    /// Whether the outputs are unbounded under a heavy tail.
    pub(super) is_heavy: bool,
}

impl<'a> Estimator<'a> {
    pub(super) fn new(
        model: &'a dyn PathModel,
        contract: &'a dyn Contract,
        plain: bool,
        controls: bool,
    ) -> Self {
        let layout = model.layout();
        let european = contract.as_european().filter(|_| !plain);
        let heavy = layout.has_heavy_tail();
        // Averaging a call on a strict local martingale would give another price, not a noisier one.
        let by_parity = match layout.martingale_kind() {
            Martingale::StrictLocal => contract.as_european(),
            _ => european.filter(|_| heavy),
        };
        let is_heavy = heavy && by_parity.is_none() && contract.is_unbounded(layout);
        // A control with a heavy tail would bring it into every output.
        let (with_controls, baselines): (Box<dyn Integrand>, _) =
            match european.zip(model.as_conditional()) {
                Some((european, model)) => {
                    let conditional = ConditionalBlack::new(
                        &european.strip,
                        model,
                        controls && !model.has_heavy_tail(),
                    );
                    let baselines = conditional.baselines();
                    (Box::new(conditional), baselines)
                }
                None => {
                    let by_parity = by_parity.map(|european| &european.strip);
                    let controls = match european.zip(model.as_hedged()) {
                        _ if !controls => Controls::None,
                        Some((european, model)) => {
                            Controls::Hedges(model, spread(&european.strip.strikes))
                        }
                        None if heavy => Controls::None,
                        None => Controls::Spots,
                    };
                    (Box::new(Plain { contract, model, by_parity, controls }), Vec::new())
                }
            };
        let outputs = contract.outputs();
        Self { with_controls, outputs, baselines, regressions: Vec::new(), is_heavy }
    }

    /// Takes a pilot's regressions, unless they are for another estimator.
    pub(super) fn adopt(&mut self, regressions: &[Regression]) -> Result<()> {
        let controls = self.with_controls.outputs() - self.outputs;
        let fits = |found: &Regression| [0, controls].contains(&found.coefficients.len());
        if ![0, self.outputs].contains(&regressions.len()) || !regressions.iter().all(fits) {
            return Err(scmc_core::Error::incompatible("the controls were fitted for another run"));
        }
        self.regressions = regressions.to_vec();
        Ok(())
    }

    /// Regresses each output on the controls, over the means of a pilot's replicates.
    ///
    /// Quasi-random points integrate much of a control away by themselves, so the coefficients of
    /// single paths would be the wrong ones (Hickernell, Lemieux and Owen, 2005). `mapped` is
    /// [`with_controls`](Self::with_controls) as the pricer will drive it.
    pub(super) fn fit(
        &self,
        mapped: &dyn Integrand,
        points: &dyn PointSet,
    ) -> Result<Vec<Regression>> {
        let controls = mapped.outputs() - self.outputs;
        if controls == 0 || mapped.dimension() == 0 {
            return Ok(Vec::new());
        }
        let (mut block, mut values) =
            (Block::new(mapped.dimension(), PILOT.1)?, Block::new(mapped.outputs(), PILOT.1)?);
        let mut means = DMatrix::zeros(PILOT.0, mapped.outputs());
        let mut sums = vec![Sums::new(); self.outputs];
        for replicate in 0..PILOT.0 {
            let [done, total] = [replicate, PILOT.0].map(|count| (count * PILOT.1) as u64);
            Update::new(Stage::Pilot, done, Some(total)).report()?;
            points.fill(replicate as u32, 0, &mut block)?;
            mapped.evaluate(&block, &mut values)?;
            for (output, sums) in sums.iter_mut().enumerate() {
                // A bad value is left for the run to report, with its place.
                let _ = sums.add(values.row(output));
            }
            (0..values.rows())
                .for_each(|row| means[(replicate, row)] = values.row(row).iter().sum::<f64>());
        }
        means.column_iter_mut().for_each(|mut column| column.add_scalar_mut(-column.mean()));
        let design = means.columns(self.outputs, controls);
        // The ridge allows for two controls that coincide, as they do with one date.
        let gram = design.tr_mul(&design);
        let solver =
            (&gram + DMatrix::identity(controls, controls) * (1e-9 * gram.trace())).cholesky();
        let fit = |output: usize| {
            let target = means.column(output);
            let solved = solver.as_ref().map(|solver| solver.solve(&design.tr_mul(&target)));
            // A small gain may be the pilot's noise.
            let helps = |solved: &DVector<f64>| {
                (target - design * solved).norm_squared() < 0.7 * target.norm_squared()
            };
            solved.filter(helps).map_or_else(Regression::default, |solved| Regression {
                coefficients: solved.as_slice().to_vec(),
                deviation: sums[output].variance().unwrap_or(0.0).sqrt(),
            })
        };
        Ok((0..self.outputs).map(fit).collect())
    }
}

impl Integrand for Estimator<'_> {
    fn dimension(&self) -> usize {
        self.with_controls.dimension()
    }

    fn outputs(&self) -> usize {
        self.outputs
    }

    fn scale(&self, output: usize) -> f64 {
        self.with_controls.scale(output)
    }

    fn cancelled_deviation(&self, output: usize) -> f64 {
        self.regressions.get(output).map_or(0.0, |regression| regression.deviation)
    }

    fn evaluate(&self, points: &Block, values: &mut Block) -> Result<()> {
        let mut all = Block::new(self.with_controls.outputs(), points.samples())?;
        self.with_controls.evaluate(points, &mut all)?;
        values.reshape(self.outputs, points.samples())?;
        values.values_mut().copy_from_slice(&all.values()[..self.outputs * points.samples()]);
        for (output, Regression { coefficients, .. }) in self.regressions.iter().enumerate() {
            for (control, coefficient) in (self.outputs..).zip(coefficients) {
                values
                    .row_mut(output)
                    .iter_mut()
                    .zip(all.row(control))
                    .for_each(|(value, x)| *value -= coefficient * x);
            }
        }
        Ok(())
    }
}
