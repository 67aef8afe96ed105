//! A listing as text and as JSON.

use std::fmt::{self, Write};
use std::path::Path;

use anyhow::Result;
use serde_json::{Value, json};

use crate::archive::catalog::Entry;
use crate::archive::{Details, Kind};
use crate::container::BlockHead;
use crate::disk::Time;
use crate::escape;
use crate::open::{Listing, VersionRow};
use crate::stream::Summary;
use crate::units::{self, count, grouped};

/// Takes the output piece by piece, since there may be millions of members.
type Print<'a> = &'a dyn Fn(&str) -> Result<()>;

const MEMBERS_AT_ONCE: usize = 512;
const SIZE_WIDTH: usize = 13;

pub fn text(
    name: &str,
    listing: &Listing,
    versions: Option<&[VersionRow]>,
    verbose: bool,
    print: Print,
) -> Result<()> {
    let mut text = format!("{name}\n");
    write_summary(&mut text, listing)?;
    write_blocks(&mut text, listing)?;
    if let Some(versions) = versions {
        writeln!(
            text,
            "\n{:>7}  {:<16}  {:>11}  {:>15}",
            "version", "date", "files", "added bytes"
        )?;
        for &VersionRow { number, time, files, added_size } in versions {
            let date = time.map_or_else(
                || "unknown".to_owned(),
                |seconds| Time::from_seconds(seconds as i64).local_date(),
            );
            writeln!(
                text,
                "{number:>7}  {date:<16}  {:>11}  {:>15}",
                grouped(files),
                grouped(added_size)
            )?;
        }
        return print(&text);
    }
    let details = if verbose { &listing.details[..] } else { &[] };
    if !listing.members.is_empty() {
        let more = if details.is_empty() { "" } else { "mode        modified        " };
        writeln!(text, "\n{more}{:>SIZE_WIDTH$}  path", "size")?;
    }
    for (number, member) in listing.members.iter().enumerate() {
        push_member(&mut text, member, details.get(number));
        if number % MEMBERS_AT_ONCE == 0 {
            print(&text)?;
            text.clear();
        }
    }
    print(&text)
}

fn write_summary(text: &mut String, listing: &Listing) -> fmt::Result {
    let Listing { format, summary, has_crc, members, .. } = listing;
    let &Summary { original_len, compressed_len, recovery_len, .. } = summary;
    let mut field = |name: &str, value: String| writeln!(text, "  {name:<12}{value}");
    let size = |len: u64| {
        if len < 1024 {
            count(len, "byte")
        } else {
            format!("{} ({})", count(len, "byte"), units::size(len))
        }
    };
    let encrypted = if listing.is_encrypted { ", encrypted" } else { "" };
    field(
        "format",
        format!("{format}{}{encrypted}", if summary.is_archive { " archive" } else { "" }),
    )?;
    if let Some((number, all)) = listing.version {
        field("version", format!("{number} ({} in the file)", count(all as u64, "version")))?;
    }
    // Tar's headers and padding would flatter the ratio.
    let own_len = listing.files_size().unwrap_or(original_len);
    field("original", size(own_len))?;
    if own_len != original_len {
        field("as tar", size(original_len))?;
    }
    field("compressed", size(compressed_len))?;
    let change = match units::saving(own_len, compressed_len) {
        _ if own_len == 0 => "no data".to_owned(),
        saving @ 0.0.. => format!("{saving:.1}% saved"),
        saving => format!("it grew by {:.1}%", -saving),
    };
    field("ratio", format!("{:.2} ({change})", units::ratio(own_len, compressed_len)))?;
    if *has_crc {
        field("CRC-32", format!("{:08x}", summary.crc))?;
    }
    if summary.streams > 0 {
        let share = |len: u64| len as f64 * 100.0 / summary.stored_data_len() as f64;
        let chains: Vec<String> = match &summary.chains[..] {
            [] => vec!["none".to_owned()],
            [only] => vec![only.name.clone()],
            several => several
                .iter()
                .map(|chain| format!("{} {:.1}%", chain.name, share(chain.original_len)))
                .collect(),
        };
        field("codecs", chains.join(", "))?;
        if summary.opened != Default::default() {
            field("opened", summary.opened.to_string())?;
        }
        let streams = if summary.streams > 1 {
            format!(" in {}", count(summary.streams, "stream"))
        } else {
            String::new()
        };
        field("blocks", format!("{}{streams}", grouped(summary.blocks)))?;
        if summary.repeated_len > 0 {
            field(
                "repeats",
                format!(
                    "{}, {:.1}% of the data, stored only once",
                    size(summary.repeated_len),
                    share(summary.repeated_len)
                ),
            )?;
        }
        match summary.window_needed() {
            _ if listing.version.is_some() => {}
            0 => {}
            bytes => field("window", format!("{} to unpack", units::size(bytes)))?,
        }
        let percent = recovery_len as f64 * 100.0 / (compressed_len - recovery_len) as f64;
        field(
            "recovery",
            if recovery_len == 0 {
                "none".to_owned()
            } else {
                format!("{}, {percent:.1}% of the rest", size(recovery_len))
            },
        )?;
    }
    if let Some(piece) = summary.lone_piece {
        field(
            "piece",
            format!(
                "{}:{} of {}",
                piece.start,
                piece.start + original_len,
                count(piece.source_len, "byte")
            ),
        )?;
    }
    if members.is_empty() { Ok(()) } else { field("members", grouped(members.len() as u64)) }
}

