//! What `export` writes, as other programs read it.

use super::*;

#[test]
#[ignore = "needs NumPy, SciPy and Octave"]
fn numpy_scipy_and_octave_read_the_very_trials_that_run_scores() {
    let folder = Folder::with(LINK);
    let export = |flags: &str| {
        folder.ok(&["export", "s.toml", "--set", "snr_db=22"]
            .into_iter()
            .chain(flags.split(' '))
            .collect::<Vec<_>>())
    };
    for flags in ["--out a.npz", "--out a.mat", "--out wrong.npz --failed zf"] {
        export(flags);
    }
    let table = Table::parse(&folder.csv(&["--set", "snr_db=22", "--methods", "zf"]));
    let [errors, trials] =
        ["errors", "trials_in_error"].map(|column| table.row("metric=ser").number(column));
    python(&folder, &format!("
import numpy as np, scipy.io
a, m, wrong = np.load('a.npz'), scipy.io.loadmat('a.mat'), np.load('wrong.npz')
assert all(np.array_equal(a[key], m[key].reshape(a[key].shape)) for key in a) and m['h'].shape == (30, 50, 3, 2)
x = (np.linalg.pinv(a['h']) @ a['y'][..., None])
points = a['constellation'][0]
errors = (abs(points[abs(x - points).argmin(-1)] - a['truth']) > 1e-3).sum((1, 2))
assert errors.sum() == {errors} and 0 < len(wrong['trial']) == {trials} < 30
assert np.array_equal(wrong['trial'], np.flatnonzero(errors)) and np.array_equal(wrong['y'], a['y'][wrong['trial']])
"));
    let script = "load a.mat; n = y - sum(h .* permute(truth, [1, 2, 4, 3]), 4); assert(mean(abs(n(:)) .^ 2), noise_variance(1), -0.1); assert(trial', 0:29)";
    let program = std::env::var("PHYSIM_OCTAVE").unwrap_or("octave".to_owned());
    expect_exit(
        0,
        Command::new(program)
            .current_dir(folder.path(""))
            .args(["--eval", script])
            .output()
            .unwrap(),
    );
}

#[test]
#[ignore = "needs NumPy"]
fn the_exported_truth_is_a_perfect_method_in_every_system() {
    let oracle = "import numpy as np\ndata = dict(np.load('a.npz'))\ndef oracle(SEEN):\n    return data['truth'][[np.array_equal(it, SEEN) for it in data['SEEN']].index(True)]";
    for (kind, settings, seen) in [
        ("link", "vectors=20 tx_antennas=2 snr_db=0", "y"),
        ("uplink-bd", UPLINK, "y"),
        ("doa", "sources_deg=[[120,250],[30,10]]", "snapshots"),
        ("mmwave", "", "y"),
        ("fadac", "subcarriers=32 ebn0_db=0", "r"),
        ("cdma", "fft_size=32 tx_antennas=2 users=5", "r"),
        ("fbmc", &format!("{FBMC} mimo=2x2-zf"), "y"),
        ("link", "code=nr-ldpc tx_antennas=2 snr_db=0", "y"),
        ("ofdm", "resource_blocks=1 tx_antennas=2 snr_db=0", "y"),
        ("uplink-bd", &format!("{UPLINK} code=nr-ldpc user_modulations=['qpsk','16qam']"), "y"),
        ("fadac", "subcarriers=32 ebn0_db=0 code=nr-ldpc", "r"),
        ("cdma", "fft_size=32 tx_antennas=2 users=5 code=nr-ldpc modulation=qpsk blocks=9", "r"),
        ("fbmc", &format!("{FBMC} mimo=2x2-zf code=nr-ldpc"), "y"),
    ] {
        let folder = folder_of(kind, 5, settings);
        folder.ok(&["export", "s.toml", "--out", "a.npz"]);
        folder.write("oracle.py", oracle.replace("SEEN", seen));
        let table = Table::parse(&folder.csv(&["--own", "oracle.py", "--methods", "oracle"]));
        let errors = table
            .0
            .iter()
            .filter(|row| ["ber", "rmse"].iter().any(|it| row.text("metric").contains(it)));
        assert!(errors.map(|row| row.value()).reduce(f64::max).unwrap() < 1e-9, "{table:?}");
    }
}

#[test]
fn export_writes_what_estimate_reads_and_refuses_what_it_cannot_hold() {
    let folder = folder_of("doa", 3, "array=circular sources_deg=[[50,250]]");
    for file in ["a.npz", "a.mat"] {
        folder.ok(&["export", "s.toml", "--out", file]);
        let found = Table::parse(&folder.ok(&["estimate", "s.toml", &format!("{file}:snapshots")]));
        assert!((found.row("method=md-music-refined").number("phi_deg") - 250.0).abs() < 0.5);
    }
    for (flags, words) in [
        ("--out b.mat --trials 1e6", "2 GB"),
        ("--out b.npz --trials 1e9", "64 GB"),
        ("--out b.csv", ".npz or .mat"),
        ("--out b.npz --set snr_db=0,1", "--set snr_db=VALUE"),
        ("--out b.npz --failed crb", "counts no errors"),
        ("--out b.npz --inputs snapshot", "did you mean `snapshots`"),
    ] {
        let message = folder
            .exits(2, &["export", "s.toml"].into_iter().chain(flags.split(' ')).collect::<Vec<_>>())
            .1;
        assert!(message.contains(words) && !folder.path("b.mat").exists(), "{message}");
    }
}
