//! Which of a header's keywords a new file cannot take over as they are.
//!
//! In the lists, `#` stands for one or more digits. A keyword that merely starts like one of them is the user's.

const STORAGE: &str = "SIMPLE XTENSION BITPIX NAXIS NAXIS# PCOUNT GCOUNT EXTEND INHERIT NEXTEND BZERO BSCALE BLANK \
    CHECKSUM DATASUM DATAMIN DATAMAX FRAME0 TFIELDS THEAP TTYPE# TFORM# ZIMAGE END";
const COMPRESSION: &str = "ZCMPTYPE ZBITPIX ZNAXIS ZNAXIS# ZTILE# ZNAME# ZVAL# ZMASKCMP ZSIMPLE ZTENSION ZEXTEND \
    ZBLOCKED ZPCOUNT ZGCOUNT ZHECKSUM ZDATASUM ZQUANTIZ ZDITHER0 ZBLANK ZSCALE ZZERO";
const DISTORTION_TABLE: &str = "CPDIS# CPERR# CQDIS# CQERR# D2IMDIS# D2IMERR D2IMERR# D2IMEXT D2IMFILE AXISCORR";
/// These belong to a table of distortion only if their value is a record, as in `DP1 = 'EXTVER: 1'`.
const DISTORTION_RECORD: &str = "DP# DQ# D2IM#";
const WORLD: &str = "WCSAXES CTYPE# CUNIT# CRVAL# CRPIX# CDELT# CROTA# CD#_# PC#_# CD00# PC00# PV#_# \
    A_#_# B_#_# AP_#_# BP_#_# A_ORDER B_ORDER AP_ORDER BP_ORDER LONPOLE LATPOLE RADESYS RADECSYS EQUINOX";

/// What a card is about.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Topic {
    /// How the HDU's data is stored.
    Storage,
    /// How its tiles are compressed. In a header that has no tiles these keywords are free.
    Compression,
    /// A table of distortion in another HDU, without which a reader fails.
    DistortionTable,
    /// World coordinates.
    World,
    Other,
}

impl Topic {
    /// The topic of a keyword in upper case, whose value is this text if it is one.
    pub fn of(key: &str, text: &str) -> Self {
        let is_among = |patterns: &str| patterns.split(' ').any(|pattern| fits_pattern(key, pattern));
        let is_record = text.split_once(':').is_some_and(|(_, number)| number.trim().parse::<f64>().is_ok());
        if is_among(STORAGE) {
            Self::Storage
        } else if is_among(COMPRESSION) {
            Self::Compression
        } else if is_among(DISTORTION_TABLE) || (is_record && is_among(DISTORTION_RECORD)) {
            Self::DistortionTable
        } else if is_among(WORLD) {
            Self::World
        } else {
            Self::Other
        }
    }
}

fn fits_pattern(key: &str, pattern: &str) -> bool {
    let Some((start, rest_of_pattern)) = pattern.split_once('#') else { return key == pattern };
    key.strip_prefix(start).is_some_and(|from_digits| {
        let rest = from_digits.trim_start_matches(|c: char| c.is_ascii_digit());
        rest.len() < from_digits.len() && fits_pattern(rest, rest_of_pattern)
    })
}
