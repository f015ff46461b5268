//! Progress, notices and warnings, on standard error.

use std::{
    collections::HashSet,
    io::{self, IsTerminal, Write},
    path::PathBuf,
    sync::OnceLock,
    thread,
    time::{Duration, Instant},
};

use indicatif::{HumanDuration, ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::{
    engine::Row,
    experiment::{Event, Observer},
    report::table,
    runtime::stage,
};

const TEMPLATE: &str = "{prefix:.bold} {wide_bar} {pos}/{len} rounds  {msg}";
/// With this many letters for what is running, the line fits 80 columns.
const LONGEST_PREFIX: usize = 28;
const TIME_BETWEEN_UPDATES: Duration = Duration::from_millis(50);
/// A stage of the set-up is shown once it has taken this long.
const LONG_STAGE: Duration = Duration::from_millis(800);
/// A stage that reports its progress is shown again after this long.
const TIME_BETWEEN_STAGE_LINES: Duration = Duration::from_secs(5);

static FOLDER: OnceLock<PathBuf> = OnceLock::new();

/// Where the command's results go, once it has begun to write them.
pub fn folder() -> Option<&'static PathBuf> {
    FOLDER.get()
}

/// Makes tables and text as wide as the terminal, if standard output is one.
pub fn fit_to_terminal() {
    if let Some((terminal_size::Width(columns), _)) = terminal_size::terminal_size_of(io::stdout()) {
        table::set_width(columns.into());
    }
}

/// Writes a message to standard error. On a terminal it is wrapped, but a log keeps it on one line, to be searched.
pub fn say(message: &str) {
    // An indented line is a command or a quotation, which must stay as it is.
    let wrap = |line: &str| if line.starts_with(' ') { format!("{line}\n") } else { table::paragraph(line) };
    match io::stderr().is_terminal() {
        true => say_unwrapped(message.lines().map(wrap).collect::<String>().trim_end()),
        false => say_unwrapped(message),
    }
}

/// Unlike `eprintln!`, this does not panic if nobody is listening.
pub fn say_unwrapped(message: &str) {
    _ = writeln!(io::stderr(), "{message}");
}

/// The bar draws itself only on a terminal, and from the first round on.
pub struct Console {
    bar: ProgressBar,
    is_quiet: bool,
    due: Instant,
    residual: f64,
    part: String,
    /// When a sweep's first cell began, and when the sweep is expected to end.
    sweep: (Instant, Option<Instant>),
    /// The cells of a sweep repeat the readers' notes, which are said once.
    notes: HashSet<String>,
}

impl Console {
    pub fn new(is_quiet: bool) -> Self {
        let bar = ProgressBar::hidden();
        bar.set_style(ProgressStyle::with_template(TEMPLATE).expect("the template is valid"));
        if !is_quiet {
            let bar = bar.clone();
            _ = thread::Builder::new().spawn(move || show_long_stages(&bar));
        }
        Self {
            bar,
            is_quiet,
            due: Instant::now(),
            residual: f64::NAN,
            part: String::new(),
            sweep: (Instant::now(), None),
            notes: HashSet::new(),
        }
    }

    fn say(&self, message: &str) {
        self.bar.suspend(|| say(message));
    }
}

/// Shortens `prefix` in its middle, since a cell's number comes first and the label last.
fn shortened(prefix: &str) -> String {
    let mut letters: Vec<char> = prefix.chars().collect();
    if letters.len() > LONGEST_PREFIX {
        letters.splice(LONGEST_PREFIX / 3..letters.len() - 2 * LONGEST_PREFIX / 3, ['…']);
    }
    letters.into_iter().collect()
}

/// Names each stage of the set-up that takes long. It runs on a thread of its own, since the one that works cannot know beforehand how long it will take.
fn show_long_stages(bar: &ProgressBar) {
    let mut shown: Option<(Instant, Instant)> = None;
    while !bar.is_finished() {
        if let Some(stage) = stage::current().filter(|stage| stage.began.elapsed() > LONG_STAGE) {
            let is_due = |(began, last): (Instant, Instant)| {
                began != stage.began || stage.progress.is_some() && last.elapsed() > TIME_BETWEEN_STAGE_LINES
            };
            if shown.is_none_or(is_due) {
                let progress = stage.progress.map_or(String::new(), |(done, parts)| match parts {
                    Some(parts) => format!(" {done} of {parts} done"),
                    None => format!(" {done} done"),
                });
                bar.suspend(|| say(&format!("setting up: {} …{progress}", stage.name)));
                shown = Some((stage.began, Instant::now()));
            }
        }
        thread::sleep(2 * TIME_BETWEEN_UPDATES);
    }
}

impl Observer for Console {
    fn event(&mut self, event: Event) {
        match event {
            Event::Part("") => self.part.clear(),
            Event::Part(part) => self.part = format!("{part}: "),
            Event::CellsDone { done, total } => self.estimate_end(done, total),
            Event::Folder(folder) => _ = FOLDER.set(folder.into()),
            Event::RunBegins { label, rounds } => self.reset_bar(label, rounds),
            Event::Iteration { round, row } => self.advance(round, row),
            Event::Note(message) => {
                if self.notes.insert(message.into()) {
                    self.say(&format!("note: {message}"));
                }
            }
            Event::Resuming(message) => self.say(&format!("note: {}{message}", self.part)),
            Event::Warning(message) | Event::Unconverged(message) => {
                self.say(&format!("warning: {}{message}", self.part));
            }
        }
    }
}

impl Console {
    /// Extrapolates the end of a sweep from the time that its first `done` cells took.
    fn estimate_end(&mut self, done: usize, all: usize) {
        let began = if done == 0 { Instant::now() } else { self.sweep.0 };
        self.sweep = (began, (done > 0).then(|| began + began.elapsed().mul_f64(all as f64 / done as f64)));
    }

    fn reset_bar(&mut self, label: &str, rounds: usize) {
        self.bar.set_prefix(shortened(&format!("{}{label}", self.part)));
        self.bar.set_length(rounds as u64);
        self.bar.reset();
        if !self.is_quiet && self.bar.is_hidden() {
            self.bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        self.due = Instant::now();
    }

    fn advance(&mut self, round: usize, row: Option<&Row>) {
        self.residual = row.map_or(self.residual, |row| row.residual);
        if Instant::now() >= self.due {
            let of_sweep = self.sweep.1.map(|end| end.saturating_duration_since(Instant::now()));
            let left = HumanDuration(self.bar.eta().max(of_sweep.unwrap_or_default()));
            self.bar.set_message(format!("residual {:.1e}  {left:#} left", self.residual));
            self.bar.set_position(round as u64);
            self.due = Instant::now() + TIME_BETWEEN_UPDATES;
        }
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
