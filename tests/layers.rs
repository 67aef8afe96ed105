//! The rules of docs/architecture.md on who may import whom, checked on the source text.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// From the top down. Modules that are not listed lie below them all.
const LAYERS: [&str; 11] = [
    "cli",
    "analysis",
    "export",
    "open",
    "archive",
    "repair",
    "stream",
    "plan",
    "container",
    "formats",
    "codec",
];
const FAMILIES: [&str; 4] = ["classic", "general", "media", "transform"];

type ModulePath = Vec<String>;

#[derive(Default)]
struct Module {
    /// The paths that its code names, as they are written.
    uses: Vec<ModulePath>,
    /// The paths that it only passes on, by `pub use`.
    exports: Vec<ModulePath>,
}

/// The paths in a tree such as `a::{b, c::{self, d}}`, or in any other code.
fn paths_in(code: &str) -> Vec<ModulePath> {
    let code = code.replace("::{", "«").replace("::", "§");
    let (mut paths, mut prefixes, mut word) = (Vec::new(), vec![String::new()], String::new());
    for c in code.chars().chain([' ']) {
        if c.is_alphanumeric() || c == '_' || c == '§' {
            word.push(c);
            continue;
        }
        let is_empty = word.is_empty();
        let path = prefixes.last().unwrap().clone() + &std::mem::take(&mut word);
        if c == '«' {
            prefixes.push(path + "§");
        } else if !is_empty && path.contains('§') {
            paths.push(path.split('§').filter(|name| *name != "self").map(String::from).collect());
        }
        if c == '}' && prefixes.len() > 1 {
            prefixes.pop();
        }
    }
    paths
}

fn read_modules(folder: &Path, path: &[String], modules: &mut BTreeMap<ModulePath, Module>) {
    for file in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = file.file_stem().unwrap().to_str().unwrap();
        let own = [path, &[name.to_owned()]].concat();
        if ["tests", "testkit", "fuzzing", "lib", "main", "allocator"].contains(&name) {
            continue;
        } else if file.is_dir() {
            read_modules(&file, &own, modules);
        } else if file.extension().unwrap() == "rs" {
            let text = fs::read_to_string(&file).unwrap();
            let lines = text.split("mod tests {").next().unwrap().lines();
            let code: Vec<&str> = lines.map(|line| line.split("//").next().unwrap()).collect();
            let module =
                modules.entry(if name == "mod" { path.to_vec() } else { own }).or_default();
            for statement in code.join("\n").split(';') {
                let list = match statement.contains("pub use ") {
                    true => &mut module.exports,
                    false => &mut module.uses,
                };
                list.extend(paths_in(&statement.replace("pub(in crate::", "(")));
            }
        }
    }
}

/// The module that defines what `from` calls `path`.
fn resolve(
    modules: &BTreeMap<ModulePath, Module>,
    from: &ModulePath,
    path: &[String],
) -> ModulePath {
    let mut at = from.clone();
    for (step, name) in path.iter().enumerate() {
        let child = [&at[..], std::slice::from_ref(name)].concat();
        match name.as_str() {
            "crate" => at.clear(),
            "super" => _ = at.pop(),
            _ if modules.contains_key(&child) => at = child,
            _ if step == 0 => break,
            _ => {
                let named =
                    modules.get(&at).into_iter().flat_map(|m| m.exports.iter().chain(&m.uses));
                let mut origins = named.filter(|origin| origin.last() == Some(name));
                return origins.next().map_or(at.clone(), |origin| resolve(modules, &at, origin));
            }
        }
    }
    at
}

/// Each pair of a module and another one that it imports from.
fn imports() -> BTreeSet<(ModulePath, ModulePath)> {
    let mut modules = BTreeMap::new();
    read_modules(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[], &mut modules);
    let mut pairs = BTreeSet::new();
    for (from, module) in &modules {
        let targets = module.uses.iter().map(|path| resolve(&modules, from, path));
        pairs
            .extend(targets.filter(|to| to != from && !to.is_empty()).map(|to| (from.clone(), to)));
    }
    assert!(pairs.len() > 500, "the imports were not found");
    pairs
}

#[track_caller]
fn forbid(is_wrong: impl Fn(&ModulePath, &ModulePath) -> bool) {
    let wrong = imports().into_iter().filter(|(from, to)| is_wrong(from, to));
    let lines = wrong.map(|(from, to)| format!("{} imports {}\n", from.join("::"), to.join("::")));
    let lines: String = lines.collect();
    assert!(lines.is_empty(), "\n{lines}");
}

#[test]
fn no_import_points_to_a_higher_layer() {
    let depth = |path: &ModulePath| LAYERS.iter().position(|name| *name == path[0]).unwrap_or(99);
    forbid(|from, to| depth(to) < depth(from));
}

#[test]
fn no_codec_or_part_imports_another_codec() {
    let codec = |path: &ModulePath| {
        (path.len() > 2 && path[0] == "codec" && FAMILIES.contains(&&*path[1]))
            .then(|| path[..3].to_vec())
    };
    forbid(|from, to| {
        let is_bound = codec(from).is_some() || from.get(1).is_some_and(|name| name == "parts");
        is_bound && codec(to).is_some() && codec(to) != codec(from)
    });
}

#[test]
fn no_two_files_import_each_other() {
    let all = imports();
    forbid(|from, to| from < to && all.contains(&(to.clone(), from.clone())));
}
