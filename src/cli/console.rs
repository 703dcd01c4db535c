//! Progress and notices on standard error: a bar on a terminal, an occasional line in a log.

use std::fmt::Display;
use std::io::{IsTerminal, Write};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{HumanBytes, HumanCount, ProgressBar, ProgressStyle};
use nearkin::{Event, Unit};

use super::flags::with_flags;

const BAR_TICK: Duration = Duration::from_millis(100);
const LOG_TICK: Duration = Duration::from_secs(30);

struct Phase {
    /// The name of the phase, after the position of the run if it has one.
    title: String,
    total: Option<u64>,
    unit: Unit,
    began: Instant,
    /// The bar is made at the first tick, so a short phase never shows one.
    bar: Option<ProgressBar>,
}

static PHASE: Mutex<Option<Phase>> = Mutex::new(None);
static DONE: AtomicU64 = AtomicU64::new(0);

fn phase() -> MutexGuard<'static, Option<Phase>> {
    PHASE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Prints a line on standard error. A failed write is ignored, so that it cannot end a run.
pub(super) fn say(line: impl Display) {
    let mut phase = phase();
    phase.as_mut().into_iter().for_each(Phase::hide_bar);
    let _ = std::io::stderr().write_all(format!("{line}\n").as_bytes());
}

/// A count and its noun, like `1 node` or `2,000 communities`.
pub(super) fn counted(count: u64, noun: &str) -> String {
    format!("{} {}", HumanCount(count), noun_for(count, noun))
}

/// `noun` in the singular or the plural, as `count` needs.
pub(super) fn noun_for(count: u64, noun: &str) -> String {
    match noun.strip_suffix('y') {
        _ if count == 1 => noun.to_owned(),
        Some(stem) => format!("{stem}ies"),
        None => format!("{noun}s"),
    }
}

/// Starts showing progress, and returns the observer that feeds it.
pub(super) fn observer(verbose: bool) -> impl Fn(Event<'_>) + Send + Sync + 'static {
    let terminal = std::io::stderr().is_terminal();
    let began = Instant::now();
    std::thread::spawn(move || {
        loop {
            std::thread::sleep(if terminal { BAR_TICK } else { LOG_TICK });
            let line = phase().as_mut().and_then(|phase| phase.tick(terminal));
            line.into_iter().for_each(|line| {
                say(format_args!("[{:.0} s] {line}", began.elapsed().as_secs_f64()))
            });
        }
    });
    let last_position = Mutex::new(String::new());
    move |event| match event {
        Event::Started { phase: name, total, unit, position, .. } => {
            DONE.store(0, Relaxed);
            let title =
                if position.is_empty() { name.into() } else { format!("{position}, {name}") };
            *phase() = Some(Phase { title, total, unit, began: Instant::now(), bar: None });
            if verbose {
                let mut last = last_position.lock().unwrap_or_else(PoisonError::into_inner);
                if std::mem::replace(&mut *last, position.to_owned()) != position
                    && !position.is_empty()
                {
                    say(format_args!("{position}:"));
                }
                say(format_args!("[{:.2} s] {name}", began.elapsed().as_secs_f64()));
            }
        }
        Event::Advanced(units) => drop(DONE.fetch_add(units, Relaxed)),
        Event::Finished => phase().take().iter_mut().for_each(Phase::hide_bar),
        Event::Message(message) => say(format_args!("note: {}", with_flags(message))),
        Event::Improved(text) => say(format_args!("note: {text}")),
        Event::Notice(_) => {}
    }
}

impl Phase {
    fn amount(&self, units: u64) -> String {
        match self.unit {
            Unit::Bytes => HumanBytes(units).to_string(),
            unit => format!("{} {}", HumanCount(units), format!("{unit:?}").to_lowercase()),
        }
    }

    /// Draws the bar on a terminal, and otherwise returns the line to log.
    fn tick(&mut self, terminal: bool) -> Option<String> {
        let done = DONE.load(Relaxed);
        let rate = done as f64 / self.began.elapsed().as_secs_f64();
        let status = match self.total.filter(|_| done > 0) {
            Some(total) => format!(
                "{}%, {}/s, {:.0} s left",
                (100 * done / total.max(1)).min(100),
                self.amount(rate as u64),
                total.saturating_sub(done) as f64 / rate
            ),
            None if done > 0 => format!("{}, {}/s", self.amount(done), self.amount(rate as u64)),
            None => String::new(),
        };
        if !terminal {
            return Some(format!("{}: {status}", self.title));
        }
        let bar = self.bar.get_or_insert_with(|| {
            let template = if self.total.is_some() {
                "{prefix:>10} {bar:24} {wide_msg}"
            } else {
                "{prefix:>10} {spinner} {wide_msg}"
            };
            let style = ProgressStyle::with_template(template)
                .unwrap_or_else(|_| ProgressStyle::default_bar());
            ProgressBar::new(self.total.unwrap_or(0))
                .with_style(style)
                .with_prefix(self.title.clone())
        });
        bar.set_position(done);
        bar.set_message(status);
        bar.tick();
        None
    }

    fn hide_bar(&mut self) {
        self.bar.take().inspect(ProgressBar::finish_and_clear);
    }
}
