use super::*;
use crate::codec::{Chain, IdleCores};
use crate::fuzzing::jpeg::files::{self, Jpeg};
use crate::simd;
use crate::testkit::samples::{self, Rng};
use crate::testkit::{decode, encode_at};

/// Returns the stream.
fn round_trip(file: &[u8], level: Level) -> Vec<u8> {
    let stream = encode_at("jpeg", level, file);
    assert!(decode("jpeg", &stream, file.len()).as_deref() == Ok(file), "level {level}");
    stream
}

fn picture_count(stream: &[u8]) -> u8 {
    stream[1]
}

/// The count of bytes in the scans that reading and rebuilding do not reproduce.
fn not_rebuilt(file: &[u8]) -> usize {
    let layout = markers::walk(file).0.unwrap();
    let mut blocks = layout.frame.zeroed_blocks();
    let choices =
        picture::read_scans(&layout, file, blocks.as_chunks_mut().0, &mut Workspace::default());
    layout.coded_len() - choices.iter().map(|choices| choices.len).sum::<usize>()
}

fn spoil(bytes: &mut Vec<u8>, rng: &mut Rng) {
    let reach = [bytes.len(), bytes.len().min(150)][rng.below(2)];
    let at = rng.below(reach);
    match rng.below(6) {
        0 => bytes.truncate(at + 1),
        1 => drop(bytes.splice(at..at, [0xFF, [0, 0xFF, 0xD1, 0xD8, 0xD9, 0xDA][rng.below(6)]])),
        2 => drop(bytes.splice(at..=at, samples::random(1 + rng.below(4), rng.word()))),
        3 => bytes[at] = [0, 1, 0x7F, 0xFF][rng.below(4)],
        _ => bytes[at] ^= 1 << rng.below(8),
    }
}

#[test]
fn every_scan_is_rebuilt_whatever_the_encoder_chose() {
    for seed in 0..300 {
        let settings = Jpeg::random(seed, 70);
        let file = settings.bytes();
        assert_eq!(not_rebuilt(&file), 0, "{settings:?}");
        round_trip(&file, if seed % 10 == 0 { 9 } else { 5 });
    }
}

#[test]
fn each_kind_of_file_is_modelled_and_coded_alike_without_vectors() {
    for (name, file) in files::assorted() {
        for level in [5, 9] {
            let stream = round_trip(&file, level);
            assert_eq!(picture_count(&stream), 1 + u8::from(name == "thumbnail"), "{name}");
            assert!(simd::scalar(|| round_trip(&file, level)) == stream, "{name}");
        }
    }
}

#[test]
fn a_large_picture_gives_the_same_stream_on_any_number_of_cores() {
    for restart_interval in [0, 7] {
        let file =
            Jpeg { size: [900, 700], contrast: 90, restart_interval, ..Jpeg::default() }.bytes();
        assert!(file.len() > 128 << 10, "{} bytes have only one stripe", file.len());
        assert_eq!(not_rebuilt(&file), 0);
        let (chain, workspace) = (Chain::of(&CODEC), &mut Workspace::new(IdleCores::new(3)));
        let (mut stream, mut restored) = (Buffer::new(), Buffer::new());
        chain.encode(&file, 5, workspace, &mut stream);
        chain.decode(&stream, file.len(), 0, workspace, &mut restored).unwrap();
        assert!(restored[..] == file && stream[..] == round_trip(&file, 5));
    }
}

#[test]
fn a_file_that_is_cut_off_is_modelled_up_to_the_cut() {
    for is_progressive in [false, true] {
        let file = Jpeg { is_progressive, restart_interval: 5, ..Jpeg::default() }.bytes();
        for len in (0..file.len()).step_by(13) {
            round_trip(&file[..len], 5);
            if markers::walk(&file[..len]).0.is_some() {
                assert!(not_rebuilt(&file[..len]) < 150, "{len}");
            }
        }
    }
}

