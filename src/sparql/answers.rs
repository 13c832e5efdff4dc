//! The answers to a query, collected or written.

use super::{evaluation_error, meter};
use crate::Error;
use oxrdf::{Term, Triple, Variable};
use oxrdfio::{RdfFormat, RdfSerializer};
use sparesults::{QueryResultsFormat, QueryResultsSerializer};
use spareval::QueryResults;
use std::io::{BufWriter, Write};

/// All answers to a query.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Answers {
    /// The answer to `ASK`.
    Boolean(bool),
    /// The answer to `SELECT`.
    Solutions {
        /// The columns.
        variables: Vec<Variable>,
        /// For each solution, the value of each variable if it is bound.
        rows: Vec<Vec<Option<Term>>>,
    },
    /// The answer to `CONSTRUCT` or `DESCRIBE`.
    Graph(Vec<Triple>),
}

/// A syntax for answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum AnswerFormat {
    /// SPARQL results in JSON.
    Json,
    /// SPARQL results in XML.
    Xml,
    /// SPARQL results in CSV.
    Csv,
    /// SPARQL results in TSV.
    Tsv,
    /// N-Triples, for graphs.
    NTriples,
    /// Turtle, for graphs.
    Turtle,
    /// RDF/XML, for graphs.
    RdfXml,
}

enum Syntax {
    Results(QueryResultsFormat),
    Graph(RdfFormat),
}

impl AnswerFormat {
    fn syntax(self) -> Syntax {
        match self {
            Self::Json => Syntax::Results(QueryResultsFormat::Json),
            Self::Xml => Syntax::Results(QueryResultsFormat::Xml),
            Self::Csv => Syntax::Results(QueryResultsFormat::Csv),
            Self::Tsv => Syntax::Results(QueryResultsFormat::Tsv),
            Self::NTriples => Syntax::Graph(RdfFormat::NTriples),
            Self::Turtle => Syntax::Graph(RdfFormat::Turtle),
            Self::RdfXml => Syntax::Graph(RdfFormat::RdfXml),
        }
    }

    /// Whether this is a syntax for the queries that give [graphs](super::Query::is_graph).
    pub fn is_graph(self) -> bool {
        matches!(self.syntax(), Syntax::Graph(_))
    }
}

pub(super) fn collect(results: QueryResults<'_>) -> Result<Answers, Error> {
    let answers = match results {
        QueryResults::Boolean(answer) => Ok(Answers::Boolean(answer)),
        QueryResults::Solutions(solutions) => {
            let variables = solutions.variables().to_vec();
            let rows = solutions.map(|solution| {
                let mut row = solution?.values().to_vec();
                row.resize(variables.len(), None);
                meter::hold(
                    row.iter()
                        .flatten()
                        .map(|term| meter::size(term.as_ref()))
                        .sum(),
                );
                Ok(row)
            });
            let rows = rows.collect::<Result<_, _>>();
            rows.map(|rows| Answers::Solutions { variables, rows })
        }
        QueryResults::Graph(triples) => {
            let triples = triples.map(|triple| triple.inspect(meter::hold_triple));
            triples.collect::<Result<_, _>>().map(Answers::Graph)
        }
    };
    answers.map_err(evaluation_error)
}

pub(super) fn write(
    results: QueryResults<'_>,
    format: AnswerFormat,
    out: &mut dyn Write,
) -> Result<(), Error> {
    let mut out = BufWriter::with_capacity(1 << 16, out);
    let boolean = matches!(results, QueryResults::Boolean(_));
    let finished = match (results, format.syntax()) {
        (QueryResults::Boolean(answer), Syntax::Results(syntax)) => {
            QueryResultsSerializer::from_format(syntax)
                .serialize_boolean_to_writer(&mut out, answer)
        }
        (QueryResults::Solutions(solutions), Syntax::Results(syntax)) => {
            let mut writer = QueryResultsSerializer::from_format(syntax)
                .serialize_solutions_to_writer(&mut out, solutions.variables().to_vec())
                .map_err(Error::output)?;
            for solution in solutions {
                (writer.serialize(&solution.map_err(evaluation_error)?)).map_err(Error::output)?;
            }
            writer.finish()
        }
        (QueryResults::Graph(triples), Syntax::Graph(syntax)) => {
            let mut writer = RdfSerializer::from_format(syntax).for_writer(&mut out);
            for triple in triples {
                (writer.serialize_triple(&triple.map_err(evaluation_error)?))
                    .map_err(Error::output)?;
            }
            writer.finish()
        }
        _ => {
            return Err(Error::input(format!(
                "{format:?} is no syntax for this kind of query"
            )));
        }
    };
    use AnswerFormat::{Csv, Json, RdfXml, Tsv, Xml};
    let unended = matches!(format, Json | Xml | RdfXml) || (boolean && matches!(format, Csv | Tsv));
    let end: &[u8] = if unended { b"\n" } else { b"" };
    (finished.and_then(|out| out.write_all(end).and_then(|()| out.flush()))).map_err(Error::output)
}
