//! Names the kind of data: by its header if it has a known one, otherwise by its bytes.

use super::survey::Survey;
use crate::codec::Stage;
use crate::container::MAGIC;
use crate::formats::{raster, sound, tar_header};
use crate::open::Format;
use crate::plan::DataKind;

/// Compressed formats that are no archivers', and so have no [`Format`].
const MEDIA: &[(&[u8], &str)] = &[
    (b"\x89PNG\r\n\x1a\n", "PNG image"),
    (b"\xff\xd8\xff", "JPEG image"),
    (b"GIF87a", "GIF image"),
    (b"GIF89a", "GIF image"),
    (b"fLaC\0", "FLAC audio"),
    (b"OggS\0", "Ogg stream"),
];

/// The kind of a .sqz file whose records show that it is encrypted.
pub const ENCRYPTED: &str = "compressed and encrypted by squeeze";

/// The share that makes all of the data count as text, or as noise.
const NEARLY_ALL: f64 = 0.98;

/// `bytes` start the input, and may go on with samples of the rest.
pub fn name(bytes: &[u8], survey: &Survey) -> String {
    if bytes.is_empty() {
        "empty".into()
    } else if bytes.starts_with(&MAGIC) {
        "compressed by squeeze".into()
    } else if let Some(samples) = sound::probe(bytes) {
        sound_name(samples.stage)
    } else if let Some(samples) = raster::probe(bytes) {
        raster_name(samples.stage)
    } else if tar_header::at(bytes).is_some() {
        "tar archive".into()
    } else if survey.distinct() == 1 && survey.len > 1 {
        "one byte, repeated".into()
    } else if let Some(name) = text_name(bytes) {
        name.into()
    } else if let Some(format) = Format::of(bytes) {
        let state = if format.name == "age" { "encrypted" } else { "already compressed" };
        format!("{state} ({})", format.name)
    } else if bytes.starts_with(b"%PDF-") {
        "PDF document".into()
    } else if let Some((_, name)) = MEDIA.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        format!("already compressed ({name})")
    } else {
        match DataKind::of_block(bytes) {
            DataKind::Raster(stage) => raster_name(stage),
            DataKind::Code => "x86 machine code".into(),
            DataKind::Arm64Code => "ARM64 machine code".into(),
            DataKind::Records(_) => "binary records or numbers of a fixed width".into(),
            DataKind::Other if survey.noise_share() < NEARLY_ALL => "binary data".into(),
            DataKind::Other | DataKind::Noise(_) => "compressed, encrypted or random".into(),
        }
    }
}

fn text_name(bytes: &[u8]) -> Option<&'static str> {
    let is_text = |byte: &&u8| !byte.is_ascii_control() || b"\t\n\x0c\r\x1b".contains(byte);
    let valid = bytes.utf8_chunks().map(|chunk| chunk.valid().as_bytes());
    let text: usize = valid.map(|valid| valid.iter().filter(is_text).count()).sum();
    // A sample cuts a few characters in two, so one stray byte proves nothing.
    let has_wide_characters = || bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii());
    (text as f64 >= NEARLY_ALL * bytes.len() as f64).then(|| match bytes.is_ascii() {
        true => "text (ASCII)",
        false if has_wide_characters() => "text (UTF-8)",
        false => "text",
    })
}

fn layout(stage: Stage) -> String {
    let [channels, bits] = ["channels", "bits"].map(|name| stage.setting(name).unwrap_or(0));
    format!("{channels} channel{} of {bits} bits", if channels == 1 { "" } else { "s" })
}

fn sound_name(stage: Stage) -> String {
    format!("uncompressed audio, {}", layout(stage))
}

fn raster_name(stage: Stage) -> String {
    let width = stage.setting("width").unwrap_or(0);
    format!("uncompressed image, {width} pixels wide, {}", layout(stage))
}
