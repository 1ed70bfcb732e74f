// SPDX-License-Identifier: GPL-2.0

//! The command line.

use crate::parameter::{self, Parameter};
use anyhow::{anyhow, ensure, Result};
use clap::builder::{OsStringValueParser, TypedValueParser};
use clap::error::{ContextKind, ErrorKind};
use clap::Parser;
use std::error::Error;
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use viscam_launcher::Boot;

/// It is a file so that `tools/viscam-run` can print it before anything is built.
const USAGE: &str = include_str!("../../../usage.txt");

#[derive(Parser)]
#[command(name = "viscam-run", version, override_help = USAGE, args_override_self = true)]
pub struct Options {
    #[arg(long = "camera")]
    pub cameras: Vec<OsString>,
    #[arg(long)]
    udev: bool,
    #[arg(long)]
    pub streams: bool,
    #[arg(long = "param", value_parser = parameter::parse)]
    parameters: Vec<Parameter>,
    #[arg(long)]
    no_load: bool,
    #[arg(long = "env", value_parser = OsStringValueParser::new().try_map(variable))]
    pub variables: Vec<Variable>,
    #[arg(long, value_parser = OsStringValueParser::new().try_map(root))]
    pub root: Option<Root>,
    #[arg(long = "with", allow_hyphen_values = true, value_parser = package)]
    pub packages: Vec<String>,
    #[arg(long, default_value = "stock")]
    pub kernel: String,
    #[arg(long, allow_hyphen_values = true, value_parser = seconds)]
    pub timeout: Option<u32>,
    #[arg(long, allow_hyphen_values = true, value_parser = mebibytes, default_value = "2048")]
    pub memory: u32,
    #[arg(long)]
    pub no_snapshot: bool,
    #[arg(trailing_var_arg = true)]
    pub command: Vec<OsString>,
}

/// A value of `--env`.
#[derive(Clone)]
pub enum Variable {
    /// `NAME=VALUE`
    Set(OsString, OsString),
    /// `NAME` or `PREFIX*`
    Passed(OsString),
}

impl Variable {
    /// What the command gets, given the `host`'s variables.
    pub fn resolve(
        &self,
        host: impl Iterator<Item = (OsString, OsString)>,
    ) -> Vec<(OsString, OsString)> {
        match self {
            Self::Set(name, value) => vec![(name.clone(), value.clone())],
            Self::Passed(pattern) => host
                .filter(|(name, _)| match pattern.as_bytes().strip_suffix(b"*") {
                    Some(prefix) => name.as_bytes().starts_with(prefix),
                    None => name == pattern,
                })
                .collect(),
        }
    }
}

/// The value of `--root`.
#[derive(Clone)]
pub enum Root {
    Host,
    Folder(PathBuf),
}

impl Root {
    pub fn folder(&self) -> &Path {
        match self {
            Self::Host => Path::new("/"),
            Self::Folder(folder) => folder,
        }
    }
}

impl Options {
    /// Reads our arguments. There are no options if they only asked for the help or the version.
    pub fn read() -> Result<Option<Self>> {
        Self::from_words(std::env::args_os())
    }

    fn from_words(words: impl Iterator<Item = OsString>) -> Result<Option<Self>> {
        match Self::try_parse_from(words) {
            Ok(options) => options.check().map(|()| Some(options)),
            Err(error) if error.use_stderr() => Err(anyhow!(reword(&error))),
            Err(text) => Ok(text.print().map(|()| None)?),
        }
    }

    fn check(&self) -> Result<()> {
        let (has_cameras, has_parameters) = (!self.cameras.is_empty(), !self.parameters.is_empty());
        ensure!(
            !(self.no_load && has_parameters),
            "--param has no effect with --no-load"
        );
        ensure!(
            !(self.no_load && has_cameras),
            "--camera needs the module, which --no-load leaves out"
        );
        ensure!(
            !(has_cameras && has_parameters),
            "--param has no effect with --camera, which takes the place of the module's own cameras"
        );
        ensure!(
            self.root.is_none() || self.packages.is_empty(),
            "--with has no effect with --root"
        );
        ensure!(
            self.cameras.len() <= parameter::MOST_CAMERAS as usize,
            "there can be {} cameras at most",
            parameter::MOST_CAMERAS
        );
        Ok(())
    }

    /// What the guest does before it hears of the job.
    pub fn boot(&self) -> Boot {
        let has_cameras = !self.cameras.is_empty();
        let mut parameters: Vec<_> = self.parameters.iter().map(Parameter::to_string).collect();
        parameters.extend(has_cameras.then(|| "cameras=0".into()));
        Boot {
            load: !self.no_load,
            udev: self.udev || has_cameras,
            streams: self.streams,
            parameters,
        }
    }
}

