//! The playhead, the in and out points, and playback.

use std::ops::Range;
use std::time::Duration;

use egui::Ui;

use media::{Rate, RunningOrder};

/// What playback does at the out point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Repeat {
    Loop,
    Rock,
    Once,
}

impl Repeat {
    pub fn next(self) -> Self {
        match self {
            Self::Loop => Self::Rock,
            Self::Rock => Self::Once,
            Self::Once => Self::Loop,
        }
    }
}

#[derive(Clone)]
struct PlayLoop {
    frames: Range<usize>,
    /// Where the playhead goes back to.
    home: usize,
    laps: usize,
}

#[derive(Clone)]
pub struct Playback {
    length: usize,
    playhead: usize,
    range: Range<usize>,
    /// Frames a step: 0 at rest, negative backwards.
    speed: isize,
    /// When the next step is due, in egui's time.
    due: Option<f64>,
    /// The frames that are played round and round whatever the in and out points are, until playback stops.
    round: Option<PlayLoop>,
    /// While the delivery is on show, playback goes by its frames.
    pub order: Option<RunningOrder>,
    /// The one of those that it last went to.
    delivered: usize,
    pub repeat: Repeat,
    pub scrubbing: bool,
}

impl Playback {
    pub fn new(length: usize) -> Self {
        Self {
            length,
            playhead: 0,
            range: 0..length,
            speed: 0,
            due: None,
            round: None,
            order: None,
            delivered: 0,
            repeat: Repeat::Loop,
            scrubbing: false,
        }
    }

    /// The number of frames in the reel.
    pub fn length(&self) -> usize {
        self.length
    }

    pub fn playhead(&self) -> usize {
        self.playhead
    }

    /// From the in point to the out point.
    pub fn range(&self) -> Range<usize> {
        self.range.clone()
    }

    pub fn has_range(&self) -> bool {
        self.range.len() < self.length
    }

    pub fn speed(&self) -> isize {
        self.speed
    }

    pub fn is_resting(&self) -> bool {
        self.speed == 0 && !self.scrubbing
    }

    pub fn seek(&mut self, index: usize) {
        self.stop();
        self.playhead = index.min(self.length - 1);
    }

    /// The delivered frame at the playhead, or else the next that there is. Without an order, it is the playhead.
    pub fn delivered(&self) -> usize {
        let Some(order) = &self.order else { return self.playhead };
        let own = order.during(&(self.playhead..self.playhead + 1));
        if own.contains(&self.delivered) { self.delivered } else { own.start.min(self.last_delivered()) }
    }

    fn last_delivered(&self) -> usize {
        self.order.as_ref().map_or(self.length, |order| order.during(&(0..self.length)).end) - 1
    }

    fn go_to(&mut self, delivered: usize) {
        self.delivered = delivered.min(self.last_delivered());
        self.playhead = self.order.as_ref().map_or(self.delivered, |order| order.place(self.delivered).0);
    }

    pub fn seek_delivered(&mut self, delivered: usize) {
        self.stop();
        self.go_to(delivered);
    }

    pub fn set_in(&mut self, index: usize) {
        self.range = index..if index < self.range.end { self.range.end } else { self.length };
    }

    pub fn set_out(&mut self, index: usize) {
        self.range = if index < self.range.start { 0 } else { self.range.start }..index + 1;
    }

    /// Sets the in and out points around some frames, if there are any.
    pub fn select(&mut self, frames: Range<usize>) {
        if !frames.is_empty() {
            self.range = frames;
        }
    }

    pub fn clear_range(&mut self) {
        self.range = 0..self.length;
    }

    pub fn stop(&mut self) {
        (self.speed, self.due) = (0, None);
        self.playhead = self.round.take().map_or(self.playhead, |round| round.home);
    }

    /// Plays some frames round and round. The playhead comes back to where it is now when that stops.
    pub fn go_round(&mut self, frames: Range<usize>) {
        self.stop();
        let home = std::mem::replace(&mut self.playhead, frames.start);
        (self.speed, self.round) = (1, Some(PlayLoop { frames, home, laps: 0 }));
    }

    /// How often playback has gone round, while it does.
    pub fn laps(&self) -> Option<usize> {
        self.round.as_ref().map(|round| round.laps)
    }

    pub fn toggle(&mut self) {
        if self.speed == 0 { self.shuttle(1) } else { self.stop() }
    }

