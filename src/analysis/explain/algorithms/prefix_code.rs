//! What Shannon-Fano and Huffman share once the tree is built: the code table, coding, decoding.

use super::task::{Coded, Decoded, Output, Task};
use crate::analysis::explain::bit_string::{Bits, Reader};
use crate::analysis::explain::figures::{Expectation, Rate, Size};
use crate::analysis::explain::source::{Source, Unit, Weight};
use crate::analysis::explain::symbol;
use crate::analysis::explain::trace::{Body, Cell, Shape, Step, Table, Tree, cells};

/// How many of a node's symbols name it in a table.
const NAMED_MEMBERS: usize = 6;

pub struct Node {
    pub weight: Weight,
    /// The numbers of the source's entries beneath this node.
    pub members: Vec<usize>,
    /// The one under 0, then the one under 1; none in a leaf.
    children: Vec<Node>,
}

impl Node {
    pub fn leaf(source: &Source, entry: usize) -> Self {
        Self { weight: source.entries[entry].weight, members: vec![entry], children: Vec::new() }
    }

    pub fn branch(children: Vec<Node>) -> Self {
        let members = children.iter().flat_map(|child| child.members.clone()).collect();
        Self { weight: children.iter().map(|child| child.weight).sum(), members, children }
    }

    fn assign_codes(&self, path: &mut Bits, codes: &mut [Bits]) {
        if self.children.is_empty() {
            codes[self.members[0]] = path.clone();
        }
        for (bit, child) in [false, true].into_iter().zip(&self.children) {
            path.push(bit);
            child.assign_codes(path, codes);
            path.pop();
        }
    }

    fn picture(&self, source: &Source) -> Tree {
        let shape = match &self.children[..] {
            [] => Shape::Leaf(source.word(self.members[0]).into()),
            children => Shape::Branch(children.iter().map(|child| child.picture(source)).collect()),
        };
        Tree { weight: source.weight_cell(self.weight), swapped: false, shape }
    }
}

/// Names a set of entries with their weight, as in `E D (7)`.
pub fn describe(source: &Source, members: &[usize]) -> String {
    let named = members.iter().take(NAMED_MEMBERS);
    let words: Vec<String> = named.map(|&entry| Cell::from(source.word(entry)).shown).collect();
    let more = if members.len() > NAMED_MEMBERS { " …" } else { "" };
    let weight = members.iter().map(|&entry| source.entries[entry].weight).sum();
    format!("{}{more} ({})", words.join(" "), source.weight_cell(weight).shown)
}

pub struct PrefixCode {
    pub source: Source,
    /// `None` for a source with no symbols.
    pub root: Option<Node>,
    /// How the tree came about.
    pub steps: Vec<Step>,
    /// How many of the text's symbols one entry of the source stands for.
    pub group: usize,
}

impl PrefixCode {
    /// Codes `message`, which is the task's text as numbers of the source's entries.
    pub fn encode(self, task: &Task, message: &[usize]) -> Coded {
        let Self { source, root, mut steps, group } = self;
        // A lone symbol hangs under a root of its own, since a code cannot be empty.
        let root = root.map(|n| if n.children.is_empty() { Node::branch(vec![n]) } else { n });
        let mut codes = vec![Bits::new(); source.entries.len()];
        if let Some(root) = &root {
            root.assign_codes(&mut Bits::new(), &mut codes);
            let body = Body::Tree(root.picture(&source));
            let note = "A symbol's code is the path from the root to its leaf.".into();
            steps.push(Step { title: "Tree".into(), note, body });
        }

        let mut table = Table::new(&["Symbol", "Weight", "Code", "Length"]);
        for (entry, code) in source.entries.iter().zip(&codes) {
            table.push(cells![
                &entry.word[..],
                source.weight_cell(entry.weight),
                &code[..],
                code.len()
            ]);
        }
        steps.push(Step::new("Code table", "No code is the start of another.", table));
        let mut output = Output::default();
        for &entry in message {
            output.send_bits(codes[entry].clone());
        }

        let expectation = task.given.source.is_some().then(|| expect(&source, &codes, group));
        let words = source.entries.iter().map(|entry| Cell::from(&entry.word[..]));
        let codes = Some(words.zip(codes).collect());
        let len = task.text.symbols.len();
        let decode = move |stream: &mut Reader| decode(stream, &source, root.as_ref(), len);
        Coded { codes, expectation, ..Coded::new(steps, output, decode) }
    }
}

fn expect(source: &Source, codes: &[Bits], group: usize) -> Expectation {
    let coded = || source.entries.iter().zip(codes);
    let average: f64 =
        coded().map(|(entry, code)| source.probability(entry.weight) * code.len() as f64).sum();
    let size = (source.unit == Unit::Count).then(|| Size {
        original_bits: coded()
            .map(|(entry, _)| entry.weight as u64 * 8 * symbol::bytes(&entry.word).len() as u64)
            .sum(),
        bits: coded().map(|(entry, code)| entry.weight as u64 * code.len() as u64).sum(),
    });
    let group = group as f64;
    Expectation {
        rate: Rate { average_length: average / group, entropy: source.entropy() / group },
        size,
    }
}

fn decode(stream: &mut Reader, source: &Source, root: Option<&Node>, len: usize) -> Decoded {
    let mut table = Table::new(&["Bits", "Symbol"]);
    let mut text = Vec::new();
    while let Some(mut node) = root
        && !stream.is_empty()
    {
        let mut path = Bits::new();
        while !node.children.is_empty() {
            let bit = stream.bit();
            path.push(bit);
            node = &node.children[usize::from(bit)];
        }
        let word = source.word(node.members[0]);
        table.push(cells![&path[..], word]);
        text.extend(word);
    }
    // Drops what filled up the last group.
    text.truncate(len);
    let note = "Follow the bits from the root to a leaf, write its symbol, and start again.";
    Decoded::new(Step::new("Paths", note, table), &text)
}
