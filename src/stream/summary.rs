//! What a .sqz file holds, from its record heads alone.

use crate::codec::general::inside;
use std::io::Read;
use std::ops::Range;

use crc32fast::Hasher;

use crate::container::{BlockHead, ExtraKind, Item, Piece, Reader};
use crate::error::Result;

#[derive(Debug, Default)]
pub struct Summary {
    pub original_len: u64,
    pub compressed_len: u64,
    /// CRC-32 of all the original data.
    pub crc: u32,
    pub streams: u64,
    /// The compressed streams that its blocks have opened.
    pub opened: inside::Summary,
    pub blocks: u64,
    pub is_archive: bool,
    /// If so, the other figures are those of the ciphertext.
    pub is_encrypted: bool,
    /// Where the data lay in its source, if the file is one piece of it.
    pub lone_piece: Option<Piece>,
    /// The bytes that recovery records take.
    pub recovery_len: u64,
    /// The bytes of the original that references stand for.
    pub repeated_len: u64,
    /// The widest window of a stream, in new bytes.
    pub window: u64,
    /// The codecs in use, without their settings, by falling share of the original.
    pub chains: Vec<ChainUse>,
}

#[derive(Debug)]
pub struct ChainUse {
    pub name: String,
    pub blocks: u64,
    pub original_len: u64,
    pub stored_len: u64,
}

impl Summary {
    /// Chains past this many are counted together, so that memory does not grow with the file.
    const MAX_CHAINS: usize = 32;

    /// Walks the file, and shows each block's head and place in the file to `visit`.
    pub fn read<R: Read>(
        mut reader: Reader<R>,
        mut visit: impl FnMut(&BlockHead, u64),
    ) -> Result<Self> {
        let mut summary = Self::default();
        while let Some(item) = reader.next_item()? {
            if let Item::Block(head) = &item {
                visit(head, reader.item_position());
            }
            summary.add(&item, reader.item_span());
        }
        Ok(summary)
    }

    /// What was opened, by kind, as JSON.
    pub fn opened_json(&self) -> serde_json::Value {
        let counts = self.opened.kinds().chain([("size", self.opened.opened)]);
        serde_json::Value::from_iter(counts)
    }

    /// The bytes that the blocks stand for.
    pub fn stored_data_len(&self) -> u64 {
        self.chains.iter().fold(0, |sum: u64, chain| sum.saturating_add(chain.original_len))
    }

    /// The new bytes that a reader has to keep at hand.
    pub fn window_needed(&self) -> u64 {
        self.window.min(self.stored_data_len().saturating_sub(self.repeated_len))
    }

    /// Takes in the next item, which fills `span` of the file.
    pub fn add(&mut self, item: &Item, span: Range<u64>) {
        self.compressed_len = span.end;
        match item {
            Item::Header(flags) => {
                self.is_archive |= flags.archive;
                self.is_encrypted |= flags.encrypted;
            }
            Item::Block(head) => self.count(head),
            Item::Extra(extra) if extra.kind == ExtraKind::RECOVERY => {
                self.recovery_len += span.end - span.start
            }
            Item::Window(window) => self.window = self.window.max(*window),
            Item::Extra(_) => {}
            Item::End(end) => {
                let mut crc = Hasher::new_with_initial_len(self.crc, self.original_len);
                crc.combine(&Hasher::new_with_initial_len(end.crc, end.len));
                self.crc = crc.finalize();
                self.original_len += end.len;
                self.streams += 1;
                self.lone_piece = end.partial_piece().filter(|_| self.streams == 1);
                self.chains.sort_by_key(|chain| std::cmp::Reverse(chain.original_len));
            }
        }
    }

    fn count(&mut self, head: &BlockHead) {
        head.opened().inspect(|opened| self.opened.add(opened));
        let mut name =
            head.chain.stages().iter().map(|stage| stage.codec.name).collect::<Vec<_>>().join("+");
        if self.chains.len() >= Self::MAX_CHAINS
            && self.chains.iter().all(|chain| chain.name != name)
        {
            name = "others".to_owned();
        }
        let at = self.chains.iter().position(|chain| chain.name == name).unwrap_or_else(|| {
            self.chains.push(ChainUse { name, blocks: 0, original_len: 0, stored_len: 0 });
            self.chains.len() - 1
        });
        let chain = &mut self.chains[at];
        chain.blocks += 1;
        chain.original_len += head.span();
        self.repeated_len += head.span() - u64::from(head.len);
        chain.stored_len += u64::from(head.stored_len);
        self.blocks += 1;
    }
}
