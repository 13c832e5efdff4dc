//! Deleting and replacing documents that have blank nodes.

use crate::library::{Random, view};
use crate::reason::{files, short, words};
use crate::support::data;
use bfeq::oxrdf::Graph;
use bfeq::oxrdf::dataset::CanonicalizationAlgorithm;
use bfeq::{Options, Reasoner, Report, Source, View};

fn turtle(text: &str) -> Source<'static> {
    Source::text("doc.trig", format!("PREFIX : <urn:x:> {text}"))
}

fn loaded(documents: &[&str]) -> Reasoner {
    let mut reasoner = Reasoner::new();
    let mut batch = reasoner.batch();
    for text in documents {
        batch.add_rdf(turtle(text)).unwrap();
    }
    batch.commit().unwrap();
    reasoner
}

fn delete(reasoner: &mut Reasoner, text: &str) -> Report {
    let mut batch = reasoner.batch();
    batch.delete_rdf(turtle(text)).unwrap();
    batch.commit().unwrap()
}

/// How many facts the replacement deletes and adds.
fn replace(reasoner: &mut Reasoner, old: &str, new: &str) -> (u64, u64) {
    let mut batch = reasoner.batch();
    batch.replace_rdf(turtle(old), turtle(new)).unwrap();
    let report = batch.commit().unwrap();
    (report.deleted, report.added)
}

/// A document with an edge for each pair, in random order and with random labels.
fn document(edges: &[(usize, usize)], random: &mut Random) -> String {
    let (label, shift) = (random.below(1000), random.below(13));
    let node = |n| format!("_:n{label}x{}", (n * 5 + shift) % 13);
    let lines = edges
        .iter()
        .map(|&(a, b)| format!("{} <urn:x:p> {} .\n", node(a), node(b)));
    let mut lines: Vec<_> = lines.collect();
    for at in 1..lines.len() {
        lines.swap(at, random.below(at + 1));
    }
    lines.concat()
}

fn canonical(document: &str) -> Graph {
    let triples = document
        .lines()
        .map(|line| line.parse::<bfeq::oxrdf::Triple>().unwrap());
    let mut graph: Graph = triples.collect();
    graph.canonicalize(CanonicalizationAlgorithm::Unstable);
    graph
}

/// A ring with one more edge into and out of each node, so that all nodes look alike from nearby.
fn ring(size: usize, random: &mut Random) -> Vec<(usize, usize)> {
    let mut targets: Vec<_> = (0..size).collect();
    for at in 1..size {
        targets.swap(at, random.below(at + 1));
    }
    let edges = (0..size).flat_map(|node| [(node, (node + 1) % size), (node, targets[node])]);
    Vec::from_iter(edges.collect::<std::collections::BTreeSet<_>>())
}

/// Whether some renumbering of the nodes makes the edges equal, by trying all.
fn is_isomorphic(a: &[(usize, usize)], b: &[(usize, usize)], size: usize, to: &[usize]) -> bool {
    if to.len() == size {
        return a.len() == b.len() && a.iter().all(|&(x, y)| b.contains(&(to[x], to[y])));
    }
    let mut free = (0..size).filter(|node| !to.contains(node));
    free.any(|node| is_isomorphic(a, b, size, &[to, &[node]].concat()))
}

