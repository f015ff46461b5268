//! Condenses the warnings of many runs to one line for each kind.

/// Warnings are of one kind if they differ only in their algorithms and their numbers.
#[derive(Default)]
pub struct Digest(Vec<Kind>);

struct Kind {
    pattern: String,
    /// The first of these warnings, with the name of its run.
    example: String,
    count: usize,
    labels: Vec<String>,
}

impl Digest {
    /// Adds the `message` of a `run`, whose name may be empty. A message may begin with one of the `labels`.
    pub fn add<'a>(&mut self, run: &str, labels: impl Iterator<Item = &'a str>, message: &str) {
        let split = |label: &'a str| Some((label, message.strip_prefix(label)?.strip_prefix(": ")?));
        let (label, text) = labels.filter_map(split).max_by_key(|(label, _)| label.len()).unzip();
        let words = text.unwrap_or(message).split_whitespace();
        let pattern: String =
            words.filter(|word| !word.contains(|letter: char| letter.is_ascii_digit())).collect();
        let index = self.0.iter().position(|kind| kind.pattern == pattern).unwrap_or_else(|| {
            let example = if run.is_empty() { message.into() } else { format!("{run}: {message}") };
            self.0.push(Kind { pattern, example, count: 0, labels: Vec::new() });
            self.0.len() - 1
        });
        let kind = &mut self.0[index];
        kind.count += 1;
        if let Some(label) = label.filter(|label| !kind.labels.iter().any(|known| known == label)) {
            kind.labels.push(label.into());
        }
    }

    pub fn lines(&self) -> impl Iterator<Item = String> {
        self.0.iter().map(|Kind { example, count, labels, .. }| {
            let whose = if labels.is_empty() { String::new() } else { format!(", of {}", labels.join(", ")) };
            match count {
                1 => example.clone(),
                _ => format!("{}. ({count} such warnings in all{whose}.)", example.trim_end_matches('.')),
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn warnings_that_differ_in_numbers_and_labels_make_one_line() {
        let mut digest = Digest::default();
        for (run, message) in
            [("r1", "a: 3 fell short"), ("r2", "b: c: 1.5e-2 fell short"), ("r2", "a: diverged")]
        {
            digest.add(run, ["a", "b", "b: c"].into_iter(), message);
        }
        let expected = ["r1: a: 3 fell short. (2 such warnings in all, of a, b: c.)", "r2: a: diverged"];
        assert_eq!(Vec::from_iter(digest.lines()), expected);
    }
}
