//! C's constants: numbers, characters, and the names from the standard headers.

use super::types::{Type, sized};
use crate::lang::{Integer, Value};
use crate::parse::cursor::{Cursor, magnitude};
use crate::parse::diagnostic::{Parsed, Problem};
use crate::parse::lexer::Class;

impl Cursor<'_> {
    /// A number without a sign, or a character. Its type is the first that C allows and that fits.
    pub(in crate::parse) fn literal(&mut self) -> Parsed<(Value, Integer)> {
        if self.peek().class != Class::Number {
            return Err(self.expected("a number"));
        }
        let token = self.next();
        let problem = |words: &str| Problem::new(token.span, format!("`{}` {words}", token.text));
        if self.at(".") {
            return Err(Problem::new(token.span, "floating-point numbers are not supported"));
        }
        if let Some(inside) = token.text.strip_prefix(['\'', '‘', '’']) {
            let code = inside.strip_suffix(['\'', '’']).and_then(character);
            let code = code.ok_or_else(|| problem("is not a character"))?;
            return Ok((code.cast_signed().into(), Integer::INT));
        }
        let digits = token.text.trim_end_matches(['u', 'U', 'l', 'L']);
        let (is_unsigned, is_long) = match &*token.text[digits.len()..].to_ascii_lowercase() {
            "" => (false, false),
            "u" => (true, false),
            "l" | "ll" => (false, true),
            "ul" | "lu" | "ull" | "llu" => (true, true),
            _ => return Err(problem("is not a number")),
        };
        let (number, is_decimal) = magnitude(token, digits)?;
        let number = number.ok_or_else(|| problem("does not fit in 64 bits"))?;
        let suits = |integer: &Integer| {
            (integer.bits == 64 || !is_long)
                && if integer.signed { !is_unsigned } else { is_unsigned || !is_decimal }
                && integer.number(integer.wrap(number.cast_signed())) == number.into()
        };
        let integer = [Integer::INT, Integer::UINT, Integer::LONG].into_iter().find(suits);
        Ok((number.cast_signed(), integer.unwrap_or(Integer::ULONG)))
    }
}

/// The byte that stands between single quotes.
fn character(text: &str) -> Option<u8> {
    match text.as_bytes() {
        [b'\\', b'x', ..] => u8::from_str_radix(&text[2..], 16).ok(),
        [b'\\', b'0'..=b'7', ..] => u8::from_str_radix(&text[1..], 8).ok(),
        [b'\\', letter] => {
            let index = b"abfnrtv\\'\"?".iter().position(|known| known == letter)?;
            Some(b"\x07\x08\x0c\n\r\t\x0b\\'\"?"[index])
        }
        [plain] => Some(*plain),
        _ => None,
    }
}

/// The macros of `<stddef.h>`, `<limits.h>`, `<stdint.h>` and `<stdatomic.h>` that are constants.
pub(super) fn standard_constant(name: &str) -> Option<(Value, Type)> {
    match name {
        "NULL" | "nullptr" => Some((0, Type::VOID.pointer())),
        "ATOMIC_FLAG_INIT" | "PTHREAD_MUTEX_INITIALIZER" => Some((0, Type::INT)),
        "CHAR_BIT" => Some((8, Type::INT)),
        _ if name.starts_with("ATOMIC_") && name.ends_with("_LOCK_FREE") => Some((2, Type::INT)),
        _ => limit(name),
    }
}

fn limit(name: &str) -> Option<(Value, Type)> {
    let (stem, end) = name.rsplit_once('_').filter(|(_, end)| matches!(*end, "MIN" | "MAX"))?;
    let bits = match stem.strip_prefix('U').unwrap_or(stem) {
        "CHAR" | "SCHAR" => 8,
        "SHRT" => 16,
        "INT" => 32,
        "LONG" | "LLONG" | "SIZE" | "PTRDIFF" => 64,
        other => sized(&other.strip_prefix("INT")?.to_ascii_lowercase())?,
    };
    let integer = Integer { bits, signed: !stem.starts_with('U') && stem != "SIZE" };
    let value = match (end, integer.signed) {
        ("MIN", true) => integer.bounds().0,
        ("MIN", false) => return None,
        (_, true) => integer.bounds().1,
        (_, false) => integer.wrap(-1),
    };
    Some((value, Type::of(if bits < 32 { Integer::INT } else { integer })))
}
