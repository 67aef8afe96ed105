//! Reads, cuts into blocks, runs the workers and writes in order, in bounded memory.

mod cache;
mod compress;
mod cutter;
mod decoded;
mod decompress;
mod encode;
pub mod encryption;
mod flush;
mod frame;
mod held;
mod lookahead;
mod options;
mod passphrase;
pub mod pipeline;
mod pool;
pub mod raw;
pub mod repeats;
mod seekable;
mod selector;
mod shared;
mod spill;
mod spilled_block;
mod summary;

pub use cache::{BlockCache, SendFetch};
pub use compress::{compress, compress_range, write_blocks, write_fed};
pub use decoded::{Decoded, StoredBlock, Stretch};
pub use decompress::{ALL, decompress, decompress_file, decompress_ranges, decompress_watched};
pub use flush::compress_flushing;
pub use frame::write_stream;
pub use options::{
    CompressOptions, DEFAULT_MEMORY_LIMIT, DEFAULT_WINDOW, DecompressOptions, MIN_BLOCK_SIZE,
    WHOLE_WINDOW, thread_count, usable_memory,
};
pub use passphrase::Passphrase;
pub use pool::lock;
pub use seekable::SeekableReader;
pub use selector::{Watcher, encrypted_among_plain, versions_need_a_file};
pub use shared::{Shared, Slice};
pub use summary::Summary;

#[cfg(test)]
mod tests;
