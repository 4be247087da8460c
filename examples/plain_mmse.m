% The twin of link's mmse: unbiased linear MMSE.
%
%   physim run link_mimo --own examples/plain_mmse.m --methods plain_mmse,mmse --trials 2
function x = plain_mmse(y, h, noise_variance)
  [vectors, rx, tx] = size(h);
  x = zeros(vectors, tx);
  for v = 1:vectors
    H = reshape(h(v, :, :), rx, tx);
    W = (H' * H + noise_variance * eye(tx)) \ H';
    % Each stream is divided by its own gain, so that QAM is sliced without bias.
    x(v, :) = (W * y(v, :).') ./ diag(W * H);
  end
end
