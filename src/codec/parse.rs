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
            let has = if known.is_empty() {
                "it takes none".to_owned()
            } else {
                format!("it takes {}", known.join(", "))
            };
            return Err(format!("{name} has no setting {key:?}; {has}"));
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
        "auto" => "auto cannot have settings or be part of a chain".to_owned(),
        _ => match OTHER_PROGRAMS.iter().find(|(names, _)| names.contains(&name)) {
            Some((_, advice)) => format!("{name} is not one of squeeze's codecs; {advice}"),
            None => {
                let guess = nearest(name, registry::all().map(|codec| codec.name).chain(["auto"]));
                let is_close = strsim::jaro_winkler(name, guess) >= 0.8;
                let guess = if is_close { &format!("did you mean {guess}? ") } else { "" };
                format!("unknown codec {name:?}; {guess}`squeeze codecs` lists them")
            }
        },
    }
}

/// What people who know other compressors try, and what they should use.
const OTHER_PROGRAMS: &[(&[&str], &str)] = &[
    (&["deflate", "zlib"], "use --format gzip or --format zip instead of -a"),
    (&["gzip", "gz"], "use --format gzip instead of -a"),
    (&["zip"], "use --format zip instead of -a"),
    (&["zstd", "zst", "zstandard"], "use --format zstd instead of -a"),
    (&["xz", "lzma", "lzma2", "7z"], "use --format xz instead of -a"),
    (&["bzip2", "bz2", "bzip3"], "the nearest is block-sort"),
    (&["lz4", "lzo", "snappy", "brotli"], "the nearest is lzh"),
    (&["ppm", "ppmd", "paq", "zpaq"], "the nearest is mixing"),
    (&["flac", "alac"], "the nearest is audio"),
    (&["png", "jxl"], "the nearest is image"),
];

/// The candidate that is spelled most like `name`.
pub fn nearest<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> &'a str {
    let likeness = |other: &str| {
        strsim::jaro_winkler(name, other) + strsim::normalized_damerau_levenshtein(name, other)
    };
    candidates.max_by(|a, b| likeness(a).total_cmp(&likeness(b))).unwrap_or_default()
}
