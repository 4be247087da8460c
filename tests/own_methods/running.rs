//! Methods in Python and Octave: their twins, their reproducibility and their faults.

use std::process::Stdio;
use std::time::{Duration, Instant};

use super::*;

#[test]
#[ignore = "needs NumPy and Octave"]
fn the_plain_twins_equal_the_built_in_methods_on_the_same_draws() {
    let link = "tx_antennas=3 rx_antennas=4 modulation=16qam vectors=100";
    for (file, ours, kind, trials, settings) in [
        ("plain_mmse.py", "mmse", "link", 10, link),
        ("plain_mmse.m", "mmse", "link", 4, link),
        (
            "plain_llrs.py",
            "mmse",
            "link",
            40,
            "tx_antennas=2 rx_antennas=2 modulation=16qam code=convolutional snr_db=12",
        ),
        (
            "plain_llrs.py",
            "perfect",
            "ofdm",
            40,
            "own_estimator=perfect tx_antennas=2 rx_antennas=2 resource_blocks=1 code=nr-polar info_bits=90 snr_db=2",
        ),
        (
            "plain_ls.py",
            "ls",
            "ofdm",
            30,
            "tx_antennas=3 rx_antennas=2 resource_blocks=2 pilot_symbols=[1,6,9] code=none velocity_kmh=200",
        ),
        ("plain_amrd.py", "amrd-music-paper", "doa", 20, "snr_db=0"),
        ("plain_amrd.py", "amrd-music-paper", "doa", 10, "sources_deg=[[20,30],[50,70],[70,130]]"),
        ("plain_music.m", "md-music", "doa", 6, "snr_db=-15 grid_step_deg=2"),
        ("plain_pmld.py", "fadac-ric-pmld", "fadac", 40, "subcarriers=64 ebn0_db=12"),
        (
            "plain_pmld.py",
            "fadac-ric-pmld",
            "fadac",
            20,
            "subcarriers=32 rx_antennas=2 timing_offset_samples=-3 modulation=16qam ebn0_db=8",
        ),
        (
            "plain_pic.py",
            "fde-pic",
            "cdma",
            10,
            "fft_size=64 spreading_factor=8 users=6 tx_antennas=2 modulation=16qam",
        ),
        ("plain_bd.py", "bd-mb-sic", "uplink-bd", 6, UPLINK),
        ("plain_alamouti.py", "walsh", "fbmc", 20, FBMC),
        ("plain_preidg.py", "preidg", "mmwave", 60, "snr_db=0"),
    ] {
        let own = file.split('.').next().unwrap();
        let csv = folder_of(kind, trials, settings).csv(&[
            "--own",
            &example(file),
            "--methods",
            &format!("{own},{ours}"),
        ]);
        assert_twins(&csv, [own, ours], 1e-6);
    }
}

/// Saves a page's Python files and runs its commands. Returns their folder and what they printed.
fn follow(page: &str, then: &str) -> (Folder, String) {
    let (folder, page) = (Folder::new(), std::fs::read_to_string(repository(page)).unwrap());
    std::os::unix::fs::symlink(repository("examples"), folder.path("examples")).unwrap();
    let mut commands = String::new();
    for block in page.split("```").skip(1).step_by(2) {
        if let Some(code) = block.strip_prefix("python\n") {
            folder.write(code[2..].split([':', ',']).next().unwrap(), code);
        } else if block.starts_with("bash\n") || block.starts_with("sh\nphysim") {
            commands += block.split_once('\n').unwrap().1;
        }
    }
    let script = format!("physim() {{ \"$0\" \"$@\"; }}\n{commands}{then}");
    let shell = Command::new("sh")
        .args(["-ec", &script])
        .arg(common::binary())
        .current_dir(folder.path(""))
        .output();
    (folder, expect_exit(0, shell.unwrap()).0)
}

#[test]
#[ignore = "needs NumPy"]
fn the_manuals_methods_and_commands_run() {
    let sweep = "physim run link_mimo --own robust.py --set robust.loading=0.5,1 --trials 2";
    assert!(follow("docs/extending.md", sweep).1.contains("learned"));
}

#[test]
#[ignore = "needs NumPy"]
fn the_tutorials_method_beats_the_papers() {
    let (folder, _) = follow("docs/tutorial.md", "");
    let table = Table::parse(&folder.read("mine.csv"));
    for snr_db in [0, 10, 20] {
        let ratio = table.row(&format!("method=climb metric=rmse_deg_ratio snr_db={snr_db}"));
        assert!(ratio.number("ci_high") < 1.0, "{ratio:?}");
    }
}

