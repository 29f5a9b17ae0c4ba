//! The simplifier against plain evaluation, and the decision procedure against z3.

use easy_smt::{Context, ContextBuilder, Response, SExpr};
use fastrand::Rng;

use super::{Assignment, Solver, Term, Terms, blast};
use crate::budget::{Budget, Stop};
use crate::lang::BinaryOp::{self, *};
use crate::lang::{Expr, Integer, UnaryOp, Value};

const VARIABLES: usize = 3;
/// Those of a program with `int` alone come first.
const OPS: [BinaryOp; 28] = [
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    BitAnd,
    BitOr,
    BitXor,
    Shl,
    Shr,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    And,
    Or,
    WideAdd,
    WideSub,
    WideMul,
    WideDiv,
    WideRem,
    WideShl,
    WideShr,
    UnsignedDiv,
    UnsignedRem,
    UnsignedShr,
];
const NARROW_OPS: usize = 18;
const EDGES: [Value; 17] = [
    0,
    1,
    -1,
    2,
    3,
    -7,
    31,
    32,
    63,
    255,
    123_456,
    0x7fff_ffff,
    -0x8000_0000,
    0xffff_ffff,
    1 << 32,
    Value::MAX,
    Value::MIN,
];
const WIDTHS: [Integer; 2] = [Integer::INT, Integer::LONG];

fn random_value(rng: &mut Rng, widest: Integer) -> Value {
    widest.wrap(if rng.u8(..5) == 0 { rng.i64(..) } else { EDGES[rng.usize(..EDGES.len())] })
}

fn random_type(rng: &mut Rng) -> Integer {
    Integer { bits: [8, 16, 32, 32, 64][rng.usize(..5)], signed: rng.bool() }
}

fn random_expr(rng: &mut Rng, widest: Integer, depth: usize) -> Expr {
    let ops = if widest == Integer::INT { &OPS[..NARROW_OPS] } else { &OPS };
    let kind = if depth == 0 { rng.u8(..3) } else { rng.u8(2..16) };
    let operand = |rng: &mut Rng| random_expr(rng, widest, depth - 1);
    match kind {
        0 => Expr::Const(random_value(rng, widest)),
        1 | 2 => Expr::Var(rng.usize(..VARIABLES)),
        3 => Expr::unary(
            [UnaryOp::Negate, UnaryOp::Not, UnaryOp::Complement][rng.usize(..3)],
            operand(rng),
        ),
        4 => Expr::select(operand(rng), operand(rng), operand(rng)),
        5..=7 if widest != Integer::INT => {
            Expr::unary(UnaryOp::Wrap(random_type(rng)), operand(rng))
        }
        _ => Expr::binary(ops[rng.usize(..ops.len())], operand(rng), operand(rng)),
    }
}

fn symbolic(terms: &mut Terms, expr: &Expr) -> Term {
    let variables: Vec<Term> = (0..VARIABLES).map(|v| terms.variable(v)).collect();
    terms.of_expr(expr, &variables)
}

fn values(assignment: &Assignment) -> Vec<Value> {
    (0..VARIABLES).map(|variable| assignment.get(variable)).collect()
}

/// Whether the expression can be true. A solution is checked by plain evaluation.
fn decide(expr: &Expr, widest: Integer) -> Result<bool, Stop> {
    let mut solver = Solver::new(widest);
    let term = symbolic(&mut solver.terms, expr);
    let solution = solver.satisfy(&[], &Assignment::default(), term, &Budget::new(None))?;
    Ok(solution.inspect(|found| assert_ne!(expr.evaluate(&values(found)), 0, "{expr:?}")).is_some())
}

