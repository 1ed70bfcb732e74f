// SPDX-License-Identifier: GPL-2.0

//! Arming and disarming faults.

mod armed;
mod kind;
mod target;

pub use armed::Armed;

use crate::live::route::Wish;
use crate::live::{names, Ends, Live};
use crate::{parse, suggest};
use anyhow::{anyhow, bail, ensure, Context, Result};
use clap::{Args, ValueEnum};
use kind::Kind;
use target::Target;
use viscam_model::description::Role;
use viscam_model::fault::calls::{self, Rule};
use viscam_model::fault::names::{ERRORS, IOCTLS};
use viscam_model::fault::{Faults, Setting};
use viscam_v4l::Node;

/// The arguments of `viscam-ctl fault`.
#[derive(Args)]
pub struct Fault {
    camera: String,
    /// Without one, the armed faults are only printed
    #[arg(value_parser = KindParser, value_name = "FAULT")]
    kind: Option<Kind>,
    #[command(flatten)]
    options: Options,
    /// The ioctl, such as STREAMON, S_CTRL or SUBDEV_S_FMT
    #[arg(long, value_name = "IOCTL", value_parser = ioctl_name, requires = "kind")]
    name: Option<&'static str>,
    /// The one entity that the call fails on, or each sensor, scaler or receiver [default: the
    /// capture node, or every sub-device for a SUBDEV_ ioctl]. For any other fault, its sensor
    #[arg(long, value_name = "ENTITY", requires = "kind")]
    on: Option<String>,
    #[command(flatten)]
    ends: Ends,
    /// Disarm the fault, or all of them
    #[arg(long, conflicts_with = "Options")]
    off: bool,
}

#[derive(Args)]
#[group(requires = "kind")]
struct Options {
    /// Fire on this sequence number, or on this call counted from 0
    #[arg(long, value_name = "N", value_parser = parse::number)]
    at: Option<u32>,
    /// Fire on every Nth frame or call
    #[arg(long, value_name = "N", value_parser = parse::number)]
    every: Option<u32>,
    /// Fire on every frame or call
    #[arg(long, conflicts_with_all = ["at", "every"])]
    always: bool,
    /// Pull the cable at once, which is the default without --at
    #[arg(long, conflicts_with = "at")]
    now: bool,
    /// The error that a call gives, such as EINVAL or EPIPE
    #[arg(long, value_parser = errno_name)]
    errno: Option<&'static str>,
    /// How many frames it takes
    #[arg(long, value_name = "N", value_parser = parse::number)]
    count: Option<u32>,
    /// How many milliseconds it lasts [default for a stall or a cable: until it is disarmed]
    #[arg(long, value_name = "N", value_parser = signed, allow_negative_numbers = true)]
    ms: Option<i64>,
    /// The length of a short frame, or of the padding
    #[arg(long, value_name = "N", value_parser = parse::number)]
    bytes: Option<u32>,
    /// What settles the jitter of each frame [default: 0]
    #[arg(long, value_name = "N", value_parser = parse::number)]
    seed: Option<u32>,
    /// The true frame rate
    #[arg(long, value_name = "RATE", value_parser = millihertz)]
    fps: Option<i64>,
    /// Come back from the unplug as another /dev/videoN
    #[arg(long, requires = "ms")]
    renumber: bool,
}

/// Reads a [`Kind`] as clap does, and names the nearest for one that is unknown.
#[derive(Clone)]
struct KindParser;

impl clap::builder::TypedValueParser for KindParser {
    type Value = Kind;

