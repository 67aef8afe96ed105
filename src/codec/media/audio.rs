//! Lossless coding of integer PCM by linear prediction.
//!
//! Levels 1 to 3 are forward-adaptive, like Shorten and FLAC: the stream holds the predictor's weights,
//! and the residuals are Rice coded. The others are backward-adaptive, like OptimFROG and Monkey's Audio:
//! both ends fit a least-squares predictor across all channels to the samples so far, and a cascade of
//! NLMS filters predicts what it leaves. A sample is then coded in one range-coder step, under a learnt
//! histogram of the residual divided by its running scale.
//!
//! `parts::pcm` has the models and the stream, which `atrac` uses too.

use crate::codec::Codec;
use crate::codec::parts::pcm;

pub static CODEC: Codec = Codec {
    id: 19,
    name: "audio",
    summary: "Lossless sound: least-squares prediction across channels, then adaptive filters",
    settings: &pcm::settings(pcm::MAX_CHANNELS),
    encode: |input, settings, level, _, out| {
        let (layout, skip) = pcm::read_settings(settings);
        pcm::encode(input, skip, layout, level, out);
    },
    decode: |stream, _, limit, _, out| pcm::decode(stream, limit, out),
    check_model: Some(pcm::check_model),
    block_size: |level| if level <= 3 { 1 << 20 } else { 4 << 20 },
    encode_memory: |_, _, _| pcm::MODEL_MEMORY,
    decode_memory: |_, _| pcm::MODEL_MEMORY,
    ..Codec::PLAIN
};
