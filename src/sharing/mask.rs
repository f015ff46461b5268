//! The pairwise masks: X25519 between two sites, HKDF-SHA256 to bind the secret to the study, and ChaCha20.

use chacha20::{
    ChaCha20,
    cipher::{KeyIvInit, StreamCipher},
};
use hkdf::Hkdf;
use sha2::Sha256;

use super::{
    fixed::{self, Number},
    keys::PrivateKey,
    study::Study,
};
use crate::{error::Result, runtime::stage};

const PURPOSE: &[u8] = b"drprox share 1 mask";
const NUMBERS_AT_ONCE: usize = 256;

/// Adds the mask that the site has in common with each later site, and subtracts that with each earlier one.
pub fn apply(numbers: &mut [Number], key: &PrivateKey, study: &Study) -> Result<()> {
    let digest = study.digest();
    for other in study.sites.iter().filter(|other| **other != key.site) {
        stage::cancellation_point();
        let adds = key.site.name < other.name;
        let [first, second] = if adds { [&key.site, other] } else { [other, &key.site] };
        let mut cipher_key = [0; 32];
        Hkdf::<Sha256>::new(Some(&digest), key.agree_with(other)?.as_bytes())
            .expand(&[PURPOSE, &first.key, &second.key].concat(), &mut cipher_key)
            .expect("HKDF can give 32 bytes");
        // The nonce can be zero, since each key serves one stream.
        let mut cipher = ChaCha20::new(&cipher_key.into(), &[0; 12].into());
        for numbers in numbers.chunks_mut(NUMBERS_AT_ONCE) {
            let mut stream = [[0; fixed::BYTES]; NUMBERS_AT_ONCE];
            cipher.apply_keystream(stream.as_flattened_mut());
            for (number, mask) in numbers.iter_mut().zip(stream.iter().map(fixed::from_bytes)) {
                *number = if adds { number.wrapping_add(mask) } else { number.wrapping_sub(mask) };
            }
        }
    }
    Ok(())
}
