//! What sets the normal and the strong model apart.

/// How many of each choice's inputs and contexts a model uses. They are listed by their worth.
#[derive(Clone, Copy)]
pub struct Shape {
    pub rank_inputs: usize,
    pub rank_contexts: usize,
    pub length_inputs: usize,
    pub length_contexts: usize,
}

pub const NORMAL: Shape =
    Shape { rank_inputs: 2, rank_contexts: 1, length_inputs: 3, length_contexts: 2 };

pub const STRONG: Shape =
    Shape { rank_inputs: 5, rank_contexts: 3, length_inputs: 4, length_contexts: 3 };
