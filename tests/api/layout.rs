//! The imports of `src/` follow the layout that CONTRIBUTING.md shows.

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The modules in the first column of CONTRIBUTING.md's table, from the top.
fn layers() -> Vec<String> {
    let page = fs::read_to_string(format!("{ROOT}/CONTRIBUTING.md")).unwrap();
    let rows = page.lines().skip_while(|line| !line.starts_with("| `src/`")).skip(2);
    let cells = rows.map_while(|row| row.split('|').nth(1));
    let names = cells.flat_map(|cell| cell.split('`').skip(1).step_by(2));
    names.map(|name| name.trim_end_matches('/').to_owned()).collect()
}

/// Every file but the tests and the crate's roots, as its module's path and the paths that it imports.
fn modules() -> Vec<(Vec<String>, Vec<Vec<String>>)> {
    let source = Path::new(ROOT).join("src");
    let files = glob::glob(&format!("{}/**/*.rs", glob::Pattern::escape(source.to_str().unwrap()))).unwrap();
    let module = |file: PathBuf| {
        let stem = file.strip_prefix(&source).unwrap().with_extension("");
        let path: Vec<String> =
            stem.iter().map(|part| part.to_str().unwrap().into()).filter(|part| part != "mod").collect();
        let imports = imports(&fs::read_to_string(&file).unwrap(), &path);
        (path, imports)
    };
    let is_left_out = |part: &String| ["tests", "lib", "main"].contains(&&**part);
    files.map(Result::unwrap).map(module).filter(|(path, _)| !path.iter().any(is_left_out)).collect()
}

/// The whole paths that a file names with `crate::` or `super::`, in `use` statements and elsewhere. Its comments and
/// its tests are left out.
fn imports(text: &str, module: &[String]) -> Vec<Vec<String>> {
    let before_tests = text.split("\n#[cfg(test)]\nmod tests {").next().unwrap();
    let code: Vec<&str> = before_tests.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    let code = code.join("\n");
    let statements = code.split("\nuse ").skip(1).map(|rest| rest.split(';').next().unwrap());
    let words = code.split(|letter: char| !(letter.is_alphanumeric() || matches!(letter, '_' | ':')));
    let whole_words = words.filter(|word| word.contains("::") && !word.ends_with(':'));
    let mut paths: Vec<Vec<String>> =
        whole_words.map(|word| word.split("::").map(String::from).collect()).collect();
    for statement in statements {
        let mut open = vec![Vec::new()];
        for piece in format!("{statement},").split_inclusive(['{', '}', ',']) {
            let (names, mark) = piece.split_at(piece.len() - 1);
            let names = names.split("::").map(str::trim).filter(|name| !name.is_empty());
            let path: Vec<String> =
                open[open.len() - 1].iter().cloned().chain(names.map(String::from)).collect();
            match mark {
                "{" => open.push(path),
                "}" => {
                    open.pop();
                    paths.push(path);
                }
                _ => paths.push(path),
            }
        }
    }
    let resolve = |path: Vec<String>| match path.first()?.as_str() {
        "crate" => Some(path[1..].to_vec()),
        "super" => Some([&module[..module.len() - 1], &path[1..]].concat()),
        _ => None,
    };
    paths.into_iter().filter_map(resolve).filter(|path| !path.is_empty()).collect()
}

#[test]
fn a_path_outside_a_use_statement_is_seen() {
    let text = "//! Not crate::comment.\nfn work() { super::mpi::join(); crate::plot::draw() }";
    let found = imports(text, &["collective".into(), "launcher".into()]);
    assert_eq!(found, [vec!["collective", "mpi", "join"], vec!["plot", "draw"]]);
}

#[test]
fn each_module_uses_only_those_above_it() {
    let layers = layers();
    let height = |name: &String| {
        layers.iter().position(|layer| layer == name).unwrap_or_else(|| panic!("{name} is not in the table"))
    };
    for (module, imports) in modules() {
        for import in imports {
            assert!(height(&import[0]) <= height(&module[0]), "{module:?} imports {import:?}");
        }
    }
}

#[test]
fn the_network_needs_no_data() {
    let of_network = modules().into_iter().filter(|(module, _)| module[0] == "network");
    let used: BTreeSet<String> =
        of_network.flat_map(|(_, imports)| imports).map(|path| path[0].clone()).collect();
    assert!(used.contains("read") && !used.contains("data"));
}

/// A folder's `mod.rs` declares its files, and is not counted against them.
#[test]
fn no_two_files_import_each_other() {
    let modules = modules();
    let uses = |imports: &[Vec<String>], other: &[String]| imports.iter().any(|path| path.starts_with(other));
    for (one, its_imports) in &modules {
        for (other, other_imports) in
            modules.iter().filter(|(other, _)| !other.starts_with(one) && !one.starts_with(other))
        {
            assert!(!(uses(its_imports, other) && uses(other_imports, one)), "{one:?} and {other:?}");
        }
    }
}
