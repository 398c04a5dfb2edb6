//! Small pieces of HTML.

use glam::DVec3;

pub(super) fn place(position: DVec3) -> String {
    format!("({:.1}, {:.1}, {:.1})", position.x, position.y, position.z)
}

pub(super) fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}

pub fn capitalised(words: &str) -> String {
    let mut letters = words.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// The cells are HTML. With no rows, a sentence stands in the table's place.
pub(super) fn table<Cells: AsRef<[String]>>(
    heads: &[&str],
    rows: impl IntoIterator<Item = Cells>,
    if_empty: &str,
) -> String {
    let row = |cells: Cells| format!("<tr><td>{}</td></tr>\n", cells.as_ref().join("</td><td>"));
    let body: String = rows.into_iter().map(row).collect();
    if body.is_empty() {
        return format!("<p>{if_empty}</p>");
    }
    format!("<table><tr><th>{}</th></tr>\n{body}</table>", heads.join("</th><th>"))
}

pub(super) fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
