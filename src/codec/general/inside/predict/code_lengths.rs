//! Huffman code lengths with the ties broken, and the limit kept, as zlib and GNU gzip do.

/// A subtree, ordered by its weight and then by its height.
#[derive(Clone, Copy)]
struct Tree {
    order: u64,
    node: usize,
}

const HEIGHT_BITS: u32 = 8;
const HEIGHT: u64 = (1 << HEIGHT_BITS) - 1;

/// Moves the tree at `at` down a binary heap. Of equal children it takes the second.
fn sink(heap: &mut [Tree], mut at: usize) {
    let moved = heap[at];
    while let Some(first) = heap.get(2 * at + 1) {
        let is_second = heap.get(2 * at + 2).is_some_and(|second| second.order <= first.order);
        let child = 2 * at + 1 + usize::from(is_second);
        if moved.order <= heap[child].order {
            break;
        }
        heap[at] = heap[child];
        at = child;
    }
    heap[at] = moved;
}

/// The length of each symbol's code, at most `limit`. At least two symbols get one.
pub fn code_lengths<const N: usize>(counts: &[u32; N], limit: usize) -> [u8; N] {
    let leaf = |node, count: u32| Tree { order: u64::from(count) << HEIGHT_BITS, node };
    let mut heap = Vec::with_capacity(N);
    heap.extend((0..N).filter(|&node| counts[node] > 0).map(|node| leaf(node, counts[node])));
    while heap.len() < 2 {
        let node = heap.last().map_or(0, |last| if last.node < 2 { last.node + 1 } else { 0 });
        heap.push(leaf(node, 1));
    }
    (0..heap.len() / 2).rev().for_each(|at| sink(&mut heap, at));

    // The two nodes under node `N + i` are `joined[i]`.
    let mut joined = Vec::with_capacity(heap.len());
    while heap.len() > 1 {
        let least = heap.swap_remove(0);
        sink(&mut heap, 0);
        let (a, b) = (least.order, heap[0].order);
        let order = (a & !HEIGHT) + (b & !HEIGHT) + (a & HEIGHT).max(b & HEIGHT) + 1;
        joined.push([least.node, heap[0].node]);
        heap[0] = Tree { order, node: N + joined.len() - 1 };
        sink(&mut heap, 0);
    }
    let mut depths = vec![0; N + joined.len()];
    for (parent, pair) in joined.iter().enumerate().rev() {
        pair.iter().for_each(|&node| depths[node] = depths[N + parent] + 1);
    }
    let too_deep = depths.iter().filter(|&&depth| depth > limit).count();
    if too_deep > 0 {
        let lightest_first = joined.as_flattened().iter().copied().filter(|&node| node < N);
        shorten(&mut depths[..N], limit, too_deep / 2, lightest_first);
    }
    std::array::from_fn(|symbol| depths[symbol] as u8)
}

/// Cuts the lengths to `limit`, makes room by `splits` splits, and deals the lengths out anew.
fn shorten(
    lengths: &mut [usize],
    limit: usize,
    splits: usize,
    lightest_first: impl Iterator<Item = usize>,
) {
    let mut leaves = [0; 16];
    lengths.iter().for_each(|&length| leaves[length.min(limit)] += 1);
    for _ in 0..splits {
        let length = (1..limit).rfind(|&length| leaves[length] > 0).expect("room in the code");
        leaves[length] -= 1;
        leaves[length + 1] += 2;
        leaves[limit] -= 1;
    }
    let longest_first = (1..=limit).rev().flat_map(|len| std::iter::repeat_n(len, leaves[len]));
    lightest_first.zip(longest_first).for_each(|(symbol, length)| lengths[symbol] = length);
}
