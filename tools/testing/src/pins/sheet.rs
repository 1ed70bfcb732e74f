// SPDX-License-Identifier: GPL-2.0

//! The text of the pins: sections of lines, and how two such texts differ.

use viscam_testing::prelude::*;

/// Where a list of words goes on to another line.
const WIDTH: usize = 100;

/// How many lines of one section's difference are shown.
const LINES_SHOWN: usize = 40;

/// What follows the heading of a section that another camera's file spells out.
const REFERENCE: &str = " = as in ";

#[derive(Clone, PartialEq)]
struct Section {
    heading: String,
    lines: Vec<String>,
}

/// All that is noted of one camera.
#[derive(Default)]
pub struct Sheet(Vec<Section>);

impl Sheet {
    /// Begins a section, whose heading no other has.
    pub fn section(&mut self, heading: impl Into<String>) {
        let (heading, lines) = (heading.into(), Vec::new());
        assert!(self.find(&heading).is_none(), "two sections are {heading}");
        self.0.push(Section { heading, lines });
    }

    pub fn line(&mut self, line: impl AsRef<str>) {
        let section = self.0.last_mut().expect("a section has begun");
        section.lines.push(line.as_ref().trim_end().to_owned());
    }

    /// Notes `words` after `label`, on as many lines as they need.
    pub fn list(&mut self, label: &str, words: impl IntoIterator<Item = impl AsRef<str>>) {
        let mut line = format!("{label}:");
        for word in words {
            if line.len() + 1 + word.as_ref().len() > WIDTH {
                self.line(std::mem::replace(&mut line, "   ".into()));
            }
            line = line + " " + word.as_ref();
        }
        self.line(line);
    }

    /// Notes each distinct answer once, after all the questions that got it.
    pub fn fold(&mut self, label: &str, answers: impl IntoIterator<Item = (String, Vec<String>)>) {
        let mut groups: Vec<(Vec<String>, Vec<String>)> = Vec::new();
        for (question, answer) in answers {
            match groups.iter_mut().find(|(_, known)| *known == answer) {
                Some((questions, _)) => questions.push(question),
                None => groups.push((vec![question], answer)),
            }
        }
        let is_for_all = groups.len() == 1 && groups[0].0.len() > 1;
        for (questions, answer) in groups {
            let questions = if is_for_all {
                vec!["each".into()]
            } else {
                questions
            };
            match &answer[..] {
                [only] => self.list(label, questions.into_iter().chain([format!("-> {only}")])),
                lines => {
                    self.list(label, questions);
                    lines
                        .iter()
                        .for_each(|it| self.line(format!("    -> {it}")));
                }
            }
        }
    }

    fn find(&self, heading: &str) -> Option<&Section> {
        self.0.iter().find(|it| it.heading == heading)
    }

    /// A text for each section that differs in `found`, of those whose heading `counts`.
    pub fn differences(&self, found: &Self, counts: impl Fn(&str) -> bool) -> Vec<String> {
        let added = found.0.iter().filter(|it| self.find(&it.heading).is_none());
        let headings = self.0.iter().chain(added).map(|it| &it.heading);
        let difference = |heading: &String| {
            let text = match (self.find(heading), found.find(heading)) {
                (Some(old), Some(new)) if old == new => return None,
                (Some(old), Some(new)) => diff(&old.lines, &new.lines),
                (Some(_), None) => "- the whole section".into(),
                (None, _) => "+ the whole section".into(),
            };
            Some(format!("[{heading}]\n{text}"))
        };
        (headings.filter(|it| counts(it)).filter_map(difference)).collect()
    }
}

/// The lines that only one side has, each run of them after the last line that both have.
fn diff(old: &[String], new: &[String]) -> String {
    // The length of the longest common subsequence of `old[i..]` and `new[j..]`.
    let mut common = vec![vec![0; new.len() + 1]; old.len() + 1];
    for i in (0..old.len()).rev() {
        for j in (0..new.len()).rev() {
            common[i][j] = match old[i] == new[j] {
                true => common[i + 1][j + 1] + 1,
                false => u32::max(common[i + 1][j], common[i][j + 1]),
            };
        }
    }
    let (mut i, mut j, mut context, mut lines) = (0, 0, None, Vec::new());
    while i < old.len() || j < new.len() {
        if old.get(i) == new.get(j) {
            context = Some(format!("  {}", old[i]));
            (i, j) = (i + 1, j + 1);
            continue;
        }
        lines.extend(context.take());
        if j == new.len() || i < old.len() && common[i + 1][j] >= common[i][j + 1] {
            lines.push(format!("- {}", old[i]));
            i += 1;
        } else {
            lines.push(format!("+ {}", new[j]));
            j += 1;
        }
    }
    if lines.len() > LINES_SHOWN {
        let rest = lines.split_off(LINES_SHOWN);
        lines.push(format!("and {} more lines", rest.len()));
    }
    lines.join("\n")
}

