//! The functions of `<stdatomic.h>`, and mutexes.

use super::Parser;
use crate::lang::{
    Address, BinaryOp, Change, Expr, Mode, RegionKind, Span, Statement, StatementKind,
};
use crate::parse::diagnostic::{Parsed, Problem};
use crate::parse::operators::{Lowered, Lowering};
use crate::parse::syntax::{Form, Syntax, misuse};

#[derive(Clone, Copy)]
enum Operation {
    Load,
    Store,
    Exchange,
    Fetch(BinaryOp),
    CompareExchange { weak: bool },
}

impl Operation {
    fn named(name: &str) -> Option<Operation> {
        Some(match name.strip_prefix("atomic_")? {
            "load" => Operation::Load,
            "store" => Operation::Store,
            "exchange" => Operation::Exchange,
            "fetch_add" => Operation::Fetch(BinaryOp::Add),
            "fetch_sub" => Operation::Fetch(BinaryOp::Sub),
            "fetch_and" => Operation::Fetch(BinaryOp::BitAnd),
            "fetch_or" => Operation::Fetch(BinaryOp::BitOr),
            "fetch_xor" => Operation::Fetch(BinaryOp::BitXor),
            "compare_exchange_strong" => Operation::CompareExchange { weak: false },
            "compare_exchange_weak" => Operation::CompareExchange { weak: true },
            _ => return None,
        })
    }

    /// The names of its operands, and of the orders that the `_explicit` form adds.
    fn parameters(self) -> (&'static [&'static str], &'static [&'static str]) {
        match self {
            Operation::Load => (&["x"], &["order"]),
            Operation::CompareExchange { .. } => {
                (&["x", "expected", "desired"], &["success order", "failure order"])
            }
            _ => (&["x", "value"], &["order"]),
        }
    }
}

fn memory_order(syntax: &Syntax<'_>) -> Parsed<Mode> {
    let Form::Name(name) = syntax.form else { return Err(not_an_order(syntax.span)) };
    match name.strip_prefix("memory_order_") {
        Some("relaxed") => Ok(Mode::Relaxed),
        // Compilers implement consume as acquire.
        Some("acquire" | "consume") => Ok(Mode::Acquire),
        Some("release") => Ok(Mode::Release),
        Some("acq_rel") => Ok(Mode::AcqRel),
        Some("seq_cst") => Ok(Mode::SeqCst),
        _ => Err(not_an_order(syntax.span)),
    }
}

fn not_an_order(span: Span) -> Problem {
    Problem::new(span, "this is not a memory order")
        .help("use memory_order_ with relaxed, consume, acquire, release, acq_rel or seq_cst")
}

fn is_kernel_primitive(name: &str) -> bool {
    let prefixes = ["smp_", "rcu_", "srcu_", "spin_", "synchronize_", "xchg", "cmpxchg"];
    name.ends_with("_ONCE") || prefixes.iter().any(|prefix| name.starts_with(prefix))
}

