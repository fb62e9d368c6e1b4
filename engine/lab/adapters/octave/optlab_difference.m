function [slope, rounding] = optlab_difference(script, x, i, step)
% The central difference of f along x(i), and the error that one rounding of f puts into it.
  if ~isempty(script.lower) && (x(i) - step < script.lower(i) || x(i) + step > script.upper(i))
    [slope, rounding] = one_sided(script, x, i, step);
    return
  end
  h = zeros(size(x));
  h(i) = step;
  above = optlab_evaluate(script, x + h, false);
  below = optlab_evaluate(script, x - h, false);
  slope = (above - below)/(2*step);
  if nargout > 1
    rounding = eps*max(abs(above), abs(below))/step;
  end
end

% Near a bound it takes three points on the side that has more room. The error is of second order too.
function [slope, rounding] = one_sided(script, x, i, step)
  ends = [max(x(i) - 2*step, script.lower(i)), min(x(i) + 2*step, script.upper(i))];
  [~, side] = max(abs(ends - x(i)));
  width = ends(side) - x(i);
  slope = 0;
  rounding = 0;
  if width ~= 0
    values = [x(i), x(i) + width/2, ends(side)];
    for j = 1:3
      x(i) = values(j);
      values(j) = optlab_evaluate(script, x, false);
    end
    slope = (4*values(2) - 3*values(1) - values(3))/width;
    rounding = 8*eps*max(abs(values))/abs(width);
  end
end
