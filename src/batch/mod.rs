//! Collecting the facts and rules of one update.

mod documents;
mod isomorphism;
mod structures;

use crate::edit::Edit;
use crate::expand::terms;
use crate::graphs::{Graph, Statement, fact_of, name_of};
use crate::prefixes::SavedPrefixes;
use crate::{Error, Reasoner, Report, Source};
use bfeq_formats::Dictionary;
use bfeq_model::{Const, Fact};
use oxrdf::{GraphNameRef, Quad, QuadRef, TermRef, TripleRef};
use std::collections::HashSet;
use std::mem;

#[cfg(feature = "server")]
pub(crate) use documents::Purpose;

/// Facts and rules to delete and to add in one update.
///
/// Nothing changes until [`commit`](Self::commit), which applies all deletions and then all
/// additions, whatever the order of the calls. One batch with all rules and all data is the fastest
/// way to start.
///
/// ```
/// use bfeq::{Reasoner, Source};
///
/// let mut reasoner = Reasoner::new();
/// let mut batch = reasoner.batch();
/// batch.add_rdf(Source::file("examples/customers/data.ttl"))?;
/// batch.add_rules(Source::file("examples/customers/rules.dlog"))?;
/// let report = batch.commit()?;
/// assert_eq!(report.rules_added, 3);
/// # Ok::<(), bfeq::Error>(())
/// ```
#[must_use = "a batch does nothing until it is committed"]
pub struct Batch<'a> {
    reasoner: &'a mut Reasoner,
    edit: Edit,
    /// What a replacement would delete and add again. It is left out of `edit`, unless something
    /// else deletes it.
    unchanged: Vec<Statement>,
    /// The facts to delete that have a term that is not in the dictionary.
    unknown: HashSet<Quad>,
    /// The reasoner's prefixes from before the first document, until the batch is committed.
    prefixes: Option<SavedPrefixes>,
    report: Report,
}

impl Batch<'_> {
    /// Adds a triple to the default graph. Its blank nodes are those of the same label in other
    /// triples and in results.
    pub fn add<'t>(&mut self, triple: impl Into<TripleRef<'t>>) -> Result<(), Error> {
        self.add_quad(triple.into().in_graph(GraphNameRef::DefaultGraph))
    }

    /// Adds a triple to the graph that `quad` names.
    pub fn add_quad<'t>(&mut self, quad: impl Into<QuadRef<'t>>) -> Result<(), Error> {
        let quad = quad.into();
        let [s, p, o] = terms(quad.into()).map(|term| self.intern(term));
        let graph = self.intern_graph(quad.graph_name)?;
        self.add_fact([s?, p?, o?], graph);
        Ok(())
    }

    /// Deletes a triple from every graph that asserts it.
    pub fn delete<'t>(&mut self, triple: impl Into<TripleRef<'t>>) {
        let triple = triple.into();
        match self.reasoner.fact(triple) {
            Some(fact) => self.delete_everywhere(fact),
            None => self.delete_quad(triple.in_graph(GraphNameRef::DefaultGraph)),
        }
    }

    /// Deletes a triple from the graph that `quad` names, which may be the default graph. The
    /// triple stays explicit if another graph asserts it.
    pub fn delete_quad<'t>(&mut self, quad: impl Into<QuadRef<'t>>) {
        let quad = quad.into();
        let fact = self.reasoner.fact(quad.into());
        match (fact, self.reasoner.known_graph(quad.graph_name)) {
            (Some(fact), Some(graph)) => self.delete_fact(fact, graph),
            _ if !self.unknown.insert(quad.into_owned()) => {}
            (fact, _) => self.reasoner.count_absent(fact, &mut self.report),
        }
    }

    /// Deletes all triples from one graph. Those that another graph asserts stay explicit.
    pub fn clear_graph<'g>(&mut self, graph: impl Into<GraphNameRef<'g>>) {
        if let Some(graph) = self.reasoner.known_graph(graph.into()) {
            self.clear(graph);
        }
    }

    /// Drops the facts that the batch would add or delete so far, and keeps its rules.
    pub fn clear_facts(&mut self) {
        let rules = self.edit.rules();
        let facts = mem::replace(&mut self.edit, rules);
        self.reasoner.released.extend(facts.constants());
        self.unchanged.clear();
        self.unknown.clear();
        self.report = Report {
            warnings: mem::take(&mut self.report.warnings),
            ..Report::default()
        };
    }

    /// Applies the update. After an error the facts, rules and prefixes are as they were.
    pub fn commit(mut self) -> Result<Report, Error> {
        let mut edit = mem::take(&mut self.edit);
        if !self.unchanged.is_empty() {
            self.unchanged.sort_unstable();
            let default = edit.delete.iter().map(|&fact| (fact, None));
            let named = edit.delete_quads.iter().map(|&q| (fact_of(q), Some(q[3])));
            let again = (default.chain(named)).filter(|s| self.unchanged.binary_search(s).is_ok());
            for statement in again.collect::<Vec<_>>() {
                edit.push_addition(statement);
            }
        }
        let report = self.reasoner.apply(edit, mem::take(&mut self.report))?;
        self.prefixes = None;
        Ok(report)
    }

    /// The constant of `term`. A new one is freed again if nothing comes to mention it.
    pub(crate) fn intern(&mut self, term: TermRef<'_>) -> Result<Const, Error> {
        let known = self.dictionary().len();
        let constant = self.dictionary().intern(term).map_err(Error::input)?;
        if self.dictionary().len() > known {
            self.reasoner.released.push(constant);
        }
        Ok(constant)
    }

    fn intern_graph(&mut self, graph: GraphNameRef<'_>) -> Result<Graph, Error> {
        name_of(graph).map(|name| self.intern(name)).transpose()
    }
}

