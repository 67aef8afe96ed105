//! The normal and the strong model of runs: each choice by a [`softmax`] over recent statistics.

mod escape;
mod followers;
mod frequency;
mod length;
mod rank;
mod shape;
mod softmax;

use super::coder::Coder;
use super::runs::{Design, Model};
use crate::codec::parts::lanes::floats::{Lanes, Pair};
use length::Length;
use rank::Rank;
use shape::{NORMAL, STRONG, Shape};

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
        let byte = rank.code_and_learn(Self::SHAPE, coder, rank.predict(Self::SHAPE), byte);
        (Self { rank, length: Length::new() }, byte)
    }

    #[inline(always)]
    fn step(&mut self, coder: &mut impl Coder, len: usize, next: u8) -> (usize, u8) {
        let run = self.rank.latest();
        let next_odds = self.rank.predict(Self::SHAPE);
        let length_odds = self.length.predict(Self::SHAPE, &run);
        let len = self.length.code_and_learn(coder, length_odds, run.byte, len);
        (len, self.rank.code_and_learn(Self::SHAPE, coder, next_odds, next))
    }
}
