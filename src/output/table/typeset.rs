//! Tables for people to read: Markdown as GitHub renders it, and a LaTeX `tabular` that needs no
//! package. Text stays text in both, and reals are rounded.

use super::{Column, TableFormat};
use crate::store::ValueType;

/// What stands before, between and after the values of a row.
pub(super) fn punctuation(format: TableFormat) -> [&'static str; 3] {
    match format {
        TableFormat::Markdown => ["| ", " | ", " |\n"],
        _ => ["", " & ", " \\\\\n"],
    }
}

/// The text above and below the rows, given the row of `names`. Numbers are set to the right.
pub(super) fn frame(format: TableFormat, columns: &[Column], names: &str) -> [String; 2] {
    let aligned = |text: &'static str, number: &'static str| -> String {
        let mark =
            |column: &Column| if column.value_type == ValueType::Text { text } else { number };
        columns.iter().map(mark).collect()
    };
    match format {
        TableFormat::Markdown => [format!("{names}|{}\n", aligned("---|", "--:|")), String::new()],
        _ => [
            format!("\\begin{{tabular}}{{{}}}\n\\hline\n{names}\\hline\n", aligned("l", "r")),
            "\\hline\n\\end{tabular}\n".into(),
        ],
    }
}

/// Appends `value` with four decimals, or as a power of ten where those would show nothing of it.
pub(super) fn push_real(format: TableFormat, value: f64, is_amount: bool, text: &mut Vec<u8>) {
    let size = value.abs();
    let digits = match size {
        ..1e15 if is_amount && size.fract() == 0.0 => format!("{size}"),
        0.0 | 5e-5..1e15 => format!("{size:.4}"),
        _ => format!("{size:.2e}"),
    };
    let sign = if value < 0.0 { "-" } else { "" };
    let shown = match (format, digits.split_once('e')) {
        (TableFormat::Latex, Some((digits, power))) => {
            format!("${sign}{digits} \\cdot 10^{{{power}}}$")
        }
        (TableFormat::Latex, None) if value < 0.0 => format!("$-{digits}$"),
        _ => format!("{sign}{digits}"),
    };
    text.extend_from_slice(shown.as_bytes());
}

/// Escapes `text` from `start` on.
pub(super) fn escape(format: TableFormat, text: &mut Vec<u8>, start: usize) {
    let raw = text.split_off(start);
    for (at, &byte) in raw.iter().enumerate() {
        let (before, next) = (&raw[..at], raw.get(at + 1).copied());
        if format == TableFormat::Markdown {
            text.extend(is_markdown(before, byte, next).then_some(b'\\'));
            text.push(byte);
        } else {
            push_latex(byte, next, text);
        }
    }
}

/// Whether `byte` could be taken for markup, a link, an emoji or a formula.
fn is_markdown(before: &[u8], byte: u8, next: Option<u8>) -> bool {
    match byte {
        // Inside a word it is a letter.
        b'_' => ![before.last().copied(), next]
            .iter()
            .all(|by| by.is_some_and(|by| by.is_ascii_alphanumeric())),
        b':' => next.is_some_and(|next| next != b' '),
        b'.' => before.len() >= 3 && before[before.len() - 3..].eq_ignore_ascii_case(b"www"),
        _ => b"\\`*[]<>|&~^$@".contains(&byte),
    }
}

fn push_latex(byte: u8, next: Option<u8>, text: &mut Vec<u8>) {
    let command = match byte {
        b'\\' => "\\textbackslash{}",
        b'~' => "\\textasciitilde{}",
        b'^' => "\\textasciicircum{}",
        b'<' => "\\textless{}",
        b'>' => "\\textgreater{}",
        b'|' => "\\textbar{}",
        b'`' => "\\textasciigrave{}",
        b'"' => "{\\ttfamily\\char34}",
        b'&' | b'%' | b'$' | b'#' | b'_' | b'{' | b'}' => return text.extend([b'\\', byte]),
        // At the start of a row these would belong to the `\\` that ends the row above.
        b'[' | b'*' => return text.extend([b'{', byte, b'}']),
        // Two of these would merge into a dash or a quotation mark.
        b'-' | b'\'' | b',' if next == Some(byte) => return text.extend([byte, b'{', b'}']),
        _ => return text.push(byte),
    };
    text.extend_from_slice(command.as_bytes());
}
