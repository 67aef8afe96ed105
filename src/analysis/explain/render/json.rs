//! An explanation for programs. Symbols are given as they are, not as a terminal shows them.

use serde_json::{Map, Value, json};

use crate::analysis::explain::figures::Size;
use crate::analysis::explain::trace::{Bar, Body, Cell, Part, Shape, Step, Tree};
use crate::analysis::explain::{Explanation, TracedStage, bit_string, symbol};

impl Explanation {
    pub fn to_json(&self) -> Value {
        let figures = &self.figures;
        let rate = figures.source_rate.or(figures.text_rate);
        let mut object = json!({
            "algorithm": self.chain,
            "text": self.text.as_ref().map(|text| symbol::spell(&text.symbols)),
            "symbols": self.text.as_ref().map(|text| text.symbols.len()),
            "output": tokens(self.output()),
            "bits": figures.size.map(|size| size.bits),
            "original_bits": figures.size.map(|size| size.original_bits),
            "ratio": figures.size.and_then(Size::ratio),
            "saving": figures.size.and_then(Size::saving),
            "bits_per_symbol": rate.map(|rate| rate.average_length),
            "entropy": rate.map(|rate| rate.entropy),
        });
        if let Some(last) = self.stages.last() {
            add_results(last, &mut object);
        }
        if self.stages.len() > 1 {
            object["stages"] = self.stages.iter().map(stage).collect();
        }
        object["steps"] = steps(self.stages.iter().map(|it| (&it.name, &it.coded.steps)));
        if let Some(first) = self.way_back.last() {
            object["decoded"] = symbol::spell(&first.restored.symbols).into();
            object["decode_steps"] = steps(self.way_back.iter().map(|it| (&it.name, &it.steps)));
        }
        object
    }
}

fn tokens(output: &[Cell]) -> Value {
    output.iter().map(Cell::plain).collect()
}

fn key(heading: &str) -> String {
    heading.to_lowercase().replace(' ', "_")
}

fn stage(stage: &TracedStage) -> Value {
    let (output, bits) = (tokens(&stage.coded.output), stage.coded.stream.len());
    let mut object = json!({ "algorithm": stage.name, "output": output, "bits": bits });
    add_results(stage, &mut object);
    object
}

fn add_results(TracedStage { coded, .. }: &TracedStage, object: &mut Value) {
    if let Some(codes) = &coded.codes {
        let pairs = codes.iter().map(|(symbol, code)| (symbol.plain(), bit_string::spell(code)));
        object["codes"] = pairs.collect();
    }
    for (name, fact) in &coded.facts {
        object[key(name)] = fact.value.clone();
    }
}

fn steps<'a>(stages: impl Iterator<Item = (&'a String, &'a Vec<Step>)>) -> Value {
    stages.flat_map(|(name, steps)| steps.iter().map(move |it| step(name, it))).collect()
}

fn step(stage: &str, Step { title, note, body }: &Step) -> Value {
    let mut object = json!({ "stage": stage, "title": title, "note": note });
    match body {
        Body::Table(table) => {
            let row = |cells: &Vec<Cell>| -> Map<String, Value> {
                let values = cells.iter().map(|cell| cell.value.clone());
                table.columns.iter().map(|heading| key(heading)).zip(values).collect()
            };
            object["rows"] = table.rows.iter().map(row).collect();
        }
        Body::Tree(root) => object["tree"] = tree(root),
        Body::Intervals(intervals) => {
            object["intervals"] = intervals.bars.iter().map(bar).collect()
        }
    }
    object
}

fn tree(node: &Tree) -> Value {
    let mut object = json!({ "weight": node.weight.value });
    if node.swapped {
        object["swapped"] = true.into();
    }
    match &node.shape {
        Shape::Leaf(symbol) => object["symbol"] = symbol.value.clone(),
        Shape::Branch(children) => {
            for (bit, child) in children.iter().enumerate() {
                object[bit.to_string()] = tree(child);
            }
        }
    }
    object
}

fn bar(Bar { low, high, parts }: &Bar) -> Value {
    let part = |Part { symbol, span: [from, to], chosen }: &Part| json!({ "symbol": symbol.value, "from": from, "to": to, "chosen": chosen });
    json!({ "low": low, "high": high, "parts": parts.iter().map(part).collect::<Value>() })
}
