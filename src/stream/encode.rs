//! From a block's bytes and its recipe to its stored form.

use crate::buffer::Buffer;
use crate::codec::Workspace;
use crate::container::CodedBlock;
use crate::plan::Recipe;

/// As [`CodedBlock::encode`], in the way that `recipe` chooses.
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
