//! Limits on the text of a request, checked before the parser sees it.
//!
//! The parser recurses into brackets, builds a tree as deep as a chain of operators is long, and
//! reads the arguments of some operators twice. It cannot be interrupted.

use crate::{Error, ErrorKind};

/// The deepest nesting of `(`, `[` and `{`.
const MAX_NESTING: usize = 128;

/// The most keywords, variables, operators and braces. Constants do not count, so data is free.
const MAX_TOKENS: u64 = 50_000;

/// The most tokens that the parser may read again, which doubles with each level of [`REREAD`].
const MAX_REREAD: u64 = 200_000;

/// The functions whose arguments the parser may read twice, as it does after `!` and an IRI.
const REREAD: [&str; 4] = ["REGEX", "SUBSTR", "REPLACE", "GROUP_CONCAT"];

const DATA_WORDS: [&str; 4] = ["a", "true", "false", "UNDEF"];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Token<'a> {
    /// An IRI or a prefixed name.
    Name,
    /// A string, a number, a language tag or `^^`.
    Literal,
    Variable,
    Keyword(&'a str),
    Symbol(u8),
}

pub(super) fn check(text: &str) -> Result<(), Error> {
    let refuse = |what: String| Err(Error::new(ErrorKind::Limit, format!("the request {what}")));
    // For each open bracket: which, and how often the parser may read what is in it.
    let mut open: Vec<(u8, u64)> = Vec::new();
    let (mut tokens, mut reread, mut negations) = (0, 0_u64, 0_u32);
    let (mut rest, mut previous, mut paths) = (text, Token::Symbol(b' '), false);
    loop {
        let (bracket, readings) = open.last().copied().unwrap_or((b'{', 1));
        let after_operand = !matches!(previous, Token::Symbol(symbol) if symbol != b')');
        let Some(token) = next(&mut rest, bracket == b'(' && after_operand) else {
            return Ok(());
        };
        reread = reread.saturating_add(readings - 1);
        match token {
            Token::Symbol(symbol @ (b'(' | b'[' | b'{')) => {
                let twice = match previous {
                    Token::Keyword(word) => is_one_of(word, &REREAD),
                    // Outside an expression this is a predicate and a list.
                    Token::Name => symbol == b'(' && bracket == b'(',
                    _ => false,
                };
                let factor = 2_u64.saturating_pow(negations + u32::from(twice));
                open.push((symbol, readings.saturating_mul(factor)));
            }
            Token::Symbol(b')' | b']' | b'}') => drop(open.pop()),
            _ => {}
        }
        negations = match token {
            Token::Symbol(b'!') => negations + 1,
            Token::Keyword(_) | Token::Name => negations,
            _ => 0,
        };
        paths |= matches!(
            token,
            Token::Symbol(b'*' | b'+' | b'?' | b'|' | b'/' | b'^' | b'!')
        );
        tokens += u64::from(match token {
            Token::Name | Token::Literal => false,
            Token::Keyword(word) => !is_one_of(word, &DATA_WORDS),
            Token::Symbol(b'(' | b')' | b'[' | b']' | b'.' | b';') => false,
            // Each further object of a path is one more join.
            Token::Symbol(b',') => paths,
            // Outside parentheses this is the sign of a number.
            Token::Symbol(b'-') => bracket == b'(',
            Token::Symbol(_) | Token::Variable => true,
        });
        if open.len() > MAX_NESTING || negations as usize > MAX_NESTING {
            return refuse(format!("is nested more than {MAX_NESTING} deep, the limit"));
        }
        if tokens > MAX_TOKENS {
            return refuse(format!(
                "has more than {MAX_TOKENS} keywords, variables and operators, the limit"
            ));
        }
        if reread > MAX_REREAD || negations > MAX_REREAD.ilog2() {
            return refuse(format!(
                "nests !, {} or casts too deep to parse",
                REREAD.join(", ")
            ));
        }
        previous = token;
    }
}

fn is_one_of(word: &str, words: &[&str]) -> bool {
    words.iter().any(|other| other.eq_ignore_ascii_case(word))
}

