//! What a site's folder may hold that is not for visitors.

use percent_encoding::percent_decode_str;
use std::path::{Path, PathBuf};

const HOST_FILES: [&str; 6] = ["caddyfile", "netlify", "_headers", "_redirects", "_routes", "_worker"];
/// Anywhere after a name's first dot, so that `nginx.conf.bak` counts.
const SERVER_EXTENSIONS: [&str; 7] = ["conf", "service", "env", "toml", "key", "pem", "sqlite"];
/// What editors and SQLite keep beside a file.
const COMPANIONS: [&str; 9] = ["", "~", ".bak", ".old", ".orig", ".save", "-wal", "-shm", "-journal"];

pub struct Private {
    pub folder: PathBuf,
    /// The relay's own, which may have any name.
    pub files: Vec<PathBuf>,
}

impl Private {
    /// Whether serving this URL's path could give a private file away, also through a link.
    pub fn covers(&self, url_path: &str) -> bool {
        let name = percent_decode_str(url_path).decode_utf8_lossy();
        let name = Path::new(name.trim_start_matches('/'));
        if is_private_name(name) {
            return true;
        }
        let Ok(folder) = self.folder.canonicalize() else { return true };
        let path = folder.join(name);
        let path = if path.is_dir() { path.join("index.html") } else { path };
        let mut served = ["", ".br", ".gz"].into_iter().filter_map(|end| with_end(&path, end).canonicalize().ok());
        served.any(|file| file.strip_prefix(&folder).is_ok_and(is_private_name) || self.is_own(&file))
    }

    fn is_own(&self, file: &Path) -> bool {
        self.files.iter().any(|own| COMPANIONS.iter().any(|end| is_same_file(&with_end(own, end), file)))
    }
}

fn is_private_name(path: &Path) -> bool {
    let path = path.to_string_lossy().to_ascii_lowercase();
    path.split(['/', '\\']).any(|name| {
        let mut parts = name.trim_end_matches('~').split('.');
        (name.starts_with('.') && name != ".well-known")
            || parts.next().is_some_and(|stem| HOST_FILES.contains(&stem))
            || parts.any(|extension| SERVER_EXTENSIONS.contains(&extension))
    })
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
    one.canonicalize().is_ok_and(|one| one == other)
}
