//! A report for programs: one JSON object.

use serde_json::{Value, json};

use super::Report;
use super::trial::Trial;
use crate::stream::Summary;
use crate::{escape, units};

pub fn render(report: &Report) -> Value {
    let survey = &report.survey;
    let [order0, order1, order2] = survey.entropy;
    let trials = |of_codecs: bool| -> Value {
        let chosen = report.trials.iter().filter(|t| t.candidate.chain.is_some() == of_codecs);
        chosen.map(|trial| trial_json(trial, report.size)).collect()
    };
    let profile = survey.cells.iter().map(|cell| {
        json!({"offset": report.scaled(cell.span.start), "entropy": cell.entropy, "noise": cell.is_noise})
    });
    let fields = [
        ("size", json!(report.size)),
        ("sampled", json!(report.is_sampled())),
        ("entropy", json!({"order0": order0, "order1": order1, "order2": order2})),
        ("order0_bound", json!(report.order0_bound())),
        ("kind", json!(report.kind)),
        ("encrypted", json!(report.is_encrypted)),
        ("codecs", trials(true)),
        ("levels", trials(false)),
        ("surveyed", json!(survey.len)),
        (
            "runs",
            json!({
                "count": report.scaled(survey.runs.count),
                "mean": survey.mean_run(),
                "longest": survey.runs.longest.len,
                "longest_byte": survey.runs.longest.byte,
                "share_in_long": survey.share(survey.runs.bytes_in_long),
            }),
        ),
        (
            "far_repeats",
            json!(report.far_repeats.map(|it| json!({"size": it.size, "searched": it.searched}))),
        ),
        ("histogram", json!(survey.histogram[..])),
        ("profile", profile.collect()),
    ];
    let achieved = report.achieved.as_ref().map(|summary| ("achieved", achieved_json(summary)));
    let mut object = escape::json_with_path(&report.path);
    object.extend(fields.into_iter().chain(achieved).map(|(key, value)| (key.to_owned(), value)));
    object.into()
}

fn trial_json(trial: &Trial, original: u64) -> Value {
    let [compress, decompress] = trial.speeds();
    json!({
        "name": trial.candidate.name(),
        "size": trial.size,
        "ratio": units::ratio(original, trial.size),
        "saving": units::saving(original, trial.size),
        "bits_per_byte": super::wording::bits_per_byte(original, trial.size),
        "compress_speed": compress,
        "decompress_speed": decompress,
        "sampled": trial.tried < original,
        "level": trial.candidate.level,
        "command": trial.candidate.command(),
    })
}

fn achieved_json(summary: &Summary) -> Value {
    let (original, compressed) = (summary.original_len, summary.compressed_len);
    let chains = summary.chains.iter().map(|chain| {
        json!({
            "name": chain.name,
            "blocks": chain.blocks,
            "original_size": chain.original_len,
            "size": chain.stored_len,
        })
    });
    json!({
        "original_size": original,
        "compressed_size": compressed,
        "ratio": units::ratio(original, compressed),
        "saving": units::saving(original, compressed),
        "recovery_size": summary.recovery_len,
        "opened": summary.opened_json(),
        "chains": chains.collect::<Value>(),
    })
}
