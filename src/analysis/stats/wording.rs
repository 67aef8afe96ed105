//! A report's figures in words and table cells, which the text and the page share.

use super::Report;
use super::runs::LONG_RUN;
use super::trial::{Candidate, Trial};
use crate::stream::Summary;
use crate::{escape, units};

/// Rows of cells, the heading first. A row's first cell is a name, and the others are figures.
pub type Table = Vec<Vec<String>>;

/// Labels with their values.
pub type Facts = Vec<(&'static str, String)>;

/// Marks a figure that comes from a sample.
const ESTIMATE: &str = "~";

/// A smaller saving, in percent, is not worth a command.
const MIN_SAVING: f64 = 1.0;
/// The quick choice is the fastest that saves this much of what the smallest saves.
const GOOD_ENOUGH: f64 = 0.85;

pub fn bits_per_byte(original: u64, compressed: u64) -> f64 {
    8.0 * units::ratio(compressed, original)
}

pub fn name(report: &Report) -> String {
    if report.path == b"-" { "stdin".to_owned() } else { escape::printable(&report.path) }
}

fn bytes(count: u64) -> String {
    match count {
        1 => "1 byte".into(),
        ..1024 => format!("{count} bytes"),
        _ => format!("{} bytes ({})", units::grouped(count), units::size(count)),
    }
}

pub fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}

/// `41 'A'`, or just `0a`.
pub fn byte_name(byte: u8) -> String {
    match byte {
        b' '..=b'~' => format!("{byte:02x} '{}'", char::from(byte)),
        _ => format!("{byte:02x}"),
    }
}

fn row<const N: usize>(cells: [&str; N]) -> Vec<String> {
    cells.map(str::to_owned).into()
}

pub fn facts(report: &Report) -> Facts {
    let mut facts = vec![("Size", bytes(report.size)), ("Kind", report.kind.clone())];
    facts.extend(report.achieved.as_ref().map(achieved_facts).unwrap_or_default());
    if report.is_encrypted {
        facts.push(("Achieved", "unknown without the key; `squeeze list` takes it".into()));
    }
    let [order0, order1, order2] = report.survey.entropy;
    let bound = report.order0_bound();
    facts.extend([
        (
            "Entropy",
            format!("{order0:.4} bits per byte; order 1: {order1:.4}, order 2: {order2:.4}"),
        ),
        (
            "Order-0 limit",
            format!("{}, a saving of {:.1}%", bytes(bound), units::saving(report.size, bound)),
        ),
    ]);
    if report.size > 0 {
        facts.extend([("Bytes", commonest(report)), ("Runs", runs(report))]);
    }
    facts.extend(far_repeats(report).map(|words| ("Far repeats", words)));
    facts.extend(opened(report).map(|words| ("Opened", words)));
    facts.extend(noise(report).map(|words| ("Random-like", words)));
    facts.extend(report.is_sampled().then(|| ("Sampled", sampling(report))));
    facts
}

fn achieved_facts(summary: &Summary) -> Facts {
    let (original, compressed) = (summary.original_len, summary.compressed_len);
    let (ratio, saving) = (units::ratio(original, compressed), units::saving(original, compressed));
    let bits = bits_per_byte(original, compressed);
    let mut facts = vec![
        (
            "Original",
            format!("{}{}", bytes(original), if summary.is_archive { ", an archive" } else { "" }),
        ),
        (
            "Achieved",
            format!("ratio {ratio:.2}, a saving of {saving:.1}%, {bits:.3} bits per byte"),
        ),
    ];
    facts
        .extend((summary.recovery_len > 0).then(|| ("Recovery data", bytes(summary.recovery_len))));
    facts
}

fn commonest(report: &Report) -> String {
    let survey = &report.survey;
    let mut counts: Vec<_> = (0..=u8::MAX).zip(survey.histogram).filter(|&(_, n)| n > 0).collect();
    counts.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    let top = counts
        .iter()
        .take(3)
        .map(|&(byte, n)| format!("{} {}", byte_name(byte), percent(survey.share(n))));
    format!(
        "{} of 256 values occur; most often {}",
        counts.len(),
        top.collect::<Vec<_>>().join(", ")
    )
}

