//! `squeeze stats`.

#[path = "support/packed.rs"]
mod packed;
mod support;

use serde_json::Value;
use support::{PUBLIC_KEY, Sandbox, samples};

fn stats_of(bytes: &[u8], flags: &[&str]) -> Value {
    let sandbox = Sandbox::new();
    sandbox.write("f", bytes);
    sandbox.run(&[&["stats", "--json", "f"], flags].concat()).ok().json()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn row<'a>(rows: &'a Value, name: &str) -> &'a Value {
    rows.as_array().unwrap().iter().find(|row| row["name"] == name).expect(name)
}

/// Text, with random bytes in its third quarter.
fn text_around_noise(quarter: usize) -> Vec<u8> {
    [samples::text(2 * quarter, 1), samples::random(quarter, 1), samples::text(quarter, 2)].concat()
}

#[test]
fn entropy_is_that_of_the_worked_examples() {
    let all_bytes: Vec<u8> = (0..=255).collect();
    for (bytes, bits) in [(&b"HELLO"[..], 1.9219), (b"AAAA", 0.0), (&all_bytes, 8.0), (b"", 0.0)] {
        let stats = stats_of(bytes, &["-a", "store"]);
        assert!((number(&stats["entropy"]["order0"]) - bits).abs() < 1e-4, "{stats}");
        assert_eq!((&stats["size"], &stats["sampled"]), (&bytes.len().into(), &false.into()));
    }
}

#[test]
fn each_codecs_size_is_that_of_its_bare_stream_and_the_rows_are_sorted() {
    let (sandbox, input) = (Sandbox::new(), samples::text(5000, 1));
    let stats = sandbox.pipe(&["stats", "--json"], &input).ok().json();
    let rows = stats["codecs"].as_array().unwrap();
    assert!(rows.is_sorted_by_key(|row| row["size"].as_u64()));
    for name in ["store", "rle", "huffman", "arithmetic", "lzw", "lzh", "block-sort", "mixing"] {
        let stream = sandbox.pipe(&["compress", "--format", "raw", "-a", name], &input).ok().stdout;
        assert_eq!(row(&stats["codecs"], name)["size"], stream.len(), "{name}");
    }
    assert_eq!(stats["levels"].as_array().unwrap().len(), 9);
    assert_eq!((&stats["path"], &stats["kind"]), (&"-".into(), &"text (ASCII)".into()));
}

#[test]
fn a_codec_that_enlarges_the_data_says_so_and_a_level_stores_it() {
    let stats = stats_of(b"ABCDEFGH", &["-a", "rle", "-a", "auto"]);
    let rle = row(&stats["codecs"], "rle");
    assert_eq!(["size", "ratio", "saving"].map(|key| number(&rle[key])), [16.0, 0.5, -100.0]);
    assert_eq!(row(&stats["levels"], "level 5")["size"], 8);
}

#[test]
fn a_large_input_is_sampled_alike_from_a_file_and_a_pipe_and_read_whole_with_full() {
    let input = samples::text(1 << 20, 1).repeat(18);
    let [sampled, full] = [&[][..], &["--full"]].map(|flag| {
        let flags = [&["-a", "huffman"], flag].concat();
        let of_file = stats_of(&input, &flags);
        let of_pipe =
            Sandbox::new().pipe(&[&["stats", "--json"], &flags[..]].concat(), &input).ok().json();
        for key in ["/size", "/sampled", "/entropy", "/runs", "/codecs/0/size"] {
            assert_eq!(of_file.pointer(key), of_pipe.pointer(key), "{key}");
        }
        of_file
    });
    assert_eq!((&sampled["sampled"], &full["sampled"]), (&true.into(), &false.into()));
    assert_eq!((&sampled["size"], &full["surveyed"]), (&input.len().into(), &input.len().into()));
    let error = number(&sampled["codecs"][0]["size"]) / number(&full["codecs"][0]["size"]) - 1.0;
    assert!(error.abs() < 0.01, "{error}");
}

#[test]
fn a_huge_file_is_answered_from_samples_within_little_memory() {
    let script = "truncate -s 5G f; ulimit -v 1000000; squeeze stats -a rle f";
    let text = Sandbox::new().sh(script).ok().text();
    for words in ["5,368,709,120 bytes", "one byte, repeated", "Sampled", "--full"] {
        assert!(text.contains(words), "{words}: {text}");
    }
}

