//! The search for the best value of one setting, which is the same for every algorithm.
//!
//! It has three phases: a scan by factors of 4, an exploration of the intervals and ends that could hide a better
//! value, and a bisection around the best one. A value's position is its base-2 logarithm relative to the first
//! value.

use crate::{
    error::{Error, Result},
    results::merit::Merit,
};

/// The distance between the positions of the scan.
const STRIDE: f64 = 2.0;
/// No position further than this from the first is tried.
const MAX_POSITION: f64 = 60.0;
/// How much the score is assumed to be able to improve over a distance of 1 from a position that was tried.
const ASSUMED_GAIN: f64 = 1.35;
/// An interval is explored only if its assumed score would beat the best one by this ratio.
const MIN_GAIN: f64 = 1.1;
/// The exploration ends after this many trials that brought no gain.
const PATIENCE: usize = 10;
/// The final spacing for runs that converge. Rounds are inversely proportional to the step, so 4% is enough.
const FINE: f64 = 1.0 / 16.0;
/// The final spacing for runs that do not converge. Their last residual is exponential in the step, so it is 0.5%.
const FINEST: f64 = 1.0 / 128.0;
/// Scores within this ratio count as equal.
const TIE: f64 = 1.03;

/// Where a search begins.
#[derive(Clone, Copy)]
pub struct InitialValues {
    /// It is tried first, and wins a tie.
    pub first: f64,
    /// A value that suits the scale of the data, which the scan covers too.
    pub natural: f64,
    pub is_whole: bool,
}

/// Returns the best value. `trial` runs the algorithm with a value, and may cut short a run that is far from the
/// best.
pub fn search(initial: InitialValues, trial: impl FnMut(f64) -> Result<Merit>) -> Result<f64> {
    let mut search = Search { initial, trial, tried: Vec::new(), best: (0.0, Merit::Failed) };
    search.scan()?;
    search.explore()?;
    search.refine()?;
    Ok(search.value(search.best.0))
}

/// The first value that the search asks for and `known` has no score of, if there is one. It costs no trial, since the
/// search is only played again.
pub fn next_unknown(initial: InitialValues, known: impl Fn(f64) -> Option<Merit>) -> Option<f64> {
    let mut unknown = None;
    _ = search(initial, |value| {
        known(value).ok_or_else(|| {
            unknown = Some(value);
            Error::Interrupted
        })
    });
    unknown
}

struct Search<Trial> {
    initial: InitialValues,
    trial: Trial,
    /// The positions that were tried with their scores, in rising order.
    tried: Vec<(f64, Merit)>,
    best: (f64, Merit),
}

impl<Trial: FnMut(f64) -> Result<Merit>> Search<Trial> {
    /// Tries every `STRIDE`-th position from just beyond the first value to just beyond the natural one. If all fail,
    /// it widens that range.
    fn scan(&mut self) -> Result<()> {
        let natural = ((self.initial.natural / self.initial.first).log2().clamp(-MAX_POSITION, MAX_POSITION)
            / STRIDE)
            .round();
        let (low, high) = (natural.min(0.0) as i32 - 1, natural.max(0.0) as i32 + 1);
        let mut strides: Vec<i32> = (low..=high).rev().collect();
        // The first and the natural value are tried first, since a good early score lets later trials be cut short.
        strides.sort_by_key(|stride| (*stride != 0, stride.abs_diff(natural as i32)));
        for stride in strides {
            self.visit(STRIDE * f64::from(stride))?;
        }
        for (mut edge, outwards) in [(STRIDE * f64::from(low), -STRIDE), (STRIDE * f64::from(high), STRIDE)] {
            while self.best.1 == Merit::Failed && edge.abs() < MAX_POSITION {
                edge += outwards;
                self.visit(edge)?;
            }
        }
        Ok(())
    }

    /// Looks for a better local minimum. The score of a run that stops at a fixed round often has several.
    fn explore(&mut self) -> Result<()> {
        let mut without_gain = 0;
        while without_gain < PATIENCE
            && let Some(position) = self.most_promising()
        {
            let before = self.best.1;
            self.visit(position)?;
            without_gain += usize::from(before.is_within(TIE, &self.best.1));
        }
        Ok(())
    }