/// clap's error as one line.
fn reword(error: &clap::Error) -> String {
    let context = |kind| error.get(kind).map(ToString::to_string);
    let argument = context(ContextKind::InvalidArg).unwrap_or_default();
    let option = argument.split(' ').next().unwrap_or_default();
    match (error.kind(), error.source()) {
        (ErrorKind::UnknownArgument, _) => match context(ContextKind::SuggestedArg) {
            Some(similar) => format!("unknown option '{argument}'; did you mean {similar}?"),
            None => format!("unknown option '{argument}'; see viscam-run --help"),
        },
        (ErrorKind::InvalidValue, _) => format!("{option} needs a value"),
        (ErrorKind::TooManyValues, _) => format!("{option} takes no value"),
        (_, Some(cause)) => format!("{option} {cause}"),
        (kind, None) => format!("{kind}; see viscam-run --help"),
    }
}

fn takes(wanted: &str, given: impl AsRef<OsStr>) -> String {
    format!("takes {wanted}, not '{}'", given.as_ref().to_string_lossy())
}

fn seconds(text: &str) -> Result<u32, String> {
    let number = text.parse().ok().filter(|&number| number > 0);
    number.ok_or_else(|| takes("a whole number of seconds from 1 up", text))
}

fn mebibytes(text: &str) -> Result<u32, String> {
    let number = text.parse().ok();
    (number.filter(|number| (256..10_000_000).contains(number)))
        .ok_or_else(|| takes("a number of MiB from 256 up", text))
}

fn package(text: &str) -> Result<String, String> {
    let plain = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit();
    let valid = text.len() > 1
        && text.starts_with(plain)
        && !text.ends_with(['-', '.'])
        && text.chars().all(|c| plain(c) || "+-.".contains(c));
    (valid.then(|| text.into())).ok_or_else(|| takes("the name of a Debian package", text))
}

fn root(text: OsString) -> Result<Root, String> {
    if text == "host" {
        return Ok(Root::Host);
    }
    let folder = Path::new(&text).canonicalize().ok();
    (folder.filter(|it| it.join("usr").is_dir() && it.join("tmp").is_dir()))
        .map(Root::Folder)
        .ok_or_else(|| takes("'host' or a folder that holds a system", text))
}

fn variable(text: OsString) -> Result<Variable, String> {
    let parts = text.as_bytes().splitn(2, |&byte| byte == b'=');
    let mut parts = parts.map(|part| OsStr::from_bytes(part).to_owned());
    match (parts.next().filter(|name| !name.is_empty()), parts.next()) {
        (Some(name), Some(value)) => Ok(Variable::Set(name, value)),
        (Some(pattern), None) => Ok(Variable::Passed(pattern)),
        _ => Err(takes("NAME or NAME=VALUE", &text)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use clap::CommandFactory;
    use std::collections::BTreeSet;

    #[test]
    fn usage_lists_exactly_the_options() {
        let mut command = Options::command();
        command.build();
        let options = command.get_arguments().filter_map(|it| it.get_long());
        let listed = USAGE.lines().filter(|line| line.starts_with("  -"));
        let listed = listed.filter_map(|line| line.split("--").nth(1)?.split(' ').next());
        assert_eq!(listed.collect::<BTreeSet<_>>(), options.collect());
    }

    #[test]
    fn bad_options_are_named() {
        for (line, message) in [
            ("--frobnicate", "unknown option '--frobnicate'"),
            ("--kernel", "--kernel needs a value"),
            ("--timeout 0", "--timeout takes"),
            ("--timeout=soon", "not 'soon'"),
            ("--memory 2G", "--memory takes"),
            ("--memory 128", "from 256 up"),
            ("--param cameras", "takes KEY=VALUE"),
            ("--param camera=2", "viscam has no parameter 'camera'"),
            ("--param io_mc=2", "io_mc takes true or false, not '2'"),
            ("--param cameras=65", "cameras takes 0 to 64, not '65'"),
            ("--param cameras=2 --no-load", "no effect"),
            ("--with -y", "name of a Debian package"),
            ("--with gdb --root host", "no effect"),
            ("--root /nowhere", "not '/nowhere'"),
            ("--camra usb", "did you mean --camera?"),
            ("--udev=1", "--udev takes no value"),
            ("--env =x", "--env takes NAME or NAME=VALUE"),
            ("--camera webcam --no-load", "needs the module"),
            ("--camera webcam --param io_mc=0", "no effect"),
        ] {
            let words = ["viscam-run"].into_iter().chain(line.split(' '));
            let error = Options::from_words(words.map(Into::into)).err();
            let error = error.map(|it| it.to_string()).unwrap_or_default();
            assert!(error.contains(message), "{line}: {error:?}");
        }
    }

    #[test]
    fn all_after_the_program_is_its_own() {
        let options = Options::parse_from(["viscam-run", "ls", "--udev", "--", "-h"]);
        assert_eq!(options.command, ["ls", "--udev", "--", "-h"]);
    }
}
