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
