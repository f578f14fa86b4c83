//! The encoding of what real processes of one build say to each other.

use bincode::config::standard;
use bincode::error::EncodeError;
use bincode::{Decode, Encode};

/// A damaged length must not make the reader allocate without bound.
const LONGEST: usize = 1 << 31;

pub fn encode(value: &impl Encode) -> Result<Vec<u8>, EncodeError> {
    bincode::encode_to_vec(value, standard())
}

pub fn decode<T: Decode<()>>(bytes: &[u8]) -> Option<T> {
    Some(bincode::decode_from_slice(bytes, standard().with_limit::<LONGEST>()).ok()?.0)
}
