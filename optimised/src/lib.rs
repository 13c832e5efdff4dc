//! The indexed B/F≈ engine of bfeq.
