//! The appendix: everything that a reader needs to reproduce the numbers.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use optlab_problems::collections::{self, SETS};
use optlab_problems::{Format, split_part};
use optlab_report::latex::{escape, label};
use optlab_sessions::Settings;

use super::package::Package;
use super::text::{code, listing};
use crate::manifest::is_inside;
use crate::{MethodDescriptions, Plan};

/// What `plugin new` gives every plugin is in the folder, but is not printed.
const UNPRINTED: [&str; 4] = ["optlab-plugin", "optlab.h", "optlab.f90", "Cargo.lock"];

const LINE: usize = 100;

pub fn section(plan: &Plan, descriptions: &MethodDescriptions, package: &mut Package) -> String {
    package.add("study.toml", plan.study.clone());
    let (plugins, flags) = plugins(plan, descriptions, package);
    let caution = if flags.is_empty() {
        ""
    } else {
        " It runs a plugin only if you name it, so read the sources of Appendix~\\ref{sec:plugins} first."
    };
    format!(
        "\\section{{Getting the same numbers}}\n\
         The folder of this paper holds every run's settings, problem and outcome. In it, this command makes each run again, and \
         compares its status and counts, and every bit of its last $f$ and $\\Vert g\\Vert$, with the record and with \
         \\texttt{{results.csv}}. Only the times may differ. It also checks that the tables, figures and text are unchanged.{caution}\n{}\n\
         \\noindent The study was this (\\texttt{{study.toml}}). Its paths are the author's.\n{}\n\
         \\section{{The methods}}\\label{{sec:methods}}\n{}{plugins}{}",
        listing(&format!("optlab replay . --verify{flags}")),
        listing(&plan.study),
        methods(plan, descriptions),
        problems(plan, package),
    )
}

fn methods(plan: &Plan, descriptions: &MethodDescriptions) -> String {
    let mut text = "Here \\texttt{g} is the gradient, \\texttt{g1} and \\texttt{d1} are the previous gradient and direction, \\texttt{s} is \
        the last step, and \\texttt{y} is \\texttt{g - g1}.\n".to_owned();
    let mut printed = BTreeMap::new();
    for variant in &plan.variants {
        text += &format!("\\subsection*{{{}}}\n", label(&variant.label));
        for part in descriptions.methods.get(&variant.label).into_iter().flatten() {
            text += &format!("\\noindent The {} {}", escape(&part.kind), code(&part.name));
            let first = *printed.entry((&part.name, &part.statement)).or_insert(&variant.label);
            if *first != variant.label {
                text += &format!(" is as for {}.\n\n", label(first));
                continue;
            }
            let source = if part.source.is_empty() {
                String::new()
            } else {
                format!(" Source: {}.", part.source.trim_end_matches('.'))
            };
            text += &format!(".{}\n{}\n", escape(&source), listing(&part.statement));
        }
        let mut settings = variant.settings.clone();
        // A formula of several lines is already printed above.
        settings.retain(|_, value| !(value.trim().contains('\n') && descriptions.methods.contains_key(&variant.label)));
        text += &format!("\\noindent Its settings:\n{}", listing(&packed(&settings)));
    }
    text
}

/// The settings, with as many on each line as fit.
fn packed(settings: &Settings) -> String {
    let mut lines: Vec<String> = Vec::new();
    for (key, value) in settings {
        let setting = format!("{key} = {}", value.trim().replace('\n', "\n    "));
        match lines.last_mut() {
            Some(line) if line.len() + setting.len() < LINE && !(line.contains('\n') || setting.contains('\n')) => {
                *line += &format!(",  {setting}")
            }
            _ => lines.push(setting),
        }
    }
    lines.join("\n")
}

/// A name for a file or folder that is like `name`, and is not `taken` yet.
fn free_name(name: &str, taken: &mut BTreeSet<String>) -> String {
    let stem: String = name.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '-' }).take(60).collect();
    let stem = Some(stem.trim_matches('-')).filter(|stem| !stem.is_empty()).unwrap_or("unnamed");
    let mut names = [stem.to_owned()].into_iter().chain((2..).map(|number| format!("{stem}-{number}")));
    names.find(|name| taken.insert(name.to_lowercase())).unwrap_or_default()
}

