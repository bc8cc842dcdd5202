//! Whether something is good or bad news.

#[derive(Clone, Copy)]
pub enum Tone {
    Good,
    Waiting,
    Bad,
    Plain,
}

impl Tone {
    pub fn class(self) -> &'static str {
        ["good", "waiting", "bad", "plain"][self as usize]
    }
}
