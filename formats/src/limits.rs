//! The sizes past which input is refused.

/// The longest term, in bytes of unescaped N-Triples.
pub const MAX_TERM_BYTES: usize = 8 << 20;