#[test]
fn simplification_and_substitution_keep_the_value() {
    let mut rng = Rng::with_seed(2);
    for widest in WIDTHS.repeat(10_000) {
        let (expr, mut terms) = (random_expr(&mut rng, widest, 4), Terms::new(widest));
        let term = symbolic(&mut terms, &expr);
        for _ in 0..4 {
            let mut assignment = Assignment::default();
            (0..VARIABLES)
                .for_each(|variable| assignment.set(variable, random_value(&mut rng, widest)));
            let expected = expr.evaluate(&values(&assignment));
            assert_eq!(terms.evaluate(term, &assignment), expected, "{expr:?} at {assignment:?}");
            assert_eq!(terms.to_expr(term).evaluate(&values(&assignment)), expected, "{expr:?}");
            let (least, greatest) = terms.bounds(term);
            assert!((least..=greatest).contains(&expected), "{expr:?} at {assignment:?}");
            let folded = terms.substitute(term, &|variable| Term::Const(assignment.get(variable)));
            assert_eq!(folded, Term::Const(expected), "{expr:?} at {assignment:?}");
        }
    }
}

#[test]
fn each_circuit_computes_its_operator() {
    let (mut rng, budget) = (Rng::with_seed(3), Budget::new(None));
    for op in OPS.repeat(24) {
        let (types, mut terms) =
            ([(); 2].map(|()| random_type(&mut rng)), Terms::new(Integer::LONG));
        let [a, b] = types.map(|integer| random_value(&mut rng, integer));
        let [x, y] = [0, 1].map(|variable| terms.typed_variable(variable, types[variable]));
        let z = terms.variable(2);
        let result = terms.binary(op, x, y);
        let conditions =
            [(x, Term::Const(a)), (y, Term::Const(b)), (z, result)].map(|(l, r)| terms.equal(l, r));
        let solution = blast::solve(&mut terms, &conditions, 10_000, &budget).unwrap().unwrap();
        assert_eq!(solution.get(2), op.apply(a, b), "{a} {op:?} {b}");
    }
}

#[test]
fn identities_are_proved_and_near_misses_are_not() {
    let (r, s, n) = (|| Expr::Var(0), || Expr::Var(1), Expr::Const);
    let e = Expr::binary;
    let always_equal = [
        (e(Mul, r(), s()), e(Mul, s(), r())),
        (e(Mul, e(Add, r(), s()), e(Sub, r(), s())), e(Sub, e(Mul, r(), r()), e(Mul, s(), s()))),
        (e(Add, e(BitAnd, r(), s()), e(BitOr, r(), s())), e(Add, r(), s())),
        (e(BitXor, e(BitXor, r(), s()), s()), r()),
        (e(Add, e(Mul, e(Div, r(), s()), s()), e(Rem, r(), s())), r()),
        (e(BitAnd, e(Mul, r(), e(Add, r(), n(1))), n(1)), n(0)),
        (e(Lt, e(Rem, r(), n(7)), n(7)), n(1)),
        (e(Eq, e(Mul, r(), r()), n(2)), n(0)),
    ];
    for (a, b) in always_equal {
        assert_eq!(
            decide(&e(Ne, a.clone(), b.clone()), Integer::INT),
            Ok(false),
            "{a:?} and {b:?}"
        );
    }
    let sometimes = [
        e(Eq, r(), n(123_456)),
        e(Lt, e(Add, r(), n(1)), r()),
        e(Lt, e(Mul, r(), r()), n(0)),
        e(Eq, e(Mul, r(), n(3)), n(1)),
        e(Ne, e(Div, e(Mul, r(), n(2)), n(2)), r()),
    ];
    for condition in sometimes {
        assert_eq!(decide(&condition, Integer::INT), Ok(true), "{condition:?}");
    }
}

