// SPDX-License-Identifier: GPL-2.0

//! Reads the commands that stand between listings.

use super::token::Token;

/// Whether `text` is a shell's prompt, or a command.
pub fn is_command(text: &str) -> bool {
    let prompt = text.split_once(['$', '#', '%', '❯']).map(|it| it.0);
    let is_prompt =
        |it: &str| it.is_empty() || (it.contains('@') && it.split_whitespace().count() <= 3);
    let has_program = [
        "v4l2-ctl ",
        "v4l2-ctl\"",
        "media-ctl -",
        "media-ctl\"",
        "--list-cameras",
    ];
    has_program.iter().any(|it| text.contains(it))
        || text.ends_with('\\')
        || prompt.is_some_and(is_prompt)
}

/// Whether a command sets something, so that a listing before it may be out of date.
pub fn changes_device(command: &str) -> bool {
    let options: &[_] = match command.contains("v4l2-ctl") {
        true => &["-v", "-c"],
        false if command.contains("media-ctl") => &["-l", "-V", "-r", "-R", "--links", "--reset"],
        false => return false,
    };
    let mut words = command.split([' ', '"', '=']);
    words.any(|it| it.starts_with("--set-") || options.contains(&it))
}

/// The device that a command names: a path, an entity's name, or whatever else stands for one.
/// A command that names none goes back to the first video node if one `before` it named another.
pub fn named_device(token: &Token, before: Option<&str>) -> Option<String> {
    let arguments = token.text.split_once("v4l2-ctl")?.1.replace('"', "'");
    let mut words = words(arguments.strip_prefix('\'').unwrap_or(&arguments));
    let Some(option) = words.find(|it| it.starts_with("-d") || it.starts_with("--dev")) else {
        let is_whole = arguments.contains(" -") && !arguments.ends_with('\\');
        return before.filter(|_| is_whole).map(|_| "/dev/video0".into());
    };
    let attached = option.strip_prefix("-d").filter(|it| !it.is_empty());
    let mut name = attached.or_else(|| words.next())?;
    if name.ends_with("media-ctl") {
        words.find(|it| ["-e", "--entity"].contains(it))?;
        name = words.next()?;
    }
    Some(match name.parse::<u8>() {
        Ok(number) => format!("/dev/video{number}"),
        Err(_) => name.to_owned(),
    })
}

/// The words of a command, without their quotes.
fn words(arguments: &str) -> impl Iterator<Item = &str> {
    // `"$(media-ctl -e "NAME")"` has quotes within quotes.
    let pieces = arguments
        .split("'$(")
        .flat_map(|it| it.split('\'').enumerate());
    let words = pieces.flat_map(|(at, piece)| {
        piece.split(move |c: char| at % 2 == 0 && (c.is_whitespace() || "=()".contains(c)))
    });
    words.filter(|it| !["", "$"].contains(it))
}