    fn parse_ref(
        &self,
        command: &clap::Command,
        argument: Option<&clap::Arg>,
        value: &std::ffi::OsStr,
    ) -> Result<Kind, clap::Error> {
        let parse = |text: &str| {
            let names = Kind::value_variants().iter().map(|kind| kind.name());
            Kind::from_str(&parse::slug(text), true).map_err(|_| suggest::hint(text, names))
        };
        parse.parse_ref(command, argument, value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = clap::builder::PossibleValue>>> {
        let kinds = Kind::value_variants().iter();
        Some(Box::new(kinds.filter_map(Kind::to_possible_value)))
    }
}

fn known(text: &str, table: &[(&'static str, u8)], what: &str) -> Result<&'static str> {
    let names = table.iter().map(|&(name, _)| name);
    let found = names.clone().find(|name| name.eq_ignore_ascii_case(text));
    found.with_context(|| format!("no such {what}; {}", suggest::hint(text, names)))
}

fn ioctl_name(text: &str) -> Result<&'static str> {
    let name = text.trim().to_uppercase().replace('-', "_");
    known(name.trim_start_matches("VIDIOC_"), IOCTLS, "ioctl")
}

/// A name or a number, with or without the minus sign that the kernel's log has.
fn errno_name(text: &str) -> Result<&'static str> {
    let text = text.trim().trim_start_matches('-');
    let numbered = ERRORS
        .iter()
        .find(|(_, number)| text.parse() == Ok(*number));
    numbered.map_or_else(|| known(text, ERRORS, "errno"), |(name, _)| Ok(name))
}

fn signed(text: &str) -> Result<i64> {
    Ok(match text.trim().strip_prefix('-') {
        Some(size) => -i64::from(parse::number(size)?),
        None => parse::number(text)?.into(),
    })
}

fn millihertz(text: &str) -> Result<i64> {
    let period = parse::rate(text)?;
    let rate = f64::from(period.denominator()) / f64::from(period.numerator());
    Ok((rate * 1000.0).round() as i64)
}

impl Options {
    /// Those that were given and are numbers, by name.
    fn numbers(&self) -> impl Iterator<Item = (&'static str, i64)> {
        let wide = |number: Option<u32>| number.map(i64::from);
        let all = [
            ("at", wide(self.at)),
            ("every", wide(self.every)),
            ("count", wide(self.count)),
            ("ms", self.ms),
            ("bytes", wide(self.bytes)),
            ("seed", wide(self.seed)),
            ("fps", self.fps),
            ("renumber", self.renumber.then_some(1)),
            ("now", self.now.then_some(1)),
        ];
        all.into_iter()
            .filter_map(|(name, value)| Some((name, value?)))
    }

    fn says_when(&self) -> bool {
        self.always || self.at.or(self.every).is_some()
    }
}

impl Fault {
    /// Changes the controls of the fault, and returns what is armed then.
    pub fn run(&self) -> Result<Armed> {
        let (values, rule) = match self.kind {
            Some(kind @ (Kind::Ioctl | Kind::Open)) => (Vec::new(), self.rule(kind)?),
            Some(kind) => (self.values_for(kind)?, None),
            None if self.off => (Setting::ALL.map(disarmed).to_vec(), None),
            None => (Vec::new(), None),
        };
        let live = Live::find(&self.camera)?;
        live.media_path()?;
        let sensors = Vec::from_iter(live.graph.with_role(Role::Sensor));
        let (wish, wiring) = (self.wish(&live)?, live.wiring()?);
        let chosen = live.sensor(wish, &wiring)?;
        let target = Target::of(self, &live, wish, &wiring)?;
        let is_narrowed = self.ends.node.is_some() || self.ends.source.is_some();
        let is_for_all = self.kind.is_none() && !is_narrowed;

        // Once the unplug fault is armed the camera may be gone at any moment, so read first. The
        // other nodes are left alone: calls on them are what may be failing, or being counted.
        let mut armed = Vec::new();
        for &sensor in &sensors {
            let (node, mut faults) = (live.controls(sensor)?, Faults::default());
            for setting in Setting::ALL {
                faults.set(setting, node.control(setting.id())?);
            }
            armed.push((sensor, node, faults));
        }
        // The first sensor holds the rules of the whole camera.
        let rules = self.change_rules(&armed[0].1, target, rule.map(|it| target.aim(it)))?;
        let controls = Vec::from_iter(values.iter().map(|&(it, value)| (it.id(), value)));
        for (sensor, node, faults) in &mut armed {
            if !values.is_empty() && (is_for_all || *sensor == chosen) {
                let written = node.set_controls(&controls);
                written.context("cannot write the fault controls")?;
                values.iter().for_each(|&(it, value)| faults.set(it, value));
            }
        }
        let faults = armed.iter().map(|(sensor, _, faults)| (*sensor, faults));
        Ok(Armed::new(&live.graph, faults, chosen, &rules))
    }

    /// The entities that the options name. For a fault of a sensor, `--on` names the sensor.
    fn wish(&self, live: &Live) -> Result<Wish> {
        let mut wish = live.wish(&self.ends)?;
        let is_of_sensor = !matches!(self.kind, None | Some(Kind::Ioctl | Kind::Open));
        if let Some(on) = self.on.as_ref().filter(|_| is_of_sensor) {
            let sensor = names::find(&live.graph, on, Some(Role::Sensor)).context("--on")?;
            ensure!(
                self.ends.source.is_none() || wish.source == Some(sensor),
                "--on and --source name different sensors; give only one of them"
            );
            wish.source = Some(sensor);
        }
        Ok(wish)
    }

    /// Takes away the rules that the command replaces or disarms, and adds `new`.
    fn change_rules(&self, sensor: &Node, target: Target, new: Option<Rule>) -> Result<Vec<Rule>> {
        let text = sensor.text_control(calls::CONTROL_ID)?;
        let before = Rule::parse_all(&text).map_err(|error| anyhow!("{error}"))?;
        let goes = |rule: &Rule| {
            let is_meant = match self.kind {
                None => self.off,
                Some(Kind::Open) => rule.ioctl.is_none(),
                Some(Kind::Ioctl) => {
                    rule.ioctl.is_some() && self.name.is_none_or(|it| it == rule.name())
                }
                Some(_) => false,
            };
            is_meant && target.covers(rule)
        };
        let mut rules: Vec<_> = before.iter().copied().filter(|it| !goes(it)).collect();
        let most = calls::MAX_RULES;
        ensure!(
            new.is_none() || rules.len() < most,
            "at most {most} calls can fail at once; disarm one with --off"
        );
        let write = |rules: &[Rule]| {
            let texts: Vec<_> = rules.iter().map(Rule::to_string).collect();
            let written = sensor.set_text_control(calls::CONTROL_ID, &texts.join("; "));
            written.context("cannot write the fault controls")
        };
        // A rule that stays keeps its count, so one that is armed anew goes first.
        if rules != before {
            write(&rules)?;
        }
        if let Some(rule) = new {
            rules.push(rule);
            write(&rules)?;
        }
        Ok(rules)
    }

    /// The rule for a call, unless it is being disarmed.
    fn rule(&self, kind: Kind) -> Result<Option<Rule>> {
        let (name, options) = (kind.name(), &self.options);
        ensure!(
            kind == Kind::Ioctl || self.name.is_none(),
            "{name} takes no --name"
        );
        if self.off {
            return Ok(None);
        }
        let mut text = match kind {
            Kind::Open => "open",
            _ => self
                .name
                .context("ioctl needs --name, such as --name STREAMON")?,
        }
        .to_owned();
        ensure!(
            options.errno.is_some() || options.ms.is_some_and(|ms| ms != 0),
            "{name} needs --errno, such as --errno EINVAL, or --ms"
        );
        ensure!(
            options.says_when(),
            "{name} needs --at N, --every N, --always or --off"
        );
        text.extend(options.errno.map(|errno| format!(" {errno}")));
        for (option, value) in options.numbers() {
            ensure!(
                ["at", "every", "ms"].contains(&option),
                "{name} takes no --{option}"
            );
            text += &format!(" {option}={value}");
        }
        Rule::parse(&text)
            .map(Some)
            .map_err(|error| anyhow!("{error}"))
    }

    /// A value for each control of `kind`: the default, unless its option was given.
    fn values_for(&self, kind: Kind) -> Result<Vec<(Setting, i64)>> {
        let (name, options) = (kind.name(), kind.options());
        let takes = |option| options.iter().position(|&(known, _)| known == option);
        if self.name.or(self.options.errno).is_some() {
            bail!(
                "{name} takes no --name or --errno; the fault `ioctl` has any call fail with any"
            );
        }
        let always = self.options.always.then_some(("every", 1));
        ensure!(
            always.is_none() || takes("every").is_some(),
            "{name} takes no --always"
        );

        let is_at_once = takes("now").is_some() && !self.off && !self.options.says_when();
        let now = is_at_once.then_some(("now", 1));

        let mut values: Vec<_> = options.iter().map(|&(_, it)| disarmed(it)).collect();
        for (option, value) in self.options.numbers().chain(always).chain(now) {
            let index = takes(option).with_context(|| format!("{name} takes no --{option}"))?;
            let limits = options[index].1.limits();
            let min = match option {
                "every" | "count" | "fps" => 1,
                _ => limits.min,
            };
            let max = limits.max;
            ensure!(
                (min..=max).contains(&value),
                "--{option} must be from {min} to {max}{}",
                if option == "fps" { " thousandths" } else { "" }
            );
            values[index].1 = value;
        }
        if !self.off {
            let or_every = takes("every").map_or("", |_| ", --every N");
            ensure!(
                self.options.says_when() || is_at_once || takes("at").is_none(),
                "{name} needs --at N{or_every} or --off"
            );
            let is_given = |needed| self.options.numbers().any(|(option, _)| option == needed);
            if let Some(needed) = kind.needs().filter(|&needed| !is_given(needed)) {
                bail!("{name} needs --{needed}, or --off");
            }
        }
        Ok(values)
    }
}

fn disarmed(setting: Setting) -> (Setting, i64) {
    (setting, setting.limits().default)
}
