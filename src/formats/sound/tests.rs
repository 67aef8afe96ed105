use crate::codec::parts::pcm::Layout;
use proptest::prelude::*;

use super::*;
use crate::testkit;

fn file(form: &[u8; 4], kind: &[u8; 4], chunks: &[(&[u8; 4], &[u8])]) -> Vec<u8> {
    let mut file = [&form[..], &[0; 4], kind].concat();
    for (name, body) in chunks {
        let len = body.len() as u32;
        let len = if form == b"FORM" { len.to_be_bytes() } else { len.to_le_bytes() };
        file.extend([&name[..], &len, body, &[0][..body.len() % 2]].concat());
    }
    file
}

fn format(layout: Layout, rate: u32) -> Vec<u8> {
    wav::header(layout, rate, 0).unwrap()[20..36].to_vec()
}

fn extensible(layout: Layout, encoding: u8) -> Vec<u8> {
    [&[0xFE, 0xFF], &format(layout, 96_000)[2..], &[22, 0, 0, 0, 0, 0, 0, 0, encoding], &[0; 15]]
        .concat()
}

fn wav_of(format: &[u8]) -> Vec<u8> {
    file(
        b"RIFF",
        b"WAVE",
        &[(b"LIST", b"odd"), (b"fmt ", format), (b"data", &[7; 36]), (b"id3 ", b"tag")],
    )
}

fn aiff_of(kind: &[u8; 4], encoding: &[u8]) -> Vec<u8> {
    let common =
        [&[0, 2, 0, 0, 0, 1, 0, 20, 0x40, 0x0E, 0xAC, 0x44, 0, 0, 0, 0, 0, 0], encoding].concat();
    file(
        b"FORM",
        kind,
        &[(b"COMM", &common), (b"SSND", &[0, 0, 0, 2, 0, 0, 0, 0, 9, 9, 1, 2, 3, 4, 5, 6])],
    )
}

#[test]
fn wav_samples_are_found_behind_padded_chunks() {
    let eight_bits = Layout { width: 1, unsigned: true, ..Layout::cd(1) };
    let expected = Sound { layout: eight_bits, rate: 8000, offset: 56, len: Some(36) };
    assert_eq!(Sound::parse(&wav_of(&format(eight_bits, 8000))).unwrap(), expected);
    let surround = Layout { width: 3, ..Layout::cd(6) };
    let samples = probe(&wav_of(&extensible(surround, 1))).unwrap();
    assert_eq!((samples.offset, samples.len, samples.unit), (80, 36, 18));
    assert_eq!(samples.stage.to_string(), "audio:channels=6,bits=24");
}

#[test]
fn a_streamed_wav_runs_to_the_end_unless_rf64_knows_better() {
    let format = format(Layout::cd(2), 44_100);
    let sizes = [0, 5u64 << 30, 0].map(u64::to_le_bytes).concat();
    let len = |head: Vec<u8>| probe(&[&head[..], b"data\xFF\xFF\xFF\xFF"].concat()).unwrap().len;
    assert_eq!(len(file(b"RIFF", b"WAVE", &[(b"fmt ", &format)])), u64::MAX);
    assert_eq!(len(file(b"RF64", b"WAVE", &[(b"ds64", &sizes), (b"fmt ", &format)])), 5 << 30);
}

#[test]
fn aiff_gives_its_rate_byte_order_and_padding() {
    let layout = Layout { width: 3, big_endian: true, ..Layout::cd(2) };
    let expected = Sound { layout, rate: 44_100, offset: 56, len: Some(6) };
    assert_eq!(Sound::parse(&aiff_of(b"AIFF", b"")).unwrap(), expected);
    assert!(!Sound::parse(&aiff_of(b"AIFC", b"sowt")).unwrap().layout.big_endian);
}

#[test]
fn what_is_not_modelled_is_no_hint_and_is_refused_for_atrac_with_the_reason() {
    let reason = |file: &[u8]| for_atrac(file).err().unwrap().to_string();
    let cases = [
        (wav_of(&extensible(Layout::cd(2), 3)), "not integer PCM"),
        (aiff_of(b"AIFC", b"fl\x1b2"), "\"fl\\x1b2\""),
        (wav_of(&format(Layout::cd(9), 44_100)), "9 channels"),
    ];
    for (file, words) in cases {
        assert!(probe(&file).is_none() && reason(&file).contains(words));
    }
    assert!(reason(&wav_of(&format(Layout::cd(2), 48_000))).contains("48000 Hz"));
    assert!(reason(&wav_of(&format(Layout::cd(3), 44_100))).contains("mono or stereo"));
    assert!(for_atrac(b"no sound at all").unwrap().is_none());
}

