//! Copies a page's stylesheets into it, since the first paint would wait a round trip for them.

use super::LARGEST_PART;
use base64ct::{Base64, Encoding};
use lol_html::html_content::ContentType;
use lol_html::{RewriteStrSettings, element, rewrite_str};
use sha2::{Digest, Sha256};
use std::path::Path;

const LINKS: &str = r#"link[rel="stylesheet"]"#;
const POLICY: &str = r#"meta[http-equiv="Content-Security-Policy"]"#;
const STYLE_RULE: &str = "style-src 'self'";

struct Sheet {
    href: String,
    /// The part of it that the first paint needs.
    file: String,
}

/// `None` unless every stylesheet can be copied. The links move to the end, where they hold up no paint, and still
/// style the page behind a proxy whose own policy refuses the copies.
pub(crate) async fn inline(html: &str, folder: &Path) -> Option<String> {
    let (mut copies, mut rule, mut links) = (Vec::new(), String::from(STYLE_RULE), String::new());
    for Sheet { href, file } in sheets(html)? {
        let css = read(folder, &file).await?;
        rule += &format!(" 'sha256-{}'", Base64::encode_string(&Sha256::digest(&css)));
        links += &format!(r#"<link rel="stylesheet" href="{}">"#, href.replace('"', "&quot;"));
        copies.push(format!("<style>{css}</style>"));
    }
    let (mut copies, mut is_allowed) = (copies.into_iter(), false);
    let settings = RewriteStrSettings::new()
        .append_element_content_handler(element!(POLICY, |meta| {
            let policy = meta.get_attribute("content").unwrap_or_default();
            is_allowed = policy.contains(STYLE_RULE);
            Ok(meta.set_attribute("content", &policy.replacen(STYLE_RULE, &rule, 1))?)
        }))
        .append_element_content_handler(element!(LINKS, |link| {
            link.replace(&copies.next().unwrap_or_default(), ContentType::Html);
            Ok(())
        }))
        .append_element_content_handler(element!("body", |body| {
            body.append(&links, ContentType::Html);
            Ok(())
        }));
    let page = rewrite_str(html, settings).ok()?;
    (is_allowed && page.contains(&links)).then_some(page)
}

/// `None` if one has `media` or the like, which a copy would lose.
fn sheets(html: &str) -> Option<Vec<Sheet>> {
    let mut sheets = Vec::new();
    let collect = element!(LINKS, |link| {
        let is_plain =
            link.attributes().iter().all(|it| matches!(it.name().as_str(), "rel" | "href" | "data-skeleton"));
        let href = link.get_attribute("href").filter(|_| is_plain);
        sheets.push(href.map(|href| Sheet { file: link.get_attribute("data-skeleton").unwrap_or(href.clone()), href }));
        Ok(())
    });
    rewrite_str(html, RewriteStrSettings::new().append_element_content_handler(collect)).ok()?;
    sheets.into_iter().collect()
}

/// The text as a browser will hash it.
async fn read(folder: &Path, file: &str) -> Option<String> {
    let path = folder.join(file);
    if file.starts_with('/') || file.contains("..") || path.metadata().ok()?.len() > LARGEST_PART as u64 {
        return None;
    }
    let css = tokio::fs::read_to_string(path).await.ok()?;
    let css = css.trim_start_matches('\u{feff}').replace("\r\n", "\n");
    (!css.to_ascii_lowercase().contains("</style") && !css.contains(['\r', '\0'])).then_some(css)
}