#[test]
fn a_picture_that_was_saved_twice_costs_little_more_than_the_first_time() {
    let len = |spacing| {
        let settings = Jpeg { size: [300, 300], contrast: 90, spacing, ..Jpeg::default() };
        round_trip(&settings.bytes(), 5).len()
    };
    // A smooth distribution would spend three more bits on each value that is not zero.
    let (once, twice) = (len(1), len(9));
    assert!(twice < once + once / 4, "{once} and {twice}");
}

#[test]
fn standard_huffman_tables_cost_a_few_bytes() {
    let tables = standard::TABLES.concat();
    assert!(round_trip(&[&tables[..], &tables].concat(), 5).len() < 30);
}

#[test]
fn spoiled_files_come_back() {
    let mut rng = Rng(1);
    for seed in 0..1500 {
        let mut file = Jpeg::random(seed / 10, 40).bytes();
        (0..=rng.below(3)).for_each(|_| spoil(&mut file, &mut rng));
        round_trip(&file, if seed % 30 == 0 { 9 } else { 5 });
        assert!(!matches!(extent(&file), Extent::Whole(len) if len > file.len()));
    }
}

#[test]
fn spoiled_streams_give_an_error_or_stay_within_the_limit() {
    let mut rng = Rng(2);
    for (_, file) in files::assorted() {
        for (level, turns) in [(5, 150), (9, 20)] {
            let sound = encode_at("jpeg", level, &file);
            for _ in 0..turns {
                let mut stream = sound.clone();
                spoil(&mut stream, &mut rng);
                let limit = file.len() + rng.below(2) * 5000;
                assert!(decode("jpeg", &stream, limit).map_or(0, |bytes| bytes.len()) <= limit);
            }
            assert!(decode("jpeg", &sound[..sound.len() - 1], file.len()).is_err());
            assert_eq!(decode("jpeg", &sound, file.len() - 1), Err(DecodeError::TooLong));
        }
    }
}

#[test]
fn a_small_file_that_claims_billions_of_pixels_is_not_modelled() {
    let mut file = Jpeg::default().bytes();
    let frame = memchr::memmem::find(&file, &[0xFF, 0xC1]).unwrap();
    file[frame + 5..][..4].fill(0xFF);
    assert!(stage(&file).is_none());
    assert_eq!(picture_count(&round_trip(&file, 5)), 0);
}

#[test]
fn the_memory_setting_bounds_both_directions() {
    let file = Jpeg { size: [1000, 600], contrast: 2, ..Jpeg::default() }.bytes();
    let enough = stage(&file).unwrap();
    let short = enough.with("memory", enough.settings[0] - 1).to_string();
    assert_eq!(picture_count(&encode_at(&short, 5, &file)), 0);
    let stream = encode_at(&enough.to_string(), 5, &file);
    assert_eq!(picture_count(&stream), 1);
    let refusal = DecodeError::Invalid("a JPEG picture is larger than its block allows");
    assert_eq!(decode(&short, &stream, file.len()), Err(refusal));
}

#[test]
fn an_unknown_model_is_unsupported() {
    let unsupported = DecodeError::Unsupported("JPEG model", 2);
    assert_eq!(decode("jpeg", &[2, 0], 100), Err(unsupported));
    assert_eq!(CODEC.check_model.unwrap()(&[2, 0], 100), Err(unsupported));
}

#[test]
fn the_extent_ends_with_the_end_marker_and_not_with_a_thumbnail() {
    let settings =
        Jpeg { metadata: Jpeg::default().bytes(), is_progressive: true, ..Jpeg::default() };
    let mut file = settings.bytes();
    assert_eq!(extent(&file.repeat(2)), Extent::Whole(file.len()));
    assert!((0..file.len()).all(|len| extent(&file[..len]) == Extent::Unfinished));
    assert_eq!(extent(&file[1..]), Extent::None);
    let frame = memchr::memmem::rfind(&file, &[0xFF, 0xC2]).unwrap();
    file[frame + 1] = 0xCA;
    assert_eq!(extent(&file), Extent::None, "arithmetic coding is not modelled");
}
