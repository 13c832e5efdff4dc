//! Rewriting the patterns that the evaluator would answer otherwise than the standard says.

use super::dataset::Dataset;
use oxrdf::Variable;
use spargebra::algebra::{
    AggregateExpression, AggregateFunction, Expression, Function, GraphPattern,
    PropertyPathExpression as Path,
};
use spargebra::term::{GroundTerm, TermPattern};

/// Repairs the outermost operator of `pattern`.
pub(super) fn repair(pattern: &mut GraphPattern, dataset: &Dataset<'_>) {
    match pattern {
        GraphPattern::Path {
            subject,
            path: Path::ZeroOrMore(_) | Path::ZeroOrOne(_),
            object,
        } => {
            let solution = empty_path(subject, object, dataset);
            if let Some(solution) = solution.or_else(|| empty_path(object, subject, dataset)) {
                *pattern = solution;
            }
        }
        GraphPattern::Group { aggregates, .. } => {
            for (variable, tagged) in rename_concatenations(aggregates) {
                *pattern = GraphPattern::Extend {
                    inner: Box::new(std::mem::take(pattern)),
                    variable,
                    expression: Expression::FunctionCall(Function::Str, vec![tagged.into()]),
                };
            }
        }
        _ => {}
    }
}

/// A path of length zero leads from a constant to itself even if no triple mentions it.
fn empty_path(
    start: &TermPattern,
    end: &TermPattern,
    dataset: &Dataset<'_>,
) -> Option<GraphPattern> {
    let term: GroundTerm = match start {
        TermPattern::NamedNode(iri) => iri.clone().into(),
        TermPattern::Literal(literal) => literal.clone().into(),
        _ => return None,
    };
    match end {
        _ if dataset.has_node(term.clone().into()) => None,
        TermPattern::Variable(variable) => Some(GraphPattern::Values {
            variables: vec![variable.clone()],
            bindings: vec![vec![Some(term)]],
        }),
        _ => (start == end).then(GraphPattern::default),
    }
}

/// The value of `GROUP_CONCAT` must lose its language tag. Gives each a new variable, and returns
/// the old and the new ones.
fn rename_concatenations(
    aggregates: &mut [(Variable, AggregateExpression)],
) -> Vec<(Variable, Variable)> {
    let mut renamed = Vec::new();
    for (variable, aggregate) in aggregates {
        if let AggregateExpression::FunctionCall {
            name: AggregateFunction::GroupConcat { .. },
            ..
        } = aggregate
        {
            let tagged = Variable::new_unchecked(format!("tagged-{}", variable.as_str()));
            renamed.push((std::mem::replace(variable, tagged.clone()), tagged));
        }
    }
    renamed
}
