//! The formula of `--wp`, over the fragment's registers and cells.

use crate::error::Error;
use crate::lang::{Cell, Litmus, Observable, Region};
use crate::literal::{Logic, Symbol, Vocabulary};
use crate::logic::Term;
use crate::parse;

pub(super) fn formula(
    text: &str,
    litmus: &Litmus,
    vocabulary: &mut Vocabulary,
    logic: &mut Logic<'_>,
) -> Result<Term, Error> {
    let (mut names, formula) = parse::formula(text).map_err(Error::Formula)?;
    let is_new =
        |region: &Region| litmus.program.regions.iter().all(|known| known.name != region.name);
    let truth = |region: &Region| {
        ["ff", "tt"].iter().position(|name| *name == region.name && is_new(region))
    };
    if litmus.text.is_none() {
        for name in names.program.registers.iter_mut().flatten() {
            *name = c_register(name, litmus)?;
        }
        if let Some(unknown) =
            names.program.regions.iter().find(|region| is_new(region) && truth(region).is_none())
        {
            return Err(Error::Usage(format!(
                "the formula names `{}`, and the test has no such location",
                unknown.name
            )));
        }
    }
    let (registers, regions) = vocabulary.add_names(&names.program);
    Ok(logic.expr_over(&formula, |logic, index| match names.observables[index] {
        Observable::Register(register) => logic.symbol(Symbol::Register(registers[register])),
        Observable::Cell(cell) => match truth(&names.program.regions[cell.region]) {
            Some(truth) => (truth == 1).into(),
            None => logic.symbol(Symbol::Cell(Cell { region: regions[cell.region], ..cell })),
        },
    }))
}

/// A formula has no syntax for `0:r1`, so `r1` stands for it where that is unambiguous.
fn c_register(name: &str, litmus: &Litmus) -> Result<String, Error> {
    let has_name = |full: &&String| full.split_once(':').is_some_and(|(_, own)| own == name);
    match litmus.program.registers.iter().flatten().filter(has_name).collect::<Vec<_>>()[..] {
        [only] => Ok(only.clone()),
        ref all => Err(Error::Usage(format!(
            "the formula names `{name}`, which must be a register of one thread, not of {}",
            all.len()
        ))),
    }
}
