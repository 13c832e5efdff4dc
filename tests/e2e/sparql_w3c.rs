//! The W3C SPARQL evaluation tests that use only the default graph.

use crate::support::{Run, Sandbox, data};
use bfeq::oxrdf::graph::CanonicalizationAlgorithm;
use bfeq::oxrdf::vocab::{rdf, xsd};
use bfeq::oxrdf::{
    BlankNode, Graph, Literal, NamedNode, NamedOrBlankNodeRef, Term, TermRef, Triple,
};
use bfeq::{AnswerFormat, Answers, Query, QueryOptions, Reasoner};
use oxrdfio::{RdfFormat, RdfParser};
use sparesults::{QueryResultsFormat, QueryResultsParser, SliceQueryResultsParserOutput};
use std::collections::BTreeMap;
use std::error::Error;
use std::process::Command;

/// Tests that fail, by folder and name. docs/server.md gives the reasons.
const EXCEPTIONS: &[&str] = &[
    "expr-builtin/case-insensitive-booleans",
    "expr-builtin/dawg-str-1",
    "expr-builtin/dawg-str-2",
    "functions/bnode01",
    "open-world/date-2",
    "update-silent/load-into-silent",
    "update-silent/load-silent",
];

const BASE: &str = "https://w3c.github.io/rdf-tests/sparql/";
const MF: &str = "http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#";
const QT: &str = "http://www.w3.org/2001/sw/DataAccess/tests/test-query#";
const UT: &str = "http://www.w3.org/2009/sparql/tests/test-update#";
const RS: &str = "http://www.w3.org/2001/sw/DataAccess/tests/result-set#";

type Rows = Vec<Vec<(String, Term)>>;

/// A node of a graph, from which to follow properties.
#[derive(Clone, Copy)]
struct Node<'a>(&'a Graph, TermRef<'a>);

impl<'a> Node<'a> {
    fn of_type(graph: &'a Graph, namespace: &str, name: &str) -> Option<Self> {
        let class = NamedNode::new_unchecked([namespace, name].concat());
        Some(Self(
            graph,
            graph
                .subject_for_predicate_object(rdf::TYPE, &class)?
                .into(),
        ))
    }

    fn all(self, namespace: &str, name: &str) -> Vec<Self> {
        let subject: NamedOrBlankNodeRef<'_> = match self.1 {
            TermRef::NamedNode(iri) => iri.into(),
            TermRef::BlankNode(node) => node.into(),
            TermRef::Literal(_) => return Vec::new(),
        };
        let property = NamedNode::new_unchecked([namespace, name].concat());
        let objects = self.0.objects_for_subject_predicate(subject, &property);
        objects.map(|object| Self(self.0, object)).collect()
    }

    fn get(self, namespace: &str, name: &str) -> Option<Self> {
        self.all(namespace, name).pop()
    }

    fn list(self, name: &str) -> impl Iterator<Item = Self> + use<'a> {
        std::iter::successors(self.get(MF, name), |cell| cell.get(rdf::REST.as_str(), ""))
            .filter_map(|cell| cell.get(rdf::FIRST.as_str(), ""))
    }

    fn text(self) -> &'a str {
        match self.1 {
            TermRef::NamedNode(iri) => iri.as_str(),
            TermRef::BlankNode(node) => node.as_str(),
            TermRef::Literal(literal) => literal.value(),
        }
    }
}

struct Suite {
    files: Sandbox,
    /// For each test that was run, why it failed if it did.
    outcomes: BTreeMap<String, Option<String>>,
    named_graphs: usize,
}

impl Suite {
    fn read(&self, iri: &str) -> String {
        self.files.read(iri.strip_prefix(BASE).unwrap())
    }

    fn graph(&self, iri: &str) -> Graph {
        let format = RdfFormat::from_extension(iri.rsplit('.').next().unwrap()).unwrap();
        let parser = RdfParser::from_format(format).with_base_iri(iri).unwrap();
        let text = self.read(iri);
        let quads = parser.rename_blank_nodes().for_slice(&text);
        quads.map(|quad| Triple::from(quad.unwrap())).collect()
    }

    fn request(&self, file: Node<'_>) -> String {
        format!("BASE {} {}", file.1, self.read(file.text()))
    }

    fn reasoner(&self, files: Vec<Node<'_>>) -> Reasoner {
        let mut reasoner = Reasoner::new();
        for file in files {
            reasoner.add(&self.graph(file.text())).unwrap();
        }
        reasoner
    }

