//! herd's C litmus format.

mod arithmetic;
mod atomics;
mod blocks;
mod calls;
mod comparison;
mod condition;
mod declaration;
mod elements;
mod escape;
mod expression;
mod heap;
mod initial;
mod initialiser;
mod jumps;
mod literal;
mod lvalue;
mod names;
mod opencl;
mod outcome;
mod pointer;
mod preamble;
mod preprocess;
mod proposition;
mod sequencing;
mod statement;
mod types;

pub(super) use condition::KEYWORDS as CONDITION_KEYWORDS;
pub(super) use initial::initial_block;
pub(super) use names::register_name;
pub(super) use outcome::{Declarations, HerdTest};
pub(super) use types::{Type, starts_type};

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::builder::Builder;
use super::cursor::Cursor;
use super::diagnostic::{Parsed, Problem};
use super::lexer::{Dialect, Title};
use crate::lang::{Block, Cell, Integer, Mode, Register, Span, Statement, StatementKind};
use blocks::{Binding, Namesakes};
use escape::PointerUses;
use initial::Initial;
use jumps::Scope;
use names::{Layout, Origin};
use opencl::OpenCl;
use preprocess::Macros;
use sequencing::Sequencing;

/// A test with pointers takes three to six. Only a chain of undeclared variables takes more.
const MAX_PASSES: usize = 10;
/// More than any search takes. A few bytes of text can imply many, so this bounds the memory.
const MAX_STATEMENTS: usize = 1 << 18;

/// One pass over the text.
struct Parser<'a> {
    cursor: Cursor<'a>,
    builder: Builder,
    layout: Layout,
    /// The shared locations named so far.
    locations: FxHashSet<String>,
    /// Those of the initial state.
    globals: FxHashSet<String>,
    /// By the full name that conditions use.
    namesakes: FxHashMap<String, Namesakes>,
    /// The variables of threads named so far, by their full names.
    locals: FxHashMap<String, Origin>,
    initial: BTreeMap<Cell, Initial>,
    /// For each thread, what the initial state gives its variables.
    presets: BTreeMap<usize, Vec<(String, Initial)>>,
    /// The threads' numbers, in order. The last one is being read.
    threads: Vec<usize>,
    /// The current thread's parameters, with the types that they point to.
    parameters: FxHashMap<&'a str, Type>,
    /// What the blocks around the current statement have declared, outermost first.
    blocks: Vec<FxHashMap<&'a str, Binding>>,
    /// The thread's arrays that are not in memory.
    register_arrays: Vec<(String, Span)>,
    pointer_uses: PointerUses,
    /// For [`Indirection::followed`](crate::lang::Indirection::followed).
    followed: BTreeSet<Register>,
    /// Its latest constant of the type `memory_order` of each name, in any block.
    orders: FxHashMap<&'a str, Mode>,
    /// Its body, and the loops around the current statement.
    scopes: Vec<Scope>,
    sequencing: Sequencing,
    opencl: OpenCl,
    statements: usize,
    /// An error that stands only if this pass learns nothing new.
    deferred: Option<Problem>,
}

impl<'a> AsMut<Cursor<'a>> for Parser<'a> {
    fn as_mut(&mut self) -> &mut Cursor<'a> {
        &mut self.cursor
    }
}

/// A test with pointers is read a second time, for the pointer models that move its variables.
pub(super) fn parse(text: &str, title: &Title<'_>) -> Parsed<HerdTest> {
    let (mut litmus, warnings, mut declarations) = passes(text, title, Layout::default())?;
    if litmus.program.has_fixed_variables()
        && let Ok((other, _, its_declarations)) = passes(text, title, Layout::movable())
    {
        litmus.movable = Some(Box::new(other));
        declarations.movable = Some(Box::new(its_declarations));
    }
    Ok((litmus, warnings, declarations))
}

/// How an access is lowered can depend on what later threads do, so the program is read until a
/// pass has learnt nothing new.
fn passes(text: &str, title: &Title<'_>, layout: Layout) -> Parsed<HerdTest> {
    let (tokens, macros) = preprocess::tokens(text, title.span)?;
    opencl::refuse_barriers(&tokens)?;
    let cursor = Cursor::over(text, Dialect::C, tokens);
    let mut parser = Parser::new(cursor, Builder::default(), layout);
    for _ in 0..MAX_PASSES {
        parser.program(title)?;
        if parser.layout.is_void {
            parser = Parser::new(parser.cursor.rewound(), Builder::default(), parser.layout.anew());
            continue;
        }
        if !std::mem::take(&mut parser.layout.has_news) {
            return parser.finish(title).map(|()| parser.into_test(macros));
        }
        parser =
            Parser::new(parser.cursor.rewound(), parser.builder.with_regions_only(), parser.layout);
    }
    Err(Problem::new(title.span, "the types of this test's variables cannot be worked out")
        .help("declare each variable"))
}

