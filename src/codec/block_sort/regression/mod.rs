//! The normal and the strong model of runs: each choice by a [`softmax`] over recent statistics.

mod escape;
mod followers;
mod frequency;
mod length;
mod rank;
mod softmax;

use super::lanes::{Lanes, Pair};
use super::range_coder::Coder;
use super::runs::{Design, Model};
use length::Length;
use rank::Rank;

/// How many of each choice's inputs and contexts a model uses. They are listed by their worth.
#[derive(Clone, Copy)]
struct Shape {
    rank_inputs: usize,
    rank_contexts: usize,
    length_inputs: usize,
    length_contexts: usize,
}

const NORMAL: Shape =
    Shape { rank_inputs: 2, rank_contexts: 1, length_inputs: 3, length_contexts: 2 };
const STRONG: Shape =
    Shape { rank_inputs: 5, rank_contexts: 3, length_inputs: 4, length_contexts: 3 };

pub struct Regression<const IS_STRONG: bool>;

pub type Normal = Regression<false>;
pub type Strong = Regression<true>;

impl<const IS_STRONG: bool> Design for Regression<IS_STRONG> {
    type Model<V: Lanes> = Choices<V, IS_STRONG>;
}

pub struct Choices<V, const IS_STRONG: bool> {
    rank: Rank<Pair<V>>,
    length: Length<V>,
}

impl<V: Lanes, const IS_STRONG: bool> Choices<V, IS_STRONG> {
    const SHAPE: Shape = if IS_STRONG { STRONG } else { NORMAL };
}

impl<V: Lanes, const IS_STRONG: bool> Model for Choices<V, IS_STRONG> {
    #[inline(always)]
    fn start(coder: &mut impl Coder, byte: u8) -> (Self, u8) {
        let mut rank = Rank::new(Self::SHAPE);
        let byte = rank.settle(Self::SHAPE, coder, rank.forecast(Self::SHAPE), byte);
        (Self { rank, length: Length::new() }, byte)
    }

    #[inline(always)]
    fn step(&mut self, coder: &mut impl Coder, len: usize, next: u8) -> (usize, u8) {
        let run = self.rank.latest();
        let next_odds = self.rank.forecast(Self::SHAPE);
        let length_odds = self.length.forecast(Self::SHAPE, &run);
        let len = self.length.settle(coder, length_odds, run.byte, len);
        (len, self.rank.settle(Self::SHAPE, coder, next_odds, next))
    }
}
