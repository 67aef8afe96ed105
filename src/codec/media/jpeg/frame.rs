//! A picture's blocks of coefficients, and where each lies in memory.
//!
//! The blocks are kept by rows of MCUs (minimum coded units). Within such a row come the
//! components in turn, each with its rows of blocks. So a stripe of the picture is one slice.

/// The quantised DCT coefficients of 8 by 8 samples, in zigzag order.
pub type Block = [i16; 64];

pub const MAX_COMPONENTS: usize = 4;

#[derive(Clone)]
pub struct Component {
    pub id: u8,
    /// Blocks across and down in an MCU.
    pub sampling: [usize; 2],
    /// Blocks across and down in a scan of this component alone, which has no whole MCUs to fill.
    pub alone: [usize; 2],
    /// Blocks in a row.
    pub width: usize,
    /// The place of its first block in a row of MCUs.
    pub offset: usize,
    pub quantiser_slot: usize,
    /// The quantiser's steps in zigzag order, none of them zero.
    pub steps: [u16; 64],
}

#[derive(Clone)]
pub struct Frame {
    pub is_progressive: bool,
    /// MCUs across and down.
    pub mcus: [usize; 2],
    /// Blocks in a row of MCUs.
    pub row_len: usize,
    pub components: Vec<Component>,
}

impl Frame {
    /// Reads the body of a start-of-frame segment.
    pub fn parse(body: &[u8], is_progressive: bool) -> Option<Self> {
        let (&[_precision, y1, y0, x1, x0, count], fields) = body.split_first_chunk()?;
        let size = [[x1, x0], [y1, y0]].map(|bytes| usize::from(u16::from_be_bytes(bytes)));
        let count = usize::from(count);
        if size.contains(&0) || !(1..=MAX_COMPONENTS).contains(&count) || fields.len() != 3 * count
        {
            return None;
        }
        let fields = fields.as_chunks::<3>().0;
        let sampling = |&[_, factors, _]: &[u8; 3]| match count {
            1 => [1, 1],
            _ => [factors >> 4, factors & 15].map(usize::from),
        };
        if fields.iter().flat_map(sampling).any(|factor| !(1..=4).contains(&factor)) {
            return None;
        }
        let largest = [0, 1].map(|axis| fields.iter().fold(1, |n, f| sampling(f)[axis].max(n)));
        let mcus = [0, 1].map(|axis| size[axis].div_ceil(8 * largest[axis]));
        let (mut components, mut row_len) = (Vec::new(), 0);
        for field in fields {
            let sampling = sampling(field);
            let width = mcus[0] * sampling[0];
            components.push(Component {
                id: field[0],
                sampling,
                alone: [0, 1].map(|axis| (size[axis] * sampling[axis]).div_ceil(8 * largest[axis])),
                width,
                offset: row_len,
                quantiser_slot: usize::from(field[2] & 3),
                steps: [1; 64],
            });
            row_len += width * sampling[1];
        }
        Some(Self { is_progressive, mcus, row_len, components })
    }

    pub fn block_count(&self) -> usize {
        self.row_len * self.mcus[1]
    }

    /// Asked for as plain numbers, they come as fresh pages that cost nothing until they are touched.
    pub fn zeroed_blocks(&self) -> Vec<i16> {
        vec![0; 64 * self.block_count()]
    }

    /// The place of the first block in a component's row of blocks.
    pub fn row_start(&self, component: &Component, row: usize) -> usize {
        let down = component.sampling[1];
        row / down * self.row_len + component.offset + row % down * component.width
    }
}

/// Bit `k` is set where coefficient `k` passes `test`.
#[inline(always)]
pub fn mask(block: &Block, test: impl Fn(i16) -> bool) -> u64 {
    /// Moves the low bit of each byte into the top byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let mut flags = [0; 64];
    for (flag, &value) in flags.iter_mut().zip(block) {
        *flag = u8::from(test(value));
    }
    let mut mask = 0;
    for (i, &eight) in flags.as_chunks().0.iter().enumerate() {
        mask |= u64::from_le_bytes(eight).wrapping_mul(GATHER) >> 56 << (8 * i);
    }
    mask
}
