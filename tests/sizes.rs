//! Compressed sizes on generated data, held against testdata/sizes.tsv to catch a loss of ratio.

mod support;

use squeeze::CompressOptions;
use support::{samples, sound};

const LEN: usize = 150_000;
/// A size may be this many thousandths over its row before it is a loss, or under before the row is stale.
const TOLERANCE: u64 = 5;

fn inputs() -> [(&'static str, Vec<u8>); 5] {
    let shade = |(at, noise): (usize, u8)| (at % 300 / 3 + at / 300 / 4) as u8 + noise % 4;
    let pixels = samples::random(LEN, 1).into_iter().enumerate().map(shade);
    [
        ("text", samples::text(LEN, 1)),
        ("runs", samples::runs(LEN, 1)),
        ("records", samples::records(LEN, 1)),
        ("sound", sound::wav(2, sound::RATE, &sound::music(2, LEN / 4))),
        ("picture", b"P5 300 500 255 ".iter().copied().chain(pixels).collect()),
    ]
}

/// `method` is a level or a chain.
fn size(method: &str, input: &[u8]) -> u64 {
    let mut options = CompressOptions::default();
    match method.strip_prefix('-') {
        Some(level) => options.level = level.parse().unwrap(),
        None => options.chain = Some(method.parse().unwrap()),
    }
    squeeze::compress(input, std::io::sink(), &options).unwrap().compressed
}

#[test]
fn no_level_or_codec_has_lost_ratio() {
    let inputs = inputs();
    let levels = (1..=9).map(|level| format!("-{level}"));
    let mut table = format!("method\t{}\n", inputs.each_ref().map(|(name, _)| *name).join("\t"));
    for method in levels.chain(squeeze::codec_names().map(String::from)) {
        let is_transform = ["delta", "mtf", "bwt", "x86", "columns", "tar", "arm64", "executable"]
            .contains(&&method[..]);
        let method = if is_transform { method + "+lzh" } else { method };
        let sizes = inputs.each_ref().map(|(_, input)| size(&method, input).to_string());
        table += &format!("{method}\t{}\n", sizes.join("\t"));
    }
    let is_close = |(now, then): (&str, &str)| match (now.parse::<u64>(), then.parse::<u64>()) {
        (Ok(now), Ok(then)) => now.abs_diff(then) * 1000 <= then * TOLERANCE,
        _ => now == then,
    };
    let recorded = include_str!("../testdata/sizes.tsv");
    let cells = table.split_whitespace().zip(recorded.split_whitespace());
    assert!(
        table.lines().count() == recorded.lines().count() && cells.into_iter().all(is_close),
        "the sizes have changed. If that is meant, testdata/sizes.tsv becomes:\n{table}"
    );
}
