//! Drives the real window under Xvfb, with xdotool.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

const WIDTH: usize = 1280;
const HEIGHT: usize = 720;

/// A process that ends with the test.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

struct Desktop<'a> {
    folder: &'a Path,
    display: String,
    _server: Running,
}

impl<'a> Desktop<'a> {
    fn new(folder: &'a Path) -> Self {
        let mut server = Command::new("Xvfb");
        server
            .args(["-displayfd", "1", "-noreset", "-screen", "0", &format!("{WIDTH}x{HEIGHT}x24"), "-fbdir"])
            .arg(folder);
        let mut server = Running(server.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().expect("Xvfb is needed"));
        let number = BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        Self { folder, display: format!(":{number}"), _server: server }
    }

    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.folder).env("DISPLAY", &self.display).env("XDG_CONFIG_HOME", self.folder);
        command.env("XDG_STATE_HOME", self.folder).env_remove("WAYLAND_DISPLAY");
        command
    }

    fn xdotool(&self, line: &str) {
        assert!(self.command("xdotool").args(line.split(' ')).status().expect("xdotool is needed").success());
    }

    /// Blue, green and red in the middle of the large view, if it shows the colon's wall.
    fn wall(&self) -> Option<Vec<[u8; 4]>> {
        let dump = std::fs::read(self.folder.join("Xvfb_screen0")).unwrap();
        let rows = dump[dump.len() - 4 * WIDTH * HEIGHT..].as_chunks().0.chunks(WIDTH);
        let view: Vec<[u8; 4]> = rows.skip(300).take(200).flat_map(|row| &row[420..780]).copied().collect();
        (view.iter().filter(|[blue, _, red, _]| red > blue).count() > view.len() * 3 / 4).then_some(view)
    }

    fn open(&self, scene: &str) -> Running {
        let window = Running(self.command(env!("CARGO_BIN_EXE_lumenaut")).arg(scene).spawn().unwrap());
        wait_for("the wall", || self.wall());
        self.xdotool("mousemove 600 400 search --name Lumenaut windowfocus --sync");
        window
    }

    /// The pauses let a slow window see each step.
    fn drag(&self, button: u8, [x, y]: [i32; 2], [to_x, to_y]: [i32; 2]) {
        self.xdotool(&format!("mousemove {x} {y} sleep 1 mousedown {button} sleep 1 mousemove {to_x} {to_y} sleep 1 mouseup {button} sleep 1"));
    }

    fn click(&self, [x, y]: [i32; 2]) {
        self.xdotool(&format!("mousemove {x} {y} sleep 1 click 1 sleep 1"));
    }

    fn recovery_scenes(&self) -> Vec<serde_json::Value> {
        let windows = std::fs::read_dir(self.folder.join("lumenaut/recovery")).into_iter().flatten().flatten();
        let texts = windows.filter_map(|window| std::fs::read_to_string(window.path().join("recovered.lumenaut")).ok());
        texts.map(|text| text.parse().unwrap()).collect()
    }

    fn saved(&self, scene: &str) -> serde_json::Value {
        let path = self.folder.join(scene);
        std::fs::remove_file(&path).unwrap();
        self.xdotool("key --delay 0 ctrl+s");
        let text = wait_for("the saved scene", || std::fs::read_to_string(&path).ok());
        text.parse().unwrap()
    }

    /// Saves the scene, and reads from it where the endoscope is.
    fn station(&self, scene: &str) -> serde_json::Value {
        self.saved(scene)["colon"]["endoscope"]["station"].take()
    }

    fn position_mm(&self, scene: &str) -> f64 {
        self.station(scene)["at_mm"].as_f64().unwrap()
    }
}

fn wait_for<T>(what: &str, mut attempt: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(answer) = attempt() {
            return answer;
        }
        assert!(start.elapsed() < Duration::from_secs(180), "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(200));
    }
}

#[test]
fn playing_moves_the_camera_and_changes_the_picture() {
    let folder = tempfile::tempdir().unwrap();
    let (desktop, scene) = (Desktop::new(folder.path()), super::fly::short_colon(folder.path()));
    let mut window = Running(desktop.command(env!("CARGO_BIN_EXE_lumenaut")).arg(scene).spawn().unwrap());
    let first = wait_for("the wall", || desktop.wall());
    desktop.xdotool("mousemove 600 400 search --name Lumenaut windowfocus --sync");

    // It flies with no click.
    wait_for("the flight", || (desktop.position_mm(scene) > 10.0).then_some(()));
    let changed =
        desktop.wall().unwrap().iter().zip(&first).filter(|(now, before)| now[2].abs_diff(before[2]) > 8).count();
    assert!(changed > first.len() / 10, "{changed} pixels changed");

    // Keys that reach the window in one frame keep their order and their own modifiers.
    desktop.xdotool("key --delay 0 space b");
    let paused = desktop.station(scene);
    assert_eq!(paused["backward"], true);
    std::thread::sleep(Duration::from_millis(500));
    assert_eq!(desktop.station(scene), paused);
    desktop.xdotool("key space");
    let paused_mm = paused["at_mm"].as_f64().unwrap();
    wait_for("the flight back", || (desktop.position_mm(scene) < paused_mm - 1.0).then_some(()));

    desktop.xdotool("key ctrl+q");
    assert!(wait_for("the window to close", || window.0.try_wait().unwrap()).success());
}

