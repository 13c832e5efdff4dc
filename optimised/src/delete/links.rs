//! The equalities that the remaining explicit facts show by themselves.
//!
//! The paper's γ starts as the identity. Any start that equates only terms which are still equal
//! will do as well, since B/F≈ goes on to find the rest. Most classes are held together by explicit
//! links and keys, and reading those is much cheaper than proving the class fact by fact.

use super::gamma::Gamma;
use crate::index::EXPLICIT;
use crate::partition::Partition;
use crate::program::Keyed;
use crate::state::State;
use bfeq_model::Const;
use smallvec::SmallVec;

/// A class, divided as far as is known.
pub(super) struct Division {
    /// Sorted.
    pub members: SmallVec<[Const; 8]>,
    /// Of the places in `members`.
    pub parts: Partition,
}

impl Division {
    fn place(&self, member: Const) -> usize {
        self.members.partition_point(|other| *other < member)
    }

    fn is_whole(&self) -> bool {
        self.parts.parts() == 1
    }
}

/// A value of a key, and the place of the member that has it.
type Claims = SmallVec<[(Const, usize); 8]>;

impl Gamma<'_> {
    /// Divides the class of the representative `c`. The values of keys may be classes too, which
    /// are divided in turn, down to `depth`.
    pub(super) fn divide(&mut self, c: Const, depth: usize) -> Division {
        let State {
            store,
            classes,
            program,
            ..
        } = self.state;
        let mut members: SmallVec<[Const; 8]> = classes.members(c).collect();
        members.sort_unstable();
        self.work += members.len() as u64;
        let mut division = Division {
            parts: Partition::new(members.len()),
            members,
        };
        if store.in_explicit(Const::SAME_AS) {
            for (at, &member) in division.members.iter().enumerate() {
                for link in store.edges(member, Const::SAME_AS, false) {
                    let other = division.place(link.other());
                    division.parts.join(at, other);
                }
            }
        }
        if classes.is_merged(Const::SAME_AS) {
            return division;
        }
        let mut claims = Claims::new();
        for key in program
            .keys()
            .filter(|key| !classes.is_merged(key.predicate))
        {
            if division.is_whole() {
                break;
            }
            let mut values = store.neighbours(c, key.predicate, key.functional);
            if key.functional {
                while let Some(value) = values.next().filter(|_| !division.is_whole()) {
                    self.claims(classes.members(value), key, &division, &mut claims);
                    self.join_on(&mut claims, &mut division, depth);
                }
            } else if values.next().is_some() {
                self.claims(
                    division.members.iter().copied(),
                    key,
                    &division,
                    &mut claims,
                );
                self.join_on(&mut claims, &mut division, depth);
            }
        }
        division
    }

    /// Appends what the explicit facts of these subjects say about `key`.
    fn claims(
        &mut self,
        subjects: impl Iterator<Item = Const>,
        key: Keyed,
        division: &Division,
        claims: &mut Claims,
    ) {
        for subject in subjects {
            self.work += 1;
            let entries = self.state.store.edges(subject, key.predicate, false);
            for entry in entries.filter(|entry| entry.flags() & EXPLICIT != 0) {
                let (holder, value) = key.holder_and_value([subject, key.predicate, entry.other()]);
                claims.push((value, division.place(holder)));
            }
        }
    }

    /// Joins the members that claim equal values, and empties `claims`.
    fn join_on(&mut self, claims: &mut Claims, division: &mut Division, depth: usize) {
        let mut parts = claims.iter().map(|(_, place)| division.parts.find(*place));
        let first = parts.next();
        if parts.any(|part| Some(part) != first) {
            for (value, _) in claims.iter_mut() {
                *value = self.find_within(*value, depth);
            }
            claims.sort_unstable();
            for pair in claims.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
                division.parts.join(pair[0].1, pair[1].1);
            }
        }
        claims.clear();
    }
}
