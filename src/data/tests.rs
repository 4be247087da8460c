use std::io::Write;

use flate2::write::ZlibEncoder;
use ndarray::{ArrayD, arr2};
use num_complex::Complex64;
use proptest::prelude::*;
use proptest::sample::select;

use super::*;
use crate::test_support::{damaged, seeded};

type Samples = ArrayD<Complex64>;

/// One matrix, as NumPy, SciPy, pandas and Octave save it; see tests/data/make.py.
const SAME: [&str; 21] = [
    "small_c16.npy",
    "small_c8_fortran.npy",
    "small_big_endian.npy",
    "small_last_axis_f2.npy",
    "small_fields_fortran.npy",
    "small_field_rows.npy",
    "small_stored.npz",
    "small_deflated.npz",
    "small_v6.mat",
    "small_v7.mat",
    "small_struct.mat",
    "small_cell.mat",
    "small_octave.txt",
    "small_octave_nested.txt",
    "small_commas.csv",
    "small_spaces.csv",
    "small_pandas.csv",
    "small_pandas_filtered.csv",
    "small_pandas_times.csv",
    "small_pandas_twice.csv",
    "small_pandas_parts.csv",
];
const CLEAN: &str = "1+2i,-0.5,3-1i\n-0.25i,1.5e+3+1.25e-1i,-7-8i\n";

fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data").join(name)).unwrap()
}

fn expected() -> Parsed<Samples> {
    let parts =
        [[(1.0, 2.0), (-0.5, 0.0), (3.0, -1.0)], [(0.0, -0.25), (1500.0, 0.125), (-7.0, -8.0)]];
    Ok(arr2(&parts).mapv(|(re, im)| Complex64::new(re, im)).into_dyn())
}

fn readings(bytes: &[u8], variable: Option<&str>) -> Parsed<Vec<FileReading>> {
    super::decode(bytes, "", variable)?.into_readings()
}

