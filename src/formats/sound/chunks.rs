//! The chunks that RIFF, IFF and their kin are made of: a name, a length, and a padded body.

/// How a family of formats lays out its chunks.
#[derive(Clone, Copy)]
pub struct Dialect {
    /// Where the first chunk starts.
    first: usize,
    name_len: usize,
    /// The bytes that state a chunk's length, and whether that length includes the chunk's header.
    size_len: usize,
    counts_header: bool,
    pub big_endian: bool,
    /// Each body is padded to a multiple of this.
    alignment: u64,
}

impl Dialect {
    pub const RIFF: Self = Self {
        first: 12,
        name_len: 4,
        size_len: 4,
        counts_header: false,
        big_endian: false,
        alignment: 2,
    };
    /// Also RIFX.
    pub const IFF: Self = Self { big_endian: true, ..Self::RIFF };
    /// Its names are GUIDs that start with RIFF's names.
    pub const WAVE64: Self = Self {
        first: 40,
        name_len: 16,
        size_len: 8,
        counts_header: true,
        big_endian: false,
        alignment: 8,
    };
    pub const CAF: Self = Self { first: 8, size_len: 8, alignment: 1, ..Self::IFF };

    pub fn has_long_lengths(self) -> bool {
        self.size_len == 8
    }

    /// The number that `bytes` hold, in this dialect's byte order.
    pub fn number(self, bytes: &[u8]) -> u64 {
        let append = |sum: u64, byte: &u8| sum << 8 | u64::from(*byte);
        if self.big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rfold(0, append) }
    }
}

pub struct Chunk<'a> {
    pub name: &'a [u8; 4],
    /// The body's place in the file, and the length claimed for it.
    pub offset: u64,
    pub len: u64,
    /// As much of the body as there is.
    pub body: &'a [u8],
}

impl Chunk<'_> {
    /// The `N` bytes at `at` in the body.
    pub fn field<const N: usize>(&self, at: usize) -> Option<[u8; N]> {
        self.body.get(at..)?.first_chunk().copied()
    }
}

/// The chunks whose headers lie within `file`.
pub fn chunks(file: &[u8], dialect: Dialect) -> impl Iterator<Item = Chunk<'_>> {
    let (mut at, header_len) = (Some(dialect.first as u64), dialect.name_len + dialect.size_len);
    std::iter::from_fn(move || {
        let start = usize::try_from(at?).ok()?;
        let (header, rest) = file.get(start..)?.split_at_checked(header_len)?;
        let counted = if dialect.counts_header { header_len as u64 } else { 0 };
        let len = dialect.number(&header[dialect.name_len..]).saturating_sub(counted);
        let offset = (start + header_len) as u64;
        at =
            len.checked_next_multiple_of(dialect.alignment).and_then(|len| offset.checked_add(len));
        let body = &rest[..len.min(rest.len() as u64) as usize];
        Some(Chunk { name: header.first_chunk()?, offset, len, body })
    })
}
