//! The English text. It is built in, so that there are words even when nothing else loads.

use crate::value::json::Json;

pub fn english() -> Json {
    Json::parse(include_bytes!("../../../public/locales/en.json")).unwrap_or_default()
}
