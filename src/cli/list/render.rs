//! A listing as text and as JSON.

use std::fmt::{self, Write};
use std::path::Path;

use anyhow::Result;
use serde_json::{Value, json};

use crate::archive::Kind;
use crate::archive::catalog::Entry;
use crate::container::BlockHead;
use crate::escape;
use crate::open::Listing;
use crate::stream::Summary;
use crate::units::{self, count, grouped};

/// Takes the output piece by piece, since there may be millions of members.
type Print<'a> = &'a dyn Fn(&str) -> Result<()>;

const MEMBERS_AT_ONCE: usize = 512;
const SIZE_WIDTH: usize = 13;

pub fn text(name: &str, listing: &Listing, print: Print) -> Result<()> {
    let mut text = format!("{name}\n");
    write_summary(&mut text, listing)?;
    write_blocks(&mut text, listing)?;
    if !listing.members.is_empty() {
        writeln!(text, "\n{:>SIZE_WIDTH$}  path", "size")?;
    }
    print(&text)?;
    listing.members.chunks(MEMBERS_AT_ONCE).try_for_each(|members| {
        text.clear();
        members.iter().for_each(|member| push_member(&mut text, member));
        print(&text)
    })
}

fn write_summary(
    text: &mut String,
    Listing { format, summary, has_crc, members, .. }: &Listing,
) -> fmt::Result {
    let &Summary { original_len, compressed_len, recovery_len, .. } = summary;
    let mut field = |name: &str, value: String| writeln!(text, "  {name:<12}{value}");
    let size = |len: u64| {
        if len < 1024 {
            count(len, "byte")
        } else {
            format!("{} ({})", count(len, "byte"), units::size(len))
        }
    };
    field(
        "format",
        if summary.is_archive { format!("{format} archive") } else { format.to_string() },
    )?;
    field("original", size(original_len))?;
    field("compressed", size(compressed_len))?;
    let (ratio, saving) =
        (units::ratio(original_len, compressed_len), units::saving(original_len, compressed_len));
    field("ratio", format!("{ratio:.2} ({saving:.1}% saved)"))?;
    if *has_crc {
        field("CRC-32", format!("{:08x}", summary.crc))?;
    }
    if summary.streams > 0 {
        let share = |len: u64| len as f64 * 100.0 / original_len as f64;
        let chains: Vec<String> = match &summary.chains[..] {
            [] => vec!["none".to_owned()],
            [only] => vec![only.name.clone()],
            several => several
                .iter()
                .map(|chain| format!("{} {:.1}%", chain.name, share(chain.original_len)))
                .collect(),
        };
        field("codecs", chains.join(", "))?;
        let streams = if summary.streams > 1 {
            format!(" in {}", count(summary.streams, "stream"))
        } else {
            String::new()
        };
        field("blocks", format!("{}{streams}", grouped(summary.blocks)))?;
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
    for (number, (position, BlockHead { offset, len, stored_len, chain, .. })) in
        blocks.iter().enumerate()
    {
        let ratio = units::ratio((*len).into(), (*stored_len).into());
        writeln!(
            text,
            "{number:>7} {position:>13} {offset:>13} {len:>10} {stored_len:>10} {ratio:>7.2}  {chain}"
        )?;
    }
    Ok(())
}

fn push_member(text: &mut String, member: &Entry) {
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
    text.push_str(if member.was_changing { "  (changed while it was archived)\n" } else { "\n" });
}

/// One line.
pub fn json(
    path: &Path,
    Listing { format, summary, has_crc, blocks, members, .. }: &Listing,
    print: Print,
) -> Result<()> {
    let mut object = escape::json_with_path(path.as_os_str().as_encoded_bytes());
    let facts = [
        ("original_size", json!(summary.original_len)),
        ("compressed_size", json!(summary.compressed_len)),
        ("ratio", json!(units::ratio(summary.original_len, summary.compressed_len))),
        ("format", json!(format)),
        ("crc32", json!(has_crc.then(|| format!("{:08x}", summary.crc)))),
        ("codecs", summary.chains.iter().map(|chain| chain.name.clone()).collect()),
        ("recovery_size", json!(summary.recovery_len)),
    ];
    object.extend(facts.map(|(key, value)| (key.to_owned(), value)));
    if let Some(piece) = summary.lone_piece {
        object
            .insert("piece".into(), json!({"start": piece.start, "source_size": piece.source_len}));
    }
    if let Some(blocks) = blocks {
        let block = |(position, head): &(u64, BlockHead)| {
            json!({
                "position": position,
                "offset": head.offset,
                "size": head.len,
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
        line.push_str(if member.was_changing { r#","changed":true}"# } else { "}" });
        if number % MEMBERS_AT_ONCE == 0 {
            print(&line)?;
            line.clear();
        }
    }
    print(&(line + "]}\n"))
}
