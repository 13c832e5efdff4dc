//! Reading a request of the SPARQL protocol, and deciding whether to trust it.

use bfeq::{AnswerFormat, ErrorKind};
use oxhttp::model::header::{ACCEPT, AsHeaderName, CONTENT_LENGTH, CONTENT_TYPE, HOST, ORIGIN};
use oxhttp::model::uri::Authority;
use oxhttp::model::{Body, Method, StatusCode};
use percent_encoding::percent_decode_str;
use std::io::Read;
use std::net::IpAddr;

pub type Request = oxhttp::model::Request<Body>;

/// The media types of answers. Of those that a client likes equally, the first is used.
const MEDIA_TYPES: [(&str, AnswerFormat); 11] = [
    ("application/sparql-results+json", AnswerFormat::Json),
    ("application/sparql-results+xml", AnswerFormat::Xml),
    ("text/csv", AnswerFormat::Csv),
    ("text/tab-separated-values", AnswerFormat::Tsv),
    ("application/json", AnswerFormat::Json),
    ("application/xml", AnswerFormat::Xml),
    ("application/n-triples", AnswerFormat::NTriples),
    ("text/turtle", AnswerFormat::Turtle),
    ("application/rdf+xml", AnswerFormat::RdfXml),
    ("application/xml", AnswerFormat::RdfXml),
    ("text/plain", AnswerFormat::NTriples),
];

/// A status and a message for the client.
pub struct Refusal(pub StatusCode, pub String);

impl Refusal {
    pub fn new(status: StatusCode, message: impl Into<String>) -> Self {
        Self(status, message.into())
    }

    fn bad(message: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }
}

impl From<bfeq::Error> for Refusal {
    fn from(error: bfeq::Error) -> Self {
        let status = match error.kind() {
            ErrorKind::Input | ErrorKind::Unsupported => StatusCode::BAD_REQUEST,
            ErrorKind::TooManyFacts | ErrorKind::Limit | ErrorKind::Output => {
                StatusCode::UNPROCESSABLE_ENTITY
            }
            ErrorKind::Timeout => StatusCode::SERVICE_UNAVAILABLE,
            ErrorKind::Store => StatusCode::INSUFFICIENT_STORAGE,
            _ => StatusCode::INTERNAL_SERVER_ERROR,
        };
        Self(status, error.to_string())
    }
}

/// A header that is not text reads as empty, and so matches nothing.
fn header(request: &Request, name: impl AsHeaderName) -> Option<&str> {
    (request.headers().get(name)).map(|value| value.to_str().unwrap_or(""))
}

/// Refuses names that the operator did not list. A page can point its own name at this machine,
/// and the browser then takes the server for that page's site (DNS rebinding).
pub fn check_host(request: &Request, allowed: &[String]) -> Result<(), Refusal> {
    let authority = header(request, HOST).and_then(|host| host.parse::<Authority>().ok());
    let host = authority.as_ref().map_or("", Authority::host);
    let mut names = allowed.iter().map(String::as_str).chain(["localhost"]);
    if host.trim_matches(['[', ']']).parse::<IpAddr>().is_ok()
        || names.any(|name| name.eq_ignore_ascii_case(host))
    {
        return Ok(());
    }
    let message = format!("the server was not started with --allow-host {host}");
    Err(Refusal::new(StatusCode::FORBIDDEN, message))
}

/// Refuses what a browser sends on behalf of another site. Other clients send neither header.
pub fn check_origin(request: &Request) -> Result<(), Refusal> {
    let is_own = |origin: &str| {
        let hosts = origin.split_once("://").zip(header(request, HOST));
        hosts.is_some_and(|((_, theirs), ours)| theirs.eq_ignore_ascii_case(ours))
    };
    let site = header(request, "sec-fetch-site");
    if header(request, ORIGIN).is_none_or(is_own)
        && matches!(site, None | Some("same-origin" | "none"))
    {
        return Ok(());
    }
    Err(Refusal::new(
        StatusCode::FORBIDDEN,
        "updates from another site's pages are refused",
    ))
}

/// The arguments of a request, from its address and its body.
pub struct Parameters(Vec<(String, String)>);

