//! The pseudocode of B/F≈, literally, with its claims asserted.
