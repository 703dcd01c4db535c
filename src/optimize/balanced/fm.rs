//! Improves a bisection of a piece by the passes of Fiduccia and Mattheyses (1982): the best node moves
//! even at a loss, each node once, and the best state on the way is kept.

use super::Load;
use super::piece::Piece;

const MOST_PASSES: usize = 4;
const ABSENT: u32 = u32::MAX;

/// The overload of a bisection and its cut. Less is better.
pub(super) type Score = (u64, i64);

/// The nodes that may move, by their gains. Among equals, the latest comes first. Each side has a queue for
/// each measure, with the nodes that weigh most in it (Karypis and Kumar 1998).
#[derive(Default)]
struct Queues {
    heaps: [Vec<(i64, u32)>; 4],
    places: Vec<u32>,
}

impl Queues {
    #[inline]
    fn set(&mut self, queue: usize, node: u32, gain: i64) {
        let mut place = self.places[node as usize] as usize;
        if place == ABSENT as usize {
            place = self.heaps[queue].len();
            self.heaps[queue].push((gain, node));
        }
        let heap = &mut self.heaps[queue];
        if gain < heap[place].0 {
            return self.sink(queue, place, (gain, node));
        }
        while place > 0 && heap[(place - 1) / 2].0 <= gain {
            heap[place] = heap[(place - 1) / 2];
            self.places[heap[place].1 as usize] = place as u32;
            place = (place - 1) / 2;
        }
        (heap[place], self.places[node as usize]) = ((gain, node), place as u32);
    }

    fn sink(&mut self, queue: usize, mut place: usize, entry: (i64, u32)) {
        let heap = &mut self.heaps[queue];
        while 2 * place + 1 < heap.len() {
            let mut child = 2 * place + 1;
            child += usize::from(heap.get(child + 1).is_some_and(|right| right.0 > heap[child].0));
            if heap[child].0 <= entry.0 {
                break;
            }
            heap[place] = heap[child];
            self.places[heap[place].1 as usize] = place as u32;
            place = child;
        }
        (heap[place], self.places[entry.1 as usize]) = (entry, place as u32);
    }

    fn pop(&mut self, queue: usize) -> Option<u32> {
        let (&(_, node), last) = (&self.heaps[queue].first().copied()?, self.heaps[queue].pop()?);
        if last.1 != node {
            self.sink(queue, 0, last);
        }
        self.places[node as usize] = ABSENT;
        Some(node)
    }

    fn clear(&mut self) {
        for heap in &mut self.heaps {
            heap.drain(..).for_each(|(_, node)| self.places[node as usize] = ABSENT);
        }
    }
}

pub(super) struct Bisection<'a> {
    piece: &'a Piece,
    pub(super) sides: Vec<u8>,
    loads: [Load; 2],
    limits: [Load; 2],
    cut: i64,
    /// The weight from each node to the other side, less that to its own.
    gains: Vec<i64>,
    strengths: Vec<i64>,
    /// The measure in which each node has the larger share of the piece.
    measures: Vec<u8>,
    queues: Queues,
    is_locked: Vec<bool>,
}

impl<'a> Bisection<'a> {
    pub(super) fn new(piece: &'a Piece, sides: Vec<u8>, limits: [Load; 2]) -> Self {
        let (mut loads, mut cut) = ([Load::default(); 2], 0);
        let (mut gains, mut strengths) = (vec![0; piece.len()], vec![0; piece.len()]);
        for (node, &side) in sides.iter().enumerate() {
            let (mut all, mut across) = (0, 0);
            for arc in piece.arcs(node as u32) {
                all += arc.weight;
                across += arc.weight * i64::from(sides[arc.neighbor as usize] ^ side);
            }
            (gains[node], strengths[node]) = (2 * across - all, all);
            loads[side as usize] += piece.loads[node];
            cut += across * i64::from(side);
        }
        let [first, second] = (loads[0] + loads[1]).0.map(u128::from);
        let measure =
            |load: &Load| u8::from(u128::from(load.0[1]) * first > u128::from(load.0[0]) * second);
        let measures = piece.loads.iter().map(measure).collect();
        let queues = Queues { places: vec![ABSENT; piece.len()], ..Queues::default() };
        Self {
            piece,
            sides,
            loads,
            limits,
            cut,
            gains,
            strengths,
            measures,
            queues,
            is_locked: vec![false; piece.len()],
        }
    }

