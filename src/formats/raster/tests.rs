//! Headers of each kind, built by hand.
