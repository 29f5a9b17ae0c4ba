//! The page's files, which are part of the binary.

use include_dir::{Dir, include_dir};

use super::response::{self, Response};

static PAGE: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/src/web/page");

pub(super) fn find(path: &str) -> Option<Response> {
    let name = if path == "/" { "index.html" } else { path.strip_prefix("/assets/")? };
    let file = PAGE.files().find(|file| file.path().as_os_str() == name)?;
    let media_type = match name.rsplit_once('.')?.1 {
        "html" if path == "/" => "text/html; charset=utf-8",
        "css" => "text/css; charset=utf-8",
        "js" => "text/javascript; charset=utf-8",
        "svg" => "image/svg+xml",
        _ => return None,
    };
    Some(response::content(media_type, file.contents()))
}
