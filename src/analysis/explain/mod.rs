//! `explain`: the textbook form of each classic algorithm, step by step.
//!
//! An [`Exercise`] goes through the plain coders in `algorithms`, which record what they do as a
//! `trace`. `render` turns that into terminal text, JSON or SVG. As in a real chain, a stage hands
//! bytes to the next, and the way back starts from the last stage's bits.

mod algorithms;
mod bit_string;
mod error;
mod exercise;
mod figures;
mod fraction;
mod limits;
mod render;
mod source;
mod symbol;
mod trace;

#[cfg(test)]
mod tests;

pub use algorithms::no_trace;
pub use error::ExplainError;
pub use exercise::{Exercise, Given};
pub use limits::{MAX_SYMBOLS, MAX_TEXT_BYTES};
pub use source::Source;
pub use symbol::Text;

use crate::codec::{Chain, Stage};
use algorithms::{Algorithm, Coded, Task};
use figures::Figures;
use trace::{Cell, Step};

/// All that there is to show about one exercise.
pub struct Explanation {
    chain: String,
    text: Option<Text>,
    stages: Vec<TracedStage>,
    figures: Figures,
    /// From the last stage to the first; empty unless asked for.
    way_back: Vec<UndoneStage>,
}

struct TracedStage {
    name: String,
    input: Text,
    coded: Coded,
}

struct UndoneStage {
    name: String,
    steps: Vec<Step>,
    restored: Text,
}

/// The names of the codecs that have a trace.
pub fn traced_codecs() -> impl Iterator<Item = &'static str> {
    algorithms::names()
}

pub fn explain(chain: &Chain, exercise: &Exercise) -> Result<Explanation, ExplainError> {
    let textbook_stages = algorithms::textbook_stages(chain);
    let plan: Vec<(&Stage, &Algorithm)> = textbook_stages
        .iter()
        .map(|stage| Ok((stage, Algorithm::of(stage)?)))
        .collect::<Result<_, _>>()?;
    // The options speak of the text's symbols, so they go to the first stage that replaces those.
    let reader = plan.iter().position(|(_, algorithm)| !algorithm.only_reorders).unwrap_or(0);
    plan[reader].1.check_options(&exercise.given)?;
    let stands_alone = plan.len() == 1 && plan[0].1.works_without_text && !exercise.decode;
    if exercise.text.is_none() && !(stands_alone && exercise.given.source.is_some()) {
        return Err(ExplainError::NoText);
    }

    let nothing_given = Given::default();
    let mut stages: Vec<TracedStage> = Vec::new();
    for (at, (stage, algorithm)) in plan.into_iter().enumerate() {
        let input = match stages.last() {
            Some(previous) => previous.coded.handed_on(),
            None => exercise.text.clone().unwrap_or_default(),
        };
        if input.symbols.len() > MAX_SYMBOLS {
            return Err(match stages.pop() {
                Some(previous) => ExplainError::StageTooLong { stage: previous.name },
                None => ExplainError::TextTooLong,
            });
        }
        let given = if at == reader { &exercise.given } else { &nothing_given };
        let coded = (algorithm.encode)(&Task { text: &input, given, stage })?;
        stages.push(TracedStage { name: stage.to_string(), input, coded });
    }

    let last = &stages[stages.len() - 1].coded;
    Ok(Explanation {
        chain: chain.to_string(),
        text: exercise.text.clone(),
        figures: Figures::of(exercise.text.as_ref(), last.stream.len() as u64, last.expectation),
        way_back: if exercise.decode { undo(&stages) } else { Vec::new() },
        stages,
    })
}

/// Runs the decoders, each on what the one before it restored.
fn undo(stages: &[TracedStage]) -> Vec<UndoneStage> {
    let mut bytes = stages.last().map(|last| last.coded.handed_on().bytes()).unwrap_or_default();
    let mut way_back = Vec::new();
    for TracedStage { name, input, coded } in stages.iter().rev() {
        let stream = &bit_string::from_bytes(&bytes)[..coded.stream.len()];
        let decoded = (coded.decode)(&mut bit_string::Reader::new(stream));
        bytes = decoded.bytes;
        let restored = Text::new(&bytes, input.notation);
        way_back.push(UndoneStage { name: name.clone(), steps: decoded.steps, restored });
    }
    way_back
}

impl Explanation {
    fn output(&self) -> &[Cell] {
        self.stages.last().map_or(&[], |last| &last.coded.output)
    }
}
