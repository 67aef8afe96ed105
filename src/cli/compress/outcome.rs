//! Tells the user when the codec that `-a` names did not pay.

use std::io;

use crate::cli::console::Console;
use crate::codec::{Chain, Kind};
use crate::container::Totals;
use crate::stream::{self, CompressOptions};

/// Warns if the .sqz file is as large as it would be with the data stored, which is then what it holds.
pub fn warn_if_stored(name: &str, totals: Totals, options: &CompressOptions, console: &Console) {
    let is_coder = |chain: &&Chain| {
        let mut kinds = chain.stages().iter().map(|stage| stage.codec.kind);
        !chain.is_store() && !chain.is_playable() && kinds.any(|kind| kind == Kind::Coder)
    };
    let Some(chain) = options.chain.as_ref().filter(is_coder).filter(|_| options.lock.is_none())
    else {
        return;
    };
    let Totals { original, compressed } = totals;
    // Parity grows with the data, so it is counted at what it adds to an empty file and its share.
    let parity = original * u64::from(options.recovery.unwrap_or(0)) / 100;
    if original > 0 && compressed > original && compressed >= original + parity + overhead(options)
    {
        console.warn(format_args!(
            "{name}: {chain} would have made the data larger, so it was stored as it is; \
             without -a, squeeze chooses a codec that suits it"
        ));
    }
}

/// What the container adds to one stored block.
fn overhead(options: &CompressOptions) -> u64 {
    let (chain, recovery) = (Some(Chain::store()), options.recovery);
    let stored = CompressOptions { chain, recovery, ..CompressOptions::default() };
    stream::compress(&[0][..], io::sink(), &stored).map_or(0, |totals| totals.compressed - 1)
}
