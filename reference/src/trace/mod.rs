//! The record of a run: every line, and what it changed.
//!
//! ```
//! use bfeq_model::{Const, Update};
//! use bfeq_reference::Reference;
//! use bfeq_reference::trace::{Item, Variable};
//!
//! let fact = [1, 2, 3].map(Const);
//! let mut engine = Reference::default();
//! engine.apply_traced(&Update { add: vec![fact], ..Update::default() })?;
//! let trace = engine.apply_traced(&Update { delete: vec![fact], ..Update::default() })?;
//!
//! let doubt = (Variable::D, Item::Fact(fact));
//! let step = trace.steps.iter().find(|step| step.added.contains(&doubt));
//! assert_eq!(step.map(|step| step.line), Some(4));
//! # Ok::<(), bfeq_model::EngineError>(())
//! ```

mod names;
pub(crate) mod pseudocode;
mod recorder;
mod text;

pub use names::Names;
pub use pseudocode::{Line, PSEUDOCODE, Procedure};
pub(crate) use recorder::Recorder;
pub use text::Detail;

use bfeq_model::{Const, Fact, Rule};
use std::collections::BTreeSet;

/// What one update did, from [`Reference::apply_traced`](crate::Reference::apply_traced).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trace {
    /// The contents of all variables before the update.
    pub start: BTreeSet<(Variable, Item)>,
    /// The lines in the order in which they started.
    pub steps: Vec<Step>,
    /// The contents of all variables after the last step.
    pub end: BTreeSet<(Variable, Item)>,
    /// The count D of Section 4.
    pub derivations: u64,
    /// The violated claim that ended the run early, if any.
    pub violation: Option<Violation>,
}

/// One execution of a line.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// The line's number in [`PSEUDOCODE`].
    pub line: u8,
    /// The number of calls that are open.
    pub depth: usize,
    /// What kind of line it is, and how it came out.
    pub action: Action,
    /// What it is about.
    pub subject: Option<Subject>,
    /// What it took out of the variables.
    pub removed: Vec<(Variable, Item)>,
    /// What it put into them.
    pub added: Vec<(Variable, Item)>,
}

/// What a step does. A line such as "for each … do …" gives steps of several kinds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Action {
    /// Runs a statement. No other kind of step changes a variable.
    Do,
    /// Finds that a condition is true or false.
    Test(bool),
    /// Starts a loop over so many items.
    Each(usize),
    /// Takes the next fact, or finds none.
    Next(Option<Fact>),
    /// Calls a procedure, whose steps follow one level deeper.
    Call,
}

/// What a step or a violation is about.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Subject {
    /// A constant.
    Constant(Const),
    /// A fact.
    Fact(Fact),
    /// A rule.
    Rule(Rule),
    /// A rule, and the value of each of its variables.
    Instance(Rule, Vec<Const>),
}

/// An element of a variable.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Item {
    /// A fact of a dataset.
    Fact(Fact),
    /// A rule of a program.
    Rule(Rule),
    /// A constant, and the different one that a mapping takes it to.
    Maps(Const, Const),
}

/// A variable of the algorithms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Variable {
    /// The explicit facts.
    E,
    /// Π, the program.
    Program,
    /// π, the representatives.
    Pi,
    /// The stored facts.
    I,
    /// The doubtful facts.
    D,
    /// The processed part of D.
    O,
    /// The checked facts.
    C,
    /// The proved facts.
    P,
    /// P̂, the outdated part of P.
    PHat,
    /// The delayed facts.
    Y,
    /// The processed part of P.
    V,
    /// The disproved facts.
    S,
    /// γ, the new representatives.
    Gamma,
    /// Γ, the rewritten program.
    Rules,
}

impl Variable {
    /// All of them, the input variables first.
    pub const ALL: &[Self] = {
        use Variable::*;
        &[E, Program, Pi, I, D, O, C, P, PHat, Y, V, S, Gamma, Rules]
    };

    /// The paper's symbol.
    pub fn symbol(self) -> &'static str {
        let symbols = [
            "E", "Π", "π", "I", "D", "O", "C", "P", "P̂", "Y", "V", "S", "γ", "Γ",
        ];
        symbols[self as usize]
    }

    /// A name in ASCII, for other programs.
    pub fn key(self) -> &'static str {
        match self {
            Self::Program => "program",
            Self::Pi => "pi",
            Self::PHat => "P_hat",
            Self::Gamma => "gamma",
            Self::Rules => "gamma_program",
            _ => self.symbol(),
        }
    }
}

/// A claim that does not hold.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    /// Its name, such as `Claim 4(2)`.
    pub claim: &'static str,
    /// What it says.
    pub statement: &'static str,
    /// The line at which it was asserted.
    pub line: u8,
    /// A fact, or a rule and a substitution, that refutes it.
    pub witness: Subject,
}

impl Violation {
    /// One sentence that names the claim, the line and the witness.
    pub fn describe(&self, names: &Names) -> String {
        let Self {
            claim,
            statement,
            line,
            witness,
        } = self;
        let witness = names.subject(witness);
        format!("{claim} is violated at line {line}: \"{statement}\" fails for {witness}")
    }
}