fn runs(report: &Report) -> String {
    let (survey, runs) = (&report.survey, &report.survey.runs);
    format!(
        "{}, of {:.2} bytes on average; the longest is {} of {}; {} of the data is in runs of {LONG_RUN} or more",
        units::grouped(report.scaled(runs.count)),
        survey.mean_run(),
        units::grouped(runs.longest.len),
        byte_name(runs.longest.byte),
        percent(survey.share(runs.bytes_in_long)),
    )
}

fn far_repeats(report: &Report) -> Option<String> {
    let far = report.far_repeats.filter(|far| far.size > 0)?;
    let whole = if far.searched < report.size {
        format!("first {}", units::size(far.searched))
    } else {
        "data".to_owned()
    };
    let note = if report.is_sampled() { ", which the estimates leave out" } else { "" };
    let share = percent(units::ratio(far.size, far.searched));
    Some(format!("{share} of the {whole}; -4 to -9 and --window store them once{note}"))
}

/// The compressed streams that a .sqz file has opened, or else that a level opened in its trial.
fn opened(report: &Report) -> Option<String> {
    let achieved = report.achieved.as_ref().map(|summary| (summary.opened, false));
    let tried = report.trials.iter().map(|trial| (trial.opened, trial.tried < report.size));
    let (opened, is_sample) =
        achieved.or_else(|| tried.max_by_key(|(opened, _)| opened.counts.iter().sum::<usize>()))?;
    let note = if is_sample { " in the sample" } else { "" };
    (opened != Default::default()).then(|| format!("{opened}{note}"))
}

fn noise(report: &Report) -> Option<String> {
    let longest = report.survey.noise().max_by_key(|span| span.end - span.start)?;
    let [start, end] = [longest.start, longest.end].map(|at| units::size(report.scaled(at)));
    let share = percent(report.survey.noise_share());
    let place = match report.survey.noise().count() {
        1 => String::new(),
        count => format!(" in {count} stretches, the longest"),
    };
    Some(format!("{share} looks compressed or encrypted,{place} from {start} to {end}"))
}

fn sampling(report: &Report) -> String {
    let tried = || report.trials.iter().map(|trial| trial.tried).filter(|&len| len < report.size);
    let mut parts = Vec::new();
    if report.survey.len < report.size {
        parts.push(format!("the statistics come from {}", units::size(report.survey.len)));
    }
    if let (Some(least), Some(most)) = (tried().min(), tried().max()) {
        let mut amounts = vec![units::size(least), units::size(most)];
        amounts.dedup();
        let which = if report.is_start_tried { "the first " } else { "" };
        parts.push(format!(
            "sizes with {ESTIMATE} are estimated from {which}{}",
            amounts.join(" to ")
        ));
        if !report.is_start_tried && report.survey.noise_share() > 0.0 {
            parts.push(
                "that cuts long deflate and JPEG streams apart, so -4 to -9 may do better".into(),
            );
        }
    }
    format!("{}; --full measures all of it", parts.join("; "))
}

fn figures(original: u64, compressed: u64) -> [String; 3] {
    [
        format!("{:.2}", units::ratio(original, compressed)),
        format!("{:.1}%", units::saving(original, compressed)),
        format!("{:.3}", bits_per_byte(original, compressed)),
    ]
}

fn speed(megabytes: f64) -> String {
    match megabytes {
        ..1.0 => format!("{megabytes:.2}"),
        ..100.0 => format!("{megabytes:.1}"),
        _ => format!("{megabytes:.0}"),
    }
}

fn estimate_mark(report: &Report, trial: &Trial) -> &'static str {
    if trial.tried < report.size { ESTIMATE } else { "" }
}

/// What each candidate made of the data, if there is any of either.
pub fn trials(report: &Report) -> Option<Table> {
    let heading = row(["Codec", "Size", "Ratio", "Saving", "Bits/B", "In MB/s", "Out MB/s"]);
    let rows = report.trials.iter().map(|trial| {
        let size = format!("{}{}", estimate_mark(report, trial), units::grouped(trial.size));
        let cells = [trial.candidate.name(), size].into_iter();
        cells.chain(figures(report.size, trial.size)).chain(trial.speeds().map(speed)).collect()
    });
    (report.size > 0 && !report.trials.is_empty())
        .then(|| [heading].into_iter().chain(rows).collect())
}

