//! A table for pdfLaTeX.

use super::grid::Grid;

/// More rows than this need a table that breaks across pages, which cannot go in a float.
const ROWS_PER_PAGE: usize = 36;

pub(super) fn latex(grid: &Grid<'_>) -> String {
    let page = grid.page();
    let line = |row: &[String]| {
        format!("{} \\\\\n", row.iter().map(|text| escaped(text)).collect::<Vec<_>>().join(" & "))
    };
    let (packages, environment, repeat_header) = if page.row_count > ROWS_PER_PAGE {
        ("booktabs,longtable", "longtable", "\\endhead\n")
    } else {
        ("booktabs", "tabular", "")
    };
    let mut out = format!(
        "% Needs \\usepackage{{{packages}}}\n\\begingroup\\footnotesize\\raggedright\\setlength{{\\tabcolsep}}{{3pt}}\n\
         \\noindent {}\\par\\smallskip\n\
         \\noindent\\begin{{{environment}}}{{@{{}}{}@{{}}}}\n\\toprule\n{}\\midrule\n{repeat_header}",
        escaped(&page.title),
        "l".repeat(page.header.len()),
        line(&page.header),
    );
    for (is_ruled, row) in page.rows() {
        out.extend([if is_ruled { "\\midrule\n" } else { "" }, &line(&row)]);
    }
    out += &format!("\\bottomrule\n\\end{{{environment}}}\\par\\smallskip\n");

    out.extend(page.notes.iter().map(|note| format!("\\noindent {}\\par\n", escaped(note))));
    out + "\\endgroup\\medskip\n"
}

/// The result needs no package and no font encoding.
fn escaped(text: &str) -> String {
    let mut out = String::new();
    for c in text.chars() {
        match c {
            '&' | '%' | '$' | '#' | '_' | '{' | '}' => out.extend(['\\', c]),
            '\\' => out += "\\textbackslash{}",
            '~' => out += "\\textasciitilde{}",
            '^' => out += "\\textasciicircum{}",
            '<' => out += "\\textless{}",
            '>' => out += "\\textgreater{}",
            '|' => out += "\\textbar{}",
            '∈' => out += "$\\in$",
            '`' => out += "\\textasciigrave{}",
            '"' => out += "\\texttt{\\char34}",
            // After `\\` or a rule, these would be taken for its argument.
            '[' | '*' | '(' if out.trim_start().is_empty() => out.extend(['{', '}', c]),
            // These would join in a ligature.
            '-' | '\'' | ',' if out.ends_with(c) => out.extend(['{', '}', c]),
            ' '..='~' => out.push(c),
            'À'..='ÿ' if !"ÐÞðþ".contains(c) => out.push(c),
            // pdfLaTeX stops at a character that it has no glyph for.
            _ => out += &format!("\\texttt{{<U+{:04X}>}}", u32::from(c)),
        }
    }
    out
}
