//! Programs that only copy a 7. Its one source runs only if `r0` reads 1.
//!
//! One thread reads `x`, passes values through its own memory and writes `y`. Another copies `y`
//! back to `x`, which closes a cycle that a 7 could go round without its source.

use fastrand::Rng;

pub const SOURCE_RAN: &str = "r0=1";

struct Generator {
    rng: Rng,
    /// `r1` up to this one have been read into. None is reused, so a state shows every read.
    registers: usize,
}

impl Generator {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.rng.usize(..choices.len())]
    }

    fn known(&mut self) -> String {
        let any = self.rng.usize(1..=self.registers);
        format!("r{}", [1, self.registers, any][self.rng.usize(..3)])
    }

    fn fresh(&mut self) -> String {
        self.registers += 1;
        format!("r{}", self.registers)
    }

    fn read(&mut self, location: &str) -> String {
        let mode = self.pick(&["rlx", "rlx", "rlx", "rlx", "rlx", "acq"]);
        format!("{} := {location}.load({mode})", self.fresh())
    }

    /// Writing 7 where a register is known to hold 7 is a copy too.
    fn copy(&mut self, location: &str) -> String {
        let register = self.known();
        match self.rng.u8(..4) {
            0 => format!("if ({register} = 7) {{ {location} := 7 }}"),
            1 => format!("if ({register} != 0) {{ {location} := {} }}", self.known()),
            _ => format!("{location} := {register}"),
        }
    }

    fn statement(&mut self, depth: usize) -> String {
        let location = self.pick(&["x", "z"]);
        match self.rng.u8(..16) {
            0..=4 if depth < 2 => {
                let condition = format!("{} {}", self.known(), self.pick(&["= 0", "= 7", "!= 0"]));
                let then = self.statement(depth + 1);
                let otherwise =
                    if self.rng.u8(..3) == 0 { self.statement(depth + 1) } else { "skip".into() };
                format!("if ({condition}) {{ {then} }} else {{ {otherwise} }}")
            }
            0..=7 => format!("{location} := {}", self.rng.u8(..2)),
            8..=11 => self.copy(location),
            12 => self.read(location),
            13 => format!("fence({})", self.pick(&["acq", "rel"])),
            14 => {
                let value = self.known();
                format!("{} := EXCHG({location}, rlx, rlx, {value})", self.fresh())
            }
            _ => format!("{{ {{ {} }} ||| {{ skip }} }}", self.copy(location)),
        }
    }
}

pub fn program(seed: u64) -> String {
    let mut generator = Generator { rng: Rng::with_seed(seed), registers: 0 };
    let mut first = vec![generator.read("x")];
    for _ in 0..generator.rng.usize(1..=2) {
        first.push(generator.statement(0));
    }
    let reread = generator.pick(&["x", "z"]);
    first.extend([generator.read(reread), generator.copy("y")]);
    let back = generator.fresh();
    format!(
        "{{ {} }} ||| {{ {back} := y; x := {back} }} ||| {{ r0 := w; if (r0 = 1) {{ x := 7 }} }} ||| {{ w := 1 }}",
        first.join("; ")
    )
}
