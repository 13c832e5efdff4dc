//! `bfeq serve --store`: restarts, kills and a full disk.

use crate::http::{Client, Server};
use crate::library::{Random, view};
use crate::reason::files;
use crate::support::{Run, Sandbox, repository};
use bfeq::{Options, Store, View};
use std::fs::{self, File};
use std::process::{Command, Stdio};
use std::time::Duration;
use std::{io, thread};

fn sandbox() -> Sandbox {
    files(&[
        ("data.ttl", ":a :key 1 . :b :key 1 . :c :p :d ."),
        ("more.ttl", ":e :p :f ."),
        (
            "rules.dlog",
            "owl:sameAs[?x, ?y] :- :key[?x, ?k], :key[?y, ?k] . :p[:g, :h] .",
        ),
    ])
}

#[test]
fn a_restart_has_the_same_state_whatever_inputs_it_names() {
    let sandbox = sandbox();
    let first = "--store db data.ttl --rules rules.dlog --add more.ttl";
    let server = Server::start(&sandbox, first);
    server
        .update("DELETE WHERE { ?s :p ?o } ; INSERT DATA { [] :key 1 ; :says 'é\\n\"'@fr }")
        .expect(200, "");
    let state = server.all();
    assert!(
        state.contains("a = b") && state.contains("a says") && !state.contains(" p "),
        "{state}"
    );
    drop(server);

    for args in ["--store db", "--store db --add-rules rules.dlog", first] {
        assert_eq!(Server::start(&sandbox, args).all(), state, "{args}");
    }
    assert!(
        sandbox
            .read("log")
            .contains("not read: data.ttl, rules.dlog, more.ttl")
    );

    drop(Server::start(
        &sandbox,
        "--store db --delete-rules rules.dlog",
    ));
    assert_eq!(
        Server::start(&sandbox, "--store db").select("SELECT * { ?x owl:sameAs ?y }"),
        ""
    );
}

#[test]
fn a_store_keeps_its_owl_setting() {
    let sandbox = files(&[("data.ttl", ":p a owl:SymmetricProperty . :a :p :b .")]);
    for (args, expected) in [
        ("--store owl data.ttl --owl-rl", "a"),
        ("--store owl", "a"),
        ("--store plain data.ttl", ""),
    ] {
        assert_eq!(
            Server::start(&sandbox, args).select("SELECT * { :b :p ?x }"),
            expected,
            "{args}"
        );
    }
    Run::of(&mut Server::command(&sandbox, "--store plain --owl-rl")).fails(2, "without --owl-rl");
}

#[test]
fn a_failed_first_start_leaves_the_store_new() {
    let sandbox = sandbox();
    sandbox.write("bad.ttl", "<urn:a> .");
    Run::of(&mut Server::command(
        &sandbox,
        "--store db data.ttl --add bad.ttl",
    ))
    .fails(2, "bad.ttl");
    assert_eq!(
        Server::start(&sandbox, "--store db more.ttl").all(),
        "e p f"
    );
}

#[test]
fn a_store_is_locked_and_refuses_a_newer_format() {
    let sandbox = sandbox();
    let refused = |why| Run::of(&mut Server::command(&sandbox, "--store db")).fails(2, why);
    let server = Server::start(&sandbox, "--store db more.ttl");
    refused("another process is using it");
    assert_eq!(server.all(), "e p f");
    drop(server);

    let database = fs::read(sandbox.path("db/data.redb")).unwrap();
    sandbox.write("db/format", "bfeq-store 2\n");
    refused("format version 2");
    assert!(fs::read(sandbox.path("db/data.redb")).unwrap() == database);

    sandbox.write("db/format", "bfeq-store 1\n");
    sandbox.write("db/data.redb", "not a database");
    refused("cannot open the store db");
}

/// The fixture was made by `bfeq serve --store` with `--owl-rl`, one rule and the facts of
/// explicit.nt. It must never be made again.
#[test]
fn a_store_of_version_1_opens() {
    let (sandbox, fixture) = (Sandbox::with(&[]), repository("tests/fixtures/store-1"));
    fs::copy(fixture.join("format"), sandbox.path("format")).unwrap();
    let mut packed =
        flate2::read::GzDecoder::new(File::open(fixture.join("data.redb.gz")).unwrap());
    io::copy(
        &mut packed,
        &mut File::create(sandbox.path("data.redb")).unwrap(),
    )
    .unwrap();
    let mut store = Store::open(sandbox.path(""), Options::default()).unwrap();

    let explicit = fs::read_to_string(fixture.join("explicit.nt")).unwrap();
    assert_eq!(view(store.reasoner(), View::Explicit), explicit);
    // One link follows from the rule, and the other from the OWL setting.
    assert_eq!(store.reasoner().members(&crate::library::iri("a")).len(), 3);
    let rule = "owl:sameAs[?a, ?b] :- :key[?a, ?k], :key[?b, ?k] .";
    assert_eq!(
        store
            .transaction(|reasoner| reasoner.delete_rules(rule))
            .unwrap()
            .rules_deleted,
        1
    );
}