fn write_blocks(text: &mut String, listing: &Listing) -> fmt::Result {
    let Some(blocks) = listing.blocks.as_ref().filter(|blocks| !blocks.is_empty()) else {
        return Ok(());
    };
    writeln!(
        text,
        "\n{:>7} {:>13} {:>13} {:>10} {:>10} {:>7}  codecs",
        "block", "in file", "in original", "size", "stored", "ratio"
    )?;
    for (number, (position, head @ BlockHead { offset, stored_len, chain, .. })) in
        blocks.iter().enumerate()
    {
        let len = head.span();
        let ratio = units::ratio(len, (*stored_len).into());
        writeln!(
            text,
            "{number:>7} {position:>13} {offset:>13} {len:>10} {stored_len:>10} {ratio:>7.2}  {chain}"
        )?;
    }
    Ok(())
}

/// As `ls -l` shows them.
fn push_type_and_mode(text: &mut String, kind: Kind, mode: u32) {
    text.push(match kind {
        Kind::File => '-',
        Kind::Folder => 'd',
        Kind::Symlink => 'l',
        Kind::HardLink => 'h',
        Kind::Fifo => 'p',
        Kind::Device | Kind::Unreadable => '?',
    });
    for (class, special) in [(2, ['S', 's']), (1, ['S', 's']), (0, ['T', 't'])] {
        let bit = |place: u32| (mode >> place & 1) as usize;
        let execute = if bit(9 + class) == 1 { special } else { ['-', 'x'] };
        text.extend([
            ['-', 'r'][bit(3 * class + 2)],
            ['-', 'w'][bit(3 * class + 1)],
            execute[bit(3 * class)],
        ]);
    }
}

fn push_member(text: &mut String, member: &Entry, details: Option<&Details>) {
    if let Some(details) = details {
        push_type_and_mode(text, member.kind, details.mode);
        _ = write!(text, "  {:<16}", details.modified.local_date());
    }
    // The formatter pads a character at a time, which would take most of a listing's time.
    const SPACES: &str = "             ";
    let pad = |text: &mut String, len: usize| text.push_str(&SPACES[len.min(SIZE_WIDTH)..]);
    if member.kind == Kind::File {
        pad(text, member.size.checked_ilog10().unwrap_or(0) as usize + 1);
        _ = write!(text, "{}", member.size);
    } else {
        pad(text, member.kind.name().len());
        text.push_str(member.kind.name());
    }
    text.push_str("  ");
    escape::push_printable(text, &member.path);
    if let Some(Details { target, .. }) = details.filter(|details| !details.target.is_empty()) {
        text.push_str(if member.kind == Kind::Symlink { " -> " } else { " link to " });
        escape::push_printable(text, target);
    }
    text.push_str(if member.was_changing { "  (changed while it was archived)\n" } else { "\n" });
}

/// One line.
pub fn json(
    path: &Path,
    listing: &Listing,
    versions: Option<&[VersionRow]>,
    print: Print,
) -> Result<()> {
    let Listing { format, summary, has_crc, blocks, members, details, .. } = listing;
    let files_size = listing.files_size();
    let own_len = files_size.unwrap_or(summary.original_len);
    let mut object = escape::json_with_path(path.as_os_str().as_encoded_bytes());
    let facts = [
        ("original_size", json!(summary.original_len)),
        ("compressed_size", json!(summary.compressed_len)),
        ("ratio", json!(units::ratio(own_len, summary.compressed_len))),
        ("format", json!(format)),
        ("crc32", json!(has_crc.then(|| format!("{:08x}", summary.crc)))),
        ("codecs", summary.chains.iter().map(|chain| chain.name.clone()).collect()),
        ("recovery_size", json!(summary.recovery_len)),
        ("opened", summary.opened_json()),
        ("repeated_size", json!(summary.repeated_len)),
        ("window_size", json!(summary.window_needed())),
        ("encrypted", json!(listing.is_encrypted)),
    ];
    object.extend(facts.map(|(key, value)| (key.to_owned(), value)));
    object.extend(files_size.map(|size| ("files_size".to_owned(), size.into())));
    if let Some(versions) = versions {
        let version = |row: &VersionRow| json!({"number": row.number, "time": row.time, "files": row.files, "added_size": row.added_size});
        object.insert("versions".into(), versions.iter().map(version).collect());
    }
    if let Some(piece) = summary.lone_piece {
        object
            .insert("piece".into(), json!({"start": piece.start, "source_size": piece.source_len}));
    }
    if let Some(blocks) = blocks {
        let block = |(position, head): &(u64, BlockHead)| {
            json!({
                "position": position,
                "offset": head.offset,
                "size": head.span(),
                "stored_size": head.stored_len,
                "chain": head.chain.to_string(),
            })
        };
        object.insert("blocks".into(), blocks.iter().map(block).collect());
    }
    let mut line = Value::from(object).to_string();
    line.pop();
    line.push_str(",\"members\":[");
    for (number, member) in members.iter().enumerate() {
        line.push_str(if number == 0 { "{" } else { ",{" });
        escape::push_json_path(&mut line, &member.path);
        write!(line, r#","size":{},"type":"{}""#, member.size, member.kind.name())?;
        if let Some(Details { mode, modified, target }) = details.get(number) {
            write!(line, r#","mode":{mode},"mtime":{}"#, modified.seconds)?;
            if !target.is_empty() {
                for (key, value) in escape::json_with_path(target) {
                    write!(line, r#","{}":{value}"#, key.replace("path", "target"))?;
                }
            }
        }
        line.push_str(if member.was_changing { r#","changed":true}"# } else { "}" });
        if number % MEMBERS_AT_ONCE == 0 {
            print(&line)?;
            line.clear();
        }
    }
    print(&(line + "]}\n"))
}
