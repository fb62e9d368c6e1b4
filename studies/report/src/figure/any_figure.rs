//! A figure of any kind, and the table of its data.

use optlab_input::format_number;

use super::bars::BarChart;
use super::description::{FAILED_LABEL, Figure, Shape};
use super::heat::HeatMap;
use crate::report_table::{Cell, ReportTable};

#[derive(Clone, Debug, PartialEq)]
pub enum AnyFigure {
    Curves(Figure),
    Heat(HeatMap),
    Bars(BarChart),
}

impl AnyFigure {
    /// A row for each point or cell, with every digit.
    pub fn numbers(&self) -> ReportTable {
        let (header, rows): ([&str; 5], Vec<[String; 5]>) = match self {
            Self::Curves(figure) => {
                let mut rows = Vec::new();
                for panel in &figure.panels {
                    for curve in &panel.curves {
                        let label =
                            format!("{}{}", curve.label, if curve.shape == Shape::Band { " (band)" } else { "" });
                        let [y_title, x_title] = [&panel.y, &panel.x].map(|axis| axis.label.replace('$', ""));
                        rows.extend(curve.points.iter().map(|&(x, y)| {
                            [y_title.clone(), x_title.clone(), label.clone(), format_number(x), format_number(y)]
                        }));
                    }
                }
                (["quantity", "against", "curve", "x", "y"], rows)
            }
            Self::Bars(BarChart { x_title, y_title, bars }) => {
                let [y_title, x_title] = [y_title, x_title].map(|title| title.replace('$', ""));
                let rows = bars.iter().map(|bar| {
                    let curve = if bar.value.is_some() { "converged" } else { FAILED_LABEL };
                    let value = bar.value.map(format_number).unwrap_or_default();
                    [y_title.clone(), x_title.clone(), curve.into(), bar.label.clone(), value]
                });
                (["quantity", "against", "curve", "x", "y"], rows.collect())
            }
            Self::Heat(heat) => {
                let cells = heat.maps.iter().flat_map(|(title, cells)| cells.iter().map(move |cell| (title, cell)));
                let rows = cells.map(|(title, cell)| {
                    let [column, row] = [&heat.columns[cell.column], &heat.rows[cell.row]].map(String::clone);
                    [title.clone(), column, row, format_number(cell.value), cell.remark.clone()]
                });
                (["map", &heat.x_title, &heat.y_title, &heat.scale_title, "remark"], rows.collect())
            }
        };
        let rows = rows.into_iter().map(|row| row.map(Cell::from).into()).collect();
        ReportTable { header: header.map(Cell::from).into(), rows, ..ReportTable::default() }
    }
}