#[test]
fn an_encrypted_part_stands_out_where_it_lies() {
    let sandbox = Sandbox::new();
    sandbox.write("f", text_around_noise(16 << 10));
    let text = sandbox.run(&["stats", "-a", "huffman", "f"]).ok().text();
    let axis = format!("└{}{}{}\n", "─".repeat(32), "#".repeat(16), "─".repeat(16));
    assert!(text.contains(&axis) && text.contains("from 32.0 KiB to 48.0 KiB"), "{text}");
}

#[test]
fn runs_are_counted() {
    let runs = &stats_of(b"AAAABBBBBBBBCCCCCCCCCCDEE", &["-a", "rle"])["runs"];
    let figures = ["count", "mean", "longest", "share_in_long"].map(|key| number(&runs[key]));
    assert_eq!(figures, [5.0, 5.0, 10.0, 0.88]);
}

#[test]
fn the_kind_of_data_is_named() {
    let picture = [&b"P5 100 50 255\n"[..], &samples::waves(5000, 1)].concat();
    for (bytes, kind) in [
        (Vec::new(), "empty"),
        ("héllo wörld\n".repeat(9).into_bytes(), "text (UTF-8)"),
        (b"BZh is how this sentence starts".to_vec(), "text (ASCII)"),
        ([&b"\x1f\x8b"[..], &samples::random(500, 1)].concat(), "already compressed (gzip)"),
        (samples::random(50_000, 1), "compressed, encrypted or random"),
        (picture, "uncompressed image, 100 pixels wide, 1 channel of 8 bits"),
    ] {
        assert_eq!(stats_of(&bytes, &["-a", "store"])["kind"], kind);
    }
}

#[test]
fn the_advised_command_runs_and_noise_gets_none() {
    let sandbox = Sandbox::new();
    sandbox.write("it's a file", samples::text(3000, 1));
    let text = sandbox.run(&["stats", "it's a file"]).ok().text();
    sandbox.sh(text.lines().find_map(|line| line.strip_prefix("Smallest")).unwrap()).ok();
    assert!(sandbox.read("it's a file.sqz").len() < 3000);

    let text = sandbox.pipe(&["stats", "-1"], &samples::random(20_000, 1)).ok().text();
    assert!(text.contains("leave it as it is") && !text.contains("squeeze compress"), "{text}");
}

#[test]
fn several_files_stand_side_by_side_in_80_columns_and_a_missing_one_stops_no_other() {
    let sandbox = Sandbox::new();
    let names = ["a", "b", "a-name-that-is-much-too-long-for-its-column", "empty", "e"];
    for (name, len) in names.into_iter().zip([300, 5, 2000, 0, 1]) {
        sandbox.write(name, samples::mixed(len, 1));
    }
    let text =
        sandbox.run(&[&["stats", "missing"], &names[..]].concat()).fails(1, "missing").text();
    let is_heading = |line: &str| line.split_whitespace().take(3).eq(["File", "a", "b"]);
    assert!(text.lines().any(is_heading), "{text}");
    let mut laid_out = text.lines().filter(|line| !line.contains("squeeze compress"));
    assert!(laid_out.all(|line| line.chars().count() <= 80), "{text}");
}

#[test]
fn a_sqz_file_shows_what_was_achieved_and_a_cut_one_is_an_error() {
    let (sandbox, input) = (Sandbox::new(), samples::text(20_000, 1));
    let packed = sandbox.pipe(&["compress", "-a", "delta+huffman"], &input).ok().stdout;
    let achieved = &sandbox.pipe(&["stats", "--json"], &packed).ok().json()["achieved"];
    assert_eq!(achieved["original_size"], input.len());
    assert_eq!(achieved["compressed_size"], packed.len());
    assert_eq!(achieved["chains"][0]["name"], "delta+huffman");

    sandbox.write("f.sqz", &packed);
    let text = sandbox.run(&["stats", "f.sqz"]).ok().text();
    assert!(text.contains("20,000 bytes") && text.contains("delta+huffman"), "{text}");
    sandbox.pipe(&["stats"], &packed[..packed.len() - 1]).fails(1, "damaged");
}

