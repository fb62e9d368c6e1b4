use optlab_base::Result;

use super::*;

fn column(text: &str, name: &str) -> Result<Vec<f64>> {
    let table = Table::parse("t.csv", text, &[])?;
    let column = table.require(name)?;
    table.rows().map(|row| row.number(column)).collect()
}

#[test]
fn every_dialect_gives_the_same_numbers() {
    let dialects = [
        "t,y_obs\n1,0.5\n2,1234\n",
        "T;Y Obs\n1;0,5\n2;1.234\n",
        "t\ty_obs\t\n1\t0,5\t\n\t\t\n2\t1 234\t\n",
        "sep=|\nt|y_obs\n1|.5\n2|1234",
        "Decay, second run\n\nRows,2\nt,y_obs,note\n-,-,\n1, 0.5,a\n   \n2,\"1,234\"\n",
        "```csv\n# t,y_obs\n1,5d-1\n# checked\n2,1234.0\n```\n",
        "Title\ny_obs\n0,5\n1234\n",
        "t,y_obs\n1,0.5\nt,y_obs\n2,1234\n",
        "# made today\n#  t   y_obs\n  1.0   0.5 # first\n#2 7\n  2.0   0.1234+004\n",
        "\"t\" \"y_obs\"\n\"1\" 7 0.5\n\"2\" 8 1234\n",
        ",t,y_obs\n0,7,0.5\n#1,7,9\n% old\n1,8,1234\n",
        "Model: 2 Parameters\n  b1 = 5 2.5\n 2 Observations\n\nData:  y_obs  x\n  0.5E0  1E0\n 1234E0  2E0\n",
        "Test name   y_obs\nfirst one   0.5\nsecond   1234\n",
        "| t | y_obs |\n|---|--:|\n| 1 | 0.5 |\n| 2 | 1234 |\n",
        "\\hline\nt & y_obs \\\\\n1 & \\textbf{0.5} \\\\ \\hline\n2 & $1234$ \\\\\n\\end{tabular}\n",
        "id,y_obs\n#1,0.5\n#2,1234\n",
    ];
    for text in dialects {
        assert_eq!(column(text, "y_obs"), Ok(vec![0.5, 1234.0]), "{text}");
    }
    assert_eq!(column("t;y\n1,250;2,500\n", "y"), Ok(vec![2.5]));
    assert_eq!(column("start,t,y\n\"1,5\",0.5,1.234\n", "y"), Ok(vec![1.234]));
}

#[test]
fn faults_name_their_cause_and_line() {
    let cases = [
        ("t,y\n1,2\n\n3,x4\n", "`x4` is not a number", 4),
        ("t,y\n1,2\n3\n", "a number is missing", 3),
        ("t,y\n1,2\n3,4,5\n", "3 cells", 3),
        ("t,y\n1,\"1,234\"\n", "two ways", 2),
        ("t,y,note\n1,2,\"a\n3,4,b\n", "never closed", 2),
        ("t,y,y\n1,2,3\n", "two columns", 1),
        ("Title\nt,z\n1,2\n", "has no column `y`", 2),
    ];
    for (text, what, line) in cases {
        let error = column(text, "y").unwrap_err();
        assert!(error.what.contains(what), "{error}");
        assert_eq!(error.place.unwrap().line, line, "{text}");
    }
    assert_eq!(column("t,y\n1,x4\n", "y").unwrap_err().place.unwrap().marked, "x4");
    assert!(column("1,2\n3,4\n", "y").unwrap_err().to_string().contains("no header"));
    assert!(column("\n", "y").unwrap_err().what.contains("empty"));
}

#[test]
fn labels_are_guarded_and_read_back() {
    for label in ["=1+1", "-g", "@x", "'=a", "'tis", " =b", "ψ=9"] {
        let cell = spreadsheet_text(label);
        assert!(!cell.starts_with(['=', '-', '@', ' ']));
        let table = Table::parse("t", format!("solver,n\n{cell},1\n"), &["solver"]).unwrap();
        assert_eq!(table.rows().next().unwrap().text(0), label);
    }
}

#[test]
fn only_numbers_choose_the_decimal_mark() {
    for note in ["warm, windy", "1,5", "1.234.567"] {
        assert_eq!(column(&format!("y;note\n1.125;ok\n2.250;{note}\n"), "y"), Ok(vec![1.125, 2.25]), "{note}");
    }
    assert!(column("t;y\n1,250;2.500\n", "y").unwrap_err().what.contains("two ways"));
}

