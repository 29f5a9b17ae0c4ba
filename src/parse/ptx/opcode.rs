//! An instruction's name and qualifiers, such as `atom.acquire.gpu.add`.

use crate::lang::{Mode, Scope, Span};
use crate::parse::cursor::Cursor;
use crate::parse::diagnostic::{Parsed, Problem};
use crate::parse::lexer::Token;

const ORDERS: [(&str, Mode); 6] = [
    ("weak", Mode::NonAtomic),
    ("relaxed", Mode::Relaxed),
    ("acquire", Mode::Acquire),
    ("release", Mode::Release),
    ("acq_rel", Mode::AcqRel),
    ("sc", Mode::SeqCst),
];

pub(super) struct Opcode<'a> {
    pub name: &'a str,
    /// With the qualifiers.
    pub text: String,
    pub span: Span,
    /// Those that have not been taken yet.
    qualifiers: Vec<Token<'a>>,
}

impl<'a> Opcode<'a> {
    pub fn read(cursor: &mut Cursor<'a>) -> Parsed<Self> {
        let (name, mut qualifiers) = (cursor.name("an instruction or a label")?, Vec::new());
        while cursor.eat(".") {
            qualifiers.push(cursor.name("a qualifier")?);
        }
        let (text, span) = (cursor.quote_since(name.span), cursor.since(name.span));
        Ok(Opcode { name: name.text, text, span, qualifiers })
    }

    pub fn has(&self, qualifier: &str) -> bool {
        self.qualifiers.iter().any(|token| token.is(qualifier))
    }

    pub fn is_bare(&self) -> bool {
        self.text == self.name
    }

    /// Takes the first qualifier that has a meaning.
    pub fn take<T>(&mut self, meaning: impl Fn(&str) -> Option<T>) -> Option<T> {
        let index = self.qualifiers.iter().position(|token| meaning(token.text).is_some())?;
        meaning(self.qualifiers.remove(index).text)
    }

    pub fn take_word(&mut self, word: &str) -> bool {
        self.take(|text| (text == word).then_some(())).is_some()
    }

    /// One of the `valid` orders. The first is the default.
    pub fn order(&mut self, valid: &[Mode]) -> Parsed<Mode> {
        let named = |text: &str| ORDERS.into_iter().find(|(name, _)| *name == text);
        match self.take(named) {
            None => Ok(valid[0]),
            Some((_, mode)) if valid.contains(&mode) => Ok(mode),
            Some((name, _)) => {
                let others = ORDERS.iter().filter(|(_, mode)| valid.contains(mode));
                let others: Vec<_> = others.map(|(name, _)| *name).collect();
                Err(Problem::new(self.span, format!("`{}` cannot be `.{name}`", self.name))
                    .help(format!("use one of {}", others.join(", "))))
            }
        }
    }

    pub fn scope(&mut self) -> Parsed<Scope> {
        self.take(Scope::named).ok_or_else(|| {
            let message = match self.has("cluster") {
                true => "the scope `.cluster` is not supported".to_owned(),
                false => format!("`{}` needs a scope", self.text),
            };
            Problem::new(self.span, message).help("use .cta, .gpu or .sys")
        })
    }

    /// Of a load or a store, whose one order beyond `weak` and `relaxed` is `strongest`.
    pub fn access(&mut self, strongest: Mode) -> Parsed<(Mode, Scope)> {
        self.take_word("global");
        if self.take_word("volatile") {
            return Ok((Mode::Relaxed, Scope::Sys));
        }
        match self.order(&[Mode::NonAtomic, Mode::Relaxed, strongest])? {
            Mode::NonAtomic if self.take(Scope::named).is_some() => {
                Err(Problem::new(self.span, "a weak access has no scope")
                    .help("drop the scope, or use .relaxed"))
            }
            Mode::NonAtomic => Ok((Mode::NonAtomic, Scope::Sys)),
            mode => Ok((mode, self.scope()?)),
        }
    }

    /// No qualifier is passed over, since any might change the meaning.
    pub fn finish(&self) -> Parsed<()> {
        self.qualifiers.first().map_or(Ok(()), |token| {
            let message = format!("`.{}` is not supported in `{}`", token.text, self.text);
            Err(Problem::new(token.span, message))
        })
    }
}
