//! Draws the latents of windows so that each continues the one before.
//!
//! A window is drawn with a margin of one block at each end, and meets its neighbours' coarse
//! values there. The even windows are drawn first. Each odd one then also meets the fine steps
//! that its two neighbours have next to it. Both rounds are drawn in batches.

use std::collections::BTreeMap;
use std::ops::Range;

use super::output::Output;
use super::request::Request;
use crate::paper::diffusion::Coarsening;
use crate::support::error::Result;
use crate::support::linalg::Matrix;
use crate::support::paths::Paths;
use crate::support::rng::derive;

/// An odd window meets this many fine steps of each neighbour, which give their level and slope.
const EDGE: usize = 3;
/// About this many latents are held at a time.
const HELD_VALUES: usize = 1 << 21;

/// Each window's latents, by its number: one path for each member.
type Drawn = BTreeMap<usize, Paths>;

/// What a window meets. Windows of one pattern are drawn together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Pattern {
    /// The first block with a coarse value, counted from the margin's start, and how many have one.
    first_block: usize,
    blocks: usize,
    /// Whether it meets the fine steps of the window before, and of the one after.
    edges: [bool; 2],
}

impl Output<'_> {
    /// Hands over each window's number and its members' latents, in order.
    pub fn draw_all(&self, mut take: impl FnMut(usize, &Paths) -> Result<()>) -> Result<()> {
        let count = self.series.windows.len();
        let width = self.diffusion.steps() * self.dim();
        let at_once = (HELD_VALUES / (width * self.request.members)).max(1);
        let at_once = at_once.next_multiple_of(2);
        let mut drawn = Drawn::new();
        for start in (0..count).step_by(at_once) {
            let end = count.min(start + at_once);
            // The last odd window needs the even one after it, which is kept for the next turn.
            let even = (start..count.min(end + 1)).step_by(2);
            let even = even.filter(|number| !drawn.contains_key(number)).collect();
            self.draw(even, &mut drawn)?;
            self.draw((start + 1..end).step_by(2).collect(), &mut drawn)?;
            let later = drawn.split_off(&end);
            for (number, latents) in std::mem::replace(&mut drawn, later) {
                take(number, &latents)?;
            }
        }
        Ok(())
    }

    fn draw(&self, numbers: Vec<usize>, drawn: &mut Drawn) -> Result<()> {
        let mut groups: BTreeMap<Pattern, Vec<usize>> = BTreeMap::new();
        for number in numbers {
            groups.entry(self.pattern(number)).or_default().push(number);
        }
        let members = self.request.members;
        for (pattern, numbers) in groups {
            let all = self.draw_alike(pattern, &numbers, drawn)?;
            for (place, number) in numbers.into_iter().enumerate() {
                drawn.insert(number, all.select(place * members..(place + 1) * members)?);
            }
        }
        Ok(())
    }

    /// The place in the series of one of a window's blocks, counted from the margin's start.
    fn place(&self, number: usize, block: usize) -> Option<usize> {
        self.series.windows[number].place(block as isize - self.detail.margin as isize)
    }

    fn pattern(&self, number: usize) -> Pattern {
        let all = self.series.steps + 2 * self.detail.margin;
        let is_there = |block: usize| self.place(number, block).is_some();
        let mut known = (0..all).filter(|&block| self.is_conditional() && is_there(block));
        let meets_edges = self.detail.margin > 0 && !number.is_multiple_of(2);
        Pattern {
            blocks: known.clone().count(),
            first_block: known.next().unwrap_or(0),
            edges: [0, all - 1].map(|block| meets_edges && is_there(block)),
        }
    }

    /// The fine steps in the margins that are met, before the window and after it. None of them
    /// follows from the others and their block's coarse value.
    fn edge_steps(&self) -> [Range<usize>; 2] {
        let length = self.blocks.length;
        let is_given = self.is_conditional();
        let count = EDGE.min(length - usize::from(is_given));
        let after = self.diffusion.steps() - length + usize::from(is_given && !self.blocks.is_mean);
        [length - count..length, after..after + count]
    }

    /// A row for each coarse value and each fine step that is met.
    fn constraint(&self, pattern: Pattern) -> Matrix {
        let steps = self.diffusion.steps();
        let of_blocks = self.blocks.coarsening(steps);
        let mut rows = Vec::new();
        for block in pattern.first_block..pattern.first_block + pattern.blocks {
            rows.extend_from_slice(of_blocks.row(block));
        }
        for (edge, is_met) in self.edge_steps().into_iter().zip(pattern.edges) {
            for step in edge.filter(|_| is_met) {
                rows.extend((0..steps).map(|other| f64::from(other == step)));
            }
        }
        Matrix::new(rows.len() / steps, steps, rows)
    }

    /// What one member of a window meets, in the order of the constraint's rows.
    fn wanted(&self, pattern: Pattern, number: usize, member: usize, drawn: &Drawn) -> Vec<f64> {
        let mut wanted = Vec::new();
        for block in pattern.first_block..pattern.first_block + pattern.blocks {
            if let Some(place) = self.place(number, block) {
                wanted.extend((0..self.dim()).map(|channel| self.condition(place, channel)));
            }
        }
        let window = self.series.steps * self.blocks.length;
        let [before, after] = self.edge_steps();
        for step in before.filter(|_| pattern.edges[0]) {
            wanted.extend(drawn[&(number - 1)].state(member, step + window));
        }
        for step in after.filter(|_| pattern.edges[1]) {
            wanted.extend(drawn[&(number + 1)].state(member, step - window));
        }
        wanted
    }

    /// Every member of each of these windows.
    fn draw_alike(&self, pattern: Pattern, numbers: &[usize], drawn: &Drawn) -> Result<Paths> {
        let Request {
            members, sampler, ..
        } = *self.request;
        let seed = derive(self.request.seed, "joined", numbers[0]);
        let constraint = self.constraint(pattern);
        if constraint.rows == 0 {
            let count = numbers.len() * members;
            return self.diffusion.sample(count, sampler, seed);
        }
        let mut wanted = Vec::new();
        for &number in numbers {
            for member in 0..members {
                wanted.extend(self.wanted(pattern, number, member, drawn));
            }
        }
        let wanted = Paths::new(wanted, constraint.rows, self.dim())?;
        let constraint = Coarsening::of_independent_rows(constraint);
        self.diffusion
            .sample_given(&constraint, &wanted, sampler, seed)
    }
}
