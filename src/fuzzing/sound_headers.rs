//! The headers of AU, CAF, Wave64 and SPHERE files, and of the formats that ffmpeg decodes.

use std::io;

use crate::formats::sound::{Coded, Sound};

/// Any header is refused, or gives a depth that ffmpeg can write or samples that can be copied.
pub fn run(input: &[u8]) {
    assert!(Coded::header_len(input) > 0);
    assert!(Coded::of(input).is_none_or(|coded| (1..=4).contains(&coded.width)));
    if let Ok(sound) = Sound::parse(input) {
        let samples = input.get(sound.offset as usize..).unwrap_or_default();
        sound.write_wav(samples, samples.len() as u64, io::sink()).expect("all samples are there");
    }
}

pub fn seeds() -> Vec<Vec<u8>> {
    let wave64 = [
        &b"riff\x2E\x91\xCF\x11................wave............"[..],
        b"fmt ............\x28\0\0\0\0\0\0\0\x01\0\x02\0\x40\x1F\0\0\0\x7D\0\0\x04\0\x10\0",
        b"data............\x20\0\0\0\0\0\0\0",
    ];
    let asf = [
        &b"\x30\x26\xB2\x75\x8E\x66\xCF\x11......................"[..],
        b"\x91\x07\xDC\xB7\xB7\xA9\xCF\x11........\x60\0\0\0\0\0\0\0\x40\x9E\x69\xF8\x4D\x5B\xCF\x11",
    ];
    let heads = [
        &b".snd\0\0\0\x18\0\0\0\x08\0\0\0\x03\0\0\x1F\x40\0\0\0\x02"[..],
        b"caff\0\x01\0\0desc\0\0\0\0\0\0\0\x20\x40\xBF\x40\0\0\0\0\0lpcm\0\0\0\x02\0\0\0\x04\
          \0\0\0\x01\0\0\0\x02\0\0\0\x10data\0\0\0\0\0\0\0\x0C",
        b"NIST_1A\n   1024\nsample_rate -i 8000\nsample_count -i 4\nend_head\n",
        b"ID3\x04\0\0\0\0\0\x02..fLaC\0\0\0\x22",
        b"RIFF\0\0\0\0WAVEfmt \x02\0\0\0\x70\x02data\x08\0\0\0",
        &wave64.concat(),
        &asf.concat(),
    ];
    heads.map(|head| [head, &[1; 1100]].concat()).into()
}
