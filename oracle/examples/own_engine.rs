//! Checks an engine that is written in Rust:
//!
//!     cargo run -p bfeq-oracle --example own_engine             # passes
//!     cargo run -p bfeq-oracle --example own_engine -- --hasty  # fails, and shows why
//!
//! The engine has equality but no rules. When hasty, it keeps its classes across deletions.

use bfeq_model::{Const, Engine, EngineError, Fact, Rewriting, Update};
use bfeq_oracle::check::Check;
use std::collections::{BTreeMap, BTreeSet};
use std::process::ExitCode;

#[derive(Default)]
struct UnionFind {
    explicit: BTreeSet<Fact>,
    parents: BTreeMap<Const, Const>,
    hasty: bool,
}

impl UnionFind {
    fn find(&self, constant: Const) -> Const {
        self.parents
            .get(&constant)
            .map_or(constant, |&parent| self.find(parent))
    }

    fn stored(&self) -> impl Iterator<Item = Fact> {
        self.explicit.iter().map(|fact| fact.map(|c| self.find(c)))
    }

    fn unmerged_equality(&self) -> Option<Fact> {
        self.stored()
            .find(|&[s, p, o]| p == Const::SAME_AS && s != o)
    }
}

impl Engine for UnionFind {
    fn apply(&mut self, update: &Update) -> Result<(), EngineError> {
        if !update.add_rules.is_empty() {
            return Err(EngineError::Unsupported("no rules".into()));
        }
        self.explicit.retain(|fact| !update.delete.contains(fact));
        self.explicit.extend(&update.add);
        if !update.delete.is_empty() && !self.hasty {
            self.parents.clear();
        }
        while let Some([a, _, b]) = self.unmerged_equality() {
            self.parents.insert(a.max(b), a.min(b));
        }
        Ok(())
    }

    fn rewriting(&self) -> Rewriting {
        let terms = self
            .stored()
            .flat_map(|[s, p, o]| [s, p, o, Const::SAME_AS]);
        let reflexive = terms.map(|c| [c, Const::SAME_AS, c]);
        Rewriting {
            representatives: self.parents.keys().map(|&c| (c, self.find(c))).collect(),
            facts: self.stored().chain(reflexive).collect(),
        }
    }
}

fn main() -> ExitCode {
    let hasty = std::env::args().any(|argument| argument == "--hasty");
    let make = || UnionFind {
        hasty,
        ..UnionFind::default()
    };
    let report = Check::new().random(200).engine("union-find", make);
    print!("{report}");
    ExitCode::from(u8::from(!report.is_success()))
}

#[test]
fn conforms() {
    let check = Check::new().random(200).exact(true);
    check
        .engine("union-find", UnionFind::default)
        .assert_passed();
}
