//! The simplifier against plain evaluation, and the decision procedure against z3.

use easy_smt::{Context, ContextBuilder, Response, SExpr};
use fastrand::Rng;

use super::{Assignment, Solver, Term, Terms, blast};
use crate::budget::{Budget, Stop};
use crate::lang::BinaryOp::{self, *};
use crate::lang::{Expr, UnaryOp, Value};

const VARIABLES: usize = 3;
const OPS: [BinaryOp; 18] =
    [Add, Sub, Mul, Div, Rem, BitAnd, BitOr, BitXor, Shl, Shr, Eq, Ne, Lt, Le, Gt, Ge, And, Or];
const EDGES: [Value; 11] = [0, 1, -1, 2, 3, -7, 31, 32, 123_456, Value::MAX, Value::MIN];

fn random_value(rng: &mut Rng) -> Value {
    if rng.u8(..5) == 0 { rng.i32(..) } else { EDGES[rng.usize(..EDGES.len())] }
}

fn random_expr(rng: &mut Rng, depth: usize) -> Expr {
    let kind = if depth == 0 { rng.u8(..3) } else { rng.u8(2..16) };
    let operand = |rng: &mut Rng| random_expr(rng, depth - 1);
    match kind {
        0 => Expr::Const(random_value(rng)),
        1 | 2 => Expr::Var(rng.usize(..VARIABLES)),
        3 => Expr::unary(
            [UnaryOp::Negate, UnaryOp::Not, UnaryOp::Complement][rng.usize(..3)],
            operand(rng),
        ),
        4 => Expr::select(operand(rng), operand(rng), operand(rng)),
        _ => Expr::binary(OPS[rng.usize(..OPS.len())], operand(rng), operand(rng)),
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
fn decide(expr: &Expr) -> Result<bool, Stop> {
    let mut solver = Solver::default();
    let term = symbolic(&mut solver.terms, expr);
    let solution = solver.satisfy(&[], &Assignment::default(), term, &Budget::new(None))?;
    Ok(solution.inspect(|found| assert_ne!(expr.evaluate(&values(found)), 0, "{expr:?}")).is_some())
}

#[test]
fn simplification_and_substitution_keep_the_value() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..5000 {
        let (expr, mut terms) = (random_expr(&mut rng, 4), Terms::default());
        let term = symbolic(&mut terms, &expr);
        for _ in 0..4 {
            let mut assignment = Assignment::default();
            (0..VARIABLES).for_each(|variable| assignment.set(variable, random_value(&mut rng)));
            let expected = expr.evaluate(&values(&assignment));
            assert_eq!(terms.evaluate(term, &assignment), expected, "{expr:?} at {assignment:?}");
            let folded = terms.substitute(term, &|variable| Term::Const(assignment.get(variable)));
            assert_eq!(folded, Term::Const(expected), "{expr:?} at {assignment:?}");
        }
    }
}

#[test]
fn each_circuit_computes_its_operator() {
    let (mut rng, budget) = (Rng::with_seed(3), Budget::new(None));
    for op in OPS.repeat(12) {
        let (a, b, mut terms) = (random_value(&mut rng), random_value(&mut rng), Terms::default());
        let [x, y, z] = [0, 1, 2].map(|variable| terms.variable(variable));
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
        assert_eq!(decide(&e(Ne, a.clone(), b.clone())), Ok(false), "{a:?} and {b:?}");
    }
    let sometimes = [
        e(Eq, r(), n(123_456)),
        e(Lt, e(Add, r(), n(1)), r()),
        e(Lt, e(Mul, r(), r()), n(0)),
        e(Eq, e(Mul, r(), n(3)), n(1)),
        e(Ne, e(Div, e(Mul, r(), n(2)), n(2)), r()),
    ];
    for condition in sometimes {
        assert_eq!(decide(&condition), Ok(true), "{condition:?}");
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
    let word = |value: Value| z3.atom(format!("#x{value:08x}"));
    let call = |name: &str, arguments: &[SExpr]| z3.list([&[z3.atom(name)], arguments].concat());
    let number = |truth| z3.ite(truth, word(1), word(0));
    let is_true = |a| z3.distinct(a, word(0));
    match expr {
        Expr::Const(value) => word(*value),
        Expr::Var(index) => z3.atom(format!("v{index}")),
        Expr::Unary(UnaryOp::Negate, a) => call("bvneg", &[to_smt(z3, a)]),
        Expr::Unary(UnaryOp::Complement, a) => call("bvnot", &[to_smt(z3, a)]),
        Expr::Unary(UnaryOp::Not, a) => number(z3.not(is_true(to_smt(z3, a)))),
        Expr::Select(c, a, b) => z3.ite(is_true(to_smt(z3, c)), to_smt(z3, a), to_smt(z3, b)),
        Expr::Binary(op, a, b) => {
            let (a, b) = (to_smt(z3, a), to_smt(z3, b));
            let plain = |name| call(name, &[a, b]);
            let shift = |name| call(name, &[a, call("bvand", &[b, word(31)])]);
            match op {
                Add => plain("bvadd"),
                Sub => plain("bvsub"),
                Mul => plain("bvmul"),
                Div => z3.ite(is_true(b), plain("bvsdiv"), word(0)),
                Rem => z3.ite(is_true(b), plain("bvsrem"), a),
                BitAnd => plain("bvand"),
                BitOr => plain("bvor"),
                BitXor => plain("bvxor"),
                Shl => shift("bvshl"),
                Shr => shift("bvashr"),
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
    const QUERIES: usize = 1500;
    let mut z3 = ContextBuilder::new()
        .solver("z3")
        .solver_args(["-smt2", "-in", "-t:10000"])
        .build()
        .unwrap();
    z3.set_logic("QF_BV").unwrap();
    for index in 0..VARIABLES {
        z3.declare_const(format!("v{index}"), z3.bit_vec_sort(z3.numeral(32))).unwrap();
    }
    let (mut rng, budget) = (Rng::with_seed(4), Budget::new(None));
    let (mut satisfiable, mut refuted_by_circuit, mut unsettled) = (0, 0, 0);
    for _ in 0..QUERIES {
        // Conjunctions of comparisons are often false without being so by simplification.
        let mut comparison = || {
            Expr::binary(
                [Eq, Lt][rng.usize(..2)],
                random_expr(&mut rng, 2),
                random_expr(&mut rng, 1),
            )
        };
        let query = Expr::binary(And, comparison(), comparison());
        z3.push().unwrap();
        z3.assert(z3.distinct(to_smt(&z3, &query), to_smt(&z3, &Expr::Const(0)))).unwrap();
        let response = z3.check().unwrap();
        z3.pop().unwrap();
        // The circuit alone too, since the probes answer most satisfiable queries.
        let mut terms = Terms::default();
        let term = symbolic(&mut terms, &query);
        let by_circuit = blast::solve(&mut terms, &[term], 20_000, &budget);
        let (Ok(ours), Ok(by_circuit), Response::Sat | Response::Unsat) =
            (decide(&query), by_circuit, response)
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
        satisfiable > QUERIES / 5 && refuted_by_circuit > QUERIES / 10 && unsettled < QUERIES / 50
    );
}
