//! Random C tests with loops. Thread `i` tends to read location `i` and to write the next, so that cycles
//! are common. Each statement has a line of its own.

use fastrand::Rng;

const LOCATIONS: [&str; 3] = ["x", "y", "z"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Loops {
    /// Waits and retries without spurious failures, in which every turn that goes round is alike.
    Waits,
    Any,
}

struct Generator {
    rng: Rng,
    loops: Loops,
    threads: usize,
    thread: usize,
    /// Of ten accesses, so many are stronger than relaxed.
    strong: u8,
}

impl Generator {
    fn pick(&mut self, choices: &[&str]) -> String {
        choices[self.rng.usize(..choices.len())].to_owned()
    }

    fn order(&mut self, strong: &[&str]) -> String {
        let is_strong = self.rng.u8(..10) < self.strong;
        format!("memory_order_{}", self.pick(if is_strong { strong } else { &["relaxed"] }))
    }

    fn location(&mut self, is_write: bool) -> String {
        let stray = if self.rng.u8(..3) == 0 { self.rng.usize(..3) } else { 0 };
        let own = (self.thread + usize::from(is_write)) % self.threads;
        LOCATIONS[(own + stray) % 3].to_owned()
    }

    fn load(&mut self, at: &str) -> String {
        format!("atomic_load_explicit({at}, {})", self.order(&["acquire", "acquire", "seq_cst"]))
    }

    fn any_load(&mut self) -> String {
        let at = self.location(false);
        self.load(&at)
    }

    fn update(&mut self, name: &str, at: &str, operand: &str) -> String {
        let order = self.order(&["acquire", "release", "acq_rel"]);
        format!("atomic_{name}_explicit({at}, {operand}, {order})")
    }

    fn swap(&mut self, at: &str, value: &str) -> String {
        let kind =
            self.pick(if self.loops == Loops::Any { &["strong", "weak"] } else { &["strong"] });
        let (success, failure) = (self.order(&["acquire", "acq_rel"]), self.order(&["acquire"]));
        format!("atomic_compare_exchange_{kind}_explicit({at}, &e, {value}, {success}, {failure})")
    }

    fn value(&mut self) -> String {
        self.pick(&["1", "1", "1", "0", "2", "a", "b", "a + 1"])
    }

    fn test(&mut self, left: &str) -> String {
        let operator = self.pick(&["==", "!=", "<"]);
        format!("{left} {operator} {}", self.pick(&["0", "1", "1", "2", "a"]))
    }

    fn test_of_load(&mut self) -> String {
        let load = self.any_load();
        self.test(&load)
    }

    fn store(&mut self) -> String {
        let (at, value) = (self.location(true), self.value());
        format!(
            "atomic_store_explicit({at}, {value}, {});",
            self.order(&["release", "release", "seq_cst"])
        )
    }

    fn simple(&mut self, depth: usize) -> String {
        let register = self.pick(&["a", "b"]);
        match self.rng.u8(..if depth < 2 { 16 } else { 13 }) {
            0..4 => format!("{register} = {};", self.any_load()),
            4..9 => self.store(),
            9 => {
                let at = self.location(true);
                format!("{register} = {};", self.update("fetch_add", &at, "1"))
            }
            10 => {
                format!("atomic_thread_fence(memory_order_{});", self.pick(&["acquire", "release"]))
            }
            11 | 12 => self.pick(&["b = *d;", "*d = 1;", "*d += 1;"]),
            _ => {
                let (test, then) = (self.test(&register), self.simple(depth + 1));
                format!("if ({test}) {{ {then} }} else {{ {} }}", self.simple(depth + 1))
            }
        }
    }

    fn repeat(&mut self) -> String {
        let at = self.location(false);
        let [first, second] = [(); 2].map(|()| self.load(&at));
        let (on_load, on_b) = (self.test_of_load(), self.test("b"));
        let exchange = self.update("exchange", &at, "1");
        match self.rng.u8(..if self.loops == Loops::Any { 16 } else { 8 }) {
            0 | 1 => format!("while ({on_load}) {{}}"),
            2 => format!("b = {first}; while ({on_b}) b = {second};"),
            3 => format!("while ({exchange}) {{}}"),
            4 => format!("do e = 0; while (!{});", self.swap(&at, "1")),
            5 => format!("for (;;) {{ while ({first}) {{}} if (!{exchange}) break; }}"),
            6 => format!("while ({on_load} || {}) {{}}", self.test_of_load()),
            7 => format!("do {{ a = {first}; b = {}; }} while (a != b);", self.any_load()),
            8 => format!("e = {first}; while (!{}) {{}} b = e;", self.swap(&at, "e + 1")),
            14 => format!(
                "e = {first}; b = {}; while (!b) b = {};",
                self.test("e"),
                self.swap(&at, "e + 1")
            ),
            15 => format!(
                "do {{ e = b = {first}; a = {}; b = 1 / (e - b - 1); }} while (!a);",
                self.swap(&at, "2")
            ),
            9 | 10 => format!("while ({on_load}) {{ {} }}", self.simple(1)),
            11 => {
                format!("for (;;) {{ b = {first}; if ({on_b}) continue; if ({on_load}) break; }}")
            }
            12 => {
                format!("for (int i = 0; i < 3; i++) {{ {} if ({on_b}) break; }}", self.simple(1))
            }
            _ => format!(
                "e = {first}; for (;;) {{ if ({on_load}) {{ if ({}) break; }} else if (e == 1) break; else e = {second}; }}",
                self.swap(&at, "e + 1")
            ),
        }
    }

    fn body(&mut self) -> String {
        let mut middle =
            Vec::from_iter((0..self.rng.usize(..4 - self.threads)).map(|_| self.simple(0)));
        if self.thread == 0 || self.rng.u8(..3) == 0 {
            middle.insert(self.rng.usize(..=middle.len()), self.repeat());
        }
        let opening =
            if self.rng.u8(..4) > 0 { format!("a = {};", self.any_load()) } else { String::new() };
        [vec![opening], middle, vec![self.store()]].concat().join("\n")
    }
}

pub fn program(seed: u64, loops: Loops) -> String {
    let mut rng = Rng::with_seed(seed);
    let (threads, strong) = (2 + usize::from(rng.u8(..3) == 0), [0, 1, 6][rng.usize(..3)]);
    let mut generator = Generator { rng, loops, threads, thread: 0, strong };
    let (mut text, mut shown, mut body) =
        ("C t\n{}\n".to_owned(), "x; y; z; d".to_owned(), String::new());
    let has_twins = threads == 3 && generator.rng.bool();
    for thread in 0..threads {
        generator.thread = thread;
        if !(has_twins && thread == 1) {
            body = generator.body();
        }
        text += &format!(
            "P{thread}(atomic_int *x, atomic_int *y, atomic_int *z, int *d) {{ int a = 0, b = 0, e = 0;\n{body}\n}}\n"
        );
        for register in ["a", "b"].into_iter().filter(|_| !has_twins || thread == 2) {
            shown.extend((generator.rng.u8(..4) > 0).then(|| format!("; {thread}:{register}")));
        }
    }
    format!("{text}locations [{shown}]\n")
}
