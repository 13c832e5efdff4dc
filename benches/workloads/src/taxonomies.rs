//! The workloads with a taxonomy: links and many rules.

use crate::builder::{Builder, SAME_AS, TYPE, X, Y, atom, is_a};
use bfeq_model::Const;

/// How many terms a thing is known under.
const TERMS: [usize; 10] = [1, 1, 1, 1, 1, 1, 2, 2, 3, 4];

/// States that the terms are equal, by a random tree.
fn equate(builder: &mut Builder, terms: &[Const]) {
    for index in 1..terms.len() {
        builder.link(terms[index], SAME_AS, &terms[..index]);
    }
}

/// Adds things until the workload is full. Each term of a thing has a label, one of the classes
/// that `class` chooses for the thing, and a link to a random term from each set of `properties`.
fn things<'a>(
    builder: &mut Builder,
    with_equality: bool,
    properties: &[&[Const]],
    mut class: impl FnMut(&mut Builder) -> &'a [Const],
) {
    let label = builder.named("label");
    let mut sizes = Vec::new();
    let mut facts = builder.workload.facts.len();
    while facts < builder.size {
        let terms = builder.random.pick(&TERMS);
        facts += terms * (2 + properties.len()) + if with_equality { terms - 1 } else { 0 };
        sizes.push(terms);
    }
    let all = builder.several(sizes.iter().sum());
    let mut rest = &all[..];
    for size in sizes {
        let terms;
        (terms, rest) = rest.split_at(size);
        let classes = class(builder);
        for &term in terms {
            builder.attribute(term, label);
            builder.link(term, TYPE, classes);
            for choice in properties {
                let property = builder.random.pick(choice);
                builder.link(term, property, &all);
            }
        }
        if with_equality {
            equate(builder, terms);
        }
    }
}

/// 121 classes in five levels, and 20 properties with a domain and a range. Ten have a
/// superproperty, and two an inverse.
pub(crate) fn links(builder: &mut Builder, with_equality: bool) {
    let mut numbered = |prefix: &str, count: usize| -> Vec<Const> {
        let name = |number| builder.named(&format!("{prefix}{number}"));
        (0..count).map(name).collect()
    };
    let classes = numbered("Class", 121);
    let properties = numbered("property", 20);
    let general = numbered("general", 2);
    let inverses = numbered("inverse", 2);
    for index in 1..classes.len() {
        let parent = classes[(index - 1) / 3];
        builder.rule(is_a(X, parent), &[is_a(X, classes[index])]);
    }
    for (index, &property) in properties.iter().enumerate() {
        let body = [atom(X, property, Y)];
        builder.rule(is_a(X, classes[index % 4]), &body);
        builder.rule(is_a(Y, classes[index / 5]), &body);
        if index % 2 == 0 {
            builder.rule(atom(X, general[index / 10], Y), &body);
        }
        if index % 10 == 1 {
            let inverse = atom(Y, inverses[index / 10], X);
            builder.rule(inverse, &body);
            builder.rule(body[0], &[inverse]);
        }
    }
    let leaves = &classes[40..];
    let choices = [&properties[..10], &properties[10..]];
    things(builder, with_equality, &choices, |builder| {
        let index = builder.random.below(leaves.len());
        &leaves[index..=index]
    });
}

/// A taxonomy with twelve subclasses to a class, a fifth of which are known under two or three
/// terms. As in OpenCyc, the head of each idle rule matches every `rdf:type` fact, and its body
/// matches nothing.
pub(crate) fn many_rules(builder: &mut Builder) {
    let rules = (builder.size / 4).clamp(10, 250_000);
    let idle = (rules / 5).min(200);
    for number in 0..idle {
        let property = builder.named(&format!("idle{number}"));
        builder.rule(atom(X, TYPE, Y), &[atom(X, property, Y)]);
    }
    let mut classes: Vec<Vec<Const>> = Vec::new();
    for index in 0..=rules - idle {
        let count = builder.random.pick(&[1, 1, 1, 1, 1, 1, 1, 1, 2, 3]);
        let terms = builder.several(count);
        equate(builder, &terms);
        if index > 0 {
            let class = builder.random.pick(&terms);
            let parent = builder.random.pick(&classes[(index - 1) / 12]);
            builder.rule(is_a(X, parent), &[is_a(X, class)]);
        }
        classes.push(terms);
    }
    let related = builder.named("related");
    things(builder, true, &[&[related]], |builder| {
        &classes[builder.random.below(classes.len())]
    });
}
