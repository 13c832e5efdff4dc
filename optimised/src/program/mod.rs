//! The program Π and its rewriting π(Π).

mod census;
mod hashes;
mod isolation;
mod mentions;
mod plans;
mod projection;
mod role;
mod shapes;
mod table;
mod triggers;

pub(crate) use plans::Plans;
pub(crate) use projection::Projection;
pub(crate) use role::{Closure, Keyed, Role, can_wait};
pub(crate) use triggers::Trigger;

use crate::bits::grow;
use crate::classes::Classes;
use crate::ensure;
use crate::index::AHEAD;
use crate::options::Thresholds;
use crate::store::Store;
use bfeq_model::{Const, Fact, Rule, Term, Var};
use census::Census;
use mentions::Mentions;
use smallvec::SmallVec;
use std::collections::BTreeSet;
use table::Table;
use triggers::{HEAD, Triggers};

/// Both are sets: several *original* rules of Π may share one *normal* rule of π(Π).
#[derive(Clone)]
pub(crate) struct Program {
    /// Each with the number of its normal rule.
    originals: Table<Rule, u32>,
    normals: Table<Rule, Normal>,
    /// The originals that have no normal rule yet. There are none between updates.
    unattached: Vec<u32>,
    /// By the number of the normal rule. They stand apart from it to stay in the cache.
    projections: Vec<Option<Projection>>,
    mentions: Mentions,
    heads: Triggers,
    /// Of the rules that cannot wait, and of those that can.
    bodies: [Triggers; 2],
    census: Census,
    modules: bool,
}

#[derive(Clone)]
struct Normal {
    role: Role,
    originals: SmallVec<[u32; 2]>,
    /// Whether the rule is its own and only original.
    exact: bool,
}

/// The number of the normal rule of an original that has none.
const UNATTACHED: u32 = u32::MAX;

impl Program {
    pub fn new(modules: bool, few: usize) -> Self {
        Self {
            originals: Table::new(),
            normals: Table::new(),
            unattached: Vec::new(),
            projections: Vec::new(),
            mentions: Mentions::default(),
            heads: Triggers::new(few),
            bodies: [few; 2].map(Triggers::new),
            census: Census::default(),
            modules,
        }
    }

    /// The normal rule with this number.
    #[inline]
    pub fn rule(&self, id: u32) -> (&Rule, Role) {
        let (rule, normal) = &self.normals[id];
        (rule, normal.role)
    }

    #[inline]
    pub fn projection(&self, id: u32) -> Option<&Projection> {
        self.projections[id as usize].as_ref()
    }

    pub fn is_rule(&self, id: u32) -> bool {
        self.normals.get(id).is_some()
    }

    /// The number of π(original), if `original` is in Π.
    pub fn normal_of(&self, original: &Rule) -> Option<u32> {
        self.originals.find(original).map(|id| self.originals[id].1)
    }

    /// The rules of Π that π maps to this normal rule.
    #[inline]
    pub fn originals(&self, id: u32) -> impl ExactSizeIterator<Item = &Rule> {
        self.normals[id]
            .1
            .originals
            .iter()
            .map(|id| &self.originals[*id].0)
    }

    /// The number of one of them, which unlike a normal rule's outlasts merges.
    pub fn first_original(&self, id: u32) -> u32 {
        self.normals[id].1.originals[0]
    }

    pub fn original(&self, id: u32) -> &Rule {
        &self.originals[id].0
    }

    /// Whether this normal rule is its own and only original.
    #[inline]
    pub fn is_exact(&self, id: u32) -> bool {
        self.normals[id].1.exact
    }

    #[inline]
    pub fn mentions(&self, c: Const) -> bool {
        self.mentions.contains(c)
    }