/// The same on constants.
impl Batch<'_> {
    pub(crate) fn dictionary(&mut self) -> &mut Dictionary {
        &mut self.reasoner.dictionary
    }

    pub(crate) fn add_fact(&mut self, fact: Fact, graph: Graph) {
        self.edit.push_addition((fact, graph));
    }

    /// Deletes `fact` from `graph` alone.
    pub(crate) fn delete_fact(&mut self, fact: Fact, graph: Graph) {
        self.edit.push_deletion((fact, graph));
    }

    pub(crate) fn delete_everywhere(&mut self, fact: Fact) {
        if !self.reasoner.graphs.is_named(fact) {
            // Committing finds out whether it is explicit at all.
            return self.delete_fact(fact, None);
        }
        for graph in self.reasoner.graphs_asserting(fact) {
            self.edit.push_deletion((fact, graph));
        }
    }

    pub(crate) fn clear(&mut self, graph: Graph) {
        for fact in self.reasoner.asserted_in(graph, [None; 3]) {
            self.edit.push_deletion((fact, graph));
        }
    }

    pub(crate) fn clear_named_graphs(&mut self) {
        (self.edit.delete_quads).extend(self.reasoner.graphs.matching([None; 3], None));
    }

    /// Clears every graph.
    pub(crate) fn delete_all_facts(&mut self) {
        self.clear(None);
        self.clear_named_graphs();
    }
}

impl Drop for Batch<'_> {
    fn drop(&mut self) {
        self.reasoner.released.extend(self.edit.constants());
        if let Some(saved) = self.prefixes.take() {
            self.reasoner.restore_prefixes(saved);
        }
    }
}

impl Reasoner {
    /// Starts an update.
    pub fn batch(&mut self) -> Batch<'_> {
        self.begin();
        Batch {
            reasoner: self,
            edit: Edit::default(),
            unchanged: Vec::new(),
            unknown: HashSet::new(),
            prefixes: None,
            report: Report::default(),
        }
    }

    /// Adds triples to the default graph, in one update.
    pub fn add<'t>(
        &mut self,
        triples: impl IntoIterator<Item = impl Into<TripleRef<'t>>>,
    ) -> Result<Report, Error> {
        let mut batch = self.batch();
        triples.into_iter().try_for_each(|t| batch.add(t))?;
        batch.commit()
    }

    /// Deletes triples from every graph that asserts them, in one update.
    pub fn delete<'t>(
        &mut self,
        triples: impl IntoIterator<Item = impl Into<TripleRef<'t>>>,
    ) -> Result<Report, Error> {
        let mut batch = self.batch();
        triples.into_iter().for_each(|triple| batch.delete(triple));
        batch.commit()
    }

    /// Adds rules and facts in the syntax of rule files, in one update.
    pub fn add_rules(&mut self, text: &str) -> Result<Report, Error> {
        let mut batch = self.batch();
        batch.add_rules(Source::text("<rules>", text))?;
        batch.commit()
    }

    /// Deletes rules and facts in the syntax of rule files, in one update.
    pub fn delete_rules(&mut self, text: &str) -> Result<Report, Error> {
        let mut batch = self.batch();
        batch.delete_rules(Source::text("<rules>", text))?;
        batch.commit()
    }
}
