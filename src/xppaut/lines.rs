//! From text to statements: continued lines are joined, files included and arrays written out.

use std::io::ErrorKind;
use std::path::Path;

use super::arrays::{IndexRange, find_range, substitute};
use super::files::{read_text, split_lines};
use super::numbers::atoi;
use super::source::{ImportError, Notes, Reading, Result, Span};
use super::statement::{Statement, classify, is_comment};

/// The limit on a file, and on all lines together once files are included and arrays written out.
const MAX_BYTES: usize = 1_000_000;
const MAX_LINE_BYTES: usize = 10_000;
const MAX_STATEMENTS: usize = 20_000;
const MAX_INCLUDES: usize = 50;
/// XPPAUT reads no more of a line than this.
const XPPAUT_LINE_BYTES: usize = 1023;

/// The statements up to `done`.
pub(super) fn read(text: &str, folder: &Path, reading: Reading, notes: &mut Notes) -> Result<Vec<Statement>> {
    if text.len() > MAX_BYTES {
        return Err(ImportError::of_file(format!("the file is longer than {MAX_BYTES} bytes")));
    }
    if let Some(first) = split_lines(text).next().filter(|first| atoi(first) > 0 && !first.contains('=')) {
        return Err(Span::new(1, first).unsupported("files in XPPAUT's old format, which start with a number,"));
    }
    let mut reader = Reader { folder, reading, notes, statements: Vec::new(), bytes: 0, includes: 0, is_done: false };
    reader.read_file(text, None)?;
    Ok(reader.statements)
}

struct Reader<'a> {
    folder: &'a Path,
    reading: Reading,
    notes: &'a mut Notes,
    statements: Vec<Statement>,
    bytes: usize,
    includes: usize,
    is_done: bool,
}

impl Reader<'_> {
    fn read_file(&mut self, text: &str, included_at: Option<usize>) -> Result<()> {
        let mut lines = (1..).zip(split_lines(text)).map(|(number, line)| (included_at.unwrap_or(number), line));
        while !self.is_done
            && let Some(line) = self.next_line(&mut lines)?
        {
            let text = line.as_str();
            if included_at.is_some() && text.starts_with("#done") {
                break;
            } else if text.starts_with("#include ") {
                self.include(&line.skip("#include ".len()))?;
            } else if let Some((range, _)) = find_range(&line).filter(|_| text.starts_with('%')) {
                let mut block = Vec::new();
                while let Some(line) = self.next_line(&mut lines)?.filter(|line| !line.as_str().starts_with('%')) {
                    block.push(line);
                }
                self.repeat(&block, range)?;
            } else {
                self.read_line(&line)?;
            }
        }
        Ok(())
    }

    /// A backslash anywhere, even in a comment, drops the rest of its line and joins the next.
    fn next_line<'t>(&mut self, lines: &mut impl Iterator<Item = (usize, &'t str)>) -> Result<Option<Span>> {
        let Some((number, mut part)) = lines.next() else { return Ok(None) };
        let mut text = String::new();
        // The exception is the first line of the file.
        while let Some((head, _)) = part.split_once('\\').filter(|_| number > 1 || !is_comment(part)) {
            text.push_str(head);
            part = lines.next().map_or("", |(_, next)| next);
            if text.len() > MAX_LINE_BYTES {
                break;
            }
            if is_comment(&text) && !is_comment(part) && !part.trim_ascii().is_empty() {
                self.notes.add(&Span::new(number, ""), "the backslash makes the next line part of this comment");
            }
        }
        text.push_str(part);
        if text.len() > MAX_LINE_BYTES {
            let cause = format!("the line is longer than {MAX_LINE_BYTES} bytes");
            return Err(ImportError { line: Some(number), excerpt: None, cause });
        }
        let line = Span::new(number, &text);
        if text.len() > XPPAUT_LINE_BYTES {
            self.notes
                .add(&line, format!("XPPAUT cuts lines at {XPPAUT_LINE_BYTES} bytes, but this one is read whole"));
        }
        Ok(Some(line))
    }

    fn include(&mut self, name: &Span) -> Result<()> {
        self.includes += 1;
        if self.includes > MAX_INCLUDES {
            return Err(name.error(format!("more than {MAX_INCLUDES} files are included; does one include itself?")));
        }
        match read_text(&self.folder.join(name.without_blanks()), MAX_BYTES) {
            Ok(text) => {
                self.count_bytes(text.len(), name)?;
                let last_line = text.rsplit('\n').next().unwrap_or_default().trim_ascii();
                if !last_line.is_empty() && !is_comment(last_line) && last_line != "done" {
                    self.notes.add(name, "XPPAUT skips this file's last line, which has no line end, but it is read");
                }
                self.read_file(&text, Some(name.line))?;
                self.is_done = false;
            }
            Err(error) if error.kind() == ErrorKind::NotFound => {
                self.notes.add(name, format!("there is no file {} to include, so the line is ignored", name.quoted()));
            }
            Err(error) => return Err(name.error(format!("cannot read {}: {error}", name.quoted()))),
        }
        Ok(())
    }

    fn read_line(&mut self, line: &Span) -> Result<()> {
        if is_comment(line.as_str()) {
            return self.push(line);
        }
        let is_initial_array = line.as_str().contains("](0)");
        match find_range(line) {
            Some((range, template)) if is_initial_array && range.first <= range.last => {
                // Here alone XPPAUT drops all blanks first.
                let template = Span::new(line.line, &template.without_blanks());
                if !template.as_str().contains("](0)=") {
                    return Err(line.error("expected = after (0)"));
                }
                let start = self.statements.len();
                self.repeat(&[template], range)?;
                for statement in &mut self.statements[start..] {
                    if let Statement::InitialValue { is_formula, .. } = statement {
                        *is_formula = true;
                    }
                }
            }
            _ if is_initial_array => {
                self.notes.add(line, "XPPAUT ignores an initial value with brackets unless they hold a rising range");
            }
            Some((range, template)) => self.repeat(&[template], range)?,
            None => self.push(&substitute(line, None)?)?,
        }
        Ok(())
    }

    fn repeat(&mut self, block: &[Span], range: IndexRange) -> Result<()> {
        let block: Vec<&Span> = block.iter().filter(|line| !is_comment(line.as_str()) && !line.is_blank()).collect();
        if block.is_empty() {
            return Ok(());
        }
        for index in range.indices() {
            for line in &block {
                self.count_bytes(line.as_str().len(), line)?;
                self.push(&substitute(line, Some(index))?)?;
            }
        }
        Ok(())
    }

    fn count_bytes(&mut self, bytes: usize, place: &Span) -> Result<()> {
        self.bytes += bytes;
        if self.bytes > MAX_BYTES {
            return Err(place.error(format!("arrays and included files expand to more than {MAX_BYTES} bytes")));
        }
        Ok(())
    }

    fn push(&mut self, line: &Span) -> Result<()> {
        match classify(line, self.reading, self.notes)? {
            Some(Statement::Done) => self.is_done = true,
            Some(statement) => self.statements.push(statement),
            None => {}
        }
        if self.statements.len() > MAX_STATEMENTS {
            return Err(line.error(format!("the file expands to more than {MAX_STATEMENTS} lines")));
        }
        Ok(())
    }
}
