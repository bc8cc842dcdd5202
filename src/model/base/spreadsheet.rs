//! CSV that Excel opens as it was meant.

/// With a byte-order mark, without which Excel reads Thai in a legacy code page.
pub fn csv<const N: usize>(header: [&str; N], rows: impl IntoIterator<Item = [String; N]>) -> String {
    let mut text = String::from('\u{feff}');
    for row in [header.map(String::from)].into_iter().chain(rows) {
        text.push_str(&row.map(|value| cell(&value)).join(","));
        text.push_str("\r\n");
    }
    text
}

/// An apostrophe keeps a cell from being run as a formula. Where the list separator is a semicolon
/// a cell can begin inside ours, so what follows one is guarded too.
fn cell(value: &str) -> String {
    let guarded = value.split_inclusive([';', '\t', '\r', '\n']).map(|part| {
        let runs = part
            .trim_start_matches(|c: char| c.is_whitespace() || c == '"')
            .starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
        format!("{}{part}", if runs { "'" } else { "" })
    });
    let value: String = guarded.collect();
    if value.contains([',', ';', '"', '\t', '\r', '\n']) {
        format!("\"{}\"", value.replace('"', "\"\""))
    } else {
        value
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_cell_runs_or_spills() {
        let rows = ["=1+1", " @SUM(A1)", "-2", "a;=cmd", "กรม, \"ก\"", "12"].map(|value| [value.to_owned()]);
        assert_eq!(
            csv(["h"], rows),
            "\u{feff}h\r\n'=1+1\r\n' @SUM(A1)\r\n'-2\r\n\"a;'=cmd\"\r\n\"กรม, \"\"ก\"\"\"\r\n12\r\n"
        );
    }
}
