//! Applying an edit, and taking it back.

use crate::history::History;
use crate::{Error, ErrorKind, Reasoner};
use bfeq_formats::{SourceRule, print_rule};
use bfeq_model::{Const, EngineError, Fact, Outcome, Rule, Update};
use std::collections::HashSet;
use std::fmt::Write;
use std::mem;
use std::time::{Duration, Instant};

/// How many of the busiest rules an error names.
const BUSIEST: usize = 5;

/// A change of the user's facts and rules: first the deletions, then the additions.
#[derive(Clone, Debug, Default)]
pub(crate) struct Edit {
    pub(crate) delete: Vec<Fact>,
    pub(crate) delete_rules: Vec<SourceRule>,
    pub(crate) add: Vec<Fact>,
    pub(crate) add_rules: Vec<SourceRule>,
}

impl Edit {
    /// The edit that takes this one back, if every item of this one had an effect.
    pub(crate) fn inverse(self) -> Self {
        Self {
            delete: self.add,
            delete_rules: self.add_rules,
            add: self.delete,
            add_rules: self.delete_rules,
        }
    }

    /// Every constant that the edit mentions.
    pub(crate) fn constants(&self) -> impl Iterator<Item = Const> {
        constants(&self.delete, &self.delete_rules).chain(constants(&self.add, &self.add_rules))
    }
}

fn constants(facts: &[Fact], rules: &[SourceRule]) -> impl Iterator<Item = Const> {
    let in_rules = rules.iter().flat_map(|source| source.rule.constants());
    facts.iter().flatten().copied().chain(in_rules)
}

/// What an update did to the explicit facts and the rules, and what it cost.
///
/// [`Reasoner::changes`] tells what followed from that. Repeated items count once.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// The facts that became explicit.
    pub added: u64,
    /// The explicit facts that were deleted.
    pub deleted: u64,
    /// The facts to delete that were not explicit, so that deleting them did nothing.
    pub not_explicit: u64,
    /// How many of those did hold, because they were derived.
    pub only_derived: u64,
    /// The rules that were new.
    pub rules_added: u64,
    /// The rules that were deleted.
    pub rules_deleted: u64,
    /// The rules to delete that were not there.
    pub rules_absent: u64,
    /// Whether the engine started again from the explicit facts.
    pub recomputed: bool,
    /// How often a fact was doubted, checked or derived: the count D of the paper's Section 4.
    pub derivations: u64,
    /// The time taken, without reading files.
    pub duration: Duration,
    /// What the user should know about the input, ready to show.
    pub warnings: Vec<String>,
}

impl Reasoner {
    /// Gives the engine an update of the user's facts and rules. Every change passes here, undoing
    /// included. On an error the engine must be as it was.
    fn run(&mut self, update: &Update) -> Result<Outcome, EngineError> {
        let (engine, dictionary) = (&mut *self.engine, &self.dictionary);
        let outcome = self.semantics.attempt(engine, dictionary, update);
        outcome.map_err(|refusal| {
            engine.set_max_facts(None);
            let error = self.semantics.recover(engine, dictionary, refusal);
            engine.set_max_facts(self.options.max_facts);
            error
        })
    }

    /// Applies `edit` and keeps the books: rules, histories, the transaction and unused terms.
    pub(crate) fn apply(&mut self, mut edit: Edit, mut report: Report) -> Result<Report, Error> {
        let started = Instant::now();
        self.keep_effective(&mut edit, &mut report);
        let rules = |sources: &[SourceRule]| sources.iter().map(|s| s.rule.clone()).collect();
        let update = Update {
            delete: mem::take(&mut edit.delete),
            delete_rules: rules(&edit.delete_rules),
            add: mem::take(&mut edit.add),
            add_rules: rules(&edit.add_rules),
        };
        let kept = self.counts().explicit - report.deleted;
        let outcome = self.run(&update);
        (edit.delete, edit.add) = (update.delete, update.add);
        let outcome = outcome.map_err(|error| {
            self.released.extend(edit.constants());
            self.describe(error, &edit)
        })?;

        (self.released).extend(constants(&edit.delete, &edit.delete_rules));
        if let Some(mark) = &mut self.mark {
            mark.extend(outcome.journal.clone(), &*self.engine);
        }
        self.last.extend(outcome.journal, &*self.engine);
        if let Some(transaction) = &mut self.transaction {
            transaction.push(edit.clone());
        }
        for source in edit.delete_rules {
            self.rules.remove(&source.rule);
        }
        let sources = edit.add_rules.into_iter();
        (self.rules).extend(sources.map(|source| (source.rule.clone(), source)));

        report.added = self.counts().explicit - kept;
        report.recomputed = outcome.recomputed;
        report.derivations = outcome.derivations;
        report.duration = started.elapsed();
        Ok(report)
    }

