//! Formats that are not read: what each is, and the way round.

use std::path::Path;

const PICTURE: &str = "a picture, which is read only where an image is wanted, and not from gzip or zip";
const GIF: &str = "a GIF: save it as PNG or TIFF";
const NETPBM: &str = "a PGM or PPM picture: save it as PNG or TIFF";
const BES3T: &str =
    "of Bruker's BES3T (.DSC and .DTA): export it as text, or save what DeerLab's deerload gives as .npy";

const BEGINNINGS: [(&[u8], &str); 29] = [
    (b"\x89PNG", PICTURE),
    (b"II*\0", PICTURE),
    (b"MM\0*", PICTURE),
    (b"II+\0", PICTURE),
    (b"MM\0+", PICTURE),
    (b"\xff\xd8\xff", "a JPEG: save it as PNG or TIFF"),
    (b"GIF87a", GIF),
    (b"GIF89a", GIF),
    (b"SIMPLE  =", "FITS: save what astropy.io.fits.getdata gives as .npy"),
    (b"#DESC\t", BES3T),
    (b"#DESC ", BES3T),
    (b"\x0a\x0a\xfe\xfe", "of Bruker's OPUS: export it as a data point table"),
    (b"RAW1.0", "Bruker's RAW diffractogram: export it as .xy"),
    (b"RAW4.0", "Bruker's RAW diffractogram: export it as .xy"),
    (b"ZISRAWFILE", "Zeiss's CZI: export one channel as a TIFF stack"),
    (b"\xda\xce\xbe\x0a", "Nikon's ND2: export one channel as a TIFF stack"),
    (b"TDSm", "LabVIEW's TDMS: export it as text or .xlsx"),
    (b"CDF\x01", "classic netCDF: convert it with `nccopy -k nc4`, which writes HDF5"),
    (b"CDF\x02", "classic netCDF: convert it with `nccopy -k nc4`, which writes HDF5"),
    (b"PAR1\x15", "Parquet: save it as CSV"),
    (b"%PDF-", "a PDF: save the numbers as text"),
    (b"\x80\x04\x95", "a Python pickle: save the array with numpy.save"),
    (b"\x80\x05\x95", "a Python pickle: save the array with numpy.save"),
    (b"\xd0\xcf\x11\xe0", "an old or encrypted Excel workbook: save it as .xlsx without a password, or as CSV"),
    (b"\xfd7zXZ\0", "compressed with xz: unpack it first"),
    (b"BZh91AY&SY", "compressed with bzip2: unpack it first"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd: unpack it first"),
    (b"\xff\xfe\0\0", "UTF-32: save it as UTF-8"),
    (b"\0\0\xfe\xff", "UTF-32: save it as UTF-8"),
];

/// Each with its place in a binary file.
const MARKS: [(usize, &[u8], &str); 5] = [
    (8, b"WEBP", "a WebP picture: save it as PNG or TIFF"),
    (128, b"DICM", "DICOM: save its pixel_array, from pydicom, as .npy"),
    (208, b"MAP ", "MRC: save its data, from mrcfile, as .npy"),
    (257, b"ustar", "a tar archive: unpack it first"),
    (344, b"n+1\0", "NIfTI: save its array, from nibabel, as .npy"),
];

pub(super) fn by_its_beginning(head: &[u8]) -> Option<&'static str> {
    BEGINNINGS.iter().find(|(magic, _)| head.starts_with(magic)).map(|(_, what)| *what)
}

/// For a file that is of no binary format of ours.
pub(super) fn by_its_header(head: &[u8]) -> Option<&'static str> {
    let is_binary = head.contains(&0);
    match head {
        [b'B', b'M', _, _, _, _, 0, 0, 0, 0, ..] => Some("a BMP: save it as PNG or TIFF"),
        _ if is_netpbm(head) => Some(NETPBM),
        _ if is_matlab_4(head) => Some("of MATLAB's version 4: save it with -v7"),
        _ => {
            let has = |(place, mark, _): &&(usize, &[u8], &str)| {
                head.get(*place..).is_some_and(|rest| rest.starts_with(mark))
            };
            MARKS.iter().find(has).filter(|_| is_binary).map(|(.., what)| *what)
        }
    }
}

/// P2 to P6, and then a comment or a width and a height. A column may be named P2 as well, but has one number in a line.
fn is_netpbm(head: &[u8]) -> bool {
    let [b'P', b'2'..=b'6', b'\n' | b'\r' | b' ', rest @ ..] = head else { return false };
    let rest = String::from_utf8_lossy(rest);
    let sizes = rest.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#'));
    sizes.is_some_and(|sizes| sizes.split_whitespace().take_while(|size| size.parse::<u32>().is_ok()).count() > 1)
}

/// It has no signature, but five numbers: a type, the rows, the columns, whether it is complex, and the length of its name.
fn is_matlab_4(head: &[u8]) -> bool {
    let Some((numbers, name)) = head.split_at_checked(20) else { return false };
    [u32::from_le_bytes, u32::from_be_bytes].into_iter().any(|read| {
        let [kind, _, _, complex, length] = std::array::from_fn(|k| read(numbers.as_chunks().0[k]) as usize);
        let is_name = matches!(name.get(..length), Some([first, .., 0]) if first.is_ascii_alphabetic());
        kind < 5000 && complex <= 1 && is_name
    })
}

/// For the comments at the top of a text.
pub(super) fn by_a_line(line: &str) -> Option<&'static str> {
    // Each of its lines has one x and several y, which would pass for columns.
    (line.starts_with("##") && line.contains("++("))
        .then_some("JCAMP-DX with several values in a line: export it as two columns, x and y")
}

/// For a file that is no text, and of no known format. Bruker's raw numbers have no header at all.
pub(super) fn by_its_name(path: &Path) -> Option<&'static str> {
    let extension = path.extension().unwrap_or_default();
    if extension.eq_ignore_ascii_case("dta") {
        return Some(BES3T);
    }
    let is_top_spin = ["fid", "ser", "1r", "2rr"].iter().any(|name| path.file_name() == Some(name.as_ref()));
    is_top_spin.then_some("of Bruker's TopSpin: export it with totxt, or save what nmrglue reads as .npy")
}
