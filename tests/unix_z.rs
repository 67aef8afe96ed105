//! Unix `.Z` files through the program, alone and beside ncompress and gzip.

mod support;

use support::{Sandbox, samples};

/// A sandbox with `f`, which fills the dictionary at any width and then changes its kind.
fn with_file() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("f", [samples::text(400_000, 1), samples::mixed(200_000, 1)].concat());
    sandbox
}

#[test]
fn a_z_file_is_named_so_and_known_by_its_content() {
    let sandbox = with_file();
    sandbox.sh("cp f original; squeeze compress --format z -a lzw:bits=12 --rm f").ok();
    assert_eq!(sandbox.read("f.Z")[..3], [0x1F, 0x9D, 0x80 | 12]);
    sandbox.sh("squeeze test f.Z; squeeze decompress f.Z; cmp f original").ok();
    sandbox.sh("squeeze -d < f.Z | cmp - original").ok();
}

#[test]
fn a_z_file_holds_no_other_codec() {
    let sandbox = with_file();
    for chain in ["huffman", "lzw:dialect=gif", "delta+lzw"] {
        sandbox.run(&["compress", "--format", "z", "-a", chain, "f"]).fails(2, "always LZW");
    }
    assert_eq!(sandbox.names("."), ["f"]);
}

#[test]
fn a_damaged_z_file_leaves_no_output() {
    let sandbox = Sandbox::new();
    sandbox.write("f.Z", b"\x1F\x9D\x90\x61\xFE\x03");
    sandbox.run(&["decompress", "f.Z"]).fails(1, "not in the dictionary");
    assert_eq!(sandbox.names("."), ["f.Z"]);
}

#[test]
#[ignore = "needs ncompress and gzip"]
fn compress_and_gzip_restore_our_files_at_every_width() {
    let script = "for bits in {9..16}; do
        squeeze compress -f --format z -a lzw:bits=$bits f
        compress -dc f.Z | cmp - f
        gzip -dc f.Z | cmp - f
    done";
    with_file().sh(script).ok();
}

/// What ncompress writes with 9 bits, not even ncompress can read.
#[test]
#[ignore = "needs ncompress"]
fn we_restore_the_files_of_compress() {
    let script = "for bits in {10..16}; do compress -c -b $bits f | squeeze -d | cmp - f; done";
    with_file().sh(script).ok();
}
