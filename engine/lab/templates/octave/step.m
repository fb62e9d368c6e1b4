function a = @NAME@(line)
% The weak Wolfe conditions, by doubling and bisection. It runs with any direction.
% line has f, slope, first, k, the parameters, and the counted functions value(a) and slope_at(a).
% parameters: sigma = 1e-4, curvature = 0.9
  low = 0;
  high = Inf;
  a = line.first;
  for trial = 1:100
    if line.value(a) > line.f + line.sigma*a*line.slope
      high = a;
    elseif line.slope_at(a) < line.curvature*line.slope
      low = a;
    else
      return
    end
    if isinf(high)
      a = 2*a;
    else
      a = (low + high)/2;
    end
  end
  a = [];
end
