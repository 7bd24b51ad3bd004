//! What programs say about a TIFF's planes, in its description and in tags of their own.

use tiff::tags::Tag;

use super::imagej::property;
use super::tiff_page::TiffFile;

/// MetaMorph's tag with one entry for each plane.
const STK_PLANES: Tag = Tag::Unknown(33_629);

/// A tag's text in any encoding, from a file of `len` bytes; empty if there is none.
pub(super) fn text(file: &mut TiffFile, tag: Tag, len: usize) -> String {
    let mut tags = file.image_ifd();
    let mut bytes = vec![0; tags.find_entry(tag).map_or(0, |entry| entry.count().min(len as u64) as usize)];
    let found = tags.find_tag_bytes(tag, &mut bytes, 0);
    found.map_or_else(|_| String::new(), |_| String::from_utf8_lossy(&bytes).trim_end_matches('\0').into())
}

/// The planes of a file that describes only its first page, whose data the others follow. ImageJ does that
/// past 4 GiB, MetaMorph always, and tifffile when it is asked to.
pub(super) fn following(file: &mut TiffFile, description: &str) -> Option<usize> {
    let imagej = property(description, "images").filter(|_| description.starts_with("ImageJ"));
    let tifffile = || {
        let json =
            serde_json::from_str::<serde_json::Value>(description).ok().filter(|json| json["truncated"] == true)?;
        let mut lengths = json["shape"].as_array()?.iter().rev().skip(2);
        lengths.try_fold(1usize, |planes, len| planes.checked_mul(len.as_u64()?.try_into().ok()?))
    };
    imagej.or_else(tifffile).or_else(|| file.image_ifd().find_entry(STK_PLANES)?.count().try_into().ok())
}

/// A warning if the planes run through several of channels, slices and times, by ImageJ or by OME.
pub(super) fn interleaving(description: &str) -> Option<String> {
    let ome = |key: &str| description.split_once(&format!(" {key}=\""))?.1.split('"').next()?.parse().ok();
    let axes =
        [("channels", "SizeC"), ("slices", "SizeZ"), ("frames", "SizeT")].into_iter().filter_map(|(name, key)| {
            property::<usize>(description, name)
                .or_else(|| ome(key))
                .filter(|&len| len > 1)
                .map(|len| format!("{len} {name}"))
        });
    let axes: Vec<_> = axes.collect();
    (axes.len() > 1).then(|| format!("its {} count together as planes, in the file's order", axes.join(" and ")))
}
