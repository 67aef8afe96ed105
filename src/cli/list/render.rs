//! A listing as text and as JSON.

use std::fmt::{self, Write};
use std::path::Path;

use serde_json::{Value, json};

use super::listing::Listing;
use crate::archive::Kind;
use crate::archive::catalog::Entry;
use crate::container::BlockHead;
use crate::escape;
use crate::stream::Summary;
use crate::units::{self, count, grouped};

pub fn text(name: &str, listing: &Listing) -> String {
    let mut text = format!("{name}\n");
    let written = write_summary(&mut text, listing)
        .and_then(|()| write_blocks(&mut text, listing))
        .and_then(|()| write_members(&mut text, &listing.members));
    written.expect("a String takes any text");
    text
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

fn write_members(text: &mut String, members: &[Entry]) -> fmt::Result {
    if !members.is_empty() {
        writeln!(text, "\n{:>13}  path", "size")?;
    }
    for member in members {
        match member.kind {
            Kind::File => write!(text, "{:>13}  ", member.size)?,
            other => write!(text, "{:>13}  ", other.name())?,
        }
        escape::push_printable(text, &member.path);
        text.push_str(if member.was_changing {
            "  (changed while it was archived)\n"
        } else {
            "\n"
        });
    }
    Ok(())
}

/// One line. The members are written one by one, since there may be millions.
pub fn json(
    path: &Path,
    Listing { format, summary, has_crc, blocks, members }: &Listing,
) -> String {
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
        let block = |(position, head): &(u64, BlockHead)| json!({"position": position, "offset": head.offset, "size": head.len, "stored_size": head.stored_len, "chain": head.chain.to_string()});
        object.insert("blocks".into(), blocks.iter().map(block).collect());
    }
    let mut line = Value::from(object).to_string();
    line.pop();
    line.push_str(",\"members\":[");
    for (number, member) in members.iter().enumerate() {
        let mut object = escape::json_with_path(&member.path);
        object.extend([
            ("size".into(), json!(member.size)),
            ("type".into(), json!(member.kind.name())),
        ]);
        object.extend(member.was_changing.then(|| ("changed".into(), json!(true))));
        line.push_str(if number == 0 { "" } else { "," });
        line.push_str(&Value::from(object).to_string());
    }
    line + "]}\n"
}
