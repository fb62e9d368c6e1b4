//! The section of results: the leaderboard, the profiles and the table of all runs.

use optlab_base::Result;
use optlab_report::latex::{escape, label};
use optlab_report::{Comparison, Cost, Drawing, Format, LatexOptions, Layout, ProfileKind, TableStyle, counted};

use super::package::Package;
use super::text::{number, typeset_tests};
use crate::{Ledger, PictureStrip, Response};

pub struct ResultsSection<'a> {
    pub comparison: &'a Comparison<'a>,
    pub baseline: usize,
    /// What the table's cells show.
    pub parts: &'a [Cost],
    /// The tolerance of Moré and Wild's test, and the same runs judged by it.
    pub decrease: Option<(f64, &'a Comparison<'a>)>,
    pub response: Option<&'a Response>,
    pub strip: &'a PictureStrip,
}

impl ResultsSection<'_> {
    pub(super) fn section(&self, ledger: &Ledger, package: &mut Package) -> Result<String> {
        let comparison = self.comparison;
        let layout = Layout::default();
        let cost = escape(comparison.cost().description());
        let mut board = comparison.overview(ProfileKind::Performance, self.baseline);
        board.caption = typeset_tests(&format!("The leaderboard. {}", board.caption), &ledger.plan);
        let how = LatexOptions { label: Some("tab:leaderboard".into()), ..LatexOptions::default() };
        board.key_columns = board.header.len();
        package.add("leaderboard.tex", board.latex(&how));
        let style = TableStyle { caption: "The runs".into(), numbered: true, ..Format::Latex.into() };
        package.add("table.tex", comparison.table(self.parts, self.baseline, &style)?);

        let bands = match comparison.replicates() {
            1 => "",
            _ => " The curves are of the plain runs, and each band spans the replicates.",
        };
        let mut figures = Vec::new();
        let mut figure = |name: &'static str, drawing: Drawing, caption: String| {
            package.add(format!("{name}.tex"), drawing.pgfplots());
            package.add(format!("{name}.pdf"), drawing.pdf());
            figures.push(format!(
                "\\begin{{figure}}[htbp]\n\\centering\n\\input{{{name}.tex}}\n\\caption{{{caption}}}\\label{{fig:{name}}}\n\\end{{figure}}\n"
            ));
        };
        let profile = |comparison: &Comparison, kind| comparison.profile(kind).figure(None).draw(&layout);
        figure(
            "performance-profile",
            profile(comparison, ProfileKind::Performance),
            format!(
                "Performance profiles~\\cite{{dolan-more}}: the fraction of the problems that each solver solved within $\\tau$ \
                 times the lowest cost of any solver, in {cost}.{bands}"
            ),
        );
        figure(
            "data-profile",
            profile(comparison, ProfileKind::Data),
            format!(
                "The fraction of the problems solved within a cost of $\\kappa(n + 1)$, in {cost}. The scale is that of Mor\\'e and \
                 Wild's data profiles~\\cite{{more-wild}}, but the test is the stop rule of Section~\\ref{{sec:setup}}, and not \
                 their test of the decrease in $f$.{bands}"
            ),
        );
        let mut guide = "Figure~\\ref{fig:performance-profile} has the performance profiles, and Figure~\\ref{fig:data-profile} what \
                         each solver solved within a given budget."
            .to_owned();
        if let Some((tolerance, decreased)) = self.decrease {
            let caption = format!(
                "Mor\\'e and Wild's data profiles~\\cite{{more-wild}}, in {cost}. A problem is solved at the first iterate with \
                 $f(x_0) - f(x) \\geq (1 - {})(f(x_0) - f_L)$, where $f_L$ is the lowest value that any solver reached.{bands}",
                number(tolerance)
            );
            figure("more-wild-profile", profile(decreased, ProfileKind::Data), caption);
            guide += " Figure~\\ref{fig:more-wild-profile} judges the runs by their decrease in $f$.";
        }
        if let Some(response) = self.response {
            figure("parameters", response.figure().draw(&layout), label(&response.caption()));
            guide += " Figure~\\ref{fig:parameters} shows how the cost depends on the settings.";
        }

        let warnings = crate::warnings_against(comparison, self.baseline);
        let remarks = comparison.notes().iter().cloned().chain(warnings.iter().map(ToString::to_string));
        let remarks: String = remarks.map(|remark| format!("\\item {}.\n", label(&capitalised(&remark)))).collect();
        let remarks = if remarks.is_empty() {
            remarks
        } else {
            format!(
                "\nThe comparison has these limits.\n\\begin{{itemize}}\\setlength{{\\itemsep}}{{0pt}}\n{remarks}\\end{{itemize}}\n"
            )
        };
        let leader = comparison.leaderboard(self.baseline).first().map_or(0, |first| first.solver);
        let mut verdict = format!(
            "The first is {}, which solved {} of the {}. The verdicts are against {}.",
            comparison.solvers()[leader],
            comparison.solved()[leader],
            counted(comparison.problems().len(), "problem"),
            comparison.solvers()[self.baseline]
        );
        for sentence in comparison.verdict_sentences(self.baseline) {
            verdict += &format!(" {sentence}");
        }
        Ok(format!(
            "\\section{{Results}}\nTable~\\ref{{tab:leaderboard}} ranks the solvers, and Table~\\ref{{tab:results}} has the runs.\n\
             {guide}\n\n{}\n{remarks}\n\\input{{leaderboard}}\n{}\\clearpage\n\\input{{table}}\n\\clearpage\n",
            label(&verdict),
            figures.concat()
        ))
    }
}

/// Capitalises a sentence only if it starts with an ordinary word, since it may start with a solver's name.
fn capitalised(sentence: &str) -> String {
    let is_plain = ["solvers ", "the ", "missing ", "only ", "an "].iter().any(|word| sentence.starts_with(word));
    if is_plain { sentence[..1].to_uppercase() + &sentence[1..] } else { sentence.into() }
}
