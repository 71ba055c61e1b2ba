//! Follows the `help` lines of error messages as a user would, knowing only their text.

use std::fmt;
use std::ops::Range;

pub struct Message {
    underline: Range<usize>,
    underlined: String,
    text: String,
}

pub struct Block {
    pub imports: Vec<String>,
    pub code: String,
}

/// How the steps of a fix start.
const VERBS: [&str; 5] = [
    "write `",
    "replace `",
    "remove `",
    "add `",
    "did you mean `",
];

impl Message {
    pub fn new(code: &str, underline: Range<usize>, text: String) -> Message {
        let underlined = code[underline.clone()]
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ");
        Message {
            underline,
            underlined,
            text,
        }
    }

    /// The steps of each fix. What has `...` in it is a sketch.
    fn steps(&self) -> Vec<&str> {
        let helps = self
            .text
            .lines()
            .filter_map(|line| line.strip_prefix("help: "));
        let fixes = helps.filter_map(|help| {
            let start = VERBS.iter().filter_map(|verb| help.find(verb)).min()?;
            let (condition, steps) = help.split_at(start);
            let is_fix =
                condition.is_empty() || condition.ends_with(", ") && !condition.contains(';');
            let steps = steps
                .split_once("`? ")
                .map_or(steps, |(guess, _)| &steps[..guess.len() + 2]);
            let ends_so = steps.ends_with(['`', '?'])
                || steps.ends_with("block")
                || steps.contains("` on line ");
            let is_sketch = steps.contains(" ...`") || steps.contains("...)`");
            (is_fix && ends_so && !is_sketch).then_some(steps)
        });
        let mut fixes: Vec<&str> = fixes.collect();
        // A guess that is followed by a fix is that fix's explanation.
        if fixes.len() > 1 {
            fixes.retain(|fix| !fix.starts_with("did you mean"));
        }
        fixes
    }

    /// Whether its fixes depend on what a Rust name is.
    pub fn is_conditional(&self) -> bool {
        self.text.contains("help: if ")
    }

    pub fn fixes(&self) -> usize {
        self.steps().len()
    }

    /// Where `quoted` is on the given line, or else nearest to the underline. Spaces do not count.
    fn find(&self, code: &str, quoted: &str, line: Option<usize>) -> Result<Range<usize>, String> {
        let visible: Vec<(usize, char)> = code
            .char_indices()
            .filter(|(_, it)| !it.is_whitespace())
            .collect();
        let wanted: Vec<char> = quoted.chars().filter(|it| !it.is_whitespace()).collect();
        let is_word = |it: char| it.is_alphanumeric() || it == '_';
        let line_of = |offset: usize| 1 + code[..offset].matches('\n').count();
        let line = line.unwrap_or(line_of(self.underline.start));
        visible
            .windows(wanted.len())
            .filter(|window| window.iter().map(|(_, it)| it).eq(&wanted))
            .map(|window| window[0].0..window[window.len() - 1].0 + 1)
            .filter(|found| line_of(found.start) == line)
            .filter(|found| {
                !(quoted.starts_with(is_word) && code[..found.start].ends_with(is_word))
            })
            .filter(|found| !(quoted.ends_with(is_word) && code[found.end..].starts_with(is_word)))
            .min_by_key(|found| {
                found.start.saturating_sub(self.underline.end)
                    + self.underline.start.saturating_sub(found.end)
            })
            .ok_or(format!("the code has no `{quoted}` on line {line}"))
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = format!("[{}] {}", self.underlined, self.text);
        text.lines().try_for_each(|line| writeln!(f, "| {line}"))
    }
}

impl Block {
    pub fn of(code: &str) -> Block {
        let (imports, code) = match code.strip_prefix("use ").and_then(|it| it.split_once(';')) {
            Some((import, code)) => (vec![import.into()], code),
            None => (Vec::new(), code),
        };
        Block {
            imports,
            code: code.into(),
        }
    }

    /// Applies each message's fix with this index, or its last.
    pub fn mended(code: &str, messages: &[Message], choice: usize) -> Result<Block, String> {
        let (mut imports, mut edits) = (Vec::new(), Vec::new());
        for message in messages {
            let fixes = message.steps();
            let fix = fixes
                .get(choice)
                .or(fixes.last())
                .ok_or("an error has no fix")?;
            for step in fix.split(", and ") {
                let line = step
                    .rsplit_once("` on line ")
                    .and_then(|(_, line)| line.parse().ok());
                let find = |quoted: &str| message.find(code, quoted, line);
                match step.split('`').collect::<Vec<_>>()[..] {
                    ["did you mean ", label, _] if message.underlined.starts_with('#') => {
                        edits.push((message.underline.start + 1..message.underline.end, label));
                    }
                    ["write " | "did you mean ", new, _] => {
                        edits.push((message.underline.clone(), new))
                    }
                    ["replace ", old, " with ", new, _] => edits.push((find(old)?, new)),
                    ["remove ", old, _] => edits.push((find(old)?, "")),
                    ["add ", new, " after ", old, _] => {
                        edits.push((find(old)?.end..find(old)?.end, new))
                    }
                    ["add ", new, " before ", old, _] => {
                        edits.push((find(old)?.start..find(old)?.start, new))
                    }
                    ["add ", import, " at the start of the block"] => {
                        imports.extend(Block::of(import).imports)
                    }
                    _ => return Err(format!("this cannot be followed: {step}")),
                }
            }
        }
        edits.sort_by_key(|(range, _)| (range.start, range.end));
        let mut code = code.to_string();
        for (range, new) in edits.into_iter().rev() {
            code.replace_range(range, &format!(" {new} "));
        }
        Ok(Block { imports, code })
    }
}
