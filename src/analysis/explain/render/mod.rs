//! An explanation as terminal text, JSON or SVG.

mod json;
mod svg;
mod text;
mod text_tree;