#[test]
fn the_nearest_spelling_names_a_column() {
    assert_eq!(column("|y|,Y\n1,10\n", "y"), Ok(vec![10.0]));
    assert!(column("|y|,y'\n1,10\n", "y").unwrap_err().what.contains("`|y|` and `y'`"));
    assert_eq!(Table::parse("t", "p,F,F\nq,1,2\n", &[]).unwrap().rows().len(), 2);
    assert_eq!(Table::parse("t", "Time\nA,B\n10,20\n", &["time"]).unwrap().headers(), ["A", "B"]);
    assert_eq!(column("1.5 2\n3 4\n", "column2"), Ok(vec![2.0, 4.0]));
    assert_eq!(column("p,A,,B,\n,it,s,it,s\nq,1,2,3,4\n", "B it"), Ok(vec![3.0]));
    assert!(column("t y z\n1 2 3\n4 5 6\n7 8\n", "y").unwrap_err().what.contains("2 cells"));
}

#[test]
fn doubtful_rows_get_a_warning() {
    let warnings = |text: &str| {
        let table = Table::parse("t", text, &["y"]).unwrap();
        let y = table.column("y").unwrap_or(0);
        for row in table.rows() {
            _ = row.number(y);
        }
        [table.warnings(), table.row_warnings(&[y])].concat().join("\n")
    };
    let cases = [
        ("id,y\na,10\nb,20\nMean:,15\n", "line 4 is the row `Mean:`"),
        ("t,y\n1,10\n2,20\n,30\n", "line 4 holds the sums"),
        ("y,note\n10,\"big\n20,ok\n30,5\" pipe\n", "lines 2 to 4"),
        ("t;y\n1;1,250\n", "as 1.250 and not as 1250"),
        ("id,y\na,1\n#2,5\n", "`#2` on line 3"),
        ("1,2\n3,4\n", "not as 1.2"),
    ];
    for (text, warning) in cases {
        assert!(warnings(text).contains(warning), "{text}: {}", warnings(text));
    }
    assert_eq!(warnings("t,y,note\n1,1,\"two\nlines\"\n2,2,a\n3,3,b\n"), "");
}

#[test]
fn markup_decides_the_separator_and_leaves_plain_cells() {
    let tables = [
        "\\begin{tabular}{lrr}\n\\hline\nName & A & B \\\\ \\hline\nRaydan 1 & 12 & 0.5 \\\\ \\hline\n\
         F \\& R & 1000 & 2e-3 \\\\ \\hline\n\\end{tabular}\n",
        "\\caption{Times of A}\n\\toprule Name & \\textbf{A} & {\\bf B}\\\\[2pt] \\cmidrule(lr){2-3}\n\
         \\multicolumn{3}{l}{Small problems}\\\\\n\\rowcolor{gray!20} \\multirow{1}*{Raydan~1} &\n \\underline{12}\n \
         & $\\mathbf{0.5}$ \\\\ % best: 5 & 6\n% Old & 1 & 2 \\\\\nF \\& R & 1\\,000 & $2 \\times 10^{-3}$\n",
        "Name & A & B \\\\ Raydan 1 & \\textcolor{red}{12} & 0.5 \\\\ F \\& R & \\num{1000} & 2e-3 \\\\",
        "Results of 2 methods\n\n| Name | A | B |\n|:--|--:|--:|\n| Raydan 1 | **12** | 0.5 |\n| `F & R` | 1000 | 2e-3 |\n\nNote: 2 failed.\n",
        "Name | A | B\nRaydan 1 | 12 | 0.5\nF & R | 1000 | 2e-3\n",
    ];
    for text in tables {
        let table = Table::parse("t", text, &[]).unwrap();
        let name = table.require("Name").unwrap();
        assert_eq!(Vec::from_iter(table.rows().map(|row| row.text(name))), ["Raydan 1", "F & R"], "{text}");
        assert_eq!([column(text, "A"), column(text, "B")], [Ok(vec![12.0, 1000.0]), Ok(vec![0.5, 2e-3])], "{text}");
    }
    assert_eq!(column("t | y z\n1 | 2 3\n4 | 5 6\n", "z"), Ok(vec![3.0, 6.0]));
    assert!(column("t & y \\\\\n1 & 2 \\\\\n3 & \\sqrt{2} \\\\\n", "y").unwrap_err().what.contains("not a number"));
}
