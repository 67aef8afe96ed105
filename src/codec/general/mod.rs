//! The coders that the levels use for any data.

pub mod block_sort;
pub mod lzh;
pub mod mixing;
