//! The workloads in which keys merge records: keys, hub and big class.

use crate::builder::{Builder, SAME_AS, X, Y, Z, atom, is_a};
use bfeq_model::Const;

/// The vocabulary of the program over records.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Records {
    /// A key.
    pub mail: Const,
    /// Another key.
    pub phone: Const,
    /// A functional property.
    pub works_for: Const,
    /// The domain of `works_for`.
    pub person: Const,
    /// The range of `works_for`.
    pub organisation: Const,
}

fn program(builder: &mut Builder) -> Records {
    let records = Records {
        mail: builder.named("mail"),
        phone: builder.named("phone"),
        works_for: builder.named("worksFor"),
        person: builder.named("Person"),
        organisation: builder.named("Organisation"),
    };
    let equal = atom(X, SAME_AS, Y);
    for key in [records.mail, records.phone] {
        builder.rule(equal, &[atom(X, key, Z), atom(Y, key, Z)]);
    }
    let works = |person, employer| atom(person, records.works_for, employer);
    builder.rule(equal, &[works(Z, X), works(Z, Y)]);
    builder.rule(is_a(X, records.person), &[works(X, Y)]);
    builder.rule(is_a(Y, records.organisation), &[works(X, Y)]);
    builder.workload.records = Some(records);
    records
}

/// Employers known under one to three terms, each with ten people of one to four records.
pub(crate) fn keys(builder: &mut Builder) {
    let records = program(builder);
    let (name, city) = (builder.named("name"), builder.named("city"));
    let cities = builder.several(1 + builder.size / 1000);
    while !builder.is_full() {
        let count = 1 + builder.random.below(3);
        let employer = builder.several(count);
        for &term in &employer {
            builder.attribute(term, name);
        }
        for _ in 0..10 {
            let home = builder.random.pick(&cities);
            let mut keys = [builder.fresh(), builder.fresh()];
            for copy in 0..builder.random.pick(&[1, 1, 1, 1, 2, 2, 3, 4]) {
                if copy > 0 {
                    // Each record shares just one of its keys with the one before.
                    let changed = builder.random.below(2);
                    keys[changed] = builder.fresh();
                }
                let record = builder.fresh();
                builder.attribute(record, name);
                builder.fact(record, records.mail, keys[0]);
                builder.fact(record, records.phone, keys[1]);
                builder.fact(record, city, home);
                builder.link(record, records.works_for, &employer);
            }
        }
    }
}

/// Gives each two neighbours a key in common. Deleting the critical fact halves the class.
fn join_by_keys(builder: &mut Builder, members: &[Const], key: Const) {
    for (index, pair) in members.windows(2).enumerate() {
        let value = builder.fresh();
        builder.fact(pair[0], key, value);
        builder.fact(pair[1], key, value);
        if index + 1 == members.len() / 2 {
            builder.mark_critical();
        }
    }
}

pub(crate) fn hub(builder: &mut Builder) {
    let records = program(builder);
    let (publishes, about) = (builder.named("publishes"), builder.named("about"));
    let hub = builder.several(4);
    join_by_keys(builder, &hub, records.phone);
    while !builder.is_full() {
        let (publisher, document) = (builder.random.pick(&hub), builder.fresh());
        builder.fact(publisher, publishes, document);
        builder.link(document, about, &hub);
    }
}

pub(crate) fn big_class(builder: &mut Builder) {
    let records = program(builder);
    let name = builder.named("name");
    let members = builder.several((builder.size / 250).clamp(6, 4000));
    join_by_keys(builder, &members, records.mail);
    for member in members {
        builder.attribute(member, name);
    }
    builder.background();
}
