//! Calls: the functions of `<stdatomic.h>`, and mutexes.

use super::Parser;
use super::arithmetic::Typed;
use super::atomics::Operation;
use crate::lang::{Expr, Mode, RegionId, RegionKind, Span, Statement, StatementKind};
use crate::parse::diagnostic::{Parsed, Problem};
use crate::parse::operators::Lowered;
use crate::parse::syntax::{Form, Syntax, misuse};

impl Parser<'_> {
    /// The order of an access.
    pub(super) fn memory_order(&mut self, syntax: &Syntax<'_>) -> Parsed<Mode> {
        if matches!(syntax.form, Form::Name("memory_order_consume")) {
            let message = "consume is taken for acquire, as compilers take it; C promises less";
            let problem = Problem::new(syntax.span, message).help("write `memory_order_acquire`");
            self.builder.warn_once(problem);
        }
        self.fence_order(syntax)
    }

    /// A consume fence is an acquire fence (C11 7.17.4.1).
    pub(super) fn fence_order(&self, syntax: &Syntax<'_>) -> Parsed<Mode> {
        let name = if let Form::Name(name) = syntax.form { name } else { "" };
        match name.strip_prefix("memory_order_") {
            Some("relaxed") => Ok(Mode::Relaxed),
            Some("acquire" | "consume") => Ok(Mode::Acquire),
            Some("release") => Ok(Mode::Release),
            Some("acq_rel") => Ok(Mode::AcqRel),
            Some("seq_cst") => Ok(Mode::SeqCst),
            _ => self.order_named(name).ok_or_else(|| {
                Problem::new(syntax.span, "this is not a memory order").help(
                    "use memory_order_ with relaxed, consume, acquire, release, acq_rel or seq_cst",
                )
            }),
        }
    }

    pub(super) fn call(
        &mut self,
        name: &str,
        arguments: &[Syntax<'_>],
        span: Span,
    ) -> Parsed<Lowered<Typed>> {
        let base = name.strip_suffix("_explicit");
        if let Some(operation) = Operation::named(base.unwrap_or(name)) {
            let (operands, orders) = operation.parameters();
            let orders = if base.is_some() { orders } else { &[] };
            let count = operands.len() + orders.len();
            let has_scope = !orders.is_empty() && arguments.len() == count + 1;
            if arguments.len() != count && !has_scope {
                let usage = format!("{name}({})", [operands, orders].concat().join(", "));
                return Err(misuse(span, name, &usage));
            }
            let (operands, orders) = arguments[..count].split_at(operands.len());
            let scope = self.memory_scope(arguments.get(count))?;
            let outer = std::mem::replace(&mut self.opencl.scope, scope);
            let value = self.atomic(operation, operands, orders, span);
            self.opencl.scope = outer;
            return self.log_call(span).and(value);
        }
        if let Some(value) = self.heap_call(name, arguments, span)? {
            return Ok(value);
        }
        let only = |usage: &str| match arguments {
            [only] => Ok(only),
            _ => Err(misuse(span, name, &format!("{name}({usage})"))),
        };
        let kind = match name {
            // With consume as acquire, there is no dependency for it to end.
            "kill_dependency" | "ATOMIC_VAR_INIT" => return self.value(only("value")?),
            "atomic_is_lock_free" => {
                let effects = self.for_effect(only("x")?)?;
                return Ok(Lowered { effects, value: Typed::int(Expr::Const(1)) });
            }
            "atomic_thread_fence" => Some(StatementKind::Fence(
                self.fence_order(only("order")?)?,
                self.opencl.default_scope,
            )),
            "atomic_work_item_fence" => Some(self.work_item_fence(arguments, span)?),
            // It orders nothing between threads.
            "atomic_signal_fence" => self.fence_order(only("order")?).map(|_| None)?,
            "lock" | "mtx_lock" | "pthread_mutex_lock" => {
                Some(StatementKind::Lock(self.mutex(only("mutex")?)?))
            }
            "unlock" | "mtx_unlock" | "pthread_mutex_unlock" => {
                Some(StatementKind::Unlock(self.mutex(only("mutex")?)?))
            }
            _ => return Err(Problem::new(span, format!("there is no function `{name}`"))),
        };
        if kind.is_some() {
            self.log_call(span)?;
        }
        let effects = kind.map(|kind| Statement { kind, span }).into_iter().collect();
        Ok(Lowered { effects, value: Typed::void() })
    }

    fn mutex(&mut self, argument: &Syntax<'_>) -> Parsed<RegionId> {
        let named = if let Form::AddressOf(inner) = &argument.form { inner } else { argument };
        match named.form {
            Form::Name(name) if !self.is_local(name) => {
                Ok(self.builder.region(name, RegionKind::Lock))
            }
            _ => Err(Problem::new(argument.span, "expected the name of a shared mutex")
                .help("a mutex cannot be a local, an array element, or behind a pointer")),
        }
    }
}
