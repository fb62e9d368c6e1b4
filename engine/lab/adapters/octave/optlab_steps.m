function steps = optlab_steps(scales, x)
% The steps of central differences. The factor is the cube root of eps, which balances truncation and rounding.
  steps = 6e-6*max(scales, abs(x));
end
