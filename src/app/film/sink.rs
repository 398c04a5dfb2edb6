//! Where a film's frames go: one PNG, a folder of them, or a video through ffmpeg.

use crate::raycast::Picture;
use anyhow::{Context, Result, bail};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

const VIDEO_EXTENSIONS: [&str; 4] = ["mp4", "mov", "mkv", "webm"];

pub enum Sink {
    Still(PathBuf),
    Folder { path: PathBuf, count: usize },
    Video(Encoder),
}

/// How a video is to be played.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Playback {
    pub frames_per_second: u32,
    pub panorama: bool,
    pub over_under: bool,
}

impl Sink {
    /// A video if the extension names one, or else a folder of frames. A missing ffmpeg is an error now.
    pub fn for_film(path: &Path, size: [u32; 2], playback: Playback) -> Result<Self> {
        let extension = path.extension().map(|e| e.to_string_lossy().to_lowercase()).unwrap_or_default();
        if VIDEO_EXTENSIONS.contains(&extension.as_str()) {
            Encoder::start(path, &extension, size, playback).map(Self::Video)
        } else {
            Ok(Self::folder(path))
        }
    }

    pub fn folder(path: &Path) -> Self {
        Self::Folder { path: path.to_owned(), count: 0 }
    }

    pub fn add(&mut self, picture: &Picture) -> Result<()> {
        match self {
            Self::Still(path) => picture.save(path)?,
            Self::Folder { path, count } => {
                picture.save(&path.join(format!("{count:04}.png")))?;
                *count += 1;
            }
            Self::Video(encoder) => encoder.add(picture)?,
        }
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        match self {
            Self::Video(encoder) => encoder.finish(),
            Self::Still(_) | Self::Folder { .. } => Ok(()),
        }
    }
}

/// A running ffmpeg. It writes in a hidden folder beside the result, which takes its name only when whole.
pub struct Encoder {
    ffmpeg: Child,
    staging: tempfile::TempDir,
    staged: PathBuf,
    path: PathBuf,
    /// Whether to mark the file as a panorama, and if so whether as an over-under one.
    spherical: Option<bool>,
}

impl Encoder {
    fn start(path: &Path, extension: &str, [width, height]: [u32; 2], playback: Playback) -> Result<Self> {
        let is_mp4 = matches!(extension, "mp4" | "mov");
        if playback.panorama && !is_mp4 {
            bail!("cannot write {}: a 360 degree video must be .mp4 or .mov", path.display());
        }
        let cannot_write = || format!("cannot write {}", path.display());
        let folder = std::path::absolute(path)?.parent().map(Path::to_owned).with_context(cannot_write)?;
        std::fs::create_dir_all(&folder).with_context(cannot_write)?;
        let staging = tempfile::tempdir_in(folder).with_context(cannot_write)?;
        let staged = staging.path().join("film").with_extension(extension);
        let ffmpeg = Command::new("ffmpeg")
            .args(["-v", "error", "-f", "rawvideo", "-pix_fmt", "rgba", "-s", &format!("{width}x{height}")])
            .args(["-r", &playback.frames_per_second.to_string(), "-i", "-"])
            // Players need even sides.
            .args(["-vf", "pad=ceil(iw/2)*2:ceil(ih/2)*2", "-pix_fmt", "yuv420p", "-crf", "18"])
            .arg(&staged)
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(std::fs::File::create(staging.path().join("log")).with_context(cannot_write)?)
            .spawn()
            .context("video needs ffmpeg, which could not be started. Install it, or write a folder of frames")?;
        let spherical = playback.panorama.then_some(playback.over_under);
        Ok(Self { ffmpeg, staging, staged, path: path.to_owned(), spherical })
    }

    fn add(&mut self, picture: &Picture) -> Result<()> {
        let written = self.ffmpeg.stdin.as_mut().map(|input| input.write_all(picture.rgba.as_flattened()));
        if !matches!(written, Some(Ok(()))) {
            self.wait()?;
            bail!("ffmpeg stopped early while writing {}", self.path.display());
        }
        Ok(())
    }

    fn wait(&mut self) -> Result<()> {
        if !self.ffmpeg.wait()?.success() {
            let log = std::fs::read_to_string(self.staging.path().join("log")).unwrap_or_default();
            bail!("ffmpeg could not write {}: {}", self.path.display(), log.trim());
        }
        Ok(())
    }

    fn finish(mut self) -> Result<()> {
        self.wait()?;
        let cannot_write = || format!("cannot write {}", self.path.display());
        if let Some(over_under) = self.spherical {
            let mut video = std::fs::read(&self.staged).with_context(cannot_write)?;
            super::spherical::mark(&mut video, over_under).with_context(cannot_write)?;
            std::fs::write(&self.staged, video).with_context(cannot_write)?;
        }
        std::fs::rename(&self.staged, &self.path).with_context(cannot_write)
    }
}

impl Drop for Encoder {
    fn drop(&mut self) {
        // Both fail harmlessly when ffmpeg has already ended.
        let _ = self.ffmpeg.kill();
        let _ = self.ffmpeg.wait();
    }
}
