//! Chooses code lengths from counts: Huffman's algorithm, then a cut to a longest length.

/// The longest code that any user of this module may ask for.
pub const MAX_CODE_LENGTH: u8 = 15;

/// Sets `lengths` to those of a Huffman code for `counts`, none longer than `limit`.
///
/// The code is optimal unless the limit bites. An absent symbol gets 0 and a lone symbol 1; any
/// other code is complete. At most `2^limit` symbols may occur.
pub fn code_lengths(counts: &[u32], limit: u8, lengths: &mut [u8]) {
    assign_lengths(counts, limit, lengths, huffman_depths);
}

/// Gives each symbol its depth in a tree, cut to `limit`. `tree` gets two or more weights, lightest
/// first (of equals, the higher symbol first), and returns the depth of each.
pub fn assign_lengths(
    counts: &[u32],
    limit: u8,
    lengths: &mut [u8],
    tree: impl FnOnce(&[u64]) -> Vec<u8>,
) {
    let (symbols, weights) = lightest_first(counts);
    assert!(limit <= MAX_CODE_LENGTH && symbols.len() <= 1 << limit);
    let mut depths = if symbols.len() < 2 { vec![1] } else { tree(&weights) };
    if depths.iter().any(|&depth| depth > limit) {
        cut_to_limit(&weights, usize::from(limit), &mut depths);
    }
    lengths.fill(0);
    for (&symbol, depth) in symbols.iter().zip(depths) {
        lengths[symbol as usize] = depth;
    }
}

/// The symbols that occur, and their counts.
fn lightest_first(counts: &[u32]) -> (Vec<u32>, Vec<u64>) {
    let mut keys = vec![0; counts.len()];
    let mut used = 0;
    for (symbol, &count) in counts.iter().enumerate() {
        keys[used] = u64::from(count) << 32 | u64::from(!(symbol as u32));
        used += usize::from(count > 0);
    }
    keys.truncate(used);
    keys.sort_unstable();
    (keys.iter().map(|&key| !(key as u32)).collect(), keys.iter().map(|key| key >> 32).collect())
}

/// Merged nodes are made in order of weight, so two queues stand in for a heap.
fn huffman_depths(weights: &[u64]) -> Vec<u8> {
    let leaves = weights.len();
    // The leaves, a sentinel, then the merged nodes; one that is not made yet is never lightest.
    let mut nodes = vec![u64::MAX; 2 * leaves];
    nodes[..leaves].copy_from_slice(weights);
    let mut parents = vec![0u32; nodes.len()];
    let (mut leaf, mut merged) = (0, leaves + 1);
    for parent in leaves + 1..nodes.len() {
        let mut weight = 0;
        for _ in 0..2 {
            let is_leaf = nodes[leaf] <= nodes[merged];
            let child = std::hint::select_unpredictable(is_leaf, leaf, merged);
            weight += nodes[child];
            parents[child] = parent as u32;
            leaf += usize::from(is_leaf);
            merged += usize::from(!is_leaf);
        }
        nodes[parent] = weight;
    }
    let mut depths = vec![0u8; nodes.len()];
    for node in (0..nodes.len() - 1).rev() {
        depths[node] = depths[parents[node] as usize] + 1;
    }
    depths.truncate(leaves);
    depths
}

/// Shortens the codes past `limit`, and pays for that code space by lengthening whichever codes
/// cost the fewest bits for the space that they free.
fn cut_to_limit(weights: &[u64], limit: usize, depths: &mut [u8]) {
    // The symbols of length `l` are `at_least[l + 1]..at_least[l]`.
    let mut at_least = [0; MAX_CODE_LENGTH as usize + 2];
    depths.iter().for_each(|&depth| at_least[usize::from(depth).min(limit)] += 1);
    let space = |length: usize| 1i64 << (limit - length);
    let mut debt = (1..=limit).map(|l| at_least[l] as i64 * space(l)).sum::<i64>() - space(0);
    (1..limit).rev().for_each(|l| at_least[l] += at_least[l + 1]);

    while debt > 0 {
        // No more space is worth having than is owed.
        let mut cheapest = (0, 1, 0);
        for length in (1..limit).filter(|&l| at_least[l] > at_least[l + 1]) {
            let (cost, freed) = (weights[at_least[length + 1]] as i64, space(length + 1).min(debt));
            if cost * cheapest.2 < cheapest.1 * freed {
                cheapest = (length, cost, freed);
            }
        }
        at_least[cheapest.0 + 1] += 1;
        debt -= space(cheapest.0 + 1);
    }
    while debt < 0 {
        let length = (2..=limit)
            .filter(|&l| at_least[l] > at_least[l + 1] && space(l) <= -debt)
            .max_by_key(|&l| weights[at_least[l] - 1] << l)
            .expect("the space of the longest code divides what is left");
        at_least[length] -= 1;
        debt += space(length);
    }
    for length in 1..=limit {
        depths[at_least[length + 1]..at_least[length]].fill(length as u8);
    }
}
