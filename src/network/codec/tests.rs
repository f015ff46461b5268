use proptest::prelude::*;

use super::*;
use crate::linalg::testing::{random_matrix, seeded_cases};

/// The sender's estimate after one packet, which must bring the receiver's to the same bits.
fn sent(message: &Matrix, before: &Matrix, bits: u32) -> Matrix {
    let ([mut sender, mut unheard, mut receiver], mut packet) =
        ([(); 3].map(|()| before.clone()), Vec::new());
    encode(message, &mut sender, bits, Some(&mut packet));
    encode(message, &mut unheard, bits, None);
    assert!(decode(&packet, &mut receiver, bits).is_empty());
    let [ours, alone, theirs] =
        [&sender, &unheard, &receiver].map(|matrix| matrix.entries().map(f64::to_bits).collect::<Vec<_>>());
    assert!(ours == theirs && ours == alone);
    sender
}

proptest! {
    #![proptest_config(seeded_cases(200))]

    #[test]
    fn copies_agree_and_come_within_half_a_step(
        rows in 1..100_usize, columns in 1..5_usize, bits in 2..=32_u32, power in -100..100, seed: u64,
    ) {
        let [mut message, mut before] = [seed, !seed].map(|seed| random_matrix(rows, columns, seed));
        message.scale(10_f64.powi(power));
        before.scale(10_f64.powi(power));
        let after = sent(&message, &before, bits);
        for column in 0..columns {
            let errors = |estimate: &Matrix| -> Vec<f64> {
                let error = |row: usize| (message[(row, column)] - estimate[(row, column)]).abs();
                (0..rows).step_by(32).map(|first| (first..rows.min(first + 32)).map(error).fold(0.0, f64::max)).collect()
            };
            for (after, before) in errors(&after).into_iter().zip(errors(&before)) {
                prop_assert!(after <= 1.19 * before / (2_f64.powi(bits as i32) - 1.0));
            }
        }
    }
}

#[test]
fn a_packet_is_laid_out_as_documented() {
    // The columns' largest entries are 3.9 and 0.9, so at h = 3/2 the steps are 2 and ½, and e is 4 and −4.
    let message = Matrix::from_fn(3, 2, |row, column| [[3.9, -0.5, -2.1], [0.2, -0.9, 0.7]][column][row]);
    let (mut estimate, mut packet) = (message.zeros_like(), Vec::new());
    encode(&message, &mut estimate, 2, Some(&mut packet));
    assert_eq!(packet, [4, 0, 0, 8, 0b10_00_01_11, 0b11_00]);
    assert_eq!(estimate.entries().collect::<Vec<_>>(), [3.0, -1.0, -3.0, 0.25, -0.75, 0.75]);
    assert_eq!(estimate.padded().iter().filter(|entry| **entry != 0.0).count(), 6);
}

#[test]
fn an_entry_without_news_keeps_its_estimate_exactly() {
    let message = Matrix::from_fn(70, 1, |row, _| if row < 20 { 1.0 } else { 0.0 });
    assert!(sent(&message, &message.zeros_like(), 5).entries().skip(20).all(|entry| entry == 0.0));
    assert_eq!(sent(&message, &message, 5).distance(&message), 0.0);
}

#[test]
fn extreme_and_empty_messages_keep_the_copies_equal() {
    for extreme in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, f64::MAX, 5e-324, 2e-150] {
        let message = Matrix::from_fn(40, 2, |row, column| if row == column { extreme } else { 1e-149 });
        for bits in [2, 5, 32] {
            sent(&message, &message.zeros_like(), bits);
        }
    }
    for empty in [Matrix::zeros(0, 3), Matrix::zeros(3, 0)] {
        sent(&empty, &empty, 5);
    }
}
