//! Types as LP64 has them, with a signed `char`. Atomicity comes from the operation, so qualifiers
//! do not tell types apart.

use crate::lang::{Integer, Span, Value};
use crate::parse::cursor::{Cursor, nested};
use crate::parse::diagnostic::{Parsed, Problem};
use crate::parse::lexer::{Class, Token};

#[derive(Clone, Copy, Debug, Eq)]
pub(in crate::parse) struct Type {
    /// `None` for `void`.
    base: Option<Integer>,
    stars: u32,
    /// The one array among the stars.
    array: Option<Dimension>,
    /// Bit `n` says that the type with `n` of the stars is `_Atomic`.
    atomic: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Dimension {
    length: u32,
    /// How many of the stars belong to the type of an element.
    stars: u32,
}

impl PartialEq for Type {
    fn eq(&self, other: &Type) -> bool {
        (self.base, self.stars, self.array) == (other.base, other.stars, other.array)
    }
}

impl Type {
    pub const VOID: Type = Type { base: None, stars: 0, array: None, atomic: 0 };
    pub const INT: Type = Type::of(Integer::INT);

    pub const fn of(integer: Integer) -> Type {
        Type { base: Some(integer), ..Type::VOID }
    }

    pub fn pointer(self) -> Type {
        Type { stars: self.stars + 1, ..self }
    }

    pub fn pointee(self) -> Option<Type> {
        let atomic = self.atomic & !self.atomic_bit();
        self.is_pointer().then(|| Type { stars: self.stars - 1, atomic, ..self })
    }

    pub fn is_pointer(self) -> bool {
        self.stars > self.array.map_or(0, |array| array.stars)
    }

    /// The type of an array of so many of these.
    pub(super) fn array(self, length: Value, span: Span) -> Parsed<Type> {
        if self.array.is_some() {
            return Err(Problem::new(span, "a type has one array at most"));
        }
        let length = i32::try_from(length)
            .ok()
            .filter(|length| *length > 0)
            .ok_or_else(|| Problem::new(span, "an array's length is an `int` above 0"))?;
        let array = Some(Dimension { length: length.cast_unsigned(), stars: self.stars });
        Ok(Type { array, ..self })
    }

    /// `None` unless this is the type of an array.
    pub fn element(self) -> Option<Type> {
        self.array.filter(|_| !self.is_pointer()).map(|_| Type { array: None, ..self })
    }

    fn atomic_bit(self) -> u32 {
        1u32.checked_shl(self.stars).unwrap_or(0)
    }

    fn atomic_if(self, is_atomic: bool) -> Type {
        Type { atomic: self.atomic | if is_atomic { self.atomic_bit() } else { 0 }, ..self }
    }

    pub fn is_atomic(self) -> bool {
        self.atomic & self.atomic_bit() != 0
    }

    /// What a value of this type is kept as.
    pub fn integer(self) -> Integer {
        if self.is_pointer() { Integer::LONG } else { self.base.unwrap_or_default() }
    }

    /// As in gcc, `void` has one.
    pub fn bytes(self) -> Value {
        match self.element().zip(self.array) {
            Some((element, array)) => element.bytes() * Value::from(array.length),
            None if self == Type::VOID => 1,
            None => self.integer().bytes(),
        }
    }

    /// Whether it can access a location of the other type. herd is untyped, and its tests mix
    /// pointers with `int`.
    pub fn can_access(self, other: Type) -> bool {
        let (own, others) = (self.integer().bits, other.integer().bits);
        own == others || (self.is_pointer() || other.is_pointer()) && own.min(others) >= 32
    }

    pub fn width(self) -> String {
        match self.integer() {
            _ if self.is_pointer() => "a pointer".to_owned(),
            Integer::BOOL => "a `bool`".to_owned(),
            Integer { bits, .. } => format!("{bits} bits"),
        }
    }
}

const QUALIFIERS: [&str; 8] = [
    "volatile",
    "const",
    "restrict",
    "__restrict",
    "__restrict__",
    "register",
    "_Atomic",
    "atomic",
];
const SPECIFIERS: [&str; 6] = ["signed", "unsigned", "char", "short", "int", "long"];

/// A type that is one word, whether or not `atomic_` stands before it.
fn named(word: &str) -> Option<Type> {
    let bare = word.strip_prefix("atomic_");
    let (signed, bits) = match bare.unwrap_or(word) {
        "void" if bare.is_none() => return Some(Type::VOID),
        "mtx_t" | "pthread_mutex_t" => (true, 32),
        "bool" | "_Bool" => (false, 1),
        "char8_t" => (false, 8),
        "char16_t" => (false, 16),
        "char32_t" => (false, 32),
        "wchar_t" => (true, 32),
        "size_t" => (false, 64),
        "ssize_t" | "ptrdiff_t" => (true, 64),
        name => {
            let unsigned = name.strip_prefix('u');
            let bits = match (unsigned.unwrap_or(name), bare) {
                ("flag", Some(_)) => return Some(Type::of(Integer::BOOL)),
                ("char" | "schar", Some(_)) => 8,
                ("short", Some(_)) => 16,
                ("int", Some(_)) => 32,
                ("long" | "llong", Some(_)) => 64,
                (name, _) => sized(name.strip_prefix("int")?.strip_suffix("_t")?)?,
            };
            (unsigned.is_none(), bits)
        }
    };
    Some(Type::of(Integer { bits, signed }))
}

/// The width that the middle of `int…_t` stands for.
pub(super) fn sized(middle: &str) -> Option<u8> {
    Some(match middle {
        "8" | "_least8" | "_fast8" => 8,
        "16" | "_least16" => 16,
        "32" | "_least32" => 32,
        "64" | "_least64" | "_fast16" | "_fast32" | "_fast64" | "ptr" | "max" => 64,
        _ => return None,
    })
}

/// Why a type is not supported, if it is such a type.
fn refusal(word: &str) -> Option<&'static str> {
    let stem = word.trim_start_matches("atomic").trim_start_matches('_').trim_end_matches("_t");
    match word {
        "float" | "double" | "_Complex" => Some("values are integers and pointers"),
        "struct" | "union" => Some("use a location for each member"),
        "auto" => Some("name the type"),
        "enum" | "typedef" => Some("use an integer type, and `#define` for names"),
        _ => matches!(stem, "int128" | "uint128").then_some("integers have at most 64 bits"),
    }
}

