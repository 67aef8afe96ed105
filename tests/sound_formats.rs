//! `convert` from other programs' sound files: containers of PCM, and what ffmpeg decodes.

mod support;

use support::sound::{RATE, WAV_HEADER_LEN, music, wav};
use support::{Sandbox, case};

fn with_song() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("song.wav", wav(2, RATE, &music(2, 30_000)));
    sandbox
}

#[test]
fn big_endian_wav_and_an_aiff_from_a_pipe_convert() {
    for (name, offset) in [("rifx.wav", 44), ("sox-pipe.aiff", 88)] {
        let (sandbox, file) = (Sandbox::new(), case(name));
        sandbox.write("in", &file);
        sandbox.sh("squeeze convert -q in out.aea; cat in | squeeze convert - out.wav").silent();
        let swapped = file[offset..].chunks(2).flat_map(|pair| [pair[1], pair[0]]);
        assert!(sandbox.read("out.wav")[WAV_HEADER_LEN..] == Vec::from_iter(swapped), "{name}");
        sandbox.sh("squeeze convert in out.wav.sqz; squeeze -dc out.wav.sqz | cmp - out.wav").ok();
        assert_eq!(sandbox.sh("squeeze list --json out.wav.sqz").json()["codecs"][0], "audio");
    }
}

#[test]
#[ignore = "needs ffmpeg and sox"]
fn pcm_in_every_common_container_is_modelled_and_converts() {
    let sandbox = with_song();
    let plain = sandbox.round_trip("", "song.wav");
    let by_ffmpeg =
        ["-f au", "-f w64", "-f caf", "-c:a pcm_s16le -f caf", "-c:a pcm_s16le -f aiff"]
            .map(|options| format!("ffmpeg -v error -i song.wav {options} -"));
    // From raw samples in a pipe, sox does not know the length.
    let by_sox =
        ["-t au", "-t aiff", "-t aifc", "-B -t wav", "-t sph", "-B -t sph"].map(|options| {
            format!("tail -c +45 song.wav | sox -V1 -t s16 -r {RATE} -c 2 - {options} -")
        });
    let in_files = ["w64", "caf", "au"].map(|end| format!("sox song.wav x.{end}; cat x.{end}"));
    for writer in by_ffmpeg.iter().chain(&by_sox).chain(&in_files) {
        sandbox.sh(&format!("{writer} | cat >other")).ok();
        assert!(sandbox.round_trip("", "other") < plain + 600, "{writer}");
        sandbox.sh("squeeze convert -f other back.wav").silent();
        assert!(sandbox.read("back.wav") == sandbox.read("song.wav"), "{writer}");
    }
}

/// The start of a file of each kind, and ffmpeg's name for its format.
const HEADS: [(&[u8], &str); 5] = [
    (b"fLaC\0\0\0\x22", "flac"),
    (b"ID3\x04\0\0\0\0\0\x02..fLaC", "flac"),
    (b"\x30\x26\xB2\x75\x8E\x66\xCF\x11\xA6\xD9\x00\xAA\x00\x62\xCE\x6C", "asf"),
    (b"ea3\x03\0\0\0\0\0\0EA3\x01\0\x60", "oma"),
    (b"RIFF\0\0\0\0WAVEfmt \x10\0\0\0\x70\x02", "wav"),
];

#[test]
fn without_ffmpeg_it_says_what_to_install() {
    let sandbox = Sandbox::new();
    for (head, _) in HEADS {
        sandbox.write("song", head);
        let run = sandbox.sh("s=$(command -v squeeze); PATH=/nowhere $s convert song out.wav");
        run.refuses("ffmpeg, which was not found; install it");
    }
    assert_eq!(sandbox.names("."), ["song"]);
}

