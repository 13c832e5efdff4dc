//! The library, against the naive evaluator and on its own promises.

use bfeq::oxrdf::{BlankNode, Literal, NamedNode, Term, Triple, TripleRef};
use bfeq::{Batch, Changes, Engine, Error, ErrorKind, Options, Reasoner, Source, Strategy, View};
use bfeq_model::{Case, Const, Engine as _, Fact, Rule, Update};
use bfeq_oracle::{Naive, Profile};
use std::collections::BTreeSet;

/// A seeded generator (SplitMix64).
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let z = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let z = (z ^ z >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((z ^ z >> 31) % bound as u64) as usize
    }
}

/// A random case, with its blank nodes as IRIs, since those of a rule file are new at each reading.
pub fn case(seed: u64) -> Case {
    let mut case = Profile::default().case(seed);
    for term in case.terms.iter_mut().filter(|term| term.starts_with("_:")) {
        *term = format!("<urn:z:{}>", &term[2..]);
    }
    case
}

pub fn updates(case: &Case) -> impl Iterator<Item = Update> {
    let steps = case.steps.iter().filter_map(|step| step.update());
    std::iter::once(case.program()).chain(steps)
}

fn line(case: &Case, fact: &Fact) -> String {
    fact.map(|constant| &*case.terms[constant.index()])
        .join(" ")
}

/// The view `all` of the oracle's J.
pub fn all(case: &Case, naive: &Naive) -> BTreeSet<String> {
    let starts = |constant: Const, with| case.terms[constant.index()].starts_with(with);
    let shown = |fact: &&Fact| {
        let [s, p, o] = **fact;
        !starts(s, '"')
            && starts(p, '<')
            && ((p.0, s) != (0, o) || naive.explicit().contains(*fact))
    };
    naive
        .facts()
        .iter()
        .filter(shown)
        .map(|fact| line(case, fact))
        .collect()
}

/// Facts and rules as a rule file, which unlike RDF allows any term in any position.
fn rule_file(case: &Case, facts: &[Fact], rules: &[Rule]) -> Source<'static> {
    let atom = |atom: &bfeq_model::Atom| {
        let terms = atom.map(|term| match term {
            bfeq_model::Term::Const(constant) => case.terms[constant.index()].clone(),
            bfeq_model::Term::Var(var) => format!("?v{}", var.0),
        });
        format!("[{}]", terms.join(", "))
    };
    let facts = facts
        .iter()
        .map(|fact| atom(&fact.map(bfeq_model::Term::Const)));
    let rules = rules.iter().map(|rule| {
        let body: Vec<_> = rule.body().iter().map(atom).collect();
        format!("{} :- {}", atom(rule.head()), body.join(", "))
    });
    Source::text(
        "case",
        facts.chain(rules).map(|s| s + " .\n").collect::<String>(),
    )
}

pub fn apply(reasoner: &mut Reasoner, case: &Case, update: &Update) -> Result<bfeq::Report, Error> {
    let mut batch: Batch<'_> = reasoner.batch();
    batch.delete_rules(rule_file(case, &update.delete, &update.delete_rules))?;
    batch.add_rules(rule_file(case, &update.add, &update.add_rules))?;
    batch.commit()
}

/// The triples as sorted lines, with any repeats.
fn lines<'a>(triples: impl Iterator<Item = TripleRef<'a>>) -> Vec<String> {
    let mut lines: Vec<_> = triples.map(|triple| triple.to_string()).collect();
    lines.sort();
    lines
}

pub fn view(reasoner: &Reasoner, view: View) -> String {
    let mut out = Vec::new();
    reasoner.write(view, &mut out).unwrap();
    String::from_utf8(out).unwrap()
}

/// The oracle's view `all` and π.
struct State {
    all: BTreeSet<String>,
    representatives: Vec<Const>,
}

impl State {
    fn of(case: &Case, naive: &Naive) -> Self {
        let rewriting = naive.rewriting();
        let constants = (0..case.terms.len() as u32).map(Const);
        Self {
            all: all(case, naive),
            representatives: constants.map(|c| rewriting.representative(c)).collect(),
        }
    }

    /// How many of the classes are not within one class of `other`.
    fn divided(&self, other: &Self) -> u64 {
        let classes = self.representatives.iter().zip(&other.representatives);
        let divided =
            classes.filter(|&(own, theirs)| other.representatives[own.index()] != *theirs);
        divided.map(|(own, _)| own).collect::<BTreeSet<_>>().len() as u64
    }

