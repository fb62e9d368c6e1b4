//! A paper's section and appendix fit the pages of the usual journals.

use std::process::Command;

use crate::support::{User, skip};

const CLASSES: [(&str, u8); 3] = [("{article}", 1), ("[preprint,12pt]{elsarticle}", 1), ("[journal]{IEEEtran}", 2)];
const RIVALS: [&str; 11] = [
    "'cg-descent'",
    "{ name = 'cg', label = 'PRP+' }",
    "'hs-dy'",
    "'dai-kou'",
    "{ name = 'g3tcg', label = 'A Rival With A Very Long Name, WMWMWMWM' }",
    "'lbfgs'",
    "'three-term-prp'",
    "'lcg-descent'",
    "{ name = 'mdl', label = '$\\beta^{MDL+}$ 100%' }",
    "'cgopt'",
    "'descent'",
];

/// With a benchmark in `bench`, and four pictures in `photos`.
fn author(solvers: usize, problems: &str) -> User {
    let user = User::new();
    user.write(
        "mine.toml",
        "solver = 'cg'\n[let]\nmu = 1.5\n[set]\nformula = 'dot(g, g)/(mu*abs(dot(g, d1)) + dot(d1, y))'",
    );
    let solvers = format!("solver = ['mine.toml', {}]\n", RIVALS[..solvers - 1].join(", "));
    user.write("bench.toml", format!("{solvers}{problems}\nstop = {{ max_iter = 120 }}"));
    let photos = "problems = [{ name = 'apps/denoise', params = { side = 16, noise = [0.2, 0.4, 0.6, 0.8] } }]";
    user.write("photos.toml", format!("{solvers}{photos}\nstop = {{ max_iter = 20 }}"));
    user.ok("sweep bench.toml --out bench");
    user.ok("sweep photos.toml --out photos");
    user
}

/// Sets `body` from outside the paper's folder, and returns how many pages it has. `None` without the class.
fn pages(user: &User, class: &str, body: &str) -> Option<usize> {
    let name = class.rsplit('{').next().unwrap().trim_end_matches('}');
    let found = Command::new("kpsewhich").args([&format!("{name}.cls"), "ptmr7t.tfm"]).output();
    if !found.is_ok_and(|found| found.status.success()) {
        skip(&format!("LaTeX lacks {name} or its fonts"));
        return None;
    }
    let packages = "\\usepackage{amsmath,booktabs,graphicx,longtable,pdflscape}";
    user.write("main.tex", format!("\\documentclass{class}{packages}\\begin{{document}}\n{body}\n\\end{{document}}"));
    _ = std::fs::remove_file(user.path("main.aux"));
    let latex =
        || Command::new("pdflatex").args(["-interaction=nonstopmode", "main"]).current_dir(user.home()).output();
    let output = latex().and_then(|_| latex()).unwrap();
    let log = String::from_utf8_lossy(&output.stdout).replace('\n', "");
    for fault in ["Overfull", "undefined", "too large", "multiply defined"] {
        assert!(output.status.success() && !log.contains(fault), "{fault} under {class}: {log}");
    }
    log.split_once("main.pdf (")?.1.split(' ').next()?.parse().ok()
}

#[test]
fn the_section_of_a_usual_study_has_at_most_five_pages() {
    let user = author(
        5,
        "problems = ['andrei/ext*', 'andrei/diagonal*', 'andrei/DIXMAAN[A-G]']\nn = [12, 24, 48]\nstarts = ['x0', '2*x0']",
    );
    user.ok("paper bench photos --out paper");
    let section = user.read("paper/section.tex");
    assert!(section.contains("222 problems, made from the 37 functions listed in Table"), "{section}");
    // The references are the author's to print, so their page is not counted.
    if let Some(count) = pages(&user, "{article}", "\\input{paper/section}\\clearpage\\input{paper/references}") {
        assert!(count - 1 <= 5, "{count}");
    }
}

#[test]
fn from_2_to_12_solvers_fit_each_class_and_none_is_alone() {
    for solvers in [2, 7, 12] {
        let user = author(solvers, "problems = ['mgh0*', 'mgh3[3-5]']");
        for (class, columns) in CLASSES {
            user.ok(&format!("paper bench photos --out paper --columns {columns}"));
            pages(&user, class, "\\input{paper/section}\\input{paper/references}\\appendix\\input{paper/appendix}");
        }
        for part in user.read("paper/table.tex").split("\\toprule").skip(1) {
            assert!(part.matches("Itr/NF/NG/Tcpu/").count() >= 2, "{part}");
        }
        let pictures = user.read("paper/application-1-pictures.tex");
        assert!(
            pictures.split("\\par\\smallskip").all(|row| row.matches("includegraphics").count() != 1),
            "{pictures}"
        );
    }
}

#[test]
fn a_long_table_compiles_in_two_columns() {
    let user = author(2, "problems = ['mgh']\nstarts = ['x0', '1']");
    user.write("long.tex", user.ok("table bench --format latex"));
    assert!(user.read("long.tex").contains("longtable"));
    pages(&user, "[twocolumn]{article}", "Before.\\input{long}After.\\makeatletter\\if@twocolumn\\else\\undefined\\fi");
}
