//! Copies a page's stylesheets into it, since the first paint would wait a round trip for them.

use super::LARGEST_PART;
use base64ct::{Base64, Encoding};
use sha2::{Digest, Sha256};
use std::path::Path;

const LINK: &str = r#"<link rel="stylesheet" href=""#;
const POLICY: &str = "style-src 'self'";

/// `None` unless every stylesheet can be copied. The links move to the end, where they hold up no paint, and still
/// style the page behind a proxy whose own policy refuses the copies.
pub async fn inline(html: &str, folder: &Path) -> Option<String> {
    let (mut page, mut policy, mut links) = (String::new(), String::from(POLICY), String::new());
    let mut rest = html;
    while let Some((before, link)) = rest.split_once(LINK) {
        let (attributes, after) = link.split_once('>')?;
        let css = read(folder, file_to_copy(attributes)?).await?;
        policy += &format!(" 'sha256-{}'", Base64::encode_string(&Sha256::digest(&css)));
        page += &format!("{before}<style>{css}</style>");
        links += &format!("{LINK}{attributes}>");
        rest = after;
    }
    let (body, end) = rest.rsplit_once("</body>").filter(|_| page.contains(POLICY))?;
    Some(format!("{}{body}{links}</body>{end}", page.replacen(POLICY, &policy, 1)))
}

/// A link may name the part of its file that the first paint needs. One with `media` or the like is not copied.
fn file_to_copy(attributes: &str) -> Option<&str> {
    let (href, others) = attributes.split_once('"')?;
    let skeleton = others.strip_prefix(r#" data-skeleton=""#).and_then(|rest| rest.split_once('"'));
    let (file, others) = skeleton.unwrap_or((href, others));
    matches!(others.trim(), "" | "/").then_some(file)
}

/// The text as a browser will hash it.
async fn read(folder: &Path, file: &str) -> Option<String> {
    if file.starts_with('/') || file.contains("..") {
        return None;
    }
    let css = tokio::fs::read_to_string(folder.join(file)).await.ok()?;
    let css = css.trim_start_matches('\u{feff}').replace("\r\n", "\n");
    let is_safe = !css.to_ascii_lowercase().contains("</style") && !css.contains(['\r', '\0']);
    (is_safe && css.len() <= LARGEST_PART).then_some(css)
}
