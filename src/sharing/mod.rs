//! Masked sums, with which sites add up their moments without showing them to anyone.
//!
//! Each site writes one share: its count, sums and cross-products for each fold, as integers under masks. Two sites
//! derive the same mask from their keys. One adds it and the other subtracts it, so the masks cancel in the sum of all
//! shares. docs/reference/share-format.md defines every byte.

mod checks;
mod file;
mod fixed;
mod keys;
mod mask;
mod moments;
mod study;
mod totals;

pub use checks::{MIN_SAMPLES, ensure_enough, lone_sample_warnings};
pub use file::{Header, Unmasked, is_share};
pub use keys::{PrivateKey, Site};
pub use moments::FOLDS;
pub use study::Study;
pub use totals::Totals;