/// For another of herd's formats: the tokens from the initial state on.
pub(super) fn after_preamble<'a>(
    text: &'a str,
    title: &Title<'_>,
) -> Parsed<(Cursor<'a>, Builder, Macros)> {
    let (tokens, macros) = preprocess::tokens(text, title.span)?;
    let cursor = Cursor::over(text, Dialect::C, tokens);
    let mut parser = Parser::new(cursor, Builder::default(), Layout::default());
    parser.preamble(title.span)?;
    Ok((parser.cursor, parser.builder, macros))
}

/// For another of herd's formats: the conditions on a finished program without pointers.
pub(super) fn conditions_alone(
    cursor: Cursor<'_>,
    builder: Builder,
    macros: Macros,
    threads: Vec<usize>,
) -> Parsed<HerdTest> {
    let mut parser =
        Parser { threads, ..Parser::new(cursor, builder, Layout::without_addresses()) };
    parser.conditions().map(|()| parser.into_test(macros))
}

pub(super) fn thread_number(name: &str) -> Option<usize> {
    name.strip_prefix('P')?.parse().ok()
}

impl<'a> Parser<'a> {
    fn new(cursor: Cursor<'a>, builder: Builder, layout: Layout) -> Self {
        let (locations, locals, initial, presets, threads, parameters, orders, scopes) =
            Default::default();
        let (globals, namesakes, blocks, register_arrays, pointer_uses) = Default::default();
        Parser {
            cursor,
            builder,
            layout,
            locations,
            globals,
            namesakes,
            locals,
            initial,
            presets,
            threads,
            parameters,
            blocks,
            register_arrays,
            pointer_uses,
            followed: BTreeSet::new(),
            orders,
            scopes,
            sequencing: Sequencing::default(),
            opencl: OpenCl::default(),
            statements: 0,
            deferred: None,
        }
    }

    fn program(&mut self, title: &Title<'_>) -> Parsed<()> {
        if title.is_opencl() {
            (self.opencl.default_scope, self.builder.litmus.is_scoped) =
                (crate::lang::Scope::Gpu, true);
        }
        self.preamble(title.span)?;
        self.initial_state()?;
        self.globals = self.locations.clone();
        let (mut threads, mut numbers) = (Vec::new(), FxHashSet::default());
        while threads.is_empty() || self.at_thread() {
            threads.push(self.thread(&mut numbers)?);
        }
        if let Some((_, preset)) = self.presets.values().flatten().next() {
            return Err(Problem::new(preset.span, "there is no thread with this number"));
        }
        self.builder.litmus.program.body =
            vec![Statement { kind: StatementKind::Parallel(threads), span: title.span }];
        self.type_initial_targets();
        Ok(())
    }

    fn finish(&mut self, title: &Title<'_>) -> Parsed<()> {
        self.deferred.take().map_or(Ok(()), Err)?;
        self.check_address_spaces()?;
        self.store_initial_values();
        self.conditions()?;
        self.builder.litmus.name = title.test_name();
        self.store_types();
        self.builder.litmus.program.indirection = self.indirection();
        Ok(())
    }

    /// Tells the program the types of its registers, and what its pointers can point to.
    fn store_types(&mut self) {
        let registers = self.builder.litmus.program.registers.iter().enumerate();
        let types = registers.filter_map(|(register, name)| {
            Some((register, self.type_of(name.as_ref()?).integer()))
        });
        self.builder.litmus.program.register_types =
            types.filter(|typed| typed.1 != Integer::INT).collect();
        self.builder.litmus.program.targets = self.targets();
    }

    fn defer(&mut self, problem: Problem) {
        self.deferred.get_or_insert(problem);
    }

    /// Counts statements, with those that pointers, jumps and arrays imply.
    fn spend(&mut self, statements: usize, span: Span) -> Parsed<()> {
        self.statements += statements;
        if self.statements > MAX_STATEMENTS {
            let message = format!("this test comes to more than {MAX_STATEMENTS} statements");
            return Err(Problem::new(span, message));
        }
        Ok(())
    }

    fn at_thread(&self) -> bool {
        self.cursor.at("static")
            || starts_type(self.cursor.peek())
            || thread_number(self.cursor.peek().text).is_some()
    }

    fn thread(&mut self, numbers: &mut FxHashSet<usize>) -> Parsed<Block> {
        self.cursor.eat("static");
        let is_typed = starts_type(self.cursor.peek());
        if is_typed {
            self.cursor.type_name()?;
        }
        let name = self.cursor.peek();
        let Some(number) = thread_number(name.text) else {
            let problem = self.cursor.expected("a thread, such as `P0`");
            let help = "there are no other functions, and shared variables go in the initial state";
            return Err(if is_typed { problem.help(help) } else { problem });
        };
        if !numbers.insert(number) {
            return Err(Problem::new(name.span, format!("`{}` is defined twice", name.text)));
        }
        self.cursor.next();
        self.threads.push(number);
        (self.orders, self.scopes) = (FxHashMap::default(), vec![Scope::default()]);
        let mut body = Vec::from_iter(self.thread_place()?);
        self.parameter_list()?;
        let block = self.block()?;
        self.cursor.eat(";");
        body.extend(self.take_presets(number));
        body.extend(self.clear_arrays());
        body.extend(block);
        self.share_escaping_locals(&body);
        Ok(body)
    }
}
