//! The language of Fig. 32 without loops, and seeded programs in it.

use std::fmt;

use fastrand::Rng;

pub type Location = char;
pub type Register = usize;

#[derive(Clone, Copy)]
pub enum Expression {
    Number(i64),
    Copy(Register),
    Is(Register, i64),
    Same(Register, Register),
    Either(Register, Register),
}

#[derive(Clone)]
pub enum Statement {
    Read(Register, Location),
    Write(Location, Expression),
    If(Expression, Vec<Statement>, Vec<Statement>),
    Lock,
    Unlock,
}

pub struct Program {
    pub threads: Vec<Vec<Statement>>,
    /// No expression leaves these.
    pub values: Vec<i64>,
}

pub const LOCATIONS: [Location; 3] = ['x', 'y', 'z'];
pub const REGISTERS: usize = 32;
pub type Registers = [i64; REGISTERS];

impl Expression {
    pub fn value(self, registers: &Registers) -> i64 {
        match self {
            Expression::Number(number) => number,
            Expression::Copy(r) => registers[r],
            Expression::Is(r, number) => (registers[r] == number).into(),
            Expression::Same(r, s) => (registers[r] == registers[s]).into(),
            Expression::Either(r, s) => (registers[r] != 0 || registers[s] != 0).into(),
        }
    }
}

struct Generator {
    rng: Rng,
    greatest: i64,
    registers: usize,
}

