use super::*;
use crate::simd;
use crate::testkit::samples::Rng;

/// A level for each model.
const LEVELS: [Level; 7] = [1, 2, 3, 5, 7, 8, 9];

fn pcm(layout: Layout, frames: usize, mut sample: impl FnMut(usize, usize) -> i32) -> Vec<u8> {
    let channels = layout.channels;
    let samples: Vec<_> =
        (0..frames * channels).map(|i| sample(i / channels, i % channels)).collect();
    let mut bytes = Buffer::new();
    layout.write(&samples, &mut bytes);
    bytes.into_vec()
}

/// The stream, once it is known to decode.
fn round_trip(input: &[u8], layout: Layout, level: Level) -> Vec<u8> {
    let (mut stream, mut restored) = (Buffer::new(), Buffer::new());
    encode(input, 0, layout, level, &mut stream);
    decode(&stream, input.len(), &mut restored).unwrap();
    assert!(restored[..] == *input, "{layout:?} at level {level}");
    stream.into_vec()
}

/// A triangle wave under four bits of noise.
fn tone(frame: usize, rng: &mut Rng) -> i32 {
    ((frame % 200) as i32 - 100).abs() - 50 + rng.below(16) as i32
}

#[test]
fn every_layout_is_understood() {
    for byte in 0..0x80 {
        let (layout, rng) = (Layout::from_byte(byte).unwrap(), &mut Rng(byte.into()));
        assert_eq!(layout.to_byte(), byte);
        let input = pcm(layout, 2100, |frame, _| tone(frame, rng));
        let size = round_trip(&input, layout, [3, 5][rng.below(2)]).len();
        assert!(size * 8 < 6 * 2100 * layout.channels, "{layout:?}: {size} bytes");
    }
}

#[test]
fn bytes_are_read_in_the_order_and_with_the_sign_given() {
    let read = |big_endian, unsigned| {
        let mut samples = Vec::new();
        Layout { channels: 1, width: 3, big_endian, unsigned }.read(&[1, 2, 0xFF], &mut samples);
        samples[0]
    };
    assert_eq!([read(false, false), read(true, false)], [-0xFDFF, 0x01_02FF]);
    assert_eq!([read(false, true), read(true, true)], [0x7F_0201, -0x7E_FD01]);
}

#[test]
fn silence_unused_bits_and_copied_channels_cost_little() {
    const FRAMES: usize = 8192;
    let rng = &mut Rng(1);
    let mono: Vec<_> = (0..FRAMES).map(|_| rng.below(256) as i32 - 128).collect();
    for level in LEVELS {
        let size = |channels, sample: &dyn Fn(usize, usize) -> i32| {
            let layout = Layout::cd(channels);
            round_trip(&pcm(layout, FRAMES, sample), layout, level).len()
        };
        let most = size(1, &|frame, _| mono[frame]) * 11 / 10;
        assert!(size(2, &|_, _| 0) < 30);
        assert!(size(1, &|frame, _| mono[frame] << 7) < most);
        assert!(size(4, &|frame, channel| if channel == 2 { mono[frame] } else { 0 }) < most);
        assert!(size(2, &|frame, _| mono[frame]) < most + 400);
    }
}

#[test]
fn leaps_between_near_silence_and_full_scale_come_back() {
    for level in LEVELS {
        for width in 1..=4 {
            let (layout, rng) = (Layout { width, ..Layout::cd(2) }, &mut Rng(2));
            let input = pcm(layout, 3000, |frame, _| match frame / 500 {
                1 => [i32::MIN, i32::MAX][rng.below(2)] >> (32 - 8 * width),
                3 => rng.word() as i32,
                4 => (rng.word() as i32) << 4,
                _ => i32::from(rng.below(300) == 0),
            });
            let stream = round_trip(&input, layout, level);
            assert!(simd::scalar(|| round_trip(&input, layout, level)) == stream);
        }
    }
}

#[test]
fn skipped_bytes_and_a_partial_frame_are_kept_as_they_are() {
    let rng = &mut Rng(3);
    let samples = pcm(Layout::cd(2), 1000, |frame, _| tone(frame, rng));
    let input = [b"abc", &samples[..], b"z"].concat();
    let stream = crate::testkit::encode("audio:skip=3", &input);
    assert!(stream.starts_with(b"\x03abc\x01z"));
    assert_eq!(stream.len(), round_trip(&samples, Layout::cd(2), 5).len() + 4);
    assert_eq!(crate::testkit::decode("audio", &stream, input.len()), Ok(input));
}

#[test]
fn a_claim_of_many_frames_ends_with_the_stream() {
    for model in 0..MODELS.len() as u8 {
        let (stream, mut out) = ([0, 0, 0xFF, 0xFF, 0xFF, 0x3F, 0x09, model, 1], Buffer::new());
        assert_eq!(decode(&stream, 1 << 30, &mut out), Err(DecodeError::Truncated));
        assert!(out.is_empty());
    }
}

/// Both ends run the model, so a change to any of its constants would break old files unnoticed.
#[test]
fn streams_never_change() {
    let rng = &mut Rng(4);
    let input = pcm(Layout::cd(2), 3000, |frame, channel| tone(frame + 9 * channel, rng) * 77);
    let sums = LEVELS.map(|level| crc32fast::hash(&round_trip(&input, Layout::cd(2), level)));
    assert_eq!(
        sums,
        [3507799691, 3149379835, 3729462898, 4133625539, 2382276215, 2259704169, 185549881]
    );
}