#[test]
fn work_outlives_a_killed_window_and_is_offered_to_the_next() {
    let folder = tempfile::tempdir().unwrap();
    let (desktop, scene) = (Desktop::new(folder.path()), super::fly::short_colon(folder.path()));
    let rulers = |scene: &serde_json::Value| scene["marks"]["rulers"].as_array().unwrap().len();
    let kept = || desktop.recovery_scenes().iter().map(rulers).collect::<Vec<_>>();
    let measure = || {
        desktop.xdotool("key m");
        [[400, 200], [780, 560]].into_iter().for_each(|end| desktop.click(end));
    };
    let window = desktop.open(scene);
    measure();
    wait_for("the recovery scene", || (kept() == [1]).then_some(()));
    drop(window);

    let mut window = desktop.open(scene);
    let recover = [40, 47];
    desktop.click(recover);
    wait_for("the wall", || desktop.wall());
    measure();
    wait_for("the recovered work with more", || (kept() == [2]).then_some(()));
    desktop.xdotool("key ctrl+z");
    wait_for("the undone work", || (kept() == [1]).then_some(()));
    assert!(Command::new("kill").args(["-TERM", &window.0.id().to_string()]).status().unwrap().success());
    assert!(!wait_for("the window to end", || window.0.try_wait().unwrap()).success());
    assert_eq!(kept(), [1]);

    let mut window = desktop.open(scene);
    desktop.click(recover);
    assert_eq!(rulers(&desktop.saved(scene)), 1);
    desktop.xdotool("key ctrl+q");
    assert!(wait_for("the window to close", || window.0.try_wait().unwrap()).success());
    assert_eq!(kept(), [0; 0]);
}

#[test]
fn the_pointer_turns_pans_and_zooms_the_camera() {
    let folder = tempfile::tempdir().unwrap();
    let (desktop, scene) = (Desktop::new(folder.path()), super::fly::short_colon(folder.path()));
    let _window = desktop.open(scene);
    desktop.xdotool("key 4 sleep 1 key r");
    let orbit = || desktop.saved(scene)["viewer"]["orbit"].take();
    let number = |value: &serde_json::Value| value.as_f64().unwrap();
    let framed = wait_for("the framing", || Some(orbit()).filter(|orbit| !orbit.is_null()));

    // A drag across the view's height spans the picture's height at the focus, or turns by 200 degrees.
    desktop.drag(3, [700, 400], [700, 500]);
    let panned = orbit();
    let height_mm = 2.0 * number(&framed["distance_mm"]) * 15f64.to_radians().tan();
    let share = (number(&panned["focus"][2]) - number(&framed["focus"][2])) / height_mm;
    assert!((100.0 / 650.0..100.0 / 600.0).contains(&share), "{share}");
    desktop.drag(1, [700, 400], [800, 400]);
    let longitude_deg = number(&orbit()["bearing"]["longitude_deg"]);
    assert!((longitude_deg + 200.0 * share).abs() < 0.1, "{longitude_deg}");
    desktop.xdotool("click --repeat 10 --delay 0 4 sleep 1");
    let notches = (number(&orbit()["distance_mm"]) / number(&framed["distance_mm"])).log(0.88);
    assert!(notches > 9.99 && (notches - notches.round()).abs() < 0.01, "{notches}");
}

#[test]
fn with_no_headset_it_says_so_and_goes_on_in_the_window() {
    let folder = tempfile::tempdir().unwrap();
    let (desktop, scene) = (Desktop::new(folder.path()), super::fly::short_colon(folder.path()));
    let mut command = desktop.command(env!("CARGO_BIN_EXE_lumenaut"));
    command.args(["--vr", scene]).env("XR_RUNTIME_JSON", folder.path().join("absent.json"));
    let mut window = Running(command.stderr(Stdio::piped()).spawn().unwrap());
    wait_for("the wall", || desktop.wall());
    let stderr = window.0.stderr.take().unwrap();
    drop(window);
    let said = std::io::read_to_string(stderr).unwrap();
    assert!(said.lines().any(|line| line.contains("OpenXR") && line.ends_with("goes on in the window.")), "{said}");
}

#[test]
fn with_no_display_it_says_so() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_lumenaut"));
    let output = command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY").output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("no display"));
}
