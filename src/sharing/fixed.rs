//! Fixed-point numbers: integers modulo 2⁵¹², with the sign in two's complement.
//!
//! All sites use the same unit without agreeing on one, so the integers are wide enough for any ordinary measurement.

pub use ruint::aliases::U512 as Number;

pub const BYTES: usize = Number::BYTES;
/// A value is a multiple of 2^−FRACTION_BITS, and a product of two values a multiple of the square of that.
pub const FRACTION_BITS: i32 = 128;
/// Values are below 2^LARGEST_EXPONENT. The sum of 2³² products of centred values then stays below 2⁵¹¹.
pub const LARGEST_EXPONENT: i32 = 110;
/// From 2^SMALLEST_EXPONENT on, every `f64` is a whole number of units.
pub const SMALLEST_EXPONENT: i32 = 52 - FRACTION_BITS;

pub fn from_bytes(bytes: &[u8; BYTES]) -> Number {
    Number::from_le_bytes(*bytes)
}

pub fn from_integer(value: i128) -> Number {
    with_sign(Number::from(value.unsigned_abs()), value < 0)
}

pub fn is_negative(number: Number) -> bool {
    number.bit(Number::BITS - 1)
}

/// The value of a number that has `fraction_bits` binary places.
pub fn to_float(number: Number, fraction_bits: i32) -> f64 {
    let limbs = magnitude(number).into_limbs();
    let size =
        limbs.iter().rfold(0.0, |high, limb| high * 2f64.powi(64) + *limb as f64) * 2f64.powi(-fraction_bits);
    if is_negative(number) { -size } else { size }
}

/// Divides, and rounds towards zero.
pub fn divide(number: Number, divisor: usize) -> Number {
    with_sign(magnitude(number) / Number::from(divisor), is_negative(number))
}

/// The check number of a sequence: the sum of its numbers times 1, 3, 5 and so on.
///
/// It is linear, so the check numbers of all shares add up to that of the totals. The factors are odd, so a change in
/// any one number changes it.
pub fn check_number(numbers: &[Number]) -> Number {
    let weighted =
        numbers.iter().enumerate().map(|(at, number)| number.wrapping_mul(Number::from(2 * at + 1)));
    weighted.fold(Number::ZERO, Number::wrapping_add)
}

fn magnitude(number: Number) -> Number {
    with_sign(number, is_negative(number))
}

fn with_sign(number: Number, is_negative: bool) -> Number {
    if is_negative { number.wrapping_neg() } else { number }
}
