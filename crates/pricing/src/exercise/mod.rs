//! Early exercise, by the method of Longstaff and Schwartz (2001), with the European price as a
//! control (Rasmussen, 2005).
//!
//! The European option's value is a martingale. So a rule is worth the European price today, plus
//! the mean *premium* at exercise: what exercising pays over the European's value then. That is far
//! smaller and steadier than the payoff, both to regress and to average.

mod backward;
mod bump;
mod continuation;
mod dual;
mod fit;
mod follow;
mod hedge;
mod premium;
mod rule;

pub use fit::Bermudan;
pub use rule::{ExerciseRule, RuleParts};