impl Parameters {
    /// A body of the type `application/sparql-OPERATION` is the value of the parameter `operation`.
    pub fn read(request: &mut Request, operation: &str, limit: usize) -> Result<Self, Refusal> {
        let mut parameters = form(request.uri().query().unwrap_or(""))?;
        if request.method() == Method::POST {
            let media_type =
                header(request, CONTENT_TYPE).and_then(|value| value.split(';').next());
            let media_type = media_type.unwrap_or("").trim().to_ascii_lowercase();
            let (direct, encoded) = (
                format!("application/sparql-{operation}"),
                "application/x-www-form-urlencoded",
            );
            if media_type == direct {
                parameters.push((operation.to_owned(), body(request, limit)?));
            } else if media_type == encoded {
                parameters.extend(form(&body(request, limit)?)?);
            } else {
                let message = format!("the Content-Type must be {direct} or {encoded}");
                return Err(Refusal::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, message));
            }
        }
        // rdflib's client has a name for the default graph.
        let names_graph = |(name, value): &&(String, String)| {
            name.ends_with("graph-uri") && !matches!(&**value, "" | "urn:x-rdflib:default")
        };
        match parameters.iter().find(names_graph) {
            Some((name, _)) => Err(Refusal::bad(format!(
                "{name} is refused: there is only the default graph"
            ))),
            None => Ok(Self(parameters)),
        }
    }

    fn values(&self, name: &str) -> Vec<&str> {
        let named = self.0.iter().filter(|parameter| parameter.0 == name);
        named.map(|(_, value)| value.as_str()).collect()
    }

    pub fn one(&self, name: &str) -> Result<&str, Refusal> {
        match self.values(name)[..] {
            [value] => Ok(value),
            _ => Err(Refusal::bad(format!(
                "the request must have exactly one `{name}`"
            ))),
        }
    }

    pub fn flag(&self, name: &str) -> Result<bool, Refusal> {
        match self.values(name)[..] {
            [] | ["false"] => Ok(false),
            ["" | "true"] => Ok(true),
            _ => Err(Refusal::bad(format!("`{name}` must be true or false"))),
        }
    }
}

fn body(request: &mut Request, limit: usize) -> Result<String, Refusal> {
    let declared = header(request, CONTENT_LENGTH).and_then(|length| length.parse::<u64>().ok());
    let mut bytes = Vec::new();
    if declared.is_none_or(|length| length <= limit as u64) {
        let read = request
            .body_mut()
            .take(limit as u64 + 1)
            .read_to_end(&mut bytes);
        if read.map_err(|why| Refusal::bad(format!("cannot read the body: {why}")))? <= limit {
            return String::from_utf8(bytes).map_err(|_| Refusal::bad("the body is not UTF-8"));
        }
    }
    let message = format!(
        "the body is larger than {} MiB, the limit (--max-request)",
        limit >> 20
    );
    Err(Refusal::new(StatusCode::PAYLOAD_TOO_LARGE, message))
}

/// Decodes a form. Unlike a browser, it refuses bad UTF-8 and does not replace it.
fn form(text: &str) -> Result<Vec<(String, String)>, Refusal> {
    let decode = |text: &str| match percent_decode_str(&text.replace('+', " ")).decode_utf8() {
        Ok(decoded) => Ok(decoded.into_owned()),
        Err(_) => Err(Refusal::bad("a parameter is not UTF-8")),
    };
    let pairs = text.split('&').filter(|pair| !pair.is_empty());
    let pairs = pairs.map(|pair| pair.split_once('=').unwrap_or((pair, "")));
    pairs
        .map(|(name, value)| Ok((decode(name)?, decode(value)?)))
        .collect()
}

/// The media type that the client likes best, for a graph or for other answers.
pub fn negotiate(request: &Request, graph: bool) -> Result<(&'static str, AnswerFormat), Refusal> {
    let lines = request.headers().get_all(ACCEPT).iter();
    let accept: Vec<_> = lines.filter_map(|line| line.to_str().ok()).collect();
    let accept = Some(accept.join(",").to_ascii_lowercase()).filter(|all| !all.trim().is_empty());
    let offers = MEDIA_TYPES
        .into_iter()
        .filter(|(_, format)| format.is_graph() == graph);
    let rated = (offers.clone().rev())
        .filter_map(|offer| Some((rating(accept.as_deref().unwrap_or("*/*"), offer.0)?, offer)));
    let best = rated.max_by_key(|&(rating, _)| rating);
    best.map(|(_, offer)| offer).ok_or_else(|| {
        let names: Vec<_> = offers.map(|(name, _)| name).collect();
        let message = format!("the answer to this query can be {}", names.join(", "));
        Refusal::new(StatusCode::NOT_ACCEPTABLE, message)
    })
}

/// The weight in thousandths, unless it is zero, and the precision of the most precise range in
/// `accept` that covers `media_type`.
fn rating(accept: &str, media_type: &str) -> Option<(u16, usize)> {
    let family = format!("{}/*", media_type.split('/').next()?);
    let ranges = accept.split(',').filter_map(|range| {
        let mut parts = range.split(';').map(str::trim);
        let name = parts.next()?;
        let precision = ["*/*", &family, media_type]
            .iter()
            .position(|other| *other == name)?;
        let weight = parts.find_map(|part| part.strip_prefix("q=")?.parse::<f32>().ok());
        Some(((weight.unwrap_or(1.0) * 1000.0) as u16, precision))
    });
    ranges
        .max_by_key(|&(_, precision)| precision)
        .filter(|&(weight, _)| weight > 0)
}