#[test]
fn the_page_is_self_contained_and_names_stay_text() {
    let (sandbox, name) = (Sandbox::new(), "<b>&\"x\x1b");
    sandbox.write(name, text_around_noise(2048));
    sandbox.write("empty", "");
    let text = sandbox.run(&["stats", "--html", "page.html", name, "empty"]).ok().text();
    assert!(text.contains("<b>&\"x\\x1b") && !text.contains('\x1b'));
    let page = String::from_utf8(sandbox.read("page.html")).unwrap();
    assert!(page.contains("<h1>&lt;b&gt;&amp;&quot;x\\x1b</h1>"));
    assert_eq!(page.matches("<svg").count(), 4);
    for markup in ["<b>", "<script", "src=", "href=", "url("] {
        assert!(!page.contains(markup), "{markup}");
    }
}

#[test]
fn the_page_replaces_a_file_only_with_force_and_never_an_input() {
    let sandbox = Sandbox::new();
    sandbox.write("f", "data");
    sandbox.write("page.html", "mine");
    sandbox.run(&["stats", "-a", "rle", "--html", "page.html", "f"]).fails(1, "page.html");
    assert_eq!(sandbox.read("page.html"), b"mine");
    assert_eq!(sandbox.run(&["stats", "-a", "rle", "-f", "--html", "f", "f"]).code, Some(1));
    assert_eq!(sandbox.read("f"), b"data");
    sandbox.run(&["stats", "-a", "rle", "-f", "--html", "page.html", "f"]).ok();
    let printed = sandbox.run(&["stats", "-a", "rle", "--html", "-", "f"]).ok().stdout;
    assert!(
        [printed, sandbox.read("page.html")]
            .iter()
            .all(|page| page.starts_with(b"<!DOCTYPE html>"))
    );
}

#[test]
fn a_codec_for_one_kind_of_data_is_shown_for_other_data_only_if_it_is_asked_for() {
    let names = |args: &[&str]| {
        let stats = stats_of(&samples::random(3000, 1), args);
        stats["codecs"].as_array().unwrap().iter().map(|row| row["name"].to_string()).collect()
    };
    let (all, asked): (String, String) = (names(&[]), names(&["-a", "jpeg"]));
    assert!(all.contains("lzrc") && asked.contains("jpeg"));
    assert!(["jpeg", "inside", "numbers"].iter().all(|name| !all.contains(name)), "{all}");
}

#[test]
fn an_encrypted_file_is_called_so_and_gets_no_ratio() {
    let (sandbox, input) = (Sandbox::new(), samples::text(20_000, 1));
    let file = sandbox.pipe(&["compress", "--recipient", PUBLIC_KEY], &input).ok().stdout;
    let stats = stats_of(&file, &[]);
    assert_eq!(stats["kind"], "compressed and encrypted by squeeze");
    assert!(stats["encrypted"] == true && stats["achieved"].is_null(), "{stats}");
    assert!(stats["far_repeats"].is_null() && stats["levels"][0].is_null(), "{stats}");
    let text = sandbox.pipe(&["stats"], &file).ok().text();
    assert!(text.contains("unknown without the key") && !text.contains("ratio"), "{text}");
}

#[test]
fn a_long_deflate_stream_is_estimated_from_its_start_and_not_from_pieces() {
    // Each piece comes again just past deflate's window, so only opening the file shows the repeats.
    let pieces = (1..=70).map(|seed| samples::random(40_000, seed));
    let data = pieces.flat_map(|piece| piece.repeat(2)).map(|byte| byte % 128);
    let file = packed::gzip(&data.collect::<Vec<u8>>(), 6);
    assert!(file.len() > 4 << 20);
    let [sampled, full] = [&["-4"][..], &["-4", "--full"]].map(|flags| stats_of(&file, flags));
    assert_eq!(sampled["levels"][0]["sampled"], true);
    let error = number(&sampled["levels"][0]["size"]) / number(&full["levels"][0]["size"]) - 1.0;
    assert!(error.abs() < 0.1 && number(&full["levels"][0]["saving"]) > 20.0, "{error}: {full}");
}

#[test]
fn a_pdf_or_age_file_is_named_by_its_header() {
    let sandbox = Sandbox::new();
    for (header, kind) in
        [("%PDF-1.5\n", "PDF document"), ("age-encryption.org/v1\n", "encrypted (age)")]
    {
        sandbox.write("f", [header.as_bytes(), &samples::random(4000, 1)].concat());
        assert!(sandbox.sh("squeeze stats -a store f").ok().text().contains(kind), "{kind}");
    }
}
