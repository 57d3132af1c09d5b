use std::io::{Cursor, Write};

use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

use crate::{assert_refused, pillars};

/// A date cell and a percentage cell, under a heading in percent.
pub(crate) const ROWS: &str = r#"<row r="2"><c r="B2" t="inlineStr"><is><t>Maturity</t></is></c>
<c r="C2" t="inlineStr"><is><t>Rate (%)</t></is></c></row>
<row r="3"><c r="B3" s="1"><v>46742</v></c><c r="C3" s="2"><v>0.011</v></c></row>
<row r="4"><c r="B4"><v>2</v></c><c r="C4"><v>3.125</v></c></row>"#;

/// The least workbook with these rows. Style 1 is a date, and style 2 a percentage.
pub(crate) fn workbook(rows: &str) -> Vec<u8> {
    let schema = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let link = |kind: &str, target: &str| {
        let link = format!(r#"<Relationship Id="a" Type="{schema}/{kind}" Target="{target}"/>"#);
        format!("<Relationships>{link}</Relationships>")
    };
    let sheets = r#"<sheets><sheet name="Curve" sheetId="1" r:id="a"/></sheets>"#;
    let formats = r#"<cellXfs><xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="10"/></cellXfs>"#;
    let parts = [
        ("_rels/.rels", link("officeDocument", "xl/workbook.xml")),
        ("xl/_rels/workbook.xml.rels", link("worksheet", "worksheets/sheet1.xml")),
        ("xl/workbook.xml", format!(r#"<workbook xmlns:r="{schema}">{sheets}</workbook>"#)),
        ("xl/styles.xml", format!("<styleSheet>{formats}</styleSheet>")),
        (
            "xl/worksheets/sheet1.xml",
            format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
        ),
    ];
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    let options = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    for (name, text) in parts {
        archive.start_file(name, options).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn dates_and_percentages_are_read_as_they_show() {
    assert_eq!(pillars(workbook(ROWS)), [(1.0, 0.011), (2.0, 0.03125)]);
}

#[test]
fn a_far_cell_allocates_no_rectangle() {
    let far = r#"<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>"#;
    assert_refused(workbook(&format!("{ROWS}{far}")), "line 1048576");
}

#[test]
fn bad_workbooks_are_refused() {
    let mut bytes = workbook(ROWS);
    assert_refused(&bytes[..bytes.len() / 2], "cut short");
    assert_refused(workbook(""), "no table");
    // The unpacked size is 24 bytes into a part's entry in the directory.
    let entry = bytes.windows(4).rposition(|start| start == b"PK\x01\x02").unwrap();
    bytes[entry + 27] = 0x10;
    assert_refused(bytes, "unpacked workbook is larger");
}
