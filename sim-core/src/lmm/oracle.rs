//! Max-min fairness by its definition: slow, and plainly right.

pub struct Variable {
    pub ceiling: f64,
    /// Indices of constraints, with weights.
    pub weights: Vec<(usize, f64)>,
}

/// Raises all levels together, and freezes each at its ceiling or when a constraint of its is full.
/// The constraints from `first_fat_pipe` on are fat pipes.
pub fn levels(capacities: &[f64], first_fat_pipe: usize, variables: &[Variable]) -> Vec<f64> {
    let mut frozen: Vec<Option<f64>> = vec![None; variables.len()];
    loop {
        let (mut left, mut rising) = (capacities.to_vec(), vec![0.0; capacities.len()]);
        for (variable, frozen) in variables.iter().zip(&frozen) {
            for &(constraint, weight) in &variable.weights {
                match frozen {
                    Some(_) if constraint >= first_fat_pipe => {}
                    None if constraint >= first_fat_pipe => {
                        rising[constraint] = weight.max(rising[constraint])
                    }
                    Some(level) => left[constraint] -= weight * level,
                    None => rising[constraint] += weight,
                }
            }
        }
        let stop = |variable: &Variable| {
            let fills = variable.weights.iter().map(|&(at, _)| left[at].max(0.0) / rising[at]);
            fills.fold(variable.ceiling, f64::min)
        };
        let free = (0..variables.len()).filter(|&index| frozen[index].is_none());
        let stops: Vec<_> = free.map(|index| (index, stop(&variables[index]))).collect();
        let Some(lowest) = stops.iter().map(|stop| stop.1).reduce(f64::min) else {
            return frozen.into_iter().flatten().collect();
        };
        stops.iter().filter(|stop| stop.1 == lowest).for_each(|stop| frozen[stop.0] = Some(lowest));
    }
}
