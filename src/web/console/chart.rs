//! A bar for each day, drawn as SVG on the server.

use askama::Template;

use super::tone::Tone;
use crate::i18n::Text;

const HEIGHT: i64 = 100;

#[derive(Template)]
#[template(path = "console/chart.html")]
pub struct Chart {
    pub title: Text,
    pub tone: Tone,
    /// Each day's name and its count.
    pub days: Vec<(String, i64)>,
    /// A count that reaches this was cut short.
    pub cap: i64,
}

pub fn thousands(count: i64) -> String {
    let digits = count.to_string();
    let groups = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy);
    groups.collect::<Vec<_>>().join(",")
}

impl Chart {
    fn top(&self) -> i64 {
        self.days.iter().map(|(_, count)| *count).max().unwrap_or(0)
    }

    fn figure(&self, count: i64, is_cut: bool) -> String {
        thousands(count) + if is_cut { "+" } else { "" }
    }

    fn total(&self) -> String {
        self.figure(self.days.iter().map(|(_, count)| count).sum(), self.top() >= self.cap)
    }

    /// Each one's caption and height. Even an empty day shows as a line.
    fn bars(&self) -> Vec<(String, i64)> {
        let bar = |(day, count): &(String, i64)| {
            let height = (count * HEIGHT / self.top().max(1)).max(if *count > 0 { 3 } else { 1 });
            (format!("{day}: {}", self.figure(*count, *count >= self.cap)), height)
        };
        self.days.iter().map(bar).collect()
    }

    fn spoken(&self) -> String {
        self.bars().into_iter().map(|(caption, _)| caption).collect::<Vec<_>>().join("; ")
    }
}
