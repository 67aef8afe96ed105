//! The memory limit of a container or a systemd unit, which Linux sets through control groups.

use std::fs;
use std::path::Path;

/// The lowest limit on this process's control group and those above it, if there is any.
pub fn cgroup_memory_limit() -> Option<u64> {
    lowest_limit(&fs::read_to_string("/proc/self/cgroup").ok()?, Path::new("/sys/fs/cgroup"))
}

/// `memberships` has a line `ID:CONTROLLERS:PATH` for each hierarchy; version 2 names no controllers.
///
/// A container may see its own group at `root`, under a path that it cannot see. Walking up finds it.
fn lowest_limit(memberships: &str, root: &Path) -> Option<u64> {
    let lowest_in = |line: &str| {
        let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
        let (hierarchy, files) = match controllers {
            "" => ("", &["memory.max", "memory.high"][..]),
            _ if controllers.split(',').any(|name| name == "memory") => {
                ("memory", &["memory.limit_in_bytes"][..])
            }
            _ => return None,
        };
        let groups = Path::new(path.trim_start_matches('/')).ancestors();
        let paths = groups.flat_map(|group| files.iter().map(move |file| group.join(file)));
        // No limit reads as "max".
        let read = |path| fs::read_to_string(root.join(hierarchy).join(path)).ok();
        paths.filter_map(|path| read(path)?.trim().parse::<u64>().ok()).min()
    };
    memberships.lines().filter_map(lowest_in).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit(memberships: &str, files: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = root.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        lowest_limit(memberships, root.path())
    }

    #[test]
    fn the_lowest_limit_on_the_way_up_counts() {
        let files =
            [("a/b/memory.max", "max\n"), ("a/memory.max", "500\n"), ("c/memory.max", "1\n")];
        assert_eq!(limit("0::/a/b\n", &files), Some(500));
        assert_eq!(limit("0::/\n", &[("memory.max", "9\n"), ("memory.high", "7\n")]), Some(7));
        assert_eq!(limit("0::/\n", &[("memory.max", "max\n")]), None);
        assert_eq!(limit("nonsense", &files), None);
    }

    #[test]
    fn a_version_1_container_finds_its_group_at_the_root() {
        let files = [("memory/memory.limit_in_bytes", "4096\n")];
        assert_eq!(limit("5:cpu:/x\n4:memory:/docker/abc\n0::/\n", &files), Some(4096));
    }
}
