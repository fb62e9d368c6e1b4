function [slope, rounding] = optlab_difference(script, x, i, step)
% The central difference of f along x(i), and the error that one rounding of f puts into it.
  h = zeros(size(x));
  h(i) = step;
  above = optlab_evaluate(script, x + h, false);
  below = optlab_evaluate(script, x - h, false);
  slope = (above - below)/(2*step);
  if nargout > 1
    rounding = eps*max(abs(above), abs(below))/step;
  end
end
