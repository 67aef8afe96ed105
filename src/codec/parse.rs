//! Reads a chain as users write it: `delta:distance=2+lzw:bits=12`.

use std::str::FromStr;

use super::{Chain, MAX_STAGES, Stage, registry};

/// Why a text names no chain.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ChainError(String);

impl FromStr for Chain {
    type Err = ChainError;

    fn from_str(text: &str) -> Result<Self, ChainError> {
        let spelled = text.to_lowercase().replace('_', "-");
        let stages = spelled
            .split('+')
            .map(parse_stage)
            .collect::<Result<Vec<_>, _>>()
            .map_err(ChainError)?;
        if stages.len() > MAX_STAGES {
            return Err(ChainError(format!(
                "a chain has at most {MAX_STAGES} codecs, not {}",
                stages.len()
            )));
        }
        Ok(Self::new(stages))
    }
}

fn parse_stage(text: &str) -> Result<Stage, String> {
    let mut parts = text.split([':', ',']).map(str::trim);
    let name = parts.next().unwrap_or_default();
    let codec = registry::by_name(name).ok_or_else(|| unknown_codec(name))?;
    let mut stage = Stage::new(codec);
    for part in parts {
        let (key, value) = part.split_once('=').unwrap_or((part, ""));
        let Some(at) = codec.settings.iter().position(|setting| setting.name == key) else {
            let known: Vec<&str> = codec.settings.iter().map(|setting| setting.name).collect();
            let has = if known.is_empty() { "none".to_owned() } else { known.join(", ") };
            return Err(format!("{name} has no setting {key:?}; it has {has}"));
        };
        let setting = &codec.settings[at];
        let number = match setting.words {
            [] => value.parse().ok(),
            words => words.iter().position(|word| *word == value).map(|at| at as u32),
        };
        stage.settings[at] = number
            .filter(|&number| setting.allows(number))
            .ok_or_else(|| format!("{name}:{key} takes {}, not {value:?}", setting.allowed()))?;
    }
    Ok(stage)
}

fn unknown_codec(name: &str) -> String {
    match name {
        "" => "a codec's name is missing; `squeeze codecs` lists them".to_owned(),
        "auto" => "auto stands alone: it has no settings and is no part of a chain".to_owned(),
        _ => {
            let guess = nearest(name, registry::all().map(|codec| codec.name).chain(["auto"]));
            format!(
                "no codec is called {name:?}; did you mean {guess}? `squeeze codecs` lists them"
            )
        }
    }
}

/// The candidate that is spelled most like `name`.
pub fn nearest<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> &'a str {
    let likeness = |other: &str| {
        strsim::jaro_winkler(name, other) + strsim::normalized_damerau_levenshtein(name, other)
    };
    candidates.max_by(|a, b| likeness(a).total_cmp(&likeness(b))).unwrap_or_default()
}
