//! The plugins together.

mod colons;
mod history;
mod mirrors;
mod pair;
mod recovery;

use std::path::Path;

#[test]
fn a_module_imports_only_those_above_it() {
    let app = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/app");
    let declared = include_str!("../mod.rs").lines().filter_map(|line| line.split_once("mod ")?.1.strip_suffix(';'));
    let order: Vec<&str> = declared.collect();
    let mut imports = 0;
    for entry in walkdir::WalkDir::new(&app).into_iter().flatten().filter(|entry| entry.file_type().is_file()) {
        let path = entry.path().strip_prefix(&app).unwrap().with_extension("");
        let rank = order.iter().position(|module| path.starts_with(module));
        let Some(rank) = rank.filter(|_| !path.ends_with("tests") && !path.starts_with("tests")) else { continue };
        let text = std::fs::read_to_string(entry.path()).unwrap();
        let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
        let is_root = path.ends_with("mod") && path.components().count() == 2 || path.components().count() == 1;
        assert!(!(is_root && code.contains("super::")), "{} must name other modules in full", path.display());
        for rest in code.split("crate::app::").skip(1) {
            let named = if rest.starts_with('{') { rest.split('}').next() } else { rest.split([':', ';']).next() };
            for module in named.unwrap().split([',', '{', ' ', '\n']).filter(|name| !name.is_empty()) {
                assert!(order[..=rank].contains(&module), "{} imports {module}", path.display());
                imports += 1;
            }
        }
    }
    assert!(imports > 50, "only {imports} imports were seen");
}
