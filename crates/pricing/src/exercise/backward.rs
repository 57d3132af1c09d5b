//! The backward pass over a sample, for one strike.
//!
//! Beside each policy, a rougher one is fitted: on a quarter of the paths, and one degree lower.
//! Wherever the two disagree, the rough one loses what the better fit says the decision is worth.
//! That sum has hardly any noise, and it bounds what the better one still loses, since a loss goes
//! as the square of the fit's error.

use scmc_core::{Result, Stage, Update};
use scmc_simd::dispatch;
use scmc_simd::vector::Isa;

use super::continuation::{Continuation, Moments, Score};
use super::premium::{Premiums, Right};
use super::rule::{Fitted, Policy};
use crate::source::Drawn;

/// The policy's own loss, as a share of the rough one's against it. Noise alone would make it a
/// third; the rest allows for a shape that neither degree can fit.
const LOSS_SHARE: f64 = 0.5;
/// What extrapolation leaves of the change from halving the gap between the dates.
const REMAINDER_SHARE: f64 = 0.2;

#[derive(Clone, Copy)]
pub(super) struct Design {
    pub(super) degree: usize,
    pub(super) extrapolated: bool,
}

/// A policy from some date to the expiry, and how each block of paths fares under it.
struct Induction {
    policy: Policy,
    /// The premium that each path takes.
    premiums: Vec<Vec<f64>>,
    /// What the rough policy loses along each path.
    losses: Vec<Vec<f64>>,
}

/// One date of the sample.
struct Date<'a> {
    right: &'a Right<'a>,
    date: usize,
    blocks: &'a [Drawn],
    /// For each block, its premiums, and whether any of its paths may exercise.
    now: &'a [(Premiums, bool)],
}

fn mean(blocks: &[Vec<f64>]) -> f64 {
    blocks.iter().flatten().sum::<f64>() / blocks.iter().map(Vec::len).sum::<usize>() as f64
}

pub(super) fn fit(right: &Right<'_>, blocks: &[Drawn], design: Design) -> Result<Fitted> {
    let last = right.layout.forwards().len() - 1;
    let at_expiry = |drawn: &Drawn| {
        let mut premiums = vec![0.0; drawn.spots.samples()];
        right.at_expiry(drawn.spots.row(last), &mut premiums);
        premiums
    };
    let start = |_| Induction {
        policy: vec![None; last],
        premiums: blocks.iter().map(at_expiry).collect(),
        losses: blocks.iter().map(|drawn| vec![0.0; drawn.spots.samples()]).collect(),
    };
    let mut inductions: Vec<_> = (0..=usize::from(design.extrapolated)).map(start).collect();
    let mut now: Vec<_> = blocks.iter().map(|_| (Premiums::default(), false)).collect();
    for date in (0..last).rev() {
        Update::new(Stage::Fit, (last - date) as u64, Some(last as u64)).report()?;
        for (drawn, (premiums, may_pay)) in blocks.iter().zip(&mut now) {
            *may_pay = right.at(&drawn.paths(right.layout), date, premiums)?;
        }
        let today = Date { right, date, blocks, now: &now };
        let Some(scores) = dispatch!(isa => today.scores(isa)) else { continue };
        // The second policy has the expiry, and every other date before it.
        for induction in inductions.iter_mut().take(if date % 2 == 1 { 2 } else { 1 }) {
            let [rough, fine] =
                dispatch!(isa => today.regress(isa, scores, &induction.premiums, design.degree));
            if let Some(fine) = &fine {
                dispatch!(isa => today.exercise(isa, fine, rough.as_ref(), induction));
            }
            induction.policy[date] = fine;
        }
    }

    let control = right.control()?;
    let values: Vec<_> = inductions.iter().map(|induction| mean(&induction.premiums)).collect();
    let losses: Vec<_> =
        inductions.iter().map(|induction| LOSS_SHARE * mean(&induction.losses)).collect();
    let (loss, remainder) = match (&losses[..], &values[..]) {
        // The two losses partly cancel.
        (&[fine, coarse], &[often, seldom]) => {
            ((2.0 * fine - 0.5 * coarse).max(coarse), REMAINDER_SHARE * (often - seldom).abs())
        }
        _ => (losses[0], 0.0),
    };
    let taken = || inductions[0].premiums.iter().flatten();
    let exercised =
        taken().filter(|premium| **premium > 0.0).count() as f64 / taken().count() as f64;
    let policies = inductions.into_iter().map(|induction| induction.policy).collect();
    Ok(Fitted {
        policies,
        control,
        loss,
        remainder,
        exercised,
        value: (control + values[0]).max(0.0),
    })
}

