//! The eigenvalues of a small symmetric matrix.

/// The cyclic Jacobi method, which finds even the tiny eigenvalues of a symmetric matrix accurately.
/// They come with their vectors, from the lowest.
pub(crate) fn eigenpairs(mut a: Vec<Vec<f64>>) -> Vec<(f64, Vec<f64>)> {
    let n = a.len();
    let mut vectors: Vec<Vec<f64>> = (0..n).map(|i| (0..n).map(|j| f64::from(i == j)).collect()).collect();
    for _ in 0..30 {
        let mut is_diagonal = true;
        for (p, q) in (0..n).flat_map(|q| (0..q).map(move |p| (p, q))) {
            if a[p][q].abs() <= 1e-15 * a[p][p].abs().sqrt() * a[q][q].abs().sqrt() {
                continue;
            }
            is_diagonal = false;
            let theta = (a[q][q] - a[p][p]) / (2.0 * a[p][q]);
            let t = theta.signum() / (theta.abs() + libm::hypot(theta, 1.0));
            let c = 1.0 / libm::hypot(t, 1.0);
            let rotate = |u: f64, v: f64| (c * (u - t * v), c * (v + t * u));
            for row in a.iter_mut() {
                (row[p], row[q]) = rotate(row[p], row[q]);
            }
            for rows in [&mut a, &mut vectors] {
                let (front, back) = rows.split_at_mut(q);
                for (u, v) in front[p].iter_mut().zip(&mut back[0]) {
                    (*u, *v) = rotate(*u, *v);
                }
            }
            a[p][q] = 0.0;
            a[q][p] = 0.0;
        }
        if is_diagonal {
            break;
        }
    }
    let mut pairs: Vec<_> = vectors.into_iter().enumerate().map(|(i, v)| (a[i][i], v)).collect();
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    pairs
}

#[test]
fn the_eigenvalues_of_the_second_difference_are_found() {
    let n = 7_usize;
    let entry = |i: usize, j: usize| [2.0, -1.0].get(i.abs_diff(j)).copied().unwrap_or(0.0);
    for (k, (value, v)) in
        eigenpairs((0..n).map(|i| (0..n).map(|j| entry(i, j)).collect()).collect()).iter().enumerate()
    {
        let angle = (k + 1) as f64 * std::f64::consts::PI / (n + 1) as f64;
        assert!((value - (2.0 - 2.0 * angle.cos())).abs() < 1e-14 && (v[0].abs() - angle.sin() / 2.0).abs() < 1e-14);
    }
}
