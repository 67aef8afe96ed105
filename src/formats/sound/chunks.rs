//! The chunks that RIFF and IFF files are made of: a name, a length, and a body padded to be even.

/// The form's name, length and type come before the first chunk.
const FORM_HEADER_LEN: usize = 12;

pub struct Chunk<'a> {
    pub name: &'a [u8; 4],
    /// The body's place in the file, and the length claimed for it.
    pub offset: u64,
    pub len: u32,
    /// As much of the body as there is.
    pub body: &'a [u8],
}

impl Chunk<'_> {
    /// The `N` bytes at `at` in the body.
    pub fn field<const N: usize>(&self, at: usize) -> Option<[u8; N]> {
        self.body.get(at..)?.first_chunk().copied()
    }
}

/// The chunks whose headers lie within `file`. `read_len` gives the byte order.
pub fn chunks(file: &[u8], read_len: fn([u8; 4]) -> u32) -> impl Iterator<Item = Chunk<'_>> {
    let mut at = FORM_HEADER_LEN;
    std::iter::from_fn(move || {
        let (name, rest) = file.get(at..)?.split_first_chunk()?;
        let (len, rest) = rest.split_first_chunk()?;
        let (offset, len) = (at + 8, read_len(*len));
        at = offset.saturating_add(len as usize).saturating_add(len as usize % 2);
        Some(Chunk {
            name,
            offset: offset as u64,
            len,
            body: &rest[..rest.len().min(len as usize)],
        })
    })
}
