//! What an operation on addresses means, once a run has given it operands.

use crate::budget::deeper;
use crate::lang::{
    BinaryOp, Expr, Fault, Operation, Placement, Pointers, Spot, Tag, UnaryOp, Value,
};

/// No object lies this near to 0, so such a number can stand for "none" beside pointers.
const NULL_PAGE: Value = 4096;
/// Of a block in C.
const BLOCK_ALIGNMENT: Value = 16;

const ORDERS: &str =
    "an address is ordered against that of another object, or against a large number";
const SUBTRACTS: &str = "addresses of different objects are subtracted";
const COMPUTES: &str = "a value is computed from the bits of an address";
const NAMES: &str = "an address is compared with a large number";
const STRAYS: &str = "an address is moved by 32768 or more";
const FETCHES: &str = "a read-modify-write computes with an integer that has a provenance";
const SIZE: &str = "the size of a block is not from 0 to 32767";
const CLAIMS: &str = "an address outside its object is one of another object";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Finding {
    /// The answer is the same wherever the objects lie.
    Nothing,
    /// Two values differ, and would be equal if they had one address and provenance were overlooked.
    MayEqual(Spot, Spot),
    /// The layout's choice for a compare-exchange does not fit the value that it read.
    Misfit,
    /// The answer depends on addresses in a way that no layout covers.
    Inexact(&'static str),
    Fault(Fault),
}

/// `size` is that of an object in this run.
pub fn inspect(
    placement: &Placement,
    operation: Operation,
    [a, b]: [Value; 2],
    size: impl Fn(usize) -> Value,
) -> Finding {
    let (left, right) = (placement.locate(a), placement.locate(b));
    let within = |object: usize, offset: Value| match (0..=size(object)).contains(&offset) {
        true => Finding::Nothing,
        false => Finding::Fault(Fault::OutOfBounds),
    };
    match (operation, left, right) {
        (Operation::Size, ..) if !(0..Placement::REACH).contains(&a) => Finding::Inexact(SIZE),
        (Operation::Exchange(number), ..)
            if (a, b) != (0, 0)
                && placement.layout.by_address.get(&number).is_some_and(|difference| {
                    let [left, right] = [left, right].map(|at| at.map(|at| placement.address(at)));
                    a != b.wrapping_add(*difference) || left.is_none() || left != right
                }) =>
        {
            Finding::Misfit
        }
        (Operation::Rebuild, ..) if (a, b) == (0, 0) => Finding::Nothing,
        (Operation::Rebuild, _, Some(pointer)) if pointer.tag == Tag::Pointer => {
            let address = left.map_or(a, |left| placement.address(left));
            within(pointer.window, address.saturating_sub(placement.base(pointer.window)))
        }
        (Operation::Rebuild, ..) => Finding::Fault(Fault::InvalidPointer),
        (_, None, None) => Finding::Nothing,
        (Operation::ToPointer, Some(Spot { tag: Tag::Cast, window, offset }), _) => {
            within(window, offset)
        }
        (Operation::Size | Operation::ToPointer, ..) => Finding::Nothing,
        (Operation::Opaque, ..) => Finding::Inexact(COMPUTES),
        (Operation::Equality(_) | Operation::Exchange(_), ..) => equality(placement, [a, b]),
        (Operation::Fetch(_), ..)
            if [left, right].iter().flatten().any(|at| at.tag == Tag::Cast) =>
        {
            Finding::Inexact(FETCHES)
        }
        (Operation::Binary(op) | Operation::Fetch(op), ..) => binary(placement, op, [a, b]),
    }
}

fn is_small(number: Value) -> bool {
    (-NULL_PAGE..NULL_PAGE).contains(&number)
}

fn equality(placement: &Placement, [a, b]: [Value; 2]) -> Finding {
    match (placement.locate(a), placement.locate(b)) {
        _ if a == b || placement.pointers == Pointers::Compcert => Finding::Nothing,
        (Some(a), Some(b)) => Finding::MayEqual(a, b),
        (None, None) => Finding::Nothing,
        _ if is_small(a) || is_small(b) => Finding::Nothing,
        _ => Finding::Inexact(NAMES),
    }
}

/// At least one operand is an address.
fn binary(placement: &Placement, op: BinaryOp, [a, b]: [Value; 2]) -> Finding {
    use BinaryOp::{Add, BitAnd, BitOr, BitXor, Ge, Gt, Le, Lt, Mul, Rem, Sub};
    let (left, right) = (placement.locate(a), placement.locate(b));
    let Some(spot) = left.or(right) else { return Finding::Nothing };
    let is_beside = |other: Spot| (other.tag, other.window) == (spot.tag, spot.window);
    let number = (left.is_none() || right.is_none()).then_some(if left.is_some() { b } else { a });
    // CompCert's objects are aligned, so their low bits are those of the offset.
    let is_low = |mask: Value| {
        let own = placement.objects[spot.window].alignment;
        let alignment = if placement.is_block(spot.window) { BLOCK_ALIGNMENT } else { own };
        let is_aligned = placement.pointers == Pointers::Compcert && placement.counts_bytes;
        (0..if is_aligned { alignment } else { 1 }).contains(&mask)
    };
    let plain = op.arithmetic().map_or(op, |(plain, _)| plain);
    let is_exact = match (plain, number) {
        (Add | Sub, Some(_)) if plain == Add || left.is_some() => {
            return match placement.locate(op.apply(a, b)) {
                Some(moved) if is_beside(moved) => Finding::Nothing,
                _ if spot.tag == Tag::Pointer && placement.pointers != Pointers::Integer => {
                    Finding::Fault(Fault::OutOfBounds)
                }
                _ => Finding::Inexact(STRAYS),
            };
        }
        (Sub | Lt | Le | Gt | Ge, None) => right.is_some_and(is_beside),
        (Lt | Le | Gt | Ge, Some(number)) => is_small(number),
        (Mul, Some(number)) => number == 0 || number == 1,
        (BitAnd, Some(mask)) => is_low(mask) || is_low(!mask),
        (BitOr | BitXor, Some(mask)) => is_low(mask),
        (Rem, Some(divisor)) => {
            left.is_some() && divisor.count_ones() == 1 && is_low(divisor.wrapping_sub(1))
        }
        (BitAnd | BitOr | BitXor, None) => a == b,
        _ => false,
    };
    match plain {
        _ if is_exact => Finding::Nothing,
        Lt | Le | Gt | Ge => Finding::Inexact(ORDERS),
        Sub if number.is_none() => Finding::Inexact(SUBTRACTS),
        _ => Finding::Inexact(COMPUTES),
    }
}

/// The value of a claim's formula on a final state, with what each of its operators finds.
pub fn inspect_claim(
    placement: &Placement,
    formula: &Expr,
    state: &[Value],
    found: &mut impl FnMut(Finding),
) -> Value {
    if let Some(address) = formula.as_address() {
        return inspect_claim(placement, &Expr::Const(address), state, found);
    }
    let mut part = |part: &Expr| deeper(|| inspect_claim(placement, part, state, found));
    let (value, finding) = match formula {
        Expr::Const(_) | Expr::Var(_) => (formula.evaluate(state), Finding::Nothing),
        Expr::Select(condition, a, b) => {
            let chosen = if part(condition) != 0 { a } else { b };
            (part(chosen), Finding::Nothing)
        }
        Expr::Unary(op, a) => {
            let a = part(a);
            let is_opaque =
                *op != UnaryOp::Not && op.apply(a) != a && placement.locate(a).is_some();
            (op.apply(a), if is_opaque { Finding::Inexact(COMPUTES) } else { Finding::Nothing })
        }
        Expr::Binary(op, a, b) => {
            let operands = [part(a), part(b)];
            let finding = match op {
                BinaryOp::And | BinaryOp::Or => Finding::Nothing,
                BinaryOp::Eq | BinaryOp::Ne => equality(placement, operands),
                _ => binary(placement, *op, operands),
            };
            (op.apply(operands[0], operands[1]), finding)
        }
    };
    found(if placement.normal(value) == value { finding } else { Finding::Inexact(CLAIMS) });
    value
}