impl Generator {
    fn read(&mut self, location: Location, known: &mut Vec<Register>) -> Statement {
        known.push(self.registers);
        self.registers += 1;
        Statement::Read(self.registers - 1, location)
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    fn number(&mut self) -> i64 {
        self.pick(&[0, 1, 1, self.greatest])
    }

    fn expression(&mut self, known: &[Register]) -> Expression {
        let (last, any) = (known[known.len() - 1], self.pick(known));
        match self.rng.u8(..10) {
            0..=2 => Expression::Number(self.number()),
            3..=5 => Expression::Copy(last),
            6 => Expression::Copy(any),
            7 => Expression::Is(any, self.number()),
            8 => Expression::Same(last, any),
            _ => Expression::Either(last, any),
        }
    }

    /// Accesses that a later read may be forwarded from, or ordered after.
    fn prelude(&mut self, most: usize, known: &mut Vec<Register>) -> Vec<Statement> {
        let access = |_| {
            let location = self.pick(&['z', 'z', 'z', 'x', 'x', 'y']);
            match self.rng.u8(..5) {
                0 | 1 if !known.is_empty() => Statement::Write(location, self.expression(known)),
                0 => Statement::Write(location, Expression::Number(self.number())),
                _ => self.read(location, known),
            }
        };
        (0..most).map(access).collect()
    }

    /// Code that tends to end in a write to `y`, whichever way it goes.
    fn towards_y(&mut self, room: usize, mut known: Vec<Register>) -> Vec<Statement> {
        let length = self.rng.usize(..=room.min(2));
        let mut block = self.prelude(length, &mut known);
        let last = known[known.len() - 1];
        match self.rng.u8(..8) {
            0 | 1 if room > length => {
                let guard = Expression::Is(self.pick(&known), self.number());
                block.push(self.conditional(guard, room - length - 1, &known));
            }
            2 => {
                let write = Statement::Write('y', Expression::Number(1));
                block.push(Statement::If(self.expression(&known), vec![write], vec![]));
            }
            3..=5 => block.push(Statement::Write('y', Expression::Copy(last))),
            _ => block.push(Statement::Write('y', self.expression(&known))),
        }
        block
    }

    fn conditional(&mut self, guard: Expression, room: usize, known: &[Register]) -> Statement {
        let then = self.towards_y(room, known.to_vec());
        let otherwise = match self.rng.u8(..4) {
            // The same code, after one more access.
            0 | 1 => [self.prelude(1, &mut known.to_vec()), then.clone()].concat(),
            _ => self.towards_y(room, known.to_vec()),
        };
        match self.rng.bool() {
            true => Statement::If(guard, then, otherwise),
            false => Statement::If(guard, otherwise, then),
        }
    }

    /// Reads `x`, and writes `y` in a way that may or may not depend on it.
    fn subject(&mut self) -> Vec<Statement> {
        let mut known = Vec::new();
        let length = usize::from(self.rng.u8(..3) == 0);
        let mut block = self.prelude(length, &mut known);
        block.push(self.read('x', &mut known));
        let guard = Expression::Copy(known[known.len() - 1]);
        match self.rng.u8(..4) {
            0 => block.extend(self.towards_y(3, known)),
            // The branches differ only in what comes before a read.
            1 => {
                let [then, otherwise] = [0; 2].map(|_| self.prelude(1, &mut known.clone()));
                block.push(Statement::If(guard, then, otherwise));
                block.push(self.read('z', &mut known));
                block.extend(self.towards_y(0, known));
            }
            _ => block.push(self.conditional(guard, 2, &known)),
        }
        block
    }

    /// Closes the cycle from `y` to `x`, and gives the subject something to read at `z`.
    fn echo(&mut self) -> Vec<Statement> {
        let mut known = Vec::new();
        let mut block = vec![self.read('y', &mut known)];
        let copy = Expression::Copy(known[0]);
        let value = if self.rng.u8(..4) == 0 { self.expression(&known) } else { copy };
        block.push(Statement::Write('x', value));
        let value = if self.rng.u8(..4) == 0 { copy } else { Expression::Number(1) };
        block.push(Statement::Write('z', value));
        let length = usize::from(self.rng.u8(..4) == 0);
        block.extend(self.prelude(length, &mut known));
        block
    }

    fn lock_part_of(&mut self, block: &mut Vec<Statement>) {
        let end = self.rng.usize(..=block.len());
        block.insert(end, Statement::Unlock);
        block.insert(self.rng.usize(..=end), Statement::Lock);
    }
}

impl Program {
    pub fn random(seed: u64) -> Program {
        let mut rng = Rng::with_seed(seed);
        let greatest = if rng.u8(..8) == 0 { 2 } else { 1 };
        let mut generator = Generator { rng, greatest, registers: 0 };
        let mut threads = vec![generator.subject(), generator.echo()];
        if generator.rng.u8(..6) == 0 {
            let length = generator.rng.usize(1..=2);
            threads.push(generator.prelude(length, &mut Vec::new()));
        }
        if generator.rng.u8(..8) == 0 {
            threads.iter_mut().for_each(|thread| generator.lock_part_of(thread));
        }
        Program { threads, values: (0..=greatest).collect() }
    }
}

impl fmt::Display for Expression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Expression::Number(number) => write!(f, "{number}"),
            Expression::Copy(r) => write!(f, "r{r}"),
            Expression::Is(r, number) => write!(f, "r{r} = {number}"),
            Expression::Same(r, s) => write!(f, "r{r} = r{s}"),
            Expression::Either(r, s) => write!(f, "r{r} || r{s}"),
        }
    }
}

fn spell(block: &[Statement]) -> String {
    let statements = block.iter().map(|statement| match statement {
        Statement::Read(r, x) => format!("r{r} := {x}; "),
        Statement::Write(x, value) => format!("{x} := {value}; "),
        Statement::If(guard, then, otherwise) => {
            format!("if ({guard}) {} else {}; ", spell(then), spell(otherwise))
        }
        Statement::Lock => "lock; ".to_owned(),
        Statement::Unlock => "unlock; ".to_owned(),
    });
    format!("{{ {}}}", statements.collect::<String>())
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let threads: Vec<String> = self.threads.iter().map(|thread| spell(thread)).collect();
        f.write_str(&threads.join(" ||| "))
    }
}
