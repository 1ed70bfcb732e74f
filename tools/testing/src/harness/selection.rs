// SPDX-License-Identifier: GPL-2.0

//! The command line, and the tests that it picks.

use super::test::{Kernel, Set, Test};

/// Runs viscam's guest tests against the loaded module.
#[derive(Debug, clap::Parser)]
#[command(name = "viscam-tests")]
pub(super) struct Options {
    /// The kernel that the guest runs
    #[arg(long, value_enum, default_value_t = Kernel::running())]
    kernel: Kernel,

    /// Pick the long tests instead of the ordinary ones
    #[arg(long, group = "set")]
    soak: bool,

    /// Pick the tests for a guest with 512 MiB instead of the ordinary ones
    #[arg(long, group = "set")]
    low_memory: bool,

    /// Pick the tests for a guest with a desktop's programs instead of the ordinary ones
    #[arg(long, group = "set")]
    desktop: bool,

    /// The guest has the streams API on: pick the tests of routes, and give random graphs routes
    #[arg(long)]
    pub(super) streams: bool,

    /// Leave out the tests whose name contains NAME
    #[arg(long, value_name = "NAME")]
    exclude: Vec<String>,

    /// Leave out the tests whose name begins with no such TOPIC
    #[arg(long, value_name = "TOPIC")]
    only: Vec<String>,

    /// Succeed even if a NAME matches nothing, as when other suites share it
    #[arg(long)]
    allow_none: bool,

    /// Run the tests that need udev first, and then stop it until the guest ends. Its work on each
    /// new camera costs about as much as a short test does
    #[arg(long)]
    pub(super) stop_udev: bool,

    /// Run the tests with the second CPU offline. On a busy host, each emulated CPU otherwise
    /// spends much of its time in waiting for the other
    #[arg(long)]
    pub(super) one_cpu: bool,

    /// With --one-cpu, give both CPUs to the tests whose name contains NAME
    #[arg(long, value_name = "NAME", requires = "one_cpu")]
    two_cpus: Vec<String>,

    /// Print the names of the tests instead of running them
    #[arg(long)]
    pub(super) list: bool,

    /// Pick only tests whose name contains NAME; a full name picks from any set
    #[arg(value_name = "NAME")]
    names: Vec<String>,
}

impl Options {
    /// The tests to run, those that reload the module last. Each name must pick one.
    pub(super) fn pick(&self, all: &[Test]) -> Result<Vec<Test>, String> {
        let mut tests: Vec<_> = all
            .iter()
            .copied()
            .filter(|test| self.picks(test))
            .collect();
        tests.sort_by_key(|test| (self.stop_udev && !test.needs_udev, test.reloads_module));
        let picks_nothing = |name: &&String| !all.iter().any(|test| self.name_picks(name, test));
        match self.names.iter().find(picks_nothing) {
            _ if self.allow_none => Ok(tests),
            Some(name) => Err(format!(
                "no test of this set matches '{name}'; --list shows them"
            )),
            None if tests.is_empty() => Err("these options pick no test".into()),
            None => Ok(tests),
        }
    }

    /// Whether `test` is one of those that keep the second CPU under `--one-cpu`.
    pub(super) fn keeps_second_cpu(&self, test: &Test) -> bool {
        self.two_cpus.iter().any(|name| test.name().contains(name))
    }

    fn picks(&self, test: &Test) -> bool {
        let wanted = match self.names.as_slice() {
            [] => self.set_holds(test),
            names => names.iter().any(|name| self.name_picks(name, test)),
        };
        let is_of = |topic: &String| test.name().starts_with(topic);
        let wanted = wanted && (self.only.is_empty() || self.only.iter().any(is_of));
        wanted && !self.exclude.iter().any(|name| test.name().contains(name))
    }

    fn name_picks(&self, name: &str, test: &Test) -> bool {
        test.name() == name || self.set_holds(test) && test.name().contains(name)
    }

    fn set_holds(&self, test: &Test) -> bool {
        let set = match self {
            Self { soak: true, .. } => Set::Soak,
            Self {
                low_memory: true, ..
            } => Set::LowMemory,
            Self { desktop: true, .. } => Set::Desktop,
            _ => Set::Ordinary,
        };
        test.set == set
            && test.only_on.is_none_or(|kernel| kernel == self.kernel)
            && test.streams.is_none_or(|is_on| is_on == self.streams)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use clap::Parser;

    fn picked(arguments: &str) -> Result<String, String> {
        let test = |path| Test::new(path, || Ok(()));
        let all = [
            test("t::a::reload").reloads_module(),
            test("t::a::plain"),
            test("t::a::long").soak(),
            test("t::b::stock").stock_only().needs_udev(),
            test("t::b::debug").debug_only(),
            test("t::b::small").low_memory(),
            test("t::b::browser").desktop(),
            test("t::c::routed").soak().with_streams(),
        ];
        let line = format!("viscam-tests {arguments}");
        let options = Options::try_parse_from(line.split_whitespace());
        let options = options.map_err(|error| error.to_string())?;
        let names: Vec<_> = options.pick(&all)?.iter().map(Test::name).collect();
        Ok(names.join(" "))
    }

    #[test]
    fn flags_pick_a_set_with_reloads_last() {
        assert_eq!(
            picked("--kernel stock").unwrap(),
            "a::plain b::stock a::reload"
        );
        assert_eq!(
            picked("--kernel debug").unwrap(),
            "a::plain b::debug a::reload"
        );
        assert_eq!(picked("--soak").unwrap(), "a::long");
        assert_eq!(picked("--soak --streams").unwrap(), "a::long c::routed");
        assert_eq!(picked("--low-memory").unwrap(), "b::small");
        assert_eq!(picked("--desktop").unwrap(), "b::browser");
    }

    #[test]
    fn tests_that_need_udev_come_before_it_stops() {
        assert_eq!(
            picked("--kernel stock --stop-udev").unwrap(),
            "b::stock a::plain a::reload"
        );
    }

    #[test]
    fn a_part_of_a_name_picks_within_the_set_and_a_full_name_anywhere() {
        assert_eq!(picked("a:: --exclude reload").unwrap(), "a::plain");
        assert_eq!(picked("a::long").unwrap(), "a::long");
    }

    #[test]
    fn topics_narrow_what_the_names_pick() {
        assert_eq!(picked("--kernel stock --only b::").unwrap(), "b::stock");
        assert_eq!(
            picked("--kernel stock --only a:: plain stock").unwrap(),
            "a::plain"
        );
    }

    #[test]
    fn only_the_named_tests_keep_the_second_cpu() {
        let options = Options::parse_from(["viscam-tests", "--one-cpu", "--two-cpus=race"]);
        let keeps = |path| options.keeps_second_cpu(&Test::new(path, || Ok(())));
        assert_eq!(["t::a::races", "t::a::plain"].map(keeps), [true, false]);
        assert!(picked("--two-cpus race").is_err());
    }

    #[test]
    fn picking_nothing_is_an_error() {
        assert!(picked("plain misspelt").unwrap_err().contains("'misspelt'"));
        assert!(picked("--soak --low-memory").is_err());
        assert_eq!(picked("--allow-none misspelt").unwrap(), "");
    }
}
