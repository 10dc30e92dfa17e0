//! The graph's rules, on passes whose work is their name.

use super::*;

const SHAPE: ImageShape = ImageShape {
    size: [8, 8],
    format: PixelFormat::Half,
    samples: 1,
    layers: Layers::One,
    lasting: None,
};

/// Three blurs in a row, declared last to first, and a pass that nothing reads.
fn chain() -> (Graph<&'static str>, [ImageId; 5]) {
    let mut graph = Graph::default();
    let images @ [a, b, c, out, unused] =
        ["a", "b", "c", "out", "unused"].map(|name| graph.image(name, SHAPE));
    graph.pass("last", "last", [c], [out]);
    graph.pass("idle", "idle", [a], [unused]);
    graph.pass("third", "third", [b], [c]);
    graph.pass("second", "second", [a], [b]);
    graph.pass("first", "first", [], [a]);
    graph.export(out);
    graph.compile().unwrap();
    (graph, images)
}

#[test]
fn passes_run_after_what_they_read_and_unused_ones_are_dropped() {
    let (graph, [.., unused]) = chain();
    let order: Vec<_> = graph.steps().map(|(_, name)| *name).collect();
    assert_eq!(order, ["first", "second", "third", "last"]);
    assert_eq!(graph.slot(unused), None);
    assert!(graph.to_string().contains("4. last") && !graph.to_string().contains("idle"));
}

#[test]
fn a_chain_of_four_images_needs_the_memory_of_two() {
    let (graph, [a, b, c, out, _]) = chain();
    assert_eq!(graph.slots().len(), 2);
    assert_eq!(
        [a, b, c, out].map(|image| graph.slot(image).unwrap()),
        [0, 1, 0, 1]
    );
}

#[test]
fn barriers_stand_between_drawing_and_sampling() {
    let (graph, [a, b, _, out, _]) = chain();
    let barrier = |image, from, to| Barrier { image, from, to };
    assert_eq!(
        graph.steps().nth(1).unwrap().0,
        [
            barrier(a, Usage::Drawn, Usage::Sampled),
            barrier(b, Usage::Discarded, Usage::Drawn)
        ]
    );
    assert_eq!(
        graph.export_barriers(),
        [barrier(out, Usage::Drawn, Usage::Exported)]
    );
}

#[test]
fn passes_that_wait_for_each_other_are_refused() {
    let mut graph = Graph::default();
    let [a, b] = ["a", "b"].map(|name| graph.image(name, SHAPE));
    graph.pass("hen", (), [a], [b]);
    graph.pass("egg", (), [b], [a]);
    graph.export(a);
    assert!(matches!(graph.compile(), Err(Error::GraphCycle(_))));
}
