//! The state that the encoder and the decoder of corrections keep in step.

use super::headers::HeaderCoder;
use super::matcher::{self, Matcher};
use super::model::Model;
use super::tokens::TokenCoder;
use crate::codec::general::inside::adaptive::{Expected, Field, Flag, Number};
use crate::codec::general::inside::deflate::{Block, Coding};
use crate::codec::parts::binary_coder::BitCoder;
use crate::codec::{DecodeError, require};

/// What one call of `encode` or `rebuild` takes, beside the tokens of one deflate block.
pub const TABLES_MEMORY: usize = 2 * matcher::MEMORY + (256 << 10);

/// A new model enters a whole window again, so within a part it may change only this often.
pub const MODEL_SPACING: usize = 4 << 10;

/// The adaptive contexts, which the parts of one group share.
#[derive(Default)]
pub struct Contexts {
    /// The bits that fill a byte before a part, before a stored block's length, or after a stream.
    pub loose_bits: Field,
    coding: Field,
    reaches_end: Flag,
    is_last: [Flag; 2],
    pub has_more: [Flag; 2],
    pub is_padded: Flag,
    stored_len: Field,
    symbol_count: Field,
    pub restarts: Flag,
    pub parameter: Expected,
    pub model: Model,
    pub has_miss: Flag,
    pub hits: Number,
    pub tokens: TokenCoder,
    pub headers: HeaderCoder,
}

impl Contexts {
    /// Codes what is known of a block before its symbols, with `left` bytes of the part to go.
    /// Returns the count of its symbols, unless it is stored or runs to the part's end.
    pub fn code_frame(
        &mut self,
        coder: &mut impl BitCoder,
        block: &mut Block,
        left: usize,
    ) -> Result<Option<usize>, DecodeError> {
        block.coding = Coding::numbered(self.coding.code(coder, block.coding as usize))
            .ok_or(DecodeError::Invalid("a deflate block is of an unknown type"))?;
        let reaches_end = self.reaches_end.code(coder, block.len == left);
        block.is_last = self.is_last[usize::from(reaches_end)].code(coder, block.is_last);
        if block.coding != Coding::Stored {
            return Ok((!reaches_end).then(|| self.symbol_count.code(coder, block.symbol_count())));
        }
        block.padding = self.loose_bits.code(coder, block.padding);
        block.len = if reaches_end { left } else { self.stored_len.code(coder, block.len) };
        require(block.len <= left.min(0xFFFF), "a stored deflate block is too long").map(|()| None)
    }

    pub fn code_header(
        &mut self,
        coder: &mut impl BitCoder,
        block: &mut Block,
        data: &[u8],
    ) -> Result<(), DecodeError> {
        if block.coding == Coding::Dynamic {
            block.header = self.headers.code(coder, &block.counts(data), &block.header)?;
        }
        Ok(())
    }
}

/// The match finder that a workspace keeps.
#[derive(Default)]
pub struct Tables(pub Matcher);
