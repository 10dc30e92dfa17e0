//! A real X server of 400 x 300 pixels, without a window manager.

use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};

use image::{Rgb, RgbImage};
use nix::sys::signal::Signal;

use crate::rig::{Lab, signal};

/// An Xvfb of one test's own, whose screen is a file in the lab.
pub struct Desk<'a> {
    lab: &'a Lab,
    server: Child,
    pub display: String,
}

impl<'a> Desk<'a> {
    pub fn new(lab: &'a Lab) -> Self {
        let args = [
            "-displayfd",
            "1",
            "-screen",
            "0",
            "400x300x24",
            "-nolisten",
            "tcp",
            "-noreset",
            "-fbdir",
            ".",
        ];
        let server = lab
            .program("Xvfb", &args)
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn();
        let (mut server, mut number) = (
            server.expect("Xvfb is missing: run scripts/packages test"),
            String::new(),
        );
        BufReader::new(server.stdout.take().unwrap())
            .read_line(&mut number)
            .unwrap();
        Self {
            lab,
            server,
            display: format!(":{}", number.trim()),
        }
    }

    /// Runs a client of this server, and gives what it prints.
    pub fn client(&self, program: &str, words: &str) -> String {
        let args: Vec<_> = words.split(' ').collect();
        let mut command = self.lab.program(program, &args);
        let client = self.lab.spawn(command.env("DISPLAY", &self.display));
        client.wait().expect(0).stdout
    }

    pub fn xdotool(&self, words: &str) {
        self.client("xdotool", words);
    }

    /// The screen, from its XWD file: big-endian words, and at its end the pixels as blue, green, red and a spare.
    pub fn screen(&self) -> RgbImage {
        let file = std::fs::read(self.lab.path("Xvfb_screen0")).unwrap();
        let word = |index: usize| u32::from_be_bytes(file[index * 4..][..4].try_into().unwrap());
        let (width, height, stride) = (word(4), word(5), word(12));
        let pixels = &file[file.len() - (height * stride) as usize..];
        RgbImage::from_fn(width, height, |x, y| {
            Rgb([2, 1, 0].map(|byte| pixels[(y * stride + x * 4 + byte) as usize]))
        })
    }
}

impl Drop for Desk<'_> {
    fn drop(&mut self) {
        signal(self.server.id(), Signal::SIGTERM);
        let _ = self.server.wait();
    }
}
