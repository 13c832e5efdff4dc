//! `bfeq serve`: /sparql, /store, /rules and the page's routes, and the guards on each.

use crate::http::{Reply, Server};
use crate::reason::short;
use crate::serve::start;
use crate::support::Run;
use flate2::write::GzEncoder;
use std::io::Write;

const TURTLE: &str = "Content-Type: text/turtle";
const FORM: &str = "Content-Type: application/x-www-form-urlencoded";

/// Every way to change the data.
const CHANGES: [(&str, &str, &str); 12] = [
    ("POST /update", FORM, "update=CLEAR+ALL"),
    ("POST /sparql", FORM, "update=CLEAR+ALL"),
    ("POST /sparql?update=CLEAR+ALL", FORM, ""),
    (
        "POST /sparql",
        "Content-Type: application/sparql-update",
        "CLEAR ALL",
    ),
    ("PUT /store?default", TURTLE, ""),
    (
        "POST /store?default",
        "Content-Type: text/plain",
        "<urn:a> <urn:b> 1 .",
    ),
    (
        "POST /store",
        "Content-Type: application/trig",
        "<urn:a> <urn:b> 1 .",
    ),
    ("POST /store/g", TURTLE, ""),
    ("DELETE /store?default", TURTLE, ""),
    ("POST /rules", FORM, "<urn:C>[<urn:a>] ."),
    ("PUT /rules", FORM, ""),
    ("DELETE /rules", FORM, "<urn:C>[<urn:a>] ."),
];

const READS: [&str; 11] = [
    "/",
    "/sparql",
    "/sparql?query=ASK%7B%7D",
    "/store",
    "/store?default",
    "/rules",
    "/page/main.js",
    "/page/summary",
    "/page/term?term=:a",
    "/page/why?s=:a&p=:key&o=1",
    "/page/clashes",
];

fn get(server: &Server, path: &str, headers: &[&str]) -> Reply {
    server.request(&format!("GET {path}"), headers, "")
}

fn put(server: &Server, graph: &str, text: &str) -> Reply {
    let text = format!("PREFIX : <urn:x:> PREFIX owl: <http://www.w3.org/2002/07/owl#> {text}");
    server.request(&format!("PUT /store?graph=urn:x:{graph}"), &[TURTLE], &text)
}

#[test]
fn every_route_has_the_guards() {
    let (server, _sandbox) = start("");
    let (read_only, _sandbox) = start("--read-only --cors http://friend.test");
    for (line, content_type, body) in CHANGES {
        for (server, header, message) in [
            (&server, "Origin: http://other.test", "another site"),
            (&server, "Sec-Fetch-Site: same-site", "another site"),
            (&server, "Host: other.test", "--allow-host"),
            (&read_only, "Accept: */*", "read-only"),
            (&read_only, "Origin: http://friend.test", "read-only"),
        ] {
            server
                .request(line, &[content_type, header], body)
                .expect(403, message);
        }
    }
    for path in READS {
        get(&server, path, &["Host: other.test"]).expect(403, "--allow-host");
        let reply = get(&server, path, &["Origin: http://other.test"]).expect(200, "nosniff");
        assert!(!reply.head.contains("access-control"), "{reply:?}");
    }
    get(&server, "/sparql?update=CLEAR+ALL", &[]).expect(400, "with POST");
    assert_eq!([server.all(), read_only.all()], ["a key 1"; 2]);
    for (line, content_type, body) in CHANGES {
        server
            .request(line, &[content_type], body)
            .expect(200, "deleted");
    }
}

#[test]
fn head_gives_the_headers_of_get() {
    let (server, _sandbox) = start("");
    for path in READS {
        let length = format!("content-length: {}\r", get(&server, path, &[]).body.len());
        let mut reply = server.request(&format!("HEAD {path}"), &[], "");
        reply.head.push('\r');
        assert_eq!(reply.expect(200, &length).body, "");
    }
}

