//! The part of the reel that the timeline shows.

/// In frames.
#[derive(Default)]
pub struct Span {
    pub start: f64,
    pub length: f64,
    pub reel: f64,
    /// Where the playhead last was, so that the timeline follows it only when it moves.
    followed: usize,
}

impl Span {
    pub fn whole(frames: usize) -> Self {
        Self { start: 0.0, length: frames as f64, reel: frames as f64, followed: 0 }
    }

    pub fn zoom(&mut self, factor: f64, about: f64) {
        let length = (self.length / factor).max(8.0).min(self.reel);
        self.start = about - (about - self.start) * length / self.length;
        self.length = length;
        self.scroll(0.0);
    }

    pub fn scroll(&mut self, frames: f64) {
        self.start = (self.start + frames).clamp(0.0, self.reel - self.length);
    }

    pub fn follow(&mut self, playhead: usize) {
        let middle = playhead as f64 + 0.5;
        if self.followed != playhead && !(self.start..self.start + self.length).contains(&middle) {
            self.scroll(middle - self.start - self.length * if middle < self.start { 0.9 } else { 0.1 });
        }
        self.followed = playhead;
    }
}
