//! The works that a paper cites, as a BibTeX file and as a list that needs no BibTeX.

use std::collections::BTreeMap;

use serde::Deserialize;

/// Keeps the keys apart from those of the author's own bibliography.
const PREFIX: &str = "optlab:";

#[derive(Deserialize)]
struct Work {
    authors: String,
    surnames: String,
    title: String,
    journal: String,
    volume: u32,
    year: u32,
    pages: String,
    #[serde(default)]
    names: Vec<String>,
}

pub struct References {
    works: BTreeMap<String, Work>,
    /// Keys, in the order of their first citation.
    cited: Vec<String>,
}

impl Default for References {
    fn default() -> Self {
        let works = toml::from_str(include_str!("references.toml")).expect("a test reads the list");
        Self { works, cited: Vec::new() }
    }
}

impl References {
    /// As in `~\cite{…}`.
    pub fn cite(&mut self, key: &str) -> String {
        self.cite_where(|own, _| own == key)
    }

    /// Cites the work that a solver, a formula or a set comes from. Empty if there is none.
    pub fn cite_name(&mut self, name: &str) -> String {
        self.cite_where(|_, work| work.names.iter().any(|own| own == name))
    }

    /// Cites the works that the source of a method or a problem mentions. Empty if there are none.
    pub fn cite_source(&mut self, source: &str) -> String {
        self.cite_where(|_, work| {
            // "Raydan" alone is not "Birgin, Martínez and Raydan".
            let alone = source.split_once(&work.surnames).filter(|(before, _)| !before.ends_with(" and "));
            let year = alone.and_then(|(_, after)| after.split_once('(')).map(|(_, year)| year);
            year.is_some_and(|year| year.starts_with(&work.year.to_string()))
        })
    }

    fn cite_where(&mut self, is_meant: impl Fn(&str, &Work) -> bool) -> String {
        let mut keys = Vec::new();
        for (key, _) in self.works.iter().filter(|(key, work)| is_meant(key, work)) {
            keys.push(format!("{PREFIX}{key}"));
            if !self.cited.contains(key) {
                self.cited.push(key.clone());
            }
        }
        if keys.is_empty() { String::new() } else { format!("~\\cite{{{}}}", keys.join(",")) }
    }

    pub fn bibtex(&self) -> String {
        let entry = |key: &String| {
            let Work { authors, title, journal, volume, year, pages, .. } = &self.works[key];
            format!(
                "@article{{{PREFIX}{key},\n  author = {{{authors}}},\n  title = {{{title}}},\n  journal = {{{journal}}},\n  \
                 volume = {{{volume}}},\n  year = {{{year}}},\n  pages = {{{pages}}}\n}}\n"
            )
        };
        self.cited.iter().map(entry).collect::<Vec<_>>().join("\n")
    }

    pub fn latex(&self) -> String {
        let item = |key: &String| {
            let Work { authors, title, journal, volume, year, pages, .. } = &self.works[key];
            let authors = optlab_report::listed(authors.split(" and "));
            format!("\\bibitem{{{PREFIX}{key}}} {authors}, {title}, \\emph{{{journal}}} {volume} ({year}), {pages}.\n")
        };
        if self.cited.is_empty() {
            return String::new();
        }
        let items: String = self.cited.iter().map(item).collect();
        format!("\\begin{{thebibliography}}{{99}}\\raggedright\n{items}\\end{{thebibliography}}\n")
    }
}

#[test]
fn a_source_cites_the_work_of_its_authors_and_its_year() {
    let mut references = References::default();
    assert_eq!(references.cite_source("Dai and Yuan (2001)"), "~\\cite{optlab:dai2001hybrid}");
    assert_eq!(references.cite_source("Birgin, Martínez and Raydan (1997)"), "");
    assert_eq!(
        references.cite_source("Hager and Zhang, Algorithm 851 (2006), not (2005)"),
        "~\\cite{optlab:hager2006}"
    );
    assert_eq!(references.bibtex().matches("@article").count(), 2);
}