pub const TRIALS_NOTE: &str = "In is the speed of compressing and Out of decompressing, on one core. \
    Sizes do not include the container, which adds a few dozen bytes to each block.";

/// The chains that a .sqz file uses, if it has any blocks.
pub fn chains(report: &Report) -> Option<Table> {
    let summary = report.achieved.as_ref().filter(|summary| summary.blocks > 0)?;
    let heading = row(["Chain", "Blocks", "Original", "Size", "Ratio", "Saving", "Bits/B"]);
    let rows = summary.chains.iter().map(|chain| {
        let counts = [chain.blocks, chain.original_len, chain.stored_len].map(units::grouped);
        let cells = [chain.name.clone()].into_iter().chain(counts);
        cells.chain(figures(chain.original_len, chain.stored_len)).collect()
    });
    Some([heading].into_iter().chain(rows).collect())
}

/// The commands to use.
pub fn advice(report: &Report) -> Facts {
    let Some(smallest) = report.trials.first() else { return Vec::new() };
    let saving = |trial: &Trial| units::saving(report.size, trial.size);
    if saving(smallest) < MIN_SAVING {
        return vec![("Advice", "leave it as it is: nothing here makes it much smaller".into())];
    }
    let command =
        |trial: &Trial| format!("{}{}", trial.candidate.command(), argument(&report.path));
    let good = report.trials.iter().filter(|trial| saving(trial) >= GOOD_ENOUGH * saving(smallest));
    let quick = good.max_by(|a, b| a.speeds()[0].total_cmp(&b.speeds()[0]));
    let default = report.trials.iter().find(|trial| trial.candidate == Candidate::DEFAULT);
    let others = [("Default", default), ("Quick", quick)].into_iter();
    let mut advice = vec![("Smallest", command(smallest))];
    for (label, command) in others.filter_map(|(label, trial)| Some((label, command(trial?)))) {
        if advice.iter().all(|(_, earlier)| *earlier != command) {
            advice.push((label, command));
        }
    }
    advice
}

/// The path as a shell takes it, after a space.
fn argument(path: &[u8]) -> String {
    if path == b"-" { String::new() } else { format!(" {}", escape::shell_word(path)) }
}

/// A column for each report: its size and entropy, and each candidate's saving.
pub fn comparison(reports: &[Report]) -> Table {
    let across = |label: &str, cell: &dyn Fn(&Report) -> String| -> Vec<String> {
        [label.to_owned()].into_iter().chain(reports.iter().map(cell)).collect()
    };
    let mut table = vec![across("File", &name), across("Size", &|report| units::size(report.size))];
    for order in 0..3 {
        let entropy = |report: &Report| format!("{:.4}", report.survey.entropy[order]);
        table.push(across(&format!("Entropy, order {order}"), &entropy));
    }
    let mut listed = Vec::new();
    for candidate in reports.iter().flat_map(|report| &report.trials).map(|trial| &trial.candidate)
    {
        if !listed.contains(&candidate) {
            listed.push(candidate);
            table.push(across(&candidate.name(), &|report| saving_by(candidate, report)));
        }
    }
    table
}

fn saving_by(candidate: &Candidate, report: &Report) -> String {
    let trial = report.trials.iter().find(|trial| trial.candidate == *candidate);
    trial.map_or("-".into(), |trial| {
        format!("{}{:.1}%", estimate_mark(report, trial), units::saving(report.size, trial.size))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_in_a_command_is_safe_to_paste() {
        for (path, expected) in [
            ("dir/a-1.txt", " dir/a-1.txt"),
            ("-9", " ./-9"),
            ("it's $(x)", r" 'it'\''s $(x)'"),
            ("a\nb", " FILE"),
            ("-", ""),
        ] {
            assert_eq!(argument(path.as_bytes()), expected);
        }
    }
}