/// The likeliest reading.
fn decode(bytes: &[u8], variable: Option<&str>) -> Parsed<Samples> {
    Ok(readings(bytes, variable)?[0].samples.to_owned())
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
fn what_other_programs_wrote_reads_the_same() {
    for name in SAME {
        assert_eq!(decode(&fixture(name), None), expected(), "{name}");
    }
}

#[test]
fn one_of_several_variables_is_picked_by_name() {
    let file = fixture("small_several.mat");
    assert_eq!(decode(&file, Some("x")), expected());
    assert_eq!(decode(&file, Some("counts")), decode(b"-3,4", None));
    assert_refused(&file, None, "x (2×3), counts (1×2)");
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
        ("1+2i,3\n4,inf", "line 2, column 2: `inf` is not a finite"),
        ("I0,Q0,I1\n1,2,3", "`I1` is a real or imaginary part without"),
        ("mag,phase\n1,2", "magnitudes"),
        ("1+2i,3\n#N/A,4\n5,6", "line 2, column 1"),
        ("1+2i,oops\n4,5", "line 1, column 2: `oops`"),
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
    assert_refused(&replaced(npy.clone(), b"(2, 3)", b"(4294967296, 4294967296)}"), None, "limit");
    assert_refused(&replaced(npy.clone(), b"(2, 3)", b"(4000, 4000)}"), None, "cut short");
    assert_refused(&replaced(npy, b"'<c16'", b"'<U16'"), None, "type");
    assert_refused(b"\x93NUMPY\x02\0\xff\xff\xff\xff", None, "limit");
    let shape = [2, 0, 0, 0, 3, 0, 0, 0];
    assert_refused(&replaced(mat.clone(), &shape, &[0x7f; 8]), None, "limit");
    assert_refused(&replaced(mat.clone(), &shape, &[2, 0, 99]), None, "damaged");
    assert_refused(&replaced(mat, b"\0\x01IM", b"\0\x02"), None, "'-v7'");
}

#[test]
fn gaps_stay_in_place_as_nan() {
    for bytes in [
        &fixture("small_nan.npy")[..],
        b"1+2i,,3i\n4i,5i,6i",
        b"1i,NaN+NaNi,3i\n4i,5i,6i",
        b",0,1,2\n0,1j,(nan+0j),3j\n1,4j,5j,6j",
    ] {
        let gaps: Vec<bool> = decode(bytes, None).unwrap().iter().map(|x| x.is_nan()).collect();
        assert_eq!(gaps, [false, true, false, false, false, false]);
    }
    assert_eq!(decode(b"1i,2i,\n,5i,6i", None).unwrap().shape(), [2, 3]);
}

#[test]
fn named_parts_are_paired_whatever_their_spelling_and_order() {
    for (header, row) in [
        ("I0,Q0,I1,Q1", "1,2,3,4"),
        ("I,Q,I,Q", "1,2,3,4"),
        ("re_a,re_b,im_a,im_b", "1,3,2,4"),
        ("# Im(h1),Re(h1),Im(h2),Re(h2)", "2,1,4,3"),
        ("t,ch1Real,ch1Imag,ch2Real,ch2Imag", "9,1,2,3,4"),
        ("ch1i,ch1q,ch2i,ch2q", "1,2,3,4"),
    ] {
        let text = format!("{header}\n{row}");
        assert_eq!(decode(text.as_bytes(), None), decode(b"1+2i,3+4i", None), "{header}");
    }
}

#[test]
fn real_lines_beside_complex_ones_are_never_silently_data() {
    for text in ["0.5,1i,2i\n0.2,3i,4i", "1i,2i,-60\n3i,4i,-61", "2.4e9,2.5e9\n1i,2i\n3i,4i"] {
        let [trimmed, whole] = &readings(text.as_bytes(), None).unwrap()[..] else {
            panic!("{text}")
        };
        assert_eq!(Ok(trimmed.samples.to_owned()), decode(b"1i,2i\n3i,4i", None));
        assert!(
            trimmed.warnings[0].contains("left out") && whole.warnings[0].contains("read as data")
        );
    }
    assert_eq!(decode(b"0\n(1+2j)\n3j", None), decode(b"1+2i\n3i", None));
    // Zeros are unused bins, and a column that is written as complex is a phase reference.
    for text in ["0,1i\n0,2i", "0.5+0i,1i\n0.2+0i,2i"] {
        assert!(
            matches!(&readings(text.as_bytes(), None).unwrap()[..], [only] if only.warnings.is_empty())
        );
    }
    assert!(
        readings(b"1,2,3\n4,5,7", None).unwrap()[0].warnings[0].contains("every entry is real")
    );
}

const SERIES: [&str; 2] = ["series.mat", "series_octave.txt"];

#[test]
fn a_series_of_structs_is_picked_from_or_stacked() {
    for file in SERIES.map(fixture) {
        assert_refused(&file, None, "FILE:runs(:).x");
        assert_eq!(decode(&file, Some("runs(1)")), expected());
        let (all, first) = (decode(&file, Some("runs(:).x")).unwrap(), expected().unwrap());
        assert_eq!(all, ndarray::stack![ndarray::Axis(0), first, &first * 2.0]);
    }
}

#[test]
fn raw_samples_follow_their_type() {
    for (kind, bytes, [re, im]) in [
        ("cf32", &[0, 0, 0xc0, 0x3f, 0, 0, 0, 0xc0][..], [1.5, -2.0]),
        ("ci16", &[1, 1, 0xfe, 0xff], [257.0, -2.0]),
        ("ci16_be", &[0, 1, 0xff, 0xfd], [1.0, -3.0]),
        ("cu8", &[0, 128], [-127.5, 0.5]),
        ("CS8", &[5, 0x80], [5.0, -128.0]),
    ] {
        assert_eq!(decode(bytes, Some(kind)).unwrap()[0], Complex64::new(re, im), "{kind}");
    }
    assert_refused(&[0; 6], Some("ci16"), "no whole number");
}

const CHUNKED: &str = r#"{"global": {"core:datatype": "ci8", "core:num_channels": 2,
    "core:dataset": "x.dat", "core:trailing_bytes": 1}, "captures": [
    {"core:sample_start": 0, "core:header_bytes": 2}, {"core:sample_start": 1, "core:header_bytes": 3}]}"#;
const CHUNKS: &[u8] = &[9, 9, 1, 2, 3, 4, 9, 9, 9, 5, 6, 7, 8, 9];

/// Reads SigMF whose files are opened in this order.
fn sigmf(name: &str, files: &[&[u8]]) -> Parsed<Samples> {
    let mut files = files.iter();
    let mut open =
        |path: &Path| files.next().map(|file| file.to_vec()).ok_or(Error::in_file(path, "none"));
    let stored =
        super::sigmf::read(Path::new(name), &mut open).map_err(|error| error.to_string())?;
    Ok(stored.into_readings()?[0].samples.to_owned())
}

