//! Arrays of numbers and sound with no header, as a user meets them.

mod support;

use support::sound::music;
use support::{Sandbox, samples, samples::Rng};

const LEVELS: [u8; 7] = [1, 2, 3, 4, 5, 6, 7];

/// The compressed size and the first block's chain, after a check that the data comes back.
fn packed(level: u8, input: &[u8]) -> (usize, String) {
    let sandbox = Sandbox::new();
    let file = sandbox.pipe(&["compress", &format!("-{level}")], input).ok().stdout;
    assert!(sandbox.pipe(&["decompress"], &file).ok().stdout == input);
    sandbox.write("packed.sqz", &file);
    let listing = sandbox.run(&["list", "-v", "--json", "packed.sqz"]).ok().json();
    (file.len(), listing["blocks"][0]["chain"].as_str().unwrap().to_owned())
}

/// Nearly normal, as a model's weights are.
fn weights(count: usize) -> impl Iterator<Item = f32> {
    let mut rng = Rng(1);
    (0..count)
        .map(move |_| ((0..4).map(|_| rng.below(1 << 22)).sum::<usize>() as f32 - 8.4e6) / 7e7)
}

fn singles(count: usize) -> Vec<u8> {
    weights(count).flat_map(f32::to_le_bytes).collect()
}

#[test]
fn weights_are_found_at_every_level_after_a_header_of_any_length() {
    let halves =
        weights(100_000).flat_map(|weight| ((weight.to_bits() >> 16) as u16).to_le_bytes());
    for (array, percent) in [(halves.collect(), 68), (singles(40_000), 84)] {
        for level in LEVELS {
            let input = [&samples::text(80 + usize::from(level), 1)[..], &array].concat();
            let (size, chain) = packed(level, &input);
            assert!(size < input.len() * percent / 100, "-{level}: {size}");
            assert!(chain == "numbers" || level == 7, "-{level}: {chain}");
        }
    }
}

#[test]
fn arrays_are_found_in_an_archive() {
    let sandbox = Sandbox::new();
    for (number, part) in singles(120_000).chunks(60_000).enumerate() {
        sandbox.write(format!("arrays/{number}.bin"), part);
    }
    sandbox.run(&["compress", "arrays", "-o", "arrays.sqz"]).ok();
    assert!(sandbox.read("arrays.sqz").len() < 480_000 * 85 / 100);
}

#[test]
fn repeated_numbers_go_to_the_coder_that_finds_repeats() {
    let (table, mut rng) = (singles(200), Rng(2));
    let quantised: Vec<u8> =
        (0..50_000).flat_map(|_| table.as_chunks::<4>().0[rng.below(200)]).collect();
    assert!(packed(5, &quantised).0 < 60_000);
    let copies = singles(30_000).repeat(3);
    for level in [1, 5] {
        assert!(packed(level, &copies).0 < 120_000, "-{level}");
    }
}

#[test]
fn no_level_is_larger_than_the_one_below() {
    let mut rng = Rng(3);
    let sparse = weights(40_000).map(|weight| if rng.below(5) == 0 { weight } else { 0.0 });
    let sparse: Vec<u8> = sparse.flat_map(f32::to_le_bytes).collect();
    let wave = (0..20_000).flat_map(|at| (f64::from(at) / 90.0).sin().to_le_bytes()).collect();
    let ids = (0..40_000).flat_map(|_| (rng.below(50_000) as u32).to_le_bytes()).collect();
    for (name, input) in [("sparse", sparse), ("wave", wave), ("ids", ids)] {
        let sizes = LEVELS.map(|level| packed(level, &input).0);
        assert!(sizes.windows(2).all(|pair| pair[1] <= pair[0] * 101 / 100), "{name}: {sizes:?}");
    }
}

#[test]
fn bare_pcm_gets_audio_in_each_layout() {
    for channels in [1, 2] {
        for (width, is_big) in [(2, false), (2, true), (3, false), (3, true)] {
            let (mut pcm, mut rng) = (vec![0x55], Rng(4));
            for sample in music(channels, 30_000) {
                let [low, high] = sample.to_le_bytes();
                let sample = &mut [rng.word() as u8, low, high][3 - width..];
                if is_big {
                    sample.reverse();
                }
                pcm.extend_from_slice(sample);
            }
            for level in [1, 5] {
                let chain = packed(level, &pcm).1;
                // Steady mono tones can be smaller as stereo, whose predictor reaches further back.
                let says = |setting, is_so| chain.contains(setting) == is_so;
                assert!(
                    chain.starts_with("audio")
                        && says("skip=1", true)
                        && (channels == 1 || says("channels=1", false))
                        && says("bits=24", width == 3)
                        && says("endian=big", is_big),
                    "{channels} x {width} bytes, big: {is_big}, -{level}: {chain}"
                );
            }
        }
    }
}

#[test]
fn other_data_is_left_alone() {
    for generate in [samples::text, samples::random, samples::machine_code, samples::runs] {
        let chain = packed(1, &generate(100_000, 1)).1;
        assert!(!chain.contains("numbers") && !chain.contains("audio"), "{chain}");
    }
}