impl Parser<'_> {
    /// A call, with its value if it has one.
    pub(super) fn call(
        &mut self,
        name: &str,
        arguments: &[Syntax<'_>],
        span: Span,
    ) -> Parsed<Lowered<Option<Expr>>> {
        let base = name.strip_suffix("_explicit");
        if let Some(operation) = Operation::named(base.unwrap_or(name)) {
            let (operands, orders) = operation.parameters();
            let orders = if base.is_some() { orders } else { &[] };
            if arguments.len() != operands.len() + orders.len() {
                return Err(misuse(
                    span,
                    name,
                    &format!("{name}({})", [operands, orders].concat().join(", ")),
                ));
            }
            let (operands, orders) = arguments.split_at(operands.len());
            return self.atomic(operation, operands, orders, span);
        }
        let kind = match (name, arguments) {
            ("atomic_thread_fence", [order]) => Some(StatementKind::Fence(memory_order(order)?)),
            // It orders nothing between threads.
            ("atomic_signal_fence", [order]) => memory_order(order).map(|_| None)?,
            ("atomic_thread_fence" | "atomic_signal_fence", _) => {
                return Err(misuse(span, name, &format!("{name}(order)")));
            }
            ("lock" | "mtx_lock" | "pthread_mutex_lock", _) => {
                Some(StatementKind::Lock(self.mutex(name, arguments, span)?))
            }
            ("unlock" | "mtx_unlock" | "pthread_mutex_unlock", _) => {
                Some(StatementKind::Unlock(self.mutex(name, arguments, span)?))
            }
            _ if is_kernel_primitive(name) => {
                return Err(Problem::new(
                    span,
                    format!(
                        "`{name}` belongs to the Linux kernel's memory model, which is not supported"
                    ),
                ));
            }
            _ => return Err(Problem::new(span, format!("there is no function `{name}`"))),
        };
        Ok(Lowered {
            effects: kind.map(|kind| Statement { kind, span }).into_iter().collect(),
            value: None,
        })
    }

    fn mutex(&mut self, function: &str, arguments: &[Syntax<'_>], span: Span) -> Parsed<usize> {
        let argument = match arguments {
            [Syntax { form: Form::AddressOf(inner), .. }] => Some(&inner.form),
            [only] => Some(&only.form),
            _ => None,
        };
        match argument {
            Some(Form::Name(name)) => Ok(self.builder.region(name, RegionKind::Lock)),
            _ => Err(misuse(span, function, &format!("{function}(mutex)"))),
        }
    }

    /// The part of an order that applies. C forbids the rest, and herd ignores it.
    fn applicable(&mut self, order: Option<&Syntax<'_>>, part: fn(Mode) -> Mode) -> Parsed<Mode> {
        let Some(order) = order else { return Ok(Mode::SeqCst) };
        let mode = memory_order(order)?;
        if part(mode) != mode {
            self.builder.warn(
                order.span,
                "C does not allow this order here; only the half that applies is used",
            );
        }
        Ok(part(mode))
    }

    fn atomic(
        &mut self,
        operation: Operation,
        operands: &[Syntax<'_>],
        orders: &[Syntax<'_>],
        span: Span,
    ) -> Parsed<Lowered<Option<Expr>>> {
        let object = self.object(&operands[0])?;
        let change = match operation {
            Operation::Load => {
                let mode = self.applicable(orders.first(), Mode::for_read)?;
                return Ok(self.load(object, mode, span).map(Some));
            }
            Operation::Store => {
                let (value, mode) =
                    (self.value(&operands[1])?, self.applicable(orders.first(), Mode::for_write)?);
                return Ok(Lowered {
                    effects: Self::store(object, value, mode, span),
                    value: None,
                });
            }
            Operation::Exchange => self.value(&operands[1])?.map(Change::Exchange),
            Operation::Fetch(op) => {
                self.value(&operands[1])?.map(|operand| Change::Fetch(op, operand))
            }
            Operation::CompareExchange { weak } => {
                return Ok(self.compare_exchange(object, operands, orders, weak, span)?.map(Some));
            }
        };
        let mode = self.applicable(orders.first(), |mode| mode)?;
        Ok(self.update(Self::both(object, change, span), (mode, mode), span).map(Some))
    }

    /// Reads the expected value through its pointer, and writes the actual one back on failure.
    fn compare_exchange(
        &mut self,
        object: Lowered<Address>,
        operands: &[Syntax<'_>],
        orders: &[Syntax<'_>],
        weak: bool,
        span: Span,
    ) -> Parsed<Lowered> {
        let mode = self.applicable(orders.first(), |mode| mode)?;
        let failure_mode = self.applicable(orders.get(1), Mode::for_read)?;
        let values = Self::both(self.pointee(&operands[1])?, self.value(&operands[2])?, span);
        let Lowered { effects, value: (address, (place, desired)) } =
            Self::both(object, values, span);
        let succeeded = self.builder.temporary();
        let expected = self.get(Lowered { effects, value: place.clone() }, span);
        let change = expected.map(|expected| {
            (address, Change::CompareExchange { expected, desired, failure_mode, weak, succeeded })
        });
        let old = self.update(change, (mode, mode), span);
        let otherwise = self.set(Lowered::pure(place), Lowered::pure(old.value.clone()), span);
        let write_back =
            StatementKind::If { condition: Expr::Var(succeeded), then: Vec::new(), otherwise };
        Ok(Lowered { effects: old.finish(span, |_| write_back), value: Expr::Var(succeeded) })
    }
}