/// The start of a file in each of the other containers, all with this layout but for its byte order.
fn other_containers() -> [(Vec<u8>, bool); 5] {
    let numbers =
        |numbers: &[u32]| numbers.iter().flat_map(|n| n.to_be_bytes()).collect::<Vec<_>>();
    let au = [&b".snd"[..], &numbers(&[28, 36, 4, 8000, 2, 0])].concat();
    let reversed_au = au.chunks(4).flat_map(|word| word.iter().rev().copied()).collect();
    let caf = [
        &b"caff\0\x01\0\0desc"[..],
        &32u64.to_be_bytes(),
        &8000f64.to_be_bytes(),
        b"lpcm",
        &numbers(&[2, 6, 1, 2, 24]),
        b"data",
        &numbers(&[0, 40, 0]),
    ];
    let guid = |name: &[u8], len: u64| [name, &[0; 16][name.len()..], &len.to_le_bytes()].concat();
    let wave64 = [
        guid(wav::WAVE64_MAGIC, 0),
        vec![0; 16],
        guid(b"odd ", 25),
        vec![0; 8],
        guid(b"fmt ", 40),
        format(Layout { width: 3, ..Layout::cd(2) }, 8000),
        guid(b"data", 60),
    ];
    let sphere = "NIST_1A\n   1024\nsample_count -i 6\nsample_n_bytes -i 3\nchannel_count -i 2\n\
        sample_byte_format -s2 10\nsample_rate -i 8000\nend_head\n";
    let sphere = format!("{sphere:1024}").into_bytes();
    [
        (au, true),
        (reversed_au, false),
        (caf.concat(), false),
        (wave64.concat(), false),
        (sphere, true),
    ]
}

#[test]
fn au_caf_wave64_and_sphere_give_their_layout_and_length() {
    for (head, big_endian) in other_containers() {
        let layout = Layout { width: 3, big_endian, ..Layout::cd(2) };
        let expected = Sound { layout, rate: 8000, offset: head.len() as u64, len: Some(36) };
        assert_eq!(Sound::parse(&head).unwrap(), expected);
    }
}

/// The header of a WMA file of 24 bits and 5000 bytes.
fn wma() -> Vec<u8> {
    let object = |guid: &[u8], len: u8, fields: &[(usize, &[u8])]| {
        let mut object = vec![0; len.into()];
        for (at, bytes) in [(0, guid), (16, &[len])].iter().chain(fields) {
            object[*at..][..bytes.len()].copy_from_slice(bytes);
        }
        object
    };
    let audio = b"\x40\x9E\x69\xF8\x4D\x5B\xCF\x11";
    [
        object(b"\x30\x26\xB2\x75\x8E\x66\xCF\x11", 30, &[]),
        object(b"\xA1\xDC\xAB\x8C\x47\xA9\xCF\x11", 104, &[(40, &5000u16.to_le_bytes())]),
        object(b"\x91\x07\xDC\xB7\xB7\xA9\xCF\x11", 96, &[(24, audio), (92, &[24])]),
    ]
    .concat()
}

#[test]
fn what_ffmpeg_decodes_is_told_by_content_with_its_depth_and_length() {
    let coded = Coded::of(&wma()).unwrap();
    assert_eq!((coded.demuxer, coded.width, coded.file_len), ("asf", 3, Some(5000)));
    let mut atrac3plus = extensible(Layout::cd(2), 0);
    atrac3plus[24..32].copy_from_slice(b"\xBF\xAA\x23\xE9\x58\xCB\x71\x44");
    let coded = Coded::of(&wav_of(&atrac3plus)).unwrap();
    assert_eq!((coded.name, coded.width, coded.file_len), ("AT3", 2, Some(116)));
    assert_eq!(Coded::of(&wav_of(&extensible(Layout::cd(2), 1))), None);
}

proptest! {
    #![proptest_config(testkit::cases(2000))]

    #[test]
    fn damaged_headers_of_the_other_formats_are_read_or_refused(
        kind in 0..6usize, changes in prop::collection::vec((0..230usize, prop_oneof![Just(255), any::<u8>()]), 0..12), cut in 0..30usize
    ) {
        let mut file = other_containers().get(kind).map_or_else(wma, |(head, _)| head.clone());
        for (at, byte) in changes {
            let at = at % file.len();
            file[at] = byte;
        }
        file.truncate(file.len().saturating_sub(cut.saturating_sub(20)));
        prop_assert!(probe(&file).is_none_or(|samples| samples.unit > 0 && samples.offset >= 24));
        prop_assert!(Coded::of(&file).is_none_or(|coded| (1..=4).contains(&coded.width)));
    }
}

proptest! {
    #![proptest_config(testkit::cases(500))]

    #[test]
    fn damaged_headers_give_usable_hints_or_none(
        is_aiff: bool, changes in prop::collection::vec((0..90usize, any::<u8>()), 0..4), len in 0..140usize
    ) {
        let mut file = if is_aiff { aiff_of(b"AIFC", b"NONE") } else { wav_of(&extensible(Layout::cd(2), 1)) };
        for (at, byte) in changes {
            let at = at % file.len();
            file[at] = byte;
        }
        file.truncate(len);
        prop_assert!(probe(&file).is_none_or(|samples| samples.unit > 0 && samples.offset >= 20));
    }
}
