function [f, g] = row(x)
  r = x(:).' - [1 2];
  f = sum(r.*r.*r.*r);
  g = 4*r.*r.*r;
end
