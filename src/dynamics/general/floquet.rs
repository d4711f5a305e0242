//! Floquet multipliers from the maps of a cycle's intervals, by periodic QR iteration across the flow (Lust 2001).
//!
//! The product of the maps would lose every multiplier that is 1e16 times smaller than the largest.

use super::linear::{Matrix, Vector, eigenvalues, generic_vector};
use crate::numeric::sort_by_number;

/// Turns round the cycle. Each parts multipliers further by the ratio of their moduli.
const SWEEPS: usize = 3;
/// Two groups of multipliers are apart once their subspaces are coupled by less than this.
const DECOUPLED: f64 = 1e-9;

/// All but the trivial one, as [ln |μ|, arg μ], the largest first. `flows` are the unit directions of the flow at the
/// start of each interval, and `divergence` is ∮ trace dt.
pub(super) fn multipliers(maps: &[Matrix], flows: &[Vector], divergence: f64) -> Vec<[f64; 2]> {
    let mut found = by_iteration(maps, flows);
    // Collocation understates a fast decay or growth. Liouville's formula gives the fastest from the others.
    let missing = divergence - found.iter().map(|[growth, _]| growth).sum::<f64>();
    let fastest = found.iter().map(|[growth, _]| growth.abs()).fold(0.0, f64::max);
    let count = found.iter().filter(|[growth, _]| growth.abs() == fastest).count() as f64;
    found.iter_mut().filter(|[growth, _]| growth.abs() == fastest).for_each(|[growth, _]| *growth += missing / count);
    sort_by_number(&mut found, |own| -own[0]);
    found
}

fn by_iteration(maps: &[Matrix], flows: &[Vector]) -> Vec<[f64; 2]> {
    let (size, count) = (flows[0].len(), flows[0].len() - 1);
    let generic = generic_vector(size * size);
    let mut frame = Matrix::from_fn(size, count, |row, column| {
        generic[(row * row + column * size) % (size * size)] + f64::from(u8::from(row == column + 1))
    });
    orthonormalise(&mut frame, &flows[0]);
    let (mut start, mut triangles) = (frame.clone(), Vec::new());
    for _ in 0..SWEEPS {
        (start, triangles) = (frame.clone(), Vec::with_capacity(maps.len()));
        for (map, flow) in maps.iter().zip(flows.iter().cycle().skip(1)) {
            frame = map * frame;
            triangles.push(orthonormalise(&mut frame, flow));
        }
    }
    // In the frame at the start, one turn is this rotation times all the triangles.
    let rotation = start.transpose() * frame;
    let is_cut = |&at: &usize| rotation.view((at, 0), (count - at, at)).amax() < DECOUPLED;
    let cuts: Vec<usize> = [0].into_iter().chain((1..count).filter(is_cut)).chain([count]).collect();
    let block_multipliers = |ends: &[usize]| {
        let (corner, shape) = ((ends[0], ends[0]), (ends[1] - ends[0], ends[1] - ends[0]));
        let (mut product, mut logarithm) = (Matrix::identity(shape.0, shape.1), 0.0);
        for factor in triangles.iter().chain([&rotation]) {
            product = factor.view(corner, shape) * product;
            let largest = product.amax();
            (product, logarithm) = (product / largest, logarithm + largest.ln());
        }
        let polar = move |[re, im]: [f64; 2]| [logarithm + re.hypot(im).max(f64::EPSILON.powi(2)).ln(), im.atan2(re)];
        eigenvalues(product).into_iter().map(polar)
    };
    cuts.windows(2).flat_map(block_multipliers).collect()
}

/// Makes the columns orthonormal, and orthogonal to the flow, by modified Gram-Schmidt. Returns the triangular factor.
fn orthonormalise(frame: &mut Matrix, flow: &Vector) -> Matrix {
    let mut triangle = Matrix::zeros(frame.ncols(), frame.ncols());
    for index in 0..frame.ncols() {
        let (earlier, mut column) = frame.columns_range_pair_mut(..index, index);
        let along = column.dot(flow);
        column.axpy(-along, flow, 1.0);
        for (rank, other) in earlier.column_iter().enumerate() {
            triangle[(rank, index)] = column.dot(&other);
            column.axpy(-triangle[(rank, index)], &other, 1.0);
        }
        triangle[(index, index)] = column.normalize_mut();
    }
    triangle
}
