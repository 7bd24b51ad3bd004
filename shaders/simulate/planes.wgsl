// Where each value of a trial stands. src/simulate/planes.rs is the twin, and explains them.

const COLLECTED: u32 = 0u;
const PEAK: u32 = 1u;
const CELLS: u32 = 2u;
const ERROR: u32 = 3u;
const POSITION: u32 = 5u;
const MISSED: u32 = 7u;

const MEASURES: u32 = POSITION;
