//! Walking through a text by its lines, and cutting it at those that mark a section.

use crate::data::table::Separator;

/// A part of a file, from the start of a line.
#[derive(Clone, Copy, Debug)]
pub(super) struct Section<'a> {
    pub(super) text: &'a str,
    /// The number of its first line in the file.
    pub(super) line: usize,
}

impl<'a> Section<'a> {
    pub(super) fn whole(text: &'a str) -> Self {
        Self { text, line: 1 }
    }

    /// The lines that are not blank, trimmed and with their numbers.
    pub(super) fn lines(self) -> impl Iterator<Item = (usize, &'a str)> + Clone {
        (self.line..).zip(self.text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty())
    }

    /// Removes the lines before the first that is not blank and for which `ends` holds, and gives them.
    pub(super) fn take_until(&mut self, mut ends: impl FnMut(&str) -> bool) -> Self {
        let taken = self.text.split_inclusive('\n').take_while(|line| line.trim().is_empty() || !ends(line.trim()));
        let (lines, bytes) = taken.fold((0, 0), |(lines, bytes), line| (lines + 1, bytes + line.len()));
        let taken = Self { text: &self.text[..bytes], ..*self };
        *self = Self { text: &self.text[bytes..], line: self.line + lines };
        taken
    }

    /// Removes the first line that is not blank, and gives it with its number.
    pub(super) fn take_line(&mut self) -> Option<(usize, &'a str)> {
        let mut is_past = false;
        self.take_until(|_| std::mem::replace(&mut is_past, true)).lines().next()
    }

    /// Each line that `is_marker`, with what follows it up to the next. What comes before the first is left out.
    pub(super) fn split(mut self, is_marker: impl Fn(&str) -> bool) -> impl Iterator<Item = (&'a str, Self)> {
        self.take_until(&is_marker);
        std::iter::from_fn(move || Some((self.take_line()?.1, self.take_until(&is_marker))))
    }
}

/// The separator that `text` starts with, if it is one of a single character.
pub(super) fn leading_separator(text: &str) -> Option<Separator> {
    text.trim_start_matches(' ').bytes().next().filter(|byte| b"\t;,".contains(byte)).map(Separator::Byte)
}
