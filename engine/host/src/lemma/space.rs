//! Vectors in three dimensions: few enough to check by hand, and enough for g to leave the plane of g₁ and d₁.

/// At a larger n, the other elements of every vector are zero.
pub(super) const DIMENSIONS: usize = 3;

pub(super) type Vector = [f64; DIMENSIONS];

pub(super) fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub(super) fn norm(a: Vector) -> f64 {
    dot(a, a).sqrt()
}

pub(super) fn times(c: f64, a: Vector) -> Vector {
    a.map(|a| c * a)
}

/// a + c·b.
pub(super) fn add_scaled(a: Vector, c: f64, b: Vector) -> Vector {
    std::array::from_fn(|i| a[i] + c * b[i])
}

pub(super) fn distance(a: Vector, b: Vector) -> f64 {
    norm(add_scaled(a, -1.0, b))
}

pub(super) fn unit(a: Vector) -> Vector {
    times(1.0 / norm(a), a)
}

/// Two orthonormal vectors that are orthogonal to d. The first is in the plane of d and g, if they span one.
pub(super) fn orthogonal_basis(d: Vector, g: Vector) -> [Vector; 2] {
    let d = unit(d);
    let rest = |v: Vector| add_scaled(v, -dot(v, d), d);
    let axis = if d[1].abs() < 0.8 { [0.0, 1.0, 0.0] } else { [1.0, 0.0, 0.0] };
    let e = unit(rest(rest(if norm(rest(g)) > 1e-9 * norm(g) { g } else { axis })));
    [e, [d[1] * e[2] - d[2] * e[1], d[2] * e[0] - d[0] * e[2], d[0] * e[1] - d[1] * e[0]]]
}
