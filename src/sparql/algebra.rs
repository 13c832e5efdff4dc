//! Vetting a parsed request: what is refused, and what is too large to plan.

use super::dataset::Dataset;
use super::repair::repair;
use crate::{Error, ErrorKind};
use oxrdf::{NamedNode, NamedNodeRef, Variable};
use spargebra::algebra::{
    AggregateExpression, Expression, Function, GraphPattern, OrderExpression,
    PropertyPathExpression,
};
use spargebra::term::NamedNodePattern;

/// The most triple patterns, steps of paths and operators on patterns. Planning cannot be interrupted, and
/// takes time cubic in this.
const MAX_PATTERNS: usize = 500;

/// The deepest expression. A chain of operators is as deep as it is long.
const MAX_DEPTH: usize = 1000;

/// The most parts of expressions, where the left side of `IN` counts once for each alternative.
const MAX_EXPRESSIONS: usize = 100_000;

/// A function without a value, which only looks at the clock.
pub(super) const CHECK: NamedNodeRef<'_> = NamedNodeRef::new_unchecked("urn:bfeq:check");

/// The name that rdflib's client sends when it means the default graph.
pub(super) const RDFLIB_DEFAULT: &str = "urn:x-rdflib:default";

/// Refuses `pattern` if it is too large, or asks for what is never done.
pub(super) fn vet(pattern: &GraphPattern) -> Result<(), Error> {
    Vetting::default().pattern(&mut pattern.clone()).map(drop)
}

/// Makes a vetted pattern ready for one evaluation over `dataset`.
pub(super) fn prepare(pattern: &mut GraphPattern, dataset: &Dataset<'_>) -> Result<(), Error> {
    let mut vetting = Vetting {
        dataset: Some(dataset),
        ..Vetting::default()
    };
    vetting.pattern(pattern).map(drop)
}

/// A walk over a pattern, and the sizes that it has seen.
#[derive(Default)]
struct Vetting<'a> {
    dataset: Option<&'a Dataset<'a>>,
    patterns: usize,
    expressions: usize,
}

pub(super) fn unsupported(message: &str) -> Error {
    Error::new(ErrorKind::Unsupported, message)
}

pub(super) fn named_graph(what: &str) -> Error {
    unsupported(&format!(
        "{what} is refused: there is only the default graph"
    ))
}

fn within(size: usize, limit: usize, what: &str) -> Result<(), Error> {
    let message = || format!("the request has more than {limit} {what}, the limit");
    (size <= limit)
        .then_some(())
        .ok_or_else(|| Error::new(ErrorKind::Limit, message()))
}

