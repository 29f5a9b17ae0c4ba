//! Programs that hand non-atomic data from one thread to another, and perhaps back.
//!
//! The last holder tests the data, and writes `y` if the test passes. An *echo* answers that write
//! with one that would make the test pass. Where the test fails in every interleaving, both writes
//! are dead and the program has no race, but a model can let each justify the other.

use fastrand::Rng;

struct Generator {
    rng: Rng,
    registers: usize,
    /// The value of `x` that passes the test, and that the echo writes.
    passing: u8,
    /// The value that most stores get for now.
    usual: u8,
}

impl Generator {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.rng.usize(..choices.len())]
    }

    fn fresh(&mut self) -> String {
        self.registers += 1;
        format!("r{}", self.registers)
    }

    fn data(&mut self) -> &'static str {
        self.pick(&["x", "x", "x", "x", "x", "z"])
    }

    fn value(&mut self) -> u8 {
        [0, 1, 5, self.usual, self.usual, self.usual][self.rng.usize(..6)]
    }

    fn store(&mut self) -> String {
        format!("{}.store({}, na)", self.data(), self.value())
    }

    /// A read of the data, and `then` if its value passes a test.
    fn testing(&mut self, then: impl FnOnce(&mut Self, &str) -> String) -> String {
        let (register, location) = (self.fresh(), self.data());
        let test = match self.rng.u8(..4) {
            0 => "< 2".to_owned(),
            1 => format!("!= {}", 1 - self.passing),
            _ => format!("= {}", self.passing),
        };
        let then = then(self, &register);
        format!("{register} := {location}.load(na); if ({register} {test}) {{ {then} }}")
    }

    /// What a thread does with the data while it holds it.
    fn work(&mut self) -> String {
        match self.rng.u8(..12) {
            0 => "skip".to_owned(),
            1..=5 => self.store(),
            6 | 7 => format!("{} := {}.load(na)", self.fresh(), self.data()),
            8 => self.testing(|own, _| own.store()),
            9 => self.testing(|own, register| format!("{}.store({register}, na)", own.data())),
            10 => format!("{{ {{ {} }} ||| {{ skip }} }}", self.store()),
            _ => format!("{}; {}", self.store(), self.store()),
        }
    }

    fn release(&mut self, flag: &str) -> String {
        match self.rng.u8(..5) {
            0 => format!("fence(rel); {flag} := 1"),
            1 => format!("{flag}.store(1, sc)"),
            2 => format!("{} := FADD({flag}, rlx, rel, 1)", self.fresh()),
            _ => format!("{flag}.store(1, rel)"),
        }
    }

    fn acquire(&mut self, flag: &str, then: &str) -> String {
        let register = self.fresh();
        let read = match self.rng.u8(..5) {
            0 => format!("{flag}; fence(acq)"),
            1 => format!("{flag}.load(sc)"),
            2 => format!("FADD({flag}, acq, rlx, 0)"),
            _ => format!("{flag}.load(acq)"),
        };
        format!("{register} := {read}; if ({register} = 1) {{ {then} }}")
    }

    fn echo(&mut self, answer: &str) -> String {
        let register = self.fresh();
        format!("{register} := y.load(na); if ({register} = 1) {{ {answer} }}")
    }

    /// Puts a thread's code beside a dead branch that reads the data with no synchronisation.
    fn with_decoy(&mut self, code: &str) -> String {
        let (choice, read) = (self.fresh(), self.fresh());
        let decoy = format!("{read} := {}.load(na); y.store(1, na)", self.data());
        format!("{choice} := w.load(na); if ({choice} = 1) {{ {decoy} }} else {{ {code} }}")
    }
}

/// It may well have a race.
pub fn candidate(seed: u64) -> String {
    let passing = (seed % 2) as u8;
    let own = &mut Generator { rng: Rng::with_seed(seed), registers: 0, passing, usual: passing };
    let has_decoy = own.rng.u8(..4) == 0;
    let answer = if has_decoy { "w.store(1, na)".to_owned() } else { own.store() };
    let (echo, early) = (own.echo(&answer), own.work());
    own.usual = if own.rng.bool() { 5 } else { 1 - passing };
    let (spoiling, test) = (own.work(), own.testing(|_, _| "y.store(1, na)".to_owned()));
    let last = if own.rng.u8(..3) == 0 { format!("{}; {test}", own.work()) } else { test };
    // The thread that tests, and the other one with the place where it may echo.
    let (tester, other) = match own.rng.u8(..5) {
        0 => (format!("{early}; {spoiling}; {last}"), "ECHO".to_owned()),
        1 | 2 => {
            let publisher = format!("{early}; {spoiling}; {}; ECHO", own.release("f"));
            (own.acquire("f", &last), publisher)
        }
        _ => {
            let between = format!("{spoiling}; {}; ECHO", own.release("g"));
            let tester = format!("{early}; {}; {}", own.release("f"), own.acquire("g", &last));
            (tester, own.acquire("f", &between))
        }
    };
    let tester = if has_decoy { own.with_decoy(&tester) } else { tester };
    if own.rng.bool() {
        format!("{{ {tester} }} ||| {{ {} }}", other.replace("ECHO", &echo))
    } else {
        format!("{{ {tester} }} ||| {{ {} }} ||| {{ {echo} }}", other.replace("ECHO", "skip"))
    }
}
