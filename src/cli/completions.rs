//! `freshroute completions`: a script that teaches a shell the commands and flags.

use clap_complete::Shell;

use super::{Error, files};

/// Print a script that completes commands and flags in your shell
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  freshroute completions bash > ~/.local/share/bash-completion/completions/freshroute
  freshroute completions zsh > ~/.zfunc/_freshroute
  freshroute completions fish > ~/.config/fish/completions/freshroute.fish")]
pub struct Args {
    /// The shell to write it for
    shell: Shell,
}

pub fn run(args: &Args, mut commands: clap::Command) -> Result<(), Error> {
    // Through a buffer, since the generator panics at a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut commands, "freshroute", &mut script);
    files::print_line(String::from_utf8_lossy(&script).trim_end())
}
