//! The curves on which a function of two variables is 0.

use std::collections::BTreeMap;

/// Two neighbouring nodes of the grid, the lower number first.
type Edge = [usize; 2];

/// Evenly spaced nodes across the ranges of x and y.
#[derive(Clone, Copy)]
pub(crate) struct Grid {
    pub(crate) ranges: [[f64; 2]; 2],
    /// How many there are each way; x varies fastest.
    pub(crate) nodes: [usize; 2],
}

impl Grid {
    fn place(self, node: usize) -> [f64; 2] {
        let indices = [node % self.nodes[0], node / self.nodes[0]];
        let shares = [0, 1].map(|axis| indices[axis] as f64 / (self.nodes[axis].max(2) - 1) as f64);
        [0, 1].map(|axis| self.ranges[axis][0] + shares[axis] * (self.ranges[axis][1] - self.ranges[axis][0]))
    }

    /// Those of the nodes, in order.
    pub(crate) fn points(self) -> impl Iterator<Item = [f64; 2]> {
        (0..self.nodes[0] * self.nodes[1]).map(move |node| self.place(node))
    }

    /// Each as a list of points, from the function's value at each node.
    pub(crate) fn zero_contours(self, value: impl Fn(usize) -> f64) -> Vec<Vec<[f64; 2]>> {
        let crossing = |[from, to]: Edge| {
            let share = value(from) / (value(from) - value(to));
            [0, 1].map(|axis| self.place(from)[axis] + share * (self.place(to)[axis] - self.place(from)[axis]))
        };
        chained(links(self.nodes, &value)).into_iter().map(|chain| chain.into_iter().map(crossing).collect()).collect()
    }
}

/// Marching squares: for each edge on which a function changes sign, the edges to which its contour goes on.
fn links([columns, rows]: [usize; 2], value: impl Fn(usize) -> f64) -> BTreeMap<Edge, Vec<Edge>> {
    let mut links: BTreeMap<Edge, Vec<Edge>> = BTreeMap::new();
    let is_crossed =
        |&[from, to]: &Edge| (value(from) - value(to)).is_finite() && (value(from) > 0.0) != (value(to) > 0.0);
    for corner in (0..columns * rows.saturating_sub(1)).filter(|corner| corner % columns < columns - 1) {
        let (right, above, far) = (corner + 1, corner + columns, corner + columns + 1);
        let mut crossed = [[corner, right], [right, far], [above, far], [corner, above]].into_iter().filter(is_crossed);
        while let (Some(one), Some(other)) = (crossed.next(), crossed.next()) {
            links.entry(one).or_default().push(other);
            links.entry(other).or_default().push(one);
        }
    }
    links
}

/// Follows the links from each loose end, and then round each loop.
fn chained(mut links: BTreeMap<Edge, Vec<Edge>>) -> Vec<Vec<Edge>> {
    let mut starts: Vec<Edge> = links.keys().copied().collect();
    starts.sort_by_key(|edge| links[edge].len());
    let follow = |start: Edge| {
        let next = |&edge: &Edge| {
            let next = links.get_mut(&edge)?.pop()?;
            links.get_mut(&next)?.retain(|&back| back != edge);
            Some(next)
        };
        std::iter::successors(Some(start), next).collect::<Vec<_>>()
    };
    starts.into_iter().map(follow).filter(|chain| chain.len() > 1).collect()
}
