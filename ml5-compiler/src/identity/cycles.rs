//! Finds the groups of functions that call one another.

/// The strongly connected components, each after those that it reaches (Tarjan's algorithm).
pub fn cycles(edges: &[&[usize]]) -> Vec<Vec<usize>> {
    const FINISHED: usize = usize::MAX;
    let mut lowest = vec![None; edges.len()];
    let (mut open, mut cycles) = (Vec::new(), Vec::new());
    for root in 0..edges.len() {
        // Each function on the path, its place in `open`, and its next edge.
        let mut path = if lowest[root].is_none() {
            vec![(root, 0, 0)]
        } else {
            Vec::new()
        };
        while let Some((function, place, edge)) = path.pop() {
            if lowest[function].is_none() {
                lowest[function] = Some(place);
                open.push(function);
            }
            match edges[function].get(edge) {
                Some(&used) if lowest[used].is_none() => {
                    path.extend([(function, place, edge), (used, open.len(), 0)])
                }
                Some(&used) => {
                    lowest[function] = lowest[function].min(lowest[used]);
                    path.push((function, place, edge + 1));
                }
                None if lowest[function] == Some(place) => {
                    open[place..]
                        .iter()
                        .for_each(|member| lowest[*member] = Some(FINISHED));
                    cycles.push(open.split_off(place));
                }
                None => {}
            }
        }
    }
    cycles
}
