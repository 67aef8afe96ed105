//! Puts streams together by docs/format.md, for files that the writer never makes, or only from far
//! larger data.

use crate::compress;

pub const STORE: u8 = 0;
pub const LZH: u8 = 15;
pub const MIXING: u8 = 18;

pub const INDEX: u8 = 1;
pub const WINDOW: u8 = 4;
pub const VERSION: u8 = 6;

pub fn varints(values: &[u64]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for mut value in values.iter().copied() {
        while value >= 0x80 {
            bytes.push(value as u8 | 0x80);
            value >>= 7;
        }
        bytes.push(value as u8);
    }
    bytes
}

/// A chain's stream, with no container around it.
pub fn raw(data: &[u8], chain: &str) -> Vec<u8> {
    compress(data, &format!("--format raw -a {chain}"))
}

/// A block's references: their count, the sum of their lengths, and their coded table.
pub struct Table {
    pub count: u32,
    pub copied: u32,
    pub bytes: Vec<u8>,
}

pub struct Stream {
    file: Vec<u8>,
    flags: u8,
    data_len: u64,
    index: Option<u64>,
}

fn sealed(bytes: &[u8]) -> Vec<u8> {
    [bytes, &crc32fast::hash(bytes).to_le_bytes()].concat()
}

fn len_and_crc(payload: &[u8]) -> Vec<u8> {
    [payload.len() as u32, crc32fast::hash(payload)].map(u32::to_le_bytes).concat()
}

impl Stream {
    pub fn new(flags: u8) -> Self {
        let file = sealed(&[&b"\x89SQZ\x01"[..], &[flags]].concat());
        Self { file, flags, data_len: 0, index: None }
    }

    /// That of the next record.
    pub fn position(&self) -> u64 {
        self.file.len() as u64
    }

    fn record(mut self, kind: u8, fields: &[u8], payload: &[u8]) -> Self {
        let start = [0xB5, 0x51, kind, fields.len() as u8, 0, 0, 0, 0];
        let head = [&start[..], &self.position().to_le_bytes(), fields].concat();
        self.file.extend(sealed(&head));
        self.file.extend(payload);
        self
    }

    pub fn skippable(mut self, kind: u8, payload: &[u8]) -> Self {
        if kind == INDEX {
            self.index = Some(self.position());
        }
        self.record(b'S', &[vec![kind], len_and_crc(payload)].concat(), payload)
    }

    /// A block that says that `codec` makes the bytes `new` of `stored`.
    pub fn block(mut self, new: &[u8], codec: u8, stored: &[u8], table: Option<Table>) -> Self {
        let (len, offset) = (new.len() as u32, self.data_len);
        let (mut kind, mut fields, mut payload) = (b'B', Vec::new(), stored.to_vec());
        self.data_len += u64::from(len);
        if let Some(Table { count, copied, bytes }) = table {
            kind = b'R';
            fields = [len + copied, count, bytes.len() as u32].map(u32::to_le_bytes).concat();
            payload.extend(bytes);
            self.data_len += u64::from(copied);
        }
        fields.extend(offset.to_le_bytes());
        fields.extend(len.to_le_bytes());
        fields.extend(len_and_crc(&payload));
        fields.extend(twox_hash::XxHash3_64::oneshot(new).to_le_bytes());
        fields.push(codec);
        self.record(kind, &fields, &payload)
    }

    /// The file, whose end record has the CRC of `data`.
    pub fn end(self, data: &[u8]) -> Vec<u8> {
        let mut fields = vec![self.flags];
        fields.extend(self.data_len.to_le_bytes());
        fields.extend(crc32fast::hash(data).to_le_bytes());
        if let Some(index) = self.index {
            fields.extend([index, 0, 0].map(u64::to_le_bytes).concat());
        }
        self.record(b'E', &fields, &[]).file
    }
}