#[test]
fn ffmpeg_gets_the_file_as_data_with_its_format_named_and_its_complaints_are_errors() {
    let sandbox = Sandbox::new();
    let stand_in =
        "#!/bin/sh\necho \"$@\" >args; cat >data; printf '[x @ 0x1] bad \\033[frame\\n' >&2";
    sandbox.write("bin/ffmpeg", stand_in);
    for (head, format) in HEADS {
        sandbox.write("concat:$(x).mp3", head);
        let script = "chmod +x bin/*; PATH=$PWD/bin:$PATH squeeze convert concat* out.wav";
        sandbox.sh(script).refuses(r"says: bad \x1b[frame");
        let args = String::from_utf8(sandbox.read("args")).unwrap();
        assert!(
            args.contains(&format!("-protocol_whitelist pipe -f {format} -i pipe:0")),
            "{args}"
        );
        assert!(!args.contains("concat") && sandbox.read("data") == head);
        assert!(!sandbox.path("out.wav").exists());
    }
}

#[test]
#[ignore = "needs ffmpeg and flac"]
fn flac_keeps_its_samples_depth_rate_and_channels() {
    let sandbox = with_song();
    let facts = |name: &str| {
        let script = format!(
            "ffprobe -v error -show_entries stream=codec_name,sample_rate,channels,duration_ts -of csv {name}
             ffmpeg -v error -i {name} -c:a pcm_s32le -f md5 -"
        );
        sandbox.sh(&script).silent().text()
    };
    for options in
        ["", "-c:a pcm_u8 -ac 1 -af atrim=end_sample=999", "-c:a pcm_s24le -ar 96000 -ac 6"]
    {
        sandbox
            .sh(&format!("ffmpeg -v error -y -i song.wav {options} in.wav; flac -sf in.wav"))
            .ok();
        sandbox.sh("squeeze convert -f in.flac out.wav; flac -sf out.wav").silent();
        assert_eq!(facts("out.wav"), facts("in.wav"), "{options}");
        sandbox.sh("squeeze convert -f - out.wav.sqz <in.flac").silent();
        sandbox.sh("squeeze -dc out.wav.sqz | cmp - out.wav").ok();
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn wma_and_oma_decode_as_ffmpeg_decodes_them() {
    let sandbox = with_song();
    // ffmpeg cannot write OMA. This one has an empty tag, and a header for PCM.
    let mut oma = b"ea3\x03\0\0\0\0\0\0EA3\x01\0\x60\xFF\xFF".to_vec();
    oma.resize(10 + 96, 0);
    oma[10 + 32] = 4;
    oma.extend(music(2, 30_720).into_iter().flat_map(i16::to_be_bytes));
    sandbox.write("song.oma", oma);
    let encode = |options| format!("ffmpeg -v error -y -i song.wav {options} -f asf in");
    for script in [encode("-c:a wmav2"), encode("-c:a wmav1 -ac 1"), "cp song.oma in".into()] {
        sandbox.sh(&script).ok();
        sandbox.sh("squeeze convert -f in out.wav; squeeze convert -qf in out.aea").silent();
        let theirs = sandbox.sh("ffmpeg -v error -i in -f s16le -").ok().stdout;
        assert!(theirs.len() > 50_000 && sandbox.read("out.wav")[WAV_HEADER_LEN..] == theirs);
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_cut_or_damaged_file_is_an_error_and_leaves_no_output() {
    let sandbox = with_song();
    sandbox.sh("ffmpeg -v error -i song.wav song.flac -c:a wmav2 song.wma").ok();
    let (flac, wma) = (sandbox.read("song.flac"), sandbox.read("song.wma"));
    let starts =
        sandbox.sh("ffprobe -v error -show_entries packet=pos -of csv=p=0 song.flac").text();
    let third_frame: usize = starts.lines().nth(2).unwrap().parse().unwrap();
    let mut flipped = flac.clone();
    flipped[third_frame + 900] ^= 1;
    for (file, cause) in [
        (&flac[..third_frame], "of its 30000 samples"),
        (&flac[..third_frame + 900], "FLAC file"),
        (&flac[..20], "FLAC file"),
        (&flipped, "FLAC file"),
        (&wma[..wma.len() - 3200], "WMA file is cut short"),
    ] {
        sandbox.write("bad", file);
        sandbox.sh("squeeze convert bad out.wav.sqz").refuses(cause);
        assert!(!sandbox.path("out.wav.sqz").exists());
    }
}
