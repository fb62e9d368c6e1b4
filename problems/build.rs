//! Embeds the collections' files, unparsed, as a table of ids and texts.

use std::fmt::Write;
use std::path::Path;
use std::{env, fs};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=collections");
    let root = Path::new(&env::var("CARGO_MANIFEST_DIR")?).join("collections");
    let mut table = String::from("&[\n");
    for folder in fs::read_dir(root)?.filter_map(|entry| Some(entry.ok()?.path())).filter(|path| path.is_dir()) {
        let set = folder.file_name().unwrap_or_default().to_string_lossy();
        let mut files = fs::read_dir(&folder)?.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<_>>>()?;
        files.retain(|path| path.extension().is_some_and(|extension| extension == "toml"));
        files.sort_by_key(|path| path.with_extension(""));
        for path in files {
            let name = path.file_stem().unwrap_or_default().to_string_lossy();
            // An id such as `mgh01` already contains the name of its set.
            let id = if name.starts_with(&*set) { name.to_string() } else { format!("{set}/{name}") };
            let bounds = fs::read_to_string(path.with_extension("bounds")).ok();
            let fields = format!("set: {set:?}, id: {id:?}, text: include_str!({path:?}), bounds: {bounds:?}");
            writeln!(table, "    BuiltIn {{ {fields} }},")?;
        }
    }
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("collections.rs"), table + "]")?)
}
