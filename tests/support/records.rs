//! Finds and forges the records of a .sqz file, by docs/format.md.

use std::ops::Range;

const HEADER_LEN: usize = 10;
const PREFIX_LEN: usize = 16;

/// A stream's header, whose type is `H`, or a record.
pub struct Record {
    pub kind: u8,
    pub head: Range<usize>,
    pub payload: Range<usize>,
    /// The place of the payload's length, which its CRC follows.
    len_field: Option<usize>,
}

pub fn of(file: &[u8]) -> Vec<Record> {
    let (mut records, mut at) = (Vec::new(), 0);
    while at < file.len() {
        let (kind, head_len) = match file[at] {
            0x89 => (b'H', HEADER_LEN),
            _ => (file[at + 2], PREFIX_LEN + usize::from(file[at + 3]) + 4),
        };
        let field = [(b'B', 12), (b'R', 24), (b'S', 1)].into_iter().find(|&(it, _)| it == kind);
        let len_field = field.map(|(_, field)| at + PREFIX_LEN + field);
        let len = len_field.map_or(0, |at| u32::from_le_bytes(*file[at..].first_chunk().unwrap()));
        let payload = at + head_len..at + head_len + len as usize;
        records.push(Record { kind, head: at..payload.start, payload: payload.clone(), len_field });
        at = payload.end;
    }
    records
}

/// The places of the file's streams.
pub fn streams(file: &[u8]) -> Vec<Range<usize>> {
    let ends = of(file).into_iter().filter(|record| record.kind == b'E');
    ends.scan(0, |start, end| Some(std::mem::replace(start, end.head.end)..end.head.end)).collect()
}

impl Record {
    /// Puts the record's checksums right. A block's hash is taken as that of a `store` block.
    pub fn reseal(&self, file: &mut [u8]) {
        if let Some(at) = self.len_field {
            let payload = file[self.payload.clone()].to_vec();
            file[at + 4..][..4].copy_from_slice(&crc32fast::hash(&payload).to_le_bytes());
            if self.kind == b'B' {
                let hash = twox_hash::XxHash3_64::oneshot(&payload);
                file[at + 8..][..8].copy_from_slice(&hash.to_le_bytes());
            }
        }
        let (fields, crc) = file[self.head.clone()].split_last_chunk_mut().unwrap();
        *crc = crc32fast::hash(fields).to_le_bytes();
    }
}