/// Update `n` moves a counter from `n - 1` to `n` and logs that, in three runs of the engine. Each
/// run merges or splits a class.
fn step(client: &Client, n: u64) -> io::Result<u16> {
    let text = format!(
        "DELETE WHERE {{ ?x :key {} }} ; INSERT DATA {{ :r{n} :key {n} ; :logged {n} }} ; \
         INSERT {{ :counter :key ?n }} WHERE {{ :r{n} :key ?n }}",
        n - 1
    );
    Ok(client.post("update", &[], &text)?.status)
}

/// The number of the last update, after checking that it and all before it are there in full.
fn last_step(client: &Client) -> u64 {
    let logged = client.select("SELECT (COUNT(DISTINCT ?n) AS ?count) { ?x :logged ?n }");
    let n = logged.parse().unwrap();
    let keys = client.select(
        "SELECT ?x ?key ?logged { ?x :key ?key OPTIONAL { ?x :logged ?logged } } ORDER BY ?x",
    );
    let expected = if n == 0 {
        String::new()
    } else {
        format!("counter {n} {n}, r{n} {n} {n}")
    };
    assert_eq!(keys, expected);
    n
}

fn survive_kills(kills: usize) {
    let (sandbox, args) = (sandbox(), "--store db --rules rules.dlog");
    let (mut random, mut acknowledged) = (Random(7), 0);
    for kill in 0..kills {
        if kill % 4 == 0 {
            // A further kill falls while the store is being created or recovered.
            let mut command = Server::command(&sandbox, args);
            let mut child = command
                .stdout(Stdio::null())
                .stderr(Stdio::null())
                .spawn()
                .unwrap();
            thread::sleep(Duration::from_micros(random.below(30_000) as u64));
            child.kill().unwrap();
            child.wait().unwrap();
        }
        let server = Server::start(&sandbox, args);
        let last = last_step(&server);
        assert!(
            last == acknowledged || last == acknowledged + 1,
            "{last}, {acknowledged}"
        );
        assert_eq!(step(&server, last + 1).unwrap(), 200);
        let client = server.client.clone();
        let stream = thread::spawn(move || {
            let done = |&n: &u64| {
                step(&client, n)
                    .inspect(|&status| assert_eq!(status, 200))
                    .is_ok()
            };
            (last + 2..).take_while(done).last().unwrap_or(last + 1)
        });
        thread::sleep(Duration::from_micros(random.below(30_000) as u64));
        drop(server);
        acknowledged = stream.join().unwrap();
    }
    assert!(last_step(&Server::start(&sandbox, "--store db")) >= acknowledged);
    println!("{acknowledged} updates were acknowledged");
}

#[test]
fn a_few_kills_lose_nothing() {
    survive_kills(5);
}

#[test]
#[ignore = "takes several seconds"]
fn a_hundred_kills_lose_nothing() {
    survive_kills(100);
}

/// A limit on the size of files makes writes fail as on a full disk, and needs no privileges.
#[cfg(unix)]
#[test]
fn a_full_disk_refuses_the_update_and_the_server_goes_on() {
    let sandbox = sandbox();
    let mut command = Command::new("sh");
    let script =
        "trap '' XFSZ; ulimit -f 4096; exec \"$0\" serve --bind 127.0.0.1:0 --store db more.ttl";
    command
        .args(["-c", script, env!("CARGO_BIN_EXE_bfeq")])
        .current_dir(sandbox.path(""));
    let server = Server::spawn(&sandbox, command);
    let large = format!(
        "CLEAR ALL ; INSERT DATA {{ :e owl:sameAs :g ; :says '{}' }}",
        "x".repeat(4_200_000)
    );
    server
        .update(&large)
        .expect(507, "cannot write to the store db");
    assert_eq!(server.all(), "e p f");
    server.update("INSERT DATA { :g :p :h }").expect(200, "");
    assert_eq!(server.all(), "e p f, g p h");
    drop(server);
    assert_eq!(Server::start(&sandbox, "--store db").all(), "e p f, g p h");
}
