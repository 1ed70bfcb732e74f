// SPDX-License-Identifier: GPL-2.0

//! Calls that fail or are slow: the rules of the control `Fault Calls`.

use super::names::{ERRORS, IOCTLS};
use crate::model::{
    description::{value::strip_prefix, Error, Text},
    list::{self, List},
};
use core::fmt;

/// The id of the string control that holds the rules.
pub const CONTROL_ID: u32 = 0x0098_f93f;

/// The most bytes that it holds.
pub const MAX_TEXT: usize = 4000;

/// The most rules that it holds.
pub const MAX_RULES: usize = 32;

/// The longest that a call can be held up, in milliseconds.
pub const MAX_DELAY: u32 = 3_600_000;

/// The older control ioctls, each of which stands for its successor too. Drivers do not tell them
/// apart, and nor do the users of a program.
const SUCCESSORS: [(u8, u8); 3] = [(27, 71), (28, 72), (36, 103)];

/// A node that calls are made on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Node {
    /// A video node.
    Video,
    /// A sensor's.
    Sensor,
    /// A scaler's.
    Scaler,
    /// That of a receiver, or of any other relay.
    Receiver,
}

/// What a program does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    /// It opens a video node.
    Open,
    /// It issues the V4L2 ioctl with this `_IOC_NR`.
    Ioctl(Node, u8),
}

/// An [`Operation`] on one entity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Call {
    /// What is done.
    pub operation: Operation,
    /// The id of the entity.
    pub entity: u32,
    /// Whether a rule that names no entity is for this one.
    pub is_usual: bool,
}

impl From<Operation> for Call {
    fn from(operation: Operation) -> Self {
        Self {
            operation,
            entity: 0,
            is_usual: true,
        }
    }
}

/// Which calls a fault befalls, and how.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rule {
    /// The row of [`IOCTLS`], or nothing for `open()`.
    pub ioctl: Option<(&'static str, u8)>,
    /// The one sub-device that a pad operation fails on, if not on all.
    pub on: Option<Node>,
    /// The id of the one entity that it befalls. Without one, it befalls the first capture node, or the
    /// sub-devices if it is a pad operation.
    pub entity: Option<u32>,
    /// The row of [`ERRORS`], unless the call is only slow.
    pub errno: Option<(&'static str, u8)>,
    /// The call to fire on, counted from 0.
    pub at: Option<u32>,
    /// Fire on every Nth call. With neither this nor `at`, fire always.
    pub every: Option<u32>,
    /// How many milliseconds the call is held up first.
    pub ms: u32,
}

/// The row of `table` for a name in either letter case.
fn find(table: &[(&'static str, u8)], name: &str) -> Option<(&'static str, u8)> {
    let mut rows = table.iter().copied();
    rows.find(|(known, _)| known.eq_ignore_ascii_case(name))
}

impl Rule {
    /// Reads `NAME [ERRNO] [at=N] [every=N] [ms=N] [on=sensor|scaler|receiver|ID]`.
    pub fn parse(text: &str) -> Result<Self, Error<'_>> {
        let mut words = text.split_whitespace();
        let name = words.next().ok_or(Error::Empty)?;
        let ioctl = find(IOCTLS, strip_prefix(name, "VIDIOC_").unwrap_or(name));
        if ioctl.is_none() && !name.eq_ignore_ascii_case("open") {
            return Err(Error::Expected(name, "open or the name of an ioctl"));
        }
        let mut rule = Self {
            ioctl,
            on: None,
            entity: None,
            errno: None,
            at: None,
            every: None,
            ms: 0,
        };
        for word in words {
            let within = |text, min, max| {
                let number = u32::read(text).ok().filter(|it| (min..=max).contains(it));
                number.ok_or(Error::NotInRange(text, min, max))
            };
            match word.split_once('=') {
                Some(("at", number)) => rule.at = Some(within(number, 0, u32::MAX)?),
                Some(("every", number)) => rule.every = Some(within(number, 1, u32::MAX)?),
                Some(("ms", number)) => rule.ms = within(number, 0, MAX_DELAY)?,
                Some(("on", "sensor")) if rule.is_of_pads() => rule.on = Some(Node::Sensor),
                Some(("on", "scaler")) if rule.is_of_pads() => rule.on = Some(Node::Scaler),
                Some(("on", "receiver")) if rule.is_of_pads() => rule.on = Some(Node::Receiver),
                Some(("on", id)) if u32::read(id).is_ok() => rule.entity = u32::read(id).ok(),
                Some(_) => return Err(Error::Expected(word, "an option of this call")),
                None => {
                    let errno = find(ERRORS, word);
                    rule.errno = Some(errno.ok_or(Error::Expected(word, "the name of an errno"))?);
                }
            }
        }
        match (rule.errno, rule.ms) {
            (None, 0) => Err(Error::Rule(
                "a call needs an errno, or a time to be slow by",
            )),
            _ => Ok(rule),
        }
    }

    /// Reads rules between semicolons.
    pub fn parse_all(text: &str) -> Result<List<Self>, Error<'_>> {
        let texts = text.split(';').filter(|text| !text.trim().is_empty());
        list::try_collect(texts.enumerate().map(|(index, text)| match index {
            ..MAX_RULES => Self::parse(text),
            _ => Err(Error::TooMany("calls that fail", MAX_RULES)),
        }))
    }

    /// `open`, or the name of its ioctl.
    pub fn name(&self) -> &'static str {
        self.ioctl.map_or("open", |(name, _)| name)
    }

    /// Whether it is for an operation of the sub-devices.
    pub fn is_of_pads(&self) -> bool {
        self.name().starts_with("SUBDEV_")
    }

    fn counts(&self, call: Call) -> bool {
        match (self.ioctl, call.operation) {
            _ if !self.entity.map_or(call.is_usual, |id| id == call.entity) => false,
            (None, Operation::Open) => true,
            (Some((_, own)), Operation::Ioctl(Node::Video, number)) => {
                !self.is_of_pads() && (own == number || SUCCESSORS.contains(&(own, number)))
            }
            (Some((_, own)), Operation::Ioctl(node, number)) => {
                self.is_of_pads() && own == number && self.on.is_none_or(|on| on == node)
            }
            _ => false,
        }
    }

    fn fires(&self, call: u64) -> bool {
        let ordinal = call.wrapping_add(1);
        let is_nth = |every: u32| ordinal.checked_rem(every.into()) == Some(0);
        (self.at, self.every) == (None, None)
            || self.at.map(u64::from) == Some(call)
            || self.every.is_some_and(is_nth)
    }
}

