//! `squeeze explain` on the exercises of the textbooks, and on exercises that are set wrongly.

mod support;

use serde_json::{Value, json};
use support::{Run, Sandbox};

const PROBABILITIES: &str = "A=.2,B=.1,C=.2,D=.05,E=.3,F=.05,$=.1";

/// The arguments after `explain -a`, with spaces between them.
fn explain_in(sandbox: &Sandbox, args: &str) -> Run {
    sandbox.run(&["explain", "-a"].into_iter().chain(args.split(' ')).collect::<Vec<_>>())
}

fn explain(args: &str) -> Run {
    explain_in(&Sandbox::new(), args)
}

fn json_of(args: &str) -> Value {
    explain(&format!("{args} --json")).ok().json()
}

/// The output's tokens, with spaces between them.
fn output_of(args: &str) -> String {
    let report = json_of(args);
    let tokens = report["output"].as_array().unwrap().iter().map(|token| token.as_str().unwrap());
    tokens.collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn assert_shows_in_order(args: &str, parts: &[&str]) {
    let page = explain(args).ok().text();
    let mut rest = &page[..];
    for part in parts {
        let Some((_, after)) = rest.split_once(part) else { panic!("no {part:?} in:\n{page}") };
        rest = after;
    }
}

#[test]
fn shannon_fano_takes_the_earlier_of_two_equal_splits() {
    let report = json_of("shannon-fano HELLO");
    assert_eq!(report["codes"], json!({"L": "0", "H": "10", "E": "110", "O": "111"}));
    assert_eq!(report["bits"], 10);
    assert_shows_in_order("shannon-fano HELLO", &["10 bits against 40", "1.9219", "4.00", "75.0%"]);
}

#[test]
fn huffman_puts_the_lighter_node_on_the_left() {
    let report = json_of("huffman ADDAABBCCBAAABBCCCBBBCDAADDEEAA");
    assert_eq!(report["codes"], json!({"A": "11", "B": "10", "C": "00", "D": "011", "E": "010"}));
    assert_eq!([&report["bits"], &report["original_bits"]], [69, 248]);

    let report = json_of("huffman AAAAABCCCCCCDDD");
    assert_eq!(report["codes"], json!({"A": "11", "B": "100", "C": "0", "D": "101"}));
    assert_eq!([&report["bits"], &report["original_bits"]], [28, 120]);
}

#[test]
fn of_equal_weights_huffman_takes_the_symbols_that_sort_first() {
    assert_eq!(json_of("huffman CCBA")["codes"], json!({"A": "00", "B": "01", "C": "1"}));
}

#[test]
fn the_tree_is_drawn() {
    let tree = "
      (4)
   ┌0──┴───1┐
  (2)      (2)
   A     ┌0─┴─1┐
        (1)   (1)
         B     世
";
    assert_shows_in_order("huffman AAB世", &[tree]);
}

#[test]
fn counts_need_no_text() {
    let report = json_of("huffman --counts A=10,B=8,C=6,D=5,E=2");
    assert_eq!(report["codes"]["D"], "011");
    assert_eq!([&report["bits"], &report["original_bits"]], [69, 248]);
}

#[test]
fn any_character_and_any_name_can_be_given_a_weight() {
    let report = json_of(r"shannon-fano a1,a2= --counts a1=8,a2=4,,=2,==1,\n=1");
    assert_eq!(report["output"], json!(["0", "110", "10", "1110"]));
    assert_eq!(report["codes"]["\n"], "1111");
}

#[test]
fn extended_huffman_comes_within_one_bit_a_group_of_the_entropy() {
    for (group, text) in [(2, ""), (3, " BBBB"), (4, " AAAAC")] {
        let report = json_of(&format!(
            "extended-huffman:group={group} --probabilities A=.8,B=2%,C=9/50{text}"
        ));
        let [entropy, rate] =
            ["entropy", "bits_per_symbol"].map(|key| report[key].as_f64().unwrap());
        assert!((entropy - 0.8157).abs() < 1e-4);
        assert!(entropy <= rate && rate < entropy + 1.0 / f64::from(group), "{rate}");
    }
}

#[test]
fn adaptive_huffman_sends_a_new_symbol_after_the_unseen_leaf() {
    assert_eq!(output_of("adaptive-huffman ABBCC"), "01000001 0 01000010 01 00 01000011 001");
}

#[test]
fn adaptive_huffman_numbers_the_alphabet_and_shows_its_swaps() {
    let args = "adaptive-huffman AADCCDD --alphabet A-Z";
    assert_eq!(output_of(args), "00001 1 0 00100 00 00011 001 101 101");
    assert_eq!(json_of(args)["codes"]["D"], "0");
    assert_shows_in_order(
        args,
        &["Tree after symbol 1", "Tree after symbol 7", "Swapped D with A"],
    );
}

#[test]
fn arithmetic_narrows_the_interval_and_rescales_it_back() {
    let args = format!("arithmetic CAEE$ --probabilities {PROBABILITIES} --decode");
    assert_eq!(output_of(&args), "01010101");
    let intervals =
        ["[0.3, 0.5)", "[0.30, 0.34)", "[0.322, 0.334)", "[0.3286, 0.3322)", "[0.33184, 0.33220)"];
    let values = ["0.33203125", "0.16015625", "0.80078125", "0.8359375", "0.953125", "CAEE$"];
    assert_shows_in_order(&args, &[&intervals[..], &values].concat());
}

#[test]
fn arithmetic_stays_exact_on_a_long_text() {
    let text = "A".repeat(79) + "B";
    let report = json_of(&format!("arithmetic {text} --probabilities A=1/3,B=2/3 --decode"));
    assert_eq!(report["low"], format!("1/{}", 3u128.pow(80)));
    assert_eq!(report["high"], format!("1/{}", 3u128.pow(79)));
    assert_eq!(report["decoded"], text);
}

#[test]
fn a_change_of_radix_picks_the_roundest_integer() {
    assert_shows_in_order("arithmetic DABDDB --radix 10", &["[25002, 25110)", "251 × 10²"]);
}

#[test]
fn adaptive_arithmetic_counts_as_it_goes() {
    let report = json_of("adaptive-arithmetic:order=0 AAB");
    assert_eq!([&report["low"], &report["high"]], ["0.25", "1/3"]);
}

#[test]
fn lzw_decodes_a_code_that_is_not_defined_yet() {
    assert_eq!(output_of("lzw BABAABAAA"), "66 65 256 257 65 260");
    assert_shows_in_order(
        "lzw BABAABAAA --decode",
        &["Decoding", "260", "not defined yet", "BABAABAAA"],
    );
}

#[test]
fn lzw_numbers_a_given_alphabet_from_one() {
    for alphabet in ["ABC", "A-C", "A,B,C"] {
        assert_eq!(
            output_of(&format!("lzw ABABBABCABABBA --alphabet {alphabet}")),
            "1 2 4 5 2 3 4 6 1"
        );
    }
}

#[test]
fn lz78_extends_known_phrases() {
    assert_eq!(output_of("lz78 ABBCBCABABCAABCAAB"), "(0,A) (0,B) (2,C) (3,A) (2,A) (4,A) (6,B)");
    assert_eq!(output_of("lz78 ABA"), "(0,A) (0,B) (1,)");
}

#[test]
fn lz77_matches_overlap_and_keep_to_the_window() {
    assert_eq!(output_of("lz77 ABABABAC"), "(0,0,A) (0,0,B) (2,5,C)");
    assert_eq!(
        output_of("lz77 ABAAAAA --window 1 --lookahead 3"),
        "(0,0,A) (0,0,B) (0,0,A) (1,2,A) (0,0,A)"
    );
}

#[test]
fn bwt_gives_the_last_column_and_the_texts_row() {
    assert_eq!(output_of("bwt BANANA"), "NNBAAA");
    assert_eq!(json_of("bwt BANANA")["primary_index"], 3);
}

#[test]
fn byte_coders_take_hex() {
    assert_eq!(output_of("rle AAABBCCCC"), "(3,A) (2,B) (4,C)");
    assert_eq!(output_of("rle-bit --hex FFFF0F"), "90 04 84");
    assert_eq!(output_of("pcx-rle --hex 4143db"), "41 43 C1 DB");
    assert_eq!(output_of("delta --hex 0A0C0F0F0E"), "0A 02 03 00 FF");
    assert_eq!(output_of("delta --hex \u{feff}0A\r\n0C\r\n"), "0A 02");
}

#[test]
fn a_chain_shows_each_stage_and_gives_the_options_to_the_one_after_bwt() {
    let report = json_of("bwt+mtf+huffman BANANA --alphabet ABN --decode");
    assert_eq!(report["stages"][1]["output"], json!(["2", "0", "2", "2", "0", "0"]));
    assert_eq!(report["bits"], 6);
    assert_eq!(report["decoded"], "BANANA");
}

#[test]
fn symbols_are_characters() {
    let report = json_of("huffman héllo");
    assert_eq!(report["symbols"], 5);
    assert_eq!(report["codes"]["é"].as_str().map(str::len), Some(2));
}

#[test]
fn empty_and_one_symbol_texts_come_back() {
    for codec in ["rle", "huffman", "adaptive-huffman", "arithmetic", "lz77", "lzw", "bwt+mtf"] {
        for text in ["", "A", "AAAA"] {
            assert_eq!(json_of(&format!("{codec} {text} --decode"))["decoded"], text, "{codec}");
        }
    }
}

#[test]
fn a_file_that_is_no_text_is_read_as_bytes() {
    let run =
        Sandbox::new().pipe(&["explain", "-a", "rle", "--file", "-", "--json"], b"\xff\xff\0");
    assert_eq!(run.ok().json()["output"], json!(["(2,FF)", "(1,00)"]));
}

#[test]
fn pictures_keep_symbols_as_text() {
    for codec in ["shannon-fano", "extended-huffman", "adaptive-huffman", "arithmetic"] {
        let picture = explain(&format!("{codec} <b>&\n\x1b --svg -")).ok().text();
        assert!(picture.starts_with("<svg") && picture.ends_with("</svg>\n"), "{picture}");
        assert!(picture.contains(r"&lt;b&gt;&amp;\n\x1b") && !picture.contains("<b>"), "{picture}");
    }
}

#[test]
fn a_picture_replaces_a_file_only_by_force_and_never_the_input() {
    let sandbox = Sandbox::new();
    sandbox.write("old", "HELLO");
    explain_in(&sandbox, "huffman AB --svg old").fails(1, "exists");
    explain_in(&sandbox, "huffman --file old --svg old -f").fails(1, "also an input");
    explain_in(&sandbox, "huffman AB --svg old -f").ok();
    assert!(sandbox.read("old").starts_with(b"<svg"));
}

#[test]
fn a_text_past_the_limit_is_refused() {
    let longest = "é".repeat(4096);
    assert_eq!(json_of(&format!("rle {longest}"))["symbols"], 4096);
    explain(&format!("rle {longest}x")).fails(2, "limit for explain is 4096 symbols");
    explain(&format!("delta+rle {longest}")).fails(2, "delta exceeds the limit");
    explain("rle --file /dev/zero").fails(2, "limit for explain is 4096 symbols");
}

#[test]
fn a_wrongly_set_exercise_is_told_what_is_wrong() {
    for (args, words) in [
        ("huffman --probabilities A=.5,B=.4", "sum to 0.9, but must sum to 1"),
        ("huffman --probabilities A=-1,B=2", "'A=-1' is not of the form"),
        ("huffman --probabilities A=1/0", "is not of the form"),
        ("huffman --counts A=1.5", "SYMBOL=COUNT"),
        ("huffman --counts A=1,A=2", "'A' is listed twice"),
        ("huffman --counts A=1,B=0", "'B' needs a value above 0"),
        ("huffman --counts A=1000000000,B=1", "exceeds the limit"),
        ("arithmetic ABC --counts A=1,B=1", "'C' is not in the alphabet that --counts gives"),
        ("lzw ABD --alphabet ABC", "'D' is not in the alphabet"),
        ("mtf A --alphabet Z-A", "runs backwards"),
        ("lzw:bits=9 一 --alphabet 一-凿", "do not fit in codes of 9 bits"),
        ("extended-huffman:group=4 --counts a=1,b=1,c=1,d=1,e=1,f=1,g=1,h=1,i=1", "smaller group"),
        ("huffman AB --radix 10", "--radix does not apply to huffman; it is for arithmetic"),
        ("lzw:dialect=gif AB", "lzw:dialect does not apply"),
        ("mixing AB", "mixing cannot be shown"),
        ("auto AB", "auto cannot be shown"),
        ("huffman", "give a TEXT"),
        ("huffman --counts A=1 --decode", "give a TEXT"),
        ("rle AB --svg tree.svg", "rle has none"),
        ("rle --hex ABC", "two hex digits"),
    ] {
        assert!(explain(args).fails(2, words).stdout.is_empty(), "{args}");
    }
}

#[test]
fn the_examples_in_the_documentation_run() {
    let pages = [include_str!("../docs/algorithms.md"), include_str!("../docs/explain.md")];
    let lines = pages.iter().flat_map(|page| page.lines()).map(str::trim_start);
    let examples: Vec<_> = lines.filter(|line| line.starts_with("squeeze explain")).collect();
    assert!(examples.len() > 20);
    Sandbox::new().sh(&examples.join("\n")).ok();
}

#[test]
fn the_documentation_describes_every_codec() {
    for name in squeeze::codec_names() {
        assert!(include_str!("../docs/algorithms.md").contains(&format!("### `{name}`")), "{name}");
    }
}

#[test]
fn bwt_rle_is_shown_as_its_two_stages() {
    let report = json_of("bwt-rle banana --decode");
    assert_eq!((&report["algorithm"], &report["decoded"]), (&"bwt-rle".into(), &"banana".into()));
    assert_eq!(output_of("bwt-rle banana"), "(2,n) (1,b) (3,a)");
}

#[test]
fn the_text_may_be_piped_in_and_its_last_line_break_is_dropped() {
    let sandbox = Sandbox::new();
    let piped = sandbox.pipe(&["explain", "-a", "huffman", "--json"], b"to be\n").silent();
    assert_eq!(piped.json()["text"], "to be");
}

#[test]
fn fractions_have_decimals_beside_them() {
    let page = Sandbox::new().run(&["explain", "-a", "arithmetic", "hello world"]).ok().text();
    assert!(page.contains("[3/11, 4/11)") && page.contains("[0.2727, 0.3636)"), "{page}");
    assert_shows_in_order("arithmetic ABB", &["Low", "5/27 ≈ 0.1852"]);
}

#[test]
fn a_decimal_comma_and_a_wrong_separator_are_named() {
    let run = |option, list| Sandbox::new().run(&["explain", "-a", "huffman", option, list]);
    for list in ["A=0,5;B=0,5", "A=0,5,B=0,5", "A=12,5% B=87,5%", "A=.5,B=0,5"] {
        run("--probabilities", list).fails(2, "write decimals with a point");
    }
    for list in ["A=1;B=2", "A=1 B=2"] {
        run("--counts", list).fails(2, "separate the entries with commas");
    }
    run("--counts", "0=1,1=2,22 = 3 , ;=4, =5").silent();
}
