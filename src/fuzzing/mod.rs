//! What the fuzz targets in fuzz/ run. Each takes any bytes, and panics where a rule is broken.
//!
//! They live here to reach the code behind the checksums, and so that the tests run them too.

mod binary;
mod codecs;
mod files;
mod foreign;
mod inside;
pub(crate) mod jpeg;
mod other_formats;
#[path = "../../tests/support/programs.rs"]
pub(crate) mod programs;
#[path = "../../tests/support/sound.rs"]
pub(crate) mod recordings;
mod references;
#[path = "../../tests/support/samples.rs"]
pub(crate) mod samples;
mod sound_headers;

/// One way to use any bytes, and some that reach far.
pub struct Target {
    /// That of its file in fuzz/fuzz_targets.
    pub name: &'static str,
    /// Tries one input.
    pub run: fn(&[u8]),
    /// Inputs to start from.
    pub seeds: fn() -> Vec<Vec<u8>>,
}

/// All the targets.
pub static TARGETS: &[Target] = &[
    Target { name: "decode", run: codecs::decode, seeds: codecs::streams },
    Target { name: "round_trip", run: codecs::round_trip, seeds: codecs::originals },
    Target { name: "programs", run: binary::programs, seeds: binary::program_seeds },
    Target { name: "numbers", run: binary::numbers, seeds: binary::number_seeds },
    Target { name: "planner", run: files::planner, seeds: foreign::media_files },
    Target { name: "container", run: files::container, seeds: files::sqz_files },
    Target { name: "repair", run: files::repair, seeds: files::sqz_files },
    Target { name: "archive", run: files::archive, seeds: files::archive_parts },
    Target { name: "repeats", run: references::repeats, seeds: references::tables },
    Target { name: "versions", run: references::versions, seeds: references::version_records },
    Target { name: "backup", run: references::backup, seeds: references::backups },
    Target { name: "other_formats", run: other_formats::run, seeds: other_formats::seeds },
    Target { name: "open", run: inside::open, seeds: inside::files },
    Target { name: "rebuild", run: inside::rebuild, seeds: inside::streams },
    Target { name: "jpeg", run: jpeg::run, seeds: jpeg::seeds },
    Target { name: "sound_headers", run: sound_headers::run, seeds: sound_headers::seeds },
    Target { name: "picture", run: foreign::picture, seeds: foreign::pictures },
    Target { name: "sound", run: foreign::sound, seeds: foreign::sounds },
    Target { name: "unix_z", run: foreign::unix_z, seeds: foreign::z_files },
    Target { name: "exercise", run: foreign::exercise, seeds: foreign::exercises },
];

/// The target of this name, with its seeds written into its folder below `corpus`.
pub fn prepare(name: &str, corpus: &std::path::Path) -> std::io::Result<&'static Target> {
    let target = TARGETS.iter().find(|target| target.name == name);
    let target =
        target.ok_or_else(|| std::io::Error::other(format!("no target is called {name}")))?;
    std::fs::create_dir_all(corpus.join(name))?;
    for (number, seed) in (target.seeds)().iter().enumerate() {
        std::fs::write(corpus.join(name).join(format!("seed-{number}")), seed)?;
    }
    Ok(target)
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::samples::Rng;
    use super::*;

    #[test]
    fn every_target_takes_its_seeds_and_changes_to_them() {
        for target in TARGETS {
            let folder = tempfile::tempdir().unwrap();
            let (target, mut rng) = (prepare(target.name, folder.path()).unwrap(), Rng(1));
            let file =
                format!("{}/fuzz/fuzz_targets/{}.rs", env!("CARGO_MANIFEST_DIR"), target.name);
            assert!(Path::new(&file).exists() || !Path::new(&file).parent().unwrap().exists());
            for mut input in (target.seeds)() {
                for _ in 0..3 {
                    (target.run)(&input);
                    let at = rng.skewed(input.len());
                    input[at] = rng.word() as u8;
                }
            }
        }
    }
}
