//! Recordings through the program: `audio`, `atrac`, and `convert` to and from AEA.

mod support;

use support::samples::Rng;
use support::sound::{RATE, WAV_HEADER_LEN, music, wav};
use support::{Sandbox, corpus};

/// The samples by which an AEA file plays late.
const DELAY: usize = 266;
const AEA_HEADER_LEN: usize = 2048;
const UNIT_LEN: usize = 212;

fn samples(pcm: &[u8]) -> Vec<i16> {
    pcm.as_chunks().0.iter().map(|&bytes| i16::from_le_bytes(bytes)).collect()
}

/// The signal-to-noise ratio of a WAV file that went through ATRAC, in decibels.
fn fidelity(original: &[u8], decoded: &[u8], channels: usize) -> f64 {
    let (original, decoded) =
        (samples(&original[WAV_HEADER_LEN..]), samples(&decoded[WAV_HEADER_LEN..]));
    let pairs = original.iter().zip(&decoded[DELAY * channels..][..original.len()]);
    let noise: f64 = pairs.map(|(&x, &y)| (f64::from(x) - f64::from(y)).powi(2)).sum();
    10.0 * (original.iter().map(|&x| f64::from(x).powi(2)).sum::<f64>() / noise).log10()
}

/// A sandbox with `song.wav`, which ends with a tag.
fn with_song(channels: usize, frames: usize) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write(
        "song.wav",
        [&wav(channels as u32, RATE, &music(channels, frames))[..], b"id3 \x03\0\0\0tag\0"]
            .concat(),
    );
    sandbox
}

#[test]
fn a_recording_is_modelled_unasked_and_comes_back_with_its_tags() {
    let sandbox = with_song(2, 20_001);
    for level in ["-1", "-5", "-9"] {
        assert!(sandbox.round_trip(level, "song.wav") < 40_000, "{level}");
    }
}

#[test]
fn converting_to_aea_and_back_is_close_and_says_that_it_is_lossy() {
    for channels in [1, 2] {
        let sandbox = Sandbox::new();
        sandbox.write("song.wav", wav(channels as u32, RATE, &music(channels, 20_000)));
        sandbox.run(&["convert", "song.wav", "song.aea"]).ok().says("lossy");
        assert_eq!(sandbox.read("song.aea").len(), AEA_HEADER_LEN + 40 * channels * UNIT_LEN);
        sandbox.run(&["convert", "song.aea", "back.wav"]).ok().says("lossy");
        assert!(fidelity(&sandbox.read("song.wav"), &sandbox.read("back.wav"), channels) > 35.0);
    }
}

#[test]
fn the_stream_lifted_from_any_number_of_blocks_is_the_converted_one() {
    for (channels, frames, options) in
        [(2, 30_000, "--block-size 30000"), (1, 30_000, "-1"), (2, 100, "")]
    {
        let sandbox = with_song(channels, frames);
        sandbox.round_trip(&format!("-a atrac {options}"), "song.wav");
        sandbox.run(&["convert", "packed.sqz", "lifted.aea"]).ok().says("lossy");
        sandbox.sh("squeeze convert song.wav song.aea; cmp song.aea lifted.aea").ok();
    }
}

#[test]
fn a_stream_that_lacks_its_far_repeats_is_not_lifted() {
    let sandbox = Sandbox::new();
    let mut song = wav(1, RATE, &music(1, 2_200_000));
    song.copy_within(WAV_HEADER_LEN..WAV_HEADER_LEN + 2_200_000, WAV_HEADER_LEN + 2_200_000);
    sandbox.write("song.wav", song);
    sandbox.run(&["compress", "-1", "-a", "atrac", "--window", "8M", "song.wav"]).ok();
    sandbox.run(&["convert", "song.wav.sqz", "song.aea"]).refuses("stored as repeats");
}