/// As [`Rule::parse`] reads it.
impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())?;
        if let Some((errno, _)) = self.errno {
            write!(f, " {errno}")?;
        }
        let ms = (self.ms > 0).then_some(self.ms);
        for (key, value) in [
            ("at", self.at),
            ("every", self.every),
            ("ms", ms),
            ("on", self.entity),
        ] {
            value.map_or(Ok(()), |value| write!(f, " {key}={value}"))?;
        }
        f.write_str(match self.on {
            Some(Node::Sensor) => " on=sensor",
            Some(Node::Scaler) => " on=scaler",
            Some(Node::Receiver) => " on=receiver",
            _ => "",
        })
    }
}

/// What befalls one call.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Verdict {
    /// How many milliseconds it is held up first.
    pub ms: u32,
    /// The error that it then gives, in place of being carried out.
    pub errno: Option<u8>,
}

/// The rules that are armed, each with the calls that it has counted.
#[derive(Debug, Default)]
pub struct CallFaults(List<(Rule, u64)>);

impl CallFaults {
    /// Arms the rules in `text` and no others. One that was armed already goes on counting.
    pub fn set<'a>(&mut self, text: &'a str) -> Result<(), Error<'a>> {
        let counted = |rule: &Rule| {
            let before = self.0.iter().find(|(before, _)| before == rule);
            (*rule, before.map_or(0, |(_, calls)| *calls))
        };
        self.0 = list::collect(Rule::parse_all(text)?.iter().map(counted))?;
        Ok(())
    }

    /// Counts a call. Of the rules that fire, it gets the longest delay and the first error.
    pub fn judge(&mut self, call: impl Into<Call>) -> Verdict {
        let (mut verdict, call) = (Verdict::default(), call.into());
        for (rule, calls) in self.0.iter_mut().filter(|(rule, _)| rule.counts(call)) {
            if rule.fires(core::mem::replace(calls, calls.wrapping_add(1))) {
                verdict.ms = verdict.ms.max(rule.ms);
                verdict.errno = verdict.errno.or(rule.errno.map(|(_, number)| number));
            }
        }
        verdict
    }

    /// Whether a rule that is still armed makes such a call slow.
    pub fn slows(&self, call: impl Into<Call>) -> bool {
        let call = call.into();
        let mut rules = self.0.iter().map(|(rule, _)| rule);
        rules.any(|rule| rule.ms > 0 && rule.counts(call))
    }
}
