//! The search along one setting, which is the same for every algorithm.
//!
//! It scans by factors of 4, widens the range while its best value lies at an edge, and then halves the spacing
//! around the best value. Places are octaves from the first value.

use crate::{error::Result, report::table::merit::Merit};

const STRIDE: f64 = 2.0;
/// The range is widened no further than this.
const FARTHEST: f64 = 60.0;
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

/// The best value. `trial` may cut short a run that can no longer be the best.
pub fn search(span: Span, trial: impl FnMut(f64) -> Result<Merit>) -> Result<f64> {
    let mut search = Search { span, trial, tried: Vec::new(), best: (0.0, Merit::Failed) };
    search.scan()?;
    search.refine()?;
    Ok(search.value(search.best.0))
}

struct Search<Trial> {
    span: Span,
    trial: Trial,
    tried: Vec<(f64, Merit)>,
    /// Its place and its merit.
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
        self.widen(STRIDE * f64::from(low), -STRIDE)?;
        self.widen(STRIDE * f64::from(high), STRIDE)
    }

    fn widen(&mut self, mut edge: f64, outwards: f64) -> Result<()> {
        while edge.abs() < FARTHEST
            && (self.best.1 == Merit::Failed || self.best.0 == edge && !self.is_level_at(edge - outwards)?)
        {
            edge += outwards;
            self.visit(edge)?;
        }
        Ok(())
    }

    fn refine(&mut self) -> Result<()> {
        let mut spacing = STRIDE;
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
        if let Some((_, merit)) = self.tried.iter().find(|(known, _)| *known == value) {
            return Ok(*merit);
        }
        // Nothing beats a start that is the answer.
        let merit = if self.best.1 == Merit::Rounds(0) { self.best.1 } else { (self.trial)(value)? };
        self.tried.push((value, merit));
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
            assert!((0.95 * cliff..=cliff).contains(&step) && trials < 32, "{cliff}: {step} in {trials}");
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
