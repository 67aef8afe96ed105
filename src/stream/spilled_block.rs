//! A decoded block's new bytes in a temporary file, with the runs that say where they belong.

use std::ops::Range;

use super::decoded::{Decoded, Run};
use super::spill::{Spill, Spilled};
use crate::error::Result;

const RUN_LEN: u64 = 12;
const READ_LEN: u64 = 256 << 10;

pub struct SpilledBlock {
    pub span: Range<u64>,
    /// The new bytes, then the runs.
    file: Spilled,
    new_len: u64,
    runs: u64,
}

impl SpilledBlock {
    /// No more than `live` bytes of `spill` are in use at a time.
    pub fn write(block: &Decoded, spill: &mut Spill, live: u64) -> Result<Self> {
        let runs: Vec<u8> = block
            .runs
            .iter()
            .flat_map(|run| [run.at, run.index, run.len])
            .flat_map(u32::to_le_bytes)
            .collect();
        let file = spill.write(&[&block.new, &runs], live)?;
        Ok(Self {
            span: block.span.clone(),
            file,
            new_len: block.new.len() as u64,
            runs: block.runs.len() as u64,
        })
    }

    pub fn is_all_new(&self) -> bool {
        self.new_len == self.span.end - self.span.start
    }

    fn run(&self, number: u64) -> Result<Run> {
        let mut fields = [[0; 4]; 3];
        self.file.read_at(self.new_len + number * RUN_LEN, fields.as_flattened_mut())?;
        let [at, index, len] = fields.map(u32::from_le_bytes);
        Ok(Run { at, index, len })
    }

    /// Shows `visit` the bytes of `range` with their offsets, and returns its end; `None` if they
    /// are not all new.
    pub fn read(
        &self,
        range: Range<u64>,
        visit: &mut dyn FnMut(u64, &[u8]) -> Result<()>,
    ) -> Result<Option<u64>> {
        let (at, len) = (range.start - self.span.start, range.end - range.start);
        let (mut low, mut high) = (0, self.runs);
        while high - low > 1 {
            let middle = low.midpoint(high);
            if u64::from(self.run(middle)?.at) <= at { low = middle } else { high = middle }
        }
        let run = (self.runs > 0).then(|| self.run(low)).transpose()?;
        let Some(run) =
            run.filter(|run| u64::from(run.at) <= at && at + len <= u64::from(run.at + run.len))
        else {
            return Ok(None);
        };
        let mut bytes = vec![0; len.min(READ_LEN) as usize];
        for done in (0..len).step_by(READ_LEN as usize) {
            let bytes = &mut bytes[..(len - done).min(READ_LEN) as usize];
            self.file.read_at(u64::from(run.index) + (at - u64::from(run.at)) + done, bytes)?;
            visit(range.start + done, bytes)?;
        }
        Ok(Some(range.end))
    }
}
