//! The span of the last few directions S, with the orthonormal basis Z = SL⁻ᵀ, where LLᵀ = SᵀS. Z is never formed.

use optlab_plugin::*;

use crate::quasi_newton::dot;

/// A direction adds nothing if less than this share of its square lies outside the newer ones: the rest is rounding.
const DEPENDENT: f64 = 1e-10;

pub struct Span {
    /// Newest first. Those from `kept` on are spare storage.
    directions: Vec<ScratchVector>,
    kept: usize,
    /// The lower triangles of SᵀS and of L. A dependent direction has a column of zeros in L.
    gram: Vec<Vec<f64>>,
    factor: Vec<Vec<f64>>,
    /// Sᵀv for the last v that was projected.
    products: Vec<f64>,
    weights: Vec<f64>,
}

impl Span {
    pub fn new(settings: &Settings, memory: usize) -> Result<Self, String> {
        let directions = (0..memory).map(|_| settings.scratch()).collect::<Result<_, _>>()?;
        let row = vec![0.0; memory];
        let square = vec![vec![0.0; memory]; memory];
        Ok(Self { directions, kept: 0, gram: square.clone(), factor: square, products: row.clone(), weights: row })
    }

    pub fn clear(&mut self) {
        self.kept = 0;
    }

    /// Adds d₁ in place of the oldest direction. If d₁ = −v + βd₂, where v was projected last and d₂ is the newest
    /// direction, then `beta` spares a pass over each of the others.
    pub fn push(&mut self, at: &Iterate, beta: Option<f64>) {
        self.kept = self.directions.len().min(self.kept + 1);
        self.directions[..self.kept].rotate_right(1);
        self.gram[..self.kept].rotate_right(1);
        at.combine(D1, self.directions[0].view_mut());
        self.gram[0][0] = at.dot(D1, D1);
        for i in 1..self.kept {
            let row = &mut self.gram[i];
            row.copy_within(..i, 1);
            row[0] = match beta {
                Some(beta) => beta * row[1] - self.products[i - 1],
                None => at.inner(self.directions[i].view(), at.vector(D1)),
            };
        }
        for i in 0..self.kept {
            let (above, row) = self.factor.split_at_mut(i);
            let row = &mut row[0];
            solve(above, &self.gram[i], row);
            let outside = self.gram[i][i] - dot(&row[..i], &row[..i]);
            row[i] = if outside > DEPENDENT * self.gram[i][i] { outside.sqrt() } else { 0.0 };
        }
    }

    /// Sets z = Zᵀv, and returns its square.
    pub fn project(&mut self, at: &Iterate, v: Vector, z: &mut [f64]) -> f64 {
        for (product, direction) in self.products.iter_mut().zip(&self.directions[..self.kept]) {
            *product = at.inner(direction.view(), at.vector(v));
        }
        z.fill(0.0);
        solve(&self.factor[..self.kept], &self.products, z);
        dot(z, z)
    }

    /// The coordinates of the newest direction.
    pub fn newest(&self, z: &mut [f64]) {
        z.fill(0.0);
        z[0] = self.factor[0][0];
    }

    /// Adds Zz to d.
    pub fn add(&mut self, at: &Iterate, z: &[f64], mut d: ArrayViewMut1<f64>) {
        for i in (0..self.kept).rev() {
            let later: f64 = (i + 1..self.kept).map(|j| self.factor[j][i] * self.weights[j]).sum();
            self.weights[i] = divide_by_pivot(z[i] - later, self.factor[i][i]);
            if self.weights[i] != 0.0 {
                let direction = self.directions[i].view();
                at.update(d.view_mut(), 1.0, self.weights[i], direction, direction);
            }
        }
    }
}

/// Solves Lz = b for as many elements as L has rows.
fn solve(factor: &[Vec<f64>], b: &[f64], z: &mut [f64]) {
    for (i, row) in factor.iter().enumerate() {
        z[i] = divide_by_pivot(b[i] - dot(&row[..i], &z[..i]), row[i]);
    }
}

fn divide_by_pivot(value: f64, pivot: f64) -> f64 {
    if pivot > 0.0 { value / pivot } else { 0.0 }
}
