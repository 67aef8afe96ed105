//! From a block's bytes and its recipe to its stored form.

use crate::buffer::Buffer;
use crate::codec::Workspace;
use crate::container::CodedBlock;
use crate::plan::Recipe;

/// Codes `original` as `recipe` chooses, or stores it.
///
/// The payload takes the place of `spare` or, when stored, of `original`; the other comes back.
pub fn encode_block(
    original: Buffer,
    offset: u64,
    recipe: &Recipe,
    workspace: &mut Workspace,
    mut spare: Buffer,
) -> (CodedBlock, Buffer) {
    let chain = recipe.encode(&original, workspace, &mut spare);
    CodedBlock::new(original, offset, chain, spare)
}
