//! From a file's bytes to text.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::diagnostic::Problem;
use crate::lang::Span;

/// ASCII's "substitute", which the lexers take for a blank. It stands for a `\` that is none.
const HALF_CHARACTER: u8 = 0x1a;

/// Follows a byte-order mark if there is one. Otherwise reads UTF-16 if the first character says
/// so, UTF-8 if it is valid, and Windows-1252 if not. The code page can only matter in comments
/// and names: anywhere else its letters are errors. Every line ends in `\n` afterwards.
pub fn decode(bytes: &[u8]) -> String {
    let encoding: &Encoding = match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => UTF_16LE,
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ if is_mostly_utf8(bytes) => UTF_8,
        _ => WINDOWS_1252,
    };
    let text = match str::from_utf8(bytes) {
        Ok(text) if encoding == UTF_8 => text.strip_prefix('\u{feff}').unwrap_or(text).to_owned(),
        _ => {
            let mut bytes = bytes.to_vec();
            if encoding.is_ascii_compatible() {
                bytes.split_mut(|byte| b"\r\n".contains(byte)).for_each(hide_false_backslashes);
            }
            encoding.decode(&bytes).0.into_owned()
        }
    };
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}

/// A stray byte in a comment must not garble an `∧` elsewhere.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    bytes.utf8_chunks().any(|chunk| chunk.valid().chars().any(|c| c.len_utf8() > 2))
}

/// In Shift-JIS, GBK and Big5 a character's second byte may be that of `\`. It must neither continue
/// its line nor escape the quote that ends its string.
fn hide_false_backslashes(line: &mut [u8]) {
    if str::from_utf8(line).is_ok() {
        return;
    }
    let count = |text: &[u8]| line.windows(text.len()).filter(|part| *part == text).count();
    let has_open_string = (count(b"\"") - count(b"\\\"")) % 2 == 1;
    // Whether the byte at hand is a second one: in Shift-JIS, and in the other two.
    let mut is_second = (false, false);
    for index in 0..line.len() {
        let byte = line[index];
        let matters = line.get(index + 1).is_none_or(|next| *next == b'"' && has_open_string);
        if byte == b'\\' && matters && (is_second.0 || is_second.1) {
            line[index] = HALF_CHARACTER;
        }
        is_second = (
            !is_second.0 && matches!(byte, 0x81..=0x9f | 0xe0..=0xfc),
            !is_second.1 && matches!(byte, 0x81..=0xfe),
        );
    }
}

/// A warning for each comment or directive of C that another encoding would continue over code.
pub(super) fn doubtful_line_ends(text: &str) -> impl Iterator<Item = Problem> {
    let mut end = 0;
    let lines = text.split('\n').zip(text.split('\n').skip(1).map(str::trim));
    lines.enumerate().filter_map(move |(index, (line, next))| {
        end += line.len() + usize::from(index > 0);
        let before = line.strip_suffix(char::from(HALF_CHARACTER))?;
        let first_half = before.chars().next_back().filter(|c| !c.is_ascii())?;
        let could_go_on = line.contains("//") || line.trim_start().starts_with('#');
        (could_go_on && !next.is_empty() && !next.starts_with("//")).then(|| {
            let span = Span { start: end - 1 - first_half.len_utf8(), end, line: index + 1 };
            let message = "this line's last byte is taken for half of a Shift-JIS, GBK or Big5 \
                character, and not for a `\\` that continues the line";
            Problem::new(span, message).help("save the file as UTF-8")
        })
    })
}