    fn run(&mut self, manifest: &str) {
        let graph = self.graph(manifest);
        let root = Node::of_type(&graph, MF, "Manifest").unwrap();
        root.list("include")
            .for_each(|included| self.run(included.text()));
        for test in root.list("entries") {
            let kind = test.get(rdf::TYPE.as_str(), "").unwrap().text();
            let (Some(action), Some(result)) = (test.get(MF, "action"), test.get(MF, "result"))
            else {
                continue;
            };
            let graphs = [
                action.get(QT, "graphData"),
                action.get(UT, "graphData"),
                result.get(UT, "graphData"),
            ];
            if graphs.iter().any(Option::is_some) || manifest.contains("/dataset/") {
                self.named_graphs += 1;
                continue;
            }
            let outcome = match kind.strip_prefix(MF).unwrap() {
                "QueryEvaluationTest" | "CSVResultFormatTest" => {
                    self.query(test, action, result.text())
                }
                "UpdateEvaluationTest" => self.update(action, result),
                other => panic!("unknown kind of test {other}"),
            };
            let folder = manifest.rsplit('/').nth(1).unwrap();
            let name = format!("{folder}/{}", test.text().rsplit('#').next().unwrap());
            self.outcomes
                .insert(name, outcome.err().map(|why| why.to_string()));
        }
    }

    fn update(&self, action: Node<'_>, result: Node<'_>) -> Result<(), Box<dyn Error>> {
        let mut reasoner = self.reasoner(action.all(UT, "data"));
        let update = self.request(action.get(UT, "request").unwrap()).parse()?;
        reasoner.update(&update, &QueryOptions::default())?;
        let expected = result.get(UT, "data").map(|file| self.graph(file.text()));
        same(
            reasoner.matching(None, None, None).collect(),
            expected.unwrap_or_default(),
        )
    }

    fn query(&self, test: Node<'_>, action: Node<'_>, result: &str) -> Result<(), Box<dyn Error>> {
        let reasoner = self.reasoner(action.all(QT, "data"));
        let text = self.request(action.get(QT, "query").unwrap());
        let (query, options) = (Query::parse(&text)?, QueryOptions::default());
        if let Answers::Graph(triples) = reasoner.query(&query, &options)? {
            return same(triples.iter().collect(), self.graph(result));
        }
        let written = |format| -> Result<String, Box<dyn Error>> {
            let mut out = Vec::new();
            reasoner.write_answers(&query, &options, format, &mut out)?;
            Ok(String::from_utf8(out)?)
        };
        let through = |format, syntax| -> Result<_, Box<dyn Error>> {
            Ok((
                parse(&written(format)?, syntax)?,
                parse(&self.read(result), syntax)?,
            ))
        };
        let (mut ours, mut expected) = match result.rsplit('.').next().unwrap() {
            "srx" => through(AnswerFormat::Xml, QueryResultsFormat::Xml)?,
            "srj" => through(AnswerFormat::Json, QueryResultsFormat::Json)?,
            "tsv" => through(AnswerFormat::Tsv, QueryResultsFormat::Tsv)?,
            "csv" => (csv(&written(AnswerFormat::Csv)?), csv(&self.read(result))),
            _ => {
                let ours = parse(&written(AnswerFormat::Json)?, QueryResultsFormat::Json)?;
                (ours, result_set(&self.graph(result)))
            }
        };
        if test.get(MF, "resultCardinality").is_some() {
            // REDUCED may keep any number of duplicates.
            for rows in [&mut ours, &mut expected] {
                rows.sort_by_key(|row| format!("{row:?}"));
                rows.dedup();
            }
        }
        let outermost = text.rsplit('}').next().unwrap().to_uppercase();
        let ordered = outermost.contains("ORDER BY");
        same(as_graph(ours, ordered), as_graph(expected, ordered))
    }
}

fn parse(text: &str, syntax: QueryResultsFormat) -> Result<Rows, Box<dyn Error>> {
    match QueryResultsParser::from_format(syntax).for_slice(text)? {
        SliceQueryResultsParserOutput::Boolean(answer) => Ok(boolean(Literal::from(answer).into())),
        SliceQueryResultsParserOutput::Solutions(solutions) => (solutions.map(|solution| {
            Ok(solution?
                .iter()
                .map(|(name, term)| (name.as_str().to_owned(), term.clone()))
                .collect())
        }))
        .collect(),
    }
}

fn boolean(answer: Term) -> Rows {
    vec![vec![("boolean".to_owned(), answer)]]
}

