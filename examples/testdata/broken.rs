//! Files that must be refused, each with the words that name its fault. The offsets are those of
//! docs/format.md.

use crate::{Case, compress, refused, samples};

const HEADER_LEN: usize = 10;
const PREFIX_LEN: usize = 16;
/// Places in a file, in its first block's head.
const TYPE: usize = HEADER_LEN + 2;
const LEN: usize = HEADER_LEN + PREFIX_LEN + 8;
const HASH: usize = LEN + 12;
const CHAIN: usize = HASH + 8;

/// Makes the last four bytes the CRC of those before.
fn seal(bytes: &mut [u8]) {
    let (fields, crc) = bytes.split_last_chunk_mut().unwrap();
    *crc = crc32fast::hash(fields).to_le_bytes();
}

pub fn first_head_end(file: &[u8]) -> usize {
    HEADER_LEN + PREFIX_LEN + usize::from(file[TYPE + 1]) + 4
}

/// A change to the header or the first head, with their CRCs put right.
pub fn forged(file: &[u8], at: usize, bytes: &[u8]) -> Vec<u8> {
    let (mut file, end) = (file.to_vec(), first_head_end(file));
    file[at..][..bytes.len()].copy_from_slice(bytes);
    seal(&mut file[..HEADER_LEN]);
    seal(&mut file[HEADER_LEN..end]);
    file
}

/// A block of `codec` whose stream has 99 at `at`, where it names its model, under sound CRCs.
fn with_unknown_model(codec: &str, at: usize) -> Vec<u8> {
    let mut file = compress(&[7; 4096], &format!("-a {codec}"));
    let (payload, end) = (first_head_end(&file), file.len() - 33);
    file[payload + at] = 99;
    forged(&file, LEN + 8, &crc32fast::hash(&file[payload..end]).to_le_bytes())
}

fn flipped(file: &[u8], at: usize) -> Vec<u8> {
    [&file[..at], &[!file[at]], &file[at + 1..]].concat()
}

/// An empty stream with a skippable record of a kind that has no meaning.
pub fn with_unknown_record() -> Vec<u8> {
    const PAYLOAD: &[u8] = b"for a later release";
    let empty = compress(&[], "");
    let (header, end) = empty.split_at(HEADER_LEN);
    let fields = [PAYLOAD.len() as u32, crc32fast::hash(PAYLOAD), 0].map(u32::to_le_bytes);
    let mut head =
        [&end[..2], b"S\x09", &end[4..PREFIX_LEN], &[200], fields.as_flattened()].concat();
    seal(&mut head);
    let mut end = end.to_vec();
    end[8] += (head.len() + PAYLOAD.len()) as u8;
    seal(&mut end);
    [header, &head, PAYLOAD, &end].concat()
}

pub fn cases() -> Vec<Case> {
    let text = samples::text(900, 1);
    let file = compress(&text, "-a lzw:bits=12");
    let (payload, end) = (first_head_end(&file), file.len() - 33);
    let mut garbled =
        forged(&file, LEN + 8, &crc32fast::hash(&vec![0xFF; end - payload]).to_le_bytes());
    garbled[payload..end].fill(0xFF);
    let mut wrong_total = flipped(&file, file.len() - 5);
    seal(&mut wrong_total[end..]);

    let blocks = compress(&text, "-a store --block-size 300");
    let record = first_head_end(&blocks) - HEADER_LEN + 300;
    let [first, second] = [HEADER_LEN + record, HEADER_LEN + 2 * record];
    let piece = |range: &str| compress(&text, &format!("--range {range}"));
    let mut ruined = compress(&text, "-a store --recovery 5");
    ruined[100..900].fill(0);

    let cases = [
        ("bad-magic", flipped(&file, 1), "the header is spoiled"),
        ("bad-header-crc", flipped(&file, 7), "the header fails its CRC"),
        ("bad-head-crc", flipped(&file, LEN), "offset 10, in block 0"),
        ("bad-stored-crc", flipped(&file, payload + 9), "the stored bytes have the CRC"),
        ("bad-hash", forged(&file, HASH, &[0; 8]), "the original's hash"),
        ("bad-codec-stream", garbled, "in block 0"),
        ("bad-length-zero", forged(&file, LEN, &[0; 4]), "impossible values"),
        ("bad-length-huge", forged(&file, LEN, &[0xFF; 4]), "impossible values"),
        ("bad-stored-length", forged(&file, LEN + 4, &(1u32 << 30).to_le_bytes()), "cut short"),
        ("bad-total-crc", wrong_total, "the data has the CRC"),
        ("bad-no-end", file[..end].to_vec(), "its end record is missing"),
        ("bad-trailing-bytes", [&file[..], b"more"].concat(), "extra bytes"),
        ("bad-dropped-block", [&blocks[..first], &blocks[second..]].concat(), "blocks are missing"),
        ("bad-index", flipped(&blocks, blocks.len() - 60), "the index fails its CRC"),
        ("bad-missing-piece", [piece(":300"), piece("600:")].concat(), "300:600 is missing"),
        ("bad-beyond-recovery", ruined, "the parity that is left mends"),
        ("unsupported-version", forged(&file, 4, &[200]), "format version 200"),
        ("unsupported-flag", forged(&file, 5, &[0x80]), "unknown flag 0x80"),
        ("unsupported-record", forged(&file, TYPE, b"?"), "unknown record type 0x3f"),
        ("unsupported-codec", forged(&file, CHAIN, &[127]), "unknown codec id 127"),
        ("unsupported-setting", forged(&file, CHAIN + 2, &[99]), "lzw the unknown value 99"),
        (
            "unsupported-setting-mixing",
            forged(&compress(&text, "-a mixing:contexts=arm64"), CHAIN + 2, &[2]),
            "mixing the unknown value 2",
        ),
        ("unsupported-model-mixing", with_unknown_model("mixing", 2), "unknown mixing model 99"),
        (
            "unsupported-model-block-sort",
            with_unknown_model("block-sort", 0),
            "unknown block-sort model 99",
        ),
        (
            "unsupported-model-image",
            with_unknown_model("image:width=64", 10),
            "unknown image model 99",
        ),
        ("unsupported-model-jpeg", with_unknown_model("jpeg", 0), "unknown JPEG model 99"),
        ("unsupported-model-audio", with_unknown_model("audio", 5), "unknown audio model 99"),
    ];
    cases.map(refused).into()
}
