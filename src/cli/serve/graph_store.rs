//! The SPARQL 1.1 Graph Store HTTP Protocol.

use super::endpoint::Endpoint;
use super::media::negotiate;
use super::reply::{Outcome, Refusal, Reply, summary};
use super::request::Request;
use super::state::FACT_BYTES;
use super::upload::Upload;
use crate::batch::Purpose;
use bfeq::oxrdf::{BlankNode, GraphName, NamedNode};
use bfeq::{Error, RdfFormat, Reasoner, View};
use hyper::header::LOCATION;
use hyper::{Method, StatusCode};
use std::path::Path;

const GRAPHS: [(&str, &str); 6] = [
    ("application/n-triples", "nt"),
    ("text/turtle", "ttl"),
    ("application/rdf+xml", "rdf"),
    ("application/ld+json", "jsonld"),
    ("application/xml", "rdf"),
    ("text/plain", "nt"),
];

const DATASETS: [(&str, &str); 3] = [
    ("application/n-quads", "all.nq"),
    ("application/trig", "all.trig"),
    ("application/ld+json", "all.jsonld"),
];

pub fn handle(endpoint: &Endpoint, request: &mut Request) -> Outcome {
    if request.head.method.is_safe() {
        return get(endpoint, request);
    }
    let permit = endpoint.access.permit(request)?;
    let (method, mut graph) = (request.head.method.clone(), target(request)?);
    if graph.is_none() && method != Method::POST {
        return Err(Refusal::bad("name a graph, with ?graph=IRI or ?default"));
    }
    let mut upload = match method {
        Method::DELETE => None,
        _ => Some(Upload::receive(request, endpoint.limits.max_upload)?),
    };
    let mut location = None;
    if let (None, Some(upload)) = (&graph, &upload)
        && only_triples(upload)
    {
        let name = request.address(&format!("/store/{}", BlankNode::default().as_str()));
        graph = Some(iri(&name)?.into());
        location = Some(name);
    }
    let base = match &graph {
        Some(GraphName::NamedNode(name)) => name.as_str().to_owned(),
        _ => request.address("/store"),
    };

    let sent = upload
        .as_ref()
        .map_or(0, |upload| upload.length / FACT_BYTES);
    let replaced = graph.as_ref().filter(|_| method != Method::POST);
    let facts = |reasoner: &Reasoner, enough| {
        sent + replaced.map_or(0, |graph| reasoner.count_in(graph.as_ref(), enough))
    };
    endpoint.state.change(&permit, facts, |reasoner, _| {
        let exists =
            |reasoner: &Reasoner| graph.as_ref().is_none_or(|g| reasoner.contains_graph(g));
        let existed = exists(reasoner);
        if let Some(graph) = replaced.filter(|_| !existed && method == Method::DELETE) {
            return Ok(missing(graph).into());
        }
        let replace = replaced.is_some();
        let reply = write(reasoner, graph.as_ref(), replace, upload.as_mut(), &base)?;
        Ok(match (!existed && exists(reasoner), &location) {
            (false, _) => reply,
            (true, None) => reply.status(StatusCode::CREATED),
            (true, Some(name)) => reply.status(StatusCode::CREATED).header(LOCATION, name),
        })
    })
}

/// Whether the documents are declared to be in formats that cannot name graphs.
fn only_triples(upload: &Upload) -> bool {
    let mut formats = upload.documents.iter().map(|document| document.format);
    formats.all(|format| format.is_some_and(|format| !format.supports_datasets()))
}

/// Adds the documents to `graph`, or else to the graphs that they name, in one update.
fn write(
    reasoner: &mut Reasoner,
    graph: Option<&GraphName>,
    replace: bool,
    upload: Option<&mut Upload>,
    base: &str,
) -> Result<Reply, Error> {
    let (mut batch, has_documents) = (reasoner.batch(), upload.is_some());
    let purpose = match replace {
        true => Purpose::Replacement,
        false => Purpose::Addition,
    };
    if let Some(upload) = upload {
        for number in 0..upload.documents.len() {
            let source = upload.source(number, base);
            match graph {
                Some(graph) => batch.add_document(graph.as_ref(), source, purpose)?,
                None => batch.add_rdf(source)?,
            }
        }
    }
    match graph.filter(|_| replace) {
        Some(graph) if has_documents => batch.replace_graph_by_additions(graph.as_ref()),
        Some(graph) => batch.clear_graph(graph),
        None => {}
    }
    let report = batch.commit()?;
    Ok(Reply::json(&summary(&report, reasoner)))
}

fn get(endpoint: &Endpoint, request: &Request) -> Outcome {
    let (graph, limit) = (target(request)?, endpoint.limits.max_memory);
    let reasoner = endpoint.state.read();
    let Some(graph) = graph else {
        let (media_type, name) = negotiate(request, &DATASETS)?;
        let write = |out: &mut _| reasoner.write_as(View::Explicit, Path::new(name), out);
        return Reply::written(media_type, limit, write);
    };
    if !reasoner.contains_graph(&graph) {
        return Err(missing(&graph));
    }
    let (media_type, extension) = negotiate(request, &GRAPHS)?;
    let format = RdfFormat::from_extension(extension).expect("the extension is a format's");
    Reply::written(media_type, limit, |out| {
        reasoner.write_graph(&graph, format, out)
    })
}

/// The graph that the address names, unless it is that of the whole store.
fn target(request: &Request) -> Result<Option<GraphName>, Refusal> {
    let (parameters, path) = (request.parameters()?, request.head.uri.path());
    match (
        path != "/store",
        parameters.has("graph"),
        parameters.has("default"),
    ) {
        (false, false, false) if parameters.is_empty() => Ok(None),
        (false, false, true) => Ok(Some(GraphName::DefaultGraph)),
        (false, true, false) => Ok(Some(iri(parameters.one("graph")?)?.into())),
        (true, false, false) => Ok(Some(iri(&request.address(path))?.into())),
        _ => Err(Refusal::bad(
            "name a graph in one way: by ?graph=IRI, by ?default or by a path below /store/",
        )),
    }
}

fn iri(text: &str) -> Result<NamedNode, Refusal> {
    NamedNode::new(text).map_err(|why| Refusal::bad(format!("`{text}` is not an IRI: {why}")))
}

fn missing(graph: &GraphName) -> Refusal {
    Refusal::new(StatusCode::NOT_FOUND, format!("there is no graph {graph}"))
}
