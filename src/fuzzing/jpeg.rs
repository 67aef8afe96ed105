//! JPEG files, through the walk over their markers and through the `jpeg` codec.

#[path = "../../tests/support/jpeg.rs"]
pub(crate) mod files;

use super::samples;
use crate::buffer::Buffer;
use crate::codec::media::jpeg::{self, Extent};
use crate::codec::{Chain, Stage, Workspace};

/// Any file comes back, and its stream with one byte changed stays within the file's length.
pub fn run(file: &[u8]) {
    assert!(!matches!(jpeg::extent(file), Extent::Whole(len) if len > file.len()));
    let chain = Chain::new(vec![jpeg::stage(file).unwrap_or(Stage::new(&jpeg::CODEC))]);
    let (workspace, checksum) = (&mut Workspace::default(), crc32fast::hash(file) as usize);
    let (mut stream, mut restored) = (Buffer::new(), Buffer::new());
    chain.encode(file, if checksum.is_multiple_of(8) { 7 } else { 5 }, workspace, &mut stream);
    chain.decode(&stream, file.len(), 0, workspace, &mut restored).unwrap();
    assert!(restored[..] == *file);

    let at = (checksum >> 8) % stream.len();
    stream[at] = checksum as u8;
    if chain.decode(&stream, file.len(), 0, workspace, &mut restored).is_ok() {
        assert!(restored.len() <= file.len());
    }
}

pub fn seeds() -> Vec<Vec<u8>> {
    let random = (0..20).map(|seed| files::Jpeg::random(seed, 30).bytes());
    files::assorted().into_iter().map(|(_, file)| file).chain(random).collect()
}
