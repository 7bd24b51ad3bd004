//! Options that several commands share.

use std::ops::RangeInclusive;
use std::path::Path;
use std::str::FromStr;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use discgrid::io::{ImageFile, RaUnit, Role, Table, TableOptions};
use discgrid::{Backend, Error, Grid, Origin, Quantity, Renderer, Result, Workload};

use super::terminal::Terminal;

/// Parses one of a library enum's names, which help and completions then list.
pub fn one_of<T>(names: &'static [&'static str]) -> impl TypedValueParser<Value = T>
where
    T: FromStr<Err = Error> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(names).try_map(|name| name.parse::<T>())
}

pub fn quantities() -> impl TypedValueParser<Value = Quantity> {
    one_of(&["coverage", "area", "flux"])
}

pub fn number(text: &str) -> Result<f64, String> {
    text.trim()
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite())
        .ok_or_else(|| format!("'{text}' is not a finite number"))
}

/// A whole number, also as `1e8` or `1_000`.
pub fn count(text: &str) -> Result<u64, String> {
    let digits = text.trim().replace('_', "");
    let whole = || number(&digits).ok().filter(|value| (0.0..u64::MAX as f64).contains(value) && value.fract() == 0.0);
    digits
        .parse()
        .ok()
        .or_else(|| whole().map(|value| value as u64))
        .ok_or_else(|| format!("'{text}' is not a whole number from 0 to 1.8e19"))
}

/// So many numbers, with commas between them.
pub fn several<const N: usize>(text: &str) -> Result<[f64; N], String> {
    let numbers = text.split(',').map(number).collect::<Result<Vec<_>, _>>()?;
    numbers.try_into().map_err(|_| format!("it needs {N} numbers with commas between them"))
}

pub fn two(text: &str) -> Result<[f64; 2], String> {
    let (first, second) = text.split_once(',').ok_or("it needs two numbers with a comma between them")?;
    Ok([number(first)?, number(second)?])
}

/// One number for x and y, or one for each.
fn one_or_two(text: &str) -> Result<[f64; 2], String> {
    if text.contains(',') { two(text) } else { number(text).map(|value| [value; 2]) }
}

/// `WxH`.
pub fn size(text: &str) -> Result<[usize; 2], String> {
    let (width, height) = text.split_once(['x', 'X', '×']).ok_or("it needs a width and a height, as in 640x480")?;
    let side = |text| count(text).map(|side| usize::try_from(side).unwrap_or(usize::MAX));
    Ok([side(width)?, side(height)?])
}

/// `N` for the frames 0 to N − 1, or `FIRST:LAST`.
pub fn frames(text: &str) -> Result<RangeInclusive<u32>, String> {
    let number = |text| u32::try_from(count(text)?).map_err(|_| format!("'{text}' is too large for a frame"));
    let numbers = match text.split_once(':') {
        Some((first, last)) => number(first)?..=number(last)?,
        None => 0..=number(text)?.checked_sub(1).ok_or("there must be a frame")?,
    };
    if numbers.is_empty() { Err("the first frame must not come after the last".into()) } else { Ok(numbers) }
}

/// `role=NAME,…`. A comma belongs to the name unless a role follows it.
fn columns(text: &str) -> Result<Columns, String> {
    let mut columns: Vec<(Role, String)> = Vec::new();
    for part in text.split(',') {
        match (part.split_once('='), columns.last_mut()) {
            (Some((role, name)), _) => {
                columns.push((role.trim().parse().map_err(|error: Error| error.to_string())?, name.trim().into()))
            }
            (None, Some((_, name))) => *name += &format!(",{part}"),
            (None, None) => return Err("it needs pairs such as x=NAME".into()),
        }
    }
    Ok(Columns(columns))
}

#[derive(Clone)]
struct Columns(Vec<(Role, String)>);

#[derive(Args)]
#[command(next_help_heading = "Grid")]
pub struct Cells {
    /// The distance between cell centres, in the table's unit
    #[arg(long, value_name = "P[,PY]", default_value = "1", value_parser = one_or_two, allow_hyphen_values = true)]
    pub pitch: [f64; 2],
    /// The size of a cell; the rest of the pitch is gap [default: the pitch]
    #[arg(long, value_name = "S[,SY]", value_parser = one_or_two, conflicts_with = "fill_factor", allow_hyphen_values = true)]
    pub cell_size: Option<[f64; 2]>,
}

#[derive(Args)]
#[command(next_help_heading = "Grid")]
pub struct GridOptions {
    #[command(flatten)]
    cells: Cells,
    /// The share of the area that the cells take [default: 1]
    #[arg(long, value_name = "F", value_parser = number, allow_negative_numbers = true)]
    fill_factor: Option<f64>,
    /// Where (0, 0) is [default: what the table shows, else center0]
    #[arg(long, value_parser = one_of::<Origin>(&["center0", "center1", "corner"]))]
    origin: Option<Origin>,
}

impl GridOptions {
    pub fn grid(&self, [width, height]: [usize; 2]) -> Result<Grid> {
        let Cells { pitch: [px, py], cell_size } = self.cells;
        let grid = Grid::new(width, height)?.with_pitch(px, py)?.with_origin(self.origin.unwrap_or_default());
        let grid = cell_size.map_or(Ok(grid), |[x, y]| grid.with_cell_size(x, y))?;
        self.fill_factor.map_or(Ok(grid), |fill| grid.with_fill_factor(fill))
    }

