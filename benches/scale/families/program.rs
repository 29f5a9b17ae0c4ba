//! One program, printed in both formats. All its accesses are relaxed.

use std::collections::BTreeSet;

#[derive(Clone)]
pub enum Statement {
    Read { register: String, location: String },
    Write { location: String, value: String },
    FetchAdd { register: String, location: String },
    If { condition: String, then: Thread, otherwise: Thread },
}

pub type Thread = Vec<Statement>;

pub struct Program {
    /// Without the line that names it.
    pub c: String,
    /// MRDer's dialect lacks what the algorithms need.
    pub lit: Option<String>,
}

fn locations<'a>(block: &'a [Statement], found: &mut BTreeSet<&'a str>) {
    for statement in block {
        match statement {
            Statement::Read { location, .. }
            | Statement::Write { location, .. }
            | Statement::FetchAdd { location, .. } => found.extend([location.as_str()]),
            Statement::If { then, otherwise, .. } => {
                [then, otherwise].into_iter().for_each(|block| locations(block, found))
            }
        }
    }
}

fn in_c(block: &[Statement]) -> String {
    let statement = |statement: &Statement| match statement {
        Statement::Read { register, location } => {
            format!("  int {register} = atomic_load_explicit({location}, memory_order_relaxed);\n")
        }
        Statement::Write { location, value } => {
            format!("  atomic_store_explicit({location}, {value}, memory_order_relaxed);\n")
        }
        Statement::FetchAdd { register, location } => format!(
            "  int {register} = atomic_fetch_add_explicit({location}, 1, memory_order_relaxed);\n"
        ),
        // herd7 takes no empty block.
        Statement::If { condition, then, otherwise } if otherwise.is_empty() => {
            format!("  if ({condition}) {{\n{}  }}\n", in_c(then))
        }
        Statement::If { condition, then, otherwise } => {
            format!("  if ({condition}) {{\n{}  }} else {{\n{}  }}\n", in_c(then), in_c(otherwise))
        }
    };
    block.iter().map(statement).collect()
}

/// `.lit` has one set of registers, so each name gets its thread's number.
fn of_thread(text: &str, thread: usize) -> String {
    text.replace('r', &format!("r{thread}t"))
}

fn in_lit(block: &[Statement], thread: usize) -> String {
    let statement = |statement: &Statement| match statement {
        Statement::Read { register, location } => {
            format!("{} := {location}", of_thread(register, thread))
        }
        Statement::Write { location, value } => {
            format!("{location} := {}", of_thread(value, thread))
        }
        Statement::FetchAdd { register, location } => {
            format!("{} := FADD({location}, rlx, rlx, 1)", of_thread(register, thread))
        }
        Statement::If { condition, then, otherwise } => format!(
            "if ({}) {} else {}",
            of_thread(condition, thread),
            in_lit(then, thread),
            in_lit(otherwise, thread)
        ),
    };
    let statements: Vec<String> = block.iter().map(statement).collect();
    format!(
        "{{ {} }}",
        if statements.is_empty() { "skip".to_owned() } else { statements.join("; ") }
    )
}

/// The threads from the `first` on. MRDer's `|||` takes two.
fn in_parallel(threads: &[Thread], first: usize) -> String {
    let own = in_lit(&threads[first], first);
    match threads.len() - first {
        1 => own,
        2 => format!("{own} ||| {}", in_parallel(threads, first + 1)),
        _ => format!("{own} ||| {{ {} }}", in_parallel(threads, first + 1)),
    }
}

impl Program {
    /// The same threads as a whole C program, for GenMC. Each has a function of its own.
    pub fn with_pthreads(&self) -> String {
        let threads = &self.c[self.c.find("P0(").unwrap_or(0)..self.c.rfind("exists").unwrap_or(0)];
        let (mut globals, mut starts, mut main) = (BTreeSet::new(), String::new(), String::new());
        let headers = threads.lines().filter_map(|line| line.strip_prefix('P')?.split_once('('));
        for (number, rest) in headers {
            let parameters = rest.split([',', ')']).filter_map(|one| one.split_once('*'));
            let arguments = Vec::from_iter(parameters.map(|(kind, name)| {
                globals.insert(format!("{} shared_{};\n", kind.trim(), name.trim()));
                format!("&shared_{}", name.trim())
            }));
            starts += &format!(
                "void *start{number}(void *unused) {{ P{number}({}); return 0; }}\n",
                arguments.join(", ")
            );
            main += &format!(
                "  pthread_t t{number}; pthread_create(&t{number}, 0, start{number}, 0);\n"
            );
        }
        let globals = String::from_iter(globals);
        format!(
            "#include <pthread.h>\n#include <stdatomic.h>\n{globals}{threads}{starts}int main(void) {{\n{main}}}\n"
        )
    }

    /// The claim has a thread, a register and a value for each conjunct.
    pub fn new(threads: Vec<Thread>, claim: Vec<(usize, String, usize)>) -> Program {
        let (mut c, mut all) = ("{}\n".to_owned(), BTreeSet::new());
        for (number, thread) in threads.iter().enumerate() {
            let mut own = BTreeSet::new();
            locations(thread, &mut own);
            let parameters =
                Vec::from_iter(own.iter().map(|name| format!("atomic_int *{name}"))).join(", ");
            c += &format!("P{number}({parameters}) {{\n{}}}\n", in_c(thread));
            all.extend(own);
        }
        let conjuncts =
            claim.iter().map(|(thread, register, value)| format!("{thread}:{register}={value}"));
        c += &format!("exists ({})\n", Vec::from_iter(conjuncts).join(" /\\ "));
        let conjuncts = claim
            .iter()
            .map(|(thread, register, value)| format!("{} = {value}", of_thread(register, *thread)));
        let greatest = claim.iter().map(|conjunct| conjunct.2).chain([1]).max().unwrap_or(1);
        let lit = format!(
            "name=Member\nvalues={{{}}}\ncomment \"\"\n%%\n{}\n{}\n%%\nallow ({}) [] \"\"\n",
            Vec::from_iter((0..=greatest).map(|value| value.to_string())).join(","),
            String::from_iter(all.iter().map(|name| format!("{name} := 0; "))),
            in_parallel(&threads, 0),
            Vec::from_iter(conjuncts).join(" && ")
        );
        Program { c, lit: Some(lit) }
    }
}
