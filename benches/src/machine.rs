//! What a run was made on.

use std::process::Command;

fn output(program: &str, arguments: &[&str]) -> Option<String> {
    let mut command = Command::new(program);
    command.current_dir(env!("CARGO_MANIFEST_DIR"));
    let output = command.args(arguments).output().ok()?;
    let text = String::from_utf8_lossy(&output.stdout).trim().to_owned();
    output.status.success().then_some(text)
}

fn field(path: &str, name: &str) -> Option<String> {
    let text = std::fs::read_to_string(path).ok()?;
    let line = text.lines().find(|line| line.starts_with(name))?;
    Some(line.split_once(':')?.1.trim().to_owned())
}

/// The processor, the memory and the compiler, as far as they can be found out.
pub(crate) fn describe() -> String {
    let cores = std::thread::available_parallelism().ok();
    let memory = field("/proc/meminfo", "MemTotal")
        .and_then(|text| text.strip_suffix(" kB")?.parse::<f64>().ok());
    let compiler = output("rustc", &["--version"]);
    let parts = [
        field("/proc/cpuinfo", "model name"),
        cores.map(|cores| format!("{cores} cores")),
        memory.map(|kibibytes| format!("{:.1} GiB", kibibytes / f64::from(1 << 20))),
        Some(std::env::consts::OS.to_owned()),
        compiler.and_then(|text| Some(text.split(" (").next()?.to_owned())),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}
