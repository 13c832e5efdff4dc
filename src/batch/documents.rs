//! Adding, deleting and replacing whole documents.

use super::Batch;
use super::structures::{self, Scope, UNKNOWN, foreign};
use crate::edit::{make_set, take_common};
use crate::graphs::{Graph, Statement};
use crate::{Error, Reasoner, Source};
use bfeq_formats::{
    Dictionary, LoadOptions, Loaded, RuleFile, TermKind, Warning, WarningKind, load_rdf,
};
use bfeq_model::Const;
use oxrdf::GraphNameRef;

/// What a document's triples are read for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Addition,
    /// What the document lacks is deleted, so one that was not understood must not pass for empty.
    Replacement,
}

impl Batch<'_> {
    /// Adds the triples of an RDF document, each to the graph that it names or else to the default
    /// graph. Its blank nodes are new.
    pub fn add_rdf(&mut self, source: Source<'_>) -> Result<(), Error> {
        let loaded = self.read_addition(source, Purpose::Addition, |_| true)?;
        self.add_loaded(loaded, None);
        Ok(())
    }

    /// Adds the triples of an RDF document to `graph`. It is an error if the document names another.
    pub fn add_rdf_to<'g>(
        &mut self,
        graph: impl Into<GraphNameRef<'g>>,
        source: Source<'_>,
    ) -> Result<(), Error> {
        self.add_document(graph.into(), source, Purpose::Addition)
    }

    pub(crate) fn add_document(
        &mut self,
        graph: GraphNameRef<'_>,
        source: Source<'_>,
        purpose: Purpose,
    ) -> Result<(), Error> {
        let graph = self.intern_graph(graph)?;
        let loaded = self.read_addition(source, purpose, |name| Some(name) == graph)?;
        self.add_loaded(loaded, graph);
        Ok(())
    }

    /// Deletes the triples of an RDF document, each from the graph that it names or else from every
    /// graph. So deleting a document that was added takes away all that it brought.
    ///
    /// Blank nodes are matched by *structure*: the triples that are connected through blank nodes
    /// delete one asserted structure of the same shape, whatever its labels. If they name no graph,
    /// they delete one from each.
    pub fn delete_rdf(&mut self, source: Source<'_>) -> Result<(), Error> {
        for statement in self.find_document(source, Scope::AnyGraph)? {
            match statement {
                (fact, None) => self.delete_everywhere(fact),
                (fact, graph) => self.delete_fact(fact, graph),
            }
        }
        Ok(())
    }

    /// Swaps a document that was added for its new version, at the cost of their difference.
    ///
    /// What both have is left alone, and so is a structure of blank nodes that has only new labels.
    /// A triple of `old` that names no graph leaves the default graph, and no other. It is an error
    /// if `new` has no triples because its content was skipped or dropped.
    ///
    /// ```
    /// use bfeq::{Reasoner, Source};
    ///
    /// let old = || Source::text("old.ttl", "<urn:a> <urn:p> [ <urn:q> 1 ], 2 .");
    /// let new = Source::text("new.ttl", "<urn:a> <urn:p> 3, _:x .  _:x <urn:q> 1 .");
    /// let mut reasoner = Reasoner::new();
    /// let mut batch = reasoner.batch();
    /// batch.add_rdf(old())?;
    /// batch.commit()?;
    ///
    /// let mut batch = reasoner.batch();
    /// batch.replace_rdf(old(), new)?;
    /// let report = batch.commit()?;
    /// assert_eq!((report.deleted, report.added), (1, 1));
    /// # Ok::<(), bfeq::Error>(())
    /// ```
    pub fn replace_rdf(&mut self, old: Source<'_>, new: Source<'_>) -> Result<(), Error> {
        // If `new` is refused, the batch must not count what was missing of `old`.
        let report = self.report.clone();
        let old = self.find_document(old, Scope::OwnGraph)?;
        let new = self.read_addition(new, Purpose::Replacement, |_| true);
        let new = new.inspect_err(|_| self.report = report)?;
        self.replace(old, statements(&new, None).collect(), None);
        Ok(())
    }

    /// Makes the triples of an RDF document the content of `graph`, at the cost of the difference,
    /// as [`replace_rdf`](Self::replace_rdf) does. It is an error if the document names another.
    pub fn replace_graph<'g>(
        &mut self,
        graph: impl Into<GraphNameRef<'g>>,
        source: Source<'_>,
    ) -> Result<(), Error> {
        let graph = self.intern_graph(graph.into())?;
        let new = self.read_addition(source, Purpose::Replacement, |name| Some(name) == graph)?;
        self.replace_content(graph, statements(&new, graph).collect());
        Ok(())
    }

    /// As [`replace_graph`](Self::replace_graph), for any number of documents. They are all that the
    /// batch adds so far, by [`add_document`](Self::add_document) to that graph.
    #[cfg(feature = "server")]
    pub(crate) fn replace_graph_by_additions(&mut self, graph: GraphNameRef<'_>) {
        if let Some(graph) = self.reasoner.known_graph(graph) {
            let quads = std::mem::take(&mut self.edit.add_quads).into_iter();
            let facts = std::mem::take(&mut self.edit.add).into_iter();
            let new = facts.chain(quads.map(crate::graphs::fact_of));
            self.replace_content(graph, new.map(|fact| (fact, graph)).collect());
        }
    }

    fn replace_content(&mut self, graph: Graph, new: Vec<Statement>) {
        let old = self.reasoner.asserted_in(graph, [None; 3]);
        self.replace(old.map(|fact| (fact, graph)).collect(), new, graph);
    }

    /// Deletes every rule that a rule file has added.
    #[cfg(feature = "server")]
    pub(crate) fn clear_rules(&mut self) {
        (self.edit.delete_rules).extend(self.reasoner.rules.values().cloned());
        (self.edit.delete_extended).extend(self.reasoner.extended.values().cloned());
    }

    /// Adds the rules and facts of a rule file. It may use the prefixes of earlier files.
    pub fn add_rules(&mut self, source: Source<'_>) -> Result<(), Error> {
        let file = self.read_rules(source)?;
        self.edit.add_rules.extend(file.rules);
        self.edit.add_extended.extend(file.extended);
        self.edit.add.extend(file.facts);
        Ok(())
    }

    /// Deletes the rules and facts of a rule file. The names of variables do not matter, but the
    /// order of body atoms does. The facts are deleted as by [`delete_rdf`](Self::delete_rdf).
    pub fn delete_rules(&mut self, source: Source<'_>) -> Result<(), Error> {
        let name = source.input.name().to_owned();
        let file = self.read_rules(source)?;
        self.reasoner.released.extend(file.facts.iter().flatten());
        self.edit.delete_rules.extend(file.rules);
        self.edit.delete_extended.extend(file.extended);
        let dictionary = &self.reasoner.dictionary;
        let set_apart = |constant| match dictionary.kind(constant) {
            TermKind::Blank => foreign(constant),
            _ => constant,
        };
        let mut wanted: Vec<_> = (file.facts.iter().map(|f| (f.map(set_apart), None))).collect();
        make_set(&mut wanted);
        for (fact, _) in self.find(&name, wanted, Scope::AnyGraph, |_| None) {
            self.delete_everywhere(fact);
        }
        Ok(())
    }

    fn add_loaded(&mut self, loaded: Loaded, default: Graph) {
        if default.is_none() && loaded.graphs.is_empty() && self.edit.add.is_empty() {
            self.edit.add = loaded.facts;
        } else {
            statements(&loaded, default).for_each(|statement| self.edit.push_addition(statement));
        }
    }

    /// Deletes `old` and adds `new`, whose blank nodes are new, but for what they have in common.
    /// `graph` is the one that the caller named for both.
    fn replace(&mut self, mut old: Vec<Statement>, mut new: Vec<Statement>, graph: Graph) {
        make_set(&mut old);
        make_set(&mut new);
        let unused = structures::keep_nodes(&self.reasoner.dictionary, &old, &mut new, graph);
        self.reasoner.released.extend(unused);
        // Part of `old` may have been deleted since it was added, and then has to come back.
        let is_asserted = |&mut (fact, graph): &mut _| self.reasoner.is_asserted_in(graph, fact);
        let mut asserted: Vec<_> = old.extract_if(.., is_asserted).collect();
        self.unchanged.extend(take_common(&mut asserted, &mut new));
        for statement in asserted.into_iter().chain(old) {
            self.edit.push_deletion(statement);
        }
        for statement in new {
            self.edit.push_addition(statement);
        }
    }

    /// The statements of a document in the reasoner's constants, as far as it has them.
    fn find_document(&mut self, source: Source<'_>, scope: Scope) -> Result<Vec<Statement>, Error> {
        let name = source.input.name().to_owned();
        // Terms that the reasoner lacks match nothing, and so stay out of its dictionary.
        let mut own = Dictionary::new();
        let mut wanted: Vec<_> =
            statements(&self.read_rdf(source, Some(&mut own))?, None).collect();
        make_set(&mut wanted);
        let mut known = vec![UNKNOWN; own.bound()];
        for constant in own.constants() {
            let found = self.reasoner.dictionary.get(own.term(constant));
            known[constant.index()] = found.unwrap_or(UNKNOWN);
        }
        for statement in &mut wanted {
            *statement = structures::map(*statement, |constant| match own.kind(constant) {
                TermKind::Blank => foreign(constant),
                _ => known[constant.index()],
            });
        }
        let same_label = |node: Const| Some(known[node.index()]).filter(|&c| c != UNKNOWN);
        Ok(self.find(&name, wanted, scope, same_label))
    }

    /// Finds the asserted blank nodes for those of `wanted`. Counts and drops the statements that
    /// are left with a term that the reasoner does not have.
    fn find(
        &mut self,
        name: &str,
        mut wanted: Vec<Statement>,
        scope: Scope,
        same_label: impl Fn(Const) -> Option<Const>,
    ) -> Vec<Statement> {
        let unmatched = structures::find_nodes(self.reasoner, &mut wanted, scope, same_label);
        if unmatched > 0 {
            let ending = if unmatched == 1 { "" } else { "s" };
            self.report.warnings.push(format!(
                "{name}: nothing matches {unmatched} triple{ending} with blank nodes; those match \
                 only together, as all the asserted triples of their blank nodes"
            ));
        }
        let is_known = |constant: Const| constant.0 < Const::LIMIT;
        wanted.retain(|&(fact, graph)| {
            let fact = Some(fact).filter(|fact| fact.iter().all(|&c| is_known(c)));
            let is_found = fact.is_some() && graph.is_none_or(is_known);
            if !is_found {
                self.reasoner.count_absent(fact, &mut self.report);
            }
            is_found
        });
        wanted
    }

    fn read_addition(
        &mut self,
        source: Source<'_>,
        purpose: Purpose,
        may_name: impl Fn(Const) -> bool,
    ) -> Result<Loaded, Error> {
        let file = source.input.name().to_owned();
        let warned = self.report.warnings.len();
        let loaded = self.read_rdf(source, None)?;
        let is_unread = loaded.facts.is_empty() && loaded.skipped + loaded.dropped > 0;
        if is_unread && purpose == Purpose::Replacement {
            let causes = self.report.warnings.split_off(warned).join("\n");
            return Err(Error::input(format!(
                "no triple could be read from {file}, so it replaces nothing\n{causes}"
            )));
        }
        let names = || loaded.graphs.iter().map(|&(name, _)| name);
        if let Some(other) = names().find(|&name| !may_name(name)) {
            let constants = loaded.facts.iter().flatten().copied();
            self.reasoner.released.extend(constants.chain(names()));
            let other = self.reasoner.dictionary.term(other);
            return Err(Error::input(format!(
                "{file} is read into one graph, but names another: {other}"
            )));
        }
        self.save_prefixes();
        self.reasoner.learn_prefixes(&loaded.prefixes);
        Ok(loaded)
    }

    /// Reads into the reasoner's dictionary, or for a deletion into one of its own.
    fn read_rdf(
        &mut self,
        source: Source<'_>,
        own: Option<&mut Dictionary>,
    ) -> Result<Loaded, Error> {
        let mut options = LoadOptions::default();
        options.format = source.format;
        options.base = source.base;
        options.graphs = true;
        options.contexts = self.reasoner.options.contexts.clone();
        options.lenient = self.reasoner.options.lenient;
        options.threads = self.reasoner.options.threads.max(1);
        options.progress = Some(self.reasoner.progress.bytes.clone());
        let dictionary = own.unwrap_or(&mut self.reasoner.dictionary);
        let loaded = load_rdf(source.input, &options, dictionary).map_err(Error::in_file)?;
        let is_void = |warning: &&Warning| {
            self.reasoner.options.owl_rl && warning.kind() == WarningKind::SwrlRules
        };
        (self.report.warnings).extend(
            loaded
                .warnings
                .iter()
                .filter(|warning| !is_void(warning))
                .map(ToString::to_string),
        );
        Ok(loaded)
    }

    fn read_rules(&mut self, source: Source<'_>) -> Result<RuleFile, Error> {
        self.save_prefixes();
        let Reasoner {
            parser,
            dictionary,
            options,
            ..
        } = self.reasoner;
        parser.set_extended(true);
        parser.set_lenient(options.lenient);
        let file = parser
            .load(source.input, dictionary)
            .map_err(Error::in_file)?;
        let prefixes = parser.prefixes().clone();
        self.reasoner.learn_prefixes(&prefixes);
        (self.report.warnings).extend(file.warnings.iter().map(ToString::to_string));
        Ok(file)
    }

    fn save_prefixes(&mut self) {
        (self.prefixes).get_or_insert_with(|| self.reasoner.save_prefixes());
    }
}

/// The facts of a document with their graphs. Those that name none are in `default`.
fn statements(loaded: &Loaded, default: Graph) -> impl Iterator<Item = Statement> {
    let mut runs = loaded.graphs.iter().peekable();
    loaded.facts.iter().enumerate().map(move |(at, &fact)| {
        while runs.next_if(|(_, run)| run.end <= at).is_some() {}
        let run = runs.peek().filter(|(_, run)| run.contains(&at));
        (fact, run.map_or(default, |(name, _)| Some(*name)))
    })
}
