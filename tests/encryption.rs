//! `--encrypt` and `--recipient`.

mod support;

use support::{PUBLIC_KEY, SECRET_KEY, Sandbox, records, samples};

const MARK: &[u8] = b"confidential";

fn with_keys() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("key", SECRET_KEY);
    sandbox.write("public", PUBLIC_KEY);
    sandbox.write("pass", "correct horse\n");
    sandbox.write("w/confidential.txt", MARK.repeat(50));
    sandbox.write("w/noise", samples::random(900_000, 1));
    sandbox
}

#[test]
fn files_pipes_and_archives_come_back_and_show_nothing() {
    let sandbox = with_keys();
    let script = "lock=\"--recipient $(cat public)\" key='--identity key'
        squeeze compress $lock -a store w/confidential.txt -o file.sqz
        squeeze decompress $key -c file.sqz | cmp - w/confidential.txt
        cat w/noise | squeeze compress $lock | squeeze decompress $key | cmp - w/noise
        squeeze compress $lock -a store w
        squeeze test $key w.sqz --against w
        cat w.sqz | squeeze decompress $key -C all
        squeeze decompress $key w.sqz --only noise -C one";
    sandbox.sh(script).ok();
    assert_eq!(sandbox.tree("all/w"), sandbox.tree("w"));
    assert_eq!(sandbox.files("one"), ["w/noise"]);
    assert_eq!(sandbox.sh("squeeze list --json --identity key w.sqz").json()["encrypted"], true);
    for name in ["file.sqz", "w.sqz"] {
        assert!(!sandbox.read(name).windows(MARK.len()).any(|bytes| bytes == MARK));
        for command in ["decompress -c", "test", "list"] {
            let run = sandbox.sh(&format!("squeeze {command} {name}")).refuses("--identity");
            assert!(run.stdout.is_empty());
        }
    }
}

#[test]
fn a_passphrase_covers_all_versions_and_a_wrong_one_is_named() {
    let sandbox = with_keys();
    let script = "key='--passphrase-file pass'
        squeeze add --encrypt $key b.sqz w
        echo more > w/more; squeeze add $key b.sqz w
        squeeze test $key b.sqz --against w";
    sandbox.sh(script).ok();
    sandbox.write("pass", "wrong");
    let run = sandbox.sh("squeeze decompress --passphrase-file pass b.sqz -C out");
    run.refuses("the passphrase is wrong");
    assert!(!sandbox.path("out/w").exists());
}

#[test]
fn what_cannot_be_encrypted_is_refused() {
    let sandbox = with_keys();
    sandbox.sh("squeeze add plain.sqz w").ok();
    for (command, code, words) in [
        ("compress --format gzip w/noise", 2, "only with the sqz format"),
        ("compress --flush 1 w/noise", 2, "cannot be encrypted"),
        ("add plain.sqz w", 1, "not encrypted"),
    ] {
        sandbox.sh(&format!("squeeze {command} --recipient {PUBLIC_KEY}")).fails(code, words);
    }
    assert_eq!(sandbox.names("w"), ["confidential.txt", "noise"]);
}

#[test]
fn a_changed_byte_under_sound_checksums_gives_an_error_and_no_wrong_byte() {
    let sandbox = with_keys();
    sandbox.sh("squeeze compress --recipient $(cat public) --block-size 64K w/noise -o x.sqz").ok();
    let (mut file, data) = (sandbox.read("x.sqz"), sandbox.read("w/noise"));
    let block = records::of(&file).into_iter().filter(|it| it.kind == b'B').nth(1).unwrap();
    file[block.payload.start + 100_000] ^= 1;
    block.reseal(&mut file);
    sandbox.write("x.sqz", file);
    for input in ["x.sqz", "- < <(cat x.sqz)"] {
        let run = sandbox.sh(&format!("squeeze decompress --identity key -c {input}"));
        assert!(data.starts_with(&run.refuses("fails its authentication").stdout));
    }
    let run = sandbox.sh("squeeze decompress --identity key -c --range 800000:801000 x.sqz");
    assert!(run.ok().stdout == data[800_000..801_000]);
}