#[test]
fn atrac_blocks_that_do_not_fit_together_are_refused_but_not_called_damaged() {
    let sandbox = Sandbox::new();
    sandbox.write("mono.wav", wav(1, RATE, &music(1, 20_000)));
    sandbox.write("stereo.wav", wav(2, RATE, &music(2, 20_000)));
    for parts in
        [["mono.wav", "stereo.wav"], ["--range :20044 mono.wav", "--range 20044: mono.wav"]]
    {
        let [first, second] = parts.map(|part| format!("squeeze compress -c -a atrac {part}"));
        sandbox.sh(&format!("({first}; {second}) > x.sqz")).ok();
        sandbox.run(&["convert", "x.sqz", "x.aea"]).refuses("do not make one ATRAC stream");
    }
}

#[test]
fn samples_are_found_behind_a_long_tag_in_a_pipe() {
    let sandbox = with_song(1, 3000);
    let song = sandbox.read("song.wav");
    let tagged =
        [&song[..12], b"JUNK", &300_000u32.to_le_bytes(), &vec![1; 300_000], &song[12..]].concat();
    sandbox.pipe(&["convert", "-", "tagged.aea"], &tagged).ok();
    sandbox.sh("squeeze convert song.wav song.aea; cmp song.aea tagged.aea").ok();
}

#[test]
fn another_rate_is_refused_with_the_reason() {
    let sandbox = Sandbox::new();
    sandbox.write("song.wav", wav(2, 48_000, &music(2, 1000)));
    sandbox.run(&["convert", "song.wav", "song.aea"]).fails(1, "48000 Hz");
    sandbox.run(&["compress", "-a", "atrac", "song.wav"]).fails(1, "48000 Hz");
    assert_eq!(sandbox.names(""), ["song.wav"]);
}

#[test]
fn cut_or_damaged_files_name_the_cause_and_leave_no_output() {
    let sandbox = with_song(2, 5000);
    sandbox.sh("squeeze convert song.wav song.aea; squeeze compress -a atrac song.wav; squeeze -1 < song.wav > plain.sqz").ok();
    let [song, aea, sqz, plain] =
        ["song.wav", "song.aea", "song.wav.sqz", "plain.sqz"].map(|name| sandbox.read(name));
    let changed = |file: &[u8], at: usize, bits: u8| {
        [&file[..at], &[file[at] ^ bits], &file[at + 1..]].concat()
    };
    let cases = [
        (&song[..30], "out.aea", "ends inside its format chunk"),
        (&song[..9000], "out.aea", "cut short"),
        (&aea[..1000], "out.wav", "inside its header"),
        (&aea[..aea.len() - 1], "out.wav", "inside a frame"),
        (&aea[..aea.len() - 2 * UNIT_LEN], "out.wav", "20 of its 22 sound units"),
        (&changed(&aea, 264, 4), "out.wav", "6 channels"),
        (
            &changed(&aea, AEA_HEADER_LEN + 6 * UNIT_LEN, 0x40),
            "out.wav",
            "frame 3: a sound unit has an unknown block mode",
        ),
        (&changed(&sqz, 500, 1), "out.aea", "CRC"),
        (&sqz[..sqz.len() - 5], "out.aea", "cut short"),
        (&plain, "out.aea", "no ATRAC stream"),
        (b"plain text, no sound", "out.aea", "not a sound file"),
    ];
    for (file, output, cause) in cases {
        sandbox.write("bad", file);
        sandbox.run(&["convert", "bad", output]).fails(1, cause);
        assert!(!sandbox.path(output).exists());
    }
}

/// Decodes `song.aea` to `back.wav`, and holds that against ffmpeg's decoding.
fn assert_ffmpeg_agrees(sandbox: &Sandbox) {
    sandbox.run(&["convert", "-f", "song.aea", "back.wav"]).ok();
    let theirs = sandbox.sh("ffmpeg -v error -i song.aea -f s16le -").ok();
    let (ours, theirs) =
        (samples(&sandbox.read("back.wav")[WAV_HEADER_LEN..]), samples(&theirs.stdout));
    assert_eq!(ours.len(), theirs.len());
    assert!(ours.iter().zip(theirs).all(|(ours, theirs)| ours.abs_diff(theirs) <= 2));
}

