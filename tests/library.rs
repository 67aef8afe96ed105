//! The library's interface to archives.

mod support;

use std::io::Cursor;

use squeeze::{Archive, CompressOptions, DecompressOptions, EntryKind};
use support::{Sandbox, samples};

fn tree() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("tree/a.txt", samples::text(30_000, 1));
    sandbox.write("tree/sub/b[1].bin", samples::random(20_000, 2));
    sandbox.sh("ln tree/a.txt tree/twin.txt; ln -s a.txt tree/link").ok();
    sandbox
}

fn packed(sandbox: &Sandbox) -> Vec<u8> {
    let (mut options, mut file) = (CompressOptions::default(), Vec::new());
    (options.block_size, options.recovery) = (Some(8000), Some(20));
    squeeze::pack(&[sandbox.path("tree")], &mut file, &options).unwrap();
    file
}

#[track_caller]
fn check(sandbox: &Sandbox, file: Vec<u8>) {
    let mut archive = Archive::new(Cursor::new(file), &DecompressOptions::default()).unwrap();
    let link = archive.entries().iter().find(|entry| entry.path().ends_with("link")).unwrap();
    assert_eq!((archive.entries().len(), link.kind(), link.size()), (6, EntryKind::Symlink, 0));
    for name in ["tree/sub/b[1].bin", "tree/twin.txt", "tree/a.txt"] {
        let mut contents = Vec::new();
        assert_eq!(archive.read(name, &mut contents).unwrap(), sandbox.read(name).len() as u64);
        assert!(contents == sandbox.read(name), "{name}");
    }
    for (name, words) in [("tree/sub", "not a file"), ("tree/none", "not in the archive")] {
        assert!(archive.read(name, Vec::new()).unwrap_err().to_string().contains(words));
    }
    archive.extract(sandbox.path("out")).unwrap();
    assert!(archive.extract(sandbox.path("out")).unwrap_err().to_string().contains("exists"));
    sandbox.sh("diff -r --no-dereference tree out/tree; rm -r out").ok();
}

#[test]
fn a_packed_folder_is_listed_read_and_extracted() {
    let sandbox = tree();
    check(&sandbox, packed(&sandbox));
}

#[test]
fn damage_anywhere_is_mended_from_the_parity_by_the_library_and_by_list() {
    let sandbox = tree();
    let sound = packed(&sandbox);
    for at in [0, 20, 9000, sound.len() - 40] {
        let mut file = sound.clone();
        file[at..][..30].fill(0);
        // A listing does not read the blocks.
        let words = if [20, 9000].contains(&at) { "" } else { "were mended" };
        let listing = sandbox.pipe(&["list", "--json"], &file).ok().says(words).json();
        assert_eq!(listing["members"].as_array().unwrap().len(), 6);
        check(&sandbox, file);
    }
}

#[test]
fn plain_data_and_a_missing_path_are_errors() {
    let sandbox = tree();
    let file = sandbox.pipe(&["compress"], b"plain").ok().stdout;
    let error = Archive::new(Cursor::new(file), &DecompressOptions::default()).err().unwrap();
    assert!(error.to_string().contains("no archive"));
    let error = squeeze::pack(&[sandbox.path("gone")], Vec::new(), &CompressOptions::default());
    assert!(error.unwrap_err().to_string().contains("gone"));
}

#[test]
#[ignore = "needs tar, gzip and zip"]
fn other_programs_archives_open_the_same_way() {
    let sandbox = tree();
    for command in ["tar cz tree", "tar c tree | squeeze", "zip -qry x.zip tree; cat x.zip"] {
        check(&sandbox, sandbox.sh(command).ok().stdout);
    }
}