/// The section on plugins, and the `--plugin` flags that load them.
fn plugins(plan: &Plan, descriptions: &MethodDescriptions, package: &mut Package) -> (String, String) {
    let mut text = String::new();
    let mut flags = String::new();
    let mut taken = BTreeSet::new();
    for (hash, plugin) in &descriptions.plugins {
        let Some(id) = plan.plugins().find(|id| id.hash == *hash) else { continue };
        let folder = format!("plugins/{}", free_name(&id.name, &mut taken));
        let is_project =
            plugin.files.keys().any(|name| name == "Cargo.toml" || name.to_lowercase().ends_with("makefile"));
        flags +=
            &format!(" --plugin {folder}{}", plugin.script.as_ref().map_or(String::new(), |name| format!("/{name}")));
        text += &format!("\\subsection*{{{}}}\n", escape(&id.name));
        if plugin.files.is_empty() {
            package.notes.push(format!("no source was found beside the library of {}; put it in {folder}", id.name));
            text += &format!("Its source was not recorded. Put its library in {}.\n", code(&folder));
        } else if plugin.script.is_some() {
            text += &format!("It is a script, and needs {}.\n\n", escape(&id.version));
            let outside = plugin.files.keys().filter(|name| !is_inside(Path::new(name)));
            for name in plugin.left_out.iter().chain(outside) {
                package.notes.push(format!("{} also needs {name}, which is not copied to {folder}", id.name));
                text += &format!("It also needs {}, which is not in this folder.\n\n", code(name));
            }
        } else if !is_project {
            text += &format!("It has no build file. Compile it to a shared library in {} first.\n\n", code(&folder));
        }
        for (name, source) in plugin.files.iter().filter(|(name, _)| is_inside(Path::new(name))) {
            package.add(format!("{folder}/{name}"), source.clone());
            if !UNPRINTED.iter().any(|ours| Path::new(name).starts_with(ours)) {
                text += &format!("\\medskip\\noindent {}\n{}\n", code(&format!("{folder}/{name}")), listing(source));
            }
        }
    }
    (if text.is_empty() { text } else { format!("\\section{{The plugins}}\\label{{sec:plugins}}\n{text}") }, flags)
}

/// The user's own problem files.
fn problems(plan: &Plan, package: &mut Package) -> String {
    let mut seen: BTreeSet<&str> = SETS.into_iter().flat_map(collections::ids).collect();
    let mut text = String::new();
    let mut taken = BTreeSet::new();
    for instance in plan.instances.iter().filter(|instance| seen.insert(&instance.id)) {
        let problem = plan.problem(instance);
        let Some(source) = problem.source() else { continue };
        let extension = if source.format == Format::Sif { "SIF" } else { "toml" };
        let stem = free_name(&instance.id, &mut taken);
        let data = source.data_files();
        let folder = if data.is_empty() { "problems".into() } else { format!("problems/{stem}") };
        for (key, word) in data.iter().filter(|(key, _)| !source.overrides.contains_key(key)) {
            let file = split_part(word).0;
            let bytes = source.data.get(key).and_then(|blob| blob.bytes().ok());
            if is_inside(Path::new(file))
                && let Some(bytes) = bytes
            {
                package.add(format!("{folder}/{file}"), bytes.to_vec());
            }
        }
        let name = format!("{folder}/{stem}.{extension}");
        package.add(&name, source.text.to_string());
        // SIF files are long, and are published elsewhere.
        if source.format != Format::Sif {
            text += &format!("\\medskip\\noindent {}\n{}\n", code(&name), listing(&source.text));
        }
    }
    if text.is_empty() { text } else { format!("\\section{{The problems that are not bundled}}\n{text}") }
}