    fn excess(&self, side: usize) -> u64 {
        self.loads[side].above(self.limits[side]).sum()
    }

    pub(super) fn score(&self) -> Score {
        (self.excess(0) + self.excess(1), self.cut)
    }

    #[inline(always)]
    fn enqueue(&mut self, node: usize) {
        self.queues.set(
            usize::from(self.sides[node] + 2 * self.measures[node]),
            node as u32,
            self.gains[node],
        );
    }

    /// Moves `node` to the other side, and queues its neighbors if `queues` is set.
    #[inline(always)]
    fn flip(&mut self, node: u32, queues: bool) {
        let (from, load) = (self.sides[node as usize], self.piece.loads[node as usize]);
        self.sides[node as usize] ^= 1;
        self.loads[from as usize] -= load;
        self.loads[1 - from as usize] += load;
        self.cut -= self.gains[node as usize];
        self.gains[node as usize] *= -1;
        for arc in self.piece.arcs(node) {
            let (neighbor, side) = (arc.neighbor as usize, self.sides[arc.neighbor as usize]);
            self.gains[neighbor] += if side == from { 2 * arc.weight } else { -2 * arc.weight };
            if queues && !self.is_locked[neighbor] {
                self.enqueue(neighbor);
            }
        }
    }

    /// Starting with all nodes on side 0, grows side 1 from `first` until it weighs `wanted`.
    pub(super) fn grow(&mut self, first: u32, wanted: Load) {
        let mut starts = (first..self.piece.len() as u32).chain(0..first);
        while self.loads[1].sum() < wanted.sum() {
            let unseen = || starts.find(|&node| !self.is_locked[node as usize]);
            let lacking = wanted.above(self.loads[1]).0;
            let queue = 2 * usize::from(lacking[1] > lacking[0]);
            let next = self.queues.pop(queue).or_else(|| self.queues.pop(2 - queue));
            let Some(node) = next.or_else(unseen) else { break };
            self.is_locked[node as usize] = true;
            if (self.loads[1] + self.piece.loads[node as usize]).sum() <= self.limits[1].sum() {
                self.flip(node, true);
            }
        }
        self.queues.clear();
    }

    /// Runs passes while they gain.
    pub(super) fn improve(&mut self) {
        for _ in 0..MOST_PASSES {
            let before = self.score();
            self.pass();
            if self.score().0 == before.0 && before.1 - self.cut <= before.1 / 500 {
                break;
            }
        }
    }

    fn pass(&mut self) {
        self.is_locked.fill(false);
        let is_overloaded = [self.excess(0) > 0, self.excess(1) > 0];
        for node in 0..self.piece.len() {
            let (side, gain, strength) =
                (self.sides[node] as usize, self.gains[node], self.strengths[node]);
            if gain > -strength || strength == 0 || is_overloaded[side] {
                self.enqueue(node);
            }
        }
        // The pass ends after this many moves that lead to nothing better.
        let patience = (self.piece.len() / 8).clamp(8, 64);
        let (mut best, mut moves, mut kept) = (self.score(), Vec::new(), 0);
        while moves.len() < kept + patience {
            let Some(node) = self.next_queue().and_then(|queue| self.queues.pop(queue)) else {
                break;
            };
            self.is_locked[node as usize] = true;
            self.flip(node, true);
            moves.push(node);
            if self.score() < best {
                (best, kept) = (self.score(), moves.len());
            }
        }
        moves[kept..].iter().for_each(|&node| self.flip(node, false));
        self.queues.clear();
    }

    /// The queue that would ease the largest excess, or else the one with the best move.
    fn next_queue(&self) -> Option<usize> {
        let urge = |queue: usize| {
            let (side, gain) = (queue % 2, self.queues.heaps[queue].first()?.0);
            let (load, limit) = (self.loads[side], self.limits[side]);
            let excess = load.above(limit);
            Some((excess.0[queue / 2], excess.sum(), gain, !limit.above(load).sum(), queue))
        };
        (0..4).filter_map(urge).max().map(|urge| urge.4)
    }
}
