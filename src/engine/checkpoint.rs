//! The state of a run at one iteration, from which it can go on.

use serde::{Serialize, de::DeserializeOwned};

pub struct Checkpoint {
    /// The row of this iteration had not yet been recorded.
    pub iteration: usize,
    pub round: usize,
    /// The encoded state of each rank.
    pub ranks: Vec<Vec<u8>>,
}

/// Encodes a value in binary, which keeps every float exactly.
pub fn encode(value: &impl Serialize) -> Vec<u8> {
    encode_after(Vec::new(), value)
}

/// Appends the encoded value to `bytes`, which saves a copy of a large state.
pub fn encode_after(bytes: Vec<u8>, value: &impl Serialize) -> Vec<u8> {
    postcard::to_extend(value, bytes).expect("a state consists of plain data")
}

/// Reads what [`encode`] wrote. Returns `None` if the bytes are not of this type.
pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Option<T> {
    decode_first(bytes).filter(|(_, rest)| rest.is_empty()).map(|(value, _)| value)
}

/// Reads the first value, and returns it with the bytes that follow.
pub fn decode_first<T: DeserializeOwned>(bytes: &[u8]) -> Option<(T, &[u8])> {
    postcard::take_from_bytes(bytes).ok()
}
