use orrery_vr_scene::glam::Vec3;
use orrery_vr_scene::{Action, Flow, Mask, Node, Scene, Switch, Transform, Visit};

use crate::Probe;

/// a(b(c), d), s(x, y) with the switch s on y.
fn tree() -> Scene {
    let mut scene = Scene::new().unwrap();
    let a = scene
        .add_node(scene.root(), "a", Transform::at(Vec3::X))
        .unwrap();
    let b = scene
        .add_node(
            a,
            "b",
            Probe {
                pose: Transform::at(Vec3::X * 5.0),
                ..Probe::default()
            },
        )
        .unwrap();
    scene.add_node_with(b, "c", None).unwrap();
    scene.add_node(a, "d", Transform::at(Vec3::X)).unwrap();
    let s = scene.add_node(scene.root(), "s", Switch::on(1)).unwrap();
    for name in ["x", "y"] {
        scene.add_node_with(s, name, None).unwrap();
    }
    scene
}

fn name<'a>(visit: &Visit<'a>) -> &'a str {
    visit.scene.get::<Node>(visit.node).unwrap().name()
}

fn speller(at: &'static str, flow: Flow) -> Action<String> {
    let enter = Action::new(String::new()).on_enter::<Node>(move |text, node, _| {
        text.push_str(node.name());
        if node.name() == at {
            flow
        } else {
            Flow::Continue
        }
    });
    enter.on_leave::<Node>(|text, node, _| text.push_str(&node.name().to_uppercase()))
}

#[test]
fn visitors_in_one_pass_skip_and_stop_each_for_itself() {
    let scene = tree();
    let [mut all, mut skipping, mut stopping] =
        [("-", Flow::Stop), ("b", Flow::Skip), ("d", Flow::Stop)]
            .map(|(at, flow)| speller(at, flow));
    let mut unmasked = all.clone().masked(None);
    scene
        .traverse(
            scene.root(),
            &mut [&mut stopping, &mut all, &mut skipping, &mut unmasked],
        )
        .unwrap();
    assert_eq!(
        [all.state, skipping.state, stopping.state, unmasked.state],
        ["abcCBdDAsyYS", "abBdDAsyYS", "abcCBd", "abcCBdDAsxXyYS"]
    );
}

#[test]
fn a_core_falls_back_to_its_base_unless_the_action_overrides_it() {
    let scene = tree();
    let note = |label: &'static str| {
        move |text: &mut String, visit: &Visit| {
            text.push_str(&format!("{label}{} ", name(visit)));
            Flow::Continue
        }
    };
    let mut general = Action::new(String::new())
        .on_enter::<Transform>(move |text, _, visit| note("T")(text, visit));
    let mut special = general
        .clone()
        .on_enter::<Probe>(move |text, _, visit| note("P")(text, visit));
    scene
        .traverse(scene.root(), &mut [&mut general, &mut special])
        .unwrap();
    assert_eq!([general.state, special.state], ["Ta Tb Td ", "Ta Pb Td "]);
}

#[test]
fn priority_order_takes_the_nearest_first_and_masks_hide_subtrees() {
    let mut scene = tree();
    let mut near = speller("-", Flow::Stop);
    scene
        .traverse_by(scene.root(), &mut [&mut near], |visit| {
            -visit.world.translation.x
        })
        .unwrap();
    assert_eq!(near.state, "sSyYaAdDbBcC");

    let b = scene.find("b").unwrap();
    scene.edit::<Node>(b).unwrap().set_mask(Mask::DRAW);
    let mut felt = speller("-", Flow::Stop).masked(Mask::HAPTICS);
    scene
        .traverse(scene.find("a").unwrap(), &mut [&mut felt])
        .unwrap();
    assert_eq!(felt.state, "adDA");
}