    /// The numbers of the originals that mention `c`.
    pub fn originals_with(&self, c: Const) -> impl Iterator<Item = u32> + '_ {
        self.mentions.rules_with(c)
    }

    /// The normal rules of the originals that mention `c`, perhaps repeatedly.
    pub fn normals_with(&self, c: Const) -> impl Iterator<Item = u32> + '_ {
        self.originals_with(c).map(|id| self.originals[id].1)
    }

    /// Whether instances of rules may be left out when their heads come some other way.
    #[inline]
    pub fn has_modules(&self) -> bool {
        self.modules
    }

    /// Whether a body atom may match a fact `c ≈ c`.
    #[inline]
    pub fn reads_equality(&self) -> bool {
        self.census.read_equality > 0
    }

    /// Whether there is a rule that tells fresh facts from old ones, and is not `waiting`.
    pub fn has_joins(&self, waiting: bool) -> bool {
        self.census.join > if waiting { self.census.can_wait } else { 0 }
    }

    /// The numbers of the normal rules that [`can_wait`].
    pub fn waiting(&self) -> impl Iterator<Item = u32> + '_ {
        let rules = self.normals.iter();
        rules
            .filter_map(|(id, rule, normal)| can_wait(rule, normal.role).then_some(id))
            .take(self.census.can_wait as usize)
    }

    /// At least as many as there are [`closed_predicates`](Self::closed_predicates).
    pub fn count_closures(&self) -> usize {
        self.census.closing.len()
    }

    /// The predicates that have a closure module.
    pub fn closed_predicates(&self) -> impl Iterator<Item = Const> + '_ {
        let predicates = self.census.closing.keys().copied();
        predicates.filter(|predicate| self.closure(*predicate).is_some())
    }

    #[inline]
    pub fn closure(&self, predicate: Const) -> Option<Closure> {
        self.census.closure(predicate)
    }

    /// The keys of π(Π), sorted.
    pub fn keys(&self) -> impl Iterator<Item = Keyed> + '_ {
        self.census.keys.keys().copied()
    }

    /// A normal rule that makes `predicate` transitive.
    pub fn transitive_rule(&self, predicate: Const) -> Option<u32> {
        let [x, y, z] = [0, 1, 2].map(|number| Term::Var(Var(number)));
        let p = Term::Const(predicate);
        [vec![[x, p, y], [y, p, z]], vec![[y, p, z], [x, p, y]]]
            .into_iter()
            .find_map(|body| self.normals.find(&Rule::new([x, p, z], body).ok()?))
    }

    /// The predicate of the closure module that stands in for a rule with this role.
    #[inline]
    pub fn module_for(&self, role: Role) -> Option<Const> {
        match role {
            Role::Ordinary | Role::Key(_) => None,
            Role::Transitive(p) => Some(p),
            Role::Symmetric(p) => self.closure(p).map(|_| p),
        }
    }

    /// Whether `fact` has the constants of some rule's head.
    #[inline]
    pub fn may_derive(&self, fact: Fact) -> bool {
        self.heads.has_match(fact)
    }

    /// Whether `fact` has the constants of some body atom.
    #[inline]
    pub fn may_read(&self, fact: Fact) -> bool {
        self.bodies.iter().any(|bodies| bodies.has_match(fact))
    }

    /// Appends the rules that may derive `fact` from facts of `store`.
    #[inline]
    pub fn match_head(&self, fact: Fact, store: &Store, found: &mut Vec<Trigger>) {
        self.heads.find(fact, store, found);
    }

    /// Appends the body atoms through which `fact` and other facts of `store` may derive something.
    #[inline]
    pub fn match_body(&self, fact: Fact, store: &Store, found: &mut Vec<Trigger>) {
        self.bodies[0].find(fact, store, found);
        self.match_waiting(fact, store, found);
    }

    /// Appends those of them whose rules [`can_wait`].
    #[inline]
    pub fn match_waiting(&self, fact: Fact, store: &Store, found: &mut Vec<Trigger>) {
        if self.census.can_wait > 0 {
            self.bodies[1].find(fact, store, found);
        }
    }

    /// Appends the others. With `derive`, it is given the heads of projections in their place.
    #[inline(always)]
    pub fn match_urgent(
        &self,
        fact: Fact,
        store: &Store,
        found: &mut Vec<Trigger>,
        mut derive: Option<impl FnMut(Fact)>,
    ) {
        self.bodies[0].offer(fact, store, found, |trigger| {
            let (Some(derive), Some(projection)) = (&mut derive, self.projection(trigger.rule))
            else {
                return false;
            };
            derive(projection.apply(fact));
            true
        });
    }

    /// Whether [`warm`](Self::warm) is worth calling.
    #[inline]
    pub fn is_large(&self, thresholds: &Thresholds) -> bool {
        self.bodies[0].kinds() > thresholds.atoms
    }

    /// Reads ahead what [`match_urgent`](Self::match_urgent) will read for these facts.
    pub fn warm(&self, facts: impl Iterator<Item = Fact>) {
        let rules: SmallVec<[u32; 2 * AHEAD]> = self.bodies[0].peek(facts).collect();
        let projections = rules.iter().filter_map(|id| self.projection(*id));
        std::hint::black_box(projections.count());
    }

    /// Adds `rules` to Π, and returns those that are new. They get into π(Π) through
    /// [`attach_new`](Self::attach_new), so that merges can come first.
    pub fn insert<'r>(&mut self, rules: &'r [Rule]) -> Vec<&'r Rule> {
        self.originals.reserve(rules.len());
        self.mentions.reserve(rules.len());
        let mut new = Vec::with_capacity(rules.len());
        for rules in rules.chunks(AHEAD) {
            self.originals.warm(rules.iter());
            for rule in rules {
                if let (id, true) = self.originals.insert(rule.clone(), |_| UNATTACHED) {
                    self.mentions.insert(id, rule);
                    self.unattached.push(id);
                    new.push(rule);
                }
            }
        }
        new
    }

    /// Gives the inserted rules their normal rules, and appends those of them that are new.
    pub fn attach_new(&mut self, classes: &Classes, new: &mut Vec<u32>) {
        let unattached = std::mem::take(&mut self.unattached);
        self.normals.reserve(unattached.len());
        self.bodies[0].reserve(unattached.len());
        let mut normals = Vec::new();
        for ids in unattached.chunks(AHEAD) {
            normals.extend(ids.iter().map(|id| self.normalise(*id, classes)));
            self.normals.warm(normals.iter());
            self.bodies[0].warm(normals.iter().map(|rule| &rule.body()[0]));
            for (id, normal) in ids.iter().zip(normals.drain(..)) {
                self.attach(*id, normal, new);
            }
        }
    }

    fn normalise(&self, original: u32, classes: &Classes) -> Rule {
        self.original(original)
            .map_constants(|c| classes.representative(c))
    }

    /// Returns whether `rule` was in Π.
    pub fn remove(&mut self, rule: &Rule) -> bool {
        let Some(id) = self.originals.find(rule) else {
            return false;
        };
        self.detach(id);
        self.originals.remove(id);
        self.mentions.remove(id);
        true
    }

    /// Brings π(Π) up to date after the constants `moved` got other representatives, and appends
    /// the normal rules that are new.
    pub fn renormalise(
        &mut self,
        moved: impl Iterator<Item = Const>,
        classes: &Classes,
        new: &mut Vec<u32>,
    ) {
        let stale = moved.flat_map(|c| self.originals_with(c));
        let mut stale: Vec<u32> = stale
            .filter(|id| self.originals[*id].1 != UNATTACHED)
            .collect();
        stale.sort_unstable();
        stale.dedup();
        for id in stale {
            let (original, normal) = &self.originals[id];
            let wanted = original.constants().map(|c| classes.representative(c));
            if !wanted.eq(self.normals[*normal].0.constants()) {
                self.detach(id);
                self.attach(id, self.normalise(id, classes), new);
            }
        }
    }

    fn attach(&mut self, original: u32, rule: Rule, new: &mut Vec<u32>) {
        let (id, is_new) = self.normals.insert(rule, |rule| Normal {
            role: if self.modules {
                Role::of(rule)
            } else {
                Role::Ordinary
            },
            originals: SmallVec::new(),
            exact: false,
        });
        if is_new {
            let (rule, Normal { role, .. }) = &self.normals[id];
            grow(&mut self.projections, id as usize + 1);
            self.projections[id as usize] =
                Projection::of(rule).filter(|_| *role == Role::Ordinary);
            self.census.count(rule, *role, 1);
            self.heads.insert(
                rule,
                Trigger {
                    rule: id,
                    atom: HEAD,
                },
            );
            let bodies = &mut self.bodies[usize::from(can_wait(rule, *role))];
            for atom in 0..rule.body().len() as u32 {
                bodies.insert(rule, Trigger { rule: id, atom });
            }
            new.push(id);
        }
        self.normals[id].1.originals.push(original);
        self.originals[original].1 = id;
        self.normals[id].1.exact = self.has_only_itself(id);
    }

    fn has_only_itself(&self, id: u32) -> bool {
        self.originals(id).len() == 1 && self.originals(id).eq([self.rule(id).0])
    }

    fn detach(&mut self, original: u32) {
        let id = self.originals[original].1;
        let originals = &mut self.normals[id].1.originals;
        originals.retain(|other| *other != original);
        if originals.is_empty() {
            let (rule, normal) = self.normals.remove(id);
            self.census.count(&rule, normal.role, -1);
            self.heads.remove(
                &rule,
                Trigger {
                    rule: id,
                    atom: HEAD,
                },
            );
            let bodies = &mut self.bodies[usize::from(can_wait(&rule, normal.role))];
            for atom in 0..rule.body().len() as u32 {
                bodies.remove(&rule, Trigger { rule: id, atom });
            }
        } else {
            self.normals[id].1.exact = self.has_only_itself(id);
        }
    }

    pub fn validate(&self, classes: &Classes) -> Result<(), String> {
        ensure!(self.unattached.is_empty(), "a rule has no normal rule");
        let mut mentions = BTreeSet::new();
        for (id, original, normal) in self.originals.iter() {
            let rule = original.map_constants(|c| classes.representative(c));
            ensure!(
                self.originals.find(original) == Some(id),
                "{original:?} cannot be found"
            );
            ensure!(
                self.normals.find(&rule) == Some(*normal),
                "{original:?} has the wrong normal rule"
            );
            ensure!(
                self.normals[*normal].1.originals.contains(&id),
                "{rule:?} has lost an original"
            );
            mentions.extend(original.constants().map(|c| (c, id)));
        }
        let mut listed: Vec<_> = (self.mentions.constants())
            .flat_map(|c| self.originals_with(c).map(move |id| (c, id)))
            .collect();
        listed.sort_unstable();
        ensure!(
            listed.into_iter().eq(mentions),
            "the index of rules by constant is wrong"
        );

        let (mut heads, mut bodies, mut census, mut originals) =
            (Vec::new(), [Vec::new(), Vec::new()], Census::default(), 0);
        for (id, rule, normal) in self.normals.iter() {
            ensure!(!normal.originals.is_empty(), "{rule:?} has no original");
            ensure!(
                normal.exact == self.has_only_itself(id),
                "{rule:?} is wrongly marked"
            );
            originals += normal.originals.len();
            census.count(rule, normal.role, 1);
            heads.push(Trigger {
                rule: id,
                atom: HEAD,
            });
            bodies[usize::from(can_wait(rule, normal.role))]
                .extend((0..rule.body().len() as u32).map(|atom| Trigger { rule: id, atom }));
        }
        ensure!(
            originals == self.originals.iter().count(),
            "a normal rule has a stray original"
        );
        ensure!(census == self.census, "the counts of rules are wrong");
        let rule = |id| self.normals.get(id).map(|(rule, _)| rule);
        ensure!(
            self.heads.contents(rule) == Some(heads),
            "the index of heads is wrong"
        );
        ensure!(
            self.bodies.each_ref().map(|bodies| bodies.contents(rule)) == bodies.map(Some),
            "the index of body atoms is wrong"
        );
        Ok(())
    }
}
