//! `stats` and `explain`: figures and traces as data, then rendered as text, JSON, SVG or HTML.

pub mod explain;
pub mod stats;
pub mod wrap;
