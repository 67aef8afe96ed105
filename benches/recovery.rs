//! Times making 5% of parity for a .sqz file of 30 MB, and repairing it, beside par2.

#[path = "../tests/support/mod.rs"]
mod support;

use std::time::Instant;

use support::samples::{self, Rng};
use support::{SQUEEZE, Sandbox};

const RUNS: usize = 7;

/// The best seconds of `command`, with the script `before` run ahead of it each time.
fn best(sandbox: &Sandbox, before: &str, program: &str, args: &str) -> f64 {
    let once = |_| {
        sandbox.sh(before).ok();
        let start = Instant::now();
        let output = sandbox.command(program).args(args.split(' ')).output().unwrap();
        assert!(output.status.success(), "{program} {args} failed");
        start.elapsed().as_secs_f64()
    };
    (0..RUNS).map(once).fold(f64::INFINITY, f64::min)
}

fn row(work: &str, ours: f64, theirs: f64) {
    println!("| {work} | {ours:.3} s | {theirs:.2} s | {:.0} |", theirs / ours);
}

fn main() {
    let sandbox = Sandbox::new();
    if sandbox.command("par2").arg("-V").output().is_err() {
        return println!("recovery: par2 is not installed");
    }
    sandbox.write("data", samples::random(30_000_000, 1));
    sandbox.run(&["compress", "-1", "data", "-o", "plain.sqz"]).ok();

    println!("| Work | squeeze | par2 | Times as fast |\n|---|--:|--:|--:|");
    let ours =
        best(&sandbox, "rm -f safe.sqz", SQUEEZE, "repair --recovery 5 plain.sqz -o safe.sqz");
    let fresh = "rm -f *.par2; cp plain.sqz copy";
    row("Make 5% of parity", ours, best(&sandbox, fresh, "par2", "create -q -r5 copy"));

    // par2's default of 2000 blocks has 100 of parity, which 40 sectors cannot exhaust.
    let harms: [(&str, usize, usize); 2] =
        [("Repair a stretch of 4%", 1, 1_200_000), ("Repair 40 scattered sectors", 40, 4096)];
    for (work, count, len) in harms {
        for (sound, damaged) in [("safe.sqz", "bad.sqz"), ("plain.sqz", "bad")] {
            let (mut file, mut rng) = (sandbox.read(sound), Rng(1));
            (0..count).for_each(|_| file[rng.below(28_000_000)..][..len].fill(0));
            sandbox.write(damaged, file);
        }
        let ours = best(&sandbox, "rm -f mended.sqz", SQUEEZE, "repair bad.sqz -o mended.sqz");
        let theirs = best(&sandbox, "rm -f copy.1; cp bad copy", "par2", "repair -q copy.par2");
        sandbox.sh("cmp safe.sqz mended.sqz; cmp plain.sqz copy").ok();
        row(work, ours, theirs);
    }
}
