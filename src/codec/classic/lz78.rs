//! LZ78: each token names a known phrase and a byte, which together are the next phrase.
//!
//! Phrase 0 is empty. With `n` more phrases known, a token is the phrase's number in as many bits as
//! `n` has, and then the byte, packed lowest bit first. After 65535 tokens the dictionary starts
//! again. The input's last byte always ends a token, even one that repeats a known phrase.

use crate::bits::{LsbReader, LsbWriter};
use crate::buffer::Buffer;
use crate::codec::parts::dictionary::phrases::{MAX_PHRASE, Phrases, WRITE_SLACK};
use crate::codec::parts::dictionary::trie::Trie;
use crate::codec::{Codec, DecodeError, Level, Settings, Workspace};

pub static CODEC: Codec = Codec {
    id: 14,
    name: "lz78",
    summary: "Lempel-Ziv 1978: each token is an earlier phrase and one more byte",
    encode,
    decode,
    block_size: |_| 2 << 20,
    encode_memory: |len, _, _| Trie::memory(len.min(MAX_TOKENS)),
    decode_memory: |_, _| 2 * Phrases::memory(MAX_TOKENS),
    ..Codec::PLAIN
};

/// The tokens that one dictionary lasts for.
const MAX_TOKENS: usize = u16::MAX as usize;

fn number_width(known: usize) -> u32 {
    usize::BITS - known.leading_zeros()
}

fn encode(input: &[u8], _: &Settings, _: Level, workspace: &mut Workspace, out: &mut Buffer) {
    let Some((&last, body)) = input.split_last() else { return };
    let mut writer = LsbWriter::new(out);
    let mut write_token = |number: u16, byte: u8, known| {
        let width = number_width(known);
        writer.write(u64::from(byte) << width | u64::from(number), width + 8);
    };
    workspace.with(|trie: &mut Trie, _| {
        let (empty, capacity) = (Trie::root(0), input.len().min(MAX_TOKENS));
        let (mut matched, mut known) = (empty, 0);
        trie.reset(capacity);
        for &byte in body {
            matched = trie.child(matched, byte).unwrap_or_else(|vacancy| {
                write_token(trie.code(matched), byte, known);
                known += 1;
                trie.insert(vacancy, known as u16);
                if known == MAX_TOKENS {
                    trie.reset(capacity);
                    known = 0;
                }
                empty
            });
        }
        write_token(trie.code(matched), last, known);
    });
    writer.finish();
}

fn decode(
    stream: &[u8],
    _: &Settings,
    limit: usize,
    workspace: &mut Workspace,
    out: &mut Buffer,
) -> Result<(), DecodeError> {
    let mut reader = LsbReader::new(stream);
    workspace.with(|phrases: &mut Phrases, _| {
        phrases.reset(0, 1);
        // A buffer grows by what it holds, so a short one would grow again at every token.
        out.room(3 * MAX_PHRASE);
        while reader.bytes_read() < stream.len() {
            let known = phrases.count() - 1;
            let (number, byte) = (reader.read(number_width(known)) as usize, reader.read(8) as u8);
            if reader.overran() {
                return Err(DecodeError::Truncated);
            }
            if number > known {
                return Err(DecodeError::Invalid("a token names a phrase that is not known yet"));
            }
            let room = out.room(MAX_PHRASE + WRITE_SLACK);
            let len = phrases.write(number, room);
            room[len] = byte;
            out.advance(len + 1);
            if out.len() > limit {
                return Err(DecodeError::TooLong);
            }
            if known + 1 == MAX_TOKENS {
                phrases.truncate(1);
            } else {
                phrases.push(number, byte);
            }
        }
        Ok(())
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testkit::{decode, encode, samples};

    fn packed(tokens: &[(u64, char)]) -> Vec<u8> {
        let mut out = Buffer::new();
        let mut writer = LsbWriter::new(&mut out);
        for (known, &(number, byte)) in tokens.iter().enumerate() {
            writer.write(number, number_width(known));
            writer.write(byte.into(), 8);
        }
        writer.finish();
        out.into_vec()
    }

    #[test]
    fn the_worked_example_holds() {
        let tokens = [(0, 'A'), (0, 'B'), (2, 'C'), (3, 'A'), (2, 'A'), (4, 'A'), (6, 'B')];
        assert_eq!(encode("lz78", b"ABBCBCABABCAABCAAB"), packed(&tokens));
    }

    #[test]
    fn a_known_phrase_at_the_end_repeats_its_token() {
        assert_eq!(encode("lz78", b"AABAB"), packed(&[(0, 'A'), (1, 'B'), (1, 'B')]));
    }

    #[test]
    fn an_unknown_phrase_and_a_cut_token_are_errors() {
        let stream = packed(&[(0, 'A'), (0, 'B'), (3, 'C')]);
        assert!(matches!(decode("lz78", &stream, 99), Err(DecodeError::Invalid(_))));
        assert_eq!(decode("lz78", &stream[..2], 99), Err(DecodeError::Truncated));
    }

    #[test]
    fn input_that_outlasts_a_dictionary_comes_back() {
        let input = samples::random(400_000, 1);
        assert!(decode("lz78", &encode("lz78", &input), input.len()) == Ok(input));
    }
}
