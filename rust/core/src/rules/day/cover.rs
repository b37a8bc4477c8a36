//! Whether several polygons dominate one together. Each rule splits them anew, so a polygon often
//! lies under the seam between two better ones, and would otherwise multiply from stop to stop.

use super::polygon::{Point, Polygon};
use crate::TIE;

/// A polygon that falls into more parts than this counts as not covered.
const MOST_PARTS: usize = 12;

/// Better is more on each axis.
fn axes(point: &Point) -> [f64; 3] {
    [-point.time, point.level, point.departure]
}

fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn cross(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

pub fn is_covered<'p, const N: usize>(
    polygon: &Polygon<N>,
    others: impl Iterator<Item = &'p Polygon<N>> + Clone,
) -> bool {
    if !polygon.corners().iter().all(|corner| others.clone().any(|other| other.covers(corner))) {
        return false;
    }
    let (mut parts, mut rest) = (vec![*polygon], Vec::new());
    for other in others {
        let planes = planes(other);
        parts.drain(..).for_each(|part| subtract(&part, other, &planes, &mut rest));
        std::mem::swap(&mut parts, &mut rest);
        if parts.is_empty() || parts.len() > MOST_PARTS {
            break;
        }
    }
    parts.is_empty()
}

/// Appends the parts of `polygon` that `other` does not dominate. The planes only propose where to
/// cut, so that their rounding errors cannot lose anything.
fn subtract<const N: usize>(
    polygon: &Polygon<N>,
    other: &Polygon<N>,
    planes: &[([f64; 3], f64)],
    rest: &mut Vec<Polygon<N>>,
) {
    let height =
        |&(normal, level): &([f64; 3], f64)| move |point: &Point| dot(normal, axes(point)) - level;
    let is_apart =
        |plane| polygon.least(height(plane)) >= -TIE && polygon.most(height(plane)) > TIE;
    if planes.iter().any(is_apart) {
        return rest.push(*polygon);
    }
    let (known, mut inside) = (rest.len(), vec![*polygon]);
    for plane in planes {
        for part in std::mem::take(&mut inside) {
            part.split(height(plane), &mut |part, is_above| {
                if is_above { rest.push(*part) } else { inside.push(*part) }
            });
        }
    }
    if inside.is_empty() || !inside.iter().all(|part| other.dominates(part)) {
        rest.truncate(known);
        rest.push(*polygon);
    }
}

/// The normal and the level of each plane that bounds what the polygon dominates. Such a plane runs
/// along two of its edges and the axes.
fn planes<const N: usize>(polygon: &Polygon<N>) -> Vec<([f64; 3], f64)> {
    const AXES: [[f64; 3]; 3] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    let corners = polygon.corners();
    let edge = |index: usize| {
        let (from, to) = (axes(&corners[index]), axes(&corners[(index + 1) % corners.len()]));
        [to[0] - from[0], to[1] - from[1], to[2] - from[2]]
    };
    let sides = (0..corners.len() - usize::from(corners.len() < 3))
        .flat_map(|it| AXES.map(|axis| (it, cross(edge(it), axis))));
    let face = (corners.len() > 2).then(|| (0, cross(edge(0), edge(1))));
    let level = |normal| polygon.most(|point| dot(normal, axes(point)));
    let bounding = face.into_iter().chain(sides).filter_map(|(corner, normal)| {
        let normal = normal.map(|it| it / (normal[0] + normal[1] + normal[2]));
        let touches = || dot(normal, axes(&corners[corner])) >= level(normal) - TIE;
        (normal.iter().all(|&it| (-1e-12..1.0 - 1e-12).contains(&it)) && touches())
            .then_some(normal)
    });
    AXES.into_iter().chain(bounding).map(|normal| (normal, level(normal))).collect()
}
