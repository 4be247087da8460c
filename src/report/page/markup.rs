//! Links and tables in HTML.

/// A file name as a relative URL or a fragment.
pub(super) fn url(name: &str) -> String {
    let encode = |byte: u8| {
        if byte.is_ascii_alphanumeric() || b"-_.".contains(&byte) {
            char::from(byte).to_string()
        } else {
            format!("%{byte:02X}")
        }
    };
    name.bytes().map(encode).collect()
}

/// A table whose cells are markup already. On a narrow screen each row becomes a labelled list.
pub(super) fn table(header: &[&str], rows: impl Iterator<Item = Vec<String>>) -> String {
    let cell = |(index, cell): (usize, &String)| match index {
        0 => format!("<td>{cell}</td>"),
        _ => format!("<td data-label=\"{}\">{cell}</td>", header[index]),
    };
    let rows: String = rows
        .map(|row| format!("<tr>{}</tr>\n", row.iter().enumerate().map(cell).collect::<String>()))
        .collect();
    format!(
        "<table>\n<thead><tr><th>{}</th></tr></thead>\n<tbody>\n{rows}</tbody>\n</table>\n",
        header.join("</th><th>")
    )
}