#[test]
fn a_document_that_was_not_understood_replaces_nothing() {
    let mut options = Options::default();
    options.lenient = true;
    let mut reasoner = Reasoner::with_options(options);
    let old = || turtle(":a :p 1 .");
    let mut batch = reasoner.batch();
    batch.add_rdf(old()).unwrap();
    batch.commit().unwrap();
    for (name, text) in [
        ("new.json", r#"{"error": "not found"}"#),
        ("new.json", r#"[{"@id": "urn:x:a", "p": 1}]"#),
        ("new.nt", "404 Not Found\n"),
    ] {
        let new = || Source::text(name, text);
        let mut batch = reasoner.batch();
        let by_file = batch.replace_rdf(old(), new());
        let by_graph = batch.replace_graph(bfeq::oxrdf::GraphNameRef::DefaultGraph, new());
        for error in [by_file, by_graph].map(|result| result.unwrap_err().to_string()) {
            assert!(error.contains(&format!("{name}:1")), "{error}");
        }
        // To add it loses nothing, and only gives a warning.
        batch.add_rdf(new()).unwrap();
        let report = batch.commit().unwrap();
        assert_eq!((report.deleted, report.warnings.len()), (0, 1));
    }
    assert_eq!(replace(&mut reasoner, ":a :p 1 .", ""), (1, 0));
}

#[test]
fn a_structure_matches_exactly_those_of_its_shape() {
    let mut alike = 0;
    for seed in 0..400 {
        let random = &mut Random(seed);
        let size = 3 + random.below(4);
        let (a, b) = (ring(size, random), ring(size, random));
        let [first, again, other] = [&a, &a, &b].map(|edges| document(edges, random));
        let is_alike = is_isomorphic(&a, &b, size, &[]);
        alike += u32::from(is_alike);

        let mut reasoner = loaded(&[&first]);
        assert_eq!(
            replace(&mut reasoner, &first, &again),
            (0, 0),
            "seed {seed}"
        );
        let deleted = delete(&mut reasoner.clone(), &other).deleted as usize;
        assert_eq!(deleted, if is_alike { a.len() } else { 0 }, "seed {seed}");
        let changed = replace(&mut reasoner, &again, &other);
        assert_eq!(changed == (0, 0), is_alike, "seed {seed}");
        assert_eq!(delete(&mut reasoner, &other).deleted as usize, b.len());
        assert_eq!(reasoner.counts().explicit, 0);
    }
    assert!((20..200).contains(&alike), "{alike} pairs were alike");
}

#[test]
fn replacing_gives_the_new_document_beside_the_others() {
    for seed in 0..200 {
        let random = &mut Random(seed);
        let mut forest = || {
            let mut edges: Vec<_> = (1..12).map(|n| (random.below(n), n)).collect();
            edges.retain(|_| random.below(2) == 0);
            document(&edges, random)
        };
        let [old, new, other] = [forest(), forest(), forest().replace("_:n", "_:other")];
        let new = new.replace("_:n", "_:new");
        let mut reasoner = loaded(&[&other, &old]);
        replace(&mut reasoner, &old, &new);
        let explicit = |reasoner: &Reasoner| canonical(&view(reasoner, View::Explicit));
        assert_eq!(
            explicit(&reasoner),
            canonical(&format!("{other}{new}")),
            "seed {seed}"
        );
        delete(&mut reasoner, &new);
        assert_eq!(explicit(&reasoner), canonical(&other), "seed {seed}");
    }
}

#[test]
fn long_lists_and_many_like_nodes_are_matched() {
    let list = |last| format!(":a :p ({} {last}) .", "1 ".repeat(5000));
    let star = format!("[ :p {} [ :q 1 ] ] :p :b .", "[ :q 1 ], ".repeat(5000));
    let mut reasoner = loaded(&[&format!("{} {star}", list(1))]);
    let reordered = format!("{star} {}", list(1));
    assert_eq!(replace(&mut reasoner, &reordered, &reordered), (0, 0));
    assert_eq!(delete(&mut reasoner, &list(2)).deleted, 0);
    delete(&mut reasoner, &reordered);
    assert_eq!(reasoner.counts().explicit, 0);
}

#[test]
fn a_deletion_takes_one_copy_of_a_structure_and_no_part_of_one() {
    let text = ":a :p [ :q 1 ; :r 2 ] .";
    let mut reasoner = loaded(&[text, text]);
    let report = delete(&mut reasoner, ":a :p [ :q 1 ] .");
    assert_eq!((report.deleted, report.not_explicit), (0, 2));
    assert!(report.warnings[0].contains("2 triples with blank nodes"));
    for left in [3, 0, 0] {
        delete(&mut reasoner, text);
        assert_eq!(reasoner.counts().explicit, left);
    }
}

#[test]
fn a_loaded_file_is_deleted_even_if_its_structures_have_changed() {
    let text = ":a :p [ :q 1 ; :r 2 ] .";
    let mut reasoner = loaded(&[text]);
    let one = reasoner
        .matching(None, None, None)
        .last()
        .unwrap()
        .into_owned();
    reasoner.delete([&one]).unwrap();
    let mut restored = reasoner.clone();
    replace(&mut restored, text, text);
    assert_eq!(restored.counts().explicit, 3);
    assert_eq!(delete(&mut reasoner, text).deleted, 2);
}

#[test]
fn structures_are_matched_in_their_graphs() {
    let text = "_:g { _:x :p 1 } :g1 { _:x :p 2 . [] :q 3 } :g2 { [] :q 3 } _:g :by :ann .";
    let mut reasoner = loaded(&[text]);
    let relabelled = text.replace("_:", "_:other");
    assert_eq!(replace(&mut reasoner, text, &relabelled), (0, 0));
    assert_eq!(delete(&mut reasoner, ":g3 { [] :q 3 }").deleted, 0);
    assert_eq!(delete(&mut reasoner.clone(), "[] :q 3 .").deleted, 2);
    assert_eq!(delete(&mut reasoner, ":g2 { [] :q 3 }").deleted, 1);
    assert_eq!(delete(&mut reasoner, &relabelled).deleted, 4);
    assert!(reasoner.named_graphs().is_empty());
}

/// The model counts the copies of each structure in each graph. A document takes as many as it has:
/// from the graph that it names, or else from every graph.
#[test]
fn documents_that_share_structures_take_their_own_share_of_each_graph() {
    const GRAPHS: [&str; 3] = ["", ":g1", ":g2"];
    const SHAPES: [&str; 3] = [
        ":a :p0 [ :q 1 ]",
        ":a :p1 [ :q 1 ; <http://www.w3.org/2002/07/owl#sameAs> :a ]",
        "[] :p2 (1 1)",
    ];
    for seed in 0..150 {
        let random = &mut Random(seed);
        let (mut reasoner, mut copies) = (Reasoner::new(), [[0_usize; 3]; 3]);
        for _ in 0..8 {
            let (graph, adds) = (random.below(3), random.below(3) > 0);
            let shapes = Vec::from_iter((0..=random.below(2)).map(|_| random.below(3)));
            let body = Vec::from_iter(shapes.iter().map(|&shape| SHAPES[shape])).join(" . ");
            let text = format!("{} {{ {body} }}", GRAPHS[graph]);
            let mut batch = reasoner.batch();
            match adds {
                true => batch.add_rdf(turtle(&text)).unwrap(),
                false => batch.delete_rdf(turtle(&text)).unwrap(),
            }
            batch.commit().unwrap();
            for (number, own) in copies.iter_mut().enumerate() {
                for &shape in &shapes {
                    if adds && number == graph {
                        own[shape] += 1;
                    } else if !adds && (number == graph || graph == 0) {
                        own[shape] = own[shape].saturating_sub(1);
                    }
                }
            }

            let mut out = Vec::new();
            (reasoner.write_as(View::Explicit, "out.nq".as_ref(), &mut out)).unwrap();
            let mut found = [[0; 3]; 3];
            for line in String::from_utf8(out).unwrap().lines() {
                let has = |letter, number| line.contains(&format!("<urn:x:{letter}{number}>"));
                if let Some(shape) = (0..3).find(|&shape| has('p', shape)) {
                    found[(1..3).find(|&graph| has('g', graph)).unwrap_or(0)][shape] += 1;
                }
            }
            let triples = copies.iter().map(|[a, b, c]| 2 * a + 3 * b + 5 * c);
            let explicit = reasoner.counts().explicit as usize;
            assert_eq!((found, explicit), (copies, triples.sum()), "seed {seed}");
        }
    }
}

#[test]
fn the_command_deletes_and_replaces_whole_files() {
    let axiom =
        ":Parent owl:equivalentClass [ owl:onProperty :child ; owl:someValuesFrom owl:Thing ] .";
    let sandbox = files(&[
        ("v1.ttl", &format!("{axiom} :child owl:inverseOf :father .")),
        (
            "v2.ttl",
            &format!(":child owl:inverseOf :parent . [] :note 1 . {axiom}"),
        ),
        ("people.ttl", ":ann :child :tim ."),
        ("facts.dlog", ":p[_:x, :b] . :q[_:x, :c] ."),
    ]);
    let run = |args: &str| {
        let line = format!("reason v1.ttl people.ttl --owl-rl {args}");
        short(&sandbox.bfeq(&words(&line)).success().stdout)
    };
    for updates in [
        "--delete v1.ttl",
        "--replace v1.ttl v2.ttl --delete v2.ttl",
        "--replace v1.ttl v2.ttl --add v1.ttl --replace v2.ttl people.ttl --delete v1.ttl",
        "--add-rules facts.dlog --delete v1.ttl --delete-rules facts.dlog",
    ] {
        assert_eq!(run(&format!("{updates} --view explicit")), "ann child tim");
    }
    let changes = run("--replace v1.ttl v2.ttl --view changes");
    assert!(changes.contains("D tim father ann") && changes.contains("A tim parent ann"));
    assert!(!changes.contains("Parent"), "{changes}");
    (sandbox.bfeq(&words("reason v1.ttl --replace v1.ttl"))).fails(2, "--replace <OLD> <NEW>");
}

#[test]
#[ignore = "needs the public data sets"]
fn a_new_version_of_brick_costs_only_its_changed_axiom() {
    let old = data("ontologies/brick/Brick-1.4.ttl.gz");
    let mut plain = Reasoner::new();
    let mut batch = plain.batch();
    batch.add_rdf(Source::file(&old)).unwrap();
    batch.commit().unwrap();
    let text = view(&plain, View::Explicit).replace(" _:", " _:new");
    let relabelled = |line: &str| {
        line.strip_prefix("_:")
            .map_or(line.into(), |l| format!("_:new{l}"))
    };
    let mut lines: Vec<_> = text.lines().rev().map(relabelled).collect();
    let is_axiom = |line: &&mut String| {
        line.contains("#Chiller> <http://www.w3.org/2000/01/rdf-schema#subClassOf>")
    };
    let axiom = lines.iter_mut().find(is_axiom).unwrap();
    *axiom = format!(
        "{} <urn:x:Machine> .",
        axiom.rsplitn(3, ' ').last().unwrap()
    );

    let mut options = Options::default();
    options.owl_rl = true;
    let mut reasoner = Reasoner::with_options(options);
    let mut batch = reasoner.batch();
    batch.add_rdf(Source::file(&old)).unwrap();
    batch.commit().unwrap();
    let new = || Source::text("new.nt", lines.join("\n"));
    let mut batch = reasoner.batch();
    batch.replace_rdf(Source::file(&old), new()).unwrap();
    let report = batch.commit().unwrap();
    assert_eq!(
        (report.deleted, report.added, report.not_explicit),
        (1, 1, 0)
    );

    let mut batch = reasoner.batch();
    batch.delete_rdf(new()).unwrap();
    batch.commit().unwrap();
    assert_eq!(reasoner.counts().explicit, 0);
}
