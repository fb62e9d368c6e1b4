//! A scene as a plain TikZ picture, for a figure that has no curves to edit.

use super::description::Figure;
use super::pgfplots::colour;
use super::scene::{Anchor, Path, Scene, Text};
use crate::latex::label;

pub fn render(scene: &Scene) -> String {
    format!(
        "% {}. Needs \\usepackage{{pgfplots}}\n\
         \\begin{{tikzpicture}}[font=\\footnotesize, x=1pt, y=-1pt, inner sep=0pt]\n\
         \\useasboundingbox (0,0) rectangle ({:.1},{:.1});\n{}{}\\end{{tikzpicture}}\n",
        Figure::SIGNATURE,
        scene.width,
        scene.height,
        scene.paths.iter().map(path).collect::<String>(),
        scene.texts.iter().map(text).collect::<String>(),
    )
}

fn path(path: &Path) -> String {
    let points = path.points.iter().map(|(x, y)| format!("({x:.2},{y:.2})")).chain(path.closed.then(|| "cycle".into()));
    let fill = path.fill.map_or(String::new(), |fill| format!(", fill={}", colour(fill)));
    let points = points.collect::<Vec<_>>().join(" -- ");
    format!("\\path[draw={}, line width={}pt{fill}] {points};\n", colour(path.colour), path.width)
}

fn text(Text { text, at: (x, y), anchor, is_rotated }: &Text) -> String {
    let anchor = match anchor {
        Anchor::Start => "base west",
        Anchor::Middle => "base",
        Anchor::End => "base east",
    };
    let turn = if *is_rotated { ", rotate=90" } else { "" };
    format!("\\node[anchor={anchor}{turn}] at ({x:.2},{y:.2}) {{{}}};\n", label(text))
}