#[test]
fn versions_cannot_be_swapped_dropped_or_brought_in() {
    let sandbox = with_keys();
    let script = "for name in a b; do for n in 1 2 3; do
            echo $n > w/n; squeeze add --recipient $(cat public) --identity key $name.sqz w
        done; done";
    sandbox.sh(script).ok();
    let [a, b] = ["a.sqz", "b.sqz"].map(|name| {
        let file = sandbox.read(name);
        Vec::from_iter(records::streams(&file).into_iter().map(|span| file[span].to_vec()))
    });
    for (parts, words) in [
        (vec![&a[0][..], &a[2], &a[1]], "does not belong after"),
        (vec![&a[0][..], &a[2]], "does not belong after"),
        (vec![&a[0][..], &b[1]], "not encrypted with this archive's key"),
    ] {
        sandbox.write("x.sqz", parts.concat());
        let run = sandbox.sh("squeeze decompress --identity key -c x.sqz").refuses(words);
        assert!(run.stdout.is_empty());
    }
    let script = "squeeze prune --identity key --keep-last 2 b.sqz
        squeeze test --identity key b.sqz --against w; squeeze test b.sqz";
    sandbox.sh(script).fails(1, "give the secret key");
}

#[test]
fn repair_needs_no_key() {
    let sandbox = with_keys();
    sandbox.sh("squeeze compress --recipient $(cat public) --recovery 5 w").ok();
    let sound = sandbox.read("w.sqz");
    let damaged = [&[0; 500], &sound[500..400_000], &sound[409_000..]].concat();
    assert!(sandbox.pipe(&["repair", "-"], &damaged).ok().stdout == sound);
    sandbox.write("w.sqz", damaged);
    sandbox.sh("squeeze decompress --identity key w.sqz -C out").ok().says("mended");
    assert_eq!(sandbox.tree("out/w"), sandbox.tree("w"));
}

#[test]
#[ignore = "needs age"]
fn age_opens_the_file_inside_and_its_keys_work() {
    let sandbox = with_keys();
    let script = "age-keygen -o other
        squeeze compress --recipient $(age-keygen -y other) w/noise -o x.sqz
        squeeze decompress --format age x.sqz
        age -d -i other x.age | squeeze decompress | cmp - w/noise";
    sandbox.sh(script).ok();
    sandbox.sh("squeeze test --identity key x.sqz").refuses("the key is wrong");
}

#[test]
fn a_file_can_have_100_recipients_and_no_more() {
    let sandbox = with_keys();
    let compress = |count: usize| {
        let recipients = format!("--recipient {PUBLIC_KEY} ").repeat(count);
        sandbox.sh(&format!("squeeze compress {recipients} pass -o {count}.sqz"))
    };
    compress(100).ok();
    sandbox.sh("squeeze decompress -c --identity key 100.sqz | cmp - pass").ok();
    compress(101).refuses("at most 100 recipients");
}

#[test]
fn a_key_may_have_blanks_around_it_and_a_file_that_holds_none_is_named() {
    let sandbox = with_keys();
    sandbox.write("pasted", SECRET_KEY.replace('\n', " \r\n"));
    sandbox.write("empty", "# no key\n");
    sandbox.sh("squeeze compress --recipient $(cat public) pass -o x.sqz").ok();
    sandbox.sh("squeeze test --identity pasted x.sqz").ok();
    sandbox.sh("squeeze test --identity empty x.sqz").refuses("it holds no key");
    sandbox.sh("squeeze test --identity /dev/zero x.sqz").refuses("cannot use the identity");
    sandbox.sh("squeeze compress --passphrase-file /dev/zero pass").refuses("longer than 64 KiB");
}

#[test]
fn a_key_is_never_passed_over_in_silence() {
    let sandbox = with_keys();
    sandbox.sh("squeeze add --identity key b.sqz public").fails(2, "--recipient");
    assert!(!sandbox.path("b.sqz").exists());
    sandbox.sh("squeeze add b.sqz public").ok();
    sandbox.sh("squeeze add --identity key b.sqz w").refuses("not encrypted");
    for command in ["test", "list", "decompress -c", "prune --keep-last 1"] {
        let run = sandbox.sh(&format!("squeeze {command} --passphrase-file pass b.sqz"));
        run.ok().says("no key was used");
    }
}

#[test]
fn the_age_file_comes_out_whole_or_not_at_all() {
    let sandbox = with_keys();
    sandbox.sh("squeeze compress --recipient $(cat public) pass -o x.sqz").ok();
    for flag in ["--range 0:10 -c", "--at 5", "--only a", "-C out"] {
        let run = sandbox.sh(&format!("squeeze decompress --format age {flag} x.sqz"));
        run.fails(2, "the whole age file");
    }
}

#[test]
fn too_little_memory_for_a_passphrase_is_not_blamed_on_the_level() {
    let sandbox = with_keys();
    let run = sandbox.sh("ulimit -v 200000; squeeze compress --passphrase-file pass public");
    run.refuses("a passphrase takes 256 MiB");
    assert!(!sandbox.path("public.sqz").exists());
}
