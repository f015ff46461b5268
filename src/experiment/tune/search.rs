//! The search along one setting, which is the same for every algorithm.
//!
//! It scans by factors of 4, explores the gaps and the edges that could hide a better value, and then halves the
//! spacing around the best one. Places are octaves from the first value.

use crate::{error::Result, results::merit::Merit};

const STRIDE: f64 = 2.0;
/// The range is widened no further than this.
const FARTHEST: f64 = 60.0;
/// A merit may be lower by this ratio an octave from where it is known.
const HOPE: f64 = 1.35;
/// A gap is explored if that hope beats the best by this ratio.
const WORTHWHILE: f64 = 1.1;
/// Exploring ends after this many trials without a gain.
const PATIENCE: usize = 10;
/// Rounds go with the inverse of a step, so a spacing of 4% settles them.
const FINE: f64 = 1.0 / 16.0;
/// A last residual is exponential in the step, and may need a spacing of 0.5%.
const FINEST: f64 = 1.0 / 128.0;
/// Merits within this ratio are as good as equal.
const LEVEL: f64 = 1.03;

/// Where a search begins.
pub struct Span {
    /// It is tried first, and wins a tie.
    pub first: f64,
    /// A value that suits the scale of the data, which the scan covers too.
    pub natural: f64,
    pub is_whole: bool,
}

/// The best value. `trial` may cut short a run that is far from the best.
pub fn search(span: Span, trial: impl FnMut(f64) -> Result<Merit>) -> Result<f64> {
    let mut search = Search { span, trial, tried: Vec::new(), best: (0.0, Merit::Failed) };
    search.scan()?;
    search.explore()?;
    search.refine()?;
    Ok(search.value(search.best.0))
}

struct Search<Trial> {
    span: Span,
    trial: Trial,
    /// Places and their merits, from the lowest place up.
    tried: Vec<(f64, Merit)>,
    best: (f64, Merit),
}

impl<Trial: FnMut(f64) -> Result<Merit>> Search<Trial> {
    fn scan(&mut self) -> Result<()> {
        let natural =
            ((self.span.natural / self.span.first).log2().clamp(-FARTHEST, FARTHEST) / STRIDE).round();
        let (low, high) = (natural.min(0.0) as i32 - 1, natural.max(0.0) as i32 + 1);
        let mut strides: Vec<i32> = (low..=high).rev().collect();
        // The likely winners go first, since they cut the others short.
        strides.sort_by_key(|stride| (*stride != 0, stride.abs_diff(natural as i32)));
        for stride in strides {
            self.visit(STRIDE * f64::from(stride))?;
        }
        for (mut edge, outwards) in [(STRIDE * f64::from(low), -STRIDE), (STRIDE * f64::from(high), STRIDE)] {
            while self.best.1 == Merit::Failed && edge.abs() < FARTHEST {
                edge += outwards;
                self.visit(edge)?;
            }
        }
        Ok(())
    }

    /// A run that stops early has a rugged merit, with more than one valley.
    fn explore(&mut self) -> Result<()> {
        let mut in_vain = 0;
        while in_vain < PATIENCE
            && let Some(place) = self.most_hopeful()
        {
            let before = self.best.1;
            self.visit(place)?;
            in_vain += usize::from(before.is_within(LEVEL, &self.best.1));
        }
        Ok(())
    }

    /// The middle of a gap, or a stride beyond an edge. Nothing is hoped of level ground.
    fn most_hopeful(&self) -> Option<f64> {
        let (mut gaps, mut edges) = (Vec::new(), Vec::new());
        for (index, pair) in self.tried.windows(2).enumerate() {
            let [(low, below), (high, above)] = [pair[0], pair[1]];
            if below.is_within(LEVEL, &above) && above.is_within(LEVEL, &below) {
                continue;
            }
            edges.extend((index == 0).then_some((low - STRIDE, below, STRIDE)));
            edges.extend((index + 2 == self.tried.len()).then_some((high + STRIDE, above, STRIDE)));
            gaps.extend([below, above].map(|merit| (low.midpoint(high), merit, high - low)));
        }
        let hope = |(place, merit, width): (f64, Merit, f64)| {
            Some((place, HOPE.powf(width) / merit.ratio_to(&self.best.1)?))
        };
        // The last wins a tie, so a best value at an edge always widens the range.
        let hopes = gaps.into_iter().chain(edges).filter_map(hope);
        let hopes = hopes.filter(|(place, hope)| *hope > WORTHWHILE && place.abs() <= FARTHEST);
        hopes.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(place, _)| place)
    }

    fn refine(&mut self) -> Result<()> {
        let beside = self.tried.windows(2).filter(|pair| pair.iter().any(|(place, _)| *place == self.best.0));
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
        let (below, above) = (self.is_level_at(centre - spacing)?, self.is_level_at(centre + spacing)?);
        Ok(if spacing <= FINE { below || above } else { below && above && spacing < STRIDE })
    }

    fn is_level_at(&mut self, place: f64) -> Result<bool> {
        Ok(self.visit(place)?.is_within(LEVEL, &self.best.1))
    }

    fn visit(&mut self, place: f64) -> Result<Merit> {
        let value = self.value(place);
        let merit = match self.tried.iter().find(|(known, _)| self.value(*known) == value) {
            Some((known, merit)) if *known == place => return Ok(*merit),
            Some((_, merit)) => *merit,
            // Nothing beats a start that is the answer.
            None if self.best.1 == Merit::Rounds(0) => self.best.1,
            None => (self.trial)(value)?,
        };
        self.tried.insert(self.tried.partition_point(|(known, _)| *known < place), (place, merit));
        if merit < self.best.1 {
            self.best = (place, merit);
        }
        Ok(merit)
    }

    /// With four digits, which a paper can quote.
    fn value(&self, place: f64) -> f64 {
        let value = self.span.first * place.exp2();
        match self.span.is_whole {
            true => value.round().max(1.0),
            false if place == 0.0 => value,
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
        (search(Span { first, natural, is_whole }, trial).unwrap(), trials)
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
