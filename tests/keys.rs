//! Walks every key of every system: changing it alters the table, or physim says that it does not.

mod common;

use std::collections::BTreeSet;

use common::Folder;

/// Other values of the keys whose form `describe` does not give away.
const WRITTEN_OUT: &[(&str, &[&str])] = &[
    ("channel_file", &["other.csv"]),
    ("channel_axes", &["tx-rx-n", "n-tx-rx"]),
    ("code_file", &["other.alist"]),
    ("list_size", &["1", "2"]),
    ("pilot_symbols", &["[3]"]),
    ("user_antennas", &["[1,2]"]),
    ("user_modulations", &["['bpsk','16qam']"]),
    ("user_detectors", &["['zf','ml']", "['sic','mmse']"]),
    ("subblock_size", &["2", "4"]),
    ("filter_coefficients", &["[1,0.8,0.3]"]),
    (
        "filter_taps",
        &["[0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,15,14,13,12,11,10,9,8,7,6,5,4,3,2,1]"],
    ),
    ("subarray1", &["5x2x3"]),
    ("subarray2", &["2x5x2"]),
    ("shape", &["4x4x1"]),
    ("positions", &["[[0,0,0],[1,0,0],[0,1,0],[1,1,0],[2,1,0]]"]),
    ("positions_m", &["[[0,0,0],[0.1,0,0],[0,0.1,0],[0.1,0.1,0],[0.2,0.1,0]]"]),
    ("sources_deg", &["[[40,100]]", "[[30,40],[60,100]]"]),
    ("smoothing", &["true"]),
    ("source_powers_db", &["[0,-6]"]),
    ("path_angles_deg", &["[5,-40,30]"]),
    ("path_delays", &["[0,2.5,6]"]),
    ("path_gains_db", &["[0,-3,-20]"]),
];

/// The values to try in place of `default`, given what `describe` says of the key.
fn other_values(key: &str, default: &str, help: &str) -> Vec<String> {
    if let Some((_, values)) = WRITTEN_OUT.iter().find(|(known, _)| *known == key) {
        return values.iter().map(|&value| value.to_owned()).collect();
    }
    let number = default.parse().unwrap_or(1.0);
    let numbers = |values: &[f64]| values.iter().map(f64::to_string).collect();
    if let Some((_, choices)) = help.split_once("; one of ") {
        choices.split(';').next().unwrap().split(", ").map(str::to_owned).collect()
    } else if help.contains("; 15000, 30000") {
        numbers(&[15e3, 240e3])
    } else if help.contains("; true or false") {
        vec!["true".to_owned(), "false".to_owned()]
    } else if help.contains("; an integer") {
        numbers(&[number + 1.0, 2.0 * number, 1.0, 2.0, 4.0, 8.0, 0.0])
    } else if help.contains("; a number") {
        numbers(&[
            0.5 * number + 0.3,
            2.0 * number,
            0.01 * number,
            40.0 * number,
            9.0,
            2.0,
            300.0,
            1e9,
        ])
    } else {
        panic!("give `{key}` other values in WRITTEN_OUT")
    }
}

/// Each key with the values to try.
fn keys(folder: &Folder, kind: &str) -> Vec<(String, Vec<String>)> {
    let description = folder.ok(&["describe", kind]);
    let (_, keys) = description.split_once("Parameters\n").unwrap();
    let lines: Vec<&str> = keys.lines().take_while(|line| !line.is_empty()).collect();
    let entry = |pair: &[&str]| {
        let (key, default) = pair[0].trim().split_once(" = ").unwrap();
        (key.to_owned(), other_values(key, default, pair[1]))
    };
    lines.chunks(2).map(entry).collect()
}

