//! From a block's bytes and its recipe to its stored form.

use crate::buffer::Buffer;
use crate::codec::Workspace;
use crate::container::CodedBlock;
use crate::plan::Recipe;

/// As [`CodedBlock::encode`], with the chains that `recipe` chooses.
pub fn encode_block(
    original: Buffer,
    offset: u64,
    recipe: &Recipe,
    workspace: &mut Workspace,
    spare: Buffer,
) -> (CodedBlock, Buffer) {
    let chains = recipe.chains(&original);
    CodedBlock::encode(original, offset, &chains, recipe.level, workspace, spare)
}
