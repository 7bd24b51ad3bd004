//! Parses the command line, runs the command, and turns its end into an exit status.

mod detector;
mod filming;
mod measure;
mod onto;
mod options;
mod outputs;
mod overlaps;
mod photometry;
mod picture;
mod process;
mod render;
mod rendering;
mod simulate;
mod sky;
mod source;
mod spot;
mod stack;
mod study_table;
mod terminal;
mod verify;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use discgrid::{Adapter, Error, Result};
use terminal::{Terminal, print_with};

/// Renders many circles onto a pixel grid exactly, on the GPU or the CPU.
#[derive(Parser)]
#[command(name = "discgrid", version, max_term_width = 110, after_help = EXAMPLE)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Print only results, warnings and errors
    #[arg(short, long, global = true, help_heading = "General")]
    quiet: bool,
    /// Use this many threads [default: one for each core]
    #[arg(long, global = true, value_name = "N", help_heading = "General", value_parser = clap::value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,
}

const EXAMPLE: &str = "Example:\n  discgrid render --random 2000 --size 800x600 -o stars.png\n\n\
                       Exit status: 0 on success, 1 on failure, 2 for wrong usage, 130 after Ctrl-C.";

#[derive(Subcommand)]
enum Command {
    /// Draw a table of circles into a frame
    #[command(after_help = render::EXAMPLES)]
    Render(Box<render::Render>),
    /// Print the case and the area of every cell that each circle overlaps
    #[command(after_help = "Example:\n  printf 'x,y,r\\n3.23,4.22,3.44\\n' | discgrid overlaps - --size 10x10")]
    Overlaps(overlaps::Overlaps),
    /// Measure an image in exact circular apertures
    #[command(after_help = measure::EXAMPLES)]
    Measure(Box<measure::Measure>),
    /// Study the collected light and the centroid's error by Monte Carlo
    #[command(after_help = simulate::EXAMPLES)]
    Simulate(Box<simulate::Simulate>),
    /// Join the shards of a simulation
    #[command(after_help = "Example:\n  discgrid merge shard-*.json -o all.json --plot all.png")]
    Merge(simulate::Merge),
    /// Hold the gpu and cpu backends against the reference
    #[command(
        after_help = "Examples:\n  discgrid verify\n  discgrid verify spots.csv --size 512x512 --fill-factor 0.8\n  \
                      discgrid verify stars.csv --size 512x512 --psf airy --fwhm 2.5"
    )]
    Verify(verify::Verify),
    /// List the GPU adapters
    #[command(after_help = "Example:\n  WGPU_BACKEND=vulkan discgrid devices")]
    Devices,
    /// Print a shell's completion script
    #[command(
        after_help = "Example:\n  discgrid completions bash > ~/.local/share/bash-completion/completions/discgrid"
    )]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

pub fn main() -> ExitCode {
    process::quiet_drivers();
    let Arguments { command, quiet, threads } = Arguments::parse();
    let terminal = Terminal::new(quiet);
    process::handle_signals(&terminal);
    let ending = process::start_threads(threads).and_then(|()| run(command, &terminal));
    terminal.pass_on_warning();
    match ending {
        Ok(status) => status,
        // The reader has all that it wanted, as in `discgrid measure … | head`.
        Err(Error::Io { action, source, .. })
            if source.kind() == std::io::ErrorKind::BrokenPipe
                && ["standard output", outputs::STANDARD_OUTPUT].iter().any(|name| action.ends_with(name)) =>
        {
            ExitCode::FAILURE
        }
        Err(error) => {
            terminal.error(&error);
            ExitCode::from(match error {
                // Files report their own faults, so what is invalid came from the arguments.
                Error::Invalid(_) => 2,
                Error::Cancelled => process::INTERRUPTED,
                _ => 1,
            })
        }
    }
}

fn run(command: Command, terminal: &Terminal) -> Result<ExitCode> {
    match command {
        Command::Render(render) => render.run(terminal)?,
        Command::Overlaps(overlaps) => overlaps.run(terminal)?,
        Command::Measure(measure) => measure.run(terminal)?,
        Command::Simulate(simulate) => simulate.run(terminal)?,
        Command::Merge(merge) => merge.run(terminal)?,
        Command::Verify(verify) => return verify.run(terminal),
        Command::Devices => devices(terminal)?,
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "discgrid", &mut script);
            print_with(|out| out.write_all(&script))?;
        }
    }
    Ok(ExitCode::SUCCESS)
}

fn devices(terminal: &Terminal) -> Result<()> {
    let adapters = Adapter::all();
    if adapters.is_empty() {
        terminal.warn("no GPU adapter was found; the cpu backend needs none");
    }
    print_with(|out| {
        adapters
            .iter()
            .enumerate()
            .try_for_each(|(number, adapter)| writeln!(out, "#{number}  {adapter}  {}", adapter.driver))
    })
}