    /// Drops the items of `edit` that would do nothing, and counts them.
    fn keep_effective(&mut self, edit: &mut Edit, report: &mut Report) {
        edit.delete.sort_unstable();
        edit.delete.dedup();
        edit.delete.retain(|&fact| {
            let explicit = self.is_given(fact);
            report.not_explicit += u64::from(!explicit);
            report.only_derived += u64::from(!explicit && self.holds(fact));
            explicit
        });
        report.deleted = edit.delete.len() as u64;
        // The engine skips additions that it has already. Only undoing needs to know which.
        if self.transaction.is_some() {
            let deleted = &edit.delete;
            (edit.add).retain(|f| !self.is_given(*f) || deleted.binary_search(f).is_ok());
        }

        let mut deleted = HashSet::new();
        for source in mem::take(&mut edit.delete_rules) {
            self.released.extend(source.rule.constants());
            let present = self.rules.get(&source.rule);
            if deleted.insert(source.rule) {
                report.rules_absent += u64::from(present.is_none());
                edit.delete_rules.extend(present.cloned());
            }
        }
        let mut added = HashSet::new();
        edit.add_rules.retain(|SourceRule { rule, .. }| {
            (!self.rules.contains_key(rule) || deleted.contains(rule)) && added.insert(rule.clone())
        });
        report.rules_deleted = edit.delete_rules.len() as u64;
        report.rules_added = edit.add_rules.len() as u64;
    }

    fn describe(&self, error: EngineError, edit: &Edit) -> Error {
        let EngineError::TooManyFacts { limit, busiest } = error else {
            return match error {
                EngineError::Unsupported(why) => Error::new(ErrorKind::Unsupported, why),
                _ => Error::new(ErrorKind::Internal, error),
            };
        };
        let mut message = format!("the update needs more than {limit} stored facts, the limit");
        if !busiest.is_empty() {
            message.push_str("\nthe busiest rules:");
        }
        for (rule, times) in busiest.iter().take(BUSIEST) {
            let rule = self.cite(rule, edit);
            let _ = write!(message, "\n  fired {times} times: {}", rule.trim_end());
        }
        Error::new(ErrorKind::TooManyFacts, message)
    }

    /// The rule's place and text.
    fn cite(&self, rule: &Rule, edit: &Edit) -> String {
        let print = |variables| print_rule(rule, variables, &self.dictionary, &self.prefixes);
        let new = || edit.add_rules.iter().find(|source| source.rule == *rule);
        match self.rules.get(rule).or_else(new) {
            Some(source) => format!(
                "{}:{}: {}",
                source.file,
                source.line,
                print(&source.variables)
            ),
            None => print(&[]),
        }
    }

    /// Starts an update: forgets the last one, and frees the terms that only it still needed.
    pub(crate) fn begin(&mut self) {
        if self.transaction.is_some() {
            return;
        }
        self.last = History::new();
        if self.mark.is_none() {
            for constant in mem::take(&mut self.released) {
                if constant.index() >= self.permanent && !self.engine.mentions(constant) {
                    self.dictionary.remove(constant);
                }
            }
        }
    }

    /// Runs `work`, and takes back all its updates if it fails.
    ///
    /// Afterwards [`changes`](Self::changes) covers all of them. Transactions may be nested.
    ///
    /// ```
    /// let mut reasoner = bfeq::Reasoner::new();
    /// let result = reasoner.transaction(|reasoner| {
    ///     reasoner.add_rules("owl:sameAs[<urn:a>, <urn:b>] .")?;
    ///     reasoner.add_rules("this is no rule")
    /// });
    /// assert!(result.is_err());
    /// assert_eq!(reasoner.counts().explicit, 0);
    /// ```
    pub fn transaction<T, E>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, E>,
    ) -> Result<T, E> {
        self.begin();
        let outermost = self.transaction.is_none();
        let start = self.transaction.get_or_insert_default().len();
        let result = work(self);
        let mut edits = self.transaction.take().unwrap_or_default();
        if result.is_err() && edits.len() > start {
            self.engine.set_max_facts(None);
            for edit in edits.drain(start..).rev() {
                let undone = self.apply(edit.inverse(), Report::default());
                undone.expect("without a limit, an engine can return to an earlier state");
            }
            self.engine.set_max_facts(self.options.max_facts);
        }
        self.transaction = (!outermost).then_some(edits);
        result
    }
}

#[cfg(test)]
mod tests {
    use crate::{Reasoner, Source};
    use oxrdf::{NamedNode, Triple};

    fn triple(n: u32) -> Triple {
        let iri = |name| NamedNode::new_unchecked(format!("urn:{name}{n}"));
        Triple::new(iri("s"), iri("p"), iri("o"))
    }

    #[test]
    fn terms_are_freed_when_nothing_mentions_them() {
        let mut reasoner = Reasoner::new();
        let empty = reasoner.dictionary.len();
        for n in 0..100 {
            let rule = format!("<urn:q{n}>[?x, ?y] :- <urn:p{n}>[?x, ?y] .");
            reasoner.add([&triple(n)]).unwrap();
            reasoner.add_rules(&rule).unwrap();
            reasoner.delete([&triple(n)]).unwrap();
            assert_eq!(reasoner.changes().removed().count(), 2);
            reasoner.delete_rules(&rule).unwrap();
            reasoner
                .delete_rules(&format!("<urn:C{n}>[<urn:a{n}>] . {rule}"))
                .unwrap();
            reasoner.batch().add(&triple(n + 1000)).unwrap();
        }
        drop(reasoner.batch());
        assert_eq!(reasoner.dictionary.len(), empty);
        assert!(reasoner.dictionary.bound() < empty + 10);
    }

    #[test]
    fn deleting_unknown_terms_interns_nothing() {
        let mut reasoner = Reasoner::new();
        let empty = reasoner.dictionary.bound();
        let mut batch = reasoner.batch();
        batch.delete(&triple(1));
        batch
            .delete_rdf(Source::text("a.nt", format!("{} .", triple(2))))
            .unwrap();
        assert_eq!(batch.commit().unwrap().not_explicit, 2);
        assert_eq!(reasoner.dictionary.bound(), empty);
    }
}
