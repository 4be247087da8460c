use proptest::prelude::*;
use proptest::sample::select;

use super::*;
use crate::test_support::{damaged, seeded};

const SAME: [&str; 7] = [
    "small_c16.npy",
    "small_c8_fortran.npy",
    "small_big_endian.npy",
    "small_v6.mat",
    "small_v7.mat",
    "small_commas.csv",
    "small_spaces.csv",
];
const CLEAN: &str = "1+2i,-0.5,3-1i\n-0.25i,1.5e+3+1.25e-1i,-7-8i\n";

fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data").join(name)).unwrap()
}

fn expected() -> Parsed<Samples> {
    let parts = [(1.0, 2.0), (-0.5, 0.0), (3.0, -1.0), (0.0, -0.25), (1500.0, 0.125), (-7.0, -8.0)];
    shaped(&[2, 3], false, parts.map(|(re, im)| Complex64::new(re, im)).to_vec())
}

#[track_caller]
fn assert_refused(bytes: &[u8], variable: Option<&str>, words: &str) {
    let cause = decode(bytes, variable).unwrap_err();
    assert!(cause.contains(words), "`{words}` is not in: {cause}");
}

fn replaced(mut bytes: Vec<u8>, old: &[u8], new: &[u8]) -> Vec<u8> {
    let at = bytes.windows(old.len()).position(|window| window == old).unwrap();
    bytes[at..at + new.len()].copy_from_slice(new);
    bytes
}

#[test]
fn what_numpy_and_scipy_wrote_reads_the_same() {
    for name in SAME {
        assert_eq!(decode(&fixture(name), None), expected(), "{name}");
    }
}

#[test]
fn one_of_several_variables_is_picked_by_name() {
    let file = fixture("small_several.mat");
    assert_eq!(decode(&file, Some("x")), expected());
    assert_eq!(decode(&file, Some("counts")), decode(b"-3,4", None));
    assert_refused(&file, None, "(fs, x, counts)");
    assert_refused(&file, Some("count"), "did you mean `counts`");
}

#[test]
fn csv_reads_the_same_however_it_was_saved() {
    let german = CLEAN.replace(',', ";").replace('.', ",");
    let texts = [
        CLEAN.to_owned(),
        format!("\u{feff}{}", CLEAN.replace('\n', ",,\r\n\r\n")),
        format!("Run of 2024-05-01, hall 3\n\nx_1,x_2,x_3\n{CLEAN},,\n"),
        format!("sep=;\nMessung;;\n{german}"),
        german.replace(';', "\t"),
        german.lines().map(|line| format!("\"{}\"\n", line.replace(';', "\",\""))).collect(),
        "1 + 2i, -0.5 + 0i, 3 - i\n0 − 0.25i, 1500 + 0.125i, -7+-8j".to_owned(),
        ",0,1,2\n0,(1+2j),(-0.5+0j),(3-1j)\n1,-0.25j,(1500+0.125j),(-7-8j)".to_owned(),
        "Row,a,b,c\nrx1,1+2i,-0.5,3-1i\nrx2,-0.25i,1500+0.125i,-7-8i".to_owned(),
    ];
    for text in texts {
        assert_eq!(decode(text.as_bytes(), None), expected(), "{text}");
        let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(decode(&utf16, None), expected(), "{text}");
    }
    assert_eq!(decode(b"1,5+2,5i\n0,5-1i", None), decode(b"1.5+2.5i\n0.5-1i", None));
}

#[test]
fn a_bad_csv_gets_its_line_and_cause() {
    for (text, words) in [
        ("1+2i,3\n4,NaN", "line 2, column 2: `NaN` is not a finite"),
        ("1+2i,3\n#N/A,4\n5,6", "line 2, column 1"),
        ("1+2i,oops\n4,5", "line 1, column 2: `oops`"),
        ("1+2i,3,4\n4,,5", "empty"),
        ("1+2i,3\n\n4", "line 3 has 1 numbers"),
        ("1,234+5,678i;2\n3;4", "thousands"),
        ("[1+2i],[3i]\n4,5", "line 1, column 1"),
        ("1+2i,3i,note", "line 1 has `note`"),
        ("only,words", "no row of numbers"),
        ("", "empty"),
    ] {
        assert_refused(text.as_bytes(), None, words);
    }
}

#[test]
fn bad_binary_files_get_their_cause() {
    let (npy, mat) = (fixture("small_c16.npy"), fixture("small_v6.mat"));
    for file in [&npy, &fixture("small_v7.mat")] {
        (20..file.len())
            .filter(|&length| length != 128)
            .for_each(|length| assert_refused(&file[..length], None, "cut short"));
    }
    assert_refused(&fixture("small_nan.npy"), None, "[0, 1]");
    assert_refused(&replaced(npy.clone(), b"(2, 3)", b"(4294967296, 4294967296)}"), None, "limit");
    assert_refused(&replaced(npy.clone(), b"(2, 3)", b"(4000, 4000)}"), None, "cut short");
    assert_refused(&replaced(npy, b"'<c16'", b"'<U16'"), None, "type");
    assert_refused(b"\x93NUMPY\x02\0\xff\xff\xff\xff", None, "limit");
    let shape = [2, 0, 0, 0, 3, 0, 0, 0];
    assert_refused(&replaced(mat.clone(), &shape, &[0x7f; 8]), None, "limit");
    assert_refused(&replaced(mat.clone(), &shape, &[2, 0, 99]), None, "damaged");
    assert_refused(&replaced(mat, b"\0\x01IM", b"\0\x02"), None, "'-v7'");
}

fn assert_sound(outcome: Parsed<Samples>) {
    match outcome {
        Ok(samples) => assert!(!samples.is_empty() && samples.iter().all(|x| x.is_finite())),
        Err(cause) => assert!(!cause.is_empty()),
    }
}

proptest! {
    #![proptest_config(seeded(20_000))]

    #[test]
    fn a_damaged_file_is_read_or_refused(
        bytes in select(&SAME[..]).prop_flat_map(|name| damaged(fixture(name)))
    ) {
        assert_sound(decode(&bytes, None));
    }

    #[test]
    fn any_text_is_read_or_refused(text in "[-+−0-3.,;eij()\"' \t\n#é]{0,30}") {
        assert_sound(decode(text.as_bytes(), None));
    }
}
