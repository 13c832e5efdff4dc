//! Facts and rules as bytes: version 1 of the store's format.
//!
//! A record is a sequence of UTF-8 fields, each ended by the byte 0xFF. A term is `<` and an IRI,
//! `_` and a label, `?` and a variable's number, or `"` and a lexical form and then a second field:
//! `@` and a language tag, or `^` and a datatype. Nothing is escaped or validated, so whatever a
//! reasoner accepted comes back as it was.

use bfeq_formats::{Dictionary, SourceRule};
use bfeq_model::{Atom, Const, Fact, Rule, Term, Var};
use oxrdf::{BlankNodeRef, LiteralRef, NamedNodeRef, TermRef};

const END: u8 = 0xFF;

fn push(record: &mut Vec<u8>, tag: &str, text: &str) {
    record.extend_from_slice(tag.as_bytes());
    record.extend_from_slice(text.as_bytes());
    record.push(END);
}

fn encode(atoms: impl IntoIterator<Item = Atom>, dictionary: &Dictionary) -> Vec<u8> {
    let mut record = Vec::with_capacity(192);
    for term in atoms.into_iter().flatten() {
        match term {
            Term::Var(Var(number)) => push(&mut record, "?", &number.to_string()),
            Term::Const(constant) => match dictionary.term(constant) {
                TermRef::NamedNode(iri) => push(&mut record, "<", iri.as_str()),
                TermRef::BlankNode(node) => push(&mut record, "_", node.as_str()),
                TermRef::Literal(literal) => {
                    push(&mut record, "\"", literal.value());
                    match literal.language() {
                        Some(language) => push(&mut record, "@", language),
                        None => push(&mut record, "^", literal.datatype().as_str()),
                    }
                }
            },
        }
    }
    record
}

/// Subject, predicate and object.
pub(super) fn fact(fact: Fact, dictionary: &Dictionary) -> Vec<u8> {
    encode([fact.map(Term::Const)], dictionary)
}

/// The head, then the body atoms.
pub(super) fn rule(rule: &Rule, dictionary: &Dictionary) -> Vec<u8> {
    encode(
        std::iter::once(rule.head()).chain(rule.body()).copied(),
        dictionary,
    )
}

/// The rule's file, its line, and the names of its variables.
pub(super) fn origin(source: &SourceRule) -> Vec<u8> {
    let mut record = Vec::new();
    push(&mut record, "", &source.file);
    push(&mut record, "", &source.line.to_string());
    source
        .variables
        .iter()
        .for_each(|name| push(&mut record, "", name));
    record
}

/// The fields of a record that have not been read. Every method gives `None` for a damaged one.
struct Fields<'a>(&'a [u8]);

impl<'a> Fields<'a> {
    fn text(&mut self) -> Option<&'a str> {
        let end = self.0.iter().position(|&byte| byte == END)?;
        let field = str::from_utf8(&self.0[..end]).ok();
        self.0 = &self.0[end + 1..];
        field
    }

    fn term(&mut self, dictionary: &mut Dictionary) -> Option<Term> {
        let term: TermRef<'_> = match self.text()?.split_at_checked(1)? {
            ("?", number) => return Some(Term::Var(Var(number.parse().ok()?))),
            ("<", iri) => NamedNodeRef::new_unchecked(iri).into(),
            ("_", label) => BlankNodeRef::new_unchecked(label).into(),
            ("\"", value) => match self.text()?.split_at_checked(1)? {
                ("@", tag) => LiteralRef::new_language_tagged_literal_unchecked(value, tag).into(),
                ("^", iri) => {
                    LiteralRef::new_typed_literal(value, NamedNodeRef::new_unchecked(iri)).into()
                }
                _ => return None,
            },
            _ => return None,
        };
        dictionary.intern(term).ok().map(Term::Const)
    }

    fn atom(&mut self, dictionary: &mut Dictionary) -> Option<Atom> {
        Some([
            self.term(dictionary)?,
            self.term(dictionary)?,
            self.term(dictionary)?,
        ])
    }

    fn rest<T>(mut self, mut read: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        std::iter::from_fn(|| (!self.0.is_empty()).then(|| read(&mut self))).collect()
    }
}

pub(super) fn read_fact(record: &[u8], dictionary: &mut Dictionary) -> Option<Fact> {
    let mut fields = Fields(record);
    let constant = |term| match term {
        Term::Const(constant) => Some::<Const>(constant),
        Term::Var(_) => None,
    };
    let [subject, predicate, object] = fields.atom(dictionary)?.map(constant);
    fields
        .0
        .is_empty()
        .then_some([subject?, predicate?, object?])
}

pub(super) fn read_rule(
    rule: &[u8],
    origin: &[u8],
    dictionary: &mut Dictionary,
) -> Option<SourceRule> {
    let (mut rule, mut origin) = (Fields(rule), Fields(origin));
    let head = rule.atom(dictionary)?;
    let rule = Rule::new(head, rule.rest(|fields| fields.atom(dictionary))?).ok()?;
    let (file, line) = (origin.text()?, origin.text()?.parse().ok()?);
    let variables = origin.rest(|fields| fields.text().map(str::to_owned))?;
    Some(SourceRule::new(rule, file, line, variables))
}
