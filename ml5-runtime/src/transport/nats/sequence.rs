//! Putting a pipe's packets in order.
//!
//! While either end moves to another server, packets take two ways, so one may come twice or overtake
//! another. A gap therefore means a loss only if it lasts.

use std::collections::BTreeMap;

use bytes::Bytes;

use super::packet::Header;
use super::pipe::{WINDOW, cost};

const LOST: &str = "the bus lost a message";
/// How many ticks in a row may find the same packet missing.
const PATIENCE_TICKS: u8 = 2;

#[derive(Default)]
pub(super) struct Sequence {
    next: u64,
    /// Packets from beyond the gap, and their cost.
    early: BTreeMap<u64, (Header, Bytes)>,
    early_cost: u64,
    ticks_stuck: u8,
}

impl Sequence {
    /// Gives the packet back if it is the next. After that, call [`Sequence::take_next`].
    pub(super) fn add(
        &mut self,
        header: Header,
        body: Bytes,
    ) -> Result<Option<(Header, Bytes)>, &'static str> {
        if header.sequence == self.next {
            (self.next, self.ticks_stuck) = (self.next + 1, 0);
            return Ok(Some((header, body)));
        } else if header.sequence > self.next && !self.early.contains_key(&header.sequence) {
            self.early_cost += cost(body.len());
            self.early.insert(header.sequence, (header, body));
        }
        // A sender that keeps to its window cannot get this far ahead.
        if self.early_cost > 2 * WINDOW {
            Err(LOST)
        } else {
            Ok(None)
        }
    }

    /// The next packet, if it came early.
    pub(super) fn take_next(&mut self) -> Option<(Header, Bytes)> {
        let (header, body) = self.early.remove(&self.next)?;
        self.early_cost -= cost(body.len());
        self.next += 1;
        Some((header, body))
    }

    pub(super) fn tick(&mut self) -> Result<(), &'static str> {
        if !self.early.is_empty() {
            self.ticks_stuck = self.ticks_stuck.saturating_add(1);
        }
        if self.ticks_stuck > PATIENCE_TICKS {
            Err(LOST)
        } else {
            Ok(())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::packet::Kind;
    use super::*;

    fn offer(sequence: &mut Sequence, number: u64) -> Result<Vec<u64>, &'static str> {
        let header = Header {
            sequence: number,
            ..Header::new(Kind::Data, 0, 0)
        };
        let first = sequence.add(header, Bytes::new())?;
        let ready = std::iter::successors(first, |_| sequence.take_next());
        Ok(ready.map(|(header, _)| header.sequence).collect())
    }

    #[test]
    fn each_packet_comes_out_once_and_in_order() {
        let mut sequence = Sequence::default();
        let out = [0, 2, 3, 0, 2, 1, 1, 3, 4].map(|number| offer(&mut sequence, number).unwrap());
        assert_eq!(out.concat(), [0, 1, 2, 3, 4]);
        assert_eq!(
            (sequence.early_cost, [(); 9].map(|()| sequence.tick())),
            (0, [Ok(()); 9])
        );
    }

    #[test]
    fn a_gap_that_lasts_or_has_too_much_behind_it_is_a_loss() {
        let mut sequence = Sequence::default();
        offer(&mut sequence, 1).unwrap();
        assert_eq!(
            [(); 3].map(|()| sequence.tick()),
            [Ok(()), Ok(()), Err(LOST)]
        );

        let mut sequence = Sequence::default();
        let refused = (1..10_000).find(|&number| offer(&mut sequence, number).is_err());
        assert_eq!(refused, Some(2 * WINDOW / cost(0) + 1));
    }
}
