//! The coders that the levels use for any data.

pub mod block_sort;
pub mod inside;
pub mod lzh;
pub mod lzrc;
pub mod mixing;
