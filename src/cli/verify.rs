//! `discgrid verify`.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;
use discgrid::verify::{Check, Scene, Verdict};
use discgrid::{Backend, Error, Quantity, Renderer, Result, Style};

use super::options::{ColumnOptions, GridOptions, maybe, one_of, quantities, report_skipped, size};
use super::spot::{PsfOptions, SizeOptions};
use super::terminal::{Terminal, print_with};

#[derive(Args)]
#[command(mut_group("PsfOptions", |group| group.requires("tables")))]
#[command(mut_group("SizeOptions", |group| group.requires("tables")))]
pub struct Verify {
    /// Tables of circles [default: built-in hard cases, which qualify a new GPU for every job]
    #[arg(value_name = "TABLE", requires = "size")]
    tables: Vec<PathBuf>,
    /// The grid's columns and rows
    #[arg(long, value_name = "WxH", value_parser = size, requires = "tables")]
    size: Option<[usize; 2]>,
    /// What a circle adds to a cell [default: flux if the table has one, else coverage]
    #[arg(long, value_parser = quantities(), requires = "tables")]
    quantity: Option<Quantity>,
    /// Check only this backend [default: both]
    #[arg(long, value_parser = one_of::<Backend>(&["gpu", "cpu"]))]
    backend: Option<Backend>,
    /// Use the GPU adapter whose name holds this text, or number #N (see `discgrid devices`)
    #[arg(long, value_name = "NAME")]
    adapter: Option<String>,
    #[command(flatten)]
    grid: GridOptions,
    #[command(flatten)]
    columns: ColumnOptions,
    #[command(flatten)]
    psf: PsfOptions,
    #[command(flatten)]
    spot_size: SizeOptions,
}

impl Verify {
    pub fn run(self, terminal: &Terminal) -> Result<ExitCode> {
        let mut renderers = Vec::new();
        for backend in self.backend.map_or(vec![Backend::Gpu, Backend::Cpu], |only| vec![only]) {
            let adapter = self.adapter.as_deref().filter(|_| backend == Backend::Gpu || self.backend.is_some());
            let renderer =
                maybe(Renderer::builder().backend(backend), adapter, |builder, name| builder.adapter(name)).build()?;
            terminal.note(format_args!("backend {renderer}"));
            renderers.push(renderer);
        }
        let checks = match self.size {
            None => Check::all()?,
            Some(size) => self.tables.iter().map(|path| self.check(path, size, terminal)).collect::<Result<_>>()?,
        };

        let width = checks.iter().map(|check| check.name().chars().count()).max().unwrap_or(0).max(5);
        print_with(|out| writeln!(out, "{:width$}  backend  worst error  {:27}  bound", "scene", "cell"))?;
        let (mut worst, mut failures) = (None::<Verdict>, 0);
        for (check, renderer) in checks.iter().flat_map(|check| renderers.iter().map(move |renderer| (check, renderer)))
        {
            let row = match check.run(renderer) {
                Ok(verdict @ Verdict { error, bound, value, expected, .. }) => {
                    failures += usize::from(!verdict.passed());
                    worst = worst.filter(|worst| worst.error / worst.bound >= error / bound).or(Some(verdict));
                    let remark =
                        if verdict.passed() { String::new() } else { format!("  FAILED: {value} for {expected}") };
                    format!("{error:<11.2e}  {:27}  {bound:e}{remark}", verdict.place())
                }
                // A pipeline that does not compile should not hide how the others fare.
                Err(error @ Error::Device(_)) => {
                    failures += 1;
                    format!("FAILED: {error}")
                }
                Err(error) => return Err(error),
            };
            print_with(|out| writeln!(out, "{:width$}  {:7}  {row}", check.name(), renderer.backend()))?;
        }
        let summary = worst.map_or("none could run".into(), |Verdict { error, bound, .. }| {
            format!("the worst error is {error:.2e}, and its bound {bound:e}")
        });
        if failures > 0 {
            terminal.error(&format_args!("{failures} checks failed: {summary}"));
            return Ok(ExitCode::FAILURE);
        }
        print_with(|out| writeln!(out, "passed: {summary}")).map(|()| ExitCode::SUCCESS)
    }

    fn check(&self, path: &std::path::Path, size: [usize; 2], terminal: &Terminal) -> Result<Check> {
        let (mut grid, psf) = (self.grid.grid(size)?, self.psf.psf()?);
        let options = self.columns.options(self.spot_size.radius(&psf)?, self.quantity).psf(&psf);
        let mut table = self.grid.open(path, options, &mut grid, terminal)?;
        let (rows, style) = (table.read(usize::MAX)?, Style::new(table.quantity(), &psf)?);
        report_skipped(&table, terminal);
        Scene::new_with_style(&path.display().to_string(), &grid, &rows, style, &terminal.progress).map(Check::from)
    }
}
