function f = value_only(x)
  r = x(2) + x(1)*x(1);
  f = (x(1) - 1)*(x(1) - 1) + 3*r*r;
end
