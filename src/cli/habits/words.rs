//! Splits arguments into flags, with their values, and paths.

use std::ffi::{OsStr, OsString};
use std::path::PathBuf;

use clap::{Arg, Command};

use crate::disk::path_from_bytes;

pub enum Word<'a> {
    Flag {
        /// Its definition, if any of the commands has it.
        arg: Option<&'a Arg>,
        value: Option<OsString>,
        /// The arguments that give this one flag.
        spelling: Vec<OsString>,
    },
    /// The digits of `-9` or `-19`.
    Level(String),
    Path(PathBuf),
    /// `--`.
    EndOfFlags,
}

impl Word<'_> {
    /// Whether this is the flag whose field has this name.
    pub fn is_flag(&self, id: &str) -> bool {
        matches!(self, Self::Flag { arg: Some(arg), .. } if arg.get_id() == id)
    }

    pub fn is_spelled(&self, text: &str) -> bool {
        matches!(self, Self::Flag { spelling, .. } if spelling[0] == text)
    }

    fn definition_in<'c>(&self, command: &'c Command) -> Option<&'c Arg> {
        command.get_arguments().find(|arg| self.is_flag(arg.get_id().as_str()))
    }

    /// Whether the command has this flag.
    pub fn is_for(&self, command: &Command) -> bool {
        self.definition_in(command).is_some()
    }

    /// Whether it also takes this value for it, where it has a list of them.
    pub fn suits(&self, command: &Command) -> bool {
        let Self::Flag { value, .. } = self else { return false };
        self.definition_in(command).is_some_and(|arg| {
            let listed =
                if arg.is_hide_possible_values_set() { vec![] } else { arg.get_possible_values() };
            let value = value.as_deref().and_then(OsStr::to_str).filter(|_| !listed.is_empty());
            value.is_none_or(|value| listed.iter().any(|known| known.matches(value, true)))
        })
    }
}

fn os_string(bytes: &[u8]) -> OsString {
    path_from_bytes(bytes).into()
}

/// The first of `commands` that has a flag says whether it takes a value.
pub fn split<'a>(args: &[OsString], commands: &[&'a Command]) -> Vec<Word<'a>> {
    let find = |is_it: &dyn Fn(&Arg) -> bool| {
        commands.iter().flat_map(|command| command.get_arguments()).find(|arg| is_it(arg))
    };
    let takes_value = |arg: Option<&Arg>| arg.is_some_and(|arg| arg.get_action().takes_values());
    let (mut words, mut args) = (Vec::new(), args.iter());
    while let Some(word) = args.next() {
        let mut flag = |arg, spelled: &[u8], attached: Option<&[u8]>| {
            let next = (attached.is_none() && takes_value(arg)).then(|| args.next()).flatten();
            let spelling = [os_string(spelled)].into_iter().chain(next.cloned()).collect();
            Word::Flag { arg, value: attached.map(os_string).or(next.cloned()), spelling }
        };
        match word.as_encoded_bytes() {
            b"--" => {
                words.push(Word::EndOfFlags);
                words.extend(args.by_ref().map(|path| Word::Path(path.into())));
            }
            whole @ [b'-', b'-', long @ ..] => {
                let mut parts = long.splitn(2, |&byte| byte == b'=');
                let name = parts.next().and_then(|name| str::from_utf8(name).ok());
                let is_named = |arg: &Arg| {
                    let mut names =
                        arg.get_all_aliases().into_iter().flatten().chain(arg.get_long());
                    names.any(|known| Some(known) == name)
                };
                words.push(flag(find(&is_named), whole, parts.next()));
            }
            [b'-', cluster @ ..] if !cluster.is_empty() => {
                let mut rest = cluster;
                while let [letter, after @ ..] = rest {
                    let digits = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
                    if digits > 0 {
                        words.push(Word::Level(String::from_utf8_lossy(&rest[..digits]).into()));
                        rest = &rest[digits..];
                        continue;
                    }
                    let arg = find(&|arg| arg.get_short() == Some(char::from(*letter)));
                    if takes_value(arg) || !letter.is_ascii_alphabetic() {
                        let attached = (!after.is_empty()).then_some(after);
                        words.push(flag(arg, &[b"-", rest].concat(), attached));
                        break;
                    }
                    words.push(flag(arg, &[b'-', *letter], None));
                    rest = after;
                }
            }
            _ => words.push(Word::Path(word.into())),
        }
    }
    words
}