/// Each line as a row, with its cells as they are written.
fn csv(text: &str) -> Rows {
    let mut lines = text.lines().map(|line| {
        let mut quoted = false;
        let ends_cell = |c| {
            quoted ^= c == '"';
            c == ',' && !quoted
        };
        line.split(ends_cell).collect::<Vec<_>>()
    });
    let names = lines.next().unwrap();
    let cell = |(name, cell): (&&str, &str)| match cell.strip_prefix("_:") {
        Some(label) => (name.to_string(), BlankNode::new_unchecked(label).into()),
        None => (name.to_string(), Literal::from(cell).into()),
    };
    lines
        .map(|cells| names.iter().zip(cells).map(cell).collect())
        .collect()
}

fn result_set(graph: &Graph) -> Rows {
    let set = Node::of_type(graph, RS, "ResultSet").unwrap();
    if let Some(answer) = set.get(RS, "boolean") {
        return boolean(answer.1.into_owned());
    }
    let mut solutions = set.all(RS, "solution");
    solutions.sort_by_key(|row| {
        row.get(RS, "index")
            .map(|n| n.text().parse::<u32>().unwrap())
    });
    let binding = |binding: Node<'_>| {
        let [name, value] = ["variable", "value"].map(|part| binding.get(RS, part).unwrap());
        (name.text().to_owned(), value.1.into_owned())
    };
    solutions
        .iter()
        .map(|row| row.all(RS, "binding").into_iter().map(binding).collect())
        .collect()
}

/// One blank node for each row, so that rows are compared up to the names of blank nodes.
fn as_graph(rows: Rows, ordered: bool) -> Graph {
    let mut graph = Graph::new();
    for (index, row) in rows.into_iter().enumerate() {
        let (node, index) = (
            BlankNode::default(),
            Literal::from(if ordered { index as u64 } else { 0 }),
        );
        for (name, term) in row.into_iter().chain([(String::new(), index.into())]) {
            graph.insert(&Triple::new(
                node.clone(),
                NamedNode::new_unchecked(format!("urn:{name}")),
                by_value(term),
            ));
        }
    }
    graph
}

/// The standard does not fix how a computed number is spelled: `1.0E0` is `1`.
fn by_value(term: Term) -> Term {
    match &term {
        Term::Literal(literal)
            if [xsd::DECIMAL, xsd::DOUBLE, xsd::FLOAT].contains(&literal.datatype()) =>
        {
            let spell = |value: f64| {
                Literal::new_typed_literal(value.to_string(), literal.datatype()).into()
            };
            literal.value().parse().map_or_else(|_| term.clone(), spell)
        }
        _ => term,
    }
}

fn same(mut ours: Graph, mut expected: Graph) -> Result<(), Box<dyn Error>> {
    ours.canonicalize(CanonicalizationAlgorithm::Unstable);
    expected.canonicalize(CanonicalizationAlgorithm::Unstable);
    let differs = || format!("got\n{ours}expected\n{expected}").into();
    (ours == expected).then_some(()).ok_or_else(differs)
}

#[test]
#[ignore = "reads the W3C test suites"]
fn the_evaluation_tests_pass() {
    let mut suite = Suite {
        files: Sandbox::with(&[]),
        outcomes: BTreeMap::new(),
        named_graphs: 0,
    };
    for archive in ["w3c/sparql10.tar.gz", "w3c/sparql11.tar.gz"] {
        let mut tar = Command::new("tar");
        Run::of(
            tar.args(["xzf", &data(archive), "-C"])
                .arg(suite.files.path("")),
        )
        .success();
    }
    let mut counts = Vec::new();
    let mut failed = BTreeMap::new();
    for manifest in [
        "sparql11/manifest-sparql11-query.ttl",
        "sparql11/manifest-sparql11-results.ttl",
        "sparql11/manifest-sparql11-update.ttl",
        "sparql10/manifest-evaluation.ttl",
    ] {
        suite.run(&[BASE, manifest].concat());
        let outcomes = std::mem::take(&mut suite.outcomes);
        counts.push((outcomes.len(), std::mem::take(&mut suite.named_graphs)));
        failed.extend(
            outcomes
                .into_iter()
                .filter_map(|(name, why)| Some((name, why?))),
        );
    }
    for (name, why) in &failed {
        println!("{name}: {why}");
    }
    assert_eq!(failed.keys().collect::<Vec<_>>(), EXCEPTIONS, "{counts:?}");
    assert_eq!(
        counts,
        [(209, 16), (10, 0), (27, 67), (252, 31)],
        "tests run, and left out for their named graphs"
    );
}
