//! Loads a script, and builds the ABI tables of its components.

use std::collections::HashMap;
use std::ffi::{CString, c_char};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use optlab_base::{Error, Result};
use optlab_host::Library;
use optlab_plugin::abi::*;

use super::calls::{self, Script};
use super::interpreter::Interpreter;
use super::messages::LOAD;
use crate::file_kind::ScriptLanguage;

/// A worker's interpreters. Each folder has its own, so that two folders' helpers of one name stay apart.
#[derive(Default)]
pub(crate) struct Interpreters(HashMap<(ScriptLanguage, PathBuf), Rc<Interpreter>>);

/// Like a plugin's, a script's table lives as long as the worker.
fn leak(text: &str) -> *const c_char {
    CString::new(text.replace('\0', "")).unwrap_or_default().into_raw()
}

/// From the words `KEY KIND DEFAULT…`; a choice's default is the first.
fn parameter(words: &str) -> OptlabParameter {
    let words: Vec<_> = words.split(' ').chain([""; 2]).collect();
    let kind = match words[1] {
        "flag" => OPTLAB_FLAG,
        "integer" => OPTLAB_INTEGER,
        "choice" => OPTLAB_CHOICE,
        _ => OPTLAB_REAL,
    };
    let none = std::ptr::null();
    let size = size_of::<OptlabChoice>() as u32;
    let offered = words[2..].iter().filter(|word| kind == OPTLAB_CHOICE && !word.is_empty());
    let choices =
        Vec::leak(offered.map(|word| OptlabChoice { size, name: leak(word), help: none, formula: none }).collect());
    OptlabParameter {
        size: size_of::<OptlabParameter>() as u32,
        kind,
        key: leak(words[0]),
        symbol: none,
        help: c"a parameter of the script".as_ptr(),
        default_value: leak(words[2]),
        range: none,
        applies: none,
        choices: choices.as_ptr(),
        choice_count: choices.len(),
        locals: none,
    }
}

impl Interpreters {
    /// Runs the script, with the user's rights. `unpack` puts a file of this name and text where it can be read.
    pub fn open(&mut self, path: &Path, unpack: impl FnOnce(&str, &str) -> Result<PathBuf>) -> Result<Library> {
        let refusal = || Error::new(format!("cannot load the script {}", path.display()));
        let language = ScriptLanguage::of(path).ok_or_else(refusal)?;
        let key = (language, path.parent().unwrap_or(path).to_owned());
        if !self.0.contains_key(&key) {
            let (name, text) = language.adapter();
            // An earlier version must find the copies of its files, and not today's.
            let folder = Some(&*key.1).filter(|folder| folder.starts_with(crate::folders::sources()));
            self.0.insert(key.clone(), Rc::new(Interpreter::start(language, &unpack(name, text)?, folder)?));
        }
        let interpreter = &self.0[&key];
        interpreter.send(LOAD, 0, &[], path.as_os_str().as_encoded_bytes());
        let described = interpreter.receive().map_err(|why| {
            let variable = language.variable_and_default().0;
            let program = language.program();
            refusal().cause(why).fix(format!(
                "correct it, or name another interpreter than {} in {variable}\n\
                 optlab plugin new DIR --lang python (or octave) shows each kind of script",
                program.display()
            ))
        })?;
        let number = interpreter.loaded.replace(interpreter.loaded.get() + 1);
        let all = |key: &'static str| {
            described.text.lines().filter_map(move |line| line.strip_prefix(key)?.strip_prefix(' '))
        };

        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let stem: String =
            stem.chars().map(|c| if c.is_alphanumeric() || "_+.".contains(c) { c } else { '-' }).collect();
        let stem = stem.trim_start_matches(|c: char| !c.is_alphanumeric());
        let parameters = Vec::leak(all("parameter").map(parameter).collect());
        let keys: Vec<_> = all("parameter").filter_map(|words| CString::new(words.split(' ').next()?).ok()).collect();
        let component = |(at, kind): (usize, &str)| {
            let code = match kind {
                "problem" => OPTLAB_PROBLEM,
                "direction" => OPTLAB_DIRECTION,
                _ => OPTLAB_SOLVER,
            };
            let table = OptlabComponent {
                name: leak(&if at == 0 { stem.to_owned() } else { format!("{stem}-{kind}") }),
                version: leak(all("version").next().unwrap_or_default()),
                summary: leak(all("summary").next().unwrap_or(&format!("the {kind} of a script"))),
                defaults: leak(all("defaults").next().unwrap_or_default()),
                parameters: parameters.as_ptr(),
                parameter_count: parameters.len(),
                ..calls::table(code)
            };
            let script =
                Script { interpreter: interpreter.clone(), number, keys: keys.clone(), is_problem: kind == "problem" };
            (table, Box::into_raw(Box::new(script)).cast())
        };
        let tables: Vec<_> = all("kind").enumerate().map(component).collect();
        // SAFETY: the tables keep the ABI, and all that they point to is never freed.
        let library = unsafe { Library::from_tables(&tables) };
        let mut library = library.map_err(|fault| refusal().cause(fault).fix("correct its name or its parameters"))?;

        // A script may open a file beside itself, or in the current folder.
        for file in language.files_of(path).into_iter().chain(all("file").map(PathBuf::from)) {
            let beside = key.1.join(&file);
            if beside.exists() {
                library.files.push(beside.clone());
            }
            if file.exists() || !beside.exists() {
                library.files.push(file);
            }
        }
        Ok(library)
    }
}
