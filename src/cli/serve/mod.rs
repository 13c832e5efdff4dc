//! `bfeq serve`: the SPARQL 1.1 protocol over a live materialisation.

mod endpoint;
mod request;
mod state;

use super::Failure;
use super::inputs::Inputs;
use super::query::seconds;
use endpoint::Endpoint;
use oxhttp::{ListeningServer, Server};
use state::State;
use std::io::{self, Write};
use std::net::{SocketAddr, TcpListener, ToSocketAddrs};
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

/// Further connections wait until one closes.
const MAX_CONNECTIONS: usize = 256;

/// A connection on which nothing moves for this long is closed.
const IDLE: Duration = Duration::from_secs(60);

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    inputs: Inputs,
    /// Keep facts and rules in this directory; the inputs are loaded only when it is new
    #[arg(long, value_name = "DIR", help_heading = "Server")]
    store: Option<PathBuf>,
    /// Where to listen; port 0 picks a free one
    #[arg(long, value_name = "ADDRESS:PORT", help_heading = "Server")]
    #[arg(default_value = "127.0.0.1:7878", value_parser = address)]
    bind: SocketAddr,
    #[command(flatten)]
    policy: Policy,
}

/// What clients may do.
#[derive(clap::Args)]
struct Policy {
    /// Refuse all updates
    #[arg(long, help_heading = "Server")]
    read_only: bool,
    /// A name by which clients may reach the server, besides localhost and IP addresses
    #[arg(long, value_name = "NAME", help_heading = "Server")]
    allow_host: Vec<String>,
    /// Stop a query, or the WHERE of an update, after this long
    #[arg(long, value_name = "SECONDS", help_heading = "Limits")]
    #[arg(default_value = "30", value_parser = seconds)]
    timeout: Duration,
    /// The largest body of a request
    #[arg(long, value_name = "MIB", help_heading = "Limits")]
    #[arg(default_value = "16", value_parser = mebibytes)]
    max_request: usize,
    /// The largest answer, and about the most memory for the rows of one query
    #[arg(long, value_name = "MIB", help_heading = "Limits")]
    #[arg(default_value = "1024", value_parser = mebibytes)]
    max_memory: usize,
}

fn address(text: &str) -> Result<SocketAddr, &'static str> {
    let address = text.to_socket_addrs().ok().and_then(|mut all| all.next());
    address.ok_or("expected an address and a port, such as 127.0.0.1:7878")
}

fn mebibytes(text: &str) -> Result<usize, &'static str> {
    let number = text.parse::<usize>().ok().filter(|&number| number > 0);
    (number.and_then(|number| number.checked_mul(1 << 20)))
        .ok_or("expected a positive number of MiB")
}

pub fn run(args: Args) -> Result<(), Failure> {
    // Listening comes first, so that a taken port fails at once. Early requests wait.
    let endpoint = Arc::new(OnceLock::new());
    let (server, address) = listen(args.bind, &endpoint)
        .map_err(|why| Failure::input(format!("cannot listen on {}: {why}", args.bind)))?;
    if !address.ip().is_loopback() && !args.policy.read_only {
        note!("warning: there are no passwords: whoever can reach {address} can change the data");
    }
    let state = State::open(&args.inputs, args.store.as_deref())?;
    endpoint.get_or_init(|| Endpoint::new(state, args.policy));
    let _ = writeln!(io::stdout(), "listening on http://{address}");
    Ok(server.join()?)
}

fn listen(
    wanted: SocketAddr,
    endpoint: &Arc<OnceLock<Endpoint>>,
) -> io::Result<(ListeningServer, SocketAddr)> {
    // The library does not tell which port it got. So we pick one, and again if we lose it.
    let mut retries = if wanted.port() == 0 { 10 } else { 0 };
    loop {
        let address = match wanted.port() {
            0 => TcpListener::bind(wanted)?.local_addr()?,
            _ => wanted,
        };
        let endpoint = Arc::clone(endpoint);
        let server = Server::new(move |request| endpoint.wait().respond(request))
            .bind(address)
            .with_global_timeout(IDLE)
            .with_max_concurrent_connections(MAX_CONNECTIONS);
        match server.spawn() {
            Err(_) if retries > 0 => retries -= 1,
            spawned => return Ok((spawned?, address)),
        }
    }
}
