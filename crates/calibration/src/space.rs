//! The box in which a search moves.

use scmc_core::{Error, Result, check};

use crate::Search;
use crate::search::Ends;

/// A parameter of a model.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Kind {
    pub(crate) name: &'static str,
    /// What the model accepts.
    pub(crate) valid: [f64; 2],
    /// The default bounds.
    pub(crate) usual: [f64; 2],
    /// A positive parameter moves as the logarithm of itself plus this, so that it can reach 0. In
    /// logarithms, the valleys along which Heston's parameters trade off are nearly straight.
    pub(crate) log_offset: Option<f64>,
}

/// A parameter of one piece, with its bounds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Axis {
    pub(crate) kind: Kind,
    pub(crate) piece: usize,
    pub(crate) low: f64,
    pub(crate) high: f64,
}

impl Axis {
    pub(crate) fn is_fixed(&self) -> bool {
        self.low == self.high
    }

    /// The derivative of the value by its coordinate.
    pub(crate) fn scale(&self, value: f64) -> f64 {
        self.kind.log_offset.map_or(1.0, |offset| value + offset)
    }

    /// The value after a step in its coordinate, bounds aside.
    pub(crate) fn moved(&self, value: f64, step: f64) -> f64 {
        self.kind.log_offset.map_or(value + step, |offset| value + (value + offset) * step.exp_m1())
    }

    /// The step from one value to another.
    pub(crate) fn step(&self, from: f64, to: f64) -> f64 {
        self.kind.log_offset.map_or(to - from, |offset| ((to - from) / (from + offset)).ln_1p())
    }

    pub(crate) fn clamp(&self, value: f64) -> f64 {
        value.clamp(self.low, self.high)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Space {
    pub(crate) axes: Vec<Axis>,
    pub(crate) max_iterations: usize,
    start: Vec<(String, f64)>,
}

impl Space {
    /// For these parameters, each with its piece.
    pub(crate) fn new(parameters: &[(Kind, usize)], search: &Search) -> Result<Self> {
        let named = search.bounds.iter().map(|bound| &bound.0);
        for name in named.chain(search.start.iter().map(|start| &start.0)) {
            if !parameters.iter().any(|(kind, _)| kind.name == name) {
                let first = parameters.iter().filter(|(_, piece)| *piece == 0);
                let names = first.map(|(kind, _)| kind.name).collect::<Vec<_>>().join(", ");
                return Err(Error::incompatible(format!(
                    "the model has no parameter {name:?}: it has {names}"
                )));
            }
        }
        let axis = |&(kind, piece): &(Kind, usize)| {
            let pieces = parameters.iter().filter(|other| other.0.name == kind.name).count();
            let ends = match search.bounds.iter().find(|bound| bound.0 == kind.name) {
                None => [None, None],
                Some((_, ends)) if ends.len() == 1 => ends[0],
                Some((_, ends)) if ends.len() == pieces => ends[piece],
                Some((name, ends)) => {
                    return Err(Error::incompatible(format!(
                        "`{name}` has {} values, but must have 1, or one for each piece: {pieces}",
                        ends.len()
                    )));
                }
            };
            bounded(kind, piece, ends)
        };
        let axes = parameters.iter().map(axis).collect::<Result<Vec<_>>>()?;
        for (name, value) in &search.start {
            let outside = |axis: &&Axis| {
                axis.kind.name == name && !axis.is_fixed() && axis.clamp(*value) != *value
            };
            if let Some(Axis { low, high, .. }) = axes.iter().find(outside) {
                return Err(Error::invalid(
                    "start",
                    *value,
                    format!("from {low} to {high} for {name}"),
                ));
            }
            check::finite("start", *value)?;
        }
        let max_iterations =
            check::count("max_iterations", search.max_iterations.unwrap_or(1000), 1..=100_000)?;
        Ok(Self { axes, max_iterations, start: search.start.clone() })
    }

    /// The nearest point within the bounds.
    pub(crate) fn clamp(&self, values: &[f64]) -> Vec<f64> {
        self.axes.iter().zip(values).map(|(axis, &value)| axis.clamp(value)).collect()
    }

    /// The user's start if there is one, with what it leaves out taken from `guess`.
    pub(crate) fn given_start(&self, guess: &[f64]) -> Option<Vec<f64>> {
        let value = |(axis, &guess): (&Axis, &f64)| {
            let given = self.start.iter().find(|start| start.0 == axis.kind.name);
            axis.clamp(given.map_or(guess, |start| start.1))
        };
        (!self.start.is_empty()).then(|| self.axes.iter().zip(guess).map(value).collect())
    }

    /// The space of the first `count` axes, each wide enough for every piece of its parameter.
    pub(crate) fn without_pieces(&self, count: usize) -> Self {
        let widened = |first: &Axis| {
            let pieces = self.axes.iter().filter(|axis| axis.kind.name == first.kind.name);
            pieces.fold(*first, |all, axis| Axis {
                low: all.low.min(axis.low),
                high: all.high.max(axis.high),
                ..all
            })
        };
        Self { axes: self.axes[..count].iter().map(widened).collect(), ..self.clone() }
    }
}

fn bounded(kind: Kind, piece: usize, [low, high]: Ends) -> Result<Axis> {
    let checked = |end| check::within(kind.name, end, kind.valid[0]..=kind.valid[1]);
    let (low, high) = (low.map(checked).transpose()?, high.map(checked).transpose()?);
    // A default end gives way to the model's own if the user's other end is past it.
    let usual_low =
        if high.is_some_and(|high| high <= kind.usual[0]) { kind.valid } else { kind.usual }[0];
    let usual_high =
        if low.is_some_and(|low| low >= kind.usual[1]) { kind.valid } else { kind.usual }[1];
    let (low, high) = (low.unwrap_or(usual_low), high.unwrap_or(usual_high));
    if low > high {
        return Err(Error::invalid(kind.name, low, format!("at most its upper bound, {high}")));
    }
    Ok(Axis { kind, piece, low, high })
}