    /// Opens a table, settles the grid's origin by it, and says how both are taken.
    pub fn open(&self, path: &Path, options: TableOptions, grid: &mut Grid, terminal: &Terminal) -> Result<Table> {
        let options = maybe(options.grid(grid), self.origin, TableOptions::origin);
        let table = if path == Path::new("-") {
            options.open_reader("standard input", std::io::stdin())
        } else {
            options.open(path)
        }?;
        *grid = grid.with_origin(self.origin.or(table.origin()).unwrap_or_default());
        terminal.note(format_args!("{table}; origin {}", grid.origin()));
        Ok(table)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Table")]
pub struct ColumnOptions {
    /// Which column holds what, by name or by number from 1. Roles: x, y, ra, dec, r, diameter, area,
    /// fwhm, sigma, weight, flux, mag, frame, axis_ratio, angle, dx, dy
    #[arg(long, value_name = "x=NAME,y=NAME,...", value_parser = columns)]
    columns: Vec<Columns>,
    /// Leave out rows with a missing or invalid value, and count them
    #[arg(long)]
    skip_invalid: bool,
    /// The decimal mark, where the text leaves it open
    #[arg(long, value_name = "MARK", value_parser = ["point", "comma"])]
    decimal: Option<String>,
    /// The line of a plain text that names the columns, from 1; 0 if none does [default: found]
    #[arg(long, value_name = "N")]
    header_line: Option<usize>,
    /// The unit of the table's decimal right ascensions [default: what the file states, else deg]
    #[arg(long, value_name = "UNIT", value_parser = one_of::<RaUnit>(&["deg", "hour"]))]
    ra_unit: Option<RaUnit>,
}

impl ColumnOptions {
    pub fn options(&self, radius: Option<f64>, quantity: Option<Quantity>) -> TableOptions {
        let mut options =
            maybe(TableOptions::new().skip_invalid(self.skip_invalid), self.header_line, TableOptions::header_line);
        for (role, name) in self.columns.iter().flat_map(|columns| &columns.0) {
            options = options.column(*role, name);
        }
        options = maybe(options, self.decimal.as_ref().map(|mark| mark == "comma"), TableOptions::decimal_comma);
        options = maybe(options, self.ra_unit, TableOptions::ra_unit);
        maybe(maybe(options, radius, TableOptions::radius), quantity, TableOptions::quantity)
    }
}

/// Applies a setter if its value was given.
pub fn maybe<B, T>(builder: B, value: Option<T>, set: impl FnOnce(B, T) -> B) -> B {
    match value {
        Some(value) => set(builder, value),
        None => builder,
    }
}

/// Opens an image, and passes on its warnings.
pub fn open_image(path: &Path, unit: Option<usize>, terminal: &Terminal) -> Result<ImageFile> {
    ImageFile::open(path, unit).inspect(|file| file.warnings().iter().for_each(|warning| terminal.warn(warning)))
}

/// The same where one plane is needed.
pub fn open_plane(path: &Path, unit: Option<usize>, terminal: &Terminal) -> Result<ImageFile> {
    match open_image(path, unit, terminal)? {
        file if file.planes() == 1 => Ok(file),
        file => {
            Err(Error::Input(format!("{} has {} planes, and one image is needed here", path.display(), file.planes())))
        }
    }
}

/// Warns of rows that belong to none of the frames.
pub fn report_outside(rows: usize, numbers: &RangeInclusive<u32>, terminal: &Terminal) {
    if rows > 0 {
        terminal.warn(format_args!("left out {rows} rows outside the frames {} to {}", numbers.start(), numbers.end()));
    }
}

/// Says how many rows a finished table left out.
pub fn report_skipped(table: &Table, terminal: &Terminal) {
    table.warnings().iter().for_each(|warning| terminal.warn(warning));
    match table.skipped() {
        0 => {}
        1 => terminal.warn("skipped 1 invalid row"),
        rows => terminal.warn(format_args!("skipped {rows} invalid rows")),
    }
}

#[derive(Args)]
#[command(next_help_heading = "Backend")]
pub struct BackendOptions {
    /// Where the formulas run; auto takes a hardware GPU for a job that is worth its start, else cpu
    #[arg(long, default_value = "auto", value_parser = one_of::<Backend>(&["auto", "gpu", "cpu", "reference"]))]
    backend: Backend,
    /// Use the GPU adapter whose name holds this text, or number #N (see `discgrid devices`); with `all`,
    /// `simulate` takes all discrete ones
    #[arg(long, value_name = "NAME")]
    adapter: Option<String>,
}

impl BackendOptions {
    /// Whether the job's size decides.
    pub fn is_open(&self) -> bool {
        self.backend == Backend::Auto && self.adapter.is_none()
    }

    pub fn start(&self, workload: Workload, terminal: &Terminal) -> Result<Renderer> {
        let backend = if self.is_open() { workload.backend(rayon::current_num_threads()) } else { self.backend };
        let builder = Renderer::builder().backend(backend);
        let renderer = maybe(builder, self.adapter.as_deref(), |builder, name| builder.adapter(name)).build()?;
        terminal.follow(&renderer);
        terminal.note(format_args!("backend {renderer}"));
        Ok(renderer.with_progress(&terminal.progress))
    }
}
