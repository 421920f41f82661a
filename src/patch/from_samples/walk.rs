//! Visits the samples of a disc, a chunk at a time, in the disc's frame.

use super::frame::{Frame, Tilt};
use crate::error::Result;
use crate::patch::tolerance::Tolerance;
use crate::runtime::Poll;
use crate::simd::Level;
use crate::simd::angles::{EXACT_TERMS, ROUGH_TERMS};
use crate::sphere::samples::{Chunk, Disc, Samples};

/// The chunks between two polls.
const POLL_CHUNKS: usize = 1024;

/// The samples of one disc. Every walk over them at one tolerance sees the same angles, to the bit.
#[derive(Clone, Copy)]
pub(crate) struct Walk<'a> {
    pub(crate) level: Level,
    pub(crate) tolerance: Tolerance,
    pub(crate) samples: &'a Samples,
    pub(crate) disc: Disc,
    pub(crate) poll: Poll<'a>,
}

/// Puts chunks in a disc's frame.
pub(crate) struct Framer {
    level: Level,
    tilt: Tilt,
    /// Rough angles are good to 1e-9, which is nothing beside single precision in a disc of any size that fits.
    is_rough: bool,
    frame: Box<Frame>,
}

impl Framer {
    /// The chunk's frame, but for its longitudes. It has the turns of spin fields only if they are asked for.
    pub(crate) fn place(&mut self, chunk: &Chunk, needs_turns: bool) -> &Frame {
        match self.is_rough {
            true => self.frame.place::<ROUGH_TERMS>(self.level, self.tilt, chunk),
            false => self.frame.place::<EXACT_TERMS>(self.level, self.tilt, chunk),
        }
        if needs_turns {
            self.frame.find_turns(self.level, self.tilt, chunk);
        }
        &self.frame
    }

    /// `place`, with the longitudes that the grid needs.
    pub(crate) fn place_on_grid(&mut self, chunk: &Chunk, needs_turns: bool) -> &Frame {
        self.place(chunk, needs_turns);
        match self.is_rough {
            true => self.frame.find_longitudes::<ROUGH_TERMS>(self.level),
            false => self.frame.find_longitudes::<EXACT_TERMS>(self.level),
        }
        &self.frame
    }
}

impl Walk<'_> {
    /// Calls `visit` for each chunk. It can ask for the memory that it will read before it has the chunk framed.
    pub(crate) fn each(self, mut visit: impl FnMut(&Chunk, &mut Framer) -> Result<()>) -> Result<()> {
        let (tilt, is_rough) = (Tilt::of(self.disc), self.tolerance.allows_single());
        let mut framer = Framer { level: self.level, tilt, is_rough, frame: bytemuck::zeroed_box() };
        let mut chunks = 0;
        // A chunk's stale entries are computed on too, so they must be those of some sample: at first, of sample 0.
        self.samples.search(self.level, self.disc, &mut bytemuck::zeroed_box(), &mut |chunk| {
            chunks += 1;
            if chunks % POLL_CHUNKS == 0 {
                (self.poll)()?;
            }
            visit(chunk, &mut framer)
        })
    }
}