/// The table and the messages, unless the settings are refused.
fn run(folder: &Folder, methods: &str, settings: &[&str]) -> Result<(String, String), String> {
    let mut args = vec!["run", "s.toml", "--out", "-", "--threads", "1"];
    args.extend(["--methods", methods].iter().filter(|_| !methods.is_empty()));
    args.extend(settings.iter().flat_map(|setting| ["--set", setting]));
    let output = folder.command(&args).output().unwrap();
    let [table, messages] = [output.stdout, output.stderr].map(|x| String::from_utf8(x).unwrap());
    match output.status.code() {
        Some(0) => Ok((table, messages)),
        Some(2) => Err(messages),
        _ => panic!("{args:?}: {messages}"),
    }
}

fn is_called_idle(key: &str, messages: &str) -> bool {
    let subjects = messages.lines().filter_map(|line| Some(line.split_once(" no effect")?.0));
    subjects.into_iter().any(|subject| subject.contains(&format!("`{key}`")))
}

/// Each start is `METHODS: SETTINGS`, added to the settings that keep the system `small`.
fn walk(kind: &str, trials: u32, small: &str, starts: &[&str]) {
    let folder = Folder::with(format!("kind = '{kind}'\ntrials = {trials}"));
    folder.write("h.csv", "1+2i,0.5i,3,1-1i\n-1i,2+1i,0.2,1i\n1,1i,-2i,0.3+1i\n0,0,0,0\n");
    folder.write("other.csv", "1+1i,0.1i,1,1-1i\n-2i,1+1i,0.7,2i\n1,3i,-1i,0.3+1i\n");
    folder.write("h.alist", "4 2\n2 3\n1 2 1 1\n2 3\n1\n1 2\n2\n2\n1 2\n2 3 4");
    folder.write("other.alist", "3 1\n1 3\n1 1 1\n3\n1\n1\n1\n1 2 3");
    let (keys, mut faults) = (keys(&folder, kind), Vec::new());
    for start in starts {
        let (methods, settings) = start.split_once(':').unwrap();
        let with = |change: &str| {
            let mut all: Vec<&str> = Vec::new();
            for setting in [small, settings, change].into_iter().flat_map(str::split_whitespace) {
                all.retain(|known| known.split('=').next() != setting.split('=').next());
                all.push(setting);
            }
            run(&folder, methods, &all)
        };
        let (before, _) = with("").unwrap_or_else(|cause| panic!("{start}: {cause}"));
        for (key, values) in &keys {
            let (mut unnoticed, mut refused) = (BTreeSet::new(), 0);
            let is_noticed = values.iter().any(|value| {
                let Ok((table, messages)) = with(&format!("{key}={value}")) else {
                    refused += 1;
                    return false;
                };
                // A closed form may go where a key is merely set.
                if table.lines().any(|row| !before.contains(row)) && is_called_idle(key, &messages)
                {
                    faults.push(format!("{start}: {key}={value} is said to have no effect"));
                }
                unnoticed.insert(value);
                table != before || is_called_idle(key, &messages)
            });
            // The value that the key has already changes nothing, where all others are refused.
            if !is_noticed && unnoticed.len() > usize::from(refused > 0) {
                faults.push(format!("{start}: {key} silently ignores {unnoticed:?}"));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn link() {
    let file = ": tx_antennas=2 rx_antennas=2 channel=file channel_file=h.csv channel_axes=n-rx-tx";
    let starts = [
        ":",
        ": channel=awgn",
        ": channel=rician tx_antennas=2 rx_antennas=2",
        ": scheme=alamouti tx_antennas=2",
        "theory:",
        "k-best: tx_antennas=3 rx_antennas=3 survivors=2",
        file,
    ];
    walk("link", 4, "vectors=200 snr_db=3", &starts);
}

#[test]
fn coded_link() {
    let starts = [
        ": code=nr-ldpc info_bits=60 modulation=16qam snr_db=7 tx_antennas=2 rx_antennas=2",
        ": code=nr-polar info_bits=40",
        ": code=convolutional info_bits=40 channel=awgn snr_db=0",
        ": code=alist code_file=h.alist snr_db=-3",
        "normal-approximation: code=nr-ldpc channel=awgn",
    ];
    walk("link", 60, "snr_db=2", &starts);
}

#[test]
fn ofdm() {
    let starts = [":", ": code=none velocity_kmh=0 tx_antennas=2 rx_antennas=2"];
    walk("ofdm", 20, "resource_blocks=1 snr_db=3 velocity_kmh=100", &starts);
}

#[test]
fn uplink_bd() {
    let starts = [
        ":",
        "zf: channel=rayleigh",
        "bd-mixed: user_detectors=['zf','sic'] user_antennas=[2,2] user_modulations=['qpsk','qpsk']",
        ": study=complexity",
        ": study=channel",
    ];
    walk("uplink-bd", 4, "users=2 tx_antennas=2 rx_antennas=8 subcarriers=8 snr_db=-8", &starts);
}

#[test]
fn fadac() {
    let starts = [":", "alamouti:", "fadac:", ": study=reliability", ": study=complexity"];
    walk("fadac", 40, "subcarriers=32 ebn0_db=20 modulation=16qam", &starts);
}

#[test]
fn cdma() {
    let starts = [
        ":",
        "rake: paths=1",
        "mfb-theory:",
        "mfb: channel_estimate=lmmse-taps",
        ": channel_estimate=lmmse-taps",
        ": study=complexity",
    ];
    walk("cdma", 20, "fft_size=32 users=8 ebn0_db=0 cyclic_prefix=4", &starts);
}

#[test]
fn fbmc() {
    let starts = [
        ":",
        "cp-ofdm: mimo=1x1",
        "oqam: mimo=1x1 channel=two-tap",
        ": channel=awgn mimo=1x1",
        ": study=sir velocity_kmh=100",
        ": study=orthogonality",
        ": study=orthogonality spreading=time",
        ": study=psd normalized_frequency=6.3",
        ": study=complexity",
    ];
    let small = "fft_size=16 cp_samples=2 subcarriers=8 symbols=8 spreading_length=4 snr_db=8 \
                 subcarrier_spacing_hz=1e6";
    walk("fbmc", 6, small, &starts);
}

#[test]
fn coded_waveforms() {
    let tdl = "code=nr-ldpc channel=tdl-c delay_spread_ns=900";
    walk("fadac", 30, &format!("{tdl} subcarriers=32 ebn0_db=8 modulation=16qam"), &["fadac-ric:"]);
    let block = "fft_size=32 users=3 spreading_factor=4 blocks=4 ebn0_db=-2 cyclic_prefix=4 delay_spread_ns=300";
    walk("cdma", 10, &format!("{tdl} {block}"), &["fde-pic:"]);
    let frame = "fft_size=16 cp_samples=2 subcarriers=8 symbols=8 spreading_length=4 snr_db=8 subcarrier_spacing_hz=1e5";
    walk("fbmc", 30, &format!("{tdl} {frame}"), &["walsh,cp-ofdm:"]);
    let users = "code=nr-ldpc users=2 tx_antennas=2 rx_antennas=8 subcarriers=4 snr_db=4";
    walk("uplink-bd", 6, users, &["bd-sic:", "zf: user_modulations=['qpsk','16qam']"]);
}

#[test]
fn doa() {
    let starts = [
        ":",
        "crb: array=uniform",
        "amrd-music: array=uniform",
        "amrd-music: coupling=0.1",
        "md-music: array=custom positions=[[0,0,0],[1,0,0],[0,1,0],[1,1,0]]",
        "capon,crb-hybrid: array=circular",
        ": study=scatter",
        ": study=geometry",
        ": study=complexity",
    ];
    walk("doa", 4, "grid_step_deg=3 snr_db=0", &starts);
}

#[test]
fn mmwave() {
    let starts = [
        ":",
        "nomp: geometry=fixed snr_db=-4",
        "preidg:",
        // With one path, the keys that bound further ones act on false alarms alone.
        ": paths=1 snr_db=-12 false_alarm_prob=0.9",
        ": study=detection",
        ": study=iterations",
        ": study=hardware",
    ];
    walk("mmwave", 20, "tx_antennas=8 snr_db=5", &starts);
}