#[test]
fn sigmf_is_read_by_its_metadata() {
    let read = |meta: &str| sigmf("x.sigmf-meta", &[meta.as_bytes(), CHUNKS]);
    let samples = decode(b"1+2i,3+4i\n5+6i,7+8i", None);
    assert_eq!(read(CHUNKED), samples);
    assert_eq!(sigmf("x.sigmf", &[&fixture("small.sigmf")]), expected());
    let listing = br#"{"collection": {"core:streams": [{"name": "a"}, ["b", ""]]}}"#;
    let meta = br#"{"global": {"core:datatype": "ci8"}}"#;
    let streams = sigmf("x.sigmf-collection", &[listing, meta, &[1, 2, 3, 4], meta, &[5, 6, 7, 8]]);
    assert!(streams.unwrap().iter().eq(&samples.unwrap()));
    for (old, new, words) in [
        ("x.dat", "../x.dat", "same folder"),
        ("ci8", "cf128", "core:datatype"),
        ("\"core:num_channels\": 2", "\"core:sha512\": \"00\"", "hash"),
        ("_start\": 1", "_start\": 100", "shorter"),
    ] {
        assert!(read(&CHUNKED.replace(old, new)).unwrap_err().contains(words), "{new}");
    }
}

#[test]
fn other_formats_are_named_and_no_binary_file_is_quoted() {
    for (name, words) in [
        ("small.h5", "HDF5"),
        ("small.wav", "WAV"),
        ("small_v4.mat", "v4"),
        ("small_octave.bin", "-binary"),
    ] {
        assert_refused(&fixture(name), None, words);
    }
    let mut random = crate::math::random::Random::new(1, 0, 0);
    for (middle, spread, is_wide) in
        [(127.5, 10.0, false), (127.5, 40.0, false), (50.0, 12.0, true)]
    {
        let mut sample = || [(middle + spread * random.normal()) as u8, 0];
        let bytes: Vec<u8> =
            (0..4000).flat_map(|_| sample().into_iter().take(1 + usize::from(is_wide))).collect();
        assert_refused(&bytes, None, "FILE:cu8");
    }
}

#[test]
fn a_compressed_claim_is_refused_before_it_is_inflated() {
    let mat = fixture("small_struct.mat");
    let mut packer = ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(&[&[14, 0, 0, 0, 0xf8, 0xff, 0xff, 0xff], &mat[136..]].concat()).unwrap();
    let packed = packer.finish().unwrap();
    let bomb =
        [&mat[..128], &[15, 0, 0, 0], &(packed.len() as u32).to_le_bytes(), &packed].concat();
    assert_refused(&bomb, None, "over the limit of 1024 MB");
    assert_refused(
        &replaced(fixture("small_stored.npz"), b"(2, 3)", b"(99999, 9999)}"),
        Some("x"),
        "limit",
    );
}

fn assert_sound(outcome: Parsed<Samples>) {
    match outcome {
        Ok(samples) => assert!(!samples.is_empty() && !samples.iter().any(|x| x.is_infinite())),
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
    fn a_damaged_series_is_read_or_refused(
        bytes in select(&SERIES[..]).prop_flat_map(|name| damaged(fixture(name)))
    ) {
        assert_sound(decode(&bytes, Some("runs(:).x")));
    }

    #[test]
    fn any_bytes_are_read_or_refused(
        bytes in prop::collection::vec(any::<u8>(), 0..64),
        kind in select(&[None, Some("cf32"), Some("ci16_be"), Some("cu8"), Some("rf16")][..]),
    ) {
        assert_sound(decode(&bytes, kind));
    }

    #[test]
    fn damaged_sigmf_is_read_or_refused(
        meta in damaged(CHUNKED.as_bytes().to_vec()),
        archive in damaged(fixture("small.sigmf")),
    ) {
        assert_sound(sigmf("x.sigmf-meta", &[&meta, CHUNKS]));
        assert_sound(sigmf("x.sigmf", &[&archive]));
    }

    #[test]
    fn any_text_is_read_or_refused(text in "[-+−0-3.,;eijq()\"' \t\n#é]{0,30}") {
        assert_sound(decode(text.as_bytes(), None));
    }
}
