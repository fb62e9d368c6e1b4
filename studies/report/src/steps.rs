//! Step functions such as profiles, for figures, the screen and plain text alike.
//!
//! A step function is given by its corners (x, y) in order of x. It is 0 before the first corner, and each y holds from
//! its corner up to the next.

/// The value of the function at `x`.
pub fn value_at(corners: &[(f64, f64)], x: f64) -> f64 {
    corners_up_to(corners, x).last().map_or(0.0, |&(_, y)| y)
}

/// The polyline that draws the function, from its first corner to x = `end`.
pub fn polyline_to(corners: &[(f64, f64)], end: f64) -> Vec<(f64, f64)> {
    let mut points = polyline(corners_up_to(corners, end));
    points.push((end, value_at(corners, end)));
    points
}

/// The polyline that draws the function, from its first corner to its last.
pub(crate) fn polyline(corners: &[(f64, f64)]) -> Vec<(f64, f64)> {
    let mut points = Vec::new();
    for &(x, y) in corners {
        if let Some(&(_, previous_y)) = points.last() {
            points.push((x, previous_y));
        }
        points.push((x, y));
    }
    points
}

fn corners_up_to(corners: &[(f64, f64)], end: f64) -> &[(f64, f64)] {
    &corners[..corners.partition_point(|&(x, _)| x <= end)]
}

#[test]
fn each_value_holds_up_to_the_next_corner() {
    let corners = [(1.0, 0.25), (2.0, 0.5), (8.0, 1.0)];
    assert_eq!([0.5, 1.0, 1.9, 2.0].map(|x| value_at(&corners, x)), [0.0, 0.25, 0.25, 0.5]);
    assert_eq!(polyline_to(&corners, 4.0), [(1.0, 0.25), (2.0, 0.25), (2.0, 0.5), (4.0, 0.5)]);
}
