// SPDX-License-Identifier: GPL-2.0

//! What is armed, as it is printed.

use super::{kind::Kind, target::CLASSES};
use crate::live::names;
use clap::ValueEnum;
use serde::{Serialize, Serializer};
use serde_json::{json, Map, Value};
use std::fmt;
use viscam_model::description::Role;
use viscam_model::entity::Graph;
use viscam_model::fault::calls::Rule;
use viscam_model::fault::{Faults, Setting};

type Options = Map<String, Value>;

/// The report of `viscam-ctl fault`: each fault with the options that are not at their defaults.
pub struct Armed {
    /// The faults of the sensor that the command was for, and the calls.
    own: List,
    /// The faults of each other sensor that has any, by its name.
    others: Vec<(String, List)>,
}

/// Faults by their names, in order.
struct List(Vec<(String, Options)>);

impl Armed {
    pub(super) fn new<'a>(
        graph: &Graph,
        sensors: impl Iterator<Item = (usize, &'a Faults)>,
        chosen: usize,
        rules: &[Rule],
    ) -> Self {
        let mut own = Vec::from_iter(rules.iter().map(|it| of_rule(graph, it)));
        let mut others = Vec::new();
        let has_choice = graph.with_role(Role::Sensor).count() > 1;
        for (sensor, faults) in sensors {
            let (name, mut list) = (names::word(graph, sensor), List::of(faults));
            for (_, options) in list.0.iter_mut().filter(|_| has_choice) {
                options.insert("source".into(), json!(name));
            }
            if sensor == chosen {
                own.extend(list.0);
            } else if !list.0.is_empty() {
                others.push((name, list));
            }
        }
        own.sort_by(|(a, _), (b, _)| a.cmp(b));
        let own = List(own);
        Self { own, others }
    }
}

impl List {
    fn of(faults: &Faults) -> Self {
        let option = |(option, setting): (&str, Setting)| {
            let value = match (option, faults.get(setting)) {
                (_, value) if value == setting.limits().default => return None,
                ("fps", millihertz) => json!(millihertz as f64 / 1000.0),
                ("renumber" | "now", _) => json!(true),
                (_, value) => json!(value),
            };
            Some((option.to_owned(), value))
        };
        let of_kind = |kind: &Kind| {
            (
                kind.name(),
                kind.options().into_iter().filter_map(option).collect(),
            )
        };
        let mut armed: Vec<(_, Options)> = Kind::value_variants().iter().map(of_kind).collect();
        armed.retain(|(_, options)| !options.is_empty());
        armed.sort_by(|(a, _), (b, _)| a.cmp(b));
        Self(armed)
    }
}

fn of_rule(graph: &Graph, rule: &Rule) -> (String, Options) {
    let class = CLASSES.iter().find(|it| Some(it.1) == rule.on);
    let entity = rule.entity.map(|id| {
        let found = graph.ids().position(|it| it == id);
        found.map_or(id.to_string(), |it| names::word(graph, it))
    });
    let on = entity.or(class.map(|it| it.0.into()));
    let options = [
        ("name", json!(rule.ioctl.map(|(name, _)| name))),
        ("errno", json!(rule.errno.map(|(name, _)| name))),
        ("at", json!(rule.at)),
        ("every", json!(rule.every)),
        (
            "always",
            json!(rule.at.or(rule.every).is_none().then_some(true)),
        ),
        ("ms", json!((rule.ms > 0).then_some(rule.ms))),
        ("on", json!(on)),
    ];
    let given = options.into_iter().filter(|(_, value)| !value.is_null());
    let kind = rule.ioctl.map_or(Kind::Open, |_| Kind::Ioctl);
    (
        kind.name(),
        given.map(|(key, value)| (key.to_owned(), value)).collect(),
    )
}

impl List {
    /// A key for each fault. That of a call holds a list, as there can be several.
    fn object(&self) -> Options {
        let faults = self.0.chunk_by(|(a, _), (b, _)| a == b);
        let entries = faults.map(|armed| {
            let (kind, first) = &armed[0];
            let is_call = [Kind::Ioctl, Kind::Open].map(Kind::name).contains(kind);
            let all: Vec<_> = armed.iter().map(|(_, options)| options).collect();
            let value = if is_call { json!(all) } else { json!(first) };
            (kind.clone(), value)
        });
        entries.collect()
    }
}

/// An object with a key for each fault, and `other_sources` if other sensors have any.
impl Serialize for Armed {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut all = self.own.object();
        if !self.others.is_empty() {
            let others = self.others.iter();
            let others = others.map(|(name, list)| (name.clone(), list.object().into()));
            all.insert("other_sources".into(), Value::Object(others.collect()));
        }
        all.serialize(serializer)
    }
}

/// One line for each, as the arguments that arm it.
impl fmt::Display for Armed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.own.0.is_empty() && self.others.is_empty() {
            return writeln!(f, "no fault is armed");
        }
        let others = self.others.iter().flat_map(|(_, list)| &list.0);
        for (kind, options) in self.own.0.iter().chain(others) {
            write!(f, "{kind}")?;
            let mut options: Vec<_> = options.iter().collect();
            options.sort_by_key(|(option, _)| (*option != "name", *option != "errno"));
            for (option, value) in options {
                match value {
                    Value::Bool(_) => write!(f, " --{option}")?,
                    Value::String(text) => write!(f, " --{option} {}", names::shell_word(text))?,
                    number => write!(f, " --{option} {number}")?,
                }
            }
            writeln!(f)?;
        }
        Ok(())
    }
}
