//! Naive recomputation, case generators and differential checks for datalog engines with equality.
