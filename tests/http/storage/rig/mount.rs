//! File systems that really fill up or refuse writes. Mounting needs root.

use std::path::{Path, PathBuf};
use std::process::Command;

pub struct Mount(PathBuf);

impl Mount {
    pub fn small(directory: &Path, mebibytes: usize) -> Self {
        Self::new(&["-t", "tmpfs", "-o", &format!("size={mebibytes}m,mode=700"), "tmpfs"], directory)
    }

    pub fn read_only(directory: &Path) -> Self {
        Self::new(&["--bind", "-o", "ro", directory.to_str().unwrap()], directory)
    }

    fn new(args: &[&str], directory: &Path) -> Self {
        std::fs::create_dir_all(directory).unwrap();
        assert!(Command::new("mount").args(args).arg(directory).status().unwrap().success(), "mounting needs root");
        Self(directory.to_owned())
    }
}

impl Drop for Mount {
    fn drop(&mut self) {
        assert!(Command::new("umount").arg("--lazy").arg(&self.0).status().unwrap().success());
    }
}