#[test]
#[ignore = "needs NumPy"]
fn a_submitted_task_runs_the_copy_beside_the_originals_neighbours() {
    let folder = Folder::with(LINK);
    folder.write("noisy.py", NOISY);
    folder.write("helper.py", "scale = 2");
    let expected = folder.csv(&["--own", "noisy.py"]);
    for (name, script) in [("sbatch", "echo 1"), ("squeue", "true")] {
        folder.write(name, format!("#!/bin/sh\n{script}"));
    }
    let script = "chmod +x sbatch squeue; PATH=$PWD:$PATH \"$0\" submit s.toml --own noisy.py --jobs 1 >&2
        echo 'changed' > noisy.py
        SLURM_ARRAY_TASK_ID=1 sh results/s.shards/*.sh >&2; \"$0\" merge results/s.shards/1.shard --out -";
    let shell = Command::new("sh")
        .args(["-ec", script])
        .arg(common::binary())
        .current_dir(folder.path(""))
        .output();
    assert_eq!(expect_exit(0, shell.unwrap()).0, expected);
}

#[test]
#[ignore = "needs NumPy and Octave"]
fn the_starters_run_under_any_name_and_agree_in_both_languages() {
    for (kind, settings, metric, most) in [
        ("link", "vectors=50 tx_antennas=2 rx_antennas=2", "ber", 0.15),
        ("link", "vectors=50", "ber", 0.1),
        ("uplink-bd", UPLINK, "ber", 0.3),
        ("doa", "sources_deg=[[41,61]]", "rmse_deg", 2.0),
        ("mmwave", "paths=1", "los_rmse_deg", 4.0),
        ("fadac", "subcarriers=32 ebn0_db=6 rx_antennas=2", "ber", 0.1),
        ("cdma", "fft_size=32 tx_antennas=2 users=4", "ber", 0.2),
        ("fbmc", FBMC, "ber", 0.25),
        ("fbmc", &format!("{FBMC} mimo=2x2-zf"), "ber", 0.35),
    ] {
        let folder = folder_of(kind, 8, settings);
        folder.write("a.py", folder.ok(&["new", kind, "--own", "python"]));
        folder.write("b.m", folder.ok(&["new", kind, "--own", "octave"]));
        let csv =
            folder.csv(&["--own", "a.py", "--own", "b.m", "--methods", "a,b", "--threads", "1"]);
        assert_twins(&csv, ["a", "b"], 1e-6);
        assert!(
            Table::parse(&csv).row(&format!("method=a metric={metric}")).value() < most,
            "{kind}: {csv}"
        );
    }
}

const NOISY: &str = "import numpy as np
from helper import scale
def noisy(y, h, rng, params, level=0.1, mode='plain', exact=False, weights=(1, 2.5), extra=None):
    print('thinking', input.__name__)
    assert params['modulation'] == '16qam' and mode == 'plain' and list(weights) == [1, 2.5] and not exact
    x = (np.linalg.pinv(h) @ y[..., None])[..., 0]
    return x + scale * level * (rng.normal(size=x.shape) + np.random.randn(*x.shape))
";

#[test]
#[ignore = "needs NumPy and Octave"]
fn threads_resumes_and_shards_give_the_same_bytes_from_any_path() {
    let (folder, file) = (Folder::with(LINK), "my \"odd\" $folder's/noisy.py");
    std::fs::create_dir(folder.path(file).parent().unwrap()).unwrap();
    folder.write(file, NOISY);
    folder.write(&file.replace("noisy", "helper"), "scale = 2");
    let run = |code, flags: &str| {
        let own = ["run", "s.toml", "--own", file, "--set", "noisy.level=0,0.1"];
        folder.exits(code, &own.into_iter().chain(flags.split(' ')).collect::<Vec<_>>())
    };
    let (csv, messages) = run(0, "--threads 1 --out -");
    assert!(messages.contains("thinking") && csv == run(0, "--threads 2 --out -").0);
    let ber =
        |filter: &str| Table::parse(&csv).row(&format!("snr_db=10 metric=ber {filter}")).value();
    assert!(ber("method=noisy noisy.level=0.1") > ber("method=noisy noisy.level=0"));
    assert_eq!(ber("method=mmse noisy.level=0.1"), ber("method=mmse noisy.level=0"));
    run(0, "--trials 11");
    run(0, "--resume");
    run(0, "--shard 1/2 --out a");
    run(0, "--shard 2/2 --out b");
    assert!(
        csv == folder.read("results/s.csv") && csv == folder.ok(&["merge", "a", "b", "--out", "-"])
    );

    let sidecar: serde_json::Value = serde_json::from_str(&folder.read("results/s.json")).unwrap();
    assert_eq!(sidecar["own_methods"][0]["sha256"].as_str().unwrap().len(), 64);
    folder.write("again.toml", sidecar["scenario"].as_str().unwrap());
    assert_eq!(csv, folder.ok(&["run", "again.toml", "--own", file, "--out", "-"]));
    assert!(folder.exits(2, &["run", "again.toml"]).1.contains("unknown method `noisy`"));

    folder.write(file, format!("{NOISY}# changed"));
    assert!(run(2, "--resume --trials 40").1.contains("SHA-256"));
    run(0, "--shard 2/2 --out c");
    assert!(folder.exits(2, &["merge", "a", "c", "--out", "-"]).1.contains("SHA-256"));

    let octave = "my \"odd\" $folder's/two.m";
    folder.write(octave, "function x = first(y)\n x = y;\nend\nfunction x = second(y, h)\n disp('hello');\n x = y(:, 1:2) + randn(rows(y), 2);\nend\n");
    let table = |threads| folder.csv(&["--own", &format!("{octave}:second"), "--threads", threads]);
    assert_eq!(table("1"), table("2"));
}

#[test]
#[ignore = "needs NumPy and Octave"]
fn each_fault_is_named_with_its_exit_code() {
    let folder = Folder::with(LINK);
    for (name, text, code, words) in [
        (
            "f.py",
            "def f(y):\n    return 1 / 0",
            1,
            &["f.py\", line 2", "ZeroDivisionError", "trial 0", "snr_db = 5"][..],
        ),
        ("f.m", "function x = f(y)\n  x = nowhere(y);\nend", 1, &["nowhere", "line 2", "trial 0"]),
        ("f.py", "def f(y:", 1, &["SyntaxError"]),
        ("f.py", "import os\ndef f(y):\n    os._exit(7)", 1, &["exit status: 7"]),
        ("f.py", "def f(y):\n    return input()", 1, &["EOFError"]),
        ("f.py", "def f(y):\n    return y", 2, &["must return 50×2, not 50×3"]),
        ("f.m", "function x = f(y)\n  x = 'text';\nend", 2, &["array of numbers"]),
        ("f.py", "def f(y):\n    pass", 2, &["array of numbers, not None"]),
        ("f.py", "def f(channel):\n    pass", 2, &["`channel` is no input of link; use y, h,"]),
        ("f.m", "function x = f(channel)\nend", 2, &["`channel` is no input"]),
        ("f.py", "def g(y):\n    pass", 2, &["no function `f`; pick g"]),
        ("f.jl", "", 2, &["Python file"]),
        ("f.py", "def f(y):\n    return y[:, :2] * float('nan')", 0, &["not finite", "30"]),
        ("mmse.py", "def mmse(y):\n    return y[:, :2]", 0, &["stands in for the built-in `mmse`"]),
    ] {
        folder.write(name, text);
        let message =
            folder.exits(code, &["run", "s.toml", "--own", name, "--out", "-", "--threads", "1"]).1;
        assert!(words.iter().all(|word| message.contains(word)), "{text}: {message}");
    }
    folder.write("numpy.py", "raise ImportError");
    for (variable, value, name, words) in [
        ("PHYSIM_PYTHON", "no-such-python", "mmse.py", "install Python 3 and NumPy"),
        ("PHYSIM_OCTAVE", "/no/such/octave", "f.m", "install GNU Octave"),
        ("PYTHONPATH", ".", "mmse.py", "pip install numpy"),
    ] {
        let output =
            folder.command(&["check", "s.toml", "--own", name]).env(variable, value).output();
        assert!(expect_exit(2, output.unwrap()).1.contains(words));
    }
}

#[test]
#[ignore = "needs NumPy and Octave"]
fn an_exception_keeps_the_finished_trials() {
    let folder = Folder::with(LINK);
    folder.write("f.py", "import os\ndef f(y, params):\n    assert params['snr_db'] < 10 or os.path.exists('mended')\n    print('call')\n    return y[:, :2]");
    assert!(folder.exits(1, &["run", "s.toml", "--own", "f.py"]).1.contains("snr_db = 10"));
    folder.write("mended", "");
    let calls =
        folder.exits(0, &["run", "s.toml", "--own", "f.py", "--resume"]).1.matches("call").count();
    assert_eq!((calls, folder.read("results/s.csv")), (30, folder.csv(&["--own", "f.py"])));
}

#[test]
#[ignore = "needs NumPy and Octave"]
fn no_child_outlives_a_signal_while_the_function_hangs() {
    for (name, text, signal) in [
        ("f.py", "def f(y):\n    print('hanging')\n    while True: pass", "INT"),
        (
            "f.py",
            "import subprocess\ndef f(y):\n    subprocess.run('echo hanging; sleep 600', shell=True)",
            "KILL",
        ),
        (
            "f.m",
            "function x = f(y)\n  disp('hanging'); fflush(stdout);\n  while true, end\nend",
            "TERM",
        ),
    ] {
        let folder = Folder::with(LINK);
        folder.write(name, text);
        let mut command = folder.command(&["run", "s.toml", "--own", name, "--threads", "1"]);
        let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
        let mut messages =
            std::io::BufRead::lines(std::io::BufReader::new(child.stderr.take().unwrap()));
        assert!(messages.any(|line| line.unwrap().contains("hanging")));
        assert!(
            Command::new("sh")
                .args(["-c", &format!("kill -s {signal} {}", child.id())])
                .status()
                .unwrap()
                .success()
        );
        // The pipe ends only when every process that holds it has.
        let (reader, deadline) =
            (std::thread::spawn(|| messages.count()), Instant::now() + Duration::from_secs(60));
        while !reader.is_finished() {
            assert!(Instant::now() < deadline, "{text}");
            std::thread::sleep(Duration::from_millis(10));
        }
        assert!(!child.wait().unwrap().success());
    }
}

#[test]
#[ignore = "needs NumPy and Octave"]
fn estimate_runs_a_function_on_a_recording() {
    let folder = Folder::with("kind = 'doa'");
    let rows = |scenario: &str, data: &str, file: &str, ours: &str| {
        let (data, methods) =
            (repository(data).display().to_string(), format!("{},{ours}", &file[..file.len() - 3]));
        let csv = folder.ok(&[
            "estimate",
            scenario,
            &data,
            "--own",
            &example(file),
            "--methods",
            &methods,
        ]);
        let mut rows = Table::parse(&csv).0;
        let ours = rows.split_off(rows.len() / 2);
        assert!(ours.len() >= 2, "{csv}");
        rows.into_iter().zip(ours)
    };
    for (own, ours) in rows("s.toml", "tests/data/coprime.mat", "plain_amrd.py", "amrd-music-paper")
    {
        assert!(
            ["theta_deg", "phi_deg", "snr_db"]
                .iter()
                .all(|it| (own.number(it) - ours.number(it)).abs() < 1e-4)
        );
    }
    for (own, ours) in rows("mmwave_detection", "examples/pilots.mat", "plain_preidg.py", "preidg")
    {
        assert!(
            ["angle_deg", "gain_re", "snr_db"]
                .iter()
                .all(|it| (own.number(it) - ours.number(it)).abs() < 1e-6)
        );
    }
}

/// Each zero-forces by itself, and so holds the order of the LLRs to that of the inputs.
#[test]
#[ignore = "needs NumPy"]
fn own_llrs_decode_as_ours_do_in_the_papers_systems() {
    const VECTORS: &str = "import numpy as np
def llrs(z, variance):
    return 8**0.5 * np.stack([z.real, z.imag], -1) / variance[..., None]
def vectors(y, h, noise_variance):
    w = np.linalg.pinv(h)
    return llrs((w @ y[..., None])[..., 0], noise_variance * (abs(w) ** 2).sum(-1))
def alamouti(r, h, noise_variance):
    (a, b), (ha, hb), k = r[0], h[0], np.arange(r.shape[-1])
    gain = abs(ha) ** 2 + abs(hb[k ^ 1]) ** 2
    return llrs((ha.conj() * a + (-1) ** k * hb[k ^ 1] * b[k ^ 1].conj()) / gain, noise_variance / gain)
def blocks(r, h, codes, scrambling, noise_variance):
    w = np.linalg.pinv(h.transpose(0, 3, 2, 1))
    chips = np.fft.ifft(np.einsum('bptr,brp->btp', w, r), norm='ortho') * scrambling[:, None].conj()
    z = np.einsum('btsc,kc->btks', chips.reshape(*chips.shape[:2], -1, codes.shape[1]), codes)
    variance = noise_variance * (abs(w) ** 2).sum(-1).mean(1)
    return llrs(z, variance[..., None, None]).reshape(len(r), -1, z.shape[-1], 2)
";
    let frames = format!("{FBMC} mimo=2x2-zf own_scheme=cp-ofdm");
    for (kind, own, ours, settings) in [
        ("uplink-bd", "vectors", "zf", UPLINK),
        ("fbmc", "vectors", "cp-ofdm", &frames),
        (
            "fadac",
            "alamouti",
            "ici-free",
            "subcarriers=32 subblock_size=2 max_delay=0 frequency_offset=0 ebn0_db=3",
        ),
        ("cdma", "blocks", "fde-zf", "fft_size=32 tx_antennas=2 users=5 blocks=9 ebn0_db=3"),
    ] {
        let folder = folder_of(kind, 30, &format!("{settings} code=nr-ldpc modulation=qpsk"));
        folder.write("soft.py", VECTORS);
        let csv = folder.csv(&[
            "--own",
            &format!("soft.py:{own}"),
            "--methods",
            &format!("{own},{ours}"),
        ]);
        assert_twins(&csv, [own, ours], 0.02);
    }
}
