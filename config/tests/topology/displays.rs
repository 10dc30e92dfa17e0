//! Windows, further viewers, and the keys that give a screen its surface.

use crate::load;

#[test]
fn a_screen_finds_the_window_of_its_name_and_fills_what_is_left_of_it() {
    let text = "[window.a]\nsize = [300, 200]\n[screen.a]\nposition = [100, 50]\n[screen.b]";
    let topology = load(text, &[]).unwrap();
    assert_eq!(topology.screens[0].size, [200, 150]);
    assert_eq!(topology.screens_in("a").count(), 1);
    assert_eq!(topology.screens[1].window, None);
}

#[test]
fn a_further_viewer_is_a_table_within_the_viewer() {
    let text = "[device.cap]\n[viewer]\nfar = 9\n[viewer.guest]\nhead = 'cap'\n[screen.a]\nviewer = 'guest'";
    let topology = load(text, &[]).unwrap();
    assert_eq!(topology.viewer.far, Some(9.0));
    assert_eq!(topology.head_devices().collect::<Vec<_>>(), ["cap"]);
}

#[test]
fn displays_that_cannot_be_drawn_are_refused_at_their_key() {
    let two_pipes = "draw = 'p'\n[screen.b]\ndraw = 'q'\nwindow = 'a'\n[window.a]\n[task.p]\nkind = 'draw'\n[task.q]\nkind = 'draw'";
    for (keys, expected) in [
        ("fov = 180", "screen.a.fov: a flat screen reaches"),
        ("angles = [10, -10, -5, 5]", "screen.a.angles: the edges"),
        ("angles = [-9, 9, -5, 5]\nfov = 9", "`fov` also says"),
        ("radius = 2", "screen.a.radius: the screen is flat"),
        ("projection = 'fisheye'\ncenter = [0, 0, 0]", "a.center"),
        ("projection = 'cylindrical'\nfov = 180", "a cylinder"),
        ("projection = 'equirectangular'\nfov = 200", "whole sphere"),
        ("swap_eyes = true", "a mono screen has one eye"),
        ("position = [1, 1]", "a place within a window"),
        ("window = 'w'", "no window is named `w`"),
        ("viewer = 'v'", "is named `v`"),
        ("warp = 'none.data'", "screen.a.warp: cannot read"),
        ("[window.w]", "this window shows no screen"),
        ("size = [9, 9]\n[window.a]\nsize = [8, 9]", "ends at 9, 9"),
        ("[viewer.v]\nhed = 'x'", "unknown key `hed`"),
        (two_pipes, "screen.b.draw: `p` shows `a`"),
    ] {
        let error = load(&format!("[screen.a]\n{keys}"), &[]).unwrap_err();
        assert!(error.to_string().contains(expected), "{keys}: {error}");
    }
}
