//! Round values to mark on an axis, and how they are written.

use super::text::{SMALL, with_minus};

/// A labelled value: `base`, with `exponent` as a superscript.
pub struct Tick {
    pub value: f64,
    pub base: String,
    pub exponent: Option<i32>,
}

impl Tick {
    pub fn width(&self) -> f64 {
        let exponent = self.exponent.map_or(0.0, |exponent| SMALL.raised().width(&with_minus(exponent)));
        SMALL.width(&self.base) + exponent
    }

    /// `digits` × 10^`unit`, written in full or as a multiple of 10^`exponent`.
    fn new(digits: i64, unit: i32, exponent: Option<i32>) -> Self {
        let exponent = exponent.filter(|_| digits != 0);
        let shift = unit - exponent.unwrap_or(0);
        let decimals = shift.min(0).unsigned_abs() as usize;
        let base = match exponent {
            _ if digits == 0 => "0".to_owned(),
            Some(_) => format!("{:.decimals$}×10", times_power(digits, shift)),
            None => format!("{:.decimals$}", times_power(digits, shift)),
        };
        Self { value: times_power(digits, unit), base: with_minus(base), exponent }
    }
}

/// Returns `digits` × 10^`exponent`. It parses a text, which rounds correctly on every processor, unlike `powi`.
pub fn times_power(digits: i64, exponent: i32) -> f64 {
    format!("{digits}e{exponent}").parse().expect("this is the syntax of a float")
}

fn decade(value: f64) -> i32 {
    value.log10().floor() as i32
}

/// The power of ten to factor out of numbers up to `magnitude`, unless they are short enough in full.
fn common_exponent(magnitude: f64) -> Option<i32> {
    (magnitude > 0.0 && !(1e-3..1e6).contains(&magnitude)).then(|| decade(magnitude))
}

/// Returns candidate sets of ticks between `low` and `high`, from dense to sparse. Their spacings are 1, 2 or 5 times
/// a power of ten, and at least 1 if the values are `whole`.
pub fn evenly_spaced(low: f64, high: f64, whole: bool) -> Vec<Vec<Tick>> {
    let finest = decade(high - low) - 1;
    let finest = if whole { finest.max(0) } else { finest };
    let steps = (finest..finest + 3).flat_map(|unit| [1, 2, 5].map(|digit| (digit, unit)));
    let multiples = |(digit, unit)| {
        let step = times_power(digit, unit);
        let (first, last) = ((low / step).ceil() as i64, (high / step).floor() as i64);
        let exponent = common_exponent(times_power(digit * first.abs().max(last.abs()), unit));
        (first..=last).map(|index| Tick::new(index * digit, unit, exponent)).collect()
    };
    steps.map(multiples).collect()
}

/// Returns candidate sets of ticks for a logarithmic axis, from dense to sparse. They are powers of ten if the range
/// holds at least two.
pub fn logarithmic(low: f64, high: f64) -> Vec<Vec<Tick>> {
    let decades = || decade(low)..=decade(high);
    let inside = |tick: &Tick| (low..=high).contains(&tick.value);
    let powers = |stride: i32| -> Vec<Tick> {
        let power = |unit| Tick { value: times_power(1, unit), base: "10".into(), exponent: Some(unit) };
        decades().filter(|unit| unit % stride == 0).map(power).filter(inside).collect()
    };
    if powers(1).len() >= 2 {
        return [1, 2, 3, 4, 5, 10, 20, 50, 100, 200].map(powers).into();
    }
    if high / low < 6.0 {
        return evenly_spaced(low, high, false);
    }
    let in_full = common_exponent(low).or(common_exponent(high)).is_none();
    let multiples = |digits: &[i64]| {
        let tick = |digit, unit| Tick::new(digit, unit, (!in_full).then_some(unit));
        let ticks = decades().flat_map(|unit| digits.iter().map(move |&digit| tick(digit, unit)));
        ticks.filter(inside).collect()
    };
    vec![multiples(&[1, 2, 5]), multiples(&[1, 3]), multiples(&[1])]
}

/// Returns the unlabelled ticks of a logarithmic axis on which a decade is `pixels` long. A short decade gets fewer.
pub fn minor(low: f64, high: f64, pixels: f64) -> Vec<f64> {
    let digits = match pixels {
        35.0.. => 9,
        5.0.. => 1,
        _ => 0,
    };
    (decade(low)..=decade(high))
        .flat_map(|unit| (1..=digits).map(move |digit| times_power(digit, unit)))
        .filter(|value| (low..=high).contains(value))
        .collect()
}