pub(in crate::parse) fn starts_type(token: Token<'_>) -> bool {
    token.class == Class::Name
        && (QUALIFIERS.contains(&token.text)
            || SPECIFIERS.contains(&token.text)
            || named(token.text).is_some()
            || refusal(token.text).is_some())
}

/// The type that words such as `unsigned long int` make together.
fn combined(words: &[&str]) -> Option<Type> {
    let [signed, unsigned, char, short, int, long] =
        SPECIFIERS.map(|word| words.iter().filter(|other| **other == word).count());
    let bits = match (signed + unsigned, char, short, int, long) {
        (0..=1, 1, 0, 0, 0) => 8,
        (0..=1, 0, 1, 0..=1, 0) => 16,
        (0..=1, 0, 0, 0..=1, 0) => 32,
        (0..=1, 0, 0, 0..=1, 1..=2) => 64,
        _ => return None,
    };
    Some(Type::of(Integer { bits, signed: unsigned == 0 }))
}

impl Cursor<'_> {
    /// A type without the `*`s of its declarator.
    pub(super) fn base_type(&mut self) -> Parsed<Type> {
        let start = self.peek().span;
        if !starts_type(self.peek()) {
            return Err(self.expected("a type"));
        }
        let (mut words, mut whole) = (Vec::new(), Vec::new());
        let mut is_atomic = false;
        while starts_type(self.peek()) {
            let word = self.next();
            is_atomic |= word.is("_Atomic") || word.text.starts_with("atomic");
            if let Some(help) = refusal(word.text) {
                let message = format!("the type `{}` is not supported", word.text);
                return Err(Problem::new(word.span, message).help(help));
            }
            let close = match word.text {
                "_Atomic" if self.eat("(") => ")",
                "atomic" if self.eat("<") => ">",
                _ => {
                    words.extend(SPECIFIERS.contains(&word.text).then_some(word.text));
                    whole.extend(named(word.text));
                    continue;
                }
            };
            whole.push(nested(self, Cursor::type_name)?);
            self.expect(close)?;
        }
        match whole[..] {
            [] => combined(&words),
            [only] if words.is_empty() => Some(only),
            _ => None,
        }
        .filter(|ty| ty.element().is_none())
        .map(|ty| ty.atomic_if(is_atomic))
        .ok_or_else(|| Problem::new(self.since(start), "these words make no type"))
    }

    /// The type with the `*`s that follow.
    pub(super) fn starred(&mut self, mut base: Type) -> Type {
        while self.eat("*") {
            base = base.pointer();
            while self.at_any(&QUALIFIERS) {
                base = base.atomic_if(self.next().is("_Atomic"));
            }
        }
        base
    }

    pub(in crate::parse) fn type_name(&mut self) -> Parsed<Type> {
        let base = self.base_type()?;
        let element = self.starred(base);
        Ok(self.around(element, |_| Ok(()))?.0)
    }

    /// Reads `inner`, which may stand in the declarator of a pointer to an array: `(*inner)[3]`.
    pub(super) fn around<T>(
        &mut self,
        element: Type,
        inner: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<(Type, T)> {
        if !(self.at("(") && self.ahead(1).is("*")) {
            return Ok((element, inner(self)?));
        }
        let start = self.next().span;
        let (stars, inner) = (self.starred(Type::VOID).stars, inner(self)?);
        self.expect(")")?;
        let mut ty = element;
        if self.eat("[") {
            if self.peek().class != Class::Number {
                return Err(self.expected("the array's length, as a number"));
            }
            let (length, _) = self.literal()?;
            self.expect("]")?;
            ty = element.array(length, self.since(start))?;
        }
        Ok((Type { stars: ty.stars + stars, ..ty }, inner))
    }
}