impl Date<'_> {
    /// The place, the paths and the premiums of each block in which some path may exercise.
    fn open_blocks(&self) -> impl Iterator<Item = (usize, crate::Paths<'_>, &Premiums)> {
        let all = self.blocks.iter().zip(self.now).enumerate();
        let open = all.filter(|(_, (_, (_, may_pay)))| *may_pay);
        open.map(|(place, (drawn, (premiums, _)))| {
            (place, drawn.paths(self.right.layout), premiums)
        })
    }

    /// The scales of the two variables, over the paths that may exercise, if there are any.
    #[inline(always)]
    fn scores<S: Isa>(&self, isa: S) -> Option<[Score; 2]> {
        let mut sums = [isa.splat(0.0); 5];
        for (_, paths, premiums) in self.open_blocks() {
            for at in isa.groups(premiums.margins.len()) {
                let may = isa.load(&premiums.margins[at..]).gt(0.0);
                let [x, y] = self.right.state(isa, &paths, self.date, premiums, at);
                let (x, y) = (may.select(x, 0.0), may.select(y, 0.0));
                sums = [
                    sums[0] + may.select(1.0, 0.0),
                    sums[1] + x,
                    x.mul_add(x, sums[2]),
                    sums[3] + y,
                    y.mul_add(y, sums[4]),
                ];
            }
        }
        let count = sums[0].sum();
        let depth = Score::new(count, sums[1].sum(), sums[2].sum());
        (count > 0.0).then_some([depth, Score::new(count, sums[3].sum(), sums[4].sum())])
    }

    /// The rough fit and the fine one, of what exercising gains over these `later` premiums.
    #[inline(always)]
    fn regress<S: Isa>(
        &self,
        isa: S,
        scores: [Score; 2],
        later: &[Vec<f64>],
        degree: usize,
    ) -> [Option<Continuation>; 2] {
        let (mut moments, mut rough) = (Moments::new(degree), None);
        for (place, paths, premiums) in self.open_blocks() {
            if rough.is_none() && 4 * place >= self.blocks.len() {
                rough = Some(moments.solve(scores, degree - 1));
            }
            for at in isa.groups(premiums.margins.len()) {
                let [depth, factor] = self.right.state(isa, &paths, self.date, premiums, at);
                let (x, y) = (scores[0].of(depth), scores[1].of(factor));
                let counts = isa.load(&premiums.margins[at..]).gt(0.0) & !Score::is_held(x);
                let gain = isa.load(&premiums.values[at..]) - isa.load(&later[place][at..]);
                moments.add([x, y], counts.select(gain, 0.0), counts.select(1.0, 0.0));
            }
        }
        [rough.flatten(), moments.solve(scores, degree)]
    }

    #[inline(always)]
    fn exercise<S: Isa>(
        &self,
        isa: S,
        fine: &Continuation,
        rough: Option<&Continuation>,
        induction: &mut Induction,
    ) {
        for (place, paths, premiums) in self.open_blocks() {
            let (taken, losses) = (&mut induction.premiums[place], &mut induction.losses[place]);
            for at in isa.groups(taken.len()) {
                let margin = isa.load(&premiums.margins[at..]);
                let state = self.right.state(isa, &paths, self.date, premiums, at);
                let gain = fine.gain(state);
                let exercises = margin.min(gain).gt(0.0);
                exercises
                    .select(isa.load(&premiums.values[at..]), isa.load(&taken[at..]))
                    .store(&mut taken[at..]);

                let rough_gain = match rough {
                    Some(rough) => rough.gain(state),
                    None => isa.splat(-1.0),
                };
                let rough_exercises = margin.min(rough_gain).gt(0.0);
                let if_waiting = isa.load(&losses[at..]) + exercises.select(gain, 0.0);
                rough_exercises.select((-gain).max(0.0), if_waiting).store(&mut losses[at..]);
            }
        }
    }
}
