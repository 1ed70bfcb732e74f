// SPDX-License-Identifier: GPL-2.0

//! The folders of the model and of the driver are layers: no circle of imports leaves a folder.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

type Module = Vec<String>;

const MODEL_LAYERS: [&str; 6] = ["list", "v4l2", "description", "entity", "render", "fault"];

/// The code of `module` and of all the modules in it, without comments.
fn read(file: &Path, module: Module, all: &mut BTreeMap<Module, String>) {
    let text = fs::read_to_string(file).unwrap();
    let code = text.lines().map(|line| line.split("//").next().unwrap());
    let folder = match file.ends_with("mod.rs") {
        true => file.parent().unwrap().to_owned(),
        false => file.with_extension(""),
    };
    for line in code.clone() {
        if let Some(name) = line
            .split_once("mod ")
            .and_then(|it| it.1.strip_suffix(';'))
        {
            let child = [&module[..], &[name.to_owned()]].concat();
            read(&folder.join(name).with_extension("rs"), child, all);
        }
    }
    all.insert(module, code.collect::<Vec<_>>().join(" "));
}

/// Every path in `code` that starts with `crate` or `super`, with its braces multiplied out.
fn paths(code: &str) -> Vec<Vec<String>> {
    let spaced = code.replace("::", " \0 ");
    let spaced: String = (spaced.chars())
        .flat_map(|it| match it.is_alphanumeric() || it == '_' {
            true => vec![it],
            false => vec![' ', it, ' '],
        })
        .collect();
    let (mut found, mut path, mut open) = (Vec::new(), Vec::new(), Vec::<Vec<String>>::new());
    let mut last = "";
    for word in spaced.split_whitespace() {
        match word {
            "\0" => {}
            "{" if last == "\0" && !path.is_empty() => open.push(path.clone()),
            "," | "}" if !open.is_empty() => {
                found.extend((!matches!(last, "," | "}")).then_some(path));
                open.truncate(open.len() - usize::from(word == "}"));
                path = open.last().cloned().unwrap_or_default();
            }
            _ if !path.is_empty() && (last == "\0" || !open.is_empty()) => path.push(word.into()),
            _ => {
                found.push(std::mem::take(&mut path));
                // A visibility, as in `pub(in crate::driver)`, imports nothing.
                let starts = matches!(word, "crate" | "super") && !matches!(last, "in" | "\0");
                path.extend(starts.then(|| word.into()));
            }
        }
        last = word;
    }
    found.retain(|path| path.len() > 1);
    found
}

/// For each module under `top`, the others there that it declares or names.
fn imports(top: &str, file: &str) -> BTreeMap<Module, BTreeSet<Module>> {
    let mut all = BTreeMap::new();
    read(
        &Path::new(env!("CARGO_MANIFEST_DIR")).join(file),
        vec![top.into()],
        &mut all,
    );
    let resolve = |module: &Module, path: Vec<String>| {
        let mut full = module.clone();
        for step in path {
            match step.as_str() {
                "crate" => full.clear(),
                "super" => drop(full.pop()),
                _ => full.push(step),
            }
        }
        let mut starts = (1..=full.len()).rev().map(|len| full[..len].to_vec());
        starts.find(|it| all.contains_key(it))
    };
    let of = |(module, code): (&Module, &String)| {
        let named = paths(code).into_iter().filter_map(|it| resolve(module, it));
        let children = all.keys().filter(|it| it[..it.len() - 1] == module[..]);
        (module.clone(), named.chain(children.cloned()).collect())
    };
    all.iter().map(of).collect()
}

fn reachable<'a>(
    imports: &'a BTreeMap<Module, BTreeSet<Module>>,
    from: &'a Module,
) -> BTreeSet<&'a Module> {
    let (mut seen, mut next) = (BTreeSet::new(), vec![from]);
    while let Some(module) = next.pop() {
        next.extend(imports[module].iter().filter(|&it| seen.insert(it)));
    }
    seen
}

#[test]
fn each_layer_of_the_model_uses_only_those_before_it() {
    let rank = |module: &Module| {
        MODEL_LAYERS
            .iter()
            .position(|it| Some(*it) == module.get(1).map(String::as_str))
    };
    let mut downwards = 0;
    for (module, used) in imports("model", "mod.rs")
        .iter()
        .filter(|it| it.0.len() > 1)
    {
        for other in used {
            assert!(
                rank(other).unwrap() <= rank(module).unwrap(),
                "{module:?} uses {other:?}"
            );
            downwards += usize::from(rank(other) < rank(module));
        }
    }
    assert!(downwards > 0, "no imports were found");
}

#[test]
fn no_circle_of_imports_in_the_driver_leaves_a_folder() {
    let imports = imports("driver", "../driver.rs");
    let mut across = 0;
    for (module, used) in &imports {
        for other in used.iter().filter(|it| it.get(1) != module.get(1)) {
            let is_circle = reachable(&imports, other).contains(module);
            assert!(!is_circle, "{module:?} and {other:?} use each other");
            across += usize::from(module.len() > 1);
        }
    }
    assert!(across > 0, "no imports were found");
}
