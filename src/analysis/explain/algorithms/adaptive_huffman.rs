//! Adaptive Huffman coding after Faller, Gallager and Knuth (FGK).
//!
//! Both sides start with one leaf, NYT, for the symbols not yet transmitted, and update their tree
//! in the same way after each symbol, so that no table is sent.

use super::task::{Coded, Decoded, Output, Task};
use crate::analysis::explain::ExplainError;
use crate::analysis::explain::bit_string::{self, Bits, Reader};
use crate::analysis::explain::symbol::{self, Notation, Symbol};
use crate::analysis::explain::trace::{Body, Cell, Shape, Step, Table, Tree, cells};

/// The tree is drawn after each of this many symbols, and after the last.
const DRAWN_TREES: usize = 32;
const ROOT: usize = 0;

pub fn encode(task: &Task) -> Result<Coded, ExplainError> {
    let text = &task.text.symbols;
    let literals = task.alphabet()?.map_or(Literals::Plain(task.text.notation), Literals::Numbered);
    let mut tree = AdaptiveTree::new();
    let mut table = Table::new(&["Step", "Symbol", "Path", "Literal", "Swaps"]);
    let (mut output, mut pictures) = (Output::default(), Vec::new());
    for (step, &symbol) in (1..).zip(text) {
        let leaf = tree.find(symbol);
        let path = tree.path_to(leaf.unwrap_or(tree.unseen()));
        let path = (!path.is_empty()).then(|| output.send_bits(path));
        let literal = leaf.is_none().then(|| output.send_bits(literals.write(symbol)));
        let swaps = tree.update(symbol);
        if step <= DRAWN_TREES || step == text.len() {
            pictures.push(Step {
                title: format!("Tree after symbol {step}, {}", symbol::show(&[symbol])),
                note: if swaps.is_empty() { String::new() } else { format!("Swapped {swaps}.") },
                body: Body::Tree(tree.picture(ROOT)),
            });
        }
        table.push(cells![step, symbol, path, literal, swaps]);
    }

    let note = format!(
        "Send the path to the symbol's leaf; for a new symbol, the path to NYT (not yet transmitted) \
         and then {}. From the leaf up, swap each node with the highest node of equal weight, unless \
         that is its parent, and add 1 to its weight.",
        literals.describe()
    );
    let mut steps = vec![Step::new("Symbols", note, table)];
    steps.extend(pictures);
    let with_code = |symbol| Some((Cell::from(symbol), tree.path_to(tree.find(symbol)?)));
    let codes = task.text.distinct().into_iter().map(with_code).collect();
    Ok(Coded { codes, ..Coded::new(steps, output, move |stream| decode(stream, &literals)) })
}

fn decode(stream: &mut Reader, literals: &Literals) -> Decoded {
    let mut tree = AdaptiveTree::new();
    let mut table = Table::new(&["Path", "Literal", "Symbol", "Swaps"]);
    let mut text = Vec::new();
    while !stream.is_empty() {
        let mut node = ROOT;
        while let Content::Branch(children) = tree.nodes[node].content {
            node = children[usize::from(stream.bit())];
        }
        let symbol = match tree.nodes[node].content {
            Content::Leaf(symbol) => symbol,
            _ => literals.read(stream),
        };
        let literal = (node == tree.unseen()).then(|| literals.write(symbol));
        let path = tree.path_to(node);
        table.push(cells![&path[..], literal.as_deref(), symbol, tree.update(symbol)]);
        text.push(symbol);
    }
    let note = "Follow the bits to a leaf; at NYT, read a literal. Then update the tree as the \
                encoder did.";
    Decoded::new(Step::new("Symbols", note, table), &text)
}

/// How a symbol is sent the first time.
enum Literals {
    Plain(Notation),
    /// As its place in this alphabet, counted from 1.
    Numbered(Vec<Symbol>),
}

impl Literals {
    fn write(&self, symbol: Symbol) -> Bits {
        let Self::Numbered(alphabet) = self else { return bit_string::literal(symbol) };
        let place = 1 + alphabet.iter().take_while(|&&other| other != symbol).count();
        bit_string::number(place, bit_string::width_for(alphabet.len()))
    }

