//! The state of a run at one iteration, from which it can go on.

use serde::{Deserialize, Serialize, Serializer, de::DeserializeOwned};

#[derive(Deserialize, Serialize)]
pub struct Checkpoint {
    /// The row of this iteration had not yet been recorded.
    pub iteration: usize,
    pub round: usize,
    /// The encoded state of each rank.
    #[serde(serialize_with = "as_blocks")]
    pub ranks: Vec<Vec<u8>>,
}

/// Writes each list of bytes in one piece. That gives the same encoding as byte by byte, many times faster.
fn as_blocks<S: Serializer>(blocks: &[Vec<u8>], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(blocks.iter().map(|block| serde_bytes::Bytes::new(block)))
}

/// Encodes a value in binary, which keeps every float exactly.
pub fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_allocvec(value).expect("a state consists of plain data")
}

/// Reads what [`encode`] wrote. Returns `None` if the bytes are not of this type.
pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Option<T> {
    postcard::take_from_bytes(bytes).ok().filter(|(_, rest)| rest.is_empty()).map(|(value, _)| value)
}