    #[track_caller]
    fn check(&self, earlier: &Self, changes: &Changes<'_>, seed: u64) {
        let removed: Vec<_> = earlier.all.difference(&self.all).cloned().collect();
        let added: Vec<_> = self.all.difference(&earlier.all).cloned().collect();
        assert_eq!(lines(changes.removed()), removed, "seed {seed}");
        assert_eq!(lines(changes.added()), added, "seed {seed}");
        assert_eq!(
            changes.count_removed(),
            removed.len() as u128,
            "seed {seed}"
        );
        assert_eq!(changes.count_added(), added.len() as u128, "seed {seed}");
        assert_eq!(
            changes.classes_split(),
            earlier.divided(self),
            "seed {seed}"
        );
        assert_eq!(
            changes.classes_merged(),
            self.divided(earlier),
            "seed {seed}"
        );
    }
}

pub fn options(seed: u64) -> Options {
    let mut options = Options::default();
    (options.engine, options.strategy) = match seed % 8 {
        0 => (Engine::Naive, Strategy::Auto),
        1 => (Engine::Reference, Strategy::Auto),
        2 => (Engine::Optimised, Strategy::Recompute),
        3 => (Engine::Optimised, Strategy::Auto),
        _ => (Engine::Optimised, Strategy::Incremental),
    };
    options
}

#[test]
fn states_and_changes_equal_the_oracles() {
    let mut splits = 0;
    for seed in 0..240 {
        let (case, mut naive) = (case(seed), Naive::default());
        let mut reasoner = Reasoner::with_options(options(seed));
        let mut states = vec![State::of(&case, &naive)];
        let marked = (seed / 8 % 6) as usize;
        for (step, update) in updates(&case).enumerate() {
            if step == marked {
                reasoner.set_mark();
            }
            naive.apply(&update).unwrap();
            apply(&mut reasoner, &case, &update).unwrap();
            let now = State::of(&case, &naive);
            now.check(&states[step], &reasoner.changes(), seed);
            splits += reasoner.changes().classes_split();
            if step >= marked {
                now.check(
                    &states[marked],
                    &reasoner.changes_since_mark().unwrap(),
                    seed,
                );
            }

            let everything = lines(reasoner.matching(None, None, None));
            assert!(everything.iter().eq(&now.all), "seed {seed}");
            let exact: String = (naive.facts().iter().map(|f| line(&case, f) + " .\n")).collect();
            assert_eq!(view(&reasoner, View::Exact), exact, "seed {seed}");
            assert_eq!(reasoner.count_represented(), naive.facts().len() as u128);
            assert_eq!(reasoner.counts().rules, naive.rules().len() as u64);
            for (term, least) in case.terms.iter().zip(&now.representatives) {
                let term: Term = term.parse().unwrap();
                assert_eq!(
                    reasoner.representative(&term).to_string(),
                    case.terms[least.index()]
                );
            }
            states.push(now);
        }
    }
    assert!(splits > 60, "only {splits} classes were split");
}

#[test]
fn a_failed_transaction_takes_everything_back() {
    for seed in 0..80 {
        let case = case(seed);
        let updates: Vec<_> = updates(&case).collect();
        let (first, rest) = updates.split_at(updates.len().min(2));
        let mut reasoner = Reasoner::with_options(options(seed));
        let run = |reasoner: &mut Reasoner, updates: &[Update]| {
            updates
                .iter()
                .for_each(|update| drop(apply(reasoner, &case, update).unwrap()));
        };
        let state = |r: &Reasoner| (view(r, View::Exact), view(r, View::Explicit), r.counts());
        run(&mut reasoner, first);
        let before = state(&reasoner);
        let result: Result<(), ()> = reasoner.transaction(|reasoner| {
            run(reasoner, rest);
            Err(())
        });
        assert!(result.is_err());
        assert_eq!(state(&reasoner), before, "seed {seed}");
        let changes = reasoner.changes();
        let listed: Vec<_> = changes.added().chain(changes.removed()).collect();
        assert_eq!(listed, [], "seed {seed}");
        assert_eq!(
            (changes.count_added(), changes.count_removed()),
            (0, 0),
            "seed {seed}"
        );
    }
}

pub fn iri(name: impl std::fmt::Display) -> NamedNode {
    NamedNode::new(format!("urn:x:{name}")).unwrap()
}

