// SPDX-License-Identifier: GPL-2.0

//! Reads words and numbers off the front of a text. A line break is white space like any other.

use viscam_model::v4l2::geometry::Size;

/// The text that is left. A method that finds nothing takes nothing.
#[derive(Clone, Copy)]
pub struct Cursor<'a>(pub &'a str);

pub fn is_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

impl<'a> Cursor<'a> {
    /// Runs `read`, and takes what it took only if it succeeds.
    pub fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut ahead = Self(self.0.trim_start());
        let found = read(&mut ahead)?;
        *self = ahead;
        Some(found)
    }

    /// Takes `literal`, in either letter case.
    pub fn eat(&mut self, literal: &str) -> Option<()> {
        let (start, rest) = self.0.trim_start().split_at_checked(literal.len())?;
        start.eq_ignore_ascii_case(literal).then(|| self.0 = rest)
    }

    /// Takes one character or more of a kind.
    pub fn run(&mut self, belongs: impl Fn(char) -> bool) -> Option<&'a str> {
        let text = self.0.trim_start();
        let (run, rest) = text.split_at(text.find(|c| !belongs(c)).unwrap_or(text.len()));
        (!run.is_empty()).then(|| {
            self.0 = rest;
            run
        })
    }

    /// Takes a number of any base that v4l2-ctl prints, unless it is cut off.
    pub fn integer(&mut self) -> Option<i128> {
        self.attempt(|it| {
            let sign = it.eat("-").map_or(1, |()| -1);
            let digits = it.run(is_word).filter(|_| !it.0.starts_with(".."))?;
            let number = match digits.strip_prefix("0x").or(digits.strip_prefix("0X")) {
                Some(digits) => u64::from_str_radix(digits, 16),
                None => digits.parse(),
            };
            Some(sign * i128::from(number.ok()?))
        })
    }

    /// Takes decimal digits, unless they are cut off.
    pub fn count(&mut self) -> Option<u32> {
        self.attempt(|it| {
            let digits = it.run(|c| c.is_ascii_digit())?;
            digits.parse().ok().filter(|_| !it.0.starts_with(".."))
        })
    }

    /// Takes a number as C prints it, also with a decimal comma.
    pub fn real(&mut self) -> Option<f64> {
        let special = [
            ("inf", f64::INFINITY),
            ("-nan", f64::NAN),
            ("nan", f64::NAN),
        ];
        let special = special.into_iter().find(|it| self.eat(it.0).is_some());
        special.map(|it| it.1).or_else(|| {
            self.attempt(|it| {
                let digits = it.run(|c| c.is_ascii_digit() || c == '.' || c == ',')?;
                digits.replace(',', ".").parse().ok()
            })
        })
    }

    /// Takes two numbers with `separator` between them.
    pub fn pair(&mut self, separator: &str) -> Option<Size> {
        self.attempt(|it| {
            let width = it.count()?;
            it.eat(separator)?;
            Some(Size::new(width, it.count()?))
        })
    }

    /// Takes a short text in parentheses, which may have more of them in it.
    pub fn parenthesised(&mut self) -> Option<&'a str> {
        self.attempt(|it| {
            it.eat("(")?;
            let mut depth = 1;
            let (end, _) = it.0.char_indices().take(200).find(|&(_, c)| {
                depth += i32::from(c == '(') - i32::from(c == ')');
                depth == 0
            })?;
            let inside = &it.0[..end];
            it.0 = &it.0[end + 1..];
            Some(inside)
        })
    }
}