    fn read(&self, stream: &mut Reader) -> Symbol {
        match self {
            Self::Plain(notation) => stream.literal(*notation),
            Self::Numbered(alphabet) => {
                alphabet[stream.number(bit_string::width_for(alphabet.len())) - 1]
            }
        }
    }

    fn describe(&self) -> &'static str {
        match self {
            Self::Plain(_) => "the symbol as it is",
            Self::Numbered(_) => "its place in the alphabet, counted from 1",
        }
    }
}

/// The nodes from the root down and from right to left. In that order the weights never rise,
/// which is what makes it a Huffman tree (the sibling property). NYT is always last.
struct AdaptiveTree {
    nodes: Vec<Node>,
    /// The places that took part in the latest update's swaps.
    swapped: Vec<usize>,
}

struct Node {
    weight: usize,
    parent: Option<usize>,
    content: Content,
}

#[derive(Clone, Copy, PartialEq)]
enum Content {
    Unseen,
    Leaf(Symbol),
    /// The child under 0, then the one under 1.
    Branch([usize; 2]),
}

impl AdaptiveTree {
    fn new() -> Self {
        let root = Node { weight: 0, parent: None, content: Content::Unseen };
        Self { nodes: vec![root], swapped: Vec::new() }
    }

    fn unseen(&self) -> usize {
        self.nodes.len() - 1
    }

    fn find(&self, symbol: Symbol) -> Option<usize> {
        self.nodes.iter().position(|node| node.content == Content::Leaf(symbol))
    }

    fn path_to(&self, node: usize) -> Bits {
        let Some(parent) = self.nodes[node].parent else { return Bits::new() };
        let mut path = self.path_to(parent);
        path.push(matches!(self.nodes[parent].content, Content::Branch([_, one]) if one == node));
        path
    }

    /// Counts the symbol, and tells which nodes were swapped.
    fn update(&mut self, symbol: Symbol) -> String {
        self.swapped.clear();
        let mut swaps = Vec::new();
        let mut next = Some(self.find(symbol).unwrap_or_else(|| self.add_leaf(symbol)));
        while let Some(mut node) = next {
            let weight = self.nodes[node].weight;
            let leader = self.nodes.iter().take_while(|other| other.weight > weight).count();
            if leader != node && Some(leader) != self.nodes[node].parent {
                swaps.push(format!("{} with {}", self.name(node), self.name(leader)));
                self.swap(node, leader);
                node = leader;
            }
            self.nodes[node].weight += 1;
            next = self.nodes[node].parent;
        }
        swaps.join(", then ")
    }

    /// NYT becomes the parent of a new NYT, under 0, and of the symbol's leaf, under 1.
    fn add_leaf(&mut self, symbol: Symbol) -> usize {
        let parent = self.unseen();
        self.nodes[parent].content = Content::Branch([parent + 2, parent + 1]);
        for content in [Content::Leaf(symbol), Content::Unseen] {
            self.nodes.push(Node { weight: 0, parent: Some(parent), content });
        }
        parent + 1
    }

    /// Two nodes of equal weight change places, with all that hangs from them.
    fn swap(&mut self, a: usize, b: usize) {
        for (place, content) in [(a, self.nodes[b].content), (b, self.nodes[a].content)] {
            self.nodes[place].content = content;
            if let Content::Branch(children) = content {
                children.into_iter().for_each(|child| self.nodes[child].parent = Some(place));
            }
            self.swapped.push(place);
        }
    }

    fn name(&self, node: usize) -> String {
        match self.nodes[node].content {
            Content::Leaf(symbol) => symbol::show(&[symbol]),
            _ => format!("the node at {}", bit_string::spell(&self.path_to(node))),
        }
    }

    fn picture(&self, node: usize) -> Tree {
        let shape = match self.nodes[node].content {
            Content::Unseen => Shape::Leaf("NYT".into()),
            Content::Leaf(symbol) => Shape::Leaf(symbol.into()),
            Content::Branch(children) => Shape::Branch(children.map(|at| self.picture(at)).into()),
        };
        Tree {
            weight: self.nodes[node].weight.into(),
            swapped: self.swapped.contains(&node),
            shape,
        }
    }
}
