//! Numbers of up to eight bytes on the wire, handled as one word. Going byte by byte is several times slower,
//! and identifiers and times are that long.

const CONTINUES: u64 = 0x8080_8080_8080_8080;

/// The bytes of a number that is not zero, and how many of them count.
#[inline]
pub(super) fn spread(number: u64) -> Option<([u8; 8], usize)> {
    // Most counts and keys that are too long for two bytes fit in three.
    if (1 << 14..1 << 21).contains(&number) {
        let word = number & 0x7f | (number & 0x3f80) << 1 | (number >> 14) << 16;
        return Some(((word | 0x8080).to_le_bytes(), 3));
    } else if number >> 56 != 0 {
        return None;
    }
    let length = (70 - number.leading_zeros() as usize) / 7;
    let word = number & 0x0fff_ffff | (number & 0x00ff_ffff_f000_0000) << 4;
    let word = word & 0x0000_3fff_0000_3fff | (word & 0x0fff_c000_0fff_c000) << 2;
    let word = word & 0x007f_007f_007f_007f | (word & 0x3f80_3f80_3f80_3f80) << 1;
    let all_but_last = (1 << (8 * (length - 1))) - 1;
    Some(((word | CONTINUES & all_but_last).to_le_bytes(), length))
}

/// The number that `bytes` start with, and what follows it.
#[inline]
pub(super) fn gather(bytes: &[u8]) -> Option<(u64, &[u8])> {
    let word = u64::from_le_bytes(*bytes.first_chunk()?);
    let ends = !word & CONTINUES;
    if ends & 0xff_ffff == 0x80_0000 {
        let number = word & 0x7f | word >> 1 & 0x3f80 | word >> 2 & 0x1f_c000;
        return Some((number, &bytes[3..]));
    } else if ends == 0 {
        return None;
    }
    let word = word & (ends ^ (ends - 1));
    let word = word & 0x007f_007f_007f_007f | (word & 0x7f00_7f00_7f00_7f00) >> 1;
    let word = word & 0x0000_3fff_0000_3fff | (word & 0x3fff_0000_3fff_0000) >> 2;
    let number = word & 0x0fff_ffff | (word & 0x0fff_ffff_0000_0000) >> 4;
    Some((number, &bytes[ends.trailing_zeros() as usize / 8 + 1..]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_word_has_the_bytes_that_the_plain_method_gives() {
        let mut random = fastrand::Rng::with_seed(1);
        let edges = (1..=56).flat_map(|bits| [1 << (bits - 1), (1 << bits) - 1]);
        for number in edges.chain((0..2000).map(|turn| random.u64(1..=1 << (turn % 56)))) {
            let (mut plain, mut rest) = (Vec::new(), number);
            while rest > 0 {
                plain.push(rest as u8 & 0x7f | u8::from(rest >= 0x80) << 7);
                rest >>= 7;
            }
            let (bytes, length) = spread(number).unwrap();
            assert_eq!(bytes[..length], plain);
            plain.extend([0xff; 8]);
            assert_eq!(gather(&plain), Some((number, &[0xff; 8][..])));
        }
        assert!(spread(1 << 56).is_none() && gather(&[0x80; 9]).is_none());
    }
}
