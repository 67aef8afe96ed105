//! Finds the stretches that a model of their own will take, so that far repeats leave them whole.

use std::ops::Range;

use memchr::memmem;

use super::signatures::{self, Body, Deflate, Found};
use super::{media, noise};
use crate::codec::general::inside::Packing;
use crate::codec::general::inside::deflate::Reader;
use crate::codec::media::jpeg::{self, Extent};
use crate::formats::tar_header;

/// A header that states more is taken at its word only this far.
const MAX_SPAN: u64 = 1 << 40;
/// JPEG headers that lead to no picture may take this many passes over the bytes, in all.
const FALSE_JPEG_PASSES: usize = 4;

/// The sound, pictures and compressed streams that start in `bytes`, in order and apart. The last
/// may end past `bytes`. Streams, which take far longer to find, count only `with_streams`.
///
/// Only headers are read. Where none states the end, it is where the bytes stop looking like noise.
pub fn modelled_spans(bytes: &[u8], with_streams: bool) -> Vec<Range<usize>> {
    let members = media::long_members(bytes, 0..bytes.len());
    let mut files = std::iter::once((0, MAX_SPAN))
        .chain(members.map(|(header, len)| (header + tar_header::LEN, len)));
    let (mut spans, mut at) = (Vec::new(), 0);
    let mut allowance = FALSE_JPEG_PASSES * bytes.len();
    loop {
        let samples = files.find_map(|(start, len)| samples(bytes, start, len));
        let before = samples.as_ref().map_or(bytes.len(), |span| span.start);
        while with_streams && let Some(found) = signatures::next(bytes, at..before) {
            at = found.start + 1;
            spans.extend(extent(bytes, found, &mut allowance).inspect(|span| at = span.end));
        }
        let Some(samples) = samples else { return spans };
        if samples.start >= at {
            at = samples.end;
            spans.push(samples);
        }
    }
}

/// The file at `start`, from its header to its last sample, if it is sound or a picture.
fn samples(bytes: &[u8], start: usize, len: u64) -> Option<Range<usize>> {
    let samples = media::samples_in(bytes.get(start..)?, len.min(MAX_SPAN))?;
    Some(start..start + usize::try_from(samples.end).ok()?)
}

fn extent(
    bytes: &[u8],
    Found { start, body }: Found,
    allowance: &mut usize,
) -> Option<Range<usize>> {
    match body {
        Body::Stored(member) => samples(bytes, member.start, member.len() as u64),
        Body::Jpeg => match jpeg::extent_within(&bytes[start..], allowance) {
            Extent::None => None,
            Extent::Unfinished => Some(start..bytes.len()),
            Extent::Whole(len) => Some(start..start + len),
        },
        Body::Deflate(stream) => Some(start..deflate_end(bytes, &stream)?),
    }
}

fn deflate_end(bytes: &[u8], stream: &Deflate) -> Option<usize> {
    let rest = bytes.get(stream.start..)?;
    let terminator: &[u8] = match (stream.packing, stream.end) {
        (Packing::Png, _) => return stream.chunks(bytes).last().map(|chunk| chunk.end),
        (_, Some(end)) => return Some(end),
        // Two bytes alone are too often chance.
        (Packing::Zlib, _) if !Reader::new(rest, 0).has_dynamic_header() => return None,
        (Packing::Zip, _) => b"PK\x07\x08",
        (Packing::Pdf, _) => b"endstream",
        _ => return Some(stream.start + noise::run_len(rest)),
    };
    // With no terminator all the rest is one span, so no byte is searched twice.
    Some(stream.start + memmem::find(rest, terminator).unwrap_or(rest.len()))
}