    /// Plays in a direction, 1 or −1, or doubles the speed if it already does.
    pub fn shuttle(&mut self, direction: isize) {
        if self.round.is_some() {
            self.stop();
        }
        self.speed = if self.speed.signum() == direction { (2 * self.speed).clamp(-8, 8) } else { direction };
        let (first, last) = (self.range.start, self.range.end - 1);
        let (from, to) = if direction > 0 { (first, last) } else { (last, first) };
        if !self.range.contains(&self.playhead) || (self.playhead == to && self.repeat == Repeat::Once) {
            self.playhead = from;
        }
    }

    /// Moves on when the next frame is due. A restorer must see every frame, so playback waits
    /// until the last one has been `shown`, and runs slow if need be. It keeps within half a frame of any
    /// `sound`, which comes to the next frame in so many seconds.
    pub fn advance(&mut self, ui: &Ui, rate: Rate, shown: bool, sound: Option<f64>) {
        if self.speed == 0 {
            return;
        }
        let (now, interval) = (ui.input(|input| input.time), rate.fps().recip());
        let due = self.due.unwrap_or(now + interval);
        let due =
            sound.map_or(due, |wait| due.clamp(now + wait - interval / 2.0, now + wait + interval / 2.0));
        self.due = Some(due);
        if now >= due && shown {
            self.due = Some((due + interval).max(now));
            self.step();
        }
        if let Some(due) = self.due {
            ui.request_repaint_after(Duration::from_secs_f64((due - now).max(0.005)));
        }
    }

    fn step(&mut self) {
        if let Some(PlayLoop { frames, laps, .. }) = &mut self.round {
            let is_last = self.playhead + 1 == frames.end;
            *laps += usize::from(is_last);
            return self.playhead = if is_last { frames.start } else { self.playhead + 1 };
        }
        let range = self.order.as_ref().map_or(self.range(), |order| order.during(&self.range));
        let (first, last, now) = (range.start, range.end.max(range.start + 1) - 1, self.delivered());
        let (from, to) = if self.speed > 0 { (first, last) } else { (last, first) };
        match self.repeat {
            _ if now != to => {}
            Repeat::Loop => return self.go_to(from),
            Repeat::Once => return self.stop(),
            Repeat::Rock => self.speed = -self.speed,
        }
        self.go_to(now.saturating_add_signed(self.speed).clamp(first, last));
    }

    /// The frames most likely to be shown next, the likeliest first, each with the delivered frame there.
    pub fn upcoming(&self, count: usize) -> Vec<[usize; 2]> {
        if self.speed == 0 {
            let offsets = [1, -1, 2, -2, 3, 4].into_iter().take(count);
            let frames = offsets.filter_map(|offset| self.delivered().checked_add_signed(offset));
            let placed = |at: usize| [self.order.as_ref().map_or(at, |order| order.place(at).0), at];
            return frames.filter(|&at| at <= self.last_delivered()).map(placed).collect();
        }
        let mut ahead = self.clone();
        let next = |_| {
            ahead.step();
            [ahead.playhead, ahead.delivered()]
        };
        (0..count).map(next).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn playback_loops_rocks_or_stops_between_in_and_out() {
        let played = |repeat, presses: &[isize]| {
            let mut transport = Playback { repeat, ..Playback::new(10) };
            transport.set_in(2);
            transport.set_out(5);
            presses.iter().for_each(|&direction| transport.shuttle(direction));
            Vec::from_iter(transport.upcoming(7).into_iter().map(|[index, _]| index))
        };
        assert_eq!(played(Repeat::Loop, &[1]), [3, 4, 5, 2, 3, 4, 5]);
        assert_eq!(played(Repeat::Rock, &[1]), [3, 4, 5, 4, 3, 2, 3]);
        assert_eq!(played(Repeat::Once, &[-1]), [4, 3, 2, 2, 2, 2, 2]);
        assert_eq!(played(Repeat::Loop, &[1, 1]), [4, 5, 2, 4, 5, 2, 4]);
    }

    #[test]
    fn in_and_out_never_cross() {
        let mut transport = Playback::new(10);
        transport.set_out(3);
        transport.set_in(6);
        assert_eq!(transport.range(), 6..10);
        transport.set_out(1);
        assert_eq!(transport.range(), 0..2);
    }
}