#[test]
fn cors_lets_named_sites_update_and_any_site_only_read() {
    let (server, sandbox) = start("--cors HTTPS://Friend.test:443/ --cors *");
    let (friend, other) = (
        "Origin: https://friend.test",
        "Origin: https://friend.test.other.test",
    );
    let asks = [
        "Access-Control-Request-Method: PUT",
        "Access-Control-Request-Headers: content-type",
    ];
    server
        .request("OPTIONS /store?default", &[friend, asks[0], asks[1]], "")
        .expect(204, "access-control-allow-origin: https://friend.test\r")
        .expect(
            204,
            "access-control-allow-methods: GET, HEAD, POST, PUT, DELETE",
        )
        .expect(204, "access-control-allow-headers: content-type");
    get(&server, "/sparql?query=no", &[other]).expect(400, "access-control-allow-origin: *");
    for origin in [other, "Origin: *", "Origin: null"] {
        server
            .post("update", &[origin], "CLEAR ALL")
            .unwrap()
            .expect(403, "another site");
    }
    let cleared = server.post(
        "update",
        &[friend, "Sec-Fetch-Site: cross-site"],
        "CLEAR ALL",
    );
    cleared
        .unwrap()
        .expect(200, r#""deleted":1"#)
        .expect(200, "vary: Accept, Origin");
    for origin in [
        "null",
        "friend.test",
        "https://friend.test/page",
        "https://*.test",
    ] {
        Run::of(&mut Server::command(&sandbox, &format!("--cors {origin}"))).fails(2, "a site");
    }
}

#[test]
fn the_service_describes_itself() {
    let (server, _sandbox) = start("");
    let (read_only, _sandbox) = start("--read-only");
    let endpoint = format!("#endpoint> <http://{}/sparql>", server.address);
    get(&server, "/sparql", &[])
        .expect(200, &endpoint)
        .expect(200, "SPARQL11Update");
    get(&server, "/query", &["Accept: application/rdf+xml"]).expect(200, "<rdf:RDF");
    for (server, path) in [(&server, "/query"), (&read_only, "/sparql")] {
        assert!(
            !get(server, path, &[])
                .expect(200, "SPARQL11Query")
                .body
                .contains("Update")
        );
    }
    get(&server, "/", &["Accept: text/html, */*;q=0.8"]).expect(200, "<!doctype html>");
    get(&server, "/", &["Accept: */*"]).expect(200, "text/plain");
}

#[test]
fn json_that_is_no_json_ld_does_not_empty_a_graph() {
    let (server, _sandbox) = start("");
    put(&server, "g", ":z :p 1 .").expect(201, "");
    let before = server.all();
    let send = |headers: &[&str], body| server.request("PUT /store?graph=urn:x:g", headers, body);
    let json = ["Content-Type: application/ld+json"];
    send(&json, r#"{"error": "not found"}"#).expect(400, "the body:1");
    let parts = "--b\r\n\r\n<urn:a> <urn:p> 1 .\r\n--b\r\n\r\n{\"error\": 1}\r\n--b--";
    send(&["Content-Type: multipart/form-data; boundary=b"], parts).expect(400, "part 2");
    assert_eq!(server.all(), before);
    send(&json, r#"{"@graph": []}"#).expect(200, r#""deleted":1"#);
}

#[test]
fn a_link_set_is_replaced_and_withdrawn() {
    let (server, _sandbox) = start("");
    let links = ":a owl:sameAs :b, :c . :z :p [ :q 1 ] .";
    put(&server, "links", links).expect(201, r#""added":4"#);
    put(&server, "more", ":a owl:sameAs :c .").expect(201, "");
    // The blank node is left alone.
    put(&server, "links", &links.replace(":b", ":d"))
        .expect(200, r#""added":1"#)
        .expect(200, r#""deleted":1"#);
    assert_eq!(
        server.select("SELECT * { ?x :key 1 } ORDER BY ?x"),
        "a, c, d"
    );

    put(&server, "links", ":a owl:sameAs :e . :a").expect(400, "the body:1");
    let delete = || server.request("DELETE /store?graph=urn:x:links", &[], "");
    delete().expect(200, "");
    delete().expect(404, "no graph <urn:x:links>");
    get(&server, "/store?graph=urn:x:links", &[]).expect(404, "");
    assert_eq!(server.all(), "a = c, a key 1, c = a, c key 1");
    assert_eq!(
        short(&get(&server, "/store?graph=urn:x:more", &[]).body),
        "a = c"
    );
    for line in [
        "DELETE /store",
        "PUT /store",
        "DELETE /store?default&graph=urn:x:more",
        "DELETE /store?graph=more",
    ] {
        server.request(line, &[TURTLE], "").expect(400, "");
    }
    server
        .request("POST /store?grpah=urn:x:g", &[TURTLE], "")
        .expect(400, "?graph=IRI");
    server
        .request("PUT /store?default", &[FORM], "")
        .expect(415, "text/turtle");
}

#[test]
fn updates_keep_sources_apart() {
    let (server, _sandbox) = start("");
    let sources = "GRAPH :crm { :a :name 'Ann' } GRAPH :links { :a owl:sameAs :b }";
    (server.update(&format!("INSERT DATA {{ {sources} }}"))).expect(200, "");
    let named = || server.select("SELECT ?s { ?s :name ?n } ORDER BY ?s");
    assert_eq!(named(), "a, b");
    let asserted = server.select("SELECT ?g ?s { GRAPH ?g { ?s :name ?n } }");
    assert_eq!(asserted, "crm a");
    server.update("DROP GRAPH :links").expect(200, "");
    assert_eq!(named(), "a");
    (server.update("DELETE DATA { :a :name 'Ann' }")).expect(200, "");
    assert_eq!(named(), "");
}

#[test]
fn several_documents_replace_a_graph_by_their_difference() {
    let (server, _sandbox) = start("");
    for (graph, first) in [("graph=urn:x:g", 201), ("default", 200)] {
        let path = format!("/store?{graph}");
        let put = |last: u32| {
            let part = |n| format!("--b\r\n{TURTLE}\r\n\r\n<urn:a> <urn:p> [ <urn:q> {n} ] .\r\n");
            let body = format!("{}{}--b--", part(1), part(last));
            let content_type = "Content-Type: multipart/form-data; boundary=b";
            server.request(&format!("PUT {path}"), &[content_type], &body)
        };
        put(2).expect(first, r#""added":4"#);
        let before = get(&server, &path, &[]).body;
        put(2).expect(200, r#""added":0"#);
        assert_eq!(get(&server, &path, &[]).body, before);
        put(3)
            .expect(200, r#""added":2"#)
            .expect(200, r#""deleted":2"#);
    }
}

#[test]
fn only_what_a_request_has_added_declares_prefixes() {
    let (server, _sandbox) = start("");
    let send = |line: &str, text: &str| server.request(line, &[], text);
    let summary = || get(&server, "/page/summary", &[]).body;
    let before = summary();
    // Small uploads are applied in place, and this one fails after its first document.
    let body = "--b\r\n\r\nPREFIX new: <urn:new:> new:a new:p 1 .\r\n--b\r\n\r\n<\r\n--b--";
    let content_type = "Content-Type: multipart/form-data; boundary=b";
    (server.request("POST /store?default", &[content_type], body)).expect(400, "part 2");
    assert_eq!(summary(), before);
    send("POST /rules", "new:C[:a] .").expect(400, "new:");

    // The first declaration of a name holds for rule files, whichever method brings them.
    send("PUT /store/g", "PREFIX : <urn:a:> :a :p 1 .").expect(201, "");
    send("PUT /rules", ":C[?x] :- :key[?x, 1] .").expect(200, "");
    assert_eq!(server.select("SELECT ?x { ?x a :C }"), "a");
}

#[test]
fn what_is_downloaded_can_be_uploaded_in_every_format() {
    let (server, _sandbox) = start("");
    put(&server, "g", ":a <http://e.test/says> 'é\\n\"<'@fr, 1.0 .").expect(201, "");
    let graphs = [
        "text/turtle",
        "application/n-triples",
        "application/rdf+xml",
        "application/ld+json",
    ];
    let datasets = [
        "application/n-quads",
        "application/trig",
        "application/ld+json",
    ];
    let all = get(&server, "/store", &[]).body;
    for (path, formats, status) in [
        ("/store?graph=urn:x:g", &graphs[..], 201),
        ("/store", &datasets, 200),
    ] {
        for format in formats {
            let text = get(&server, path, &[&format!("Accept: {format}")])
                .expect(200, format)
                .body;
            server
                .request("DELETE /store?graph=urn:x:g", &[], "")
                .expect(200, "");
            let content_type = format!("Content-Type: {format}");
            server
                .request(&format!("POST {path}"), &[&content_type], &text)
                .expect(status, "");
            assert_eq!(get(&server, "/store", &[]).body, all, "{format}");
        }
    }
}

#[test]
fn uploads_have_a_limit_of_their_own_and_may_be_gzipped() {
    let (server, _sandbox) = start("--max-request 1 --max-upload 3");
    let padded = |mebibytes: usize| format!("#{}\n<a> <b> 1 .", "x".repeat(mebibytes << 20));
    server
        .request("PUT /store/g", &[TURTLE], &padded(3))
        .expect(413, "--max-upload");
    let head = server.message("PUT /store/g", &[TURTLE, "Transfer-Encoding: chunked"], "");
    let head = head.replace("Content-Length: 0\r\n", "");
    let chunked = |body: &str| format!("{head}{:x}\r\n{body}\r\n0\r\n\r\n", body.len());
    server
        .exchange(chunked(&padded(3)))
        .unwrap()
        .expect(413, "--max-upload");
    server
        .exchange(chunked(&padded(2)))
        .unwrap()
        .expect(201, "");
    // The graph's name is the base.
    get(&server, "/store/g", &[]).expect(200, &format!("<http://{}/store/a>", server.address));

    let mut packed = GzEncoder::new(Vec::new(), Default::default());
    packed
        .write_all(b"<urn:x:b> <urn:x:p> <urn:x:c> .")
        .unwrap();
    let packed = packed.finish().unwrap();
    let head = server.message("PUT /store/g", &[TURTLE, "Content-Encoding: gzip"], "");
    let head = head.replace("Length: 0", &format!("Length: {}", packed.len()));
    server
        .exchange([head.as_bytes(), &packed].concat())
        .unwrap()
        .expect(200, "");
    assert_eq!(server.all(), "a key 1, b p c");
}

#[test]
fn rules_change_without_a_restart_and_are_stored() {
    let (server, sandbox) = start("--store db");
    let send = |line: &str, text: &str| server.request(line, &[], text);
    let rule = "PREFIX new: <urn:new:>\n:Keyed[?who] :- :key[?who, ?k] .";
    send("POST /rules?name=more.dlog", rule).expect(200, r#""rules_added":1"#);
    send("POST /rules", ":C[?x] :- :key[?x, ?k] . :D[?y] :- :C[?x] .").expect(400, "?y");
    send("DELETE /rules", "").expect(400, "the rules to delete");
    let keyed = "SELECT ?x { ?x a ?class }";
    assert_eq!(server.select(keyed), "a");
    let rules = get(&server, "/rules", &[])
        .expect(200, "more.dlog:2")
        .expect(200, "?who")
        .body;
    drop(server);

    let server = Server::start(&sandbox, "--store db");
    let send = |line: &str, text: &str| server.request(line, &[], text);
    assert_eq!(get(&server, "/rules", &[]).body, rules);
    send("DELETE /rules", ":Keyed[?x] :- :key[?x, ?y] .").expect(200, r#""rules_deleted":1"#);
    assert_eq!(server.select(keyed), "");
    send("PUT /rules", "new:C[?x] :- :key[?x, ?y] .").expect(200, r#""rules_deleted":1"#);
    server.update("INSERT DATA { :b :key 1 }").expect(200, "");
    assert_eq!(
        server.select("SELECT ?x { ?x a <urn:new:C> MINUS { ?x owl:sameAs ?y } } ORDER BY ?x"),
        "a, b"
    );
    send("PUT /rules", &rules).expect(200, r#""rules_added":2"#);
    assert!(server.all().contains("a = b"));
}