/// A valid sound unit with random block modes, allocation and words.
fn random_unit(rng: &mut Rng) -> Vec<u8> {
    const BFU_LINES: [usize; 13] = [8, 4, 8, 6, 6, 6, 7, 9, 10, 12, 12, 20, 20];
    let count_index = rng.below(8);
    let count = [20, 28, 32, 36, 40, 44, 48, 52][count_index];
    let (mut word_lens, mut budget) = (vec![0; count], 8 * UNIT_LEN - 32 - 10 * count);
    for _ in 0..count {
        let (bfu, word_len) = (rng.below(count), 2 + rng.below(15));
        if let Some(left) = budget.checked_sub(word_len * BFU_LINES[bfu / 4]) {
            (word_lens[bfu], budget) = (word_len - 1, left);
        }
    }
    let modes = [2, 2, 3].map(|long| long * rng.below(2));
    let mut bits =
        format!("{:02b}{:02b}{:02b}00{count_index:03b}00000", modes[0], modes[1], modes[2]);
    bits.extend(word_lens.iter().map(|field| format!("{field:04b}")));
    let loudest = [40, 50, 64][rng.below(3)];
    bits.extend((0..count).map(|_| format!("{:06b}", rng.below(loudest))));
    bits.extend((0..8 * UNIT_LEN).map(|_| ['0', '1'][rng.below(2)]));
    (0..UNIT_LEN).map(|i| u8::from_str_radix(&bits[8 * i..][..8], 2).unwrap()).collect()
}

#[test]
#[ignore = "needs ffmpeg"]
fn ffmpeg_agrees_on_our_files_and_on_every_block_mode_and_allocation() {
    for channels in [1, 2] {
        let (sandbox, rng) = (with_song(channels, 50_000), &mut Rng(5));
        sandbox.run(&["convert", "song.wav", "song.aea"]).ok();
        assert_ffmpeg_agrees(&sandbox);
        let mut file = sandbox.read("song.aea");
        file.extend((0..2000).flat_map(|_| random_unit(rng)));
        sandbox.write("song.aea", file);
        assert_ffmpeg_agrees(&sandbox);
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn every_container_that_ffmpeg_writes_is_modelled() {
    let sandbox = with_song(2, 20_000);
    let plain = sandbox.round_trip("", "song.wav");
    for options in [
        "-f wav",
        "-c:a pcm_s24le -f wav",
        "-c:a pcm_s32le -rf64 always -f wav",
        "-c:a pcm_u8 -f wav",
        "-f aiff",
        "-c:a pcm_s24be -f aiff",
        "-c:a pcm_s16le -f aiff",
    ] {
        for sink in ["-y other", "- | cat > other"] {
            sandbox.sh(&format!("ffmpeg -v error -i song.wav {options} {sink}")).ok();
            assert!(sandbox.round_trip("", "other") < plain + 600, "{options} {sink}");
        }
    }
}

#[test]
#[ignore = "needs the corpus"]
fn the_corpus_of_unusual_wav_files_comes_back() {
    let sandbox = Sandbox::new();
    for entry in std::fs::read_dir(corpus().join("wav")).unwrap() {
        let path = entry.unwrap().path();
        for options in ["", "-a audio -1", "-a audio -9"] {
            sandbox.round_trip(options, path.to_str().unwrap());
        }
    }
}

#[test]
#[ignore = "needs the corpus and flac"]
fn corpus_music_keeps_25_decibels_and_is_near_flac_with_its_difference() {
    let sandbox = Sandbox::new();
    std::fs::copy(corpus().join("audio/cd-01.flac"), sandbox.path("cd.flac")).unwrap();
    sandbox.sh("flac -sd cd.flac -o song.wav; flac -s8 --no-padding song.wav").ok();
    sandbox.sh("squeeze convert song.wav song.aea; squeeze convert song.aea back.wav").ok();
    assert!(fidelity(&sandbox.read("song.wav"), &sandbox.read("back.wav"), 2) >= 25.0);
    assert!(
        sandbox.round_trip("-a atrac", "song.wav") * 10 <= sandbox.read("song.flac").len() * 12
    );
}
