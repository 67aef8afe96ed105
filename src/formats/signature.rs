//! Tells other programs' compressed files by their first bytes.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Signature {
    Gzip,
    Bzip2,
    Zip,
    UnixZ,
    /// A format that squeeze does not read: its name, and the command that does.
    Other(&'static str, &'static str),
}

const SIGNATURES: &[(&[u8], Signature)] = &[
    (b"\x1f\x8b", Signature::Gzip),
    (b"\x1f\x9d", Signature::UnixZ),
    (b"BZh", Signature::Bzip2),
    (b"PK\x03\x04", Signature::Zip),
    (b"PK\x05\x06", Signature::Zip),
    (b"\xfd7zXZ\0", Signature::Other("xz", "xz -d")),
    (b"\x28\xb5\x2f\xfd", Signature::Other("Zstandard", "zstd -d")),
    (b"\x04\x22\x4d\x18", Signature::Other("LZ4", "lz4 -d")),
    (b"LZIP", Signature::Other("lzip", "lzip -d")),
    (b"BZ3v1", Signature::Other("bzip3", "bzip3 -d")),
    (b"7z\xbc\xaf\x27\x1c", Signature::Other("7-Zip", "7z x")),
    (b"Rar!\x1a\x07", Signature::Other("RAR", "unrar x")),
    (b"7kSt", Signature::Other("zpaq", "zpaq extract")),
];

impl Signature {
    pub fn of(head: &[u8]) -> Option<Self> {
        SIGNATURES
            .iter()
            .find(|(magic, _)| head.starts_with(magic))
            .map(|&(_, signature)| signature)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Bzip2 => "bzip2",
            Self::Zip => "ZIP",
            Self::UnixZ => "Unix .Z",
            Self::Other(name, _) => name,
        }
    }
}
