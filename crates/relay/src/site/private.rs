//! Which files of a site's folder are for visitors. The list is the one that the hosts of `deploy/` go by.

use percent_encoding::percent_decode_str;
use std::path::{Path, PathBuf};

const PUBLIC_EXTENSIONS: &str =
    "html css js wasm svg png jpg jpeg gif webp avif ico woff woff2 ttf otf pdf xml webmanifest";
const PUBLIC_NAMES: &str = "config.json config.schema.json manifest.json embed.d.ts license.txt robots.txt";
/// A file, and what SQLite keeps beside it.
const COMPANIONS: [&str; 4] = ["", "-wal", "-shm", "-journal"];

pub(crate) struct Private {
    pub folder: PathBuf,
    /// The relay's own, which may have any name.
    pub files: Vec<PathBuf>,
}

impl Private {
    /// Whether serving this URL's path could give a private file away, also through a link.
    pub(crate) fn covers(&self, url_path: &str) -> bool {
        let path = percent_decode_str(url_path).decode_utf8_lossy();
        let mut segments: Vec<_> = path.split(['/', '\\']).filter(|segment| !segment.is_empty()).collect();
        if self.folder.join(segments.join("/")).is_dir() {
            segments.push("index.html");
        }
        let file = self.folder.join(segments.join("/"));
        !is_public(&segments.join("/").to_ascii_lowercase())
            || ["", ".br", ".gz"].iter().any(|end| self.is_own(&with_end(&file, end)))
    }

    fn is_own(&self, file: &Path) -> bool {
        file.exists()
            && self.files.iter().any(|own| COMPANIONS.iter().any(|end| is_same_file(&with_end(own, end), file)))
    }
}

/// The path is in lower case, with no slash before it.
pub(crate) fn is_public(path: &str) -> bool {
    let is_among = |list: &str, word| list.split(' ').any(|it| it == word);
    let has_dot_segment = |path: &str| path.split('/').any(|segment| segment.starts_with('.'));
    let extension = path.rsplit_once('.').map_or("", |(_, extension)| extension);
    match path.split_once('/') {
        Some((".well-known", rest)) => !has_dot_segment(rest),
        _ if has_dot_segment(path) || path == "_worker.js" => false,
        Some(("netlify", _)) => false,
        Some(("locales" | "plan-locales", _)) => extension == "json",
        _ => is_among(PUBLIC_EXTENSIONS, extension) || is_among(PUBLIC_NAMES, path),
    }
}

fn with_end(path: &Path, end: &str) -> PathBuf {
    let mut path = path.as_os_str().to_owned();
    path.push(end);
    path.into()
}

/// Neither is opened: closing a database's file would drop this process's locks on it.
#[cfg(unix)]
fn is_same_file(one: &Path, other: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    let identity = |path: &Path| path.metadata().ok().map(|file| (file.dev(), file.ino()));
    identity(one).is_some_and(|one| Some(one) == identity(other))
}

#[cfg(not(unix))]
fn is_same_file(one: &Path, other: &Path) -> bool {
    one.canonicalize().is_ok_and(|one| Some(one) == other.canonicalize().ok())
}
