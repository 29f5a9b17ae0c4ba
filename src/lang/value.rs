//! Values, the integer types that bound them, and how they are shown.

use std::fmt;

/// A number as it is in mathematics, whatever its type. Only a `uint64_t` from 2⁶³ on does not
/// fit, and is kept as its bits.
pub type Value = i64;

/// A two's-complement integer type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Integer {
    pub bits: u8,
    pub signed: bool,
}

impl Integer {
    pub const BOOL: Integer = Integer::unsigned(1);
    pub const INT: Integer = Integer::signed(32);
    pub const UINT: Integer = Integer::unsigned(32);
    pub const LONG: Integer = Integer::signed(64);
    pub const ULONG: Integer = Integer::unsigned(64);

    pub const fn signed(bits: u8) -> Integer {
        Integer { bits, signed: true }
    }

    pub const fn unsigned(bits: u8) -> Integer {
        Integer { bits, signed: false }
    }

    pub fn bytes(self) -> Value {
        self.bits.div_ceil(8).into()
    }

    /// The value of this type that has the same low bits.
    #[inline]
    pub fn wrap(self, value: Value) -> Value {
        let spare = 64 - self.bits;
        if self.signed {
            value << spare >> spare
        } else {
            (value.cast_unsigned() << spare >> spare).cast_signed()
        }
    }

    /// The least and the greatest [`Value`] that stands for one of this type.
    pub fn bounds(self) -> (Value, Value) {
        let spare = 64 - self.bits;
        if self.signed || spare == 0 {
            (Value::MIN >> spare, Value::MAX >> spare)
        } else {
            (0, self.wrap(-1))
        }
    }

    /// Whether [`Integer::wrap`] leaves all from `least` to `greatest` as they are.
    pub fn covers(self, (least, greatest): (Value, Value)) -> bool {
        self.wrap(least) == least && self.wrap(greatest) == greatest
    }

    /// The number that a value of this type stands for.
    pub fn number(self, value: Value) -> i128 {
        if self == Integer::ULONG { value.cast_unsigned().into() } else { value.into() }
    }
}

impl Default for Integer {
    fn default() -> Self {
        Integer::INT
    }
}

impl fmt::Display for Integer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Integer::BOOL => f.write_str("bool"),
            Integer::INT => f.write_str("int"),
            Integer { bits, signed } => write!(f, "{}int{bits}_t", if signed { "" } else { "u" }),
        }
    }
}

/// What a register or a location holds in a final state.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Datum {
    /// A number of any integer type. A null pointer is 0.
    Integer(i128),
    /// A pointer, by the name of what it points to: `x`, `a[1]`, or `x+1` for a byte inside `x`.
    Address(String),
}

impl fmt::Display for Datum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Datum::Integer(number) => number.fmt(f),
            Datum::Address(name) => name.fmt(f),
        }
    }
}
