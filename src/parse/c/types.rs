//! Type names. Atomicity comes from the operation, so only a type's width matters.

use crate::lang::{Span, Value};
use crate::parse::cursor::Cursor;
use crate::parse::diagnostic::{Parsed, Problem};

const QUALIFIERS: [&str; 6] = ["volatile", "const", "restrict", "register", "_Atomic", "atomic"];
const INT: [&str; 6] = ["int", "signed", "int32_t", "atomic_int", "atomic_int32_t", "void"];
const LOCKS: [&str; 2] = ["mtx_t", "pthread_mutex_t"];
const OTHERS: [&str; 10] =
    ["char", "short", "long", "unsigned", "bool", "_Bool", "float", "double", "struct", "union"];

fn is_supported(word: &str) -> bool {
    QUALIFIERS.contains(&word) || INT.contains(&word) || LOCKS.contains(&word)
}

pub(in crate::parse) fn is_type_word(word: &str) -> bool {
    let is_atomic_type = word.strip_prefix("atomic_").is_some_and(|base| {
        OTHERS.contains(&base)
            || ["flag", "uint", "uchar", "schar", "ushort", "ulong", "llong", "ullong"]
                .contains(&base)
    });
    let is_typedef = word.strip_suffix("_t").is_some_and(|base| {
        ["int", "uint"].iter().any(|stem| base.trim_start_matches("atomic_").starts_with(stem))
            || ["size", "ssize", "ptrdiff", "atomic", "spinlock"].contains(&base)
    });
    is_supported(word) || OTHERS.contains(&word) || is_atomic_type || is_typedef
}

pub(super) fn stored_pointer(span: Span) -> Problem {
    Problem::new(span, "pointers cannot be stored in variables")
        .help("use an index into an array instead")
}

impl Cursor<'_> {
    /// A type without its `*`s. One that is not a 32-bit `int` would be misread, and is refused.
    pub(in crate::parse) fn c_type(&mut self) -> Parsed<()> {
        if !is_type_word(self.peek().text) {
            return Err(self.expected("a type"));
        }
        let mut open = 0;
        loop {
            let word = self.peek();
            if is_type_word(word.text) && !is_supported(word.text) {
                return Err(Problem::new(
                    word.span,
                    format!("the type `{}` is not supported", word.text),
                )
                .help("values are 32-bit signed integers: use `int` or `atomic_int`"));
            } else if is_supported(word.text) {
                self.next();
                open += usize::from(word.is("_Atomic") && self.eat("("));
            } else if open > 0 {
                self.expect(")")?;
                open -= 1;
            } else {
                return Ok(());
            }
        }
    }

    /// How many `*`s follow.
    pub(super) fn stars(&mut self) -> usize {
        let mut count = 0;
        while self.eat("*") {
            while self.eat_any(&QUALIFIERS) {}
            count += 1;
        }
        count
    }

    /// `[]` or `[n]`, if there is one.
    pub(super) fn array_suffix(&mut self) -> Parsed<Option<Option<Value>>> {
        if !self.eat("[") {
            return Ok(None);
        }
        let number = if self.at("]") { None } else { Some(self.integer()?) };
        self.expect("]")?;
        Ok(Some(number))
    }
}
