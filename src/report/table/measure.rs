//! How the numbers in tables are written.

use crate::{engine::Row, results::sheet};

/// A column of a trace as it is shown.
pub struct Measure {
    pub heading: &'static str,
    pub of: fn(&Row) -> f64,
    pub format: fn(f64) -> String,
    /// Whether it is what a run has spent. Of one that did not converge, it is only a bound on what that would take.
    pub is_cost: bool,
}

pub const OBJECTIVE: Measure =
    Measure { heading: "objective", of: |row| row.objective, format: nine_digits, is_cost: false };
pub const SPARSITY: Measure =
    Measure { heading: "sparsity", of: |row| row.sparsity, format: percent, is_cost: false };
pub const CONSENSUS: Measure =
    Measure { heading: "consensus error", of: |row| row.consensus_error, format: scientific, is_cost: false };
pub const STATIONARITY: Measure =
    Measure { heading: "stationarity", of: |row| row.stationarity, format: scientific, is_cost: false };
pub const RESIDUAL: Measure =
    Measure { heading: "residual", of: |row| row.residual, format: scientific, is_cost: false };
pub const ROUNDS: Measure = Measure {
    heading: "rounds",
    of: |row| row.round as f64,
    format: |rounds| rounds.to_string(),
    is_cost: true,
};
pub const BYTES: Measure =
    Measure { heading: "bytes", of: |row| row.bytes_sent as f64, format: bytes, is_cost: true };

pub const NETWORK_SECONDS: Measure = Measure {
    heading: "network seconds",
    of: |row| row.network_seconds.unwrap_or(0.0),
    format: |seconds| significant(seconds, 3),
    is_cost: true,
};

/// Formats a number of bytes with three digits and a decimal prefix.
fn bytes(count: f64) -> String {
    let count: f64 = format!("{count:.2e}").parse().unwrap_or(count);
    let power = (1..=6).take_while(|power| count >= 1e3_f64.powi(*power)).count();
    match ["B", "kB", "MB", "GB", "TB", "PB", "EB"][power] {
        "B" => format!("{count} B"),
        unit => format!("{} {unit}", significant(count / 1e3_f64.powi(power as i32), 3)),
    }
}

fn nine_digits(value: f64) -> String {
    significant(value, 9)
}

pub fn scientific(value: f64) -> String {
    if value == 0.0 { "0".into() } else { format!("{value:.2e}") }
}

pub fn percent(fraction: f64) -> String {
    format!("{:.2}%", 100.0 * fraction)
}

/// Formats `value` with this many significant digits, and with an exponent if it is very small or large.
pub fn significant(value: f64, digits: usize) -> String {
    match value.abs().log10().floor() {
        _ if value == 0.0 => "0".into(),
        exponent @ -3.0..6.0 => format!("{value:.*}", (digits as f64 - 1.0 - exponent).max(0.0) as usize),
        _ => format!("{value:.*e}", digits - 1),
    }
}

/// Formats `value` with six significant digits and without trailing zeros.
pub fn brief(value: f64) -> String {
    sheet::number(format!("{value:.5e}").parse().unwrap_or(value))
}
