//! The rows of an Excel sheet. The archive is made here, since no fuzzer gets past a checksum.
#![no_main]

use std::io::{Cursor, Write};
use zip::write::SimpleFileOptions;

const PARTS: [(&str, &str); 4] = [
    ("_rels/.rels", r#"<Relationships><Relationship Id="r" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument" Target="xl/workbook.xml"/></Relationships>"#),
    ("xl/workbook.xml", r#"<workbook xmlns:r="http://schemas.openxmlformats.org/officeDocument/2006/relationships"><sheets><sheet name="a" sheetId="1" r:id="r1"/></sheets></workbook>"#),
    ("xl/_rels/workbook.xml.rels", r#"<Relationships><Relationship Id="r1" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet" Target="worksheets/sheet1.xml"/></Relationships>"#),
    ("xl/styles.xml", r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="46"/><xf numFmtId="14"/></cellXfs></styleSheet>"#),
];

libfuzzer_sys::fuzz_target!(init: illposed_fuzz::excuse_other_decoders(), |rows: &[u8]| {
    let sheet = [b"<worksheet><sheetData>", rows, b"</sheetData></worksheet>"].concat();
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let parts = PARTS.map(|(name, xml)| (name, xml.as_bytes()));
    for (name, content) in parts.into_iter().chain([("xl/worksheets/sheet1.xml", &sheet[..])]) {
        zip.start_file(name, SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored)).unwrap();
        zip.write_all(content).unwrap();
    }
    illposed_fuzz::read_parts(&[&zip.finish().unwrap().into_inner()]);
});
