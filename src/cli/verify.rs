//! `discgrid verify`.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;
use discgrid::verify::{BOUND, Scene};
use discgrid::{Backend, Quantity, Renderer, Result};

use super::options::{ColumnOptions, GridOptions, maybe, number, one_of, quantities, report_skipped, size};
use super::terminal::{Terminal, print_with};

#[derive(Args)]
pub struct Verify {
    /// Tables of circles [default: built-in hard cases, which qualify a new GPU]
    #[arg(value_name = "TABLE", requires = "size")]
    tables: Vec<PathBuf>,
    /// The grid's columns and rows
    #[arg(long, value_name = "WxH", value_parser = size, requires = "tables")]
    size: Option<[usize; 2]>,
    /// Give every row this radius
    #[arg(long, value_name = "R", value_parser = number, allow_negative_numbers = true, requires = "tables")]
    radius: Option<f64>,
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
        let scenes = match self.size {
            None => Scene::hard_cases()?,
            Some(size) => self.tables.iter().map(|path| self.scene(path, size, terminal)).collect::<Result<_>>()?,
        };

        let width = scenes.iter().map(|scene| scene.name().chars().count()).max().unwrap_or(0).max(5);
        print_with(|out| writeln!(out, "{:width$}  backend  worst error  cell", "scene"))?;
        let (mut worst, mut failures) = (0.0f64, 0);
        for (scene, renderer) in scenes.iter().flat_map(|scene| renderers.iter().map(move |renderer| (scene, renderer)))
        {
            let verdict = scene.check(renderer)?;
            let (name, backend, error, row, col) =
                (scene.name(), renderer.backend(), verdict.error, verdict.row, verdict.col);
            let remark = if verdict.passed() {
                String::new()
            } else {
                format!("  FAILED: {} for {}", verdict.value, verdict.expected)
            };
            print_with(|out| {
                writeln!(out, "{name:width$}  {backend:7}  {error:<11.2e}  row {row}, col {col}{remark}")
            })?;
            (worst, failures) = (worst.max(error), failures + usize::from(!verdict.passed()));
        }
        let summary = format!("the worst error is {worst:.2e} of the summed peaks, and the bound {BOUND:e}");
        if failures > 0 {
            terminal.error(&format_args!("{failures} checks failed: {summary}"));
            return Ok(ExitCode::FAILURE);
        }
        print_with(|out| writeln!(out, "passed: {summary}")).map(|()| ExitCode::SUCCESS)
    }

    fn scene(&self, path: &std::path::Path, size: [usize; 2], terminal: &Terminal) -> Result<Scene> {
        let mut grid = self.grid.grid(size)?;
        let mut table = self.grid.open(path, self.columns.options(self.radius, self.quantity), &mut grid, terminal)?;
        let circles = table.read(usize::MAX)?.circles;
        report_skipped(&table, terminal);
        Scene::new(&path.display().to_string(), grid, circles, table.quantity())
    }
}