/// The sheets of several cameras. A section that they share is printed for the first alone.
#[derive(Default)]
pub struct Book(Vec<(String, Sheet)>);

impl Book {
    pub fn add(&mut self, name: &str, sheet: Sheet) {
        self.0.push((name.to_owned(), sheet));
    }

    pub fn sheet(&self, name: &str) -> Option<&Sheet> {
        self.0.iter().find(|it| it.0 == name).map(|it| &it.1)
    }

    /// The file of the camera `name`, with `title` as a comment.
    pub fn print(&self, name: &str, title: &str) -> Option<String> {
        let mut text = format!("# SPDX-License-Identifier: GPL-2.0\n#\n# {title}\n");
        for section in &self.sheet(name)?.0 {
            let has_it = |(_, sheet): &&(String, Sheet)| sheet.0.contains(section);
            let (first, _) = self.0.iter().find(has_it)?;
            text += &match first == name {
                true => format!("\n[{}]\n{}\n", section.heading, section.lines.join("\n")),
                false => format!("[{}]{REFERENCE}{first}\n", section.heading),
            };
        }
        Some(text)
    }

    /// Reads what [`Self::print`] gave, as pairs of a text and its camera's name.
    pub fn read(files: &[(String, String)]) -> Outcome<Self> {
        let (mut book, mut references) = (Self::default(), Vec::new());
        for (index, (text, name)) in files.iter().enumerate() {
            let mut sheet = Sheet::default();
            for line in text
                .lines()
                .filter(|it| !it.is_empty() && !it.starts_with('#'))
            {
                let Some((heading, rest)) =
                    line.strip_prefix('[').and_then(|it| it.split_once(']'))
                else {
                    sheet.line(line);
                    continue;
                };
                references.extend(rest.strip_prefix(REFERENCE).map(|it| (index, heading, it)));
                sheet.section(heading);
            }
            book.add(name, sheet);
        }
        for (index, heading, other) in references {
            let source = book.sheet(other).and_then(|it| it.find(heading)).cloned();
            let source =
                source.ok_or_else(|| Failure::new(format!("{other} has no [{heading}]")))?;
            let mut sections = book.0[index].1 .0.iter_mut();
            *sections
                .find(|it| it.heading == heading)
                .expect("it was read") = source;
        }
        Ok(book)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sheet(sections: &[(&str, &str)]) -> Sheet {
        let mut sheet = Sheet::default();
        for (heading, words) in sections {
            sheet.section(*heading);
            words.split(' ').for_each(|it| sheet.line(it));
        }
        sheet
    }

    #[test]
    fn changed_missing_and_added_lines_and_sections_are_shown() {
        let pinned = sheet(&[("same", "a"), ("lines", "a b c d e"), ("gone", "a")]);
        let found = sheet(&[("same", "a"), ("lines", "a b x d e f"), ("new", "a")]);
        let expected = [
            "[lines]\n  b\n- c\n+ x\n  e\n+ f",
            "[gone]\n- the whole section",
            "[new]\n+ the whole section",
        ];
        assert_eq!(pinned.differences(&found, |_| true), expected);
        assert_eq!(
            pinned.differences(&found, |it| it == "gone"),
            expected[1..2]
        );
    }

    #[test]
    fn shared_section_is_printed_once_and_read_back_for_both() {
        let mut book = Book::default();
        book.add("one", sheet(&[("shared", "a b"), ("own", "c")]));
        book.add("two", sheet(&[("shared", "a b"), ("own", "d")]));
        let files = ["two", "one"].map(|it| (book.print(it, "title").unwrap(), it.to_owned()));
        assert!(files[0].0.ends_with("[shared] = as in one\n\n[own]\nd\n"));
        let read = Book::read(&files).unwrap();
        for (name, sheet) in &book.0 {
            assert!(read.sheet(name).unwrap().0 == sheet.0, "{name}");
        }
        assert!(Book::read(&files[..1]).is_err());
    }
}
