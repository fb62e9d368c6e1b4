//! Saving a session, a figure or a solver under a name, and asking before a file is replaced.

use std::path::PathBuf;

use crossterm::event::KeyCode::{Char, Enter};
use optlab_base::{Error, Result};
use optlab_report::counted;

use super::question::Question;
use crate::actions::Ending;
use crate::painter::{Painter, paragraphs};
use crate::panes;
use crate::places::Places;
use crate::prompt::Card;
use crate::screen::{Binding, CANCEL, Dialog, Next, Screen, key};
use crate::state::{Picture, Workbench};
use crate::text::{shown_path, typed_path};

/// The runs on show as a session or, by the ending of the name, what is on show. Offers a name that is free.
pub fn save(screen: &mut Screen) {
    let bench = &screen.bench;
    match bench.savable().pop().filter(|_| bench.shown_study().is_none()) {
        Some((_, run)) => ask(screen, &free_name(&run.identity.file_stem(), "", |name| bench.session_path(name))),
        None => save_figure(screen),
    }
}

pub fn save_figure(screen: &mut Screen) {
    let bench = &mut screen.bench;
    if bench.savable().is_empty() && bench.shown_study().is_none() {
        return bench.messages.warn("there is no finished run on show to save; r makes one");
    }
    ask(screen, &free_name("figure", ".pdf", typed_path));
}

pub fn free_name(stem: &str, ending: &str, path: impl Fn(&str) -> PathBuf) -> String {
    let mut names =
        (1..).map(|number| if number == 1 { format!("{stem}{ending}") } else { format!("{stem}-{number}{ending}") });
    names.find(|name| !path(name).exists()).unwrap_or_default()
}

fn ask(screen: &mut Screen, offer: &str) {
    let pictures = panes::pictures(&screen.bench);
    let on_show = pictures.clone();
    screen.open(Question::new(
        "Save",
        offer,
        move |bench, name| saving(bench, name, &on_show),
        move |bench, name| {
            let path = typed_path(required(name)?);
            if let Some(folder) = path.parent().filter(|folder| !folder.as_os_str().is_empty() && !folder.is_dir()) {
                return Err(
                    Error::new(format!("there is no folder {}", shown_path(folder))).fix("make it, or name another")
                );
            }
            if let Some(ending) = Ending::of(&path) {
                let (_, content) = bench.content(&pictures, ending)?;
                return Ok(unless_taken(bench, path.clone(), move |bench, _| bench.export(content, ending, path)));
            }
            let is_picture =
                path.extension().is_some_and(|own| ["png", "jpg", "eps"].iter().any(|it| own.eq_ignore_ascii_case(it)));
            if is_picture || bench.shown_study().is_some() {
                return Err(Error::new(format!("{name} is no kind of file that this can be"))
                    .fix("end it in .pdf, .svg, .tex or .csv"));
            }
            let path = bench.session_path(name);
            Ok(unless_taken(bench, path.clone(), move |bench, replaces| bench.save(path, replaces)))
        },
    ));
}

fn saving(bench: &Workbench, name: &str, pictures: &[Picture]) -> String {
    let path = typed_path(name);
    let count = bench.savable().len();
    let left_out = bench.runs.entries.len() - count;
    let rest = if left_out > 0 { format!(", without the {left_out} hidden or unfinished,") } else { String::new() };
    let what = match Ending::of(&path).map(|ending| bench.content(pictures, ending)) {
        Some(Ok((words, _))) => format!("{words} to {}", shown_path(&std::path::absolute(&path).unwrap_or(path))),
        Some(Err(error)) => error.what,
        None if bench.shown_study().is_some() => "The study itself is already in the history.".into(),
        None => format!("{}{rest} to {}", counted(count, "run"), shown_path(&bench.session_path(name))),
    };
    what + "\nA name that ends in .pdf, .svg, .tex or .csv gets what is on show."
}

pub fn save_solver() -> Question {
    Question::new(
        "Save as a solver",
        "",
        |bench, _| {
            let solver = bench.experiment.solver();
            format!("A name for {solver} with these settings. It joins the list of solvers, here and in every command.")
        },
        |bench, name| {
            let settings = Vec::from_iter(bench.experiment.resolved.settings());
            let solver = bench.catalog.draft(required(name)?, bench.experiment.solver(), &settings)?;
            Ok(unless_taken(bench, solver.file.clone(), move |bench, replaces| {
                if replaces {
                    bench.lists.remembered.remove(&solver.name);
                }
                bench.reloading.reloader.save(solver);
            }))
        },
    )
}

pub fn required(name: &str) -> Result<&str> {
    if name.is_empty() { Err(Error::new("it needs a name")) } else { Ok(name) }
}

/// Writes at once if `file` is free, and otherwise asks. `write` is told whether it replaces a file.
fn unless_taken(bench: &mut Workbench, file: PathBuf, write: impl FnOnce(&mut Workbench, bool) + 'static) -> Next {
    if file.exists() {
        return Next::Open(Box::new(Replace { file, write: Some(Box::new(|bench| write(bench, true))) }));
    }
    write(bench, false);
    Next::Close
}

type Write = Box<dyn FnOnce(&mut Workbench)>;

struct Replace {
    file: PathBuf,
    write: Option<Write>,
}

impl Dialog for Replace {
    fn keys(&self) -> Vec<Binding> {
        vec![
            key(&[Char('y'), Char('Y')], ["y", "replace it", ""], |screen, _| screen.accept()),
            key(&[Char('n'), Char('N'), Enter], ["n", "keep it", ""], |screen, _| screen.cancel()),
            CANCEL,
        ]
    }

    fn draw(&self, painter: &mut Painter, places: Places, _: &Workbench) {
        let lines = paragraphs(&format!("{} exists.", shown_path(&self.file)), painter.theme.warning);
        Card { title: "Replace it?", lines, style: painter.theme.accent, over: None }.draw(
            painter,
            places.body,
            [0, 0],
        );
    }

    fn accept(&mut self, bench: &mut Workbench) -> Result<Next> {
        if let Some(write) = self.write.take() {
            write(bench);
        }
        Ok(Next::Close)
    }
}