    /// Returns the next position to try: the midpoint of an interval, or one stride outside the range. Intervals
    /// whose ends score alike are skipped.
    fn most_promising(&self) -> Option<f64> {
        let (mut gaps, mut edges) = (Vec::new(), Vec::new());
        for (index, pair) in self.tried.windows(2).enumerate() {
            let [(low, below), (high, above)] = [pair[0], pair[1]];
            if below.is_within(TIE, &above) && above.is_within(TIE, &below) {
                continue;
            }
            edges.extend((index == 0).then_some((low - STRIDE, below, STRIDE)));
            edges.extend((index + 2 == self.tried.len()).then_some((high + STRIDE, above, STRIDE)));
            gaps.extend([below, above].map(|merit| (low.midpoint(high), merit, high - low)));
        }
        let gain = |(position, merit, width): (f64, Merit, f64)| {
            Some((position, ASSUMED_GAIN.powf(width) / merit.ratio_to(&self.best.1)?))
        };
        // `max_by` takes the last of equals, so a best value at an end of the range always widens it.
        let candidates = gaps.into_iter().chain(edges).filter_map(gain);
        let candidates =
            candidates.filter(|(position, gain)| *gain > MIN_GAIN && position.abs() <= MAX_POSITION);
        candidates.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(position, _)| position)
    }

    /// Halves the spacing around the best position until a finer one would change little.
    fn refine(&mut self) -> Result<()> {
        let beside =
            self.tried.windows(2).filter(|pair| pair.iter().any(|(position, _)| *position == self.best.0));
        let mut spacing = beside.map(|pair| pair[1].0 - pair[0].0).fold(FINE, f64::max);
        while self.best.1 != Merit::Failed && !self.is_settled(spacing)? {
            spacing /= 2.0;
            let centre = self.best.0;
            self.visit(centre + spacing)?;
            if self.best.0 == centre {
                self.visit(centre - spacing)?;
            }
        }
        Ok(())
    }

    fn is_settled(&mut self, spacing: f64) -> Result<bool> {
        let finest = if matches!(self.best.1, Merit::Rounds(_)) { FINE } else { FINEST };
        if spacing <= finest {
            return Ok(true);
        }
        let centre = self.best.0;
        let (below, above) = (self.ties_with_best(centre - spacing)?, self.ties_with_best(centre + spacing)?);
        Ok(if spacing <= FINE { below || above } else { below && above && spacing < STRIDE })
    }

    fn ties_with_best(&mut self, position: f64) -> Result<bool> {
        Ok(self.visit(position)?.is_within(TIE, &self.best.1))
    }

    /// Returns the score at `position`, and runs a trial unless that value has been tried.
    fn visit(&mut self, position: f64) -> Result<Merit> {
        let value = self.value(position);
        let merit = match self.tried.iter().find(|(known, _)| self.value(*known) == value) {
            Some((known, merit)) if *known == position => return Ok(*merit),
            Some((_, merit)) => *merit,
            // If the start is already the answer, no value can do better, so none is run.
            None if self.best.1 == Merit::Rounds(0) => self.best.1,
            None => (self.trial)(value)?,
        };
        self.tried.insert(self.tried.partition_point(|(known, _)| *known < position), (position, merit));
        if merit < self.best.1 {
            self.best = (position, merit);
        }
        Ok(merit)
    }

    /// Returns the value at `position`, rounded to four digits so that a paper can quote it.
    fn value(&self, position: f64) -> f64 {
        let value = self.initial.first * position.exp2();
        match self.initial.is_whole {
            true => value.round().max(1.0),
            false if position == 0.0 => value,
            false => format!("{value:.3e}").parse().unwrap_or(value),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The best value, and the number of trials.
    fn found(first: f64, natural: f64, is_whole: bool, merit: impl Fn(f64) -> Merit) -> (f64, usize) {
        let mut trials = 0;
        let trial = |value| {
            trials += 1;
            Ok(merit(value))
        };
        (search(InitialValues { first, natural, is_whole }, trial).unwrap(), trials)
    }

    #[test]
    fn it_ends_just_below_a_cliff_however_far_that_is() {
        for cliff in [3e-9, 0.02, 0.7, 1.0, 1.3, 55.0, 4e7] {
            let rounds = |step| {
                if step > cliff { Merit::Failed } else { Merit::Rounds((1e3 * cliff / step) as usize) }
            };
            let (step, trials) = found(1.0, 1.0, false, rounds);
            assert!((0.95 * cliff..=cliff).contains(&step) && trials < 40, "{cliff}: {step} in {trials}");
        }
    }

    #[test]
    fn a_steep_residual_is_followed_closely() {
        for cliff in [0.02, 0.7, 1.3, 55.0] {
            let residual = |step: f64| if step > cliff { 2.0 } else { (-18.0 * step / cliff).exp() };
            let (step, _) = found(cliff / 9.0, cliff / 9.0, false, |step| Merit::Residual(residual(step)));
            assert!(residual(step) < 1.15 * residual(cliff), "{cliff}: {step}");
        }
    }

    #[test]
    fn a_deeper_valley_beyond_a_ridge_is_found() {
        let valley = |step: f64, bottom: f64, depth: f64| depth + 0.3 * (step / bottom).log2().abs();
        for bottom in [9.0, 11.0, 14.0, 23.0] {
            let residual = |step| valley(step, 2.0, 1.0).min(valley(step, bottom, 0.8));
            let (step, _) = found(0.5, 2.0, false, |step| Merit::Residual(residual(step)));
            assert!(residual(step) < 0.85, "{bottom}: {step}");
        }
    }

    #[test]
    fn a_first_value_on_a_plateau_is_left_for_the_natural_one() {
        let merit = |step: f64| Merit::Residual(if step > 3e-6 { 1.0 } else { 1e-9 / step });
        assert!((2.8e-6..=3e-6).contains(&found(0.5, 1e-6, false, merit).0));
    }

    #[test]
    fn whole_values_stay_whole_and_ties_keep_the_first() {
        for best in [1.0, 2.0, 5.0, 7.0, 19.0] {
            let rounds = |count: f64| Merit::Rounds(100 + (40.0 * (count - best).abs()) as usize);
            assert_eq!(found(3.0, 3.0, true, rounds).0, best);
        }
        assert_eq!(found(0.3, 0.3, false, |_| Merit::Rounds(50)), (0.3, 5));
        assert_eq!(found(0.3, 9.0, false, |_| Merit::Rounds(0)), (0.3, 1));
        assert_eq!(found(0.3, 0.3, false, |_| Merit::Failed).0, 0.3);
    }
}
