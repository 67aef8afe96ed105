//! `squeeze completions` and `squeeze manual`: the help in other forms.

use anyhow::Result;
use clap_mangen::Man;

use super::Console;

pub const EXAMPLES: &str = "\
Examples:
  squeeze compress report.csv          Write report.csv.sqz
  squeeze compress -9 project/         Write the archive project.sqz, as small as possible
  squeeze decompress report.csv.sqz    Write report.csv
  squeeze compress src/ -o src.zip     Write ZIP; also .tar.gz, .tar.xz and .tar.zst
  squeeze stats report.csv             Compare the codecs on it
  squeeze -dc report.csv.sqz | less    With no command, squeeze takes gzip's flags
  tar -I squeeze -cf src.tar.sqz src   With no paths either, it is a filter";

#[derive(clap::Args)]
#[command(after_help = "Examples:
  squeeze completions bash > ~/.local/share/bash-completion/completions/squeeze
  squeeze completions fish > ~/.config/fish/completions/squeeze.fish")]
pub struct CompletionsArgs {
    /// The shell to write the script for
    shell: clap_complete::Shell,
}

#[derive(clap::Args)]
#[command(after_help = "Examples:
  squeeze manual | man -l -
  squeeze manual > ~/.local/share/man/man1/squeeze.1")]
pub struct ManualArgs {}

pub fn completions(args: CompletionsArgs, cli: clap::Command, console: &Console) -> Result<()> {
    // The paths would take the place of the commands' names in zsh.
    let mut command = clap::Command::new("squeeze")
        .version(env!("CARGO_PKG_VERSION"))
        .args(cli.get_arguments().filter(|arg| !arg.is_positional()).cloned())
        .subcommands(cli.get_subcommands().cloned());
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "squeeze", &mut script);
    console.print(script)
}

/// One page, with a section for each command.
pub fn manual(cli: clap::Command, console: &Console) -> Result<()> {
    let mut command = cli.disable_help_subcommand(true);
    command.build();
    let mut page = Vec::new();
    let top = Man::new(command.clone());
    for section in [
        Man::render_title,
        Man::render_name_section,
        Man::render_synopsis_section,
        Man::render_options_section,
    ] {
        section(&top, &mut page)?;
    }
    page.extend(format!(".PP\n{}", verbatim(EXAMPLES)).bytes());
    for subcommand in command.get_subcommands() {
        let about = subcommand.get_about().map(ToString::to_string).unwrap_or_default();
        page.extend(
            format!(".SH \"SQUEEZE {}\"\n{about}.\n", subcommand.get_name().to_uppercase()).bytes(),
        );
        // The codecs' names would take two lines each.
        let brief = subcommand.clone().mut_args(|arg| {
            let is_long = arg.get_possible_values().len() > 8;
            if is_long { arg.hide_possible_values(true) } else { arg }
        });
        let (man, mut sections) = (Man::new(brief), Vec::new());
        man.render_synopsis_section(&mut sections)?;
        man.render_options_section(&mut sections)?;
        page.extend(String::from_utf8(sections)?.replace("\n.SH ", "\n.SS ").bytes());
        if let Some(examples) = subcommand.get_after_help() {
            page.extend(format!(".PP\n{}", verbatim(&examples.to_string())).bytes());
        }
    }
    page.extend(b".SH \"EXIT STATUS\"\n0: success, perhaps with warnings. 1: something failed; the other files were still handled. 2: wrong usage.\n");
    page.extend(b".SH ENVIRONMENT\nNO_COLOR turns colours off. SQUEEZE_NO_SIMD=1 turns vector instructions off.\n");
    console.print(page)
}

/// Lines that roff prints as they are.
fn verbatim(text: &str) -> String {
    let lines: String = text
        .lines()
        .map(|line| {
            format!("\\&{}\n", line.replace('\\', "\\e").replace('-', "\\-").replace('\'', "\\(aq"))
        })
        .collect();
    format!(".nf\n{lines}.fi\n")
}