/// Takes the first token off `rest`. A `<` may be an operator where `may_compare`.
fn next<'a>(rest: &mut &'a str, may_compare: bool) -> Option<Token<'a>> {
    *rest = rest.trim_ascii_start();
    while rest.starts_with('#') {
        *rest = rest[rest.find(['\n', '\r'])?..].trim_ascii_start();
    }
    let bytes = rest.as_bytes();
    let span = |from: usize, more: &[u8]| {
        let inside = |byte: &&u8| is_name_byte(**byte) || more.contains(byte);
        from + bytes[from..].iter().take_while(inside).count()
    };
    let (token, length) = match *bytes.first()? {
        b'"' | b'\'' => (Token::Literal, string_length(bytes)),
        b'<' => {
            iri_length(rest, may_compare).map_or((Token::Symbol(b'<'), 1), |n| (Token::Name, n))
        }
        b'?' | b'$' if span(1, b"") > 1 => (Token::Variable, span(1, b"")),
        b'@' => (Token::Literal, span(1, b"-")),
        b'^' if bytes.starts_with(b"^^") => (Token::Literal, 2),
        b'0'..=b'9' => (Token::Literal, number_length(bytes)),
        first if first == b':' || is_name_byte(first) => match span(0, b"") {
            word if bytes.get(word) == Some(&b':') => (Token::Name, name_length(bytes)),
            word => (Token::Keyword(&rest[..word]), word),
        },
        symbol => (Token::Symbol(symbol), 1),
    };
    *rest = rest.get(length..).unwrap_or("");
    Some(token)
}

fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii()
}

fn number_length(bytes: &[u8]) -> usize {
    let inside = |pair: &&[u8]| {
        matches!(
            pair,
            [_, b'0'..=b'9' | b'e' | b'E'] | [b'e' | b'E', b'+' | b'-']
        )
    };
    1 + bytes.windows(2).take_while(inside).count()
}

fn name_length(bytes: &[u8]) -> usize {
    let mut length = 0;
    loop {
        match &bytes[length..] {
            [b'\\', escaped, ..] if escaped.is_ascii() => length += 2,
            [b'.', next, ..] if is_name_byte(*next) => length += 2,
            [byte, ..] if is_name_byte(*byte) || b":-%".contains(byte) => length += 1,
            _ => return length,
        }
    }
}

fn string_length(bytes: &[u8]) -> usize {
    let quotes = &bytes[..if bytes.starts_with(&[bytes[0]; 3]) {
        3
    } else {
        1
    }];
    let mut length = quotes.len();
    while length < bytes.len() && !bytes[length..].starts_with(quotes) {
        length += if bytes[length] == b'\\' { 2 } else { 1 };
    }
    length + quotes.len()
}

fn iri_length(text: &str, may_compare: bool) -> Option<usize> {
    let end = 1 + text[1..].find(|c: char| c <= ' ' || "<>\"{}|^`".contains(c))?;
    let iri = &text[1..end];
    // In `?a<f(?b)&&?c>1` there is no IRI. No expression starts like `http://`.
    let scheme = iri
        .split_once("://")
        .is_some_and(|(name, _)| name.bytes().all(is_name_byte));
    let expression = may_compare && !scheme && (iri.len() > 256 || iri.contains(['(', '&']));
    (text[end..].starts_with('>') && !expression).then_some(end + 1)
}

#[cfg(test)]
mod tests {
    use super::check;

    #[test]
    fn brackets_in_strings_iris_names_and_comments_do_not_count() {
        let open = "(".repeat(200);
        let escaped = "\\(".repeat(200);
        for text in [
            format!("ASK {{ ?s ?p \"\\\"{open}\", '''x'{open}''', <urn:{open}>, :a{escaped} }}"),
            format!("ASK {{ VALUES (?a ?b) {{ (1 <http://example.org/{open}>) }} }} # {open}"),
        ] {
            assert!(check(&text).is_ok(), "{text}");
        }
        for text in [
            format!("ASK {{ ?s ?p '#', \"\", <urn:a#b'> FILTER{open}"),
            format!("ASK {{ FILTER(?a<{open}1>"),
            format!("# '\rASK {{ FILTER{open}"),
        ] {
            assert!(check(&text).is_err(), "{text}");
        }
    }

    #[test]
    fn data_has_no_limit() {
        let data = ":a :p -1.5e-3, 'x'@en-GB, 'y'^^:t, ( 1 [ a :C ] ) ; :q true .".repeat(60_000);
        assert!(check(&format!("INSERT DATA {{ {data} }}")).is_ok());
    }

    #[test]
    fn any_text_can_be_scanned() {
        for text in [
            "'", "\"\\", "'é\\é", "<é", ":\\é", ":a.é", "?", "1e", "@é", "^", ")}", "#",
        ] {
            assert!(check(text).is_ok(), "{text}");
        }
    }
}