#[test]
fn identities_hold_at_their_own_width_only() {
    let (r, s, n, e) = (|| Expr::Var(0), || Expr::Var(1), Expr::Const, Expr::binary);
    let wrap = |integer, a| Expr::unary(UnaryOp::Wrap(integer), a);
    let unsigned = |op, a, b| Expr::typed(op, Integer::UINT, a, b);
    let quotient_times = e(WideMul, e(UnsignedDiv, r(), s()), s());
    let cases = [
        (e(WideMul, r(), s()), e(WideMul, s(), r()), true),
        (e(WideMul, r(), s()), e(Mul, r(), s()), false),
        (wrap(Integer::INT, e(WideMul, r(), s())), e(Mul, s(), r()), true),
        (e(Add, r(), n(0)), r(), false),
        (e(Shl, r(), n(0)), r(), false),
        (e(UnsignedRem, r(), n(-1)), n(0), false),
        (e(WideAdd, quotient_times, e(UnsignedRem, r(), s())), r(), true),
        (
            unsigned(Mul, unsigned(Add, r(), n(1)), s()),
            unsigned(Add, unsigned(Mul, s(), r()), s()),
            true,
        ),
        (wrap(Integer::UINT, r()), wrap(Integer::INT, r()), false),
        (e(Lt, wrap(Integer::unsigned(8), r()), n(256)), n(1), true),
        (e(Lt, wrap(Integer::unsigned(8), r()), n(255)), n(1), false),
    ];
    for (a, b, are_equal) in cases {
        let can_differ = decide(&e(Ne, a.clone(), b.clone()), Integer::LONG);
        assert_eq!(can_differ, Ok(!are_equal), "{a:?} and {b:?}");
    }
}

#[test]
fn a_query_past_the_effort_is_undecided() {
    let mut terms = Terms::default();
    let (r, s, e) = (|| Expr::Var(0), || Expr::Var(1), Expr::binary);
    let disguised = e(BitXor, e(BitXor, r(), s()), s());
    let term = symbolic(&mut terms, &e(Ne, e(Mul, disguised, s()), e(Mul, r(), s())));
    assert_eq!(blast::solve(&mut terms, &[term], 50, &Budget::new(None)), Err(Stop::Undecided));
}

/// The meaning of an expression in SMT-LIB, written without our simplifier or circuits.
fn to_smt(z3: &Context, expr: &Expr) -> SExpr {
    let word = |value: Value| z3.atom(format!("#x{value:016x}"));
    let call = |name: &str, arguments: &[SExpr]| z3.list([&[z3.atom(name)], arguments].concat());
    let number = |truth| z3.ite(truth, word(1), word(0));
    let is_true = |a| z3.distinct(a, word(0));
    let low = |bits: u8, a| call(&format!("(_ extract {} 0)", bits - 1), &[a]);
    let extend = |Integer { bits, signed }, a| {
        call(&format!("(_ {}_extend {})", if signed { "sign" } else { "zero" }, 64 - bits), &[a])
    };
    match expr {
        Expr::Const(value) => word(*value),
        Expr::Var(index) => z3.atom(format!("v{index}")),
        Expr::Unary(UnaryOp::Negate, a) => {
            extend(Integer::INT, call("bvneg", &[low(32, to_smt(z3, a))]))
        }
        Expr::Unary(UnaryOp::Complement, a) => call("bvnot", &[to_smt(z3, a)]),
        Expr::Unary(UnaryOp::Not, a) => number(z3.not(is_true(to_smt(z3, a)))),
        Expr::Unary(UnaryOp::Wrap(integer), a) => {
            extend(*integer, low(integer.bits, to_smt(z3, a)))
        }
        Expr::Select(c, a, b) => z3.ite(is_true(to_smt(z3, c)), to_smt(z3, a), to_smt(z3, b)),
        Expr::Binary(op, a, b) => {
            let (a, b) = (to_smt(z3, a), to_smt(z3, b));
            let plain = |name| call(name, &[a, b]);
            let narrow = |name, b| extend(Integer::INT, call(name, &[low(32, a), low(32, b)]));
            let count = |mask| call("bvand", &[b, word(mask)]);
            match op {
                Add => narrow("bvadd", b),
                Sub => narrow("bvsub", b),
                Mul => narrow("bvmul", b),
                Div => z3.ite(is_true(count(0xffff_ffff)), narrow("bvsdiv", b), word(0)),
                Rem => narrow("bvsrem", b),
                Shl => narrow("bvshl", count(31)),
                Shr => narrow("bvashr", count(31)),
                WideAdd => plain("bvadd"),
                WideSub => plain("bvsub"),
                WideMul => plain("bvmul"),
                WideDiv => z3.ite(is_true(b), plain("bvsdiv"), word(0)),
                UnsignedDiv => z3.ite(is_true(b), plain("bvudiv"), word(0)),
                WideRem => plain("bvsrem"),
                UnsignedRem => plain("bvurem"),
                WideShl => call("bvshl", &[a, count(63)]),
                WideShr => call("bvashr", &[a, count(63)]),
                UnsignedShr => call("bvlshr", &[a, count(63)]),
                BitAnd => plain("bvand"),
                BitOr => plain("bvor"),
                BitXor => plain("bvxor"),
                Eq => number(plain("=")),
                Ne => number(plain("distinct")),
                Lt => number(plain("bvslt")),
                Le => number(plain("bvsle")),
                Gt => number(plain("bvsgt")),
                Ge => number(plain("bvsge")),
                And => number(z3.and(is_true(a), is_true(b))),
                Or => number(z3.or(is_true(a), is_true(b))),
            }
        }
    }
}

