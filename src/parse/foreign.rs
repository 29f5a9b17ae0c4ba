//! Tells tests for other architectures and for the Linux kernel from broken ones.

use rustc_hash::FxHashSet;

use super::diagnostic::Problem;
use super::lexer::{Class, Dialect, Lexer, Title, Token};

/// The first words of herd tests that are not read.
const ARCHITECTURES: [&str; 14] = [
    "AArch64", "AArch32", "ARM", "ASL", "BPF", "Java", "LISA", "MIPS", "PPC", "POWER", "RISCV",
    "Vulkan", "X86", "X86_64",
];

const KERNEL_TYPES: [&str; 6] =
    ["atomic_t", "atomic64_t", "atomic_long_t", "spinlock_t", "raw_spinlock_t", "srcu_struct"];

/// How the names of the kernel's primitives start. None of `<stdatomic.h>` does.
const KERNEL_PREFIXES: [&str; 28] = [
    "smp_",
    "rcu_",
    "srcu_",
    "spin_",
    "raw_spin_",
    "synchronize_",
    "xchg",
    "cmpxchg",
    "barrier",
    "lockless_dereference",
    "atomic64_",
    "atomic_read",
    "atomic_set",
    "atomic_inc",
    "atomic_dec",
    "atomic_add",
    "atomic_sub",
    "atomic_and",
    "atomic_or",
    "atomic_xor",
    "atomic_xchg",
    "atomic_cmpxchg",
    "atomic_fetch_inc",
    "atomic_fetch_dec",
    "__load",
    "__store",
    "__fence",
    "__xchg",
];

/// After this many unclosed comments and strings, the search for primitives gives up.
const MAX_LEXICAL_ERRORS: usize = 16;

/// What to say of a text with this title in place of why it could not be read, if it is foreign.
pub(super) fn refusal(text: &str, title: &Title<'_>, problem: &Problem) -> Option<Problem> {
    // The kernel has a `barrier` too.
    if title.is_ptx() || title.is_opencl() || problem.says("OpenCL's") {
        return None;
    }
    if title.word == "c" && !title.name.is_empty() && problem.says("expected `:=`") {
        return Some(Problem::new(title.span, "a C test starts with a capital `C`"));
    }
    let (span, subject) = if title.word == "C" {
        let token = kernel_word(text, title)?;
        (token.span, format!("the Linux kernel (it uses `{}`)", token.text))
    } else {
        let is_known = ARCHITECTURES.iter().any(|known| known.eq_ignore_ascii_case(title.word));
        (is_known || text.lines().any(heads_columns))
            .then(|| (title.span, title.word.to_owned()))?
    };
    let message =
        format!("this is a test for {subject}; only `.lit`, C and PTX litmus tests can be read");
    Some(Problem::new(span, message).about_whole_file())
}

/// `P0 | P1 ;`, the line above the instructions of an assembly test.
fn heads_columns(line: &str) -> bool {
    line.trim_start()
        .strip_prefix("P0")
        .is_some_and(|rest| rest.trim_start().starts_with(['|', ';']))
}

fn is_kernel_primitive(name: &str) -> bool {
    let has_kernel_order =
        ["_relaxed", "_acquire", "_release"].iter().any(|end| name.ends_with(end));
    name.ends_with("_ONCE")
        || name.starts_with("atomic_fetch_") && has_kernel_order
        || KERNEL_PREFIXES.iter().any(|prefix| name.starts_with(prefix))
}

/// The first use of a kernel type or primitive that the test does not define itself.
fn kernel_word<'a>(text: &'a str, title: &Title<'_>) -> Option<Token<'a>> {
    let (mut lexer, mut errors) = (Lexer::new(text, Dialect::C, title.span), 0);
    let (mut previous, mut defined) = (None::<Token<'a>>, FxHashSet::default());
    while errors < MAX_LEXICAL_ERRORS {
        let Ok(token) = lexer.next() else {
            errors += 1;
            lexer.skip_line();
            continue;
        };
        let before = previous.replace(token).filter(|before| !defined.contains(before.text));
        match (before, token.class) {
            (_, Class::End) => break,
            (_, Class::Directive) if token.text != "define" => lexer.skip_line(),
            (Some(before), Class::Name) if before.is("define") || before.is("void") => {
                defined.insert(token.text);
            }
            (_, Class::Name)
                if KERNEL_TYPES.contains(&token.text) && !defined.contains(token.text) =>
            {
                return Some(token);
            }
            // herd's own names for the primitives take their tags in braces.
            (Some(name), Class::Symbol)
                if name.class == Class::Name
                    && (token.is("(") || token.is("{"))
                    && is_kernel_primitive(name.text) =>
            {
                return Some(name);
            }
            _ => {}
        }
    }
    None
}
