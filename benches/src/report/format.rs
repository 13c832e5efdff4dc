//! Numbers and tables as Markdown.

/// What a cell shows when there is nothing to show.
pub(super) const NOTHING: &str = "–";

/// Three significant digits, and no exponent.
pub(super) fn number(value: f64) -> String {
    if value >= 999.5 {
        let unit = 10_f64.powi(value.log10().floor() as i32 - 2);
        return count(((value / unit).round() * unit) as u64);
    }
    let decimals = [99.95, 9.995, 0.9995, 0.09995]
        .iter()
        .take_while(|it| value < **it);
    format!("{value:.*}", decimals.count())
}

/// Every digit, in groups of three.
pub(super) fn count(value: u64) -> String {
    match value {
        0..1000 => value.to_string(),
        _ => format!("{},{:03}", count(value / 1000), value % 1000),
    }
}

/// A count, shortened with k, M or G.
pub(super) fn short(value: f64) -> String {
    let mut units = [(1e9, "G"), (1e6, "M"), (1e3, "k")].into_iter();
    match units.find(|(unit, _)| value >= unit * 0.9995) {
        Some((unit, letter)) => number(value / unit) + letter,
        None => format!("{value:.0}"),
    }
}

pub(super) fn time(seconds: f64) -> String {
    match seconds {
        0.9995.. => format!("{} s", number(seconds)),
        0.000_999_5.. => format!("{} ms", number(seconds * 1e3)),
        _ => format!("{} µs", number(seconds * 1e6)),
    }
}

pub(super) fn memory(bytes: u64) -> String {
    match bytes as f64 / f64::from(1 << 20) {
        mebibytes @ 1024.0.. => format!("{} GiB", number(mebibytes / 1024.0)),
        mebibytes => format!("{} MiB", number(mebibytes)),
    }
}

pub(super) fn or_nothing(cell: Option<String>) -> String {
    cell.unwrap_or_else(|| NOTHING.to_owned())
}

/// A table whose first `text` columns are aligned left, and the others right.
pub(super) fn table(header: &[&str], text: usize, rows: &[Vec<String>]) -> String {
    if rows.is_empty() {
        return "Not measured.\n".to_owned();
    }
    let line = |cells: String| format!("| {cells} |\n");
    let align = |column| if column < text { "---" } else { "--:" };
    let alignments: Vec<_> = (0..header.len()).map(align).collect();
    let head = line(header.join(" | ")) + &line(alignments.join(" | "));
    rows.iter()
        .fold(head, |all, row| all + &line(row.join(" | ")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_have_three_digits() {
        let numbers = [0.12345, 1.5, 9.996, 42.04, 999.6, 123_456.0].map(number);
        assert_eq!(
            numbers,
            ["0.123", "1.50", "10.0", "42.0", "1,000", "123,000"]
        );
        assert_eq!(
            [0.0000123, 0.9996, 0.25].map(time),
            ["12.3 µs", "1.00 s", "250 ms"]
        );
        assert_eq!(
            [12.0, 999_999.0, 2.5e9].map(short),
            ["12", "1.00M", "2.50G"]
        );
        assert_eq!(count(1_002_003), "1,002,003");
    }
}
