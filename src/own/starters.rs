//! A short method of each kind to start from.

use super::file::Language;
use crate::engine::About;

struct Starter {
    kinds: &'static [&'static str],
    summary: &'static str,
    arguments: &'static str,
    python: &'static str,
    octave: &'static str,
}

const STARTERS: &[Starter] = &[
    Starter {
        kinds: &["link", "uplink-bd"],
        summary: "MMSE, vector by vector",
        arguments: "y, h, noise_variance",
        python: "hh = h.conj().swapaxes(1, 2)
loaded = hh @ h + noise_variance * np.eye(h.shape[2])
return np.linalg.solve(loaded, hh @ y[..., None])[..., 0]",
        octave: "[vectors, rx, tx] = size(h);
result = zeros(vectors, tx);
for v = 1:vectors
  H = reshape(h(v, :, :), rx, tx);
  result(v, :) = (H' * H + noise_variance * eye(tx)) \\ (H' * y(v, :).');
end",
    },
    Starter {
        kinds: &["ofdm"],
        summary: "Each transmit antenna's nearest pilot, averaged over the pilot symbols",
        arguments: "pilots, params",
        python: "tx = params[\"tx_antennas\"]
first = np.arange(pilots.shape[1]) // tx * tx
h = np.stack([pilots.mean(0)[first + t] for t in range(tx)], axis=-1)
return np.broadcast_to(h, (14, *h.shape))",
        octave: "tx = params.tx_antennas;
first = floor((0:columns(pilots) - 1) / tx) * tx;
result = [];
for t = 1:tx
  result = cat(4, result, repmat(mean(pilots(:, first + t, :), 1), 14, 1));
end",
    },
    Starter {
        kinds: &["fbmc"],
        summary: "Alamouti's combining for 2x1, and otherwise zero forcing",
        arguments: "y, h",
        python: "if h.shape[1] == h.shape[2]:
    return np.linalg.solve(h, y[..., None])[..., 0]
(y1, y2), (h1, h2) = y.reshape(2, -1), h.reshape(2, -1, 2).mean(0).T
combined = [h1.conj() * y1 + h2 * y2.conj(), h2.conj() * y1 - h1 * y2.conj()]
return (combined / (abs(h1) ** 2 + abs(h2) ** 2)).ravel()",
        octave: "if size(h, 2) == size(h, 3)
  result = y;
  for s = 1:rows(y)
    result(s, :) = shiftdim(h(s, :, :), 1) \\ y(s, :).';
  end
else
  [y, h] = deal(reshape(y, [], 2), mean(reshape(h, [], 2, 2), 2));
  [y1, y2, h1, h2] = deal(y(:, 1), y(:, 2), h(:, 1, 1), h(:, 1, 2));
  combined = [conj(h1) .* y1 + h2 .* conj(y2), conj(h2) .* y1 - h1 .* conj(y2)];
  result = reshape(combined ./ (abs(h1) .^ 2 + abs(h2) .^ 2), [], 1);
end",
    },
    Starter {
        kinds: &["doa"],
        summary: "The strongest beam on a grid of 2 degrees, taken out once per source",
        arguments: "covariance, positions, sources",
        python: "theta, phi = np.radians(np.mgrid[90:0:-2, 0:181:2].reshape(2, -1))
r = np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])
a = np.exp(1j * np.pi * positions @ r) / np.sqrt(len(positions))
found = []
for _ in range(sources):
    best = (a.conj() * (covariance @ a)).sum(0).real.argmax()
    found.append([theta[best], phi[best]])
    outside = np.eye(len(a)) - np.outer(a[:, best], a[:, best].conj())
    covariance = outside @ covariance @ outside
return np.degrees(found)",
        octave: "[phi, theta] = ndgrid(0:2:180, 90:-2:2);
r = [sind(theta(:)) .* cosd(phi(:)), sind(theta(:)) .* sind(phi(:)), cosd(theta(:))];
a = exp(1j * pi * positions * r') / sqrt(rows(positions));
result = zeros(sources, 2);
for k = 1:sources
  [~, best] = max(real(sum(conj(a) .* (covariance * a), 1)));
  result(k, :) = [theta(best), phi(best)];
  outside = eye(rows(a)) - a(:, best) * a(:, best)';
  covariance = outside * covariance * outside;
end",
    },
    Starter {
        kinds: &["mmwave"],
        summary: "The beam that holds most of the line of sight",
        arguments: "y, pilot",
        python: "beams, length = y.shape
match = np.array([np.vdot(np.roll(pilot, k), y[k]) for k in range(beams)])
k = abs(match).argmax()
angle_deg = np.degrees(np.arcsin((2 * k / beams + 1) % 2 - 1))
return [[angle_deg, 0, match[k] / (length * np.sqrt(beams))]]",
        octave: "[beams, symbols] = size(y);
match = arrayfun(@(k) y(k + 1, :) * conj(circshift(pilot, k)), 0:beams - 1);
[~, k] = max(abs(match));
angle_deg = asind(mod(2 * (k - 1) / beams + 1, 2) - 1);
result = [angle_deg, 0, match(k) / (symbols * sqrt(beams))];",
    },
    Starter {
        kinds: &["fadac"],
        summary: "Each subcarrier combined with its mirror, without cancellation",
        arguments: "r, h, subblock_size",
        python: "k = np.arange(r.shape[2])
mirror = k + subblock_size - 1 - 2 * (k % subblock_size)
sign = np.where(k < mirror, 1, -1)
h_a, h_b = h[:, 0], h[:, 1, mirror]
combined = h_a.conj() * r[:, 0] + sign * h_b * r[:, 1, mirror].conj()
return combined.sum(0) / (abs(h_a) ** 2 + abs(h_b) ** 2).sum(0)",
        octave: "k = 0:size(r, 3) - 1;
mirror = k + subblock_size - 2 * mod(k, subblock_size);
signs = reshape(2 * (k + 1 < mirror) - 1, 1, 1, []);
[h_a, h_b] = deal(h(:, 1, :), h(:, 2, mirror));
combined = conj(h_a) .* r(:, 1, :) + signs .* h_b .* conj(r(:, 2, mirror));
result = sum(combined, 1) ./ sum(abs(h_a) .^ 2 + abs(h_b) .^ 2, 1);",
    },
    Starter {
        kinds: &["cdma"],
        summary: "The rake receiver",
        arguments: "r, h, codes, scrambling",
        python: "gain = (abs(h) ** 2).sum(1).mean(1, keepdims=True)
chips = np.fft.ifft((h.conj() * r).sum(1) / gain, norm=\"ortho\") * scrambling.conj()
symbols = codes @ chips.reshape(len(h), -1, codes.shape[1]).swapaxes(1, 2)
return symbols.reshape(-1, symbols.shape[2])",
        octave: "result = [];
for antenna = 1:rows(h)
  H = reshape(h(antenna, :, :), size(r));
  tones = sum(conj(H) .* r, 1) / mean(sum(abs(H) .^ 2, 1));
  chips = ifft(tones(:)) * sqrt(numel(tones)) .* conj(scrambling);
  result = [result; codes * reshape(chips, columns(codes), [])];
end",
    },
];

fn prefixed(prefix: &str, text: &str) -> String {
    text.lines().map(|line| format!("{prefix}{line}").trim_end().to_owned() + "\n").collect()
}

/// The text of a file that runs under any name. `inputs` is the table of what it may take.
pub(crate) fn text(about: &About, language: Language, inputs: &str) -> Option<String> {
    let Starter { summary, arguments, python, octave, .. } =
        STARTERS.iter().find(|starter| starter.kinds.contains(&about.kind))?;
    let guide = |end: &str| {
        format!(
            "A method for {}. Save it as mine.{end}, and add --own mine.{end} to physim run.\n\
             A function called own_method takes its file's name. It may take any of:\n\n{inputs}",
            about.kind
        )
    };
    Some(match language {
        Language::Python => format!(
            "{}\nimport numpy as np\n\n\ndef own_method({arguments}):\n    \"\"\"{summary}.\"\"\"\n{}",
            prefixed(
                "# ",
                &format!(
                    "{}\nAny other argument with a default is a key, as in --set mine.loading=0,0.1.",
                    guide("py")
                )
            ),
            prefixed("    ", python)
        ),
        Language::Octave => format!(
            "{}function result = own_method({arguments})\n  % {summary}.\n{}end\n",
            prefixed("% ", &guide("m")),
            prefixed("  ", octave)
        ),
    })
}