impl Vetting<'_> {
    /// Checks `pattern`, and tells whether each of its solutions surely binds a variable.
    fn pattern(&mut self, pattern: &mut GraphPattern) -> Result<bool, Error> {
        self.patterns += match pattern {
            GraphPattern::Bgp { patterns } => patterns.len(),
            GraphPattern::Path { path, .. } => steps(path),
            _ => 1,
        };
        within(
            self.patterns,
            MAX_PATTERNS,
            "patterns and operators on them",
        )?;
        let binds = match pattern {
            GraphPattern::Bgp { .. } | GraphPattern::Path { .. } => has_variable(pattern),
            GraphPattern::Values { bindings, .. } => {
                bindings.iter().all(|row| row.iter().any(Option::is_some))
            }
            GraphPattern::Join { left, right } => self.pattern(left)? | self.pattern(right)?,
            GraphPattern::Union { left, right } => self.pattern(left)? & self.pattern(right)?,
            GraphPattern::Minus { left, right } => self.pattern(right).and(self.pattern(left))?,
            GraphPattern::LeftJoin {
                left,
                right,
                expression,
            } => {
                self.expressions(expression, 0)?;
                self.pattern(right).and(self.pattern(left))?
            }
            GraphPattern::Filter {
                inner,
                expr: expression,
            }
            | GraphPattern::Extend {
                inner, expression, ..
            } => {
                self.expression(expression, 0)?;
                self.pattern(inner)?
            }
            GraphPattern::OrderBy { inner, expression } => {
                for OrderExpression::Asc(key) | OrderExpression::Desc(key) in expression {
                    self.expression(key, 0)?;
                }
                self.pattern(inner)?
            }
            GraphPattern::Group {
                inner, aggregates, ..
            } => {
                for (_, aggregate) in aggregates {
                    if let AggregateExpression::FunctionCall { expr, .. } = aggregate {
                        self.expression(expr, 0)?;
                    }
                }
                self.pattern(inner).map(|_| false)?
            }
            GraphPattern::Project { inner, .. } => self.pattern(inner).map(|_| false)?,
            GraphPattern::Graph { inner, .. }
            | GraphPattern::Distinct { inner }
            | GraphPattern::Reduced { inner }
            | GraphPattern::Slice { inner, .. } => self.pattern(inner)?,
            GraphPattern::Service { .. } => {
                return Err(unsupported(
                    "SERVICE is refused: bfeq never fetches anything",
                ));
            }
            #[allow(
                unreachable_patterns,
                reason = "another crate may switch on extensions"
            )]
            _ => return Err(unsupported("the request is not SPARQL 1.1")),
        };
        if let GraphPattern::Graph {
            name: NamedNodePattern::NamedNode(name),
            inner,
        } = pattern
            && *name == RDFLIB_DEFAULT
        {
            *pattern = std::mem::take(inner);
        }
        if let Some(dataset) = self.dataset {
            repair(pattern, dataset);
        }
        // Rows without terms multiply without any operation on a term, which is where the limits
        // are enforced. The new variable is never bound, and no query can name it.
        if !binds
            && matches!(
                pattern,
                GraphPattern::Join { .. } | GraphPattern::LeftJoin { .. }
            )
        {
            *pattern = GraphPattern::Extend {
                inner: Box::new(std::mem::take(pattern)),
                variable: Variable::new_unchecked(format!("check-{}", self.patterns)),
                expression: Expression::FunctionCall(
                    Function::Custom(NamedNode::from(CHECK)),
                    vec![],
                ),
            };
        }
        Ok(binds)
    }

    fn expressions<'a>(
        &mut self,
        expressions: impl IntoIterator<Item = &'a mut Expression>,
        depth: usize,
    ) -> Result<(), Error> {
        (expressions.into_iter()).try_for_each(|expression| self.expression(expression, depth))
    }

    fn expression(&mut self, expression: &mut Expression, depth: usize) -> Result<(), Error> {
        use Expression as E;
        self.expressions += 1;
        within(self.expressions, MAX_EXPRESSIONS, "parts of expressions")?;
        within(depth, MAX_DEPTH, "operators in a chain")?;
        let depth = depth + 1;
        match expression {
            E::NamedNode(_) | E::Literal(_) | E::Variable(_) | E::Bound(_) => Ok(()),
            E::UnaryPlus(a) | E::UnaryMinus(a) | E::Not(a) => self.expression(a, depth),
            E::Or(a, b)
            | E::And(a, b)
            | E::Equal(a, b)
            | E::SameTerm(a, b)
            | E::Greater(a, b)
            | E::GreaterOrEqual(a, b)
            | E::Less(a, b)
            | E::LessOrEqual(a, b)
            | E::Add(a, b)
            | E::Subtract(a, b)
            | E::Multiply(a, b)
            | E::Divide(a, b) => self.expressions([&mut **a, b], depth),
            E::If(a, b, c) => self.expressions([&mut **a, b, c], depth),
            E::Coalesce(list) | E::FunctionCall(_, list) => self.expressions(list, depth),
            E::In(left, list) => {
                let before = self.expressions;
                self.expression(left, depth)?;
                let copies = (self.expressions - before).saturating_mul(list.len());
                self.expressions = self.expressions.saturating_add(copies);
                self.expressions(list, depth)
            }
            E::Exists(pattern) => self.pattern(pattern).map(drop),
        }
    }
}

fn steps(path: &PropertyPathExpression) -> usize {
    use PropertyPathExpression as P;
    match path {
        P::NamedNode(_) | P::NegatedPropertySet(_) => 1,
        P::Reverse(a) | P::ZeroOrMore(a) | P::OneOrMore(a) | P::ZeroOrOne(a) => steps(a),
        P::Sequence(a, b) | P::Alternative(a, b) => steps(a) + steps(b),
    }
}

fn has_variable(pattern: &GraphPattern) -> bool {
    let mut found = false;
    pattern.on_in_scope_variable(|_| found = true);
    found
}
