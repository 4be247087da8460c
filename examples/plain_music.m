% The twin of doa's md-music in the paper's view: (12) of Gong, Ahmed and Li (2020) on a grid.
%
%   physim run doa_fig9 --own examples/plain_music.m --methods plain_music,md-music --trials 5
function directions = plain_music(covariance, positions, sources, params)
  % The noise subspace is that of the T - K least eigenvalues.
  [vectors, values] = eig((covariance + covariance') / 2, 'vector');
  [~, order] = sort(values);
  noise = vectors(:, order(1:end - sources));

  step = params.grid_step_deg;
  [theta, phi] = ndgrid(step:step:90, 0:step:180);
  r = [sind(theta(:)) .* cosd(phi(:)), sind(theta(:)) .* sind(phi(:)), cosd(theta(:))];
  a = exp(1j * pi * positions * r');
  spectrum = reshape(1 ./ sum(abs(noise' * a) .^ 2, 1), size(theta));  % (12)

  % A peak is at least as high as its eight neighbours.
  padded = -inf(size(spectrum) + 2);
  padded(2:end - 1, 2:end - 1) = spectrum;
  is_peak = true(size(spectrum));
  for i = 0:2
    for j = 0:2
      is_peak = is_peak & spectrum >= padded(i + (1:rows(spectrum)), j + (1:columns(spectrum)));
    end
  end
  [~, highest] = sort(spectrum(:) .* is_peak(:), 'descend');
  directions = [theta(highest(1:sources)), phi(highest(1:sources))];
end
