//! Equalizer's text: a word, then a value, a `[ list ]`, a `( path )` or a `{ block }`.

use std::iter::Peekable;

use anyhow::{Context, Result, bail, ensure};

use crate::commands::convert::tree::Element;

const DEEPEST: usize = 64;
const BRACKETS: &str = "{}[]()";
const FORMATS: &str = "it is neither SGCT's JSON or XML nor a whole Equalizer file";

/// A word, a bracket, or a string with its quotes, and its line.
type Token<'a> = (&'a str, usize);

pub(in crate::commands::convert) fn parse(text: &str) -> Result<Element> {
    let mut root = Element::new("file", "line 1".into());
    let parsed =
        tokens(text).and_then(|tokens| block(&mut tokens.into_iter().peekable(), &mut root, "", 0));
    match text.trim_start().starts_with("#Equalizer") {
        true => parsed?,
        false => parsed.context(FORMATS)?,
    }
    ensure!(
        root.peek("server").or(root.peek("config")).is_some(),
        FORMATS
    );
    Ok(root)
}

fn tokens(text: &str) -> Result<Vec<Token<'_>>> {
    let mut tokens = Vec::new();
    for (mut rest, line) in text.lines().zip(1..) {
        loop {
            rest = rest.trim_start();
            let length = match rest.chars().next() {
                None | Some('#') => break,
                Some('"') => {
                    2 + rest[1..]
                        .find('"')
                        .with_context(|| format!("line {line}: a quote is not closed"))?
                }
                Some(first) if BRACKETS.contains(first) => 1,
                Some(_) => {
                    let ends =
                        |c: char| c.is_whitespace() || BRACKETS.contains(c) || "#\"".contains(c);
                    rest.find(ends).unwrap_or(rest.len())
                }
            };
            tokens.push((&rest[..length], line));
            rest = &rest[length..];
        }
    }
    Ok(tokens)
}

/// Reads the children of `parent` up to the bracket `end`, or without one up to the end of the file.
fn block<'a>(
    tokens: &mut Peekable<impl Iterator<Item = Token<'a>>>,
    parent: &mut Element,
    end: &str,
    depth: usize,
) -> Result<()> {
    ensure!(
        depth <= DEEPEST,
        parent.fault(format_args!("nests more than {DEEPEST} deep"))
    );
    let is_value = |token: &Token| !BRACKETS.contains(token.0);
    let unquoted = |token: Token| token.0.trim_matches('"').to_owned();
    loop {
        let (name, line) = match tokens.next() {
            None if end.is_empty() => return Ok(()),
            None => bail!(parent.fault(format_args!("has no closing `{end}`"))),
            Some((name, _)) if name == end => return Ok(()),
            Some(token) => token,
        };
        ensure!(
            name.starts_with(char::is_alphabetic),
            "line {line}: expected a keyword, and found `{name:.40}`"
        );
        let mut element = Element::new(name, format!("line {line}"));
        match tokens.next() {
            Some(("{", _)) => block(tokens, &mut element, "}", depth + 1)?,
            Some(("(", _)) => block(tokens, &mut element, ")", depth + 1)?,
            Some(("[", _)) => {
                let values = std::iter::from_fn(|| tokens.next_if(is_value));
                element.values = values.map(unquoted).collect();
                ensure!(
                    matches!(tokens.next(), Some(("]", _))),
                    element.fault("has no closing `]`")
                );
            }
            Some(token) if is_value(&token) => element.values.push(unquoted(token)),
            _ => bail!(element.fault("has no value")),
        }
        parent.children.push(element);
    }
}
