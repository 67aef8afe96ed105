//! Chooses the format to write: by `--format`, or else by the suffix of `-o`.

use anyhow::Result;

use super::args::{Args, Choice};
use crate::cli::console::{Console, usage};
use crate::escape;
use crate::export::Format;
use crate::open::names;

/// The format to write, if it is not .sqz.
pub fn choose(args: &Args, console: &Console) -> Result<Option<&'static Format>> {
    let format = match args.format {
        Some(Choice(format)) => format,
        None => by_output_name(args, console),
    };
    let Some(format) = format else { return Ok(None) };
    (format.check_chain)(args.chain()).or_else(usage)?;
    if let Some(flag) = args.flag_only_for_sqz() {
        return usage(format!("{flag} works only with the sqz format"));
    }
    Ok(Some(format))
}

/// Warns where the output gets a name that promises another format than it has.
fn by_output_name(args: &Args, console: &Console) -> Option<&'static Format> {
    let path = args.destination.output.as_deref()?;
    let extension = path.extension()?.to_str()?.to_ascii_lowercase();
    let reason = match Format::of_name(path) {
        Some(format) => {
            let codec = (format.check_chain)(args.chain()).is_err().then_some("-a");
            match args.flag_only_for_sqz().or(codec) {
                None => return Some(format),
                Some(flag) => format!("{flag} needs it"),
            }
        }
        None if names::is_foreign(path) => {
            format!("squeeze does not write .{extension} files")
        }
        None => return None,
    };
    let name = escape::path(path);
    console.warn(format_args!("{name} will be in the sqz format despite its name, since {reason}"));
    None
}
