//! The workloads with recursive rules: clique and chain.

use crate::builder::{Builder, SAME_AS, TYPE, X, Y, Z, atom, is_a};

/// Each group is two halves, each a random tree with some more edges, and one edge between them.
/// The critical fact is that edge, so its deletion takes half of a group's pairs with it.
pub(crate) fn clique(builder: &mut Builder) {
    let near = builder.named("sameTownAs");
    builder.rule(atom(Y, near, X), &[atom(X, near, Y)]);
    builder.rule(atom(X, near, Z), &[atom(X, near, Y), atom(Y, near, Z)]);
    let half = (builder.size.isqrt() / 2).clamp(2, 100);
    for _ in 0..builder.size.div_ceil(40_000) {
        let halves = [builder.several(half), builder.several(half)];
        for members in &halves {
            for index in 1..half {
                builder.link(members[index], near, &members[..index]);
                if index % 4 == 0 {
                    let earlier = builder.random.pick(&members[..index]);
                    builder.fact(earlier, near, members[index]);
                }
            }
        }
        builder.link(halves[0][0], near, &halves[1]);
        builder.mark_critical();
    }
    builder.background();
}

/// Half of the facts are one path, along which a class is passed on. The critical fact states the
/// class of the last node, so it has another proof as long as the path. The other facts are about
/// one class of equal terms, each of which is made equal to the next smaller one.
pub(crate) fn chain(builder: &mut Builder) {
    let (next, reached) = (builder.named("next"), builder.named("Reached"));
    builder.rule(is_a(Y, reached), &[is_a(X, reached), atom(X, next, Y)]);
    let path = builder.several(2 + builder.size / 2);
    builder.fact(path[0], TYPE, reached);
    for pair in path.windows(2) {
        builder.fact(pair[0], next, pair[1]);
    }
    builder.fact(path[path.len() - 1], TYPE, reached);
    builder.mark_critical();

    let attributes = ["name", "code", "source", "date"].map(|name| builder.named(name));
    let members = builder.several(2 + builder.size / 10);
    for pair in members.windows(2).rev() {
        for attribute in attributes {
            builder.attribute(pair[1], attribute);
        }
        builder.fact(pair[1], SAME_AS, pair[0]);
    }
}