#[test]
#[ignore = "needs z3 on the PATH; .ci/run runs it"]
fn z3_agrees_on_random_terms() {
    compare_with_z3(Integer::INT, 500);
}

#[test]
#[ignore = "needs z3 on the PATH; .ci/run runs it"]
fn z3_agrees_on_random_wide_terms() {
    compare_with_z3(Integer::LONG, 150);
}

fn compare_with_z3(widest: Integer, queries: usize) {
    // A limit on z3's steps, since one on its time would fail on a busy machine.
    let mut z3 = ContextBuilder::new()
        .solver("z3")
        .solver_args(["-smt2", "-in", "rlimit=6000000"])
        .build()
        .unwrap();
    z3.set_logic("QF_BV").unwrap();
    for index in 0..VARIABLES {
        let variable = z3.declare_const(format!("v{index}"), z3.bit_vec_sort(z3.numeral(64)));
        let wrapped = to_smt(&z3, &Expr::unary(UnaryOp::Wrap(widest), Expr::Var(index)));
        z3.assert(z3.eq(variable.unwrap(), wrapped)).unwrap();
    }
    let (mut rng, budget) = (Rng::with_seed(4), Budget::new(None));
    let (mut satisfiable, mut refuted_by_circuit, mut unsettled) = (0, 0, 0);
    for _ in 0..queries {
        // Conjunctions of comparisons are often false without being so by simplification.
        let mut comparison = || {
            Expr::binary(
                [Eq, Lt][rng.usize(..2)],
                random_expr(&mut rng, widest, 2),
                random_expr(&mut rng, widest, 1),
            )
        };
        let query = Expr::binary(And, comparison(), comparison());
        z3.push().unwrap();
        z3.assert(z3.distinct(to_smt(&z3, &query), to_smt(&z3, &Expr::Const(0)))).unwrap();
        let response = z3.check().unwrap();
        z3.pop().unwrap();
        // The circuit alone too, since the probes answer most satisfiable queries.
        let mut terms = Terms::new(widest);
        let term = symbolic(&mut terms, &query);
        let by_circuit = blast::solve(&mut terms, &[term], 20_000, &budget);
        let (Ok(ours), Ok(by_circuit), Response::Sat | Response::Unsat) =
            (decide(&query, widest), by_circuit, response)
        else {
            unsettled += 1;
            continue;
        };
        assert_eq!((ours, by_circuit.is_some()), (response == Response::Sat, ours), "{query:?}");
        by_circuit.inspect(|found| assert_ne!(query.evaluate(&values(found)), 0, "{query:?}"));
        satisfiable += usize::from(ours);
        refuted_by_circuit += usize::from(!ours && term != Term::FALSE);
    }
    println!(
        "{satisfiable} satisfiable, {refuted_by_circuit} refuted by the circuit, {unsettled} unsettled"
    );
    assert!(
        satisfiable > queries / 5 && refuted_by_circuit > queries / 10 && unsettled < queries / 25
    );
}
