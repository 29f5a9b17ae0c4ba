//! From a file's bytes to text.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Follows a byte-order mark if there is one. Otherwise reads UTF-16 if the first character says
/// so, UTF-8 if it is valid, and Windows-1252 if not. The code page can only matter in comments
/// and names: anywhere else its letters are errors. Every line ends in `\n` afterwards.
pub fn decode(bytes: &[u8]) -> String {
    let encoding: &Encoding = match bytes {
        [1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, ..] => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ if is_mostly_utf8(bytes) => UTF_8,
        _ => WINDOWS_1252,
    };
    let (text, _, _) = encoding.decode(bytes);
    text.replace("\r\n", "\n").replace('\r', "\n")
}

/// A stray byte in a comment must not garble an `∧` elsewhere.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    bytes.utf8_chunks().any(|chunk| chunk.valid().chars().any(|c| c.len_utf8() > 2))
}
