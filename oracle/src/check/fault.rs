//! The ways in which an engine fails other than by a wrong answer.

/// What an engine did instead of answering.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Breakdown {
    Crash,
    Hang,
    Flood,
    Garbage,
}

impl Breakdown {
    /// One word, for file names and JUnit.
    pub fn noun(self) -> &'static str {
        match self {
            Self::Crash => "crash",
            Self::Hang => "hang",
            Self::Flood => "flood",
            Self::Garbage => "garbage",
        }
    }
}

/// A breakdown, with what is known about it.
#[derive(Clone, Debug)]
pub(super) struct Fault {
    pub breakdown: Breakdown,
    pub detail: String,
    /// The end of the engine's standard error.
    pub stderr: String,
}

impl Fault {
    pub fn new(breakdown: Breakdown, detail: impl Into<String>) -> Self {
        Self {
            breakdown,
            detail: detail.into(),
            stderr: String::new(),
        }
    }

    pub fn headline(&self) -> String {
        let what = match self.breakdown {
            Breakdown::Crash => "crashed",
            Breakdown::Hang => "hangs",
            Breakdown::Flood => "floods its output",
            Breakdown::Garbage => "printed garbage",
        };
        format!("the engine {what}: {}", self.detail)
    }
}
