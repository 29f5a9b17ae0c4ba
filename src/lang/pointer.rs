//! Pointers as values. Each thing whose address is taken has a window of numbers to itself.

use super::{Datum, Integer, Value};

/// Far from the numbers that tests use, the fill pattern `0x5A5A5A5A` among them, and low enough to
/// survive a trip through `int`.
const FIRST_ADDRESS: Value = 0x5A60_0000;

/// Something whose address is a value of the program.
#[derive(Clone, Debug)]
pub struct Target {
    pub name: String,
    /// The size of one element, in bytes.
    pub stride: Value,
    /// The number of elements.
    pub length: Value,
}

/// All of them, in the order of their addresses.
#[derive(Clone, Debug, Default)]
pub struct Targets(pub Vec<Target>);

impl Targets {
    /// The size of a window, in bytes, which is also its alignment.
    pub const WINDOW: Value = 1 << 16;

    /// The address of the first byte of the target with this index.
    pub fn address(index: usize) -> Value {
        FIRST_ADDRESS + index as Value * Targets::WINDOW
    }

    /// The target whose window has the address, and the offset in bytes.
    pub fn locate(&self, address: Value) -> Option<(usize, Value)> {
        let distance = address.checked_sub(FIRST_ADDRESS).filter(|distance| *distance >= 0)?;
        let index = usize::try_from(distance / Targets::WINDOW).ok()?;
        (index < self.0.len()).then_some((index, distance % Targets::WINDOW))
    }

    /// The address that [`Targets::show`] spells as `x`, `a[1]` or `x+1`.
    pub fn find(&self, shown: &str) -> Option<Value> {
        let (shown, inside) = match shown.split_once('+') {
            Some((cell, bytes)) => (cell, bytes.parse::<Value>().ok().filter(|bytes| *bytes > 0)?),
            None => (shown, 0),
        };
        let (name, index) = match shown.strip_suffix(']').and_then(|rest| rest.split_once('[')) {
            Some((name, index)) => (name, index.parse::<i16>().ok()?),
            None => (shown, 0),
        };
        let target = self.0.iter().position(|target| target.name == name)?;
        let stride = self.0[target].stride;
        (inside < stride).then(|| Targets::address(target) + Value::from(index) * stride + inside)
    }

    /// A pointer some elements before its target.
    fn show_before(&self, value: Value) -> Option<Datum> {
        let (index, offset) = self.locate(value.checked_add(Targets::WINDOW)?)?;
        let (Target { name, stride, .. }, offset) = (&self.0[index], offset - Targets::WINDOW);
        (offset > -Targets::WINDOW / 2 && offset % stride == 0)
            .then(|| Datum::Address(format!("{name}[{}]", offset / stride)))
    }

    /// herd is untyped, so tests keep pointers in integers too. The value alone tells.
    pub fn show(&self, value: Value, integer: Integer) -> Datum {
        let located = self.locate(value).map(|(index, offset)| (&self.0[index], offset));
        match located.filter(|(target, offset)| *offset <= target.length * target.stride) {
            None => self.show_before(value).unwrap_or(Datum::Integer(integer.number(value))),
            Some((Target { name, stride, .. }, offset)) => {
                let (index, inside) = (offset / stride, offset % stride);
                let cell = if index > 0 { format!("{name}[{index}]") } else { name.clone() };
                Datum::Address(if inside == 0 { cell } else { format!("{cell}+{inside}") })
            }
        }
    }
}
