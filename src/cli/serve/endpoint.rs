//! The routes.
//!
//! Queries share a lock that an update holds alone, so no reader sees half of one. Requests are
//! read before the lock is taken and answers sent after it is given back, so a slow client holds
//! nobody up.

use super::Policy;
use super::request::{self, Parameters, Refusal, Request};
use super::state::State;
use bfeq::{Query, QueryOptions, Update};
use oxhttp::model::header::{ALLOW, CONTENT_TYPE, VARY, X_CONTENT_TYPE_OPTIONS};
use oxhttp::model::{Body, HeaderValue, Method, Response, StatusCode};
use std::io::{self, Write};
use std::sync::{LockResult, RwLock};

const WELCOME: &str = "bfeq speaks the SPARQL 1.1 protocol at /query and /update.\n";

pub struct Endpoint {
    state: RwLock<State>,
    policy: Policy,
}

/// A media type and a body.
type Content = (&'static str, Vec<u8>);

impl Endpoint {
    pub fn new(state: State, policy: Policy) -> Self {
        let state = RwLock::new(state);
        Self { state, policy }
    }

    pub fn respond(&self, request: &mut Request) -> Response<Body> {
        let (status, (media_type, body)) = match self.route(request) {
            Ok(content) => (StatusCode::OK, content),
            Err(Refusal(status, message)) => {
                if status.is_server_error() {
                    note!("error: {message}");
                }
                (status, ("text/plain", (message + "\n").into_bytes()))
            }
        };
        let mut response = Response::builder()
            .status(status)
            .header(VARY, "Accept")
            .header(X_CONTENT_TYPE_OPTIONS, "nosniff");
        response = match media_type.starts_with("text/") {
            true => response.header(CONTENT_TYPE, format!("{media_type}; charset=utf-8")),
            false => response.header(CONTENT_TYPE, media_type),
        };
        if let (StatusCode::METHOD_NOT_ALLOWED, Some(methods)) = (status, methods(request)) {
            response = response.header(ALLOW, HeaderValue::from_static(methods));
        }
        let body = if request.method() == Method::HEAD {
            Vec::new()
        } else {
            body
        };
        response.body(body.into()).expect("the headers are valid")
    }

    fn route(&self, request: &mut Request) -> Result<Content, Refusal> {
        request::check_host(request, &self.policy.allow_host)?;
        match (request.uri().path(), request.method(), methods(request)) {
            ("/", &Method::GET | &Method::HEAD, _) => Ok(("text/plain", WELCOME.into())),
            ("/query", &Method::GET | &Method::POST, _) => self.query(request),
            ("/update", &Method::POST, _) => self.update(request),
            (.., Some(methods)) => Err(Refusal::new(
                StatusCode::METHOD_NOT_ALLOWED,
                format!("this path takes {methods}"),
            )),
            (.., None) => Err(Refusal::new(StatusCode::NOT_FOUND, WELCOME.trim_end())),
        }
    }

    fn options(&self) -> QueryOptions {
        let mut options = QueryOptions::default();
        options.timeout = Some(self.policy.timeout);
        options.max_memory = Some(self.policy.max_memory);
        options
    }

    fn query(&self, request: &mut Request) -> Result<Content, Refusal> {
        let parameters = Parameters::read(request, "query", self.policy.max_request)?;
        let query = Query::parse(parameters.one("query")?)?;
        let (media_type, format) = request::negotiate(request, query.is_graph())?;
        let mut options = self.options();
        options.representatives = parameters.flag("representatives")?;
        let mut answer = Bounded {
            bytes: Vec::new(),
            limit: self.policy.max_memory,
        };
        let state = intact(self.state.read());
        (state.reasoner()).write_answers(&query, &options, format, &mut answer)?;
        Ok((media_type, answer.bytes))
    }

    fn update(&self, request: &mut Request) -> Result<Content, Refusal> {
        if self.policy.read_only {
            return Err(Refusal::new(
                StatusCode::FORBIDDEN,
                "the server is read-only",
            ));
        }
        request::check_origin(request)?;
        let parameters = Parameters::read(request, "update", self.policy.max_request)?;
        let update = Update::parse(parameters.one("update")?)?;
        let mut state = intact(self.state.write());
        let report = state.update(&update, &self.options())?;
        let summary = serde_json::json!({
            "added": report.added,
            "deleted": report.deleted,
            "not_explicit": report.not_explicit,
            "clashes": state.reasoner().counts().clashes,
        });
        Ok(("application/json", format!("{summary}\n").into_bytes()))
    }
}

/// The methods that the request's path takes, if it is one of ours.
fn methods(request: &Request) -> Option<&'static str> {
    match request.uri().path() {
        "/" => Some("GET, HEAD"),
        "/query" => Some("GET, POST"),
        "/update" => Some("POST"),
        _ => None,
    }
}

/// After a panic in an update the answers could be wrong. A store has none of that update.
fn intact<T>(guard: LockResult<T>) -> T {
    guard.unwrap_or_else(|_| {
        note!("error: an update broke down, so the server stops");
        std::process::abort()
    })
}

/// A buffer that refuses to grow past its limit.
struct Bounded {
    bytes: Vec<u8>,
    limit: usize,
}

impl Write for Bounded {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.bytes.len() + bytes.len() > self.limit {
            let limit = self.limit >> 20;
            let message = format!("they are larger than {limit} MiB, the limit (--max-memory)");
            return Err(io::Error::other(message));
        }
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
