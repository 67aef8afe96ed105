//! What `list` says of an archive's members, and the hints that lead to them.

mod support;

use serde_json::json;
use support::{Sandbox, samples};

fn project() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("p/d/large", samples::random(100_000, 1));
    let script = r"cd p; echo x >run; ln run twin; ln -s $'\xff\n' link; chmod 4750 run; chmod 1777 d
                   touch -hd @1000000000 . * d/*; cd ..; squeeze compress -a store --block-size 4K p";
    sandbox.sh(script).silent();
    sandbox
}

#[test]
fn the_ratio_goes_by_the_files_own_bytes() {
    let sandbox = Sandbox::new();
    for number in 0..200 {
        sandbox.write(format!("p/{number}"), samples::random(100, number));
    }
    let listing = sandbox.sh("squeeze compress -1 p; squeeze list --json p.sqz").silent().json();
    assert_eq!(listing["files_size"], 20_000);
    assert_eq!(listing["original_size"], sandbox.sh("squeeze -d <p.sqz").stdout.len());
    assert!(listing["ratio"].as_f64().unwrap() < 1.0);
    let text = sandbox.sh("squeeze list p.sqz").silent().text();
    assert!(text.contains("original    20,000 bytes") && text.contains("it grew by"), "{text}");
}

#[test]
fn verbose_shows_modes_dates_and_link_targets() {
    let sandbox = project();
    let expected = "mode        modified                 size  path\n\
                    -rw-r--r--  2001-09-09 10:46       100000  p/d/large\n\
                    -rwsr-x---  2001-09-09 10:46            2  p/run\n\
                    hrwsr-x---  2001-09-09 10:46     hardlink  p/twin link to p/run\n\
                    drwxrwxrwt  2001-09-09 10:46       folder  p/d\n\
                    drwxr-xr-x  2001-09-09 10:46       folder  p\n\
                    lrwxrwxrwx  2001-09-09 10:46      symlink  p/link -> \\xff\\n\n";
    for source in ["p.sqz", "<(cat p.sqz)", "<(squeeze -d <p.sqz)"] {
        let text = sandbox.sh(&format!("TZ=JST-9 squeeze list -v {source}")).silent().text();
        assert!(text.ends_with(expected), "{text}");
        let listing = sandbox.sh(&format!("squeeze list -v --json {source}")).silent().json();
        let twin = json!({"path": "p/twin", "size": 0, "type": "hardlink", "mode": 0o4750,
                          "mtime": 1_000_000_000, "target": "p/run"});
        assert_eq!(listing["members"][2], twin);
        assert_eq!(listing["members"][5]["target_hex"], "ff0a");
    }
}

#[test]
fn verbose_reads_only_the_headers_and_lists_the_names_without_them() {
    let sandbox = project();
    let mut packed = sandbox.read("p.sqz");
    packed[50_000] ^= 1;
    assert!(sandbox.pipe(&["list", "-v"], &packed).silent().text().contains("-rwsr-x---"));
    packed[300] ^= 1;
    let run = sandbox.pipe(&["list", "-v"], &packed).ok().says("cannot read modes and dates");
    assert!(run.text().contains("p/twin"));
}

#[test]
fn a_member_given_as_a_path_is_pointed_to_only() {
    let sandbox = project();
    for member in ["p/run", "p/d/"] {
        let run = sandbox.sh(&format!("squeeze decompress -C out p.sqz {member}"));
        run.fails(2, &format!("use --only {member}"));
        assert!(!sandbox.path("out").exists());
    }
    sandbox.sh("squeeze decompress -C out p.sqz large").refuses("use --only large");
    sandbox.sh("mv p.sqz a; cp a p/run; squeeze decompress -fC out a p/run").silent();
}
