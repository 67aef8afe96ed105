//! The help, the man page and the completions.

mod support;

use support::Sandbox;

/// The commands that the main help lists.
fn commands(sandbox: &Sandbox) -> Vec<String> {
    let help = sandbox.run(&["--help"]).silent().text();
    let lines = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names = lines.map_while(|line| line.split_whitespace().next());
    let names: Vec<String> = names.filter(|name| *name != "help").map(String::from).collect();
    assert!(names.len() >= 10, "{names:?}");
    names
}

#[test]
fn each_commands_help_fits_two_screens_and_has_examples() {
    let sandbox = Sandbox::new();
    for command in commands(&sandbox) {
        let help = sandbox.run(&[&command, "--help"]).silent().text();
        assert!(help.lines().count() <= 60, "{help}");
        let (_, examples) = help.split_once("Examples:").expect(&command);
        assert!(examples.contains(&format!("squeeze {command}")), "{help}");
    }
}

#[test]
fn the_man_page_the_completions_and_the_reference_have_every_command() {
    let sandbox = Sandbox::new();
    let page = sandbox.run(&["manual"]).silent().text();
    let scripts = ["bash", "zsh", "fish"].map(|shell| sandbox.run(&["completions", shell]).text());
    for command in commands(&sandbox) {
        assert!(page.contains(&format!(".SH \"SQUEEZE {}\"", command.to_uppercase())), "{command}");
        assert!(scripts.iter().all(|script| script.contains(&command)), "{command}");
        assert!(
            include_str!("../docs/commands.md").contains(&format!("`squeeze {command}")),
            "{command}"
        );
    }
}

#[test]
fn the_reference_has_every_flag_of_the_commands_for_files() {
    let (sandbox, reference) = (Sandbox::new(), include_str!("../docs/commands.md"));
    for command in ["compress", "decompress", "test", "list"] {
        let help = sandbox.run(&[command, "--help"]).text();
        let words = help.split(|c: char| !c.is_ascii_lowercase() && c != '-');
        for flag in words.filter(|word| word.starts_with("--")) {
            assert!(reference.contains(flag), "{command} {flag}");
        }
    }
}

#[test]
fn bash_completes_commands_flags_and_codecs() {
    for (line, expected) in [
        ("dec", "decompress"),
        ("compress --exc", "--exclude"),
        ("compress -a sha", "shannon-fano"),
    ] {
        let script = format!(
            r#"eval "$(squeeze completions bash)"; COMP_WORDS=(squeeze {line})
               COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
               _squeeze squeeze "${{COMP_WORDS[COMP_CWORD]}}" "${{COMP_WORDS[COMP_CWORD - 1]}}"
               echo "${{COMPREPLY[@]}}""#
        );
        assert_eq!(Sandbox::new().sh(&script).silent().text().trim(), expected);
    }
}

#[test]
#[ignore = "needs man"]
fn man_shows_the_page_without_warnings() {
    let page = Sandbox::new().sh("squeeze manual | man --warnings -l -").silent().text();
    assert!(page.contains("EXIT STATUS") && page.contains("squeeze compress notes.txt"), "{page}");
}
