//! Reads, cuts into blocks, runs the workers and writes in order, in bounded memory.

mod cache;
mod compress;
mod decompress;
mod encode;
mod options;
mod passphrase;
pub mod pipeline;
mod pool;
pub mod raw;
mod seekable;
mod selector;
mod summary;
mod window;

pub use cache::BlockCache;
pub use compress::{compress, compress_range, write_blocks};
pub use decompress::{ALL, decompress, decompress_ranges, decompress_watched};
pub use options::{
    CompressOptions, DEFAULT_MEMORY_LIMIT, DecompressOptions, MIN_BLOCK_SIZE, thread_count,
};
pub use passphrase::Passphrase;
pub use pool::lock;
pub use seekable::SeekableReader;
pub use selector::Watcher;
pub use summary::Summary;

#[cfg(test)]
mod tests;