pub fn same(a: impl std::fmt::Display, b: impl std::fmt::Display) -> Triple {
    let same_as = NamedNode::new("http://www.w3.org/2002/07/owl#sameAs").unwrap();
    Triple::new(iri(a), same_as, iri(b))
}

#[test]
fn counting_the_changes_of_a_large_class_does_not_list_them() {
    let links: Vec<_> = (1..30_000).map(|n| same(0, n)).collect();
    let mut reasoner = Reasoner::new();
    reasoner.add(&links).unwrap();
    assert_eq!(reasoner.changes().count_added(), 30_000 * 29_999);
    reasoner.delete(&links).unwrap();
    assert_eq!(reasoner.changes().count_removed(), 30_000 * 29_999);
}

#[test]
fn blank_nodes_keep_their_labels_but_those_of_files_are_new() {
    let triple = Triple::new(BlankNode::new("b").unwrap(), iri("p"), Literal::from(1));
    let mut reasoner = Reasoner::new();
    reasoner.add([&triple]).unwrap();
    let mut batch = reasoner.batch();
    batch
        .add_rdf(Source::text("a.ttl", "_:b <urn:x:p> 1 ."))
        .unwrap();
    batch
        .add_rdf(Source::text("a.ttl", "_:b <urn:x:p> 1 ."))
        .unwrap();
    batch
        .delete_rdf(Source::text("a.ttl", "_:b <urn:x:p> 2 ."))
        .unwrap();
    let report = batch.commit().unwrap();
    assert_eq!(
        (report.added, report.deleted, report.not_explicit),
        (2, 0, 1)
    );

    let found: Vec<_> = reasoner
        .matching(None, None, None)
        .map(TripleRef::into_owned)
        .collect();
    assert!(found.contains(&triple));
    assert_eq!(reasoner.delete(&found).unwrap().deleted, 3);
}

#[test]
fn a_refused_update_changes_nothing() {
    for seed in [0, 1, 4] {
        let mut options = options(seed);
        options.max_facts = Some(10);
        let mut reasoner = Reasoner::with_options(options);
        reasoner.add([&same("a", "b")]).unwrap();
        let before = view(&reasoner, View::Exact);

        let many: Vec<_> = (0..20)
            .map(|n| Triple::new(iri("a"), iri("p"), iri(n)))
            .collect();
        assert_eq!(
            reasoner.add(&many).unwrap_err().kind(),
            ErrorKind::TooManyFacts
        );
        let error = reasoner
            .add_rules("<urn:x:C>[<urn:x:a>] .\noops")
            .unwrap_err();
        assert_eq!(
            (error.kind(), error.place()),
            (ErrorKind::Input, Some(("<rules>", 2)))
        );
        assert_eq!(view(&reasoner, View::Exact), before);
        assert_eq!(reasoner.add(&many[..2]).unwrap().added, 2);
    }
}

#[test]
fn only_a_successful_update_declares_prefixes() {
    let document = || Source::text("new.ttl", "PREFIX new: <urn:new:> new:a new:p 1, 2, 3 .");
    let rules = "PREFIX new: <urn:new:> new:p[new:a, 1] . new:p[new:a, 2] . new:p[new:a, 3] .";
    let mut options = Options::default();
    options.max_facts = Some(7);
    let mut reasoner = Reasoner::with_options(options);
    let is_declared = |reasoner: &mut Reasoner| {
        let for_output = reasoner.prefixes().get("new").is_some();
        assert_eq!(reasoner.add_rules("new:C[new:C] .").is_ok(), for_output);
        for_output
    };

    reasoner.batch().add_rdf(document()).unwrap();
    assert!(!is_declared(&mut reasoner), "a batch that was dropped");
    let mut batch = reasoner.batch();
    batch.add_rdf(document()).unwrap();
    batch.commit().unwrap_err();
    assert!(!is_declared(&mut reasoner), "data that was refused");
    reasoner.add_rules(rules).unwrap_err();
    assert!(!is_declared(&mut reasoner), "rules that were refused");
    let declare = |reasoner: &mut Reasoner| reasoner.add_rules("PREFIX new: <urn:new:>");
    let failure = reasoner.transaction(|it| declare(it).and_then(|_| it.add_rules("oops")));
    assert!(failure.is_err() && !is_declared(&mut reasoner));

    reasoner.transaction(declare).unwrap();
    assert!(is_declared(&mut reasoner));
}
