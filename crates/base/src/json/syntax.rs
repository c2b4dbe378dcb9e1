//! Text to a [`Value`]. Replies and hand-written files share one parser, so that the page carries only one.

use jsonc_parser::errors::{ParseError, ParseErrorKind};
use jsonc_parser::{CollectOptions, ParseOptions, ast};
use serde_json::{Map, Value};

/// The largest document that is read.
pub const MAX_BYTES: usize = 1 << 20;
/// No more are noted, so that a file of rubbish costs little.
const MAX_REPEATS: usize = 500;
/// The parser stops at each, and begins again.
const MAX_HALF_LETTERS: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BadReply {
    TooLarge,
    TooDeep,
    NotJson,
}

impl std::fmt::Display for BadReply {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str(self.cause())
    }
}

impl std::error::Error for BadReply {}

impl BadReply {
    pub fn cause(self) -> &'static str {
        match self {
            BadReply::TooLarge => "the reply is larger than 1 MB",
            BadReply::TooDeep => "the reply is nested deeper than 512 levels",
            BadReply::NotJson => "the reply is not JSON",
        }
    }
}

/// Reads what a program wrote. A byte that is not UTF-8, or half an emoji in a name that was cut short, spoils only
/// its own letter.
pub fn parse(body: &[u8]) -> Result<Value, BadReply> {
    if body.len() > MAX_BYTES {
        return Err(BadReply::TooLarge);
    }
    let mut text = String::from_utf8_lossy(body);
    for _ in 0..=MAX_HALF_LETTERS {
        let error = match document(&text, false) {
            Ok(document) => return document.map(|it| it.value).ok_or(BadReply::NotJson),
            Err(error) => error,
        };
        let escape = error.range().start..error.range().start + r"\uFFFD".len();
        match (error.kind(), text.get(escape.clone()).map(str::as_bytes)) {
            (ParseErrorKind::String(_), Some([b'\\', b'u', b'd' | b'D', digits @ ..]))
                if digits.iter().all(u8::is_ascii_hexdigit) =>
            {
                text.to_mut().replace_range(escape, r"\uFFFD");
            }
            (ParseErrorKind::NestingDepthExceeded, _) => return Err(BadReply::TooDeep),
            _ => break,
        }
    }
    Err(BadReply::NotJson)
}

pub struct Document {
    /// Of a key that stands twice, the first is kept.
    pub value: Value,
    /// The path of each such key, as in `.chains[0].router`.
    pub repeated: Vec<String>,
}

/// `None` for a text with no value in it. People may write comments and trailing commas.
pub(super) fn document(text: &str, is_handwritten: bool) -> Result<Option<Document>, ParseError> {
    let options = ParseOptions {
        allow_comments: is_handwritten,
        allow_trailing_commas: is_handwritten,
        allow_loose_object_property_names: false,
        allow_missing_commas: false,
        allow_single_quoted_strings: false,
        allow_hexadecimal_numbers: false,
        allow_unary_plus_numbers: false,
        allow_bare_decimal_point_numbers: false,
        allow_non_finite_numbers: false,
        allow_extended_string_escapes: false,
    };
    let tree = jsonc_parser::parse_to_ast(text, &CollectOptions::default(), &options)?.value;
    let mut repeated = Vec::new();
    Ok(tree.map(|tree| Document { value: value_of(tree, &mut repeated), repeated }))
}

fn value_of(node: ast::Value, repeated: &mut Vec<String>) -> Value {
    match node {
        ast::Value::NullKeyword(_) => Value::Null,
        ast::Value::BooleanLit(flag) => Value::Bool(flag.value),
        ast::Value::NumberLit(number) => number.value.parse().map_or(Value::Null, Value::Number),
        ast::Value::StringLit(text) => Value::String(text.value.into_owned()),
        ast::Value::Array(list) => {
            let item = |(index, item)| value_under(&|| format!("[{index}]"), item, repeated);
            Value::Array(list.elements.into_iter().enumerate().map(item).collect())
        }
        ast::Value::Object(object) => {
            let mut fields = Map::new();
            for property in object.properties {
                let key = property.name.into_string();
                let step = || format!(".{key}");
                if !fields.contains_key(&key) {
                    let value = value_under(&step, property.value, repeated);
                    fields.insert(key, value);
                } else if repeated.len() < MAX_REPEATS {
                    repeated.push(step());
                }
            }
            Value::Object(fields)
        }
    }
}

/// Puts `step` before the path of each repeat inside `node`.
fn value_under(step: &dyn Fn() -> String, node: ast::Value, repeated: &mut Vec<String>) -> Value {
    let before = repeated.len();
    let value = value_of(node, repeated);
    repeated.iter_mut().skip(before).for_each(|path| path.insert_str(0, &crate::value::text::clean(&step(), 130)));
    value
}
